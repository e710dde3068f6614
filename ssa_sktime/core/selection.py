"""Choose an open window length or rank by forecast error, among stabilised models."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssa_sktime.core.periods import find_period
from ssa_sktime.core.recurrence import forecast
from ssa_sktime.core.solvers import eigenpairs, signal_basis
from ssa_sktime.core.stability import stabilize, supported_growth
from ssa_sktime.core.types import Array

# More origins give a steadier score, and each costs a decomposition for every window.
_ORIGINS = 4
_RANKS = (1, 2, 3, 5, 7, 9, 12, 16, 24, 32)
# A long series is searched on its last stretch, of this many values or periods.
_STRETCH, _STRETCH_PERIODS = 1_000, 10
# From this length on, the data may hold a longer period than the calendar gives.
_LONG = 500
# The candidates of one batch hold at most this many numbers.
_GROUP_SIZE = 2_000_000


class Choice(NamedTuple):
    """A window length and a rank, with the mean absolute error of their backtest."""

    window_length: int
    n_components: int
    error: float


def forecasts_by_rank(
    values: Array, basis: Array, ranks: Sequence[int], steps: int, method: str, stabilized: bool
) -> Array:
    """Forecast ``values`` (B, N) from the first r columns of ``basis`` (B, L, r), for each rank.

    The result has shape (B, ranks, steps). It is NaN where no recurrence exists.
    """
    growth = supported_growth(values)[:, None] if stabilized else 1.0
    paths = []
    group = max(1, _GROUP_SIZE // basis.size)
    for start in range(0, len(ranks), group):
        some = np.array(ranks[start : start + group])
        width = some.max()
        bases = basis[:, None, :, :width] * (np.arange(width) < some[:, None, None])
        if stabilized:
            bases = stabilize(bases, growth).basis
        paths.append(forecast(values[:, None], bases, steps, method))
    return np.concatenate(paths, axis=1)


def candidate_windows(length: int, sp: int) -> list[int]:
    """Windows worth trying on a series of that length: whole periods where there are any."""
    half = (length + 1) // 2
    if 1 < sp < length * 2 // 3:
        seasonal = [k * sp for k in (2, 3, 5) if k * sp <= half + sp // 2]
        windows = [2, sp + 1, *seasonal]
    else:
        windows = [2, 4, half // 4, half // 2, half]
    return sorted({window for window in windows if 2 <= window < length})


def backtest_origins(length: int, sp: int) -> tuple[range, int]:
    """The origins of the backtest, each a count of known values, and its horizon."""
    horizon = max(1, min(max(sp + sp // 2, 6, length // 20), length // 4))
    stride = max(1, horizon // 3)
    last = length - stride
    count = max(1, min(_ORIGINS, (length // 3) // stride))
    return range(last - (count - 1) * stride, last + 1, stride), horizon


def _errors(
    folds: Array, actual: Array, window_length: int, ranks: Sequence[int], method: str
) -> Array:
    """The mean absolute error of each rank, over the observed values that follow the folds."""
    basis = signal_basis(eigenpairs(folds, window_length, max(ranks)))
    paths = forecasts_by_rank(folds, basis, ranks, actual.shape[1], method, stabilized=True)
    errors = np.abs(paths - actual[:, None, :]).transpose(1, 0, 2)[:, ~np.isnan(actual)]
    return np.where(np.isfinite(errors), errors, np.inf).mean(axis=1)


def choose(
    values: Array,
    sp: int,
    window_length: int | None = None,
    n_components: int | None = None,
    method: str = "recurrent",
    actual: Array | None = None,
) -> Choice:
    """Fill in whichever of ``window_length`` and ``n_components`` is None.

    ``values`` (N,) is complete, with N >= 3. Forecasts are scored against ``actual``, which is
    the same series unless given, and may hold NaN for values that were not observed; its last
    value is not NaN. A given rank must leave a valid window: N >= 2r.
    """
    actual = values if actual is None else actual
    period = max(sp, find_period(actual)) if len(values) >= _LONG else sp
    stretch = max(_STRETCH, _STRETCH_PERIODS * period, 3 * (window_length or n_components or 0))
    values, actual = values[-stretch:], actual[-stretch:]
    origins, horizon = backtest_origins(len(values), period)
    length = origins[0]
    starts = [origin - length for origin in origins]
    folds = sliding_window_view(values, length)[starts]
    targets = sliding_window_view(np.append(actual, np.full(horizon, np.nan)), horizon)[origins]

    if window_length is not None:
        windows = [window_length]
    else:
        windows = sorted({*candidate_windows(length, sp), *candidate_windows(length, period)})
        if n_components is not None:
            windows = sorted({*windows, (length + 1) // 2, 2 * n_components + 1})
    best = Choice(window_length or (n_components or 1) + 1, n_components or 1, np.inf)
    # Errors this close are a tie, which the simpler model wins whatever the rounding.
    margin = 1e-13 * float(np.abs(values).max())
    for window in windows:
        # A window past the middle of a fold shrinks with it, so that its rank stays possible.
        tried = max(window - (len(values) - length), min(window, (length + 1) // 2))
        tried = window if window_length is None else tried
        most = min(tried - 1, length - tried + 1)
        ranks = [n_components] if n_components else [*(r for r in _RANKS if r < most), most]
        ranks = [rank for rank in ranks if 1 <= rank <= min(most, n_components or _RANKS[-1])]
        if not ranks:
            continue
        for rank, error in zip(ranks, _errors(folds, targets, tried, ranks, method), strict=True):
            if error < best.error * (1 - 1e-6) - margin:
                best = Choice(window, rank, float(error))
    return best

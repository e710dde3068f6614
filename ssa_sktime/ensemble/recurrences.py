"""Members that continue a series, or its differences, with an SSA recurrence."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack
from scipy.signal import convolve, lfilter

from ssa_sktime.core.recurrence import coefficients, has_recurrence
from ssa_sktime.core.solvers import eigenpairs
from ssa_sktime.core.stability import has_root_beyond, stabilize
from ssa_sktime.core.trajectory import lag_covariance, squared_norm
from ssa_sktime.core.types import Array, Integers, Model
from ssa_sktime.ensemble.levels import line_slope

# A root outside the unit circle is followed until it has multiplied a wave by this much.
MOST_GROWTH = 1.5
# A hard recurrence keeps the components with this many times the noise's eigenvalue, up to a rank.
_SIGNAL_RATIO, _HIGHEST_RANK = 5.0, 24
# A recurrence is fitted to the newest values: this many windows or this many values, if more.
_FITTED_WINDOWS, _FITTED_VALUES = 10, 20_000


class Recurrence(NamedTuple):
    """How to make a recurrence member.

    It takes out ``detrending`` times the least-squares slope. It then works on the differences at
    ``lag``, or on the values if that is 0, less ``centring`` times their mean. ``softness`` scales
    the ridge of a soft recurrence; None asks for a hard one. ``damping`` multiplies the roots.
    """

    lag: int
    window_length: int
    softness: float | None = 1.0
    centring: float = 1.0
    detrending: float = 0.0
    damping: float = 1.0


def fit_recurrence(recurrence: Recurrence, values: Array) -> Model:
    """Fit to ``values`` (N,). A window or a lag that is too long for them is shortened."""
    length = len(values)
    lag = recurrence.lag if recurrence.lag < length else 1
    slope = recurrence.detrending and recurrence.detrending * line_slope(values)
    values = values[-max(_FITTED_WINDOWS * recurrence.window_length, _FITTED_VALUES) - lag :]
    first = length - len(values)
    series = differences(values - slope * np.arange(first, length), lag)
    mean = recurrence.centring * float(series.mean())
    series = series - mean
    window_length = min(recurrence.window_length, len(series) // 2 + 1)
    weights = np.zeros(1)
    if len(series) > 3 and (size := np.abs(series).max()):
        if recurrence.softness is None:
            weights = _hard(series / size, window_length)
        else:
            weights = _soft(series / size, window_length, recurrence.softness)
    weights = weights * recurrence.damping ** np.arange(len(weights), 0, -1)
    return recurrence_model(lag, weights, _growth(weights), MOST_GROWTH, mean, slope)


def recurrence_model(
    lag: int, weights: Array, growth: float, ceiling: float, mean: float = 0.0, slope: float = 0.0
) -> Model:
    """A fitted recurrence. ``growth`` bounds its roots, and is followed up to a ``ceiling``."""
    return {
        "kind": "recurrence",
        "lag": lag,
        "slope": slope,
        "mean": mean,
        "coefficients": weights,
        "growth": growth,
        "ceiling": ceiling,
    }


def _soft(series: Array, window_length: int, softness: float) -> Array:
    """The recurrence in which each eigenvector counts as noise by 1 / (its eigenvalue + ridge).

    The textbook recurrence is the case of weights 0 for the signal and 1 for the rest. The weighted
    sum of projectors is the inverse of the covariance plus the ridge, so a solve stands in for the
    decomposition. The ridge follows the eigenvalues' geometric mean, which is the noise level.
    """
    covariance = lag_covariance(series, window_length)
    # A stationary series has the same covariance backwards, which halves the sampling error.
    covariance = covariance + covariance[::-1, ::-1]
    diagonal = np.diag_indices(window_length)
    covariance[diagonal] += 1e-10 * covariance.trace()
    noise = np.exp(2 * np.log(lapack.dpotrf(covariance)[0].diagonal()).mean())
    covariance[diagonal] += softness * noise * window_length / (len(series) - window_length + 1)
    last = np.zeros(window_length)
    last[-1] = 1.0
    row = lapack.dposv(covariance, last)[1]
    return -row[:-1] / row[-1]


def _hard(series: Array, window_length: int) -> Array:
    """The textbook recurrence, stabilised, of the components that stand above the noise."""
    most = min(window_length // 2, _HIGHEST_RANK)
    pairs = eigenpairs(series, window_length, most)
    eigenvalues = pairs.singular_values**2
    total = squared_norm(series, window_length)
    noise = max((total - eigenvalues.sum()) / (window_length - most), 1e-14 * total)
    rank = np.count_nonzero(eigenvalues > _SIGNAL_RATIO * noise)
    if not rank:
        return np.zeros(1)
    basis = stabilize(pairs.eigenvectors[:, :rank], 1.0).basis
    return coefficients(basis) if has_recurrence(basis) else np.zeros(1)


def _growth(weights: Array) -> float:
    """A bound, at least 1, on the roots' moduli. It is at most twice as far from 1 as they are."""
    growth, excess = 1.0, 0.01 / len(weights)
    while has_root_beyond(weights[None], np.array([growth]))[0] and growth < 1e3:
        growth, excess = 1 + excess, 2 * excess
    return growth


def differences(values: Array, lag: int) -> Array:
    """The changes over ``lag`` steps, or the values themselves for a lag of 0."""
    return values[lag:] - values[:-lag] if lag else values


def recurrence_paths(recurrence: Model, values: Array, origins: Integers, horizon: int) -> Array:
    """Forecast from each origin; the result has shape (origins, horizon).

    Before the series starts, it is taken to stand at its first value.
    """
    lag, mean, growth = recurrence["lag"], recurrence["mean"], recurrence["growth"]
    weights = recurrence["coefficients"][::-1]
    order = len(weights)
    values = values - recurrence["slope"] * np.arange(len(values))
    past = np.concatenate([np.zeros(order + lag), differences(values, lag) - mean])
    if horizon == 1:
        paths = convolve(past, weights, mode="valid")[origins, None]
    else:
        # The known values drive the first steps, and the recurrence feeds on its output after.
        reach = min(order, horizon)
        shifted = sliding_window_view(np.append(weights, np.zeros(reach - 1)), reach)
        drive = np.zeros((len(origins), horizon))
        drive[:, :reach] = past[origins[:, None] + np.arange(order)[::-1]] @ shifted
        # Run it with the growth divided out, so that no horizon overflows.
        exponents = np.log(growth) * np.arange(horizon)
        decay = np.exp(-exponents)
        feedback = np.append(1.0, -weights[: horizon - 1] * decay[1 : order + 1])
        paths = lfilter([1.0], feedback, drive * decay)
        paths *= np.exp(np.minimum(exponents, np.log(recurrence["ceiling"])))
    paths = _integrate(paths + mean, values, origins, lag) if lag else paths + mean
    return paths + recurrence["slope"] * (origins[:, None] + np.arange(horizon))


def _integrate(changes: Array, values: Array, origins: Integers, lag: int) -> Array:
    horizon = changes.shape[1]
    width = min(lag, horizon)
    cycles = np.zeros((len(origins), -(-horizon // width) * width))
    cycles[:, :horizon] = changes
    cycles[:, :width] += values[np.maximum(origins[:, None] - lag + np.arange(width), 0)]
    totals = cycles.reshape(len(origins), -1, width).cumsum(axis=1)
    return totals.reshape(len(origins), -1)[:, :horizon]

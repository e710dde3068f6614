"""Turn the members' errors into weights, and their forecasts into one."""

import numpy as np

from ssa_sktime.core.types import Array
from ssa_sktime.ensemble.backtest import Backtest

# No member may leave the range of the data by more than this many times its width.
REACH = 10.0
# The weighted mean drops this share of the weight at each end, so that one wild member is ignored.
TRIM = 0.05


def bounded(paths: Array, values: Array) -> Array:
    """Clip forecasts to a wide band around ``values``, and at zero if these never crossed it."""
    low, high = values.min(), values.max()
    margin = REACH * (high - low)
    return np.clip(paths, max(low - margin, 0) if low >= 0 else low - margin, high + margin)


def backtest_errors(backtest: Backtest) -> Array:
    """Each member's mean absolute error, in which later origins count more."""
    observed = ~np.isnan(backtest.targets)
    weights = (observed * np.arange(1, len(observed) + 1)[:, None])[observed]
    return (
        np.abs(backtest.paths[:, observed] - backtest.targets[observed]) @ weights / weights.sum()
    )


def weigh(priors: Array, errors: Array, sharpness: float) -> Array:
    """Weights that sum to 1, in proportion to prior / error ** sharpness."""
    errors = np.maximum(errors, max(1e-12 * errors.max(), 1e-300))
    weights = priors * (errors.min() / errors) ** sharpness
    return weights / weights.sum()


def combine(paths: Array, weights: Array) -> Array:
    """The trimmed weighted mean of ``paths`` (members, ...)."""
    order = np.argsort(paths, axis=0)
    reached = np.clip(np.cumsum(weights[order], axis=0), TRIM, 1 - TRIM)
    shares = np.diff(reached, axis=0, prepend=TRIM) / (1 - 2 * TRIM)
    ranked = np.take_along_axis(paths, order, axis=0)
    middle = ranked[len(ranked) // 2]  # Summing around it keeps a small wave on a large offset.
    return middle + (shares * (ranked - middle)).sum(axis=0)

"""Quantiles from the combination's errors on values that its members had not seen."""

import numpy as np
from scipy.special import stdtrit

from ssa_sktime.core.types import Array, Model


def fit_spread(forecasts: Array, targets: Array, values: Array) -> Model:
    """Describe the errors of ``forecasts`` (origins, horizon)."""
    errors = np.abs(targets - forecasts) / np.sqrt(np.arange(1, targets.shape[1] + 1))
    return {"size": float(np.nanmean(errors))}


def quantiles(spread: Model, forecast: Array, alpha: Array) -> Array:
    """Quantiles around ``forecast`` (steps,), with shape (len(alpha), steps)."""
    sizes = spread["size"] * np.sqrt(np.arange(1, len(forecast) + 1))
    return forecast + stdtrit(4, alpha)[:, None] * sizes

"""Level and drift members, for what is left when a series has no structure that SSA can use."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ssa_sktime.core.types import Array, Integers, Model

# The weight of the newest value in the level is the best of these.
_GAINS = np.array([0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 1.0])
# A prior for a quick level, which decides when there are few values. Higher trusts the last value.
QUICK_PRIOR = 1.5
# The slowest level has forgotten anything older than this many steps.
MEMORY = 1000


class Level(NamedTuple):
    """How to make a level member.

    The drift is ``share`` times the ``slope``: the ``"mean"`` or ``"median"`` of the changes over
    ``lag`` steps, that of a ``"line"`` through all values, or that of one through ``"recent"``
    values. It is shrunk by t² / (t² + ``doubt``), where t tests the mean change. It is multiplied
    by ``fall`` if it is negative, and by ``damping`` at each step ahead.
    """

    slope: str
    share: float = 1.0
    doubt: float = 0.0
    damping: float = 1.0
    lag: int = 1
    fall: float = 1.0


def fit_gain(values: Array) -> float:
    """The smoothing gain with the least absolute one-step error."""
    values = values[-MEMORY:]
    n = len(values)
    steady = values - values[-1] - 0.5 * (values[-1] - values[0]) / (n - 1) * np.arange(n)
    errors = np.array([np.abs(steady[1:] - _smooth(steady, g)[:-1]).sum() for g in _GAINS])
    cost = (n - 1) * np.log(errors + 1e-300) - QUICK_PRIOR * np.log(_GAINS)
    return float(_GAINS[np.argmin(cost)])


def fit_level(level: Level, values: Array, gain: float) -> Model:
    """Estimate the drift of ``values`` (N,), with N >= 2."""
    n = len(values)
    lag = max(1, min(level.lag, n // 4))
    changes = values[lag:] - values[:-lag]
    if level.slope == "mean":
        drift = changes.mean() / lag
    elif level.slope == "median":
        drift = np.median(changes) / lag
    else:
        drift = line_slope(values, max(4, lag, n // 10) if level.slope == "recent" else np.inf)
    if drift < 0:
        drift *= level.fall
    if level.doubt:
        evidence = changes.mean() ** 2 * len(changes) / lag
        drift *= evidence / (evidence + level.doubt * changes.var() + 1e-300)
    drift = float(level.share * drift)
    return {"kind": "level", "gain": gain, "drift": drift, "damping": level.damping}


def line_slope(values: Array, memory: float = np.inf) -> float:
    """The slope of a least-squares line whose weights fall by e every ``memory`` steps back."""
    age = np.arange(len(values), dtype=float)[::-1]
    weights = np.exp(-age / memory)
    time = weights @ age / weights.sum() - age
    return float((weights * time) @ (values - values[-1]) / (weights @ time**2))


def level_paths(level: Model, values: Array, origins: Integers, horizon: int) -> Array:
    """Forecast from each origin; the result has shape (origins, horizon)."""
    trend = level["drift"] * np.arange(len(values))
    levels = (_smooth(values - trend, level["gain"]) + trend)[origins - 1]
    ahead = np.cumsum(level["damping"] ** np.arange(1, horizon + 1))
    return levels[:, None] + level["drift"] * ahead


def _smooth(values: Array, gain: float) -> Array:
    """The mean up to each value, with weights that decay by ``1 - gain`` a step."""
    means = lfilter([gain], [1.0, gain - 1], values - values[0])
    means[:MEMORY] /= 1 - (1 - gain) ** np.arange(1, min(len(values), MEMORY) + 1)
    return values[0] + means

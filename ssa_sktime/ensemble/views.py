"""A view of a series: its values or their logarithms, less any seasonal patterns."""

from typing import NamedTuple

import numpy as np

from ssa_sktime.core.types import Array, Integers, Model
from ssa_sktime.ensemble.seasons import fit_pattern, pattern_at

# With fewer cycles than this, a season cannot be told from noise and is left in the series.
MIN_CYCLES = 1.5
# Keeps the exponential finite; forecasts are clipped far more tightly afterwards.
_LARGEST_LOG = 300.0


class View(NamedTuple):
    """How to make a view. ``scale`` is one of:

    - ``"raw"``: the values, less additive seasons;
    - ``"ratio"``: the values, divided by multiplicative seasons;
    - ``"log"``: the logarithms, less additive seasons.
    """

    scale: str
    periods: tuple[float, ...] = ()
    retention: float = 1.0
    shrinkage: float = 1.0


def fit_view(view: View, values: Array) -> Model:
    """Estimate the seasons, the shortest first, each from what the earlier ones leave."""
    remainder = values if view.scale == "raw" else np.log(values)
    patterns = []
    for period in sorted(view.periods):
        if len(values) >= MIN_CYCLES * period:
            patterns.append(fit_pattern(remainder, period, view.retention, view.shrinkage))
            remainder = remainder - pattern_at(patterns[-1], np.arange(len(values)))
    return {"scale": view.scale, "patterns": patterns}


def to_view(view: Model, values: Array, start: int = 0) -> Array:
    """Transform ``values``, of which the first is at position ``start``."""
    season = _season(view, start + np.arange(len(values)))
    if view["scale"] == "ratio":
        return values / np.exp(season)
    if view["scale"] == "log":
        # Values from outside the fit may not be positive. The view's members then get no weight.
        return np.log(np.maximum(values, 1e-300)) - season
    return values - season


def from_view(view: Model, paths: Array, positions: Integers) -> Array:
    """Transform forecasts for ``positions`` back."""
    season = _season(view, positions)
    if view["scale"] == "ratio":
        return paths * np.exp(season)
    paths = paths + season
    return np.exp(np.minimum(paths, _LARGEST_LOG)) if view["scale"] == "log" else paths


def _season(view: Model, positions: Integers) -> Array | float:
    return sum((pattern_at(pattern, positions) for pattern in view["patterns"]), 0.0)

"""The thirteen fills that Yarmohammadi and Zabihi Moghadam compare KF-SSA imputation with.

Each takes the values, with NaN in the gaps, and the seasonal period, and returns a complete series.
"""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from statsmodels.tsa.statespace.structural import UnobservedComponents

from ssa_sktime import SSAImputer
from ssa_sktime.core.types import Array

Fill = Callable[[Array, int], Array]

# The moving averages reach this many steps to each side, as in the paper.
HALF_WIDTH = 4


def with_imputer(method: str, window_length: int | None = None, rank: int | None = None) -> Fill:
    """Return one of this package's methods in the form of a baseline."""

    def fill(values: Array, sp: int) -> Array:
        imputer = SSAImputer(window_length, rank, method=method, sp=sp)
        return imputer.set_config(warnings="off").fit_transform(pd.Series(values)).to_numpy()

    return fill


def kalman_smoother(values: Array, sp: int, trend: str = "lltrend") -> Array:
    """Fill with statsmodels' smoother for a trend, and for a dummy season if `sp` is above 1."""
    # On raw values in the thousands, the default start is not diffuse and the fit suffers.
    centre, unit = np.nanmean(values), np.nanstd(np.diff(values))
    model = UnobservedComponents((values - centre) / unit, trend, seasonal=sp if sp > 1 else None)
    with warnings.catch_warnings(action="ignore"):
        signal = model.fit(disp=False, cov_type="none").predict(information_set="smoothed")
    return np.where(np.isnan(values), centre + unit * signal, values)


def _with_pandas(fill: Callable[[pd.Series], pd.Series]) -> Fill:
    """Wrap a fill, and hold the nearest value at an end that it leaves open."""
    return lambda values, sp: fill(pd.Series(values)).ffill().bfill().to_numpy()


def _interpolating(curve: Callable[[Array, Array, Array], Array]) -> Fill:
    def fill(series: pd.Series) -> pd.Series:
        known = series.dropna()
        inside = series.loc[known.index[0] : known.index[-1]].index
        times = known.index.to_numpy(float)
        return series.fillna(
            pd.Series(curve(times, known.to_numpy(), inside.to_numpy(float)), inside)
        )

    return _with_pandas(fill)


def stineman(x: Array, y: Array, at: Array) -> Array:
    """Evaluate Stineman's (1980) rational curve through (x, y), with both axes scaled to 1."""
    width, height = np.ptp(x), np.ptp(y) or 1.0
    x, y, at = x / width, y / height, at / width
    dx, dy = np.diff(x), np.diff(y)
    chords, secants = dx**2 + dy**2, dy / dx
    # The slope at a point is that of the circle through it and its two neighbours.
    slopes = np.empty(len(x))
    slopes[1:-1] = dy[:-1] * chords[1:] + dy[1:] * chords[:-1]
    slopes[1:-1] /= dx[:-1] * chords[1:] + dx[1:] * chords[:-1]
    for end, inner in ((0, 1), (-1, -2)):
        secant, turn = secants[end], secants[end] - slopes[inner]
        damping = 1.0 if secant * turn >= 0 else abs(secant) / (abs(secant) + abs(turn))
        slopes[end] = secant + damping * turn

    piece = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(dx) - 1)
    from_left, from_right = at - x[piece], at - x[piece + 1]
    left = (slopes[piece] - secants[piece]) * from_left
    right = (slopes[piece + 1] - secants[piece]) * from_right
    product = left * right
    numerator = np.where(product > 0, product, product * (from_left + from_right) / dx[piece])
    denominator = np.where(product > 0, left + right, left - right)
    bulge = np.divide(numerator, denominator, out=np.zeros(len(at)), where=product != 0)
    return height * (y[piece] + secants[piece] * from_left + bulge)


def _moving_average(weight: Callable[[Array], Array]) -> Fill:
    """Weight the observed neighbours by distance. The window widens until it holds two."""

    def fill(values: Array, sp: int) -> Array:
        known = np.flatnonzero(~np.isnan(values))
        filled = values.copy()
        for position in np.flatnonzero(np.isnan(values)):
            distances = np.abs(known - position).astype(float)
            near = distances <= max(HALF_WIDTH, np.partition(distances, 1)[1])
            filled[position] = np.average(values[known[near]], weights=weight(distances[near]))
        return filled

    return fill


BASELINES: dict[str, Fill] = {
    "SSA forecast": with_imputer("forecast"),
    "Kalman smoother": kalman_smoother,
    "linear": _with_pandas(pd.Series.interpolate),
    "spline": _interpolating(lambda x, y, at: CubicSpline(x, y)(at)),
    "Stineman": _interpolating(stineman),
    "last value": _with_pandas(pd.Series.ffill),
    "next value": _with_pandas(pd.Series.bfill),
    "simple moving average": _moving_average(np.ones_like),
    "linear moving average": _moving_average(lambda distances: 1 / (1 + distances)),
    "exponential moving average": _moving_average(lambda d: 0.5 ** (d - d.min())),
    "mean": _with_pandas(lambda series: series.fillna(series.mean())),
    "median": _with_pandas(lambda series: series.fillna(series.median())),
    "mode": _with_pandas(lambda series: series.fillna(series.mode().min())),
}

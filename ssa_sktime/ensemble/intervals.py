"""Quantiles from the combination's errors on values that its members had not seen.

The backtest's errors are fitted by size * step ** widening * level ** level_power. A short
backtest sees few of a series' moods, so three further terms add to the variance: the recent
volatility, doubt about the drift, and the members' disagreement.
"""

import numpy as np
from scipy.special import stdtrit

from ssa_sktime.core.types import Array, Model
from ssa_sktime.ensemble.recurrences import differences

# What each term adds to the half-width of the 80% interval. Larger values trade width for coverage.
BACKTEST, VOLATILITY, DRIFT, DISAGREEMENT = 1.1, 1.35, 0.5, 1.05
# The volatility and the drift count half when the backtest covers this many steps.
TRUSTED_SPAN = 120
# The degrees of freedom of Student's t, which rise by one for so many steps of backtest, as the
# errors' size becomes more certain. Fewer widen the 95% interval against the 80% one.
LEAST_FREEDOM, MOST_FREEDOM, STEPS_PER_FREEDOM = 4, 9, 7
# Changes over a whole season hold the noise of both ends, so they overstate the volatility.
SEASONAL_VOLATILITY = 0.8
# Intervals lean away from zero and towards the drift. Larger values make them more lopsided.
LEAN_FROM_ZERO, LEAN_WITH_DRIFT = 0.35, 0.2
# The volatility widens this much more slowly than the errors, which also hold a wrong drift.
VOLATILITY_WIDENING = 0.7
# Means and standard deviations of the exponents' priors, which decide in a short backtest.
WIDENING_PRIOR, SEASONAL_WIDENING_PRIOR, LEVEL_POWER_PRIOR = (0.7, 0.1), (0.35, 0.15), (0.6, 0.25)
# The series itself has half the say in the first prior when it has this many values.
PRIOR_LENGTH = 20
_EXPONENTS = np.linspace(0, 1, 11)
# The volatility forgets over this many steps, or one period if that is longer.
VOLATILITY_MEMORY = 40


def fit_spread(forecasts: Array, targets: Array, values: Array, lag: int, span: int) -> Model:
    """Describe the errors of ``forecasts`` (origins, horizon) over the last ``span`` values.

    ``lag`` is the main period, or 1.
    """
    # Only in a series that keeps its sign does the level say anything about the errors.
    level = values[-max(len(values) // 3, lag) :].mean() if values.min() >= 0 else 0.0
    origins, leads = np.nonzero(~np.isnan(targets))
    errors = np.abs(targets - forecasts)[origins, leads]
    weights = (len(targets) + origins + 1).astype(float)
    weights /= weights.sum()
    steps, levels = leads.astype(float) + 1, _relative_level(forecasts[origins, leads], level)
    prior = SEASONAL_WIDENING_PRIOR if lag > 1 else _widening_prior(values)
    widening, power = _exponents(errors, steps, levels, weights, min(span, len(errors)), prior)

    changes = differences(values, lag) / _relative_level(values[:-lag], level) ** power
    recency = np.exp(-np.arange(len(changes))[::-1] / max(VOLATILITY_MEMORY, lag))
    recency /= recency.sum()
    volatility = np.abs(changes - changes @ recency) @ recency
    volatility /= lag ** (VOLATILITY_WIDENING * widening)
    volatility *= SEASONAL_VOLATILITY if lag > 1 else 1
    size = weights @ (errors / (steps**widening * levels**power))
    # The changes may hold waves that the members do foresee, so a long backtest caps them.
    volatility = min(volatility, size * (1 + TRUSTED_SPAN / span)) if size else volatility
    doubt = 1 / np.sqrt(1 + span / TRUSTED_SPAN)
    return {
        "size": float(BACKTEST * size),
        "volatility": float(doubt * VOLATILITY * volatility),
        "drift": float(doubt * DRIFT * changes.mean() / lag),
        "widening": widening,
        "freedom": float(min(LEAST_FREEDOM + span / STEPS_PER_FREEDOM, MOST_FREEDOM)),
        "level": float(level),
        "level_power": power,
    }


def _widening_prior(values: Array) -> tuple[float, float]:
    """Move the prior towards how the changes have grown with their lag: not at all, in noise."""
    mean, deviation = WIDENING_PRIOR
    lag = min(len(values) // 4, 8)
    if lag < 2:
        return mean, deviation
    near, far = (np.abs(d - d.mean()).mean() for d in (np.diff(values), differences(values, lag)))
    if not (near and far):
        return mean, deviation
    # A random walk shows an exponent of a half, and gets the prior's mean.
    shown = 2 * mean * np.clip(np.log(far / near) / np.log(lag), 0, 0.5)
    return mean + (shown - mean) * len(values) / (len(values) + PRIOR_LENGTH), deviation


def _relative_level(values: Array, level: float) -> Array:
    """``values`` as multiples of ``level``, kept away from zero, where errors do not vanish."""
    return (np.maximum(values, 0) / level + 0.1) / 1.1 if level else np.ones_like(values)


def _exponents(
    errors: Array,
    steps: Array,
    levels: Array,
    weights: Array,
    count: int,
    prior: tuple[float, float],
) -> tuple[float, float]:
    """The posterior means of both exponents, as if from ``count`` independent Laplace errors."""
    grid = _EXPONENTS[:, None]
    sizes = (steps**-grid * weights * errors) @ (levels**-grid).T
    cost = np.log(sizes + 1e-300) + grid * (weights @ np.log(steps))
    cost = count * (cost + grid.T * (weights @ np.log(levels))) * errors.any()
    for axis, (mean, deviation) in ((grid, prior), (grid.T, LEVEL_POWER_PRIOR)):
        cost += 0.5 * ((axis - mean) / deviation) ** 2
    posterior = np.exp(cost.min() - cost)
    posterior /= posterior.sum()
    return float(posterior.sum(axis=1) @ _EXPONENTS), float(posterior.sum(axis=0) @ _EXPONENTS)


def quantiles(spread: Model, forecast: Array, disagreement: Array, alpha: Array) -> Array:
    """Quantiles around ``forecast`` (steps,), with shape (len(alpha), steps)."""
    steps = np.arange(1, len(forecast) + 1)
    growth = steps ** spread["widening"]
    scale = _relative_level(forecast, spread["level"]) ** spread["level_power"]
    drift = spread["drift"] * steps * scale
    noise = np.hypot(spread["size"] * growth, spread["volatility"] * growth**VOLATILITY_WIDENING)
    width = np.hypot.reduce([noise * scale, drift, DISAGREEMENT * disagreement])
    lean = LEAN_WITH_DRIFT * drift / np.maximum(np.abs(drift) + DRIFT * width, 1e-300)
    if spread["level"]:
        lean += LEAN_FROM_ZERO * width / np.maximum(np.abs(forecast) + width, 1e-300)
    freedom = spread["freedom"]
    scores = stdtrit(freedom, np.clip(alpha, 1e-12, 1 - 1e-12))[:, None] / stdtrit(freedom, 0.9)
    # Stretch one side and squeeze the other, in a way that keeps the quantiles in order.
    return forecast + width * scores * (1 + np.abs(lean * scores)) ** np.sign(lean * scores)

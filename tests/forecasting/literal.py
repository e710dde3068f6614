"""Slow, literal versions of the published variants."""

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

from tests import naive


def kalman_signal(y, variances, sp, estimate):
    """The signal of a structural model with these variances and an exact diffuse start."""
    trend = "lltrend" if "slope" in variances else "llevel"
    seasonal = sp if "seasonal" in variances else None
    model = UnobservedComponents(y, trend, seasonal=seasonal, use_exact_diffuse=True)
    result = model.smooth(list(variances.values()))
    return (model["design"] @ getattr(result, f"{estimate}_state"))[0, : len(y)]


def reconstructed(y, window_length, components, steps, method):
    first = naive.basis(y, window_length, components)
    smooth = naive.reconstruct(y, first)
    second = naive.basis(smooth, window_length, first.shape[1])
    if method == "vector":
        return naive.vector_forecast(smooth, second, steps)
    return naive.run(naive.recurrence(second), smooth, steps)


def weights(y, window_length, components, first_origin, observed=None):
    observed, count = y if observed is None else observed, len(y) - first_origin
    paths = {
        t: naive.forecast(y[:t], window_length, components, count)
        for t in range(first_origin, len(y))
    }
    ratios = [
        [observed[t + h - 1] / paths[t][h - 1] for t in range(first_origin, len(y) - h + 1)]
        for h in range(1, count + 1)
    ]
    return np.array([np.nanmedian(row) for row in ratios])


def weighted(y, basis, weights, steps):
    series = list(naive.reconstruct(y, basis))
    for step in range(steps):
        weight = weights[step] if step < len(weights) else 1.0
        series.append(weight * naive.run(naive.recurrence(basis), series, 1)[0])
    return np.array(series[len(y) :])


def replicates(smooth, residuals, count, block_length, seed):
    """The reconstruction plus wrapped blocks of centred residuals, one replicate at a time."""
    rng, residuals = np.random.default_rng(seed), residuals - residuals.mean()
    for _ in range(count):
        noise = []
        while len(noise) < len(smooth):
            start = int(rng.random() * len(residuals))
            noise += [residuals[(start + lag) % len(residuals)] for lag in range(block_length)]
        yield smooth + noise[: len(smooth)]


def exponential_basis(rate, window_length):
    vector = np.exp(rate * np.arange(window_length))
    return (vector / np.linalg.norm(vector))[:, None]

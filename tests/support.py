"""Series and assertions that several test modules use."""

import numpy as np


def seasonal(length, seed=0, period=12, noise=0.5):
    """A rising level with a wave and noise; always positive."""
    times = np.arange(length)
    wave = 4 * np.sin(2 * np.pi * times / period) + 2 * np.cos(4 * np.pi * times / period)
    return 30 + 0.1 * times + wave + noise * np.random.default_rng(seed).standard_normal(length)


def assert_close(actual, expected, tolerance=1e-8):
    """Agreement to a share of the largest expected value, with equal shapes and no NaN."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    assert actual.shape == expected.shape
    margin = tolerance * np.abs(expected).max()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=margin, equal_nan=False)


def assert_same_roots(actual, expected, tolerance=1e-8):
    distances = np.abs(np.subtract.outer(actual, expected))
    assert len(actual) == len(expected)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance

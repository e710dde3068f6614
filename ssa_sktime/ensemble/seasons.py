"""Seasonal patterns by circulant SSA.

The lag covariance of a periodic series, with a window of one period, is circulant. Its
eigenvectors are therefore the harmonics, in pairs, and its eigenvalues are their powers. Knowing
the eigenvectors leaves only the eigenvalues to estimate, which a few cycles can do, and turns the
decomposition into an FFT.
"""

import numpy as np
from scipy import fft

from ssa_sktime.core.types import Array, Integers, Model

# Each eigenvalue is blended with this share of their mean before it is compared with the noise.
# Higher keeps more of a sharp pattern's faint harmonics, and more noise.
POOLING = 0.3
# A period that is not whole is tabulated this many times a step, in a table of bounded length.
_OVERSAMPLING, _LONGEST_OVERSAMPLED = 32, 1024


def detrend(values: Array, period: float) -> Array:
    """Subtract the centred mean over one period; the ends borrow from one period further in."""
    n, lag = len(values), round(period)
    reach, overlap = lag // 2 + 1, min(lag, n - lag)
    before = values[lag - reach : lag] - (values[lag : lag + overlap] - values[:overlap]).mean()
    after = values[n - lag :][:reach] + (values[-overlap:] - values[-overlap - lag : -lag]).mean()
    padded = np.concatenate([before, values, after]) - values[-1]
    edges = np.arange(len(padded) + 1) - reach - 0.5
    totals = np.concatenate([[0.0], np.cumsum(padded)])
    upper, lower = np.interp(np.arange(n) + period * np.array([[0.5], [-0.5]]), edges, totals)
    return values - values[-1] - (upper - lower) / period


def fit_pattern(values: Array, period: float, retention: float, shrinkage: float) -> Model:
    """Estimate the season of ``values`` (N,), with N > period, as a table over one cycle.

    Each cycle weighs ``retention`` times as much as the next. A harmonic is shrunk by the share of
    its eigenvalue that ``shrinkage`` times the noise would explain.
    """
    n = len(values)
    detrended = detrend(values, period)
    weights = retention ** (np.arange(n)[::-1] // period)
    size = round(period)
    if size != period:
        size = max(size, min(_OVERSAMPLING * size, _LONGEST_OVERSAMPLED))
    phases = _phases(np.arange(n), period, size)
    noise = (
        detrended - fft.irfft(_harmonics(detrended, phases, np.ones(n), period, size), size)[phases]
    )
    variance = noise @ noise / max(n - period, 1) * (weights @ weights) / weights.sum() ** 2

    harmonics = _harmonics(detrended, phases, weights, period, size)
    eigenvalues = np.abs(harmonics / size) ** 2
    eigenvalues += POOLING * (eigenvalues[1:].mean() - eigenvalues)
    kept = np.maximum(1 - shrinkage * variance / np.maximum(eigenvalues, 1e-300), 0)
    return {"period": period, "table": fft.irfft(harmonics * kept, size)}


def pattern_at(pattern: Model, positions: Integers) -> Array:
    """The season at the given positions of the series."""
    table = pattern["table"]
    return table[_phases(positions, pattern["period"], len(table))]


def _phases(positions: Integers, period: float, size: int) -> Integers:
    return np.rint(positions * (size / period)).astype(np.intp) % size


def _harmonics(
    values: Array, phases: Integers, weights: Array, period: float, size: int
) -> np.ndarray:
    """The Fourier coefficients of the weighted mean cycle, with the constant one set to zero."""
    sums = np.bincount(phases, values * weights, size)
    # An oversampled table has phases that no value falls on, so it cannot be averaged one by one.
    totals = np.bincount(phases, weights, size) if size == period else weights.sum() / size
    harmonics = fft.rfft(sums / totals)[: int(period / 2) + 1]
    harmonics[0] = 0
    return harmonics

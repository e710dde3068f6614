"""What the studies share: the command line, simulated series, rolling errors and their ratios."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from ssa_sktime import KFSSAForecaster, SSAForecaster
from ssa_sktime.core.types import Array

# The papers' ratios of the signal's variance to the noise's.
SIGNAL_TO_NOISE = (10, 1.5, 1, 0.5, 0.125)
# The papers' start, and standard deviations for the disturbances. They give none for the season.
LEVEL, SLOPE, TREND_DISTURBANCE, SEASONAL_DISTURBANCE = 2.5, 0.005, 0.005, 0.05
RESAMPLES = 500


def parse(doc: str | None, argv: list[str] | None, folder: str = "") -> argparse.Namespace:
    """Read a study's options. One that names a ``folder`` of data needs ``--data``."""
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("--full", action="store_true", help="the size that the manual reports")
    if folder:
        parser.add_argument("--data", type=Path, required=True, help=f"the parent of {folder}/")
    return parser.parse_args(argv)


def structural_signals(structure: str, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Draw signals (runs, N) of a local level, a local linear trend, or a quarterly season too."""
    steps = rng.normal(0, TREND_DISTURBANCE, shape)
    if structure != "level":
        steps += SLOPE + rng.normal(0, TREND_DISTURBANCE, shape).cumsum(axis=1)
    signals = LEVEL + steps.cumsum(axis=1)
    if structure == "seasonal":
        season = rng.normal(0, SEASONAL_DISTURBANCE, shape)
        for time in range(1, shape[1]):
            season[:, time] -= season[:, max(time - 3, 0) : time].sum(axis=1)
        signals += season
    return signals


def with_noise(signals: Array, ratio: float, rng: np.random.Generator) -> Array:
    """Add Gaussian noise whose variance is each signal's, divided by ``ratio``."""
    return signals + rng.normal(0, signals.std(axis=1, keepdims=True) / ratio**0.5, signals.shape)


def as_panel(series: Iterable[Array]) -> pd.DataFrame:
    """Return the series as one panel, each ending at time -1."""
    pieces = [pd.Series(np.asarray(values), range(-len(values), 0)) for values in series]
    return pd.concat(dict(enumerate(pieces))).to_frame()


def forecasts(forecaster: BaseForecaster, panel: pd.DataFrame, steps: Sequence[int]) -> Array:
    """Fit each series of the panel, and return its forecasts (series, steps)."""
    fitted = forecaster.set_config(warnings="off").fit(panel)
    return fitted.predict(list(steps)).to_numpy().reshape(-1, len(steps))


class Rolling:
    """Series (runs, N), cut at each origin. Nothing after an origin reaches a fit."""

    def __init__(self, series: Array, origins: Sequence[int], horizons: Sequence[int]) -> None:
        self.horizons = horizons
        self.pasts = [values[:origin] for values in series for origin in origins]
        self.panel = as_panel(self.pasts)
        self._positions = np.add.outer(origins, horizons) - 1
        self.actual = self.ahead(series)

    def ahead(self, series: Array) -> Array:
        """The values (runs, origins, horizons) to be forecast, with NaN past the end."""
        padded = np.pad(series, [(0, 0), (0, max(self.horizons))], constant_values=np.nan)
        return padded[:, self._positions]

    def denoised(self, structure: str, sp: int, estimate: str = "smoothed") -> pd.DataFrame:
        """The panel as KF-SSA denoises it. SSA of this is KF-SSA, with one fit for all windows."""
        forecaster = KFSSAForecaster(2, 1, sp=sp, structure=structure, estimate=estimate)
        forecaster.set_params(stabilize=True).set_config(warnings="off")
        return as_panel(forecaster.fit(self.panel).denoised_)

    def squared_errors(
        self,
        shapes: Iterable[tuple[int, int]],
        panel: pd.DataFrame | None = None,
        kind: Callable[..., BaseForecaster] = SSAForecaster,
    ) -> Array:
        """Squared errors (runs, origins, horizons, shapes), for each window length and rank."""
        panel = self.panel if panel is None else panel
        paths = [forecasts(kind(*shape), panel, self.horizons) for shape in shapes]
        stacked = np.stack(paths, axis=-1).reshape(*self.actual.shape, -1)
        return np.square(stacked - self.actual[..., None])


def ratio(first: Array, second: Array, block: int = 1) -> str:
    """The ratio of two RMSEs with its standard error, from squared errors (units, candidates).

    Each side takes its best candidate. The error comes from resampling the units, in blocks
    where neighbours are correlated. A unit with NaN lies past the end of its series.
    """
    known = ~np.isnan(second.reshape(len(second), -1)).all(axis=1)
    first, second = (errors[known].reshape(known.sum(), -1) for errors in (first, second))
    count = len(first)
    starts = np.random.default_rng(0).integers(count, size=(RESAMPLES, -(-count // block), 1))
    drawn = (starts + np.arange(block)).reshape(RESAMPLES, -1)[:, :count] % count
    samples = np.vstack([np.arange(count), drawn])
    ratios = np.sqrt(first[samples].mean(axis=1).min(axis=1))
    ratios /= np.sqrt(second[samples].mean(axis=1).min(axis=1))
    # Half of the central 68% is a standard error that one runaway forecast does not inflate.
    low, high = np.quantile(ratios[1:], [0.16, 0.84])
    digits = 3 if high - low < 0.02 else 2
    return f"{ratios[0]:.{digits}f} ± {(high - low) / 2:.{digits}f}"

"""The Kalman-filtered, reconstructed and weighted forecasts on series from structural models."""

import numpy as np

from benchmarks.scoring import markdown
from benchmarks.studies.common import Rolling, parse, ratio, structural_signals, with_noise
from ssa_sktime import ReconstructedSSAForecaster, WeightedSSAForecaster

HORIZONS = (2, 12)
# Each structure's rank and period.
MODELS = {"trend": (2, 1), "seasonal": (5, 4)}
VARIANTS = {"reconstructed": ReconstructedSSAForecaster, "weighted": WeightedSSAForecaster}


def main(argv: list[str] | None = None) -> None:
    """Print each variant's RMSE over that of plain SSA with the same window."""
    full = parse(__doc__, argv).full
    runs, stride, strengths = (40, 7, (10, 1, 0.125)) if full else (2, 30, (1,))
    windows = (12, 48)
    rng, rows = np.random.default_rng(2), []
    for structure, (rank, sp) in MODELS.items():
        shapes = [(window, rank) for window in windows]
        for strength in strengths:
            series = with_noise(structural_signals(structure, (runs, 150), rng), strength, rng)
            # In units of each run's spread, so that a run with a steep trend does not decide.
            series /= series.std(axis=1, keepdims=True)
            rolling = Rolling(series, range(100, 150, stride), HORIZONS)
            errors = [
                rolling.squared_errors(shapes),
                rolling.squared_errors(shapes, rolling.denoised(structure, sp)),
                *(rolling.squared_errors(shapes, kind=kind) for kind in VARIANTS.values()),
            ]
            plain, *others = np.nanmean(errors, axis=2)
            for column, window in enumerate(windows):
                cells = [
                    ratio(other[:, step, column], plain[:, step, column])
                    for step in range(len(HORIZONS))
                    for other in others
                ]
                rows.append([structure, f"{strength:g}", str(window), *cells])
    names = [f"{name}, h = {h}" for h in HORIZONS for name in ("KF-SSA", *VARIANTS)]
    print(markdown(["model", "SNR", "L", *names], rows))


if __name__ == "__main__":
    main()

"""KF-SSA against SSA on a noisy sine and a noisy line, each at its best window."""

import numpy as np

from benchmarks.scoring import markdown
from benchmarks.studies.common import (
    LEVEL,
    SIGNAL_TO_NOISE,
    SLOPE,
    Rolling,
    parse,
    ratio,
    with_noise,
)

HORIZONS = (1, 3, 6, 12)
TIMES = np.arange(1, 151)
# The signal, and the structure and period of its structural model.
SIGNALS = {
    "sine": (np.sin(np.pi * TIMES / 6), "seasonal", 12),
    "line": (LEVEL + SLOPE * TIMES, "trend", 1),
}
# Tables 1 and 2 of the Bicoid paper: a row for each ratio of variances, a column for each horizon.
PUBLISHED = {
    "sine": [
        (0.83, 0.83, 0.84, 0.82),
        (0.79, 0.78, 0.79, 0.79),
        (0.67, 0.68, 0.68, 0.68),
        (0.62, 0.62, 0.63, 0.63),
        (0.59, 0.60, 0.59, 0.60),
    ],
    "line": [
        (0.85, 0.85, 0.84, 0.86),
        (0.81, 0.80, 0.80, 0.81),
        (0.73, 0.73, 0.72, 0.74),
        (0.69, 0.68, 0.68, 0.69),
        (0.63, 0.62, 0.64, 0.62),
    ],
}


def main(argv: list[str] | None = None) -> None:
    """Print KF-SSA's RMSE over SSA's, and what a forecast that knew the signal would get."""
    full = parse(__doc__, argv).full
    runs, stride, windows = (100, 5, (6, 12, 24, 36, 50)) if full else (2, 25, (12, 50))
    shapes = [(window, 2) for window in windows]
    rng, rows = np.random.default_rng(1), []
    for name, (signal, structure, sp) in SIGNALS.items():
        for strength, published in zip(SIGNAL_TO_NOISE, PUBLISHED[name], strict=True):
            series = with_noise(np.tile(signal, (runs, 1)), strength, rng)
            rolling = Rolling(series, range(100, 150, stride), HORIZONS)
            plain = np.nanmean(rolling.squared_errors(shapes), axis=1)
            kalman = rolling.squared_errors(shapes, rolling.denoised(structure, sp))
            kalman = np.nanmean(kalman, axis=1)
            noise = np.nanmean(np.square(rolling.ahead(series - signal)), axis=1)
            cells = [
                f"{figure:.2f} / {ratio(kalman[:, step], plain[:, step])}"
                for step, figure in enumerate(published)
            ]
            shortest = ratio(kalman[:, 0, 0], plain[:, 0, 0])
            rows.append([name, f"{strength:g}", *cells, ratio(noise[:, 0], plain[:, 0]), shortest])
    header = ["signal", "SNR", *(f"h = {h}" for h in HORIZONS), "floor, h = 1"]
    print(markdown([*header, f"L = {windows[0]}, h = 1"], rows))


if __name__ == "__main__":
    main()

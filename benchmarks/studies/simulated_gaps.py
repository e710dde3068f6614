"""KF-SSA imputation against thirteen other fills, for two values cut from structural series."""

from functools import partial

import numpy as np

from benchmarks.imputation_baselines import BASELINES, Fill, kalman_smoother, with_imputer
from benchmarks.scoring import markdown
from benchmarks.studies.common import parse, ratio, structural_signals, with_noise
from ssa_sktime.core.types import Array

# Each structure's rank and period, and the paper's figures in the order of BASELINES.
MODELS = {
    "level": (1, 1, (42, 39, 37, 34, 36, 14, 14, 25, 27, 32, 9, 9, 5)),
    "trend": (2, 1, (43, 41, 38, 35, 37, 14, 14, 26, 27, 33, 8, 8, 4)),
    "seasonal": (5, 4, (61, 59, 57, 54, 56, 24, 24, 49, 51, 54, 10, 10, 6)),
}


def contenders(window_length: int, rank: int) -> list[Fill]:
    """KF-SSA, then the baselines, with this window and rank for both kinds of SSA."""
    baselines = BASELINES | {"SSA forecast": with_imputer("forecast", window_length, rank)}
    return [with_imputer("kalman-forecast", window_length, rank), *baselines.values()]


def fill_errors(values: Array, start: int, sp: int, fills: list[Fill]) -> Array:
    """The mean squared error of each fill, when the two values from ``start`` on are missing."""
    gap, holed = slice(start, start + 2), values.copy()
    holed[gap] = np.nan
    return np.array([np.mean(np.square(fill(holed, sp) - values)[gap]) for fill in fills])


def main(argv: list[str] | None = None) -> None:
    """Print KF-SSA's RMSE over each baseline's, and over that of the true signal."""
    runs = 300 if parse(__doc__, argv).full else 2
    rng, columns = np.random.default_rng(3), []
    for structure, (rank, sp, published) in MODELS.items():
        signals = structural_signals(structure, (runs, 200), rng)
        signals /= signals.std(axis=1, keepdims=True)
        series = with_noise(signals, 10, rng)
        fills = contenders(48, rank)
        if structure == "level":
            fills[fills.index(kalman_smoother)] = partial(kalman_smoother, trend="llevel")
        kalman, *others = np.transpose([fill_errors(values, 99, sp, fills) for values in series])
        cells = [
            f"{percent / 100:.2f} / {ratio(kalman, other)}"
            for percent, other in zip(published, others, strict=True)
        ]
        noise = np.square(series - signals)[:, 99:101].mean(axis=1)
        columns.append([*cells, ratio(noise, others[0])])
    names = [*BASELINES, "floor against SSA"]
    print(
        markdown(["KF-SSA over", *MODELS], [list(row) for row in zip(names, *columns, strict=True)])
    )


if __name__ == "__main__":
    main()

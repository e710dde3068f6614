"""KF-SSA imputation against thirteen other fills, for two weeks cut from French flu estimates."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.imputation_baselines import BASELINES
from benchmarks.scoring import markdown
from benchmarks.studies.common import parse, ratio
from benchmarks.studies.simulated_gaps import contenders, fill_errors
from ssa_sktime.core.types import Array

# Table 8 of the paper, in the order of BASELINES.
PUBLISHED = (0.89, 0.87, 0.85, 0.80, 0.82, 0.58, 0.58, 0.79, 0.80, 0.83, 0.42, 0.38, 0.38)


def load_flu(data: Path) -> Array:
    """The 620 weeks that Google Flu Trends has for France."""
    table = pd.read_csv(data / "flu" / "google-flu-trends.csv", skiprows=11)
    return table["France"].dropna().to_numpy(float)


def main(argv: list[str] | None = None) -> None:
    """Print KF-SSA's RMSE over each baseline's, at the paper's gap and at others."""
    options = parse(__doc__, argv, "flu")
    values, fills = load_flu(options.data), contenders(152, 7)
    # Each side of these gaps is long enough for the window. The stride visits every season.
    starts = [309, *range(170, 450, 15 if options.full else 140)]
    kalman, *others = np.transpose([fill_errors(values, start, 52, fills) for start in starts])
    rows = []
    for name, figure, other in zip(BASELINES, PUBLISHED, others, strict=True):
        theirs = np.sqrt([other[0], kalman[0] / other[0]])
        pooled = ratio(kalman[1:], other[1:])
        rows.append([name, f"{figure:.2f}", f"{theirs[1]:.2f}", f"{theirs[0]:.1f}", pooled])
    header = ["KF-SSA over", "published", "ours", "the baseline's RMSE"]
    print(markdown([*header, f"ours, {len(starts) - 1} other gaps"], rows))


if __name__ == "__main__":
    main()

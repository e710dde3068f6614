"""KF-SSA against SSA, and against the structural model itself, on Bicoid profiles of embryos."""

from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.scoring import markdown
from benchmarks.studies.common import Rolling, parse, ratio
from ssa_sktime.core.types import Array
from ssa_sktime.kalman import fit_structural, forecast_structural

HORIZONS = (1, 3, 6, 12)
# The range over the paper's five embryos at each horizon, from its table 4.
PUBLISHED = {
    "SSA": ("0.89 to 0.97", "0.89 to 0.96", "0.89 to 0.98", "0.89 to 0.98"),
    "structural model": ("0.87 to 0.95", "0.87 to 0.94", "0.87 to 0.95", "0.88 to 0.94"),
}


def load_profile(path: Path) -> Array:
    """The Bicoid intensity in the middle tenth of the embryo, from head to tail."""
    nuclei = np.loadtxt(path, skiprows=5)
    strip = nuclei[(nuclei[:, 2] >= 45) & (nuclei[:, 2] <= 55)]
    return strip[np.argsort(strip[:, 1], kind="stable"), -1]


def best_errors(profile: Array, n_origins: int, shapes: list[tuple[int, int]]) -> list[Array]:
    """The least mean squared errors (horizons,) of KF-SSA, SSA and the structural model."""
    origins = np.linspace(2 * len(profile) // 3, len(profile) - 1, n_origins).astype(int)
    rolling = Rolling(profile[None], np.unique(origins).tolist(), HORIZONS)
    # No public class forecasts with the structural model alone.
    own = np.array(
        [
            forecast_structural(past, fit_structural(past, "auto", 1, False), max(HORIZONS))
            for past in rolling.pasts
        ]
    )
    errors = [
        rolling.squared_errors(shapes, rolling.denoised("auto", 1))[0],
        rolling.squared_errors(shapes)[0],
        np.square(own[:, np.subtract(HORIZONS, 1)] - rolling.actual[0])[..., None],
    ]
    return [np.nanmean(each, axis=0).min(axis=1) for each in errors]


def main(argv: list[str] | None = None) -> None:
    """Print KF-SSA's RMSE over each rival's: pooled over the embryos, and its range among them."""
    options = parse(__doc__, argv, "flyex")
    paths = sorted((options.data / "flyex").glob("*.txt"))
    if not paths:
        raise SystemExit(f"{options.data / 'flyex'} holds no embryo: no file ends in .txt.")
    paths, n_origins = (paths, 50) if options.full else (paths[:2], 10)
    windows = (6, 12, 18, 24, 30, 36) if options.full else (12, 36)
    shapes = list(product(windows, (1, 2, 3, 4)))
    errors = np.array([best_errors(load_profile(path), n_origins, shapes) for path in paths])
    # Embryos differ in brightness, so each counts in units of its SSA error.
    kalman, *rivals = (errors / errors[:, 1:2]).swapaxes(0, 1)
    rows = []
    for (name, published), rival in zip(PUBLISHED.items(), rivals, strict=True):
        for step, horizon in enumerate(HORIZONS):
            each = np.sqrt(kalman[:, step] / rival[:, step])
            spread = f"{each.min():.2f} to {each.max():.2f}"
            pooled = ratio(kalman[:, step], rival[:, step])
            rows.append([name, str(horizon), published[step], spread, pooled])
    print(markdown(["KF-SSA over", "h", "published", "ours, by embryo", "ours, pooled"], rows))


if __name__ == "__main__":
    main()

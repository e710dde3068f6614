"""What a search on one holdout leads to on monthly M3, with and without ``stabilize``.

python -m benchmarks.safety [--sample N]
"""

import argparse
import warnings

import numpy as np
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import SingleWindowSplitter
from tqdm import tqdm

from benchmarks.datasets import Case, load
from benchmarks.scoring import markdown
from ssa_sktime import RunawayForecastWarning, SSAForecaster, backtest_grid

WINDOWS, RANKS = (6, 12, 18, 24, 36, 48), range(1, 14)


def searched(case: Case, stabilize: bool) -> tuple[float, bool]:
    """The test MASE of the holdout's best candidate, and whether its forecast warned."""
    cv = SingleWindowSplitter(fh=range(1, len(case.test) + 1))
    forecaster = SSAForecaster(stabilize=stabilize)
    scores = backtest_grid(forecaster, case.train, cv, WINDOWS, RANKS, MeanAbsoluteError())
    window, rank, _ = scores.loc[scores["score"].idxmin()]
    forecaster.set_params(window_length=int(window), n_components=int(rank)).fit(case.train)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RunawayForecastWarning)
        forecast = forecaster.predict(len(case.test)).ravel()
    scale = np.abs(case.train[case.sp :] - case.train[: -case.sp]).mean()
    warned = any(warning.category is RunawayForecastWarning for warning in caught)
    return np.abs(forecast - case.test).mean() / scale, warned


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sample", type=int, help="use only this many series")
    cases, rows = load("m3-monthly", sample=parser.parse_args().sample), []
    for stabilize in (False, True):
        results = [searched(case, stabilize) for case in tqdm(cases, disable=None)]
        mase, warned = (np.array(column) for column in zip(*results, strict=True))
        figures = np.median(mase), mase.mean(), mase.max(), mase[~warned].max()
        cells = [f"{figure:.2f}" if figure < 1e4 else f"{figure:.2g}" for figure in figures]
        rows.append([str(stabilize), *cells, str(warned.sum())])
    header = ["`stabilize`", "median MASE", "mean", "worst", "worst without a warning", "warnings"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()

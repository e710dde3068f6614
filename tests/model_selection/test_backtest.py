import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics import forecasting as metrics
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

import ssa_sktime
from ssa_sktime import MSSAForecaster, SSAForecaster, SSAWarning, backtest_grid
from tests import naive
from tests.support import seasonal

CV = ExpandingWindowSplitter(fh=[1, 3, 6], initial_window=120, step_length=12)
pytestmark = pytest.mark.filterwarnings("ignore")


def assert_matches_sktime(forecaster, y, cv, windows, ranks, scoring=None):
    grid = {"window_length": windows, "n_components": ranks}
    search = ForecastingGridSearchCV(
        forecaster, cv, grid, scoring=scoring, refit=False, backend=None
    )
    results = search.fit(y).cv_results_
    scores = results[next(name for name in results if name.startswith("mean_test"))]
    by_pair = {
        (p["window_length"], p["n_components"]): s
        for p, s in zip(results["params"], scores, strict=True)
    }
    ours = backtest_grid(forecaster, y, cv, windows, ranks, scoring)
    assert list(ours.columns) == ["window_length", "n_components", "score"]
    assert ours["score"].notna().any()
    expected = [by_pair[window, rank] for window in windows for rank in ranks]
    np.testing.assert_allclose(ours["score"], expected, rtol=1e-7)


@pytest.mark.parametrize("params", [{}, {"method": "vector"}, {"stabilize": True}], ids=str)
def test_the_scores_are_those_of_sktime(airline, params):
    assert_matches_sktime(SSAForecaster(**params), airline, CV, [6, 36, 100, 500], [1, 6, 13])


@pytest.mark.parametrize(
    "scoring",
    [
        metrics.MeanAbsoluteScaledError(sp=12),
        metrics.MeanSquaredScaledError(square_root=True),
        metrics.MedianAbsoluteScaledError(),
        metrics.MeanSquaredError(square_root=True),
        metrics.MeanAbsolutePercentageError(symmetric=True),
        metrics.MedianSquaredError(),
        metrics.MeanAsymmetricError(),
        lambda y_true, y_pred: float(np.abs(y_true - y_pred).max().max()),
    ],
)
def test_any_metric(airline, scoring):
    cv = SlidingWindowSplitter(fh=[1, 2, 3], window_length=100, step_length=30)
    assert_matches_sktime(SSAForecaster(), airline, cv, [24], [3, 5], scoring)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("KFSSAForecaster", {"structure": "level"}),
        ("ReconstructedSSAForecaster", {}),
        ("WeightedSSAForecaster", {}),
        ("BootstrapSSAForecaster", {"n_bootstrap": 10, "random_state": 0}),
    ],
)
def test_the_variants(airline, name, params):
    assert_matches_sktime(getattr(ssa_sktime, name)(**params), airline, CV, [12, 24], [3, 12])


def test_open_candidates_frames_and_panels(airline):
    assert_matches_sktime(SSAForecaster(), airline, CV, [24, None], [3, None])
    frame = pd.DataFrame({"a": seasonal(144, 0), "b": seasonal(144, 1)})
    assert_matches_sktime(MSSAForecaster(), frame, CV, [24], [3, 5])
    panel = pd.concat({name: frame[[name]].set_axis(["y"], axis=1) for name in frame})
    assert_matches_sktime(SSAForecaster(), panel, CV, [24], [3, 5])


def test_a_candidate_that_is_invalid_in_one_fold_scores_nan(airline):
    scores = backtest_grid(SSAForecaster(), airline, CV, [24, 125, 1, 12.5], [3, 0])["score"]
    assert scores.notna().tolist() == [True] + [False] * 7


def test_no_valid_candidate_gives_the_reason(airline):
    with pytest.warns(SSAWarning, match="No candidate.*from 2 to 119"):
        backtest_grid(SSAForecaster(), airline, CV, [500], [3])


def test_only_observed_values_are_scored(airline):
    y = airline.to_numpy().copy()
    y[-2] = np.nan
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=141)
    score = backtest_grid(SSAForecaster(), y, cv, [24], [5], metrics.MeanAbsoluteError())["score"]
    assert score[0] == pytest.approx(
        np.nanmean(np.abs(naive.forecast(y[:141], 24, 5, 3) - y[141:]))
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"forecaster": NaiveForecaster()}, "must be an SSA forecaster"),
        ({"forecaster": SSAForecaster(components=(0, 1))}, "components must be None"),
        ({"forecaster": SSAForecaster(method="linear")}, "method must be"),
        ({"cv": 5}, "sktime splitter"),
        ({"window_lengths": []}, "window_lengths is empty"),
        ({"scoring": "mae"}, "sktime metric"),
    ],
)
def test_refusals(airline, changes, message):
    given = {"forecaster": SSAForecaster(), "cv": CV, "window_lengths": [24], "n_components": [3]}
    with pytest.raises((TypeError, ValueError), match=message):
        backtest_grid(y=airline, **(given | changes))

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sktime.exceptions import FitFailedWarning
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer

from ssa_sktime import RunawayForecastWarning, SSAForecaster
from tests import naive
from tests.support import assert_close, seasonal

CV = ExpandingWindowSplitter(fh=range(1, 13), initial_window=108, step_length=12)
NOISE = pd.Series(np.random.default_rng(3).standard_normal(40))


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate(airline, strategy):
    y = airline.to_numpy()
    results = evaluate(
        SSAForecaster(36, 7),
        CV,
        airline,
        strategy=strategy,
        scoring=MeanAbsoluteError(),
        error_score="raise",
    )
    expected = []
    for origin in (108, 120, 132):
        basis = naive.basis(y[: 108 if strategy == "no-update_params" else origin], 36, 7)
        path = naive.recurrent_forecast(y[:origin], basis, 12)
        expected.append(np.abs(path - y[origin : origin + 12]).mean())
    assert_close(results["test_MeanAbsoluteError"], expected)


def test_a_grid_search_goes_on_past_an_invalid_candidate(airline):
    grid = {"window_length": [12, 36], "n_components": [1, 12]}
    with pytest.warns(FitFailedWarning):
        search = ForecastingGridSearchCV(SSAForecaster(), CV, grid, backend=None).fit(airline)
    assert search.best_params_ == {"window_length": 36, "n_components": 12}
    assert_close(search.predict(3), naive.forecast(airline.to_numpy(), 36, 12, 3))


def test_a_target_pipeline(airline):
    pipeline = TransformedTargetForecaster([LogTransformer(), SSAForecaster(36, 8)])
    expected = np.exp(naive.forecast(np.log(airline.to_numpy()), 36, 8, 6))
    assert_close(pipeline.fit(airline).predict(6), expected)


def test_conformal_intervals_surround_the_forecast(airline):
    conformal = ConformalIntervals(SSAForecaster(24, 9), method="conformal", initial_window=120)
    conformal.fit(airline, fh=[1, 2])
    lower, upper = conformal.predict_interval(coverage=0.9).to_numpy().T
    point = naive.forecast(airline.to_numpy(), 24, 9, 2)
    assert np.all((lower < point) & (point < upper))


def test_scikit_learn_clones_it_unfitted(airline):
    original = SSAForecaster(24, components=(0, 1, 2), method="vector").fit(airline)
    copy = clone(original)
    assert copy.get_params() == original.get_params()
    assert not hasattr(copy, "window_length_")


def test_fitted_params_show_what_was_chosen(airline):
    forecaster = SSAForecaster().fit(airline)
    params = forecaster.get_fitted_params()
    assert (params["sp"], params["stabilized"]) == (12, True)
    assert params["decomposition"].eigenvectors.shape == (
        params["window_length"],
        params["n_components"],
    )
    same = SSAForecaster(params["window_length"], params["n_components"], stabilize=True)
    assert_close(same.fit(airline).predict(24), forecaster.predict(24))


def test_in_sample_and_future_steps_mix(airline):
    y = airline.to_numpy()
    fh = ForecastingHorizon(pd.PeriodIndex(["1949-01", "1960-12", "1961-03"], freq="M"))
    rebuilt = naive.reconstruct(y, naive.basis(y, 36, 5))
    forecaster = SSAForecaster(36, 5).fit(airline)
    assert_close(forecaster.predict(fh), [rebuilt[0], rebuilt[-1], naive.forecast(y, 36, 5, 3)[2]])
    with pytest.raises(ValueError, match="before the series starts at 1949-01"):
        forecaster.predict([-144])


def test_the_residuals_of_an_array_are_in_sample(airline):
    y = airline.to_numpy()
    expected = y - naive.reconstruct(y, naive.basis(y, 36, 5))
    assert_close(SSAForecaster(36, 5).fit(y).predict_residuals(y).ravel(), expected)
    assert_close(SSAForecaster(36, 5).fit(airline).predict_residuals(airline), expected)


def test_the_decomposition_follows_updates_and_missing_ends(airline):
    airline.iloc[-2:] = np.nan
    forecaster = SSAForecaster(24, 5).fit(airline[20:100]).update(airline, update_params=False)
    parts, y = forecaster.decomposition_, airline.to_numpy()
    sizes = np.linalg.norm(naive.basis(y[20:100], 24, 5).T @ naive.trajectory(y[:-2], 24), axis=1)
    assert_close(parts.singular_values, sizes)
    pd.testing.assert_series_equal(parts.forecast(3), forecaster.predict(3))


def test_update_predict_does_not_see_the_replayed_future(airline):
    forecaster = SSAForecaster(24, 5).fit(airline)
    cv = ExpandingWindowSplitter(fh=[1], initial_window=1)
    replayed = forecaster.update_predict(airline[-4:], cv)
    y = airline.to_numpy()
    assert_close(replayed, [naive.forecast(y[:end], 24, 5, 1)[0] for end in (141, 142, 143)])
    assert forecaster.cutoff[0] == airline.index[-1]


@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_a_runaway_warns_and_its_remedy_works(method):
    with pytest.warns(RunawayForecastWarning, match="stabilize=True") as caught:
        wild = SSAForecaster(20, 19, method=method).fit(NOISE).predict(60)
    assert caught[0].filename == __file__
    assert wild.abs().max() > 1e3
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        calm = SSAForecaster(20, 19, method=method, stabilize=True).fit(NOISE).predict(60)
    assert calm.abs().max() < 10


@pytest.mark.filterwarnings("error")
def test_real_growth_does_not_warn_until_it_is_absurd(airline):
    forecaster = SSAForecaster(72, 5).fit(airline)
    assert forecaster.predict(120).max() > 2 * airline.max()
    with pytest.warns(RunawayForecastWarning, match="shorter horizon"):
        forecaster.predict(2_000)


def test_a_search_warns_once():
    cv = ExpandingWindowSplitter(fh=range(1, 61), initial_window=40, step_length=1)
    y = pd.Series(np.random.default_rng(3).standard_normal(104))
    search = ForecastingGridSearchCV(
        SSAForecaster(20), cv, {"n_components": [18, 19]}, backend=None
    )
    for _ in range(2):
        with pytest.warns(RunawayForecastWarning) as caught:
            search.fit(y)
        assert [w.category for w in caught].count(RunawayForecastWarning) == 1


@pytest.mark.filterwarnings("error")
def test_sktime_can_switch_the_warnings_off():
    quiet = SSAForecaster(20, 19).set_config(warnings="off")
    assert quiet.fit(NOISE).predict(60).abs().max() > 1e3


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"window_length": 48},
        {"n_components": 6},
        {"components": (0, 1, 2, 3, 4, 5)},
        {"window_length": 110},
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_open_parameters_find_the_signal(given, method):
    forecaster = SSAForecaster(method=method, **given).fit(pd.Series(seasonal(144)))
    assert forecaster.sp_ == 12
    assert np.abs(forecaster.predict(12) - seasonal(156, noise=0)[144:]).mean() < 0.8


@pytest.mark.parametrize("seed", range(12))
def test_its_own_choice_stays_near_a_random_walk(seed):
    y = pd.Series(np.random.default_rng(seed).standard_t(3, 60).cumsum())
    forecast = SSAForecaster(sp=12).fit(y).predict(24)
    assert np.abs(forecast - y.iloc[-1]).max() < 3 * np.ptp(y)


def test_components_and_a_rank_together_are_refused(airline):
    with pytest.raises(ValueError, match="not both"):
        SSAForecaster(24, 3, components=(0, 1)).fit(airline)

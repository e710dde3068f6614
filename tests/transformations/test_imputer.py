import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sktime.forecasting.naive import NaiveForecaster

from ssa_sktime import RunawayForecastWarning, SSAImputer, UnsupportedGapWarning
from ssa_sktime.kalman import estimate_signal, fit_structural

pytestmark = pytest.mark.filterwarnings("error")

METHODS = ["auto", "least-squares", "iterative", "forecast", "kalman-forecast"]
# For the RMSE against SIGNAL. Straight lines across its long gap miss it by about 1.7.
TOLERANCES = dict(zip(METHODS, (0.25, 0.35, 0.35, 0.6, 0.6), strict=True))
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "gaps.json").read_text())["cases"]
T = np.arange(144.0)
SIGNAL = 20 + 0.03 * T + 2 * np.sin(np.pi * T / 6) + np.cos(np.pi * T / 3)
NOISY = SIGNAL + 0.2 * np.random.default_rng(0).standard_normal(144)
GAPS = {
    "scattered": np.random.default_rng(1).choice(144, 20, replace=False),
    "long": np.arange(60, 85),
    "close": np.r_[60:64, 65:70, 72:75],
    "ends": np.r_[0:8, 136:144],
}


def holed(values, gaps):
    index = pd.period_range("2000-01", periods=len(values), freq="M")
    series = pd.Series(values, index, name="y", copy=True)
    series.iloc[gaps] = np.nan
    return series


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def literal_forecast(values, window_length, rank, steps):
    matrix = np.lib.stride_tricks.sliding_window_view(values, window_length).T
    basis = np.linalg.svd(matrix)[0][:, :rank]
    flipped = (basis @ basis.T @ matrix)[::-1]
    path = [flipped.diagonal(k).mean() for k in range(1 - window_length, matrix.shape[1])]
    recurrence = basis[:-1] @ basis[-1] / (1 - basis[-1] @ basis[-1])
    for _ in range(steps):
        path.append(recurrence @ path[1 - window_length :])
    return np.array(path[-steps:])


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_the_iterative_fill_matches_rssa(case):
    imputer = SSAImputer(case["window_length"], case["n_components"], method="iterative")
    filled = imputer.fit_transform(holed(case["y"], case["missing"]))
    np.testing.assert_allclose(filled.iloc[case["missing"]], case["iterative"], rtol=0, atol=1e-4)


@pytest.mark.parametrize(("start", "stop"), [(70, 75), (0, 4), (141, 144), (10, 12)])
@pytest.mark.parametrize("method", ["forecast", "kalman-forecast"])
def test_the_two_sided_fills_match_a_literal_version(method, start, stop):
    paths = []
    for side, order in ((NOISY[:start], 1), (NOISY[stop:][::-1], -1)):
        if len(side) > 30:
            if method == "kalman-forecast":
                side = estimate_signal(side, fit_structural(side, "auto", 12, False), "smoothed")
            paths.append(literal_forecast(side, 24, 6, stop - start)[::order])
    filled = SSAImputer(24, 6, method=method).fit_transform(holed(NOISY, slice(start, stop)))
    np.testing.assert_allclose(filled.iloc[start:stop], np.mean(paths, axis=0), atol=1e-7)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_copes_with_every_kind_of_gap(method, gaps):
    series = holed(NOISY, GAPS[gaps])
    filled = SSAImputer(method=method).fit_transform(series)
    assert rms((filled - SIGNAL).iloc[GAPS[gaps]]) < TOLERANCES[method]
    pd.testing.assert_series_equal(filled.mask(series.isna()), series, check_exact=True)


@pytest.mark.parametrize("truth", [0 * T, 0 * T + 3, 5 - T, np.sin(T / 3), 1e8 + np.sin(T / 3)])
@pytest.mark.parametrize("method", METHODS)
def test_series_without_noise_are_recovered(method, truth):
    filled = SSAImputer(method=method).fit_transform(holed(truth, np.r_[0:5, 50:70, 140:144]))
    np.testing.assert_allclose(filled, truth, rtol=0, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_the_fill_scales_with_the_series(method):
    series = holed(NOISY, GAPS["close"])
    small, large = (SSAImputer(method=method).fit_transform(series * k) / k for k in (1e-12, 1e12))
    np.testing.assert_allclose(small, large, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_noisy_wave_survives_a_large_offset(method):
    filled = SSAImputer(method=method).fit_transform(holed(NOISY + 1e8, GAPS["close"]))
    assert rms((filled - 1e8 - SIGNAL).iloc[GAPS["close"]]) < TOLERANCES[method]


@pytest.mark.parametrize("method", METHODS)
def test_one_huge_outlier_does_not_spread(method):
    series = holed(np.where(T == 100, 1e7, NOISY), GAPS["close"])
    filled = SSAImputer(method=method).fit_transform(series)
    assert rms((filled - SIGNAL).iloc[GAPS["close"]]) < TOLERANCES[method]


def test_auto_follows_cycles_that_are_no_season():
    signal = np.sin(np.arange(300) / 2.3) + np.sin(np.arange(300) / 0.9)
    values = signal + 0.1 * np.random.default_rng(0).standard_normal(300)
    for gap in (slice(140, 165), slice(280, 300)):
        assert rms((SSAImputer().fit_transform(holed(values, gap)) - signal).iloc[gap]) < 0.12


def test_auto_follows_a_season_that_grows_with_the_level():
    signal = np.exp(0.03 * T + 0.5 * np.sin(np.pi * T / 6))
    values = signal * np.random.default_rng(0).lognormal(0, 0.02, 144)
    filled = SSAImputer().fit_transform(holed(values, GAPS["scattered"]))
    assert rms((filled / signal - 1).iloc[GAPS["scattered"]]) < 0.02


def test_a_long_series_is_filled_to_about_the_noise_level():
    rng = np.random.default_rng(0)
    signal = np.sin(np.arange(20_000) * np.pi / 1000) + np.sin(np.arange(20_000) / 2)
    values = signal + 0.1 * rng.standard_normal(20_000)
    missing = rng.random(20_000) < 0.05
    filled = SSAImputer().fit_transform(pd.Series(values).mask(missing))
    assert rms((filled - signal)[missing]) < 0.05


@pytest.mark.parametrize("sizes", [(), (12, 5)])
@pytest.mark.parametrize("method", METHODS)
def test_a_long_leading_gap_gets_a_warning_and_a_bounded_fill(method, sizes):
    series = holed(np.r_[np.zeros(200), NOISY[:50] * np.exp(-T[:50] / 20)], slice(0, 200))
    with pytest.warns(UnsupportedGapWarning) as caught:
        filled = SSAImputer(*sizes, method=method).fit_transform(series)
    assert any("leading gap of 200" in str(warning.message) for warning in caught)
    assert filled.between(0, 1.5 * series.max()).all()


def test_a_textbook_fill_that_runs_away_warns():
    series = holed(np.where(T > 115, (-4.0) ** (T - 119), 0) + np.sin(T) / 99, slice(120, 144))
    with pytest.warns(RunawayForecastWarning, match="fewer components"):
        filled = SSAImputer(4, 1, method="forecast").fit_transform(series)
    assert filled.abs().max() < 2


def test_a_gap_that_neither_side_reaches_warns():
    with pytest.warns(UnsupportedGapWarning, match="either side"):
        filled = SSAImputer(80, 6, method="forecast").fit_transform(holed(NOISY, [72]))
    assert filled.iloc[72] == pytest.approx(SIGNAL[72], abs=0.4)


@pytest.mark.parametrize("method", METHODS)
def test_new_data_is_filled_in_the_light_of_the_fitted_series(method):
    series = holed(NOISY, [30, 120, 121, 122])
    imputer = pickle.loads(pickle.dumps(SSAImputer(method=method).fit(series.iloc[:120])))
    np.testing.assert_allclose(imputer.transform(series.iloc[120:123]), SIGNAL[120:123], atol=0.5)


def test_unrelated_data_is_filled_from_itself():
    imputer = SSAImputer(method="least-squares").fit(holed(NOISY, []))
    other = holed(-5 * NOISY, GAPS["close"]).reset_index(drop=True)
    np.testing.assert_allclose(imputer.transform(other), -5 * SIGNAL, atol=3)
    np.testing.assert_allclose(imputer.transform(pd.Series([1, np.nan, 3])), [1, 2, 3])
    with pytest.warns(UnsupportedGapWarning, match="median"):
        assert imputer.transform(pd.Series([np.nan])).item() == np.median(NOISY)
    with pytest.warns(UnsupportedGapWarning, match="need 37 observed"):
        SSAImputer(36).fit(holed(NOISY, [])).transform(pd.Series([1, np.nan, 3]))


def test_columns_and_panel_series_are_filled_one_by_one():
    frame = pd.DataFrame({"a": holed(NOISY, GAPS["long"]), "b": holed(NOISY[::-1], GAPS["ends"])})
    panel = pd.concat({"whole": frame, "part": frame.iloc[40:]})
    filled = SSAImputer(method="least-squares").fit_transform(panel)
    assert filled.index.equals(panel.index)
    for key in ("whole", "part"):
        for column in frame:
            alone = SSAImputer(method="least-squares").fit_transform(panel.loc[key, column])
            np.testing.assert_array_equal(filled.loc[key, column], alone)


def test_it_works_in_a_scikit_learn_grid_search():
    features = pd.DataFrame({"x": holed(NOISY, GAPS["scattered"])}).to_numpy()
    pipeline = Pipeline([("fill", SSAImputer(sp=12)), ("model", Ridge())])
    grid = {"fill__method": ["least-squares", "forecast"]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(features, 2 * SIGNAL)
    assert search.cv_results_["mean_test_score"].min() > 0.9


def test_it_works_in_an_sktime_pipeline():
    pipeline = SSAImputer() * NaiveForecaster(sp=12)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        forecast = pipeline.fit(holed(NOISY, [135, 143])).predict([4, 12])
    np.testing.assert_allclose(forecast, SIGNAL[[135, 143]], atol=0.3)


@pytest.mark.parametrize(
    ("arguments", "n_observed", "message"),
    [
        ({}, 3, "at least 4 observed values, but the series has 3"),
        ({"window_length": 24, "n_components": 6}, 20, "at least 30 observed values"),
        ({"n_components": 10}, 20, "at least 21 observed values"),
        ({"window_length": 144}, 100, "from 2 to 143"),
        ({"window_length": 12.5}, 100, "window_length must be an integer"),
        ({"window_length": 12, "n_components": 12}, 100, "from 1 to 11"),
        ({"n_components": True}, 100, "n_components must be an integer"),
        ({"method": "linear"}, 100, "method must be one of 'auto'"),
        ({"sp": 0}, 100, "sp must be an integer"),
    ],
)
def test_bad_arguments_are_refused(arguments, n_observed, message):
    with pytest.raises(ValueError, match=message):
        SSAImputer(**arguments).fit(holed(NOISY, slice(n_observed, None)))


def test_a_window_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(ValueError, match="MB of working memory"):
        SSAImputer(50_000, sp=1).fit(pd.Series(np.arange(100_000.0)))


@pytest.mark.parametrize("seed", range(60))
def test_any_series_gets_a_finite_bounded_fill(seed):
    rng = np.random.default_rng(seed)
    n_points = rng.choice([6, 10, 16, 40])
    noise = rng.standard_normal(n_points)
    values = [noise, noise.cumsum(), 1.0 * rng.poisson(0.2, n_points), np.exp(3 * noise)][seed % 4]
    hidden = rng.permutation(n_points)[: rng.integers(1, n_points - 3)]
    series = holed(values, hidden if seed % 3 else np.arange(len(hidden)))
    imputer = SSAImputer(method=METHODS[seed % 5], sp=rng.choice([1, 2, 4, 24]))
    spread = series.max() - series.min()
    with warnings.catch_warnings(action="ignore", category=UnsupportedGapWarning):
        filled = imputer.fit_transform(series)
    assert filled.between(series.min() - spread, series.max() + spread).all()

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.forecasting.naive import NaiveForecaster

from ssa_sktime import SSATransformer, decompose
from tests import naive
from tests.input_cases import EXACT
from tests.support import assert_close, seasonal

GROUPS = {"trend": [0], "season": [1, 2, 3, 4]}
SETTINGS = [{}, {"n_components": 3}, {"window_length": 24}, {"window_length": 24, "groups": GROUPS}]
Y = pd.Series(seasonal(130))
HOLED = Y.mask(Y.index.isin([0, 1, 3, 30, 31, 67, 68, 69, 70, 71, 100, 129]))


def test_the_signal_is_the_textbook_reconstruction():
    expected = naive.reconstruct(Y.to_numpy(), naive.basis(Y.to_numpy(), 24, range(5)))
    assert_close(SSATransformer(24, 5).fit_transform(Y), expected)
    assert_close(SSATransformer(24, groups=GROUPS).fit_transform(Y), expected)


@pytest.mark.parametrize("y", [Y, HOLED, pd.Series(np.zeros(30))])
def test_automatic_groups_go_straight_in(y):
    parts = decompose(y)
    expected = parts.reconstruct(parts.auto_groups())
    for groups in (None, parts.auto_groups()):
        result = SSATransformer(groups=groups, return_components=True).fit_transform(y)
        pd.testing.assert_frame_equal(result, expected, atol=1e-8)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("params", SETTINGS)
def test_components_and_residual_sum_to_the_input(params, causal):
    transformer = SSATransformer(**params, causal=causal, return_components=True)
    parts = transformer.fit_transform(HOLED)
    np.testing.assert_allclose(parts.sum(axis=1, skipna=False), HOLED, rtol=1e-12)
    signal = transformer.set_params(return_components=False).fit_transform(HOLED)
    assert_close(parts.drop(columns="residual").sum(axis=1)[2:], signal[2:])


@pytest.mark.parametrize(
    ("params", "y"),
    [(SETTINGS[0], Y), (SETTINGS[1], Y), (SETTINGS[2], HOLED), (SETTINGS[3], HOLED)],
)
def test_the_future_does_not_move_the_causal_past(params, y):
    transformer = SSATransformer(**params, causal=True, return_components=True)
    fitted = transformer.clone().fit(y)
    before = fitted.transform(y)
    for cut in (9, 70):
        other = y.where(y.index < cut, 1e9 * np.sin(y.index.to_numpy()))
        results = [transformer.fit_transform(other), fitted.transform(other)]
        results += [transformer.transform(y), fitted.transform(y.where(y.index < cut))]
        results += [transformer.fit_transform(y[:cut])] if cut > 30 else []
        for result in results:
            pd.testing.assert_frame_equal(result[:cut], before[:cut], check_exact=True)
        assert not results[0][cut:].equals(before[cut:])


def test_without_causal_the_future_does_move_the_past():
    before, after = (SSATransformer(24, 5).fit_transform(y) for y in (Y, Y + 9 * (Y.index > 70)))
    assert abs(after[70] - before[70]) > 1


def test_a_causal_value_is_the_end_of_its_window_projected():
    values, learnt_up_to = Y.to_numpy(), 117
    basis = naive.basis(values[: learnt_up_to + 1], 24, range(5))
    expected = (basis @ basis.T @ naive.trajectory(values, 24))[-1, learnt_up_to - 23 :]
    assert_close(SSATransformer(24, 5, causal=True).fit_transform(Y)[learnt_up_to:], expected)


@pytest.mark.parametrize(("causal", "share"), [(False, 0.35), (True, 0.6)])
def test_noise_is_removed(causal, share):
    clean = seasonal(400, noise=0)
    result = SSATransformer(causal=causal).fit_transform(pd.Series(seasonal(400, noise=1)))
    assert np.std((result - clean)[60:]) < share


@pytest.mark.parametrize("case", EXACT)
def test_causal_mode_keeps_an_exact_series_through_a_gap(case):
    y = pd.Series(EXACT[case])
    result = SSATransformer(causal=True).fit_transform(y.mask(y.index.isin([57, 58, 59])))
    assert_close(result[30:], y[30:], 1e-6)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("rows", [slice(95, 96), slice(95, 130), slice(90, 101), slice(100, 101)])
def test_continuing_data_are_read_after_the_fitted_series(causal, rows):
    transformer = SSATransformer(24, 5, causal=causal).fit(HOLED[: max(95, rows.start)])
    assert_close(
        transformer.transform(HOLED[rows]), transformer.transform(HOLED[: rows.stop])[rows]
    )


def test_an_unseen_series_is_projected_on_the_fitted_basis():
    other = seasonal(50, seed=1)
    expected = naive.reconstruct(other, naive.basis(Y.to_numpy(), 24, range(5)))
    assert_close(SSATransformer(24, 5).fit(Y).transform(other).ravel(), expected)


@pytest.mark.parametrize("length", [1, 5, 18])
def test_unseen_data_shorter_than_the_window(length):
    other = pd.Series(seasonal(length, seed=1), range(900, 900 + length))
    parts = SSATransformer(24, groups=GROUPS, return_components=True).fit(Y).transform(other)
    assert parts["residual"].abs().max() < 1.5
    assert (parts["trend"] - 31).abs().max() < 4


def test_columns_and_panels_are_transformed_series_by_series():
    frame = pd.DataFrame({"a": Y, "b": seasonal(130, seed=1)})
    transformer = SSATransformer(24, groups=GROUPS, return_components=True)
    result = transformer.fit_transform(pd.concat({"x": frame, "y": frame[:90] + 1}))
    assert list(result) == [f"{c}__{part}" for c in "ab" for part in [*GROUPS, "residual"]]
    assert_close(result.loc["y"].iloc[:, 3:], transformer.fit_transform(frame["b"][:90] + 1))


@pytest.mark.parametrize("causal", [False, True])
def test_scale_and_saving(causal):
    transformer = SSATransformer(causal=causal)
    expected = transformer.fit_transform(HOLED)[2:]
    assert_close(pickle.loads(pickle.dumps(transformer)).transform(HOLED)[2:], expected)
    for scale in (1e-12, 1e12):
        assert_close(transformer.fit_transform(scale * HOLED)[2:] / scale, expected, 1e-6)


def test_in_an_sktime_pipeline():
    pipeline = SSATransformer(24, 5) * NaiveForecaster(sp=12)
    denoised = SSATransformer(24, 5).fit_transform(Y)
    assert_close(pipeline.fit(Y).predict(fh=[1, 2]), denoised[-12:-10])


def test_an_array_has_no_times_so_it_is_a_series_of_its_own():
    transformer = SSATransformer(12, 3, causal=True, return_components=True)
    X = Y.to_numpy()[:, None]
    pipeline = make_pipeline(transformer.clone(), Ridge()).fit(X[:80], Y[1:81])
    expected = pipeline[-1].predict(transformer.fit_transform(X[80:]))
    assert_close(pipeline.predict(X[80:]), expected)


def test_set_output_carries_the_index_through_a_pipeline():
    X = Y.to_frame("y")
    pipeline = make_pipeline(StandardScaler(), SSATransformer(24, 5, causal=True))
    pipeline = clone(pipeline.set_output(transform="pandas")).fit(X[:100])
    pd.testing.assert_frame_equal(pipeline.transform(X[100:]), pipeline.transform(X)[100:])
    alone = SSATransformer(24, 5).set_output(transform="pandas")
    assert isinstance(alone.fit_transform(X.to_numpy()), pd.DataFrame)


def test_in_a_scikit_learn_search():
    y = pd.Series(seasonal(241))
    pipeline = make_pipeline(SSATransformer(24, causal=True, return_components=True), Ridge())
    grid = {"ssatransformer__groups": [{"trend": [0]}, GROUPS]}
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2), error_score="raise")
    search.fit(y[:-1].to_frame(), y[1:])
    assert search.best_params_ == {"ssatransformer__groups": GROUPS}
    assert search.best_score_ > 0.5


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"groups": [[0]]}, "groups must be a mapping"),
        ({"groups": {"residual": [0]}}, "'residual' is taken"),
        ({"window_length": 12, "groups": {"a": [12]}}, "groups.*from 0 to 11.*got 12"),
        ({"n_components": 2, "groups": {"a": [2]}}, "from 0 to 1 in 'a', got 2"),
        ({"n_components": 66}, "n_components.*from 1 to 65.*got 66"),
        ({"causal": "yes"}, "causal must be True or False"),
    ],
)
def test_bad_arguments(params, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SSATransformer(**params).fit(Y)

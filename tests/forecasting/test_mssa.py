import numpy as np
import pandas as pd
import pytest

from ssa_sktime import MSSAForecaster, SSAForecaster
from tests import naive
from tests.support import assert_close, seasonal


@pytest.fixture
def frame():
    return pd.DataFrame({"a": seasonal(90, 0), "b": 2 * seasonal(90, 1)})


def joint_basis(columns, window_length, rank):
    return np.linalg.svd(np.hstack([naive.trajectory(y, window_length) for y in columns]))[0][
        :, :rank
    ]


@pytest.mark.parametrize("solver", ["dense", "covariance", "lanczos"])
@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_a_column_that_starts_later_or_ends_earlier_is_shorter(frame, method, solver):
    a, b = frame["a"].to_numpy()[:87].copy(), frame["b"].to_numpy()[40:].copy()
    frame.iloc[87:, 0] = frame.iloc[:40, 1] = np.nan
    basis = joint_basis([a, b], 30, 5)
    run = naive.recurrent_forecast if method == "recurrent" else naive.vector_forecast
    forecaster = MSSAForecaster(30, 5, method=method, solver=solver).fit(frame)
    expected = np.c_[run(a, basis, 9)[3:], run(b, basis, 6)]
    assert_close(forecaster.predict(6), expected)
    assert_close(forecaster.decomposition_.forecast(6, method=method), expected)
    in_sample = forecaster.predict(range(-89, 1))
    assert_close(in_sample["b"][40:], naive.reconstruct(b, basis))
    assert in_sample.notna().all().all()


def test_an_update_without_refitting_keeps_the_subspace(frame):
    forecaster = MSSAForecaster(24, 5).fit(frame[:70]).update(frame[70:], update_params=False)
    basis = joint_basis(frame[:70].to_numpy().T, 24, 5)
    expected = [naive.recurrent_forecast(y, basis, 4) for y in frame.to_numpy().T]
    assert_close(forecaster.predict(4).T, expected)


def test_one_column_is_plain_ssa(airline):
    assert_close(
        MSSAForecaster().fit(airline).predict(12), SSAForecaster().fit(airline).predict(12)
    )


def test_open_parameters_find_the_shared_signal(frame):
    truth = seasonal(102, noise=0)[90:]
    forecast = MSSAForecaster().fit(frame).predict(12)
    assert np.abs(forecast.to_numpy() / [1, 2] - truth[:, None]).mean() < 0.7


def test_groups_and_residual_sum_to_each_column(frame):
    parts = MSSAForecaster(24, 5).fit(frame).decomposition_.reconstruct({"trend": [0]})
    assert_close(parts["trend"] + parts["residual"], frame)


def test_the_window_must_fit_the_shortest_column(frame):
    frame.iloc[:70, 1] = np.nan
    with pytest.raises(ValueError, match="from 2 to 19"):
        MSSAForecaster(24, 3).fit(frame)

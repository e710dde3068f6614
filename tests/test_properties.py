"""The contracts that every estimator keeps, on seeded random series."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ssa_sktime import RunawayForecastWarning, SSAWarning
from tests.estimators import ESTIMATORS, FORECASTERS, make, name_of, output
from tests.support import assert_close, seasonal

pytestmark = pytest.mark.filterwarnings("error", "ignore::ssa_sktime.SSAWarning")

every_estimator = pytest.mark.parametrize("cls", ESTIMATORS, ids=name_of)
every_forecaster = pytest.mark.parametrize("cls", FORECASTERS, ids=name_of)
few = settings(max_examples=4)

PARAMS = st.sampled_from(
    [
        {"sp": 4},
        {"sp": 4, "window_length": 12, "n_components": 4},
        {"sp": 4, "window_length": 9, "n_components": 3, "stabilize": True},
    ]
)


@st.composite
def series(draw):
    values = seasonal(draw(st.integers(30, 50)), draw(st.integers(0, 999)), period=4, noise=1.5)
    values[draw(st.lists(st.integers(0, len(values) - 1), max_size=2))] = np.nan
    return pd.Series(values)


@every_estimator
@few
@given(series(), PARAMS, st.sampled_from([1e-12, 3.7, 1e12]))
def test_scaling_the_input_scales_the_output(cls, y, params, factor):
    # The Kalman fit ends within its optimiser's tolerance, not at one exact point.
    tolerance = 1e-3 if cls.__name__ == "KFSSAForecaster" else 1e-6
    assert_close(output(cls, factor * y, **params) / factor, output(cls, y, **params), tolerance)


@every_estimator
@few
@given(series(), PARAMS)
def test_the_same_result_twice_and_the_input_untouched(cls, y, params):
    copy = y.copy()
    first, second = output(cls, y, **params), output(cls, y, **params)
    pd.testing.assert_series_equal(first, second, check_exact=True)
    pd.testing.assert_series_equal(y, copy, check_exact=True)


@every_forecaster
def test_changing_the_data_after_the_fit_changes_nothing(cls):
    y = seasonal(40, period=4)
    forecaster = make(cls, window_length=12, n_components=4, sp=4).fit(y)
    before = forecaster.predict([-1, 3])
    y[:] = 0
    np.testing.assert_array_equal(forecaster.predict([-1, 3]), before)


@every_forecaster
@few
@given(series(), PARAMS, st.integers(1, 20))
def test_a_step_does_not_depend_on_the_horizon(cls, y, params, step):
    alone = make(cls, **params).fit(y, fh=[step])
    among = make(cls, **params).fit(y)
    assert_close(alone.predict(), among.predict(45).iloc[[step - 1]], 1e-10)
    if cls.get_class_tag("capability:pred_int"):
        assert_close(alone.predict_interval(), among.predict_interval(45).iloc[[step - 1]], 1e-10)


@every_estimator
@few
@given(series(), PARAMS, st.integers(1, 4), st.integers(0, 3))
def test_an_update_equals_a_refit(cls, y, params, new, overlap):
    updated = make(cls, **params).fit(y[:-new]).update(y[-new - overlap :])
    result = updated.predict(6) if cls in FORECASTERS else updated.transform(y)
    pd.testing.assert_series_equal(result, output(cls, y, **params))


@every_forecaster
def test_an_update_without_refitting_moves_the_forecast(cls):
    y = pd.Series(seasonal(60, period=4, noise=0.1))
    forecaster = make(cls, window_length=12, n_components=5, sp=4).fit(y[:41])
    for end in (42, 47, 54):
        forecaster.update(y[end - 8 : end], update_params=False)
    assert forecaster.predict(6).index.tolist() == list(range(54, 60))
    assert_close(
        forecaster.predict(6), output(cls, y[:54], window_length=12, n_components=5, sp=4), 0.03
    )


ANY_VALUES = arrays(
    float,
    st.integers(1, 40),
    elements=st.one_of(st.floats(-1e15, 1e15), st.sampled_from([0.0, 1.0, -1.0, 1e-9])),
)


@every_estimator
@settings(max_examples=25)
@given(ANY_VALUES, PARAMS)
def test_any_finite_series_gives_a_finite_result_a_warning_or_a_clear_error(cls, values, params):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = output(cls, pd.Series(values), steps=30, **params)
        except ValueError as error:
            result = str(error)
    assert all(issubclass(warning.category, SSAWarning) for warning in caught), caught[0]
    if isinstance(result, str):
        causes = ("at least", "must be an integer", "No recurrence", "Rescale", "longer than")
        assert any(cause in result for cause in causes), result
    elif RunawayForecastWarning not in [warning.category for warning in caught]:
        assert np.isfinite(result).all()

import numpy as np
import pandas as pd
import pytest

from ssa_sktime import ReconstructedSSAForecaster
from tests import naive
from tests.forecasting import literal
from tests.support import assert_close, seasonal

pytestmark = pytest.mark.filterwarnings("error")

Y = seasonal(90)


@pytest.mark.parametrize("method", ["recurrent", "vector"])
@pytest.mark.parametrize("window_length", [12, 36, 70])
@pytest.mark.parametrize("components", [(0, 1, 2), (0, 3, 4)])
def test_matches_the_definition(method, window_length, components):
    forecaster = ReconstructedSSAForecaster(window_length, components=components, method=method)
    expected = literal.reconstructed(Y, window_length, components, 8, method)
    assert_close(forecaster.fit(pd.Series(Y)).predict(8), expected)


def test_a_component_is_followed_into_the_second_decomposition():
    times = np.arange(107)
    wave = np.sin(2 * np.pi * times / 12)
    forecaster = ReconstructedSSAForecaster(24, components=(1, 2)).fit(pd.Series(9 + wave[:95]))
    assert_close(forecaster.predict(12), wave[95:])


def test_update_without_refit_keeps_both_subspaces():
    forecaster = ReconstructedSSAForecaster(12, 3).fit(pd.Series(Y)[:70])
    coefficients = forecaster.coefficients_
    forecaster.update(pd.Series(Y)[70:], update_params=False)
    smooth = naive.reconstruct(Y, naive.basis(Y[:70], 12, 3))
    assert_close(forecaster.predict(8), naive.run(coefficients, smooth, 8))

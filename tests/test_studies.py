"""The quick mode of each study that needs no outside data, and the sums that they rest on."""

import re

import numpy as np
import pytest

from benchmarks.studies import common, exponential, simulated_gaps, sine_and_line, structural
from ssa_sktime import KFSSAForecaster
from tests import naive
from tests.support import assert_close, seasonal

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("study", "n_ratios"),
    [(sine_and_line, 60), (structural, 24), (simulated_gaps, 42), (exponential, 48)],
)
def test_a_quick_run_fills_its_table(study, n_ratios, capsys):
    study.main([])
    assert len(re.findall(r"\d\.\d+ ± \d+\.\d+", capsys.readouterr().out)) == n_ratios


def test_rolling_errors_compare_each_forecast_with_its_own_future():
    y = seasonal(60)
    errors = common.Rolling(y[None], [40, 58], [1, 3]).squared_errors([(12, 3)])[0, :, :, 0]
    assert_close(errors[0], (naive.forecast(y[:40], 12, 3, 3) - y[40:43])[[0, 2]] ** 2)
    assert np.isnan(errors[1]).tolist() == [False, True]


def test_ssa_of_the_denoised_panel_is_kf_ssa():
    rolling = common.Rolling(seasonal(60, period=4)[None], [40, 50], [1, 3])
    direct = rolling.squared_errors([(12, 3)], kind=lambda *shape: KFSSAForecaster(*shape, sp=4))
    assert_close(rolling.squared_errors([(12, 3)], rolling.denoised("auto", 4)), direct)


def test_a_ratio_takes_each_sides_best_candidate():
    first, second = np.tile([9.0, 1.0], (5, 1)), np.tile([4.0, 16.0], (5, 1))
    assert common.ratio(first, second) == "0.500 ± 0.000"

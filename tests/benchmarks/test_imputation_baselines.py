import numpy as np
import pytest

from benchmarks.imputation_baselines import BASELINES, stineman

SQUARES = np.array([0, 1, 4, 9, np.nan, 25, 36, 49, 64])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("linear", 17),
        ("spline", 16),
        ("last value", 9),
        ("next value", 25),
        ("simple moving average", 23.5),
        (
            "linear moving average",
            (34 / 2 + 40 / 3 + 50 / 4 + 64 / 5) / (1 + 2 / 3 + 2 / 4 + 2 / 5),
        ),
        ("exponential moving average", (34 / 2 + 40 / 4 + 50 / 8 + 64 / 16) / (30 / 16)),
        ("mean", 23.5),
        ("median", 17),
        ("mode", 0),
    ],
)
def test_baselines_give_the_values_worked_out_by_hand(name, expected):
    assert BASELINES[name](SQUARES, 1)[4] == pytest.approx(expected)


def test_stineman_follows_a_smooth_curve_and_does_not_overshoot_a_step():
    x, at = np.arange(9.0), np.linspace(0, 8, 81)
    np.testing.assert_allclose(stineman(x, np.sin(x / 2), at), np.sin(at / 2), atol=0.04)
    assert np.diff(stineman(x, 1.0 * (x > 4), at)).min() >= 0


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_fill_the_ends_and_keep_what_was_observed(name):
    values = np.sin(np.arange(40.0)) + np.random.default_rng(0).normal(0, 0.1, 40)
    values[[0, 20, 21, 39]] = np.nan
    filled = BASELINES[name](values, 1)
    assert np.isfinite(filled).all()
    np.testing.assert_array_equal(filled[~np.isnan(values)], values[~np.isnan(values)])

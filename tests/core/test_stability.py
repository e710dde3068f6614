import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssa_sktime.core.recurrence import coefficients, forecast
from ssa_sktime.core.solvers import eigenpairs, signal_basis
from ssa_sktime.core.stability import basis_of_roots, has_root_beyond, stabilize, supported_growth
from tests import naive
from tests.support import assert_close


def largest_root(recurrence):
    return np.abs(np.roots(np.append(1.0, -recurrence[::-1]))).max()


@given(st.integers(0, 2**16), st.integers(3, 24), st.data())
def test_no_root_of_a_stabilised_recurrence_outgrows_the_data(seed, window_length, data):
    y = np.random.default_rng(seed).standard_t(2, 50).cumsum()
    rank = data.draw(st.integers(1, window_length - 1))
    basis = stabilize(signal_basis(eigenpairs(y, window_length, rank)), 1.0).basis
    assert largest_root(coefficients(basis)) < 1 + 1e-5


def test_a_stable_model_is_left_alone():
    times = np.arange(100)
    y = 0.98**times * np.sin(times) + 0.01 * np.random.default_rng(0).standard_normal(100)
    basis = signal_basis(eigenpairs(y, 30, 2))
    stable, changed = stabilize(basis, supported_growth(y))
    assert not changed
    np.testing.assert_array_equal(stable, basis)


def test_real_growth_is_kept(airline):
    y = airline.to_numpy()
    basis = stabilize(signal_basis(eigenpairs(y, 48, 13)), supported_growth(y)).basis
    years = forecast(y, basis, 36).reshape(3, 12).mean(axis=1)
    assert np.all(years[1:] / years[:-1] > 1.08)


def test_growth_is_that_of_the_level_or_the_spread():
    times = np.arange(120)
    assert supported_growth(1.03**times) == pytest.approx(1.03)
    assert supported_growth(1e6 + 1.03**times) == pytest.approx(1.03)
    assert supported_growth(np.where(times < 100, 1.0, 50.0)) == 1
    assert supported_growth(0.97**times) == 1


@pytest.mark.parametrize("length", range(8, 17))
def test_one_outlier_in_a_short_series_is_not_growth(length):
    batch = 10 + 0.1 * np.random.default_rng(0).standard_normal((200, length))
    batch[:, -2] += 1e6
    assert supported_growth(batch).max() < 1.1


def test_a_mild_trend_under_a_season_is_kept():
    times = np.arange(132)
    signal = 20 + 0.03 * times + 2 * np.sin(np.pi * times / 6) + np.cos(np.pi * times / 3)
    y = signal[:120] + 0.2 * np.random.default_rng(0).standard_normal(120)
    basis = stabilize(signal_basis(eigenpairs(y, 29, 5)), supported_growth(y)).basis
    assert abs(np.mean(forecast(y, basis, 12) - signal[120:])) < 0.15


def test_an_outlier_at_the_end_is_not_continued():
    y = np.append(np.full(59, 10.0) + np.sin(np.arange(59)), 1e4)
    basis = stabilize(signal_basis(eigenpairs(y, 12, 4)), supported_growth(y)).basis
    assert np.abs(forecast(y, basis, 100)).max() < 1e4


@pytest.mark.parametrize(
    "roots",
    [[1, -1, 1], [1, 1, 1], [1j, -1j, 1, 1j, -1j], [0.5, 0, 0], [1 + 1e-7j, 1 - 1e-7j, -1]],
    ids=str,
)
@pytest.mark.parametrize("window_length", [35, 36])
def test_the_basis_of_repeated_roots_obeys_their_polynomial(roots, window_length):
    basis = basis_of_roots(np.array([roots], complex), np.array([len(roots)]), window_length)[0]
    assert_close(basis.T @ basis, np.eye(len(roots)))
    for vector in basis.T:
        assert np.abs(np.convolve(vector, np.poly(roots).real, "valid")).max() < 1e-10


@given(st.integers(0, 2**16), st.integers(2, 30))
def test_counting_roots_never_misses_one(seed, window_length):
    y = np.random.default_rng(seed).standard_normal(70)
    recurrence = naive.recurrence(naive.basis(y, window_length, window_length // 2))
    largest = largest_root(recurrence)
    found = has_root_beyond(np.tile(recurrence, (2, 1)), largest * np.array([0.9999, 1.1]))
    assert found.tolist() == [True, False]

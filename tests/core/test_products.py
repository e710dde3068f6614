"""The fast products, solvers and forecasts against their slow definitions."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.signal import fftconvolve

from ssa_sktime.core import recurrence
from ssa_sktime.core.fourier import Fourier
from ssa_sktime.core.reconstruction import reconstruct, reconstruct_tail
from ssa_sktime.core.solvers import SOLVERS, choose_solver, eigenpairs, signal_basis
from ssa_sktime.core.trajectory import Trajectory, lag_covariance, squared_norm
from tests import naive
from tests.support import assert_close, assert_same_roots, seasonal

every_solver = pytest.mark.parametrize("solver", SOLVERS)


@st.composite
def problems(draw):
    """A noisy series, any valid window (past N/2 too), and any rank."""
    length = draw(st.integers(3, 90))
    window_length = draw(st.integers(2, length - 1))
    rank = draw(st.integers(1, min(window_length, length - window_length + 1)))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    return rng.standard_normal(length) + draw(st.sampled_from([0, 5])), window_length, rank


@st.composite
def deficient_problems(draw):
    """A sum of waves and a line with its true continuation, and a rank that is too high."""
    length, n_waves = draw(st.integers(40, 120)), draw(st.integers(0, 3))
    times = np.arange(length + 10)
    y = draw(st.sampled_from([0, 2])) + draw(st.sampled_from([0, 0.1])) * times
    for period in (12, 5, 3)[:n_waves]:
        y = y + np.sin(2 * np.pi * times / period + 1)
    return y[:length], draw(st.integers(14, length - 13)), draw(st.integers(9, 12)), y[length:]


@given(problems())
def test_products(problem):
    y, window_length, _ = problem
    matrix, trajectory = naive.trajectory(y, window_length), Trajectory([y], window_length)
    left, right = (np.cos(np.arange(size)) for size in matrix.shape)
    assert_close(trajectory.times(right), matrix @ right, 1e-11)
    assert_close(trajectory.transposed_times(left), left @ matrix, 1e-11)
    assert_close(trajectory.covariance(), matrix @ matrix.T, 1e-12)
    assert_close(squared_norm(y, window_length), np.sum(matrix**2), 1e-12)


def test_covariance_of_a_long_series_is_summed_over_pieces():
    y = seasonal(40_001)
    windows = np.lib.stride_tricks.sliding_window_view(y, 30)
    assert_close(lag_covariance(y, 30), windows.T @ windows, 1e-12)


@pytest.mark.parametrize("length", [39_999, 40_000, 123_457])
def test_the_split_transform_convolves(length):
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((2, length - 99)), rng.standard_normal(100)
    fourier = Fourier(length)
    product = fourier.inverse(fourier.forward(a) * fourier.forward(b))
    assert_close(product[:, :length], fftconvolve(a, b[None]), 1e-12)


@every_solver
@given(problems())
def test_solvers_and_forecasts(solver, problem):
    y, window_length, rank = problem
    values = naive.singular_values(y, window_length)
    pairs = eigenpairs(y, window_length, rank, solver)
    assert_close(pairs.singular_values, values[:rank])
    assume(rank == len(values) or values[rank - 1] - values[rank] > 1e-3 * values[0])
    basis, expected = pairs.eigenvectors, naive.basis(y, window_length, rank)
    assert_close(basis @ basis.T, expected @ expected.T, 1e-7)
    assert_close(reconstruct(y, basis), naive.reconstruct(y, basis), 1e-11)
    assert_close(reconstruct_tail(y, basis), naive.reconstruct(y, basis)[1 - window_length :])
    if basis[-1] @ basis[-1] < 0.95:
        assert_close(recurrence.forecast(y, basis, 7), naive.recurrent_forecast(y, basis, 7))
        vector = recurrence.forecast(y, basis, 7, "vector")
        assert_close(vector, naive.vector_forecast(y, basis, 7), 1e-6)
        roots = np.linalg.eigvals(recurrence.shift_matrix(basis))
        assert_same_roots(roots, naive.roots(basis), 1e-6)


@every_solver
@pytest.mark.parametrize("method", recurrence.METHODS)
@given(deficient_problems())
def test_rank_deficient_series_continue_exactly(solver, method, problem):
    y, window_length, rank, future = problem
    pairs = eigenpairs(y, window_length, rank, solver)
    assert_close(pairs.singular_values, naive.singular_values(y, window_length)[:rank], 1e-12)
    assert_close(pairs.eigenvectors.T @ pairs.eigenvectors, np.eye(rank), 1e-12)
    assert_close(recurrence.forecast(y, signal_basis(pairs), 10, method), future, 1e-7)


@every_solver
def test_a_small_wave_on_a_large_offset_survives(solver):
    times = np.arange(424)
    y = 1e8 + np.sin(times)
    basis = signal_basis(eigenpairs(y[:400], 100, 3, solver))
    assert_close(recurrence.forecast(y[:400], basis, 24) - 1e8, np.sin(times[400:]), 1e-4)


@pytest.mark.parametrize("rank", [2, 3, 5, 7])
def test_lanczos_finds_both_vectors_of_a_tie(rank):
    y = np.arange(1199.0) % 24
    expected = naive.singular_values(y, 600)[:rank]
    assert_close(eigenpairs(y, 600, rank, "lanczos").singular_values, expected, 1e-12)


def test_lanczos_restarts_on_noise():
    y = np.random.default_rng(1).standard_normal(1_200)
    fast, exact = (eigenpairs(y, 600, 12, solver) for solver in ("lanczos", "dense"))
    assert_close(fast.singular_values, exact.singular_values, 1e-12)
    assert_close(reconstruct(y, fast.eigenvectors), reconstruct(y, exact.eigenvectors))


def test_solvers_agree_on_signs():
    vectors = [eigenpairs(seasonal(150), 60, 6, solver).eigenvectors for solver in SOLVERS]
    for other in vectors[1:]:
        assert_close(other, vectors[0], 1e-7)


@pytest.mark.parametrize("window_length", [20, 45, 70])
def test_a_batch_matches_its_series(window_length):
    batch = np.array([seasonal(80, 0), np.full(80, 3.0), 1e8 + seasonal(80, 1)])
    together = signal_basis(eigenpairs(batch, window_length, 4))
    for y, basis in zip(batch, together, strict=True):
        assert_close(basis, signal_basis(eigenpairs(y, window_length, 4)), 1e-7)


def test_the_dispatcher_follows_the_shape():
    assert choose_solver((4, 20), 2) == "dense"
    assert choose_solver((48, 97), 10) == "covariance"
    assert choose_solver((500, 999_501), 10) == "covariance"
    assert choose_solver((50_000, 50_001), 10) == "lanczos"


@pytest.mark.parametrize("solver", ["covariance", "lanczos"])
def test_only_the_dense_solver_forms_the_matrix(solver, monkeypatch):
    monkeypatch.delattr(Trajectory, "matrix")
    assert eigenpairs(seasonal(300), 100, 5, solver).solver == solver

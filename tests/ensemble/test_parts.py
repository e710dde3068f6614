"""The members and their combination, against slow and obvious versions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssa_sktime.ensemble.backtest import run_backtest
from ssa_sktime.ensemble.catalog import make_plan, name_of
from ssa_sktime.ensemble.combination import TRIM, combine, weigh
from ssa_sktime.ensemble.levels import Level, fit_level, level_paths
from ssa_sktime.ensemble.periods import choose_periods
from ssa_sktime.ensemble.recurrences import (
    MOST_GROWTH,
    Recurrence,
    fit_recurrence,
    recurrence_paths,
)
from ssa_sktime.ensemble.seasons import detrend, fit_pattern, pattern_at

pytestmark = pytest.mark.filterwarnings("error")

TIME = np.arange(120)
NOISE = np.random.default_rng(0).normal(size=120)
SERIES = 20 + 0.1 * TIME + 3 * np.sin(2 * np.pi * TIME / 12) + NOISE


def lagged(values, window):
    return np.array([values[i : i + window] for i in range(len(values) - window + 1)]).T


def test_soft_recurrence_weighs_the_eigenvectors():
    matrix = lagged(SERIES - SERIES.mean(), 14)
    matrix = np.hstack([matrix, matrix[::-1]])
    vectors, singular_values, _ = np.linalg.svd(matrix, full_matrices=False)
    eigenvalues = singular_values**2
    ridge = 2 * np.exp(np.log(eigenvalues).mean()) * 14 / 107
    row = (vectors[-1] / (eigenvalues + ridge)) @ vectors.T
    fitted = fit_recurrence(Recurrence(0, 14, 2.0), SERIES)
    assert_allclose(fitted["coefficients"], -row[:-1] / row[-1], atol=1e-7)


def test_hard_recurrence_finds_a_wave_in_noise():
    wave = np.sin(2 * np.pi * np.arange(150) / 9.3)
    values = wave[:120] + 0.3 * NOISE
    fitted = fit_recurrence(Recurrence(0, 40, None), values)
    assert_allclose(recurrence_paths(fitted, values, np.array([120]), 30)[0], wave[120:], atol=0.25)


@pytest.mark.parametrize("lag", [0, 1, 12])
@pytest.mark.parametrize("horizon", [1, 2, 5, 30])
def test_recurrence_paths_equal_a_loop(lag, horizon):
    fitted = fit_recurrence(Recurrence(lag, 8, detrending=0.5), SERIES)
    weights, mean, slope = fitted["coefficients"], fitted["mean"], fitted["slope"]
    origins = np.array([30, 77, 120])
    for origin, path in zip(
        origins, recurrence_paths(fitted, SERIES, origins, horizon), strict=True
    ):
        known = list((SERIES - slope * TIME)[:origin])
        for _ in range(horizon):
            changes = np.array(known[lag:]) - (known[:-lag] if lag else 0) - mean
            known.append(weights @ changes[-7:] + mean + (known[-lag] if lag else 0))
        assert_allclose(path, known[origin:] + slope * np.arange(origin, origin + horizon))


def test_a_root_outside_the_circle_is_followed_only_so_far():
    values = 1.08**TIME * np.sin(TIME) + 1e-3 * NOISE
    fitted = fit_recurrence(Recurrence(0, 3), values) | {"mean": 0.0}
    fitted["coefficients"], fitted["growth"] = np.array([-(1.08**2), 2 * 1.08 * np.cos(1)]), 1.08
    path = recurrence_paths(fitted, values, np.array([120]), 50_000)[0]
    assert_allclose(path[:4], 1.08 ** np.arange(120, 124) * np.sin(np.arange(120, 124)), rtol=1e-4)
    assert np.abs(path).max() == pytest.approx(MOST_GROWTH * 1.08**120, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_growth_bounds_the_roots(seed):
    values = np.random.default_rng(seed).normal(size=25).cumsum().cumsum()
    fitted = fit_recurrence(Recurrence(0, 10, 0.01), values)
    roots = np.roots(np.append(1, -fitted["coefficients"][::-1]))
    assert np.abs(roots).max() <= fitted["growth"]


def test_level_paths_equal_a_weighted_mean():
    fitted = fit_level(Level("line", share=0.5, damping=0.9), SERIES, gain=0.3)
    drift = np.polyfit(TIME, SERIES, 1)[0] / 2
    ages = np.arange(10)[::-1]
    level = np.average(SERIES[:10] + drift * ages, weights=0.7**ages)
    path = level_paths(fitted, SERIES, np.array([10]), 2)[0]
    assert_allclose(path, level + drift * np.array([0.9, 0.9 + 0.81]))


@pytest.mark.parametrize("period", [2, 5, 12])
def test_an_exact_season_on_a_line_is_recovered(period):
    season = NOISE[:period] - NOISE[:period].mean()
    pattern = fit_pattern(5 + 0.3 * TIME[:31] + season[TIME[:31] % period], period, 0.7, 1.0)
    assert_allclose(pattern_at(pattern, TIME), season[TIME % period], atol=1e-10)


def test_a_period_that_is_not_whole_keeps_its_phase():
    wave = np.sin(2 * np.pi * np.arange(1000) / 7.3)
    pattern = fit_pattern(wave[:200], 7.3, 1.0, 1.0)
    assert_allclose(pattern_at(pattern, np.arange(1000)), wave, atol=0.05)


def test_season_is_the_shrunk_ssa_of_the_mean_cycle():
    detrended = detrend(SERIES, 5).reshape(-1, 5)
    cycle = detrended.mean(axis=0) - detrended.mean()
    eigenvalues, vectors = np.linalg.eigh(
        lagged(np.tile(cycle, 2)[:-1], 5) @ lagged(np.tile(cycle, 2)[:-1], 5).T / 25
    )
    eigenvalues, vectors = eigenvalues[1:], vectors[:, 1:]
    noise = np.square(detrended - cycle).sum() / 115 / 120
    kept = np.maximum(1 - 0.05 * noise / (0.7 * eigenvalues + 0.3 * eigenvalues.mean()), 0)
    assert 0 < kept.min() < 0.99
    expected = (vectors * kept) @ vectors.T @ cycle
    assert_allclose(fit_pattern(SERIES, 5, 1.0, 0.05)["table"], expected, atol=1e-12)


def test_combination_is_a_trimmed_mean():
    counts = np.array([1, 30, 9, 55, 5])
    paths = NOISE[:20].reshape(5, 4)
    cut = round(100 * TRIM)
    expected = np.sort(np.repeat(paths, counts, axis=0), axis=0)[cut:-cut].mean(axis=0)
    assert_allclose(combine(paths, counts / 100), expected)


def test_weights():
    assert_allclose(weigh(np.array([1.0, 2.0]), np.array([1.0, 2.0]), 2), [2 / 3, 1 / 3])
    assert_allclose(weigh(np.ones(2), np.zeros(2), 5), [0.5, 0.5])


def test_the_backtest_does_not_look_ahead():
    members = make_plan(120, [12.0], True, True).members
    before = run_backtest(members, SERIES, SERIES, 12)
    for origin in before.origins[[0, 7, 13, -1]]:
        changed = np.where(origin <= TIME, 2 * SERIES, SERIES)
        after = run_backtest(members, changed, changed, 12)
        early = before.origins <= origin
        assert_allclose(after.paths[:, early], before.paths[:, early], rtol=1e-12)


@pytest.mark.parametrize("periods", [[], [12.0], [24.0, 168.0]])
def test_no_logarithms_without_positive_values(periods):
    members = make_plan(1000, periods, False, True).members
    assert {member.view.scale for member in members} == {"raw"}
    assert all(name_of(member)["series"].startswith("values") for member in members)


def test_unrelated_waves_make_no_longer_season():
    time = np.arange(350)
    values = 1.2 * np.sin(2 * np.pi * time / 29.3) + np.sin(2 * np.pi * time / 12)
    values += 0.3 * np.random.default_rng(0).normal(size=350)
    assert choose_periods(values, []) == pytest.approx([29.3, 12], rel=0.01)

"""An oversized request is refused before it takes memory, with the way to raise the limit."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from ssa_sktime import BootstrapSSAForecaster, SSAForecaster, decompose
from tests.estimators import ESTIMATORS, FORECASTERS, make, name_of
from tests.support import seasonal

LONG, SHORT = pd.Series(seasonal(200_000)), pd.Series(seasonal(60))
STRAY = SHORT.set_axis([*range(59), 10**9])

REQUESTS = {
    "dense": ("MEMORY_MB", lambda: decompose(LONG, 100_000, 2, solver="dense")),
    "covariance": ("MEMORY_MB", lambda: decompose(LONG, 100_000, 2, solver="covariance")),
    "toeplitz": ("MEMORY_MB", lambda: decompose(LONG, 100_000, 2, kind="toeplitz", solver="dense")),
    "rank": ("MEMORY_MB", lambda: decompose(LONG, 100_000, 50_000)),
    "rank of a tall matrix": ("MEMORY_MB", lambda: decompose(LONG, 199_000, 900)),
    "dense, with the rank open": (
        "MEMORY_MB",
        lambda: SSAForecaster(100_000, solver="dense").fit(LONG),
    ),
    "rank, with the window open": ("MEMORY_MB", lambda: SSAForecaster(None, 40_000).fit(LONG)),
    "steps": ("HORIZON", lambda: decompose(SHORT, 12, 2).forecast(10**10)),
    "one far step": ("HORIZON", lambda: SSAForecaster(12, 2).fit(SHORT).predict([10**10])),
    "a range of steps": ("HORIZON", lambda: SSAForecaster(12, 2).fit(SHORT, fh=range(1, 10**10))),
    "replicates": (
        "REPLICATES",
        lambda: BootstrapSSAForecaster(12, 2, n_bootstrap=10**9).fit(SHORT),
    ),
    "absent rows": ("ABSENT_ROWS", lambda: SSAForecaster().fit(STRAY)),
    "absent rows in an update": (
        "ABSENT_ROWS",
        lambda: SSAForecaster(12, 2).fit(SHORT).update(STRAY[-1:]),
    ),
}


def assert_refused(limit, request):
    tracemalloc.start()
    try:
        with pytest.raises(
            ValueError, match=rf"needs [\d,]+ .*limit is [\d,]+.*SSA_SKTIME_MAX_{limit}"
        ):
            request()
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("case", REQUESTS.values(), ids=REQUESTS)
def test_requests(case):
    assert_refused(*case)


@pytest.mark.filterwarnings("ignore::ssa_sktime.KalmanFitWarning")
@pytest.mark.parametrize("cls", FORECASTERS, ids=name_of)
def test_every_horizon(cls):
    forecaster = make(cls, window_length=12, n_components=2, structure="level").fit(SHORT)
    assert_refused("HORIZON", lambda: forecaster.predict(10**10))


@pytest.mark.parametrize(
    "cls", [cls for cls in ESTIMATORS if "n_components" in cls.get_param_names()], ids=name_of
)
def test_every_rank(cls):
    y = LONG.mask(LONG.index == 7) if cls.__name__ == "SSAImputer" else LONG
    estimator = make(cls, window_length=100_000, n_components=50_000, sp=12)
    assert_refused(
        "MEMORY_MB", lambda: estimator.fit(y) if cls in FORECASTERS else estimator.fit_transform(y)
    )


def test_a_limit_can_be_moved(monkeypatch):
    parts = decompose(SHORT, 12, 2)
    monkeypatch.setenv("SSA_SKTIME_MAX_HORIZON", "5")
    assert_refused("HORIZON", lambda: parts.forecast(6))
    monkeypatch.setenv("SSA_SKTIME_MAX_HORIZON", "6")
    assert np.isfinite(parts.forecast(6)).all()
    monkeypatch.setenv("SSA_SKTIME_MAX_HORIZON", "many")
    with pytest.raises(ValueError, match="must be a number, got 'many'"):
        parts.forecast(6)

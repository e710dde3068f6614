"""Agreement with Rssa's figures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ssa_sktime import MSSAForecaster, SSAForecaster, decompose
from tests.support import assert_close, assert_same_roots

REFERENCE = json.loads((Path(__file__).parent / "reference" / "rssa.json").read_text())
BASIC = [case for case in REFERENCE["single"] if "vector" in case]

every_solver = pytest.mark.parametrize("solver", ["auto", "dense", "covariance", "lanczos"])
pytestmark = pytest.mark.filterwarnings("ignore::ssa_sktime.RunawayForecastWarning")


def name(case):
    return case["name"]


@every_solver
@pytest.mark.parametrize("case", REFERENCE["single"], ids=name)
def test_decompose(case, solver):
    components = case["components"]
    parts = decompose(
        np.array(case["y"]),
        case["window_length"],
        max(components) + 1,
        kind=case["kind"],
        centering=None if case["centering"] == "none" else case["centering"],
        solver=solver,
    )
    assert_close(parts.singular_values, case["singular_values"])
    assert_close(parts.reconstruct(components), case["reconstruction"])
    if "recurrence" in case:
        assert_close(parts.recurrence(components), case["recurrence"])
    for method in {"recurrent", "vector"} & set(case):
        assert_close(parts.forecast(24, components, method), case[method])
    if "wcorr" in case:
        assert_close(parts.wcorr(), case["wcorr"])
    if "roots" in case:
        expected = np.array(case["roots"]["real"]) + 1j * np.array(case["roots"]["imag"])
        assert_same_roots(parts.roots(components), expected)


@every_solver
@pytest.mark.parametrize("method", ["recurrent", "vector"])
@pytest.mark.parametrize("case", BASIC, ids=name)
def test_forecaster(case, method, solver):
    y = pd.Series(case["y"])
    forecaster = SSAForecaster(
        case["window_length"], components=case["components"], method=method, solver=solver
    ).fit(y)
    assert_close(forecaster.predict(24), case[method])
    assert_close(forecaster.predict(range(1 - len(y), 1)), case["reconstruction"])
    assert_close(forecaster.coefficients_, case["recurrence"])


@every_solver
@pytest.mark.parametrize("method", ["recurrent", "vector"])
@pytest.mark.parametrize("case", REFERENCE["multi"], ids=name)
def test_multivariate(case, method, solver):
    y = pd.DataFrame(np.transpose(case["y"]))
    forecaster = MSSAForecaster(
        case["window_length"], components=case["components"], method=method, solver=solver
    ).fit(y)
    parts = forecaster.decomposition_
    assert_close(forecaster.predict(24).T, case[method])
    assert_close(forecaster.predict(range(1 - len(y), 1)).T, case["reconstruction"])
    assert_close(parts.singular_values, case["singular_values"])
    assert_close(parts.reconstruct().T, case["reconstruction"])
    assert_close(parts.forecast(24, method=method).T, case[method])

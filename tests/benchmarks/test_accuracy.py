import numpy as np
import pytest

from benchmarks import accuracy, datasets
from benchmarks.contenders import Forecast
from benchmarks.datasets import Case
from benchmarks.scoring import evaluate, score

CASE = Case("a", np.array([1.0, 5, 3, 7, 5, 9]), np.array([7.0, 15]), 2)


def test_scores_by_hand():
    quantiles = np.array([[4.0, 8], [6, 9], [8, 13], [10, 14]])
    scores = score(CASE, Forecast(np.array([6.0, 12]), quantiles, 0.0))
    assert scores == pytest.approx({"mase": 1, "cover80": 0.5, "cover95": 0.5, "msis": 13})


def test_validation_never_sees_the_test_part():
    case = CASE.for_validation()
    assert (case.train.tolist(), case.test.tolist()) == ([1, 5, 3, 7], [5, 9])


def test_failures_are_counted():
    assert evaluate(lambda case: 1 / 0, [CASE])["exceptions"] == 1
    assert evaluate(lambda case: Forecast(np.full(2, np.nan), None, 0), [CASE])["non_finite"] == 1


def test_saved_rows_are_merged(tmp_path, capsys):
    (tmp_path / "m4").mkdir()
    values = np.arange(102) % 24 + np.arange(102) / 24
    for part, row in (("train", values[:96]), ("test", values[96:])):
        cells = ",".join(map(str, row))
        (tmp_path / "m4" / f"Hourly-{part}.csv").write_text(f"V1\nH1,{cells},,\n")
    assert len(datasets.load("m4-hourly", tmp_path)[0].train) == 96
    common = ["--data", str(tmp_path), "--results", str(tmp_path), "--collections", "m4-hourly"]
    accuracy.main([*common, "--forecasters", "SeasonalNaive"])
    capsys.readouterr()
    accuracy.main([*common, "--forecasters", "AutoSSAForecaster"])
    assert "| SeasonalNaive | 1.000 |\n| AutoSSAForecaster | 0.000 |" in capsys.readouterr().out

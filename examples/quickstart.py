"""The airline series: a backtest, a search over window length and rank, and a forecast."""

from sktime.datasets import load_airline
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from ssa_sktime import AutoSSAForecaster, SSAForecaster, backtest_grid

y = load_airline()
cv = ExpandingWindowSplitter(fh=range(1, 13), initial_window=96, step_length=12)

print("Backtest: mean absolute percentage error over the last four years, a year ahead")
for forecaster in (NaiveForecaster(sp=12), SSAForecaster(), AutoSSAForecaster()):
    errors = evaluate(forecaster, cv, y, error_score="raise")["test_MeanAbsolutePercentageError"]
    print(f"  {forecaster!r:24}{errors.mean():.1%}")

print("\nSearch: the best five of 60 pairs (picked on these folds, so their scores flatter them)")
forecaster = SSAForecaster(stabilize=True)
scores = backtest_grid(
    forecaster, y, cv, window_lengths=[18, 24, 36, 48], n_components=range(1, 16)
)
best = scores.nsmallest(5, "score")
print(best.to_string(index=False, formatters={"score": "{:.1%}".format}))

print("\nForecast for 1961 with the best pair, in thousands of passengers")
forecaster.set_params(**best[["window_length", "n_components"]].iloc[0].to_dict())
print(forecaster.fit(y).predict(fh=range(1, 13)).round().astype(int).to_string())

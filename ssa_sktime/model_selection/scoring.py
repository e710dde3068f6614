"""Score many forecasts of one fold with an sktime metric."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sktime.performance_metrics import forecasting as metrics
from sktime.utils.validation.forecasting import check_scoring

from ssa_sktime.core.types import Array
from ssa_sktime.series.table import Pandas

# These treat each column by itself, so one call scores all candidates as the columns of a frame.
_BY_COLUMN = (
    metrics.MeanAbsoluteError,
    metrics.MeanAbsolutePercentageError,
    metrics.MeanAbsoluteScaledError,
    metrics.MeanSquaredError,
    metrics.MeanSquaredPercentageError,
    metrics.MeanSquaredScaledError,
    metrics.MedianAbsoluteError,
    metrics.MedianAbsolutePercentageError,
    metrics.MedianAbsoluteScaledError,
    metrics.MedianSquaredError,
)


def resolve_metric(scoring: Any) -> Any:
    """The sktime metric that ``scoring`` stands for."""
    if not (scoring is None or callable(scoring)) or isinstance(scoring, type):
        raise TypeError(
            "scoring must be an sktime metric such as MeanAbsoluteError(), or a function of "
            f"y_true and y_pred, got {scoring!r}."
        )
    metric = check_scoring(scoring)
    if metric.get_tag("scitype:y_pred", "pred", raise_error=False) != "pred":
        raise ValueError(
            f"scoring must be a metric of point forecasts, got {scoring!r}. "
            "To score intervals, use sktime's ForecastingGridSearchCV."
        )
    return metric


def _repeated(series: pd.Series, count: int) -> pd.DataFrame:
    return pd.DataFrame(np.repeat(series.to_numpy()[:, None], count, axis=1), series.index)


def score_all(metric: Any, train: Pandas, test: Pandas, forecasts: Sequence[Any]) -> Array:
    """The score of each forecast on the observed rows of ``test``; NaN if it is not finite."""
    observed = test.notna().to_numpy().reshape(len(test), -1).all(axis=1)
    is_series = isinstance(test, pd.Series) and test.index.nlevels == 1
    if not is_series:
        train, test = pd.DataFrame(train), pd.DataFrame(test)
        forecasts = [forecast.reindex(test.index) for forecast in forecasts]
    paths = np.array([np.asarray(forecast)[observed] for forecast in forecasts])
    finite = [row for row, path in enumerate(paths) if np.isfinite(path).all()]
    actual, scores = test[observed], np.full(len(paths), np.nan)
    # A scaled metric compares values a season apart, so the training data keep their places.
    train = train.interpolate(limit_direction="both") if train.isna().to_numpy().any() else train
    with np.errstate(over="ignore", invalid="ignore"):
        if finite and is_series and type(metric) in _BY_COLUMN and not metric.by_index:
            scores[finite] = metric.clone().set_params(multioutput="raw_values")(
                _repeated(actual, len(finite)),
                pd.DataFrame(paths[finite].T, actual.index),
                y_train=_repeated(train, len(finite)),
            )
            return scores
        for row in finite:
            predicted = actual.astype(float)
            predicted.iloc[:] = paths[row]
            scores[row] = metric(actual, predicted, y_train=train)
    return scores

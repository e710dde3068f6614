"""The M4 competition's measures, for one forecast and for a collection."""

from collections.abc import Iterable

import numpy as np

from benchmarks.contenders import Contender, Forecast
from benchmarks.datasets import Case

Scores = dict[str, float]


def score(case: Case, forecast: Forecast) -> Scores:
    """Return MASE and, where there are intervals, their coverage and the MSIS at 95%."""
    scale = np.mean(np.abs(case.train[case.sp :] - case.train[: -case.sp]))
    actual = case.test
    scores = {"mase": np.mean(np.abs(actual - forecast.point)) / scale}
    if forecast.quantiles is not None:
        low95, low80, high80, high95 = forecast.quantiles
        outside = np.maximum(low95 - actual, 0) + np.maximum(actual - high95, 0)
        scores["cover80"] = np.mean((low80 <= actual) & (actual <= high80))
        scores["cover95"] = np.mean((low95 <= actual) & (actual <= high95))
        scores["msis"] = np.mean(high95 - low95 + 2 / 0.05 * outside) / scale
    return {name: float(value) for name, value in scores.items()}


def evaluate(forecaster: Contender, cases: Iterable[Case]) -> Scores:
    """Return mean scores. A series that fails is counted as such and left out of the means."""
    rows = []
    totals = dict.fromkeys(("series", "exceptions", "non_finite", "foreign_warnings"), 0.0)
    for case in cases:
        totals["series"] += 1
        try:
            forecast = forecaster(case)
        except Exception:
            totals["exceptions"] += 1
            continue
        totals["foreign_warnings"] += forecast.foreign_warnings
        parts = (forecast.point, forecast.quantiles)
        if all(np.isfinite(part).all() for part in parts if part is not None):
            rows.append(score(case, forecast) | {"ms": 1000 * forecast.seconds})
        else:
            totals["non_finite"] += 1
    if not rows:
        return totals
    means = {key: float(np.mean([row[key] for row in rows])) for key in rows[0]}
    return totals | means | {"worst": max(row["mase"] for row in rows)}


def markdown(header: list[str], rows: list[list[str]]) -> str:
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)

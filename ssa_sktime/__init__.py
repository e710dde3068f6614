"""Forecasting with singular spectrum analysis, for sktime and scikit-learn."""

from ssa_sktime.forecasting.auto import AutoSSAForecaster

__all__ = [
    "AutoSSAForecaster",
]

"""Forecasting with singular spectrum analysis, for sktime and scikit-learn."""

from ssa_sktime._decompose import decompose
from ssa_sktime._decomposition import Decomposition
from ssa_sktime._warnings import (
    AbsentRowsWarning,
    KalmanFitWarning,
    RunawayForecastWarning,
    SSAWarning,
    UnsupportedGapWarning,
)
from ssa_sktime.forecasting.auto import AutoSSAForecaster
from ssa_sktime.forecasting.bootstrap import BootstrapSSAForecaster
from ssa_sktime.forecasting.exponential import ExponentialSSAForecaster
from ssa_sktime.forecasting.kfssa import KFSSAForecaster
from ssa_sktime.forecasting.mssa import MSSAForecaster
from ssa_sktime.forecasting.reconstructed import ReconstructedSSAForecaster
from ssa_sktime.forecasting.ssa import SSAForecaster
from ssa_sktime.forecasting.weighted import WeightedSSAForecaster
from ssa_sktime.model_selection.backtest import backtest_grid
from ssa_sktime.transformations.imputer import SSAImputer
from ssa_sktime.transformations.transformer import SSATransformer

__all__ = [
    "AbsentRowsWarning",
    "AutoSSAForecaster",
    "BootstrapSSAForecaster",
    "Decomposition",
    "ExponentialSSAForecaster",
    "KFSSAForecaster",
    "KalmanFitWarning",
    "MSSAForecaster",
    "ReconstructedSSAForecaster",
    "RunawayForecastWarning",
    "SSAForecaster",
    "SSAImputer",
    "SSATransformer",
    "SSAWarning",
    "UnsupportedGapWarning",
    "WeightedSSAForecaster",
    "backtest_grid",
    "decompose",
]

# A pickle then names a class by its public path, and still opens after its file has moved.
for _name in __all__:
    globals()[_name].__module__ = __name__

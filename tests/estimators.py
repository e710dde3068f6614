"""The public estimators, so that a new one is tested without being listed."""

from sktime.forecasting.base import BaseForecaster
from sktime.transformations.base import BaseTransformer

import ssa_sktime

_CLASSES = [
    item for item in map(vars(ssa_sktime).get, ssa_sktime.__all__) if isinstance(item, type)
]
FORECASTERS = [cls for cls in _CLASSES if issubclass(cls, BaseForecaster)]
TRANSFORMERS = [cls for cls in _CLASSES if issubclass(cls, BaseTransformer)]
ESTIMATORS = FORECASTERS + TRANSFORMERS

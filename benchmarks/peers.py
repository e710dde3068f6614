"""Forecast with statsforecast, in an environment of its own because it needs an older pandas.

``benchmarks.accuracy`` starts this module with ``--peer-python``. It reads one JSON request a line
and answers each with one line.
"""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np


def answer(model: str, train: list[float], sp: int, horizon: int) -> dict[str, Any]:
    """Return the forecast, its 80% and 95% intervals, and the CPU time without the intervals."""
    from statsforecast import models

    started = time.process_time()
    fitted = getattr(models, model)(season_length=sp).fit(np.array(train))
    point = fitted.predict(horizon)["mean"]
    seconds = time.process_time() - started
    bands = fitted.predict(horizon, level=[80, 95])
    quantiles = [np.asarray(bands[key]).tolist() for key in ("lo-95", "lo-80", "hi-80", "hi-95")]
    return {"point": point.tolist(), "quantiles": quantiles, "seconds": seconds}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        try:
            reply = answer(**json.loads(line))
        except Exception as error:
            reply = {"error": repr(error)}
        print(json.dumps(reply), flush=True)

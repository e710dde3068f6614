"""Time one tool on one series, in a process of its own so that its peak memory can be read.

    python speed_worker.py TOOL SOLVER SERIES_FILE WINDOW_LENGTH RESULT_FILE

The series is raw doubles. The result is raw doubles too: seconds, megabytes, the number of FFTs,
and the 24 values to compare. This file imports nothing from the project but the tool it times.
"""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

RANK, STEPS = 10, 24
# Short work is repeated for this many seconds, and its fastest run counts.
BUDGET = 1.5

Job = Callable[[np.ndarray, int], np.ndarray]


def load(tool: str, solver: str) -> Job:
    """Import the tool. Ours forecasts; the Python peers cannot, so they reconstruct."""
    if tool == "ours":
        from ssa_sktime import decompose

        return lambda y, window: decompose(y, window, RANK).forecast(STEPS)
    if tool == "pyts":
        from pyts.decomposition import SingularSpectrumAnalysis as Pyts

        def with_pyts(y: np.ndarray, window: int) -> np.ndarray:
            return Pyts(window, groups=[range(RANK)]).transform(y[None]).ravel()[-STEPS:]

        return with_pyts
    from ssalib import SingularSpectrumAnalysis

    def with_ssalib(y: np.ndarray, window: int) -> np.ndarray:
        analysis = SingularSpectrumAnalysis(y, window, svd_solver=solver, standardize=False)
        analysis.decompose(**({} if solver == "numpy_standard" else {"n_components": RANK}))
        return np.asarray(analysis[list(range(RANK))])[-STEPS:]

    return with_ssalib


def count_ffts(run: Callable[[], object]) -> int:
    """The transforms of our core in one run, counting each row of a batch."""
    from ssa_sktime.core.fourier import Fourier

    count = 0

    def counted(method: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(self: Fourier, array: np.ndarray) -> Any:
            nonlocal count
            count += array.size // array.shape[-1]
            return method(self, array)

        return wrapper

    Fourier.forward, Fourier.inverse = counted(Fourier.forward), counted(Fourier.inverse)
    run()
    return count


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main() -> None:
    tool, solver, series_file, window, result_file = sys.argv[1:]
    job, y = load(tool, solver), np.fromfile(series_file)
    job(y[:60], 20)  # Lazy imports and compilation are not timed.
    times: list[float] = []
    while not times or sum(times) < BUDGET or (len(times) < 3 and sum(times) < 6 * BUDGET):
        start = time.perf_counter()
        answer = job(y, int(window))
        times.append(time.perf_counter() - start)
    memory = peak_megabytes()
    ffts = count_ffts(lambda: job(y, int(window))) if tool == "ours" else 0
    np.concatenate([[min(times), memory, ffts], answer]).tofile(result_file)


if __name__ == "__main__":
    main()

"""Ten components and 24 steps ahead: time and peak memory beside Rssa, ssalib and pyts.

    python -m benchmarks.speed [--peer-python PATH] [--largest 1e7]

Every tool runs in a fresh process. A peer's figure is that of its fastest solver whose answer
agrees with ours. Rssa needs ``Rscript`` on the path.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.scoring import markdown
from benchmarks.speed_worker import RANK, STEPS
from ssa_sktime import decompose

SIZES = [
    (144, 48),
    (10**3, 500),
    (10**4, 5_000),
    (10**5, 50_000),
    (10**6, 500_000),
    (10**6, 500),
    (10**7, 5 * 10**6),
]
# Each wave is two components: its amplitude and period.
WAVES = {"signal": [(5, 12), (4, 7), (3, 29), (2, 4.7), (1, 3.1)], "noise": [(5, 12)]}
SOLVERS = {
    "Rssa": ["eigen", "nutrlan", "propack", "rspectra"],
    "ssalib": ["numpy_standard", "scipy_sparse", "sklearn_randomized"],
    "pyts": ["own"],
}
AGREEMENT = 1e-4


class Run(NamedTuple):
    seconds: float
    megabytes: float
    ffts: int
    answer: np.ndarray
    solver: str


def series(kind: str, length: int) -> np.ndarray:
    """Waves in noise with a standard deviation of 0.5."""
    times = np.arange(length)
    waves = sum(size * np.sin(2 * np.pi * times / period) for size, period in WAVES[kind])
    return waves + 0.5 * np.random.default_rng(0).standard_normal(length)


def is_out_of_reach(tool: str, solver: str, length: int, window: int) -> bool:
    """Whether the solver would hold a matrix of gigabytes, or decompose a large one in full."""
    entries = window * (length - window + 1)
    if tool == "pyts":
        return window * entries > 2e8
    if solver in ("eigen", "numpy_standard"):
        return window > 1_000 or (tool == "ssalib" and entries > 5e7)
    return tool == "ssalib" and entries > 5e7


def measure(
    tool: str, solver: str, python: str, file: Path, window: int, timeout: float | None
) -> Run | str:
    """One worker's result, or why there is none."""
    worker = Path(__file__).with_name("speed_worker.R" if tool == "Rssa" else "speed_worker.py")
    result = file.with_suffix(".result")
    command = [
        "Rscript" if tool == "Rssa" else python,
        worker,
        tool,
        solver,
        file,
        str(window),
        result,
    ]
    try:
        subprocess.run(command, check=True, capture_output=True, text=True, timeout=timeout)
    except FileNotFoundError:
        return "not installed"
    except subprocess.TimeoutExpired:
        return "too slow"
    except subprocess.CalledProcessError as error:
        is_absent = "No module named" in error.stderr or "no package called" in error.stderr
        if not is_absent:
            print(f"{tool} {solver}: {error.stderr.strip()[-200:]}", file=sys.stderr)
        return "not installed" if is_absent else "failed"
    numbers = np.fromfile(result)
    return Run(numbers[0], numbers[1], int(numbers[2]), numbers[3:], solver)


def best_of(
    tool: str, file: Path, window: int, expected: np.ndarray, options: argparse.Namespace
) -> Run | str:
    """The peer's fastest run that agrees with ``expected``, or why there is none."""
    runs, reason = [], "too large"
    for solver in SOLVERS[tool]:
        if is_out_of_reach(tool, solver, file.stat().st_size // 8, window):
            continue
        run = measure(tool, solver, options.peer_python, file, window, options.timeout)
        if isinstance(run, str):
            reason = run
        elif np.abs(run.answer - expected).max() <= AGREEMENT * np.abs(expected).max():
            runs.append(run)
        else:
            reason = "disagrees"
            print(f"{tool} {solver} disagrees, in {run.seconds:.3g} s", file=sys.stderr)
    return min(runs, key=lambda run: run.seconds) if runs else reason


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def row(kind: str, length: int, window: int, file: Path, options: argparse.Namespace) -> list[str]:
    y = series(kind, length)
    y.tofile(file)
    ours = measure("ours", "auto", sys.executable, file, window, None)
    if isinstance(ours, str):
        raise RuntimeError(f"Our own run {ours} at N = {length}, L = {window}.")
    ffts = str(ours.ffts) if window > 500 else ""
    cells = [f"{length:,}", f"{window:,}", f"{shown(ours.seconds)}, {ours.megabytes:,.0f} MB", ffts]
    tail = decompose(y, window, RANK).reconstruct()[-STEPS:] if length <= 10**4 else ours.answer
    for tool in SOLVERS:
        expected = ours.answer if tool == "Rssa" else tail
        run = best_of(tool, file, window, expected, options) if length <= 10**6 else "not run"
        if isinstance(run, Run):
            solver = f" ({run.solver})" if tool == "Rssa" else ""
            cost = f"{shown(run.seconds)}, {run.megabytes:,.0f} MB{solver}"
            run = f"**{run.seconds / ours.seconds:.1f}×**: {cost}"
        cells.append(run)
    print(kind, *cells, sep=" | ", file=sys.stderr)
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer-python", default=sys.executable, help="has ssalib and pyts")
    parser.add_argument("--largest", type=float, default=1e6, help="the longest series")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for a peer's solver")
    parser.add_argument("--series", nargs="+", choices=list(WAVES), default=list(WAVES))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.series:
            # Noise converges slowly, so ten million points are timed on the signal alone.
            largest = min(options.largest, 1e6) if kind == "noise" else options.largest
            rows = [
                row(kind, *size, Path(folder, "y"), options) for size in SIZES if size[0] <= largest
            ]
            print(f"\n{kind}\n\n{markdown(['N', 'L', 'ours', 'FFTs', *SOLVERS], rows)}")


if __name__ == "__main__":
    main()

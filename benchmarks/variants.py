"""The published variants: UK gas, the bootstrap's coverage and speed, exponentials.

python -m benchmarks.variants [gas simulated speed exponential] [--series 200]
"""

import argparse
import shutil
import subprocess
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import ssa_sktime
from benchmarks.scoring import markdown
from benchmarks.studies import exponential
from benchmarks.studies.common import Rolling, as_panel
from benchmarks.studies.uk_gas import ORIGINS, load_gas
from ssa_sktime import BootstrapSSAForecaster, KFSSAForecaster
from ssa_sktime.core.types import Array

VARIANTS = ("", "KF", "Reconstructed", "Weighted", "Bootstrap")
LEVELS = [0.8, 0.95]

# Reads the series, and prints the CPU seconds of the bootstrap with the solver that is named.
RSSA = """
suppressMessages(library(Rssa))
y <- scan(file("stdin"), quiet = TRUE)
spent <- system.time(suppressWarnings({{
  s <- ssa(y, L = 101, neig = 12, svd.method = "{solver}")
  bforecast(s, groups = list(1:12), len = 12, R = {count})
}}))
cat(spent[["user.self"]] + spent[["sys.self"]])
"""


def gas(_: int) -> str:
    """The one-step RMSE on UK gas with L = 12 and r = 7, refitted at each origin."""
    rolling = Rolling(load_gas()[None], ORIGINS, [1])
    kinds = {f"{name}SSA": getattr(ssa_sktime, f"{name}SSAForecaster") for name in VARIANTS}
    kinds["KFSSA"] = lambda *shape: KFSSAForecaster(*shape, sp=4)
    rmse = {n: rolling.squared_errors([(12, 7)], kind=k).mean() ** 0.5 for n, k in kinds.items()}
    rows = [[name, f"{e:.1f}", f"{e / rmse['SSA']:.2f}"] for name, e in rmse.items()]
    return markdown(["forecaster", "RMSE", "over SSA's"], rows)


def _coverage(forecaster: BootstrapSSAForecaster, actual: Array) -> list[str]:
    """The share of ``actual`` (series, steps) inside each interval, with its standard error."""
    bounds = forecaster.predict_interval(actual.shape[1], coverage=LEVELS).to_numpy()
    low, high = bounds.reshape(*actual.shape, len(LEVELS), 2).T
    inside = 100 * ((low <= actual.T) & (high >= actual.T)).mean(axis=1)
    return [f"{each.mean():.1f} ± {each.std() / len(each) ** 0.5:.1f}" for each in inside]


def simulated(count: int) -> str:
    """The bootstrap's coverage of steps 1 to 12, after 150 values of known signals."""
    rng, times = np.random.default_rng(8), np.arange(162)

    def wave(period: float) -> Array:
        return np.sin(2 * np.pi * times / period)

    def noise() -> Array:
        return rng.standard_normal((count, len(times)))

    correlated = lfilter([0.8], [1, -0.6], noise())
    cases = {
        "sine": (wave(12) + 0.5 * noise(), (48, 2), 1),
        "line and sine": (10 + 0.05 * times + 2 * wave(12) + noise(), (48, 4), 1),
        "growth and two sines": (5 * 1.01**times + 2 * wave(12) + wave(5) + noise(), (60, 5), 1),
        "sine, short window": (wave(12) + 0.3 * noise(), (12, 2), 1),
        "sine, skewed noise": (2 * wave(12) + rng.exponential(1, noise().shape) - 1, (48, 2), 1),
        "sine, AR(1) noise, blocks of 10": (3 * wave(12) + correlated, (48, 2), 10),
        "line and sine, all open": (10 + 0.05 * times + 2 * wave(12) + noise(), (None, None), 1),
    }
    rows = []
    for name, (series, shape, block_length) in cases.items():
        forecaster = BootstrapSSAForecaster(*shape, sp=12, block_length=block_length)
        forecaster.set_config(warnings="off").fit(as_panel(series[:, :-12]))
        sizes = [str(size or "open") for size in shape]
        rows.append([name, *sizes, *_coverage(forecaster, series[:, -12:])])
    return markdown(["signal", "L", "r", "80% covers", "95% covers"], rows)


def _rssa_seconds(values: Array, solver: str, count: int) -> float:
    command = ["Rscript", "-e", RSSA.format(solver=solver, count=count)]
    done = subprocess.run(command, input=" ".join(map(str, values)), capture_output=True, text=True)
    return float(done.stdout) if done.returncode == 0 else np.inf


def speed(_: int) -> str:
    """The CPU time of 1,000 replicates at N = 214, L = 101 and r = 12, against Rssa's."""
    if shutil.which("Rscript") is None:
        return "The comparison of speed needs R with the package Rssa."
    values = 200 + 80 * np.sin(np.arange(214) * np.pi / 6)
    values += np.random.default_rng(7).normal(0, 60, 214)
    # A short trial of every solver finds the one to time in full.
    trials = {s: _rssa_seconds(values, s, 150) for s in ("eigen", "nutrlan", "propack", "rspectra")}
    solver = min(trials, key=trials.__getitem__)
    ours, theirs = [], []
    for _ in range(3):
        start = time.process_time()
        BootstrapSSAForecaster(101, 12, n_bootstrap=1_000).fit(pd.Series(values)).predict(12)
        ours.append(time.process_time() - start)
        theirs.append(_rssa_seconds(values, solver, 1_000))
    row = [f"{min(theirs):.2f}", f"{min(ours):.2f}", f"{min(theirs) / min(ours):.1f}"]
    return markdown([f"Rssa with {solver}, s", "ours, s", "times faster"], [row])


def main(argv: list[str] | None = None) -> None:
    """Print the tables that are named, or all of them."""
    tables: dict[str, Callable[[int], str]] = {
        table.__name__: table for table in (gas, simulated, speed)
    }
    tables["exponential"] = exponential.table
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="table", help=", ".join(tables))
    parser.add_argument("--series", type=int, default=200, help="runs of a simulation")
    options = parser.parse_args(argv)
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no table is called {min(unknown)!r}: choose from {', '.join(tables)}")
    for name in options.tables or tables:
        print(tables[name](options.series), end="\n\n", flush=True)


if __name__ == "__main__":
    main()

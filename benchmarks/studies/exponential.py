"""The exponential forecaster against rank-one SSA with the same window, on noisy exponentials."""

from itertools import product

import numpy as np

from benchmarks.scoring import markdown
from benchmarks.studies.common import as_panel, forecasts, parse, ratio
from ssa_sktime import ExponentialSSAForecaster, SSAForecaster

LENGTH, STEPS, WINDOWS = 100, 12, (10, 25, 50)


def table(runs: int) -> str:
    """The ratio of the RMSEs over steps 1 to 12, against the signal and against the values."""
    rng, rows = np.random.default_rng(5), []
    steps = range(1, STEPS + 1)
    for rate, strength in product((0.05, 0.01, -0.01, -0.05), (10, 1)):
        signals = np.tile(np.exp(rate * np.arange(LENGTH + STEPS)), (runs, 1))
        noise = signals[0, :LENGTH].std() / strength**0.5
        series = signals + rng.normal(0, noise, signals.shape)
        panel, to_signal, to_values = as_panel(series[:, :LENGTH]), [], []
        for window in WINDOWS:
            pair = ExponentialSSAForecaster(window), SSAForecaster(window, 1)
            paths = np.array([forecasts(forecaster, panel, steps) for forecaster in pair])
            for cells, truth in ((to_signal, signals), (to_values, series)):
                cells.append(ratio(*np.square(paths - truth[:, LENGTH:]).mean(axis=2)))
        rows.append([f"{rate:+g}", f"{strength:g}", *to_signal, *to_values])
    names = [f"{truth}, L = {window}" for truth in ("signal", "values") for window in WINDOWS]
    return markdown(["rate", "SNR", *names], rows)


def main(argv: list[str] | None = None) -> None:
    """Print the table."""
    print(table(1_000 if parse(__doc__, argv).full else 4))


if __name__ == "__main__":
    main()

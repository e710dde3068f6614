"""What each part of AutoSSAForecaster adds, on the validation split.

    python -m benchmarks.ablation --data DIR

The first row is the mean MASE. The others give its change when a part is taken out.
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks import datasets
from benchmarks.contenders import Forecast
from benchmarks.datasets import Case
from benchmarks.scoring import evaluate, markdown
from ssa_sktime.ensemble import model
from ssa_sktime.ensemble.catalog import Plan, make_plan
from ssa_sktime.ensemble.levels import Level
from ssa_sktime.ensemble.members import Member

Change = Callable[[Plan], Plan]


def _only(keep: Callable[[Member], bool]) -> Change:
    return lambda plan: plan._replace(members=list(filter(keep, plan.members)))


def _is_level(member: Member) -> bool:
    return isinstance(member.rule, Level)


def _unshrunk(plan: Plan) -> Plan:
    """Keep every harmonic whole, which leaves the classical recency-weighted seasonal means."""
    members = [m._replace(view=m.view._replace(shrinkage=0.0)) for m in plan.members]
    return plan._replace(members=members)


VARIANTS: dict[str, Change] = {
    "everything": lambda plan: plan,
    "no level members": _only(lambda m: not _is_level(m)),
    "no soft recurrences": _only(lambda m: getattr(m.rule, "softness", None) is None),
    "no hard recurrences": _only(lambda m: getattr(m.rule, "softness", 1.0) is not None),
    "no members on logs": _only(lambda m: m.view.scale != "log"),
    "no SSA in the seasons": _unshrunk,
    "no SSA at all": lambda plan: _unshrunk(_only(_is_level)(plan)),
    "no backtest weights": lambda plan: plan._replace(sharpness=0.0),
}


def noisy_waves(count: int) -> list[Case]:
    """Sums of three waves of unknown periods, in noise: what SSA was made for."""
    rng = np.random.default_rng(0)
    cases = []
    for number in range(count):
        periods, phases = rng.uniform(4, 60, (3, 1)), rng.uniform(0, 2 * np.pi, (3, 1))
        waves = np.sin(2 * np.pi * np.arange(330) / periods + phases).sum(axis=0)
        values = waves + rng.normal(0, 0.5, 330)
        cases.append(Case(f"waves {number}", values[:300], values[300:], 1))
    return cases


def _forecast(change: Change, case: Case) -> Forecast:
    def planner(length: int, periods: Sequence[float], positive: bool, found: bool) -> Plan:
        return change(make_plan(length, periods, positive, found))

    fitted = model.fit(case.train, [float(case.sp)] if case.sp > 1 else [], planner)
    return Forecast(model.forecast(fitted, case.train, len(case.test)), None, 0.0)


def main(argv: list[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="the folder that holds m4/")
    parser.add_argument("--sample", type=int, default=150, help="series a collection")
    options = parser.parse_args(argv)
    # Long series are slow, and differ less from one another.
    fewer = max(options.sample // 4, 1)
    collections = {
        name.replace("-", " "): datasets.load(
            name,
            options.data,
            validation=True,
            sample=fewer if name == "m4-hourly" else options.sample,
        )
        for name in datasets.COLLECTIONS
        if options.data or name != "m4-hourly"
    }
    collections["noisy waves"] = noisy_waves(fewer)
    columns = []
    for name, cases in collections.items():
        scores = [evaluate(partial(_forecast, c), cases) for c in tqdm(VARIANTS.values(), name)]
        if any(score["exceptions"] or score["non_finite"] for score in scores):
            raise SystemExit(f"A variant failed on {name}.")
        whole, *others = (score["mase"] for score in scores)
        columns.append([f"{whole:.3f}", *(f"{other / whole - 1:+.1%}" for other in others)])
    print(markdown(["", *collections], [list(row) for row in zip(VARIANTS, *columns, strict=True)]))


if __name__ == "__main__":
    main()

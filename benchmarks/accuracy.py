"""Accuracy, interval quality and time on M3, Tourism and M4 hourly.

    python -m benchmarks.accuracy --data DIR --peer-python PEER_ENV/bin/python

With ``--results DIR`` each finished row is saved there as JSON, and the tables also show the rows
that earlier runs saved with the same split and sample size.
"""

import argparse
import json
import uuid
from pathlib import Path
from typing import Any

from tqdm import tqdm

from benchmarks import contenders, datasets
from benchmarks.scoring import evaluate, markdown

# One forecaster's scores on one collection, with the names of both and of the run.
Result = dict[str, Any]
Results = dict[tuple[str, str], Result]

MEASURES = (
    ("Mean MASE", "{mase:.3f}"),
    ("Coverage of the 80% and 95% intervals", "{cover80:.1%}, {cover95:.1%}"),
    ("Mean MSIS of the 95% interval", "{msis:.2f}"),
    ("CPU milliseconds a series, for the fit and the point forecast", "{ms:.1f}"),
    ("Time as a share of AutoETS's in the same run", "{time_share:.2f}"),
    ("Worst MASE", "{worst:.1f}"),
)
COUNTS = ("series", "exceptions", "non_finite", "foreign_warnings")


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    """Read the command line."""
    local = [contenders.NAIVE, *contenders.our_forecasters()]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--data", type=Path, help="the folder that holds m4/")
    add("--peer-python", type=Path, help="the Python of an environment with statsforecast")
    add("--forecasters", nargs="*", choices=[*contenders.PEERS, *local], help="default: all")
    add(
        "--collections",
        nargs="+",
        choices=datasets.COLLECTIONS + datasets.UNSEEN_COLLECTIONS,
        help="default: M3, Tourism and, with --data, M4 hourly",
    )
    add("--sample", type=int, help="score a seeded sample of this many series a collection")
    add("--validation", action="store_true", help="score the last horizon of the training data")
    add("--no-intervals", action="store_true", help="skip our forecasters' intervals")
    add("--results", type=Path, help="a folder to save rows in and to merge earlier rows from")
    options = parser.parse_args(argv)
    if options.forecasters is None:
        options.forecasters = [*(contenders.PEERS if options.peer_python else ()), *local]
    if options.collections is None:
        options.collections = [c for c in datasets.COLLECTIONS if options.data or c != "m4-hourly"]
    if not options.peer_python and set(options.forecasters) & set(contenders.PEERS):
        parser.error("AutoETS and AutoTheta need --peer-python")
    return options


def run(options: argparse.Namespace) -> Results:
    """Score the chosen forecasters, on top of any saved rows."""
    split = "validation" if options.validation else "test"
    setting = f"{split}.{options.sample or 'all'}"
    saved = sorted(options.results.glob(f"*.{setting}.json")) if options.results else []
    rows = [json.loads(path.read_text()) for path in saved]
    results = {(row["forecaster"], row["collection"]): row for row in rows}
    run_id = uuid.uuid4().hex
    for collection in options.collections if options.forecasters else ():
        cases = datasets.load(
            collection, options.data, validation=options.validation, sample=options.sample
        )
        for name in options.forecasters:
            with contenders.contender(name, options.peer_python, not options.no_intervals) as run:
                evaluate(run, cases[:1])  # Keeps imports and caches out of the times.
                scores = evaluate(run, tqdm(cases, f"{collection} {name}", leave=False))
            row = {"forecaster": name, "collection": collection, "run": run_id, **scores}
            results[name, collection] = row
            if options.results:
                options.results.mkdir(parents=True, exist_ok=True)
                path = options.results / f"{name}.{collection}.{setting}.json"
                path.write_text(json.dumps(row))
    return results


def report(results: Results, collections: list[str]) -> str:
    """Return one table a measure, and one of failures."""
    rows = {key: dict(row) for key, row in results.items() if key[1] in collections}
    for (name, collection), row in rows.items():
        peer = rows.get(("AutoETS", collection), {})
        if name != "AutoETS" and peer.get("run") == row["run"] and "ms" in row and "ms" in peer:
            row["time_share"] = row["ms"] / peer["ms"]
    first = (contenders.NAIVE, *contenders.PEERS)
    names = sorted({name for name, _ in rows}, key=lambda name: (name not in first, name))

    tables = {}
    for title, template in MEASURES:
        lines = [[n, *(_cell(template, rows.get((n, c), {})) for c in collections)] for n in names]
        if lines := [line for line in lines if any(line[1:])]:
            tables[title] = markdown(["", *(c.replace("-", " ") for c in collections)], lines)
    totals = [
        [name, *(f"{sum(r[c] for (n, _), r in rows.items() if n == name):.0f}" for c in COUNTS)]
        for name in names
    ]
    tables["Failures"] = markdown(["", *(c.replace("_", " ") for c in COUNTS)], totals)
    return "\n\n".join(f"### {title}\n\n{table}" for title, table in tables.items())


def _cell(template: str, row: Result) -> str:
    try:
        return template.format(**row)
    except KeyError:
        return ""


def main(argv: list[str] | None = None) -> None:
    """Run the benchmark and print its tables."""
    options = parse_arguments(argv)
    print(report(run(options), options.collections))


if __name__ == "__main__":
    main()

"""Real jobs with `solve`'s and `search`'s defaults: cutting paths, precedences, strokes and picking."""

import argparse
import math
from pathlib import Path
from statistics import fmean

import gtsp_mip as gtsp
from gtsp_mip.study.results import Record
from gtsp_mip.study.summary import read_best_known, solved

from .common import DATA, arguments, check_bound, gap_percent, run, show, task

HARD = DATA.parent / "cases" / "hard"
BEST_DRAWING = 1573.997  # the optimum of strokes-200, which the set `cases` proves
_NODES_PER_SECOND = 10  # of a search


def instances(folder: Path) -> list[gtsp.Instance]:
    """All in a folder, named after their files."""
    found = []
    for path in sorted(path for path in folder.iterdir() if {".csv", ".sol"}.isdisjoint(path.suffixes)):
        found.append(gtsp.read(path))
        found[-1].name = Path(path.name.removesuffix(".gz")).stem
    return found


def excess(record: Record, best: dict[str, float]) -> float | None:
    """Percent above the best known cost, if there is one."""
    return 100.0 * (record["cost"] / best[record["instance"]] - 1) if record["instance"] in best else None


def proofs(folder: Path, limit: float, options: argparse.Namespace) -> None:
    """The best known costs are used only to check the answers."""
    table = folder / "best-known.csv"
    best = read_best_known(table) if table.exists() else {}
    records = run((task(instance, limit) for instance in instances(folder)), options)
    for record in records:
        check_bound(record, best.get(record["instance"], math.inf))
    keys = ("instance", "n_clusters", "n_nodes", "solved_by", "status", "cost", "bound", "seconds", "peak_megabytes")
    rows = ([*map(record.get, keys), gap_percent(record), excess(record, best)] for record in records)
    show([*keys, "gap (%)", "above the best known (%)"], rows)
    print(f"{sum(map(solved, records))} of {len(records)} are proven")


def searches(options: argparse.Namespace) -> None:
    """A run stops when it reaches the best known cost."""
    best = read_best_known(DATA / "precedence" / "best-known.csv")
    tasks = [
        task(instance, instance.n_nodes / _NODES_PER_SECOND, method="lns", target=best[instance.name])
        for instance in instances(DATA / "precedence")
    ]
    drawing = next(instance for instance in instances(HARD) if instance.name == "strokes-200")
    *ordered, drawn = run([*tasks, task(drawing, 16, method="lns", target=BEST_DRAWING)], options)
    best[drawing.name] = BEST_DRAWING
    rows = (
        [record["instance"], record["cost"], excess(record, best), record["seconds"]] for record in [*ordered, drawn]
    )
    show(["instance", "cost", "above the best known (%)", "seconds"], rows)
    print(f"With precedences, the mean is {fmean(excess(record, best) or 0 for record in ordered):.2f}%")


def main() -> None:
    options = arguments(__doc__, "cutting", "precedence", "cases", "search")
    if options.set == "search":
        searches(options)
    else:
        folder = HARD if options.set == "cases" else DATA / options.set
        proofs(folder, 120 if options.set == "precedence" else 60, options)


if __name__ == "__main__":
    main()

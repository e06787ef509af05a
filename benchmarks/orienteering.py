"""Prizes within a budget: proofs on set orienteering and OPLib instances, the search on large ones, and inspections."""

import csv
import time
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.study.results import Record

from . import peers
from .common import DATA, arguments, isolated, run, show, task

FOLDER = DATA / "orienteering"
JOBS = DATA.parent / "cases" / "jobs"
CAP = 60
_NODES_PER_SECOND = 25
_INSPECTIONS = {"inspection-30": 2000, "inspection-60": 4000, "inspection-150": 9000}  # with their budgets
_INSPECTION_SECONDS = 10


def listed(*sets: str) -> dict[str, dict[str, str]]:
    """The published figures of the instances in some sets, by name."""
    with (FOLDER / "best-known.csv").open() as table:
        return {row["name"]: row for row in csv.DictReader(table) if row["set"] in sets}


def load(name: str) -> gtsp.Instance:
    instance = gtsp.read(next(FOLDER.glob(f"{name}.*")))
    instance.name = name
    return instance


def _check(record: Record, published: dict[str, str]) -> None:
    best = float(published["best_known"])
    if record["bound"] < best or (published["proven"] == "yes" and record["objective"] > best):
        raise SystemExit(f"{record['instance']}: {record['objective']} to {record['bound']} contradicts {best}")


def proofs(options: Any) -> None:
    published = listed("small") if options.set == "small" else listed("path", "oplib")
    records = run((task(load(name), CAP) for name in published), options)
    rows = []
    for record in records:
        own = published[record["instance"]]
        _check(record, own)
        figures = record["objective"], record["bound"], own["best_known"], record["seconds"]
        rows.append([record["instance"], *figures, record["solved_by"], own["published_proof_seconds"]])
    show(["instance", "prize", "bound", "best known", "seconds", "engine", "published (s)"], rows)
    if options.set != "small":
        return
    for kind, is_random in (("geographic", False), ("random", True)):
        own_records = [record for record in records if ("_RND" in record["instance"]) == is_random]
        proven = [record for record in own_records if record["status"] == "optimal"]
        pairs = [(record["seconds"], published[record["instance"]]["published_proof_seconds"]) for record in proven]
        ours, theirs = zip(*((seconds, float(other)) for seconds, other in pairs if other and float(other)))
        print(
            f"{kind}: {len(proven)} of {len(own_records)} proven. On the {len(ours)} with a published time too, the "
            f"geometric means are {geometric_mean(ours):.2f} s and {geometric_mean(theirs):.1f} s"
        )


def searches(options: Any) -> None:
    published = listed("large")
    instances = map(load, published)
    records = run((task(each, each.n_nodes / _NODES_PER_SECOND, method="lns") for each in instances), options)
    rows = []
    for record in records:
        own = published[record["instance"]]
        best = float(own["best_known"])
        shortfalls = [100 * (1 - prize / best) for prize in (record["objective"], float(own["vns"]))]
        rows.append(
            [record["instance"], record["objective"], *shortfalls, record["seconds"], float(own["vns_seconds"])]
        )
    rows.append(["mean", "", *(fmean(row[column] for row in rows) for column in range(2, 6))])
    show(["instance", "prize", "short (%)", "VNS short (%)", "seconds", "VNS (s)"], rows)


def inspection(name: str) -> gtsp.Instance:
    return gtsp.read(JOBS / f"{name}.csv.gz", clusters=Path(JOBS / f"{name}-stops.csv"))


def on_pyvrp(name: str) -> float:
    instance = inspection(name)
    prizes = instance.columns["prizes"]
    return peers.pyvrp_prize(instance, instance.node("base"), prizes, _INSPECTIONS[name], _INSPECTION_SECONDS)


def inspections() -> None:
    rows = []
    for name, budget in _INSPECTIONS.items():
        instance = inspection(name)
        found = gtsp.search(instance, start="base", budget=budget, time_limit=_INSPECTION_SECONDS)
        started = time.perf_counter()
        solved = gtsp.solve(instance, start="base", budget=budget, time_limit=_INSPECTION_SECONDS)
        seconds = time.perf_counter() - started
        rows.append([name, found.objective, isolated(on_pyvrp, name), solved.objective, solved.bound, seconds])
    show(["instance", "search", "PyVRP", "solve", "its bound", "its seconds"], rows)


def main() -> None:
    options = arguments(__doc__, "small", "others", "large", "inspections")
    if options.set == "inspections":
        inspections()
    else:
        (searches if options.set == "large" else proofs)(options)


if __name__ == "__main__":
    main()

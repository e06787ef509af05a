"""Time windows: proofs beside didppy's CABS, proofs of delivery days, and the search beside PyVRP."""

import csv
from statistics import fmean
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.problem import Variant
from gtsp_mip.study.results import Record

from . import window_peers
from .common import DATA, arguments, gap_percent, isolated, run, show, task

FOLDER = DATA / "windows"
JOBS = DATA.parent / "cases" / "jobs"
CAP = 60
_SEARCH_SECONDS = 10
_TSP_SETS = ("potvin", "dumas", "ascheuer", "gendreau")
_ROUNDING = 0.006  # of the published values, which have two decimals
_CAPACITIES = {12: 23, 20: 30, 40: 61, 60: 98}  # of each of three vans, by the number of customers
_DAY: Variant = {"start": "depot", "time_windows": True, "node_costs": True}

Case = tuple[gtsp.Instance, Variant]


def listed(*sets: str) -> dict[str, dict[str, str]]:
    """The published figures of the instances in some sets, by name."""
    with (FOLDER / "best-known.csv").open() as table:
        return {row["name"]: row for row in csv.DictReader(table) if row["set"] in sets}


def load(name: str, metric: str | None = None) -> gtsp.Instance:
    instance = gtsp.read(next(path for path in FOLDER.glob(f"{name}.*") if path.suffix != ".sol"), metric=metric)
    instance.name = name
    return instance


def day(customers: int, name: str, stops: str = "stops", **keywords: Any) -> Case:
    instance = gtsp.read(next(JOBS.glob(f"day-{customers}.csv*")), clusters=JOBS / f"day-{customers}-{stops}.csv")
    instance.name = f"day-{customers}, {name}"
    return instance, _DAY | Variant(**keywords)  # type: ignore[typeddict-item]


def delivery_days() -> list[Case]:
    cases = [day(customers, "one van") for customers in _CAPACITIES]
    cases += [day(count, "three vans", vehicles=3, capacity=capacity) for count, capacity in _CAPACITIES.items()]
    return [*cases, day(60, "unequal vans", "optional", capacity=[100, 60, 30], penalties=True)]


def _check(record: Record, published: dict[str, str]) -> None:
    best = float(published["best_known"] or "inf")
    beats_a_proof = published["proven"] == "yes" and record["cost"] < best - _ROUNDING
    if record["bound"] > best + _ROUNDING or beats_a_proof:
        raise SystemExit(f"{record['instance']}: {record['bound']} to {record['cost']} contradicts {best}")


def proofs(options: Any) -> None:
    published = listed(*_TSP_SETS)
    records = run((task(load(name), CAP) for name in published), options)
    rows = []
    for record in records:
        own = published[record["instance"]]
        _check(record, own)
        seconds, optimum = isolated(window_peers.cabs, load(record["instance"]), CAP)
        if optimum is not None and record["status"] == "optimal" and abs(optimum - record["cost"]) > _ROUNDING:
            raise SystemExit(f"{record['instance']}: CABS proves {optimum}, and solve {record['cost']}")
        figures = record["cost"], gap_percent(record), record["seconds"], record["peak_megabytes"], record["solved_by"]
        rows.append([record["instance"], own["set"], *figures, "open" if optimum is None else seconds])
    show(["instance", "set", "cost", "gap (%)", "seconds", "MB", "engine", "CABS (s)"], rows)
    for name in _TSP_SETS:
        own_rows = [row for row in rows if row[1] == name]
        ours = sum(row[3] == 0 for row in own_rows)
        print(f"{name}: {ours} of {len(own_rows)} proven; CABS proves {sum(row[-1] != 'open' for row in own_rows)}")


def days(options: Any) -> None:
    published = listed("roaming")
    cases = [*delivery_days()[:6], *((load(name), Variant()) for name in list(published)[:4])]
    tasks = [task(instance, CAP) for instance, _ in cases]
    for each, (instance, variant) in zip(tasks, cases):
        each.variant = dict(make_problem(instance, variant).variant) if variant else {}
    rows = []
    for record in run(tasks, options):
        if record["instance"] in published:
            _check(record, published[record["instance"]])
        rows.append([record["instance"], record["cost"], gap_percent(record), record["seconds"], record["solved_by"]])
    show(["instance", "cost", "gap (%)", "seconds", "engine"], rows)


def searches() -> None:
    roaming = [(load(name), Variant()) for name in list(listed("roaming"))[3:]]
    solomon = [(load(name, "euclidean-tenths"), Variant()) for name in listed("solomon")]
    for cases in (delivery_days(), roaming, solomon):
        rows: list[list[Any]] = []
        for instance, variant in cases:
            ours = gtsp.search(instance, time_limit=_SEARCH_SECONDS, **variant)
            routes = isolated(window_peers.pyvrp_routes, instance, variant, _SEARCH_SECONDS)
            theirs = None if routes is None else gtsp.check(instance, routes, **variant)
            excess = 100 * (ours.cost / theirs - 1) if ours.cost and theirs else None
            rows.append([instance.name, ours.history[0].seconds, ours.cost, theirs, excess])
        rows.append(["mean", "", "", "", fmean(row[-1] for row in rows if row[-1] is not None)])
        show(["instance", "first plan (s)", "lns", "PyVRP", "above it (%)"], rows)


def main() -> None:
    options = arguments(__doc__, "tsptw", "days", "search")
    if options.set == "search":
        searches()
    else:
        (proofs if options.set == "tsptw" else days)(options)


if __name__ == "__main__":
    main()

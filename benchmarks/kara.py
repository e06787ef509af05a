"""Kara, Güden and Koç's comparison on open solvers: LP gaps, and MIP times. The latter writes docs/study-report.md."""

import json
import multiprocessing
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.formulations import CUT_FAMILIES, FORMULATIONS
from gtsp_mip.study.results import Record
from gtsp_mip.study.summary import charged, shifted_geometric_mean, solved

from .common import arguments, best_known, gtsplib, load, show

RELAXED = [*(name for name in FORMULATIONS if name != "fleet"), *(f"kara-f1+{family}" for family in CUT_FAMILIES)]
SOLVED = ["kara-2005", "kara-f1", "kara-f2", "kara-f1+fans", "kara-f1+gsec"]
_MOST_NODES = 105  # for the LPs
_LP_SECONDS = 30
_MIP_INSTANCES = 20  # the smallest
_MIP_SECONDS = 60
_IN_THE_PAPER = 22  # symmetric instances, over which it gives mean gaps

Row = dict[str, Any]


def relaxations_of(results: Path, name: str) -> list[Row]:
    """The rows of `compare` for one instance, from an earlier run if there was one."""
    saved = results / f"{name}-relaxations.json"
    if not saved.exists():
        gtsp.write(gtsp.compare(load(name), RELAXED, time_limit=_LP_SECONDS), saved)
    rows = json.loads(saved.read_text())
    if not all(row["best_is_optimal"] and row["best_cost"] == best_known()[name] for row in rows):
        raise SystemExit(f"{name}: the gaps do not refer to the best known cost")
    return rows


def _mean_gap(rows: Iterable[Row]) -> float:
    return 100 * fmean(row["lp_gap"] for row in rows)


def lp_gaps(results: Path, jobs: int) -> None:
    names = gtsplib(most=_MOST_NODES)
    with multiprocessing.get_context("spawn").Pool(jobs) as pool:
        tables = dict(zip(names, pool.map(partial(relaxations_of, results), names, chunksize=1)))
    symmetric = [name for name in names if load(name).symmetric]
    everywhere = [name for name in names if all(row["lp_status"] == "optimal" for row in tables[name])]
    print(f"{len(names)} instances, {len(symmetric)} of them symmetric. All LPs were solved on {len(everywhere)}.\n")

    lines = []
    for place, formulation in enumerate(RELAXED):
        rows = {name: table[place] for name, table in tables.items() if table[place]["lp_status"] == "optimal"}
        groups = symmetric, [name for name in names if name not in symmetric], everywhere
        gaps = [_mean_gap(rows[name] for name in group if name in rows) for group in groups]
        lines.append([formulation, len(rows), *gaps, median(row["seconds"] for row in rows.values())])
    show(["formulation", "LPs solved", "symmetric (%)", "asymmetric (%)", "common (%)", "median (s)"], lines)
    for formulation in ("kara-f1", "kara-f2"):
        gap = _mean_gap(tables[name][RELAXED.index(formulation)] for name in symmetric[:_IN_THE_PAPER])
        print(f"{formulation} on the {_IN_THE_PAPER} smallest symmetric instances: {gap:.1f}%")


def mip_times(results: Path, jobs: int) -> None:
    instances = [load(name) for name in gtsplib()[:_MIP_INSTANCES]]
    records = gtsp.run_study(
        instances,
        results / "kara.jsonl",
        formulations=SOLVED,
        warm_starts=[None, "lns"],
        time_limit=_MIP_SECONDS,
        jobs=jobs,
    )
    gtsp.write_report(records, Path(__file__).parents[1] / "docs" / "study-report.md", best_known=best_known())
    is_symmetric = {instance.name: instance.symmetric for instance in instances}

    def runs_of(formulation: str, start: str | None) -> list[Record]:
        return [
            run
            for run in records
            if (run["settings"]["formulation"], run["settings"]["warm_start"]) == (formulation, start)
        ]

    lines = []
    for formulation in SOLVED:
        cold = runs_of(formulation, None)
        warm = runs_of(formulation, "lns")
        symmetric = [run for run in cold if is_symmetric[run["instance"]]]
        asymmetric = [run for run in cold if not is_symmetric[run["instance"]]]
        counts = [sum(map(solved, runs)) for runs in (cold, warm, asymmetric)]
        seconds = [shifted_geometric_mean(map(charged, runs)) for runs in (cold, warm, symmetric, asymmetric)]
        lines.append([formulation, *counts, *seconds])
    counted = ["solved cold", "solved warm", "solved cold, asymmetric"]
    timed = ["cold (s)", "warm (s)", "cold, symmetric (s)", "cold, asymmetric (s)"]
    show(["formulation", *counted, *timed], lines)


def main() -> None:
    options = arguments(__doc__, "lp", "mip")
    (lp_gaps if options.set == "lp" else mip_times)(options.results, options.jobs)


if __name__ == "__main__":
    main()

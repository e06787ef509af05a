"""The instance sets, and what the benchmark scripts share."""

import argparse
import multiprocessing
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.run.tables import markdown_table
from gtsp_mip.study.results import Record
from gtsp_mip.study.runner import run_tasks
from gtsp_mip.study.summary import read_best_known
from gtsp_mip.study.tasks import Task, checksum

# The folders gtsplib/, large/ and huge/, and best-known.csv.
DATA = Path(os.environ.get("GTSP_DATA", Path(__file__).parents[2] / "shared" / "data"))

# Hu and Raidl's Table 1: the mean gap of their VNS, in percent.
HU_RAIDL = dict.fromkeys(
    [
        "20kroA100",
        "20kroB100",
        "20rd100",
        "21lin105",
        "22pr107",
        "25pr124",
        "26bier127",
        "28pr136",
        "29pr144",
        "30kroA150",
        "30kroB150",
        "31pr152",
        "32u159",
        "40kroa200",
        "40krob200",
        "46pr226",
        "60pr299",
        "84fl417",
    ],
    0.0,
) | {
    "21eil101": 0.04,
    "39rat195": 0.01,
    "40d198": 0.02,
    "45ts225": 0.03,
    "53gil262": 0.05,
    "53pr264": 0.01,
    "64lin318": 0.30,
    "80rd400": 0.74,
    "88pr439": 0.12,
    "89pcb442": 0.08,
}


@cache
def best_known() -> dict[str, float]:
    huge = DATA / "huge" / "best-known.csv"
    return read_best_known(DATA / "best-known.csv") | (read_best_known(huge) if huge.exists() else {})


def load(name: str) -> gtsp.Instance:
    instance = gtsp.read(next(DATA.glob(f"*/{name}.gtsp*")))
    instance.name = name
    return instance


def gtsplib(fewest: int = 0, most: int = 10**9) -> list[str]:
    """The names of the GTSPLIB instances with a number of nodes in a range, smallest first."""
    sizes = {
        path.stem: int(re.findall(r"DIMENSION\W+(\d+)", path.read_text())[0])
        for path in (DATA / "gtsplib").glob("*.gtsp")
    }
    return sorted(
        (name for name, size in sizes.items() if fewest <= size <= most), key=lambda name: (sizes[name], name)
    )


def arguments(description: str | None, *sets: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("set", choices=sets)
    parser.add_argument("--results", type=Path, default=Path("results"), help="the folder to resume from")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    options.results.mkdir(exist_ok=True)
    return options


def task(instance: gtsp.Instance, time_limit: float, **settings: Any) -> Task:
    exact = {} if "method" in settings else {"formulation": None, "solver": "highs", "warm_start": "auto"}
    return Task(instance, checksum(instance), exact | {"seed": 0, "time_limit": time_limit} | settings)


def results_file(folder: Path, script: str, set_name: str) -> Path:
    """Several scripts have sets of the same name."""
    return folder / f"{script}-{set_name}.jsonl"


def run(tasks: Iterable[Task], options: argparse.Namespace) -> list[Record]:
    script = Path(sys.argv[0]).stem
    records = run_tasks(tasks, results_file(options.results, script, options.set), options.jobs)
    for record in records:
        if record["outcome"] != "done":
            raise SystemExit(f"{record['instance']}: {record['outcome']}: {record['message']}")
    return records


def isolated(function: Callable[..., Any], *given: Any) -> Any:
    """Call in a fresh process. OR-Tools brings its own HiGHS, which cannot share one with highspy."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, given)


def excess(name: str, cost: float) -> float:
    """Percent above the best known cost."""
    return 100 * (cost / best_known()[name] - 1)


def check_bound(record: Record, best: float) -> None:
    """End the benchmark if a run's bound is above the cost of a known tour."""
    if record["bound"] is not None and record["bound"] > best:
        raise SystemExit(f"the bound for {record['instance']} is above the best known cost, {best}")


def gap_percent(record: Record) -> float | None:
    """None if the limit came before any bound."""
    return None if record["gap"] is None else 100.0 * record["gap"]


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = ([f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    print("\n".join(markdown_table(header, cells)), end="\n\n")

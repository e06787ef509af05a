"""The quality of the heuristics. A run stops when it reaches the best known cost."""

import argparse
import json
import math
from statistics import fmean
from typing import Any

import gtsp_mip as gtsp

from . import peers
from .common import HU_RAIDL, arguments, best_known, excess, gtsplib, load, run, show, task

# Matei and Pop's Table 1: the best cost of their GA.
MATEI_POP = {
    "40d198": 10557,
    "40kroa200": 13406,
    "40krob200": 13111,
    "46gr229": 71832,
    "53gil262": 1014,
    "60pr299": 22618,
    "80rd400": 6389,
    "84fl417": 9651,
    "89pcb442": 21665,
}


def measure(
    options: argparse.Namespace, names: list[str], limit: float | None, **settings: Any
) -> list[tuple[float, float]]:
    """The gap and the time on each instance. Without a limit, n nodes get n / 25 seconds."""
    tasks = (task(i, limit or i.n_nodes / 25, target=best_known()[i.name], **settings) for i in map(load, names))
    return [(excess(record["instance"], record["cost"]), record["seconds"]) for record in run(tasks, options)]


def vns(options: argparse.Namespace) -> None:
    names = [name for name in gtsplib() if name in HU_RAIDL]
    ours = measure(options, names, 60, method="vns")
    rows = [[name, gap, seconds, HU_RAIDL[name]] for name, (gap, seconds) in zip(names, ours)]
    means = ["mean", f"{fmean(gap for gap, _ in ours):.3f}", fmean(s for _, s in ours), fmean(HU_RAIDL.values())]
    show(["instance", "gap (%)", "seconds", "Hu and Raidl's gap (%)"], [*rows, means])


def ga(options: argparse.Namespace) -> None:
    """The hybrid, the same without its local steps, and the paper's algorithm."""
    names = list(MATEI_POP)
    variants: dict[str, dict[str, Any]] = {
        "hybrid": {},
        "local_steps=0": {"local_steps": 0},
        "published": {"mode": "published"},
    }
    columns = [measure(options, names, 60, method="ga", **settings) for settings in variants.values()]
    rows = [
        [name, *(figure for result in results for figure in result), excess(name, MATEI_POP[name])]
        for name, *results in zip(names, *columns)
    ]
    titles = (title for variant in variants for title in (f"{variant} gap (%)", "seconds"))
    show(["instance", *titles, "Matei and Pop's gap (%)"], rows)


def constructions(_: argparse.Namespace) -> None:
    instances = [load(name) for name in HU_RAIDL]
    rows = []
    for method in ("nearest-neighbor", "insertion", "moment"):
        results = [gtsp.search(instance, method) for instance in instances]
        gaps = [excess(result.instance.name, result.cost or math.inf) for result in results]
        rows.append([method, fmean(gaps), max(gaps), max(result.seconds for result in results)])
    show(["method", "mean gap (%)", "worst gap (%)", "longest (s)"], rows)


def lns(options: argparse.Namespace) -> None:
    """PyVRP needs a depot, and is given a node of the best known tour."""
    rows: list[Any] = []
    for name in gtsplib(150):
        instance, ((gap, seconds),) = load(name), measure(options, [name], None, method="lns")
        rival = peers.pyvrp_cost(instance, instance.n_nodes / 25, best_known()[name])
        rows.append((name, gap, seconds, excess(name, rival)))
    (options.results / "pyvrp.json").write_text(json.dumps({name: rival for name, _, _, rival in rows}))
    means = ["mean", f"{fmean(row[1] for row in rows):.3f}", *(fmean(row[k] for row in rows) for k in (2, 3))]
    show(["instance", "gap (%)", "seconds", "PyVRP's gap (%)"], [*rows, means])
    print(f"lns ties or beats PyVRP on {sum(row[1] <= row[3] for row in rows)} of {len(rows)}")


if __name__ == "__main__":
    sets = {"vns": vns, "ga": ga, "lns": lns, "constructions": constructions}
    chosen = arguments(__doc__, *sets)
    sets[chosen.set](chosen)

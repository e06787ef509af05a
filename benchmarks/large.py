"""`search` on large instances from coordinates. A run stops if it reaches the best known cost."""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import fmean

import gtsp_mip as gtsp
from gtsp_mip.plots.figures import save_figure
from gtsp_mip.study.tasks import peak_megabytes

from .common import arguments, best_known, excess, isolated, load, run, show, task

MEDIUM = ("265rl1323", "350vm1748", "479pr2392", "608pcb3038", "893fnl4461")  # with n / 25 seconds each
LONG = {"17180pla85900": 600, "4996sw24978": 600, "2370rl11849": 300, "1183rl5915": 237, "100C10k.0": 60}
RACED = "2370rl11849"
RACE_GAP = 1.5  # percent above the best known cost
RACE_SEEDS = range(2)
GENERATED = (10_000, 100_000, 1_000_000)
_GROWTH_SECONDS = 15


def gaps(limits: dict[str, float], options: argparse.Namespace) -> None:
    tasks = (task(load(name), limit, method="lns", target=best_known()[name]) for name, limit in limits.items())
    records = run(tasks, options)
    found = [excess(record["instance"], record["cost"]) for record in records]
    rows = ([r["instance"], gap, r["seconds"], r["peak_megabytes"]] for r, gap in zip(records, found))
    show(["instance", "gap (%)", "seconds", "peak (MB)"], rows)
    print(f"The mean gap is {fmean(found):.3f}%")


def race() -> None:
    """The seconds in which one process and two reach the same cost."""
    instance = load(RACED)
    target = best_known()[RACED] * (1 + RACE_GAP / 100)
    rows = []
    for seed in RACE_SEEDS:
        results = [gtsp.search(instance, target=target, time_limit=300, seed=seed, threads=count) for count in (1, 2)]
        if any(result.stopped_by != "target" for result in results):
            raise SystemExit(f"seed {seed} did not reach the target")
        rows.append([seed, *(result.seconds for result in results)])
    _, one, two = map(sum, zip(*rows))
    show(["seed", "one process (s)", "two (s)"], rows)
    print(f"Two are {one / two:.2f} times sooner")


def _grow(nodes: int) -> list[object]:
    result = gtsp.search(gtsp.generate(nodes, layout="grid", float_costs=True), time_limit=_GROWTH_SECONDS)
    first, greedy, *_ = result.history
    return [nodes, first.seconds, greedy.seconds, result.seconds - _GROWTH_SECONDS, peak_megabytes()]


def growth() -> None:
    """Each size in a fresh process; and the time to draw the largest instance of GTSPLIB with a tour."""
    header = ["nodes", "first tour (s)", "greedy tour (s)", "past the limit (s)", "peak (MB)"]
    show(header, (isolated(_grow, nodes) for nodes in GENERATED))
    result = gtsp.search(load("17180pla85900"), time_limit=2)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        save_figure(Path(folder, "tour.png"), lambda ax: gtsp.plot_tour(result, ax=ax))
    print(f"The plot takes {time.perf_counter() - began:.1f} s")


def main() -> None:
    options = arguments(__doc__, "medium", "long-searches", "race", "growth")
    if options.set == "medium":
        gaps({name: load(name).n_nodes / 25 for name in MEDIUM}, options)
    elif options.set == "long-searches":
        gaps(dict(LONG), options)
    else:
        {"race": race, "growth": growth}[options.set]()


if __name__ == "__main__":
    main()

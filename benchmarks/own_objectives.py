"""A user's own objective, beside the general route and CP-SAT; and the ten best tours, beside the best alone."""

import json
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.problem.arrays import Ints

from . import peers
from .common import arguments, isolated, load, show
from .objectives import KINDS
from .small import timed

CAP = 60.0
INSTANCES = ("20kroA100", "35ftv170", "39rat195")
_REPEATS = 5  # of the timings for the best tours
_TOURS = 10


def on_cp_sat(name: str, kind: str, tour: Ints) -> tuple[float, float | None]:
    instance = load(name)
    return peers.cp_sat(instance, CAP, objective=KINDS[kind](instance, tour))


def on_a_model(instance: gtsp.Instance, kind: str, tour: Ints, general: bool) -> tuple[float, gtsp.Result]:
    """The time to a proof or else the cap, with the building of the model."""
    objective = KINDS[kind](instance, tour)
    started = time.perf_counter()
    model = gtsp.build(instance, "gsec")
    objective.give(model)
    result = gtsp.solve(model.as_it_stands() if general else model, time_limit=CAP)
    return min(CAP, time.perf_counter() - started) if result.status == "optimal" else CAP, result


def measure(name: str, kind: str) -> dict[str, Any]:
    """One case on all three, which must not contradict each other."""
    instance = load(name)
    tour = np.array(gtsp.solve(instance).tour)
    seconds, ours = on_a_model(instance, kind, tour, general=False)
    general_seconds, general = on_a_model(instance, kind, tour, general=True)
    cp_sat_seconds, optimum = isolated(on_cp_sat, name, kind, tour)
    values = [value for value in (ours.objective, general.objective, optimum) if value is not None]
    bounds = [bound for bound in (ours.bound, general.bound, optimum) if bound is not None]
    if max(bounds) > min(values):
        raise SystemExit(f"{name}, {kind}: the bounds {bounds} contradict the values {values}")
    return {
        "instance": name,
        "objective": kind,
        "value": ours.objective,
        "bound": ours.bound,
        "solve (s)": seconds,
        "general route (s)": general_seconds,
        "CP-SAT (s)": cp_sat_seconds,
        "times faster": min(general_seconds, cp_sat_seconds) / seconds,
    }


def solving(results: Path) -> None:
    gtsp.solve(gtsp.build(gtsp.generate(20), "kara-f1"))  # so that no case pays for an import or a child process
    gtsp.best_tours(gtsp.generate(20), 2)
    rows = []
    for name in INSTANCES:
        for kind in KINDS:
            saved = results / f"{name}-objective-{kind}.json"
            if not saved.exists():
                saved.write_text(json.dumps(measure(name, kind)))
            rows.append(json.loads(saved.read_text()))
    show(list(rows[0]), (list(row.values()) for row in rows))
    print(f"Times faster, as a geometric mean: {geometric_mean(row['times faster'] for row in rows):.1f}")


def ranking() -> None:
    gtsp.best_tours(gtsp.generate(40), 2)
    rows = []
    for name in INSTANCES:
        instance = load(name)
        alone = median(timed(gtsp.solve, instance, seed=seed)[0] for seed in range(_REPEATS))
        runs = [timed(gtsp.best_tours, instance, _TOURS, seed=seed) for seed in range(_REPEATS)]
        if len({tuple((each.status, each.cost) for each in results) for _, results in runs}) > 1:
            raise SystemExit(f"{name}: the seeds give different lists")
        together = median(milliseconds for milliseconds, _ in runs)
        _, results = runs[0]
        rows.append([name, results[0].cost, results[-1].cost, alone / 1000, together / 1000, together / alone])
    show(["instance", "best", "tenth", "solve (s)", "best_tours (s)", "times as long"], rows)


def main() -> None:
    options = arguments(__doc__, "solve", "best-tours")
    if options.set == "solve":
        solving(options.results)
    else:
        ranking()


if __name__ == "__main__":
    main()

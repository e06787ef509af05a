"""A user's own constraints: solving them beside the general route and CP-SAT, and writing a very long one."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.problem.arrays import Ints

from . import peers
from .common import arguments, isolated, load, show
from .constraints import KINDS

CAP = 60.0
INSTANCES = ("20kroA100", "35ftv170", "39rat195", "53gil262", "64lin318")
_REPEATS = 5  # of the timings that take milliseconds


def on_cp_sat(name: str, kind: str, tour: Ints) -> tuple[float, float | None]:
    instance = load(name)
    return peers.cp_sat(instance, CAP, KINDS[kind](instance, tour))


def on_a_model(instance: gtsp.Instance, kind: str, tour: Ints, general: bool) -> tuple[float, gtsp.Result]:
    """The time to a proof or else the cap, with the building of the model."""
    constraint = KINDS[kind](instance, tour)
    started = time.perf_counter()
    model = gtsp.build(instance, "gsec")
    constraint.add(model)
    result = gtsp.solve(model.as_it_stands() if general else model, time_limit=CAP)
    return min(CAP, time.perf_counter() - started) if result.status == "optimal" else CAP, result


def measure(name: str, kind: str) -> dict[str, Any]:
    """One case on all three, which must not contradict each other."""
    instance = load(name)
    plain = gtsp.solve(instance)
    tour = np.array(plain.tour)
    seconds, ours = on_a_model(instance, kind, tour, general=False)
    general_seconds, general = on_a_model(instance, kind, tour, general=True)
    cp_sat_seconds, optimum = isolated(on_cp_sat, name, kind, tour)
    costs = [cost for cost in (ours.cost, general.cost, optimum) if cost is not None]
    bounds = [bound for bound in (ours.bound, general.bound, optimum) if bound is not None]
    if max(bounds) > min(costs):
        raise SystemExit(f"{name}, {kind}: the bounds {bounds} contradict the costs {costs}")
    return {
        "instance": name,
        "constraint": kind,
        "plain cost": plain.cost,
        "cost": ours.cost,
        "bound": ours.bound,
        "first tour (s)": next((step.seconds for step in ours.history if step.cost is not None), None),
        "plain (s)": plain.seconds,
        "solve (s)": seconds,
        "general route (s)": general_seconds,
        "CP-SAT (s)": cp_sat_seconds,
        "times the plain solve": seconds / plain.seconds,
        "times faster": min(general_seconds, cp_sat_seconds) / seconds,
    }


def solving(results: Path) -> None:
    gtsp.solve(gtsp.build(gtsp.generate(20), "kara-f1"))  # so that no case pays for an import or a child process
    gtsp.solve(gtsp.generate(20))
    rows = []
    for name in INSTANCES:
        for kind in KINDS:
            saved = results / f"{name}-{kind}.json"
            if not saved.exists():
                saved.write_text(json.dumps(measure(name, kind)))
            rows.append(json.loads(saved.read_text()))
    show(list(rows[0]), (list(row.values()) for row in rows))
    print(f"Times faster, as a geometric mean: {geometric_mean(row['times faster'] for row in rows):.1f}")


def writing() -> None:
    """One row with a term for each arc, on a fresh copy of the model each time."""
    instance = gtsp.generate(1003, asymmetric=True)
    built = gtsp.build(instance, "gsec")
    x = built.variables["x"]
    second: Any = np.random.default_rng(0).random(instance.costs.shape)  # NumPy's stubs take any product for an array
    i, j = x.index.T
    ways: dict[str, Callable[[gtsp.Model], object]] = {
        "add_rows": lambda model: model.add_rows("budget", 1, [(0, x.columns, second[i, j])], upper=1),
        '(second * model["x"]).sum()': lambda model: model.add((second * model["x"]).sum() <= 1),
        "(second * model.travels()).sum()": lambda model: model.add((second * model.travels()).sum() <= 1),
        "second[i, j] @ model.travels(i, j)": lambda model: model.add(second[i, j] @ model.travels(i, j) <= 1),
    }

    def milliseconds(add: Callable[[gtsp.Model], object]) -> float:
        model = built.copy()
        started = time.perf_counter()
        add(model)
        return 1000 * (time.perf_counter() - started)

    rows = [[way, len(x), median(milliseconds(add) for _ in range(_REPEATS))] for way, add in ways.items()]
    show(["written as", "terms", "milliseconds"], rows)


def main() -> None:
    options = arguments(__doc__, "solve", "write")
    if options.set == "solve":
        solving(options.results)
    else:
        writing()


if __name__ == "__main__":
    main()

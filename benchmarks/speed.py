"""`solve` and `build` beside what a user would write. Each measurement has a fresh process."""

import math
import resource
import time
from statistics import geometric_mean
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.study.summary import charged

from . import peers
from .common import arguments, isolated, load, run, show, task

CAP = 60.0


def load_f1(name: str, by_pyomo: bool) -> tuple[float, int, int]:
    """Seconds, the process's peak megabytes, and the nonzeros that HiGHS holds. Imports are not timed."""
    instance = load(name)
    gtsp.to_highs(gtsp.build(gtsp.generate(10), "kara-f1"))
    make = peers.f1_in_pyomo(instance) if by_pyomo else lambda: gtsp.to_highs(gtsp.build(instance, "kara-f1"))
    started = time.perf_counter()
    highs = make()
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, highs.getNumNz()


def main() -> None:
    options = arguments(__doc__, "solve", "build")
    if options.set == "build":
        cases = [("89pcb442", True), *((name, False) for name in ("40kroa200", "89pcb442", "157rat783", "217vm1084"))]
        measured: list[Any] = [
            ("Pyomo rules" if pyomo else "gtsp-mip", name, *isolated(load_f1, name, pyomo)) for name, pyomo in cases
        ]
        header = ["built by", "instance", "seconds", "peak (MB)", "nonzeros", "ns per nonzero"]
        show(header, ([*row, math.ceil(1e9 * row[2] / row[4])] for row in measured))
        return
    rows: list[Any] = []
    for instance in map(load, ("10att48", "11eil51", "14st70", "14ft70", "16pr76", "20kroA100")):
        tasks = [task(instance, CAP), task(instance, CAP, formulation="kara-f1", warm_start=None)]
        ours, f1 = (float(charged(record)) for record in run(tasks, options))
        cp_sat, _ = isolated(peers.cp_sat, instance, CAP)
        rows.append([instance.name, f"{ours:.3f}", f1, cp_sat, min(f1, cp_sat) / ours])
    mean = ["geometric mean", "", "", "", geometric_mean(row[-1] for row in rows)]
    show(["instance", "solve (s)", "cold kara-f1 on HiGHS (s)", "CP-SAT (s)", "times faster"], [*rows, mean])


if __name__ == "__main__":
    main()

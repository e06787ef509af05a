"""Where the dynamic program beats branch-and-cut. Both get the same warm start, and 10 s."""

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut.tree import branch_and_cut
from gtsp_mip.exact.dynamic import program as dynamic_program
from gtsp_mip.heuristics.lns import lns
from gtsp_mip.run.run import Run
from gtsp_mip.run.working import prove

from .common import show

SHAPES = [(6, 5), (6, 10), (6, 40), (10, 5), (10, 10), (10, 30), (10, 100), (13, 10), (13, 30), (16, 10), (16, 30)]


def seconds(instance: gtsp.Instance, by_program: bool) -> float:
    run = Run(instance, time_limit=10)
    with run.guard():
        lns(run, rounds=1)
        prove(run, dynamic_program.solve if by_program else branch_and_cut)
    return run.seconds


def main() -> None:
    rows = []
    for clusters, size in SHAPES:
        pair = [gtsp.generate(clusters * size, clusters, layout=layout, seed=1) for layout in ("grid", "overlapping")]
        times = [seconds(instance, by_program) for instance in pair for by_program in (True, False)]
        rows.append([f"{clusters} x {size}", *times, "program" if dynamic_program.is_faster(pair[0]) else "gsec"])
    show(["clusters x nodes", "grid: program (s)", "gsec (s)", "overlapping: program (s)", "gsec (s)", "chosen"], rows)


if __name__ == "__main__":
    main()

"""Kara, Güden and Koç's comparison, with every formulation, on open solvers. Writes docs/study-report.md."""

from pathlib import Path

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.study.summary import charged, shifted_geometric_mean, solved

from .common import arguments, best_known, load, show

SYMMETRIC = ["4gr17", "5gr21", "5gr24", "6fri26", "6bayg29"]
ASYMMETRIC = ["4br17", "7ftv33", "8ftv38"]


def main() -> None:
    options = arguments(__doc__, "kara")
    records = gtsp.run_study(
        map(load, SYMMETRIC + ASYMMETRIC),
        options.results / "kara.jsonl",
        formulations=[name for name in FORMULATIONS if name != "fleet"],
        solvers=["highs", "cbc"],
        warm_starts=[None, "lns"],
        time_limit=20,
        jobs=options.jobs,
    )
    gtsp.write_report(records, Path(__file__).parents[1] / "docs" / "study-report.md", best_known=best_known())
    rows = []
    for formulation in ("kara-2005", "kara-f1", "kara-f2"):
        cold = [r for r in records if r["settings"]["formulation"] == formulation and not r["settings"]["warm_start"]]
        cells = [
            [r for r in cold if r["instance"] in names and r["settings"]["solver"] == solver]
            for names in (SYMMETRIC, ASYMMETRIC)
            for solver in ("highs", "cbc")
        ]
        times = (f"{shifted_geometric_mean(map(charged, runs)):.2f} ({sum(map(solved, runs))})" for runs in cells)
        rows.append([formulation, *times])
    show(["cold", "symmetric, HiGHS", "symmetric, CBC", "asymmetric, HiGHS", "asymmetric, CBC"], rows)


if __name__ == "__main__":
    main()

"""Finding CBC, its options, and reading its log, for whichever library runs it."""

import math
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from ..mip.blocks import Array
from ..problem.errors import SolverError
from .job import Job, Outcome

LOG = Path("cbc.log")  # the worker process has a folder of its own


def executable() -> str:
    """The first of: ``GTSP_MIP_CBC``, the CBC that PuLP 3.3 bundles, the `cbc` extra, and PATH."""
    import pulp

    if named := os.environ.get("GTSP_MIP_CBC"):
        candidates = [named]
    else:
        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", "")
        candidates = [bundled, pulp.COIN_CMD(msg=False).path, "cbc"]
    for path in filter(None, candidates):
        if found := shutil.which(path):
            return found
    raise SolverError(
        'CBC was not found. Install the cbc extra (pip install ".[cbc]", or pip install "pulp[cbc]"), '
        "put cbc on PATH, or set GTSP_MIP_CBC to the executable"
    )


def options(job: Job) -> dict[str, object]:
    # By default CBC ignores improvements under 1e-5, and a seed of 0 means the time of day.
    chosen: dict[str, object] = {"ratio": job.gap, "allowableGap": 0, "increment": 1e-7}
    chosen |= {"randomCbcSeed": job.seed % 2**30 + 1, "timeMode": "elapsed"}
    if job.threads > 1:
        chosen["threads"] = job.threads
    if seconds := job.seconds():
        chosen["sec"] = round(max(0.01, seconds - min(0.5, seconds / 10)), 3)  # it tends to overrun
    # Preprocessing can crash with a start, lose the start, or call a feasible model infeasible.
    return chosen | {"preprocess": "off"}


def run(job: Job, call: Callable[[], Array | None]) -> Outcome:
    """Make the library's `call`, which writes `LOG`, and judge the outcome from the log alone."""
    LOG.unlink(missing_ok=True)
    values, log = call(), LOG.read_text(errors="replace")

    def last(pattern: str) -> float | None:
        found = re.findall(pattern + r"\s*(-?\d[\d.]*(?:e[+-]?\d+)?)", log)
        return float(found[-1]) if found else None

    result = "".join(re.findall(r"Result - (.*)", log)[-1:])
    nodes = last("Enumerated nodes:")
    outcome = Outcome("stopped", values, nodes=None if nodes is None else int(nodes))
    outcome.start_accepted = bool(re.search(r"MIPStart provided solution", log, re.IGNORECASE))
    if result.startswith("Stopped") or (not result and "Stopped on" in log):
        outcome.bound = _less_rounding(last("Lower bound:")) if job.is_mip else -math.inf
    elif "infeasible" in result.lower() or (not result and re.search("Problem is infeasible|Primal infeasible", log)):
        outcome.state = "infeasible"
    elif values is not None and (result.startswith("Optimal") or (not job.is_mip and "Optimal" in log)):
        outcome.state, objective = (
            "solved",
            float(job.arrays.cost @ (values.round() if job.is_mip else values)),
        )
        # "Within gap tolerance" is worded like a proof, and is none.
        on_gap = job.is_mip and job.gap > 0 and ("gap" in result or "Exiting as integer gap" in log)
        outcome.bound = objective if not on_gap else _less_rounding(last("Lower bound:"))
        if on_gap and outcome.bound == -math.inf:
            outcome.bound = objective - job.gap * abs(objective)
    else:
        outcome.state, outcome.message = "failed", f"CBC ended with: {result or log.strip()[-200:]}"
    return outcome


def _less_rounding(bound: float | None) -> float:
    """The log gives bounds to three decimals or six digits."""
    return -math.inf if bound is None or abs(bound) > 1e40 else bound - 1e-3 - 1e-6 * abs(bound)

"""GLPK's options, and reading its log, for whichever library runs it. Neither tells a gap from a time limit."""

import math
import re
from collections.abc import Callable
from pathlib import Path

from ..mip.blocks import Array
from .job import QUOTED_LOG, SEEDS, Job, Outcome

LOG = Path("glpk.log")  # the worker process has a folder of its own
_LOG_DIGITS = 1e-9  # a bound is printed with ten


def options(job: Job) -> dict[str, object]:
    chosen: dict[str, object] = {"mipgap": job.gap, "seed": job.seed % SEEDS, "log": LOG}
    if seconds := job.seconds():
        chosen["tmlim"] = max(1, math.floor(seconds))  # it takes only full seconds, and must not be killed first
    # A switch has no value, and is given as True.
    return chosen | {name: "" if value is True else value for name, value in job.options.items() if value is not False}


def run(job: Job, call: Callable[[], Array | None]) -> Outcome:
    """Make the library's `call`, which writes `LOG`, and judge the outcome from the log alone."""
    LOG.unlink(missing_ok=True)
    values = call()
    return outcome_from_log(job, LOG.read_text(errors="replace"), values)


def outcome_from_log(job: Job, log: str, values: Array | None) -> Outcome:
    """What a log shows about a job, given the values that the library read back."""
    if "TIME LIMIT EXCEEDED" in log:
        bounds = re.findall(r"^\+.*>=\s+(-?\d\S*)", log, re.MULTILINE)
        bound = float(bounds[-1]) if bounds else -math.inf
        return Outcome("stopped", values, bound - _LOG_DIGITS * abs(bound))
    if re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Outcome("infeasible")
    done = "INTEGER OPTIMAL SOLUTION|GAP TOLERANCE REACHED" if job.is_mip else "OPTIMAL (LP )?SOLUTION"
    if values is not None and re.search(done, log):
        return job.solved(values)
    return Outcome("failed", message=f"GLPK ended with: {log.strip()[-QUOTED_LOG:]}")

"""Finding CBC, its options, and reading its log, for whichever library runs it."""

import math
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from ..mip.blocks import Array, largest_in_rows, smallest_in_rows
from ..problem.errors import SolverError
from .job import LEAST_SECONDS, QUOTED_LOG, SEEDS, Job, Outcome

LOG = Path("cbc.log")  # the worker process has a folder of its own
# CBC drops a whole node if its LP solution is nearly integer, but infeasible once rounded. A big M makes that likely.
_BIG_M = 1e3  # times the row's smallest coefficient
_FINE_INTEGRALITY = 1e-9
# Options for further tries after a crash. The cbc extra's build fails an assertion in its heuristics on about one model
# in a hundred. Without preprocessing, 2.10.3 crashes if its bound tightening shows the model to be infeasible.
_AFTER_A_CRASH = ({"heuristicsOnOff": "off"}, {"preprocess": "on"})
_SWITCH = {True: "on", False: "off"}
_BAD_OPTION = re.compile(
    r"^(No match for|Short match for|Multiple matches for|<?<?Possible options for|.* was provided for|.* illegal).*",
    re.M,
)
_LEAST_IMPROVEMENT = 1e-7  # by default CBC ignores those under 1e-5
# It tends to overrun, so it is given a little less time: this share less, and at most this many seconds less.
_TIME_HELD_BACK = 0.1
_MOST_SECONDS_HELD_BACK = 0.5
# The log gives bounds to three decimals or six digits, and one beyond this size stands for none.
_LOG_DECIMALS = 1e-3
_LOG_DIGITS = 1e-5
_LOG_INFINITY = 1e40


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
    """The job's settings under CBC's names."""
    chosen: dict[str, object] = {"ratio": job.gap, "allowableGap": 0, "increment": _LEAST_IMPROVEMENT}
    chosen["randomCbcSeed"] = job.seed % SEEDS + 1  # 0 would mean the time of day
    chosen["timeMode"] = "elapsed"
    if _has_a_big_m(job):
        chosen["integerTolerance"] = _FINE_INTEGRALITY
    if job.threads > 1:
        chosen["threads"] = job.threads
    if seconds := job.seconds():
        held_back = min(_MOST_SECONDS_HELD_BACK, _TIME_HELD_BACK * seconds)
        chosen["sec"] = round(max(LEAST_SECONDS, seconds - held_back), 3)
    # Preprocessing can crash with a start, lose the start, or call a feasible model infeasible.
    chosen["preprocess"] = "off"
    return chosen | {name: _SWITCH[value] if isinstance(value, bool) else value for name, value in job.options.items()}


def _has_a_big_m(job: Job) -> bool:
    matrix = job.arrays.matrix
    return bool((largest_in_rows(matrix) > _BIG_M * smallest_in_rows(matrix)).any())


def run(job: Job, call: Callable[[dict[str, object]], Array | None]) -> Outcome:
    """Make the library's `call` with some options. It writes `LOG`, and the outcome is judged from that alone."""
    LOG.unlink(missing_ok=True)
    for changes in ({}, *_AFTER_A_CRASH):
        try:
            values = call(options(job) | changes)
            break
        except Exception:
            if changes is _AFTER_A_CRASH[-1]:
                raise
    return outcome_from_log(job, LOG.read_text(errors="replace"), values)


def outcome_from_log(job: Job, log: str, values: Array | None) -> Outcome:
    """What a log shows about a job, given the values that the library read back."""
    if job.options and (complaint := _BAD_OPTION.search(log)):  # it goes on without that option
        return Outcome("failed", message=complaint[0].strip())
    result = "".join(re.findall(r"Result - (.*)", log)[-1:])
    if "problem is unbounded" in log and "Optimal" in log:  # its presolve knows better than its last line
        return Outcome("failed", message="CBC finds the objective unbounded")
    if re.search("Stopped on|Exiting on maximum|Partial search", log):
        outcome = Outcome("stopped", values, _bound_at_a_stop(log) if job.is_mip else -math.inf)
    elif "infeasible" in result.lower() or (not result and re.search("(Problem is|Primal|says) infeasible", log)):
        # It says this too when its clock runs out in the first LP.
        outcome = Outcome("stopped" if _ran_out_of_time(log) else "infeasible")
    elif values is not None and (result.startswith("Optimal") or (not job.is_mip and "Optimal" in log)):
        outcome = job.solved(values)
        # "Within gap tolerance" is worded like a proof, and is none.
        if job.is_mip and "gap" not in result and "Exiting as integer gap" not in log:
            outcome.bound = job.objective(values)
    else:
        return Outcome("failed", message=f"CBC ended with: {result or log.strip()[-QUOTED_LOG:]}")
    nodes = _last("Enumerated nodes:", log)
    outcome.nodes = None if nodes is None else int(nodes)
    outcome.start_accepted = bool(re.search(r"MIPStart provided solution", log, re.IGNORECASE))
    return outcome


def _bound_at_a_stop(log: str) -> float:
    """Stopped among its first cuts, CBC states a bound from nowhere, or the cost of its own best solution.

    So its bound counts only once it has branched, and is below that solution. The first LP's value always does.
    """
    first_lp = _less_rounding(_last("Continuous objective value is", log))
    stated = _last("Lower bound:", log)
    found = [_last("best objective", log), _last("Objective value:", log)]
    best = min((value for value in found if value is not None), default=math.inf)
    possible = _last("best possible", log)
    if stated is None or not _last("Enumerated nodes:", log) or max(stated, possible or -math.inf) >= best:
        return first_lp
    return max(first_lp, _less_rounding(stated))


def _ran_out_of_time(log: str) -> bool:
    limit = _last(r"(?:seconds was changed from \S+ to|-sec(?:onds)?)", log)
    used = _last(r"Wallclock seconds\):", log)
    return limit is not None and used is not None and used >= limit


def _last(label: str, log: str) -> float | None:
    """The last number in the log that follows a label, which is a regular expression."""
    found = re.findall(label + r"\s*(-?\d[\d.]*(?:e[+-]?\d+)?)", log)
    return float(found[-1]) if found else None


def _less_rounding(bound: float | None) -> float:
    if bound is None or abs(bound) > _LOG_INFINITY:
        return -math.inf
    return bound - _LOG_DECIMALS - _LOG_DIGITS * abs(bound)

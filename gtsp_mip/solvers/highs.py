"""HiGHS, through highspy."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ..mip.blocks import Array, Arrays, Rows, Variables, largest_in_rows, smallest_in_rows
from ..mip.program import Program
from ..problem.errors import InputError, SolverError, warn
from .job import Job, Outcome, Report
from .scaling import DROPPED_ENTRY

_Status = highspy.HighsModelStatus
LOG = Path("highs.log")  # for when Pyomo drives HiGHS; the worker process has a folder of its own
_STOPS = (
    _Status.kTimeLimit,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kObjectiveTarget,
    _Status.kObjectiveBound,
)
_BREAKDOWNS = (_Status.kNotset, _Status.kSolveError, _Status.kUnknown)
_REFUSED_ENTRY = 1e15  # HiGHS's large_matrix_value
_SEEDS = 2**31  # HiGHS takes any below this
_SECONDS_BETWEEN_REPORTS = 0.2  # of the bound; each is a message to the parent process


def read_log() -> tuple[bool, int | None]:
    """Whether a start was accepted, and the number of nodes."""
    log = LOG.read_text(errors="replace")
    nodes = re.search(r"^\s*Nodes\s+(\d+)\s*$", log, re.MULTILINE)
    return bool(re.search(r"feasibility of MIP solution.*: feasible", log)), int(nodes[1]) if nodes else None


def load(data: Arrays) -> highspy.Highs:
    """A silent HiGHS that holds the arrays."""
    highs = highspy.Highs()
    matrix = data.matrix
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)  # the default, 1e-4, calls a tour optimal without proof
    sizes = len(data.cost), len(data.row_lower), matrix.nnz
    layout = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
    limits = data.lower, data.upper, data.row_lower, data.row_upper
    entries = matrix.indptr, matrix.indices, matrix.data
    check_loaded(highs.passModel(*sizes, *layout, data.cost, *limits, *entries, data.integer.astype(np.int32)))
    return highs


def check_loaded(status: highspy.HighsStatus) -> None:
    """HiGHS raises nothing when it refuses a model or a part of one, and goes on without it."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the model: a coefficient or a bound is too large for it")


class _BlockOfVariables:
    """Gives ``highs.x[i, j]`` as a highspy variable, for use in ``addConstr``."""

    def __init__(self, block: Variables, highs: highspy.Highs) -> None:
        self._block = block
        self._highs = highs

    def __getitem__(self, index: Any) -> Any:
        return highspy.highs_var(self._block[index], self._highs)


def load_named(model: Program) -> highspy.Highs:
    """A model for the user: with names, and with each block of variables as an attribute."""
    for rows in model.rows.values():
        _check_coefficients(rows)
    objective = model.objective
    highs = load(model.as_arrays()._replace(cost=objective.coefficients))
    lp = highs.getLp()  # a copy, but naming it whole is far quicker than naming columns one by one
    lp.sense_ = highspy.ObjSense(int(objective.sense))
    lp.offset_ = objective.constant
    lp.col_names_ = [name for block in model.variables.values() for name in block.plain_names()]
    lp.row_names_ = [name for block in model.rows.values() for name in block.plain_names()]
    check_loaded(highs.passModel(lp))
    for name, block in model.variables.items():
        if not hasattr(highs, name):
            setattr(highs, name, _BlockOfVariables(block, highs))
    return highs


def _check_coefficients(rows: Rows) -> None:
    for row in np.flatnonzero(largest_in_rows(rows.matrix) >= _REFUSED_ENTRY).tolist():
        raise InputError(f"HiGHS takes no coefficient of {_REFUSED_ENTRY:g} or more: scale down row {rows.label(row)}")
    for row in np.flatnonzero(smallest_in_rows(rows.matrix) <= DROPPED_ENTRY).tolist():
        warn(f"HiGHS drops coefficients of {DROPPED_ENTRY:g} or less, as in row {rows.label(row)}: scale such rows up")
        return


def options(job: Job) -> dict[str, Any]:
    chosen = {
        "mip_rel_gap": job.gap,
        "mip_abs_gap": 0.0,
        "threads": job.threads,
        "random_seed": job.seed % _SEEDS,
    }
    highspy.Highs.resetThreadScheduler(True)  # or a change of threads makes the next run fail
    if seconds := job.seconds():
        chosen["time_limit"] = seconds
    return chosen | as_highs_takes(job.options)


def as_highs_takes(options: Mapping[str, Any]) -> dict[str, str]:
    """A user's options as text, which HiGHS reads as whatever type each has."""
    return {name: str(value) for name, value in options.items()}


def solve(job: Job, report: Report) -> Outcome:
    """Run a job, and report each better solution and the bound as they come."""
    try:
        highs = load(job.arrays)
    except SolverError as refusal:
        return Outcome("failed", message=str(refusal))
    found: list[Array] = []
    for option, value in (options(job) | {"output_flag": job.log is not None}).items():
        highs.setOptionValue(option, value)
    if job.start is not None:  # last of all, since any change to the model discards it
        highs.setSolution(len(job.start), np.arange(len(job.start)), job.start)
    if job.basis:
        _restore_basis(highs, *job.basis)
    reported = time.monotonic()

    def on_solution(event: Any) -> None:
        found.append(np.array(event.data_out.mip_solution))
        report(Outcome("stopped", found[-1]))

    def on_tick(event: Any) -> None:
        nonlocal reported
        if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            report(Outcome("stopped", None, event.data_out.mip_dual_bound, event.data_out.mip_node_count))

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_tick)
    highs.run()
    if job.basis and highs.getModelStatus() in _BREAKDOWNS:
        # After many rounds of similar rows, an old basis can be too ill-conditioned to go on from.
        return solve(replace(job, basis=None), report)
    return _outcome(job, highs, found)


def _restore_basis(highs: highspy.Highs, columns: list[int], rows: list[int]) -> None:
    """Begin from an earlier job's basis, which travels as plain numbers. Rows that were added since are basic."""
    status_of = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
    added = [highspy.HighsBasisStatus.kBasic] * (highs.getNumRow() - len(rows))
    basis = highspy.HighsBasis()
    basis.col_status = [status_of[number] for number in columns]
    basis.row_status = [status_of[number] for number in rows] + added
    highs.setBasis(basis)


def _outcome(job: Job, highs: highspy.Highs, found: list[Array]) -> Outcome:
    """How a run ended. `found` are the solutions that it reported on the way."""
    status = highs.getModelStatus()
    info = highs.getInfo()
    if status == _Status.kInfeasible:
        return Outcome("infeasible")
    if status not in (_Status.kOptimal, *_STOPS):
        hint = "; numbers that differ widely in size can cause that" if status in _BREAKDOWNS else ""
        return Outcome("failed", message=f"HiGHS ended with: {highs.modelStatusToString(status)}{hint}")
    solved = status == _Status.kOptimal
    solution = highs.getSolution()
    values = np.array(solution.col_value) if solution.value_valid else None
    outcome = Outcome("solved" if solved else "stopped", values)
    if job.is_mip:
        outcome.bound = info.mip_dual_bound
        outcome.nodes = info.mip_node_count
        outcome.start_accepted = job.start is not None and bool(found) and np.allclose(found[0], job.start)
    else:
        basis = highs.getBasis()
        outcome.bound = info.objective_function_value if solved else -math.inf
        outcome.duals = np.array(solution.row_dual) if solution.dual_valid else None
        outcome.basis = [list(map(int, part)) for part in (basis.col_status, basis.row_status)]
    return outcome

"""Pyomo: native models, and any solver that Pyomo drives."""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ..mip.blocks import Array, Rows, as_limit, row_entries
from ..mip.program import Program
from ..problem.errors import SolverError
from . import cbc, glpk, highs
from .dialects import native_options
from .job import Job, Outcome, Report


def load(model: Program) -> pyo.ConcreteModel:
    """The same variables and rows in Pyomo, with one component for each block."""
    native = pyo.ConcreteModel(name=model.name)
    columns = []
    for block in model.variables.values():
        binary = block.integer and (block.lower == 0).all() and (block.upper == 1).all()
        keys = block.keys()
        domain = pyo.Integers if block.integer else pyo.Reals
        variables = pyo.Var(keys, domain=pyo.Binary if binary else domain)
        native.add_component(_component_name(block.name), variables)
        columns += [variables[key] for key in keys]
        if not binary:
            for key, lower, upper in zip(keys, block.lower.tolist(), block.upper.tolist()):
                variables[key].bounds = as_limit(lower), as_limit(upper)

    def expression(indices: Array, values: Array) -> LinearExpression:
        pairs = list(zip(indices.tolist(), values.tolist())) or [(0, 0.0)]
        return LinearExpression([MonomialTermExpression((value, columns[k])) for k, value in pairs])

    def constraint(rows: Rows, row: int) -> Any:
        indices, values = row_entries(rows.matrix, row)
        lower = float(rows.lower[row])
        upper = float(rows.upper[row])
        holds_anyway = (lower, upper) == (-math.inf, math.inf) or (not len(indices) and lower <= 0 <= upper)
        if holds_anyway:
            return pyo.Constraint.Skip
        left = expression(indices, values)
        return left == lower if lower == upper else (as_limit(lower), left, as_limit(upper))

    objective = model.objective
    used = np.flatnonzero(objective.coefficients)
    total = expression(used, objective.coefficients[used]) + objective.constant
    native.objective = pyo.Objective(expr=total, sense=getattr(pyo, objective.sense.verb))
    for rows in model.rows.values():
        is_single = not rows.index.shape[1]
        constraints = pyo.Constraint() if is_single else pyo.Constraint(rows.keys())
        native.add_component(_component_name(rows.name), constraints)
        for row, key in enumerate(rows.keys()):
            constraints[None if is_single else key] = constraint(rows, row)
    return native


def _component_name(name: str) -> str:
    """A block's name, with an underscore after it if Pyomo's model needs the name itself, as it does ``load``."""
    return f"{name}_" if name == "objective" or hasattr(pyo.ConcreteModel, name) else name


def _columns(model: Program, native: pyo.ConcreteModel) -> list[Any]:
    return [variable for name in model.variables for variable in native.component(_component_name(name)).values()]


def values(model: Program, native: pyo.ConcreteModel) -> Array:
    """The value of each column, NaN where there is none."""
    return np.array([variable.value for variable in _columns(model, native)], float)


def solve(job: Job, report: Report) -> Outcome:
    """Run a job on one of Pyomo's solvers. Where it writes a log that we can read, that decides the outcome."""
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    model = job.model()
    native = load(model)
    if job.is_mip:
        return _solve_loaded(job, model, native)
    native.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    try:
        outcome = _solve_loaded(job, model, native)
    except RuntimeError:  # some interfaces refuse a model that asks for duals
        native.del_component(native.dual)
        return _solve_loaded(job, model, native)
    if outcome.state == "solved":
        rows = range(len(job.arrays.row_lower))
        outcome.duals = np.array([native.dual.get(native.r[row], 0) if row in native.r else 0 for row in rows], float)
    return outcome


def _solve_loaded(job: Job, model: Program, native: pyo.ConcreteModel) -> Outcome:
    name = job.solver.removeprefix("pyomo:")
    # Only the appsi interface to HiGHS takes a start, and Pyomo looks for CBC only on PATH.
    name = "appsi_highs" if name == "highs" else name
    solver = pyo.SolverFactory(name, executable=cbc.executable()) if name == "cbc" else pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        raise SolverError(f"Pyomo has no working solver {name!r}; highs and cbc are known to work")
    if name == "cbc":  # Pyomo judges this by a version number, which the cbc extra's build does not state
        solver.warm_start_capable = lambda: True
    warm = job.start is not None and getattr(solver, "warm_start_capable", lambda: False)()
    if job.start is not None:
        for variable, value in zip(_columns(model, native), job.start.tolist()):
            variable.set_value(value, skip_validation=True)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(native)
    results = None

    def call(**keywords: Any) -> Array | None:
        nonlocal results
        results = solver.solve(native, load_solutions=False, **keywords, **({"warmstart": True} if warm else {}))
        if not len(results.solution):
            return None
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses to load what a time limit left
        native.solutions.load_from(results)
        return np.nan_to_num(values(model, native))

    if name == "cbc":
        return cbc.run(job, lambda options: call(options=options, logfile=str(cbc.LOG)))
    if name == "glpk":
        return glpk.run(job, lambda: call(options=glpk.options(job)))
    if name != "appsi_highs":
        point = call(options=native_options(job, name), tee=job.log is not None)
        return _outcome(job, results, point)
    highs.LOG.unlink(missing_ok=True)
    point = call(options=highs.options(job) | {"log_file": str(highs.LOG)})
    outcome = _outcome(job, results, point)
    if highs.LOG.exists():
        outcome.start_accepted, outcome.nodes = highs.read_log()
    return outcome


def _outcome(job: Job, results: Any, point: Array | None) -> Outcome:
    """The outcome by Pyomo's own account."""
    condition = results.solver.termination_condition
    ends = pyo.TerminationCondition
    stated = results.problem.lower_bound
    bound = stated if job.is_mip and isinstance(stated, int | float) and math.isfinite(stated) else -math.inf
    if condition == ends.maxTimeLimit or job.expired:
        return Outcome("stopped", point, bound)
    if condition in (ends.infeasible, ends.infeasibleOrUnbounded):  # no job is unbounded
        return Outcome("infeasible")
    if condition != ends.optimal or point is None:
        return Outcome("failed", point, message=f"Pyomo reports: {condition}")
    outcome = job.solved(point)
    if job.gap:  # the solver may have shown more than was asked
        outcome.bound = max(outcome.bound, min(bound, job.objective(point)))
    return outcome

"""PuLP 3.3 and 4: native models, CBC, and any other solver that PuLP drives."""

import math
import re
from typing import Any

import numpy as np
import pulp

from ..mip.blocks import Array, senses
from ..mip.model import Model
from ..problem.errors import SolverError
from . import cbc
from .job import Job, Outcome, Report

_CBC_NAMES = ("cbc", "coin_cmd", "pulp_cbc_cmd")


class NamedProblem(pulp.LpProblem):
    """An `LpProblem` whose blocks of variables are attributes: ``problem.x[i, j]``."""

    blocks: dict[str, dict[Any, Any]]

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["blocks"][name]
        except KeyError:
            raise AttributeError(name) from None


def load(model: Model) -> NamedProblem:
    problem, columns = NamedProblem(re.sub(r"\W", "_", model.name, flags=re.ASCII), pulp.LpMinimize), []
    problem.blocks = {}
    for block in model.variables.values():
        kind = pulp.LpInteger if block.integer else pulp.LpContinuous
        limits = (
            [value if math.isfinite(value) else None for value in part.tolist()] for part in (block.lower, block.upper)
        )
        own = [problem.add_variable(*entry, kind) for entry in zip(block.plain_names(), *limits)]
        problem.blocks[block.name] = dict(zip(block.keys(), own))
        columns += own

    def expression(indices: Array, values: Array) -> Any:
        terms = [value * columns[k] for k, value in zip(indices.tolist(), values.tolist())]
        return pulp.lpSum(terms or [0 * columns[0]])

    cost = model._costs()
    problem += expression(np.flatnonzero(cost), cost[cost != 0])
    for rows in model.rows.values():
        for row, name in enumerate(rows.plain_names()):
            span = slice(*rows.matrix.indptr[row : row + 2])
            for suffix, relation, rhs in senses(float(rows.lower[row]), float(rows.upper[row])):
                left = expression(rows.matrix.indices[span], rows.matrix.data[span])
                problem += (
                    left == rhs if relation == "=" else left <= rhs if relation == "<=" else left >= rhs,
                    name + suffix,
                )
    return problem


def values(problem: NamedProblem) -> Array:
    """The value of each column, NaN where there is none."""
    return np.array([variable.varValue for block in problem.blocks.values() for variable in block.values()], float)


def set_values(problem: NamedProblem, start: Array) -> None:
    variables = (variable for block in problem.blocks.values() for variable in block.values())
    for variable, value in zip(variables, start.tolist()):
        variable.setInitialValue(value)


def solve(job: Job, report: Report) -> Outcome:
    name = job.solver.removeprefix("pulp:")
    if name.lower() not in _CBC_NAMES:
        return _solve_other(job, name)
    path, problem = cbc.executable(), _problem(job)
    flags = [f"{key} {value}" for key, value in cbc.options(job).items()]
    solver = pulp.COIN_CMD(
        path=path,
        mip=job.is_mip,
        msg=False,
        options=flags,
        warmStart=job.start is not None,
        keepFiles=True,
        logPath=str(cbc.LOG),
    )  # keepFiles: a start needs it on Windows

    def call() -> Array:
        problem.solve(solver)
        return np.nan_to_num(values(problem))

    return cbc.run(job, call)


def _problem(job: Job) -> NamedProblem:
    problem = load(job.model())
    if job.start is not None:
        set_values(problem, job.start)
    return problem


def _solve_other(job: Job, name: str) -> Outcome:
    known = {known.lower(): known for known in pulp.listSolvers()}
    if name.lower() not in known or not pulp.getSolver(known[name.lower()], msg=False).available():
        raise SolverError(f"PuLP has no working solver {name!r}; available: {', '.join(pulp.listSolvers(True))}")
    problem = _problem(job)
    settings = {"msg": False, "mip": job.is_mip, "timeLimit": job.seconds(), "gapRel": job.gap}
    if job.start is not None and name.lower() != "highs":  # PuLP's HiGHS takes the keyword and ignores it
        settings["warmStart"] = True
    try:
        solver = pulp.getSolver(known[name.lower()], **settings)
    except TypeError:  # a solver without a relative gap or a start
        solver = pulp.getSolver(known[name.lower()], msg=False, mip=job.is_mip, timeLimit=job.seconds())
    answer, point = problem.solve(solver), np.nan_to_num(values(problem))
    if hasattr(answer, "has_solution"):  # PuLP 4; its best_bound can be false, so it is not used
        solved, infeasible = answer.status.name in ("Optimal", "GapLimit"), answer.status.name == "Infeasible"
    else:  # PuLP 3.3 says "Optimal" at a time limit too, which only sol_status reveals
        solved, infeasible = problem.sol_status == pulp.LpSolutionOptimal, answer == pulp.LpStatusInfeasible
    if not solved or job.expired:
        return Outcome("infeasible" if infeasible and not job.expired else "stopped", point)
    objective = float(job.arrays.cost @ (point.round() if job.is_mip else point))
    return Outcome("solved", point, objective - job.gap * abs(objective))

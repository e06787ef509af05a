"""PuLP 3.3 and 4: native models, CBC, and any other solver that PuLP drives."""

import inspect
import math
import operator
import re
from typing import Any

import numpy as np
import pulp

from ..mip.blocks import Array, as_limit, row_entries, senses
from ..mip.program import Program
from ..problem.errors import SolverError, some
from ..problem.objective import Sense
from . import cbc, glpk, highs
from .dialects import native_options
from .job import Job, OptionError, Outcome, Report

_CBC_NAMES = ("cbc", "coin_cmd", "pulp_cbc_cmd")
_NEXT_TO_NO_GAP = 1e-12  # for the solvers that take a gap of 0 to mean their default
_RELATIONS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}


class NamedProblem(pulp.LpProblem):
    """An `LpProblem` whose blocks of variables are attributes: ``problem.x[i, j]``."""

    blocks: dict[str, dict[Any, Any]]

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["blocks"][name]
        except KeyError:
            raise AttributeError(name) from None


def load(model: Program) -> NamedProblem:
    """The same variables and rows in PuLP. A row with two limits becomes two."""
    objective = model.objective
    sense = pulp.LpMinimize if objective.sense is Sense.MINIMISE else pulp.LpMaximize
    problem = NamedProblem(re.sub(r"\W", "_", model.name, flags=re.ASCII), sense)
    columns = []
    problem.blocks = {}
    for block in model.variables.values():
        kind = pulp.LpInteger if block.integer else pulp.LpContinuous
        entries = zip(block.plain_names(), block.lower.tolist(), block.upper.tolist())
        own = [problem.add_variable(name, as_limit(lower), as_limit(upper), kind) for name, lower, upper in entries]
        problem.blocks[block.name] = dict(zip(block.keys(), own))
        columns += own

    def expression(indices: Array, values: Array) -> Any:
        terms = [value * columns[k] for k, value in zip(indices.tolist(), values.tolist())]
        return pulp.lpSum(terms or [0 * columns[0]])

    used = np.flatnonzero(objective.coefficients)
    problem += expression(used, objective.coefficients[used]) + objective.constant
    for rows in model.rows.values():
        for row, name in enumerate(rows.plain_names()):
            for suffix, relation, rhs in senses(float(rows.lower[row]), float(rows.upper[row])):
                left = expression(*row_entries(rows.matrix, row))
                problem += _RELATIONS[relation](left, rhs), name + suffix
    return problem


def values(problem: NamedProblem) -> Array:
    """The value of each column, NaN where there is none."""
    return np.array([variable.varValue for block in problem.blocks.values() for variable in block.values()], float)


def _duals(job: Job, problem: NamedProblem) -> Array:
    """Of each row, and NaN where the solver gave none. A row with two limits has become two, whose duals add up."""
    duals = np.zeros(len(job.arrays.row_lower))
    for row, limits in enumerate(zip(job.arrays.row_lower.tolist(), job.arrays.row_upper.tolist())):
        for suffix, _, _ in senses(*limits):
            dual = problem.get_constraint_by_name(f"r_{row}{suffix}").pi
            duals[row] += math.nan if dual is None else dual
    return duals


def set_values(problem: NamedProblem, start: Array) -> None:
    variables = (variable for block in problem.blocks.values() for variable in block.values())
    for variable, value in zip(variables, start.tolist()):
        variable.setInitialValue(value)


def solve(job: Job, report: Report) -> Outcome:
    """Run a job on CBC, whose log is read, or on another of PuLP's solvers."""
    name = job.solver.removeprefix("pulp:")
    problem = _problem(job)
    outcome = _solve_on_cbc(job, problem) if name.lower() in _CBC_NAMES else _solve_other(job, problem, name)
    if outcome.state == "solved" and not job.is_mip:
        outcome.duals = _duals(job, problem)
    return outcome


def _solve_on_cbc(job: Job, problem: NamedProblem) -> Outcome:
    path = cbc.executable()

    def call(options: dict[str, object]) -> Array:
        """Solve with some of CBC's options."""
        solver = pulp.COIN_CMD(
            path=path,
            mip=job.is_mip,
            msg=False,
            options=[f"{key} {value}" for key, value in options.items()],
            warmStart=job.start is not None,
            keepFiles=True,  # a start needs it on Windows
            logPath=str(cbc.LOG),
        )
        return _solved_values(problem, solver)

    return cbc.run(job, call)


def _problem(job: Job) -> NamedProblem:
    problem = load(job.model())
    if job.start is not None:
        set_values(problem, job.start)
    return problem


def _solve_other(job: Job, problem: NamedProblem, name: str) -> Outcome:
    """Run a job on a solver that has only PuLP's word for its outcome, or GLPK's log."""
    known = {known.lower(): known for known in pulp.listSolvers()}
    if name.lower() not in known or not pulp.getSolver(known[name.lower()], msg=False).available():
        raise SolverError(f"PuLP has no working solver {name!r}; available: {', '.join(pulp.listSolvers(True))}")
    name = known[name.lower()]
    solver = pulp.getSolver(name, msg=bool(job.log) and name != "GLPK_CMD", mip=job.is_mip, **_settings(job, name))
    if name == "GLPK_CMD":
        return glpk.run(job, lambda: _solved_values(problem, solver))
    answer = problem.solve(solver)
    point = np.nan_to_num(values(problem))
    if hasattr(answer, "has_solution"):  # PuLP 4; its best_bound can be false, so it is not used
        status = answer.status.name
        solved = status in ("Optimal", "GapLimit")
        infeasible = status == "Infeasible"
    else:  # PuLP 3.3 says "Optimal" at a time limit too, which only sol_status reveals
        status = pulp.LpStatus[answer]
        solved = problem.sol_status == pulp.LpSolutionOptimal
        infeasible = answer == pulp.LpStatusInfeasible
    bound = -math.inf
    if name == "SCIP_PY":  # PuLP 3.3 does not tell its gap from its time limit
        solved = solved or problem.solverModel.getStatus() == "gaplimit"
        bound = problem.solverModel.getDualbound()
    if job.expired or status == "TimeLimit":
        return Outcome("stopped", point, bound if job.is_mip else -math.inf)
    if solved:
        return job.solved(point)
    return Outcome("infeasible") if infeasible else Outcome("failed", point, message=f"PuLP reports: {status}")


def _solved_values(problem: NamedProblem, solver: Any) -> Array:
    problem.solve(solver)
    return np.nan_to_num(values(problem))


def _settings(job: Job, name: str) -> dict[str, Any]:
    """The keywords for one of PuLP's solvers. Its own `gapRel` is dropped by some when it is 0."""
    if name == "GLPK_CMD":
        words = [word for key, value in glpk.options(job).items() for word in (f"--{key}", str(value))]
        return {"options": list(filter(None, words))}
    if name == "HiGHS":
        return highs.options(job)
    common = {"timeLimit": job.seconds(), "warmStart": job.start is not None}
    if name == "GUROBI":
        return common | native_options(job, name)
    if name == "SCIP_PY":
        return common | {"options": [word for pair in native_options(job, name).items() for word in pair]}
    wanted = common | {"gapRel": max(job.gap, _NEXT_TO_NO_GAP), "threads": job.threads, "randomSeed": job.seed}
    taken = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    if unknown := [key for key in job.options if key not in taken]:
        raise OptionError(f"PuLP's {name} has no option {some(unknown)}; it has {', '.join(taken)}")
    return {key: value for key, value in wanted.items() if key in taken} | dict(job.options)

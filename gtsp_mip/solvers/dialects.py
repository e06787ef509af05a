"""What each solver calls its options, and how far its word can be trusted."""

import math
from typing import Any, NamedTuple

from .job import SEEDS, Job


class Precision(NamedTuple):
    """A solver's bound can be too high by `absolute`, plus the share `relative` of the costs that it was given."""

    absolute: float
    relative: float

    def error(self, size: float) -> float:
        """The most that a bound is off, where no cost and no solution is larger than `size`."""
        return self.absolute + self.relative * size


# Tolerances on reduced costs and on pruning are absolute, and 1e-6 or less. The relative part covers arithmetic,
# and the 13 digits with which PuLP writes a model.
_USUAL = Precision(2e-5, 2e-11)
_SCIP = Precision(2e-5, 2e-10)
_GLPK = Precision(2e-5, 3e-7)  # it prunes a node that is within 1e-7 of the best solution, relatively
_UNTESTED = Precision(1e-4, 2e-4)  # it may have ignored the gap, whose usual default is 1e-4
_LP_DIGITS = 1e-7  # an LP's value is computed from fractions that some solvers write with eight digits
_HIGHS_DIGITS = 1e-9  # HiGHS hands over whole floats, so only its arithmetic errs

TESTED = {
    "highs": _USUAL,
    "pulp:HiGHS": _USUAL,
    "pyomo:highs": _USUAL,
    "pyomo:appsi_highs": _USUAL,
    "cbc": _USUAL,
    "pulp:cbc": _USUAL,
    "pulp:COIN_CMD": _USUAL,
    "pulp:PULP_CBC_CMD": _USUAL,
    "pyomo:cbc": _USUAL,
    "pulp:GLPK_CMD": _GLPK,
    "pyomo:glpk": _GLPK,
    "pulp:SCIP_PY": _SCIP,
    "pyomo:scip_direct": _SCIP,
    "pulp:GUROBI": _USUAL,
    "pyomo:gurobi": _USUAL,
    "pyomo:gurobi_direct": _USUAL,
    "pyomo:gurobi_persistent": _USUAL,
}


def precision_of(solver: str, integer: bool) -> Precision:
    own = next((precision for name, precision in TESTED.items() if name.lower() == solver.lower()), _UNTESTED)
    return own if integer else own._replace(relative=max(own.relative, _LP_DIGITS))


def accuracy_of_values(solver: str) -> float:
    """The share of its size by which a row's activity may be off, at the values that a solver hands back."""
    return _HIGHS_DIGITS if "highs" in solver.lower() else _LP_DIGITS


class _Names(NamedTuple):
    gap: str
    seconds: str
    threads: str | None
    seed: str


_NAMES = {
    "gurobi": _Names("MIPGap", "TimeLimit", "Threads", "Seed"),
    "scip": _Names("limits/gap", "limits/time", None, "randomization/randomseedshift"),
    "cplex": _Names("mip_tolerances_mipgap", "timelimit", "threads", "randomseed"),
    "xpress": _Names("miprelstop", "maxtime", "threads", "randomseed"),
}


def native_options(job: Job, name: str) -> dict[str, Any]:
    """The gap, time limit, threads and seed under a solver's own names, as far as known, and the user's options."""
    family = next((family for family in _NAMES if family in name.lower()), None)
    if family is None:
        return dict(job.options)
    names = _NAMES[family]
    options: dict[str, Any] = {names.gap: float(job.gap), names.seed: job.seed % SEEDS}
    if names.threads:
        options[names.threads] = job.threads
    if seconds := job.seconds():
        options[names.seconds] = math.ceil(seconds) if family == "xpress" else seconds
    return options | dict(job.options)

"""`relax`: the LP relaxation of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..mip.blocks import Rows, stacked
from ..mip.model import Model
from ..mip.objective import LinearObjective
from ..problem.arrays import Floats
from ..problem.costs.guess import power_of_two, typical_cost
from ..problem.errors import SolverError, some, warn
from ..problem.instance import Instance
from ..problem.keywords import checks_keywords
from ..relaxations.by_index import NOISE
from ..relaxations.duals import checked_duals
from ..relaxations.relaxation import Relaxation
from ..relaxations.rounds import Round
from ..run.log import Destination, opened
from ..run.result import Status
from ..run.run import Run, Stop
from ..side.feasibility.checker import FeasibilityChecker
from ..side.feasibility.optimiser import Optimiser
from ..side.feasibility.system import Domain
from ..side.model_parts import ModelParts
from ..solvers.job import Outcome
from ..solvers.loop import Loop
from ..solvers.options import checked_options
from .models import build, reduction_of

# Sizes of costs as the solver sees them, whose tolerances are absolute.
_TYPICAL = 1000  # an ordinary arc is scaled to about this
_CEILING = 1e9  # more expensive columns are capped, until a solution needs one; lowering a cost keeps every bound valid
_TOO_SMALL = 10  # a solution this cheap may owe its place to the tolerances
_MOST_SCALES = 12  # each moves by a factor of 100 or more, and two are nearly always enough
_WIDER = 1  # far more than a solver's point violates a row by


@checks_keywords()
def relax(
    model: Model,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    log: Destination = None,
) -> Relaxation:
    """Solve a model without integrality, generating rows until none is violated.

    `options` and `log` are as for `solve`. After an option that may weaken the solver's word, the status is
    ``unknown``, and there is no bound.

    Examples
    --------
    >>> round(gtsp.relax(gtsp.build(gtsp.read("examples/six-nodes.json"), "kara-f1")).bound, 6)
    15.0
    """
    solver_options = checked_options(solver, options)
    run = Run(reduction_of(model), time_limit=solver_options.limited(time_limit))
    loop = Loop(model, solver, run, solver_options.passed)
    objective = model.objective
    weakening = [name for name in solver_options.weakening if not name.startswith("mip_")]
    status = Status.UNKNOWN
    history = _History(loop.model, objective)
    with opened(log) as run.log, run.guard():
        is_feasible = _keep_bounded(loop, objective) and _solve_at_a_fitting_scale(loop, history)
        if not weakening:
            status = Status.OPTIMAL if is_feasible else Status.INFEASIBLE
        if not is_feasible:
            history.last = None
    if weakening:
        warn(f"the option {some(weakening)} may weaken what {solver} reports, so the LP gives no bound")
    loop.model.settled_families = tuple(model.families.values())
    bound, columns = (history.last.bound, history.last.columns) if history.last else (None, None)
    if weakening:
        return Relaxation(loop.model, status, run.stopped_by, None, columns, run.seconds)
    rounds = tuple(history.rounds)
    return Relaxation(loop.model, status, run.stopped_by, bound, columns, run.seconds, rounds, history.duals)


@dataclass
class _History:
    """The rounds so far.

    Attributes
    ----------
    last
        The last one that was solved at a scale that lets its bound be believed.
    duals
        Those of the final LP, in the model's own costs.
    """

    model: Model
    objective: LinearObjective
    rounds: list[Round] = field(default_factory=list)
    last: Round | None = None
    duals: Floats | None = None

    def add_round(self, least: float, values: Floats, is_sound: bool) -> None:
        if self.rounds and not self.rounds[-1].added:  # it is the same LP again, at another scale
            self.rounds.pop()
        self.rounds.append(Round(self.model, self.objective.stated(least), values + 0.0))  # no negative zeros
        if is_sound:
            self.last = self.rounds[-1]

    def add_rows(self, family: str, rows: Rows) -> None:
        self.rounds[-1].added[family] = rows


def _keep_bounded(loop: Loop[Model], objective: LinearObjective) -> bool:
    """Give the loop any rows of the families that its first LP needs to be bounded. Raises `Unbounded`.

    Returns false if it finds the LP infeasible.
    """
    model = loop.model
    domain = Domain.of(model, relaxed=True)
    costs = objective.costs
    if not ((costs > 0) & (domain.lower == -np.inf) | (costs < 0) & (domain.upper == np.inf)).any():
        return True
    *_, outcome = loop.rounds(np.zeros(len(costs)), integer=False)
    if (point := _values_of(outcome, loop)) is None:
        return False

    # Wider rows leave the same rays, and let the solver's point satisfy them exactly.
    rows = stacked("", list(model.rows.values()))
    wider = replace(rows, lower=rows.lower - _WIDER, upper=rows.upper + _WIDER, written=None)
    checker = FeasibilityChecker(model, [wider], ModelParts.of(model).families, loop.run, relaxed=True)
    is_bounded = np.isfinite(domain.upper - domain.lower)
    optimiser = Optimiser(checker, objective)
    optimiser.cheapest(point, is_bounded, thorough=True, learn=lambda new: model.append_rows(new.name, [new]))
    return True


def _values_of(outcome: Outcome, loop: Loop[Model]) -> Floats | None:
    """None if the LP is infeasible. Raises unless the solver has finished."""
    if outcome.state == "failed":
        raise SolverError(outcome.message)
    if outcome.state == "stopped":
        raise Stop("finished" if loop.options and loop.run.remaining > 0 else "time_limit")
    return None if outcome.state == "infeasible" else outcome.values


def _solve_at_a_fitting_scale(loop: Loop[Model], history: _History) -> bool:
    """Returns false if the LP is infeasible.

    The first scale is a guess. Each solution shows which costs really matter, and the LP is solved again if the
    solver could not see them.
    """
    data = loop.model.as_arrays()
    cappable = (data.lower >= 0) & (data.cost > 0)
    uncappable = float(np.abs(data.cost[~cappable]).max(initial=0))
    finest = uncappable / _CEILING
    scale = max(typical_cost(loop.run.instance), uncappable) / _TYPICAL
    for _ in range(_MOST_SCALES):
        scale = power_of_two(max(scale, finest))
        capped = cappable & (data.cost > _CEILING * scale)
        size = 0.0
        fits = True
        costs = np.where(capped, _CEILING, data.cost / scale)
        for outcome in loop.rounds(costs, integer=False, on_rows=history.add_rows):
            if (values := _values_of(outcome, loop)) is None:
                return False
            used = np.abs(values) > NOISE
            size = float(np.abs(data.cost[used] * values[used]).sum()) or uncappable
            too_coarse = 0 < size < _TOO_SMALL * scale and scale > 2 * finest
            fits = not too_coarse and not (capped & used).any()
            history.add_round(outcome.bound * scale, values, is_sound=not too_coarse)
        if fits:
            assert values is not None
            duals = None if outcome.duals is None else outcome.duals * scale
            history.duals = checked_duals(loop.model.as_arrays(), values, duals)
            return True
        scale = _next_scale(data.cost[capped & used], size)
    raise SolverError(f"the costs of {loop.model.name} differ too much in size for the solver to find its LP's value")


def _next_scale(capped_in_use: Floats, size: float) -> float:
    """One at which the cheapest of the capped costs in use is ordinary, or else the solution's own cost is."""
    return float(capped_in_use.min() if len(capped_in_use) else size) / _TYPICAL


def warm_up(solver: str) -> None:
    """Start the solver's process and its imports, so that they do not count against the first thing timed."""
    relax(build(Instance([[0, 1], [1, 0]], [[0], [1]]), "kara-f1"), solver=solver)

"""`relax`: the LP relaxation of a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..mip.blocks import stacked
from ..mip.model import Model
from ..mip.objective import LinearObjective
from ..problem.arrays import Floats
from ..problem.costs.guess import power_of_two, typical_cost
from ..problem.display import html_facts, number
from ..problem.errors import SolverError, some, warn
from ..problem.instance import Instance
from ..problem.keywords import checks_keywords
from ..run.log import Destination, opened
from ..run.result import Status, StopReason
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
_NOISE = 1e-9  # a smaller value of a variable counts as 0


@dataclass(frozen=True, repr=False, eq=False)
class Relaxation:
    """A solved LP relaxation.

    Attributes
    ----------
    model
        The model, with the rows that were generated.
    status
        ``optimal`` if the LP was solved with all its rows, ``infeasible``, or ``unknown`` if it was stopped.
    bound
        The LP's value. After a stop it is that of the last round, which is weaker; None if there was none.
    columns
        The fractional value of every column.
    """

    model: Model
    status: Status
    stopped_by: StopReason
    bound: float | None
    columns: Floats | None
    seconds: float

    @property
    def values(self) -> dict[str, dict[Any, float]]:
        """The values that are not zero, by block and index: ``values["x"][i, j]``."""
        if self.columns is None:
            return {}
        values = {}
        for name, own in self.model.by_block(self.columns).items():
            entries = zip(self.model.variables[name].keys(), own.tolist())
            values[name] = {key: value for key, value in entries if abs(value) > _NOISE}
        return values

    def __repr__(self) -> str:
        return f"<Relaxation of {self.model.name}: {self.status}, bound {number(self.bound)}>"

    def _repr_html_(self) -> str:
        facts = {"status": self.status, "bound": number(self.bound), "time": f"{self.seconds:.2f} s"}
        return html_facts(f"LP relaxation of {self.model.name}", facts)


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
    least = None
    columns = None
    with opened(log) as run.log, run.guard():
        if _keep_bounded(loop, objective):
            for least, columns in _rounds(loop, typical_cost(run.instance)):  # noqa: B007
                pass
        if not weakening:
            status = Status.INFEASIBLE if columns is None else Status.OPTIMAL
    if weakening:
        warn(f"the option {some(weakening)} may weaken what {solver} reports, so the LP gives no bound")
    loop.model.settled_families = tuple(model.families.values())
    columns = None if columns is None else np.asarray(columns) + 0.0  # no negative zeros
    bound = None if least is None or weakening else objective.stated(least)
    return Relaxation(loop.model, status, run.stopped_by, bound, columns, run.seconds)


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


def _rounds(loop: Loop[Model], typical: float) -> Iterator[tuple[float | None, Floats | None]]:
    """The bound and the solution after each round; both None if the LP is infeasible.

    The first scale is a guess. Each solution shows which costs really matter, and the LP is solved again if the
    solver could not see them. Bounds on the way are given only at a scale that fits.
    """
    data = loop.model.as_arrays()
    cappable = (data.lower >= 0) & (data.cost > 0)
    uncappable = float(np.abs(data.cost[~cappable]).max(initial=0))
    finest = uncappable / _CEILING
    scale = max(typical, uncappable) / _TYPICAL
    for _ in range(_MOST_SCALES):
        scale = power_of_two(max(scale, finest))
        capped = cappable & (data.cost > _CEILING * scale)
        size = 0.0
        fits = True
        for outcome in loop.rounds(np.where(capped, _CEILING, data.cost / scale), integer=False):
            if (values := _values_of(outcome, loop)) is None:
                yield None, None
                return
            used = np.abs(values) > _NOISE
            size = float(np.abs(data.cost[used] * values[used]).sum()) or uncappable
            too_coarse = 0 < size < _TOO_SMALL * scale and scale > 2 * finest
            fits = not too_coarse and not (capped & used).any()
            if not too_coarse:
                yield outcome.bound * scale, values
        if fits:
            return
        scale = _next_scale(data.cost[capped & used], size)
    raise SolverError(f"the costs of {loop.model.name} differ too much in size for the solver to find its LP's value")


def _next_scale(capped_in_use: Floats, size: float) -> float:
    """One at which the cheapest of the capped costs in use is ordinary, or else the solution's own cost is."""
    return float(capped_in_use.min() if len(capped_in_use) else size) / _TYPICAL


def warm_up(solver: str) -> None:
    """Start the solver's process and its imports, so that they do not count against the first thing timed."""
    relax(build(Instance([[0, 1], [1, 0]], [[0], [1]]), "kara-f1"), solver=solver)

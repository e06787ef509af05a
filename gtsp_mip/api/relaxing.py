"""`relax`: the LP relaxation of a model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats
from ..problem.display import html_facts, number
from ..problem.errors import SolverError
from ..problem.instance import Instance
from ..problem.result import Status, StopReason
from ..problem.run import Run, Stop
from ..problem.scale import solver_scale
from ..solvers.loop import Loop
from ..solvers.worker import check_name
from .models import build, problem_of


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
        The LP's value. After a stop it is that of the last round, which is lower; None if there was none.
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
        named = {} if self.columns is None else self.model._named(self.columns)
        return {
            name: {
                key: value for key, value in zip(self.model.variables[name].keys(), own.tolist()) if abs(value) > 1e-9
            }
            for name, own in named.items()
        }

    def __repr__(self) -> str:
        return f"<Relaxation of {self.model.name}: {self.status}, bound {number(self.bound)}>"

    def _repr_html_(self) -> str:
        facts = {"status": self.status, "bound": number(self.bound), "time": f"{self.seconds:.2f} s"}
        return html_facts(f"LP relaxation of {self.model.name}", facts)


def relax(model: Model, *, solver: str = "highs", time_limit: float | None = None) -> Relaxation:
    """Solve a model without integrality, generating rows until none is violated."""
    check_name(solver)
    run = Run(problem_of(model), time_limit=time_limit)
    loop = Loop(model, solver, run, 2.0 ** round(math.log2(solver_scale(run.instance, 0.0))))
    status, bound, columns = Status.UNKNOWN, None, None
    with run.guard():
        for outcome in loop.rounds(integer=False):
            if outcome.state == "failed":
                raise SolverError(outcome.message)
            if outcome.state == "stopped":
                raise Stop("time_limit")
            bound, columns = (outcome.bound, outcome.values) if outcome.state == "solved" else (None, None)
        status = Status.INFEASIBLE if columns is None else Status.OPTIMAL
    columns = None if columns is None else np.asarray(columns) + 0.0  # no negative zeros
    return Relaxation(loop.model, status, run.stopped_by, bound, columns, run.seconds)


def warm_up(solver: str) -> None:
    """Start the solver's process and its imports, so that they do not count against the first thing timed."""
    relax(build(Instance([[0, 1], [1, 0]], [[0], [1]]), "kara-f1"), solver=solver)

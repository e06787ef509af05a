"""The row-generation loop, for LP bounds and for MIPs, on any solver."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from ..mip.blocks import Array, Arrays
from ..mip.model import Model
from ..problem.run import Clock
from .job import Job, Outcome
from .worker import execute


class Loop:
    """Solves a copy of a model again and again, adding the rows of its families that each solution violates.

    Costs are divided by `scale` for the solver, whose tolerances are absolute, and bounds are scaled back.
    """

    def __init__(self, model: Model, solver: str, clock: Clock, scale: float, threads: int = 1, seed: int = 0) -> None:
        self.model, self.solver, self.clock = model.copy(), solver, clock
        self.scale, self.threads, self.seed = scale, threads, seed
        # Huge stand-ins for missing arcs upset solvers, so they are capped until a solution needs one.
        # Lowering a cost keeps every bound valid.
        self._ceiling = 1e7 * scale

    def rounds(
        self,
        integer: bool,
        gap: float = 0.0,
        start: Callable[[], Array | None] = lambda: None,
        report: Callable[[Outcome], None] = lambda _: None,
        check: Callable[[], None] = lambda: None,
    ) -> Iterator[Outcome]:
        """The outcome of each round. If the last one is ``solved``, it violates no row."""
        basis = previous = None
        while True:
            self.clock.check()
            data = self._arrays(integer)
            deadline = time.time() + self.clock.remaining
            job = Job(self.solver, data, deadline, start(), gap, self.threads, self.seed, basis)
            outcome = _without_solver(data) or execute(job, lambda found: report(self._unscaled(found)), check)
            if outcome.values is not None:  # libraries give no value to a column that is in no row
                outcome.values = outcome.values.clip(data.lower, data.upper)
            basis, before = outcome.basis, self.model.n_constraints
            yield self._unscaled(outcome)
            if outcome.state != "solved" or outcome.values is None:
                return
            values = np.where(data.integer, outcome.values.round(), outcome.values)
            for name, family in self.model.families.items():
                self.model._extend(name, [family.separate(values)])
            if self._ceiling < math.inf and (values[data.cost >= self._ceiling / self.scale] > 1e-9).any():
                self._ceiling = math.inf
            elif self.model.n_constraints == before:
                return
            elif previous is not None and np.array_equal(values, previous):
                yield Outcome("failed", message="the solver repeats a solution that breaks the generated rows")
                return
            previous = values

    def _arrays(self, integer: bool) -> Arrays:
        data = self.model._arrays()
        cost = np.where(data.lower >= 0, np.minimum(data.cost, self._ceiling), data.cost) / self.scale
        return data._replace(cost=cost, integer=data.integer & integer)

    def _unscaled(self, outcome: Outcome) -> Outcome:
        outcome.bound *= self.scale
        return outcome


def _without_solver(data: Arrays) -> Outcome | None:
    """Settle the cases that modelling libraries choke on: a row without entries, or no columns."""
    empty = np.diff(data.matrix.indptr) == 0
    if ((data.row_lower > 0) | (data.row_upper < 0))[empty].any():
        return Outcome("infeasible")
    return None if len(data.cost) else Outcome("solved", np.empty(0), 0.0)

"""The row-generation loop, for LP bounds and for MIPs, on any solver."""

import time
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse import diags_array

from ..mip.blocks import Array, Arrays, largest_in_rows
from ..mip.program import Program
from ..run.run import Clock
from .job import NEARLY_WHOLE, Job, Outcome
from .worker import execute

Solved = TypeVar("Solved", bound=Program)


class Loop(Generic[Solved]):
    """Solves a copy of a model again and again, adding the rows of its families that each solution violates."""

    def __init__(self, model: Solved, solver: str, clock: Clock, threads: int = 1, seed: int = 0) -> None:
        self.model = model.copy()
        self.solver = solver
        self.clock = clock
        self.threads = threads
        self.seed = seed

    def rounds(
        self,
        costs: Array,
        integer: bool,
        gap: float = 0.0,
        start: Callable[[], Array | None] = lambda: None,
        report: Callable[[Outcome], None] = lambda _: None,
        check: Callable[[], None] = lambda: None,
    ) -> Iterator[Outcome]:
        """The outcome of each round. If the last one is ``solved``, it violates no row.

        `costs`, of shape (columns,), replace the model's own. The caller scales them to suit a solver.
        """
        basis = previous = None
        while True:
            self.clock.check()
            data = _with_tiny_rows_lifted(self.model.as_arrays())
            data = data._replace(cost=costs, integer=data.integer & integer)
            deadline = time.time() + self.clock.remaining
            job = Job(self.solver, data, deadline, start(), gap, self.threads, self.seed, basis)
            outcome = _without_solver(data) or execute(job, report, check)
            if outcome.values is not None:  # libraries give no value to a column that is in no row
                outcome.values = outcome.values.clip(data.lower, data.upper)
            if outcome.state == "solved" and not _is_whole(outcome.values, data):
                outcome = Outcome("failed", message="the solver says solved, but gives no integer solution")
            basis = outcome.basis
            before = self.model.n_constraints
            yield outcome
            if outcome.state != "solved" or outcome.values is None:
                return
            values = np.where(data.integer, outcome.values.round(), outcome.values)
            for name, family in self.model.families.items():
                self.model.add_generated_rows(name, [family.violated(values)])
            if self.model.n_constraints == before:
                return
            if previous is not None and np.array_equal(values, previous):
                yield Outcome("failed", message="the solver repeats a solution that breaks the generated rows")
                return
            previous = values


def _with_tiny_rows_lifted(data: Arrays) -> Arrays:
    """Multiply each row whose coefficients are all below 1 by a power of two, or a solver's tolerance may hide it."""
    _, exponents = np.frexp(largest_in_rows(data.matrix))  # 1 for a coefficient of 1, and 0 for an empty row
    if (exponents >= 0).all():
        return data
    factors = np.ldexp(1.0, np.maximum(-exponents, 0))
    matrix = diags_array(factors) @ data.matrix
    return data._replace(matrix=matrix, row_lower=factors * data.row_lower, row_upper=factors * data.row_upper)


def _is_whole(values: Array | None, data: Arrays) -> bool:
    """Whether there are values, and those of the integer columns are whole."""
    return values is not None and bool((np.abs(values - values.round())[data.integer] <= NEARLY_WHOLE).all())


def _without_solver(data: Arrays) -> Outcome | None:
    """Settle the cases that modelling libraries choke on: a row without entries, or no columns."""
    empty = np.diff(data.matrix.indptr) == 0
    if ((data.row_lower > 0) | (data.row_upper < 0))[empty].any():
        return Outcome("infeasible")
    return None if len(data.cost) else Outcome("solved", np.empty(0), 0.0)

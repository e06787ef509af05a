"""The row-generation loop, for LP bounds and for MIPs, on any solver."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from ..mip.blocks import Array, Arrays, Rows, largest_in_rows
from ..mip.feasibility import TOLERANCE
from ..mip.program import Program
from ..run.log import SILENT, Log
from ..run.run import Run
from .dialects import accuracy_of_values
from .job import Job, Outcome, Report, deadline_of, is_integral
from .scaling import row_factors, scaled_rows
from .worker import execute

Solved = TypeVar("Solved", bound=Program)


class Loop(Generic[Solved]):
    """Solves a copy of a model again and again, adding the rows of its families that each solution violates."""

    def __init__(self, model: Solved, solver: str, run: Run, options: Mapping[str, Any] | None = None) -> None:
        self.model = model.copy()
        self.solver = solver
        self.run = run
        self.options = options or {}
        if model.skips_presolve and "highs" in solver.lower():
            self.options = {"presolve": "off", **self.options}

    def rounds(
        self,
        costs: Array,
        integer: bool,
        gap: float = 0.0,
        start: Callable[[], Array | None] = lambda: None,
        report: Callable[[Outcome], None] = lambda _: None,
        check: Callable[[], None] = lambda: None,
        on_rows: Callable[[str, Rows], None] = lambda family, rows: None,
    ) -> Iterator[Outcome]:
        """The outcome of each round. If the last one is ``solved``, it violates no row.

        `costs`, of shape (columns,), replace the model's own. The caller scales them to suit a solver. `on_rows` is
        told of the rows that each family adds after a round.
        """
        run = self.run
        basis = previous = None
        while True:
            run.check()
            data = self.model.as_arrays()
            data = data._replace(cost=costs, integer=data.integer & integer)
            job = Job(self.solver, data, deadline_of(run), start(), gap, run.threads, run.seed, basis, self.options)
            kind = "MIP" if job.is_mip else "LP"
            run.log.line(
                run.seconds, f"{self.solver} solves the {kind}, with {len(data.row_lower):,} rows and scaled costs"
            )
            outcome = solve_once(job, report, check, run.log)
            basis = outcome.basis
            before = self.model.n_constraints
            yield outcome
            if outcome.state != "solved" or outcome.values is None:
                return
            values = np.where(data.integer, outcome.values.round(), outcome.values)
            for name, family in self.model.families.items():
                if len(cuts := self._cuts(self.model.separated(family, values), values)):
                    self.model.append_rows(name, [cuts])
                    on_rows(name, cuts)
            if self.model.n_constraints == before:
                return
            if previous is not None and np.array_equal(values, previous):
                yield Outcome("failed", message="the solver repeats a solution that violates the generated rows")
                return
            previous = values

    def _cuts(self, rows: Rows, values: Array) -> Rows:
        """The rows that the solver would see to be violated. It might answer others with the same values.

        This only steers the rounds. Whether a solution is feasible is for `mip.feasibility` to say.
        """
        own = values[: rows.matrix.shape[1]]
        activity = rows.matrix @ own
        excess = np.maximum(rows.lower - activity, activity - rows.upper)
        tolerances = TOLERANCE * np.minimum(1, largest_in_rows(rows.matrix))
        errors = accuracy_of_values(self.solver) * (abs(rows.matrix) @ np.abs(own))
        return rows.only(excess > np.maximum(tolerances, errors))


def solve_once(
    job: Job, report: Report = lambda _: None, check: Callable[[], None] = lambda: None, log: Log = SILENT
) -> Outcome:
    """Run a job with its rows scaled. The values are within their bounds, and integer if it says solved."""
    data = job.arrays
    if (outcome := _without_solver(data)) is not None:
        return outcome
    if (factors := row_factors(data)) is None:
        return Outcome(
            "failed", message="the coefficients of a row differ too much in size for a solver to see them all"
        )
    outcome = execute(replace(job, arrays=scaled_rows(data, factors)), report, check, log)
    if outcome.duals is not None:
        outcome.duals = outcome.duals * factors
    if outcome.values is not None:  # libraries give no value to a column that is in no row
        outcome.values = outcome.values.clip(data.lower, data.upper)
    if outcome.state == "solved" and (outcome.values is None or not is_integral(outcome.values, data.integer)):
        return Outcome("failed", message="the solver says solved, but gives no integer solution")
    return outcome


def _without_solver(data: Arrays) -> Outcome | None:
    """Settle the cases that solvers and libraries choke on: a row or a column without entries, or no columns."""
    empty = np.diff(data.matrix.indptr) == 0
    if ((data.row_lower > 0) | (data.row_upper < 0))[empty].any():
        return Outcome("infeasible")
    gains_for_ever = np.isinf(np.where(data.cost > 0, data.lower, data.upper)) & (data.cost != 0)
    gains_for_ever[data.matrix.indices[data.matrix.data != 0]] = False
    if gains_for_ever.any():  # CBC would call any solution optimal
        return Outcome("failed", message="no row that a solver can take keeps the objective bounded")
    return None if len(data.cost) else Outcome("solved", np.empty(0), 0.0, duals=np.zeros(len(data.row_lower)))

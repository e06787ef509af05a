"""The decision whether some fixed values, such as a tour's, can be completed to a solution of a model's rows.

"Yes" comes with values that pass the rule in `mip.feasibility`, or were found in fractions. "No" always comes from
fractions. A solver is only ever asked for a guess, and its "infeasible" counts for nothing.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...mip.blocks import Rows, label_among, row_entries, stacked
from ...mip.families import Family
from ...mip.feasibility import TOLERANCE, RowCheck
from ...mip.program import Program
from ...problem.arrays import Bools, Floats, Ints
from ...run.run import Clock, Stop
from ...solvers.job import Job, deadline_of
from ...solvers.loop import solve_once
from .completion import ExactCompletion, OutOfWork
from .simplex import LOWER, UPPER, Side
from .system import Domain, System

# In operations on fractions.
QUICK_WORK = 5_000  # about what one call of a solver takes
THOROUGH_WORK = 3_000_000  # about ten seconds
MOST_ROUNDS = 1000  # of rows that the families add for one tour; a family of tangents might never end


class Undecided(Exception):
    """Neither values for the free variables were found, nor a proof that there are none."""


@dataclass(frozen=True)
class Violation:
    """Rows that cannot hold together, unless one of some fixed variables falls or one of some others rises."""

    description: str
    must_fall: Ints
    must_rise: Ints

    def cut(self, values: Floats) -> Rows:
        """A row that says so, if the fixed variables are integer and their `values` are at their bounds.

        It is the cut of Codato and Fischetti, "Combinatorial Benders' Cuts for Mixed-Integer Linear Programming".
        """
        columns = np.r_[self.must_fall, self.must_rise]
        signs = np.r_[np.ones(len(self.must_fall)), -np.ones(len(self.must_rise))]
        matrix = csr_array((signs, (np.zeros(len(columns), dtype=int), columns)), shape=(1, len(values)))
        upper = signs @ values[columns] - 1
        return Rows("conflict", np.zeros((1, 1), dtype=int), np.array([-np.inf]), np.array([upper]), matrix)


class FeasibilityChecker:
    """It checks the bounds of a model's variables, and those of its `blocks` and `families` that are given.

    If it is `relaxed`, no variable need be integer.

    Attributes
    ----------
    solves
        How often a guess was not enough.
    remark
        For the result: a row that has ruled out a tour by no more than rounding. Empty if there was none.
    """

    def __init__(
        self, model: Program, blocks: Sequence[Rows], families: Sequence[Family], clock: Clock, relaxed: bool = False
    ) -> None:
        self.model = model
        self._blocks = blocks
        self._families = families
        self.clock = clock
        self.domain = Domain.of(model, relaxed)
        integer = self.domain.integer
        self._listed = RowCheck(stacked("", blocks), integer)
        self._no_rows = RowCheck(stacked("", []), integer)
        self.solves = 0
        self.remark = ""

    def complete(
        self,
        guess: Floats,
        fixed: Bools,
        *,
        thorough: bool,
        learn: Callable[[Rows], None] = lambda rows: None,
    ) -> Floats | Violation:
        """Feasible values that equal `guess` where it is `fixed`, or why there are none. All have shape (columns,).

        Raises `Undecided`, and does so much sooner unless it is to be `thorough`. `learn` is given the rows that the
        families add.
        """
        values = self.domain.nearest(guess)
        if (conflict := self._outside_the_domain(guess, values, fixed)) is not None:
            return conflict
        system = self.system(fixed)
        generated: list[Rows] = []
        for round_number in range(MOST_ROUNDS):
            self.clock.check()
            found = self._satisfy(system, values, thorough)
            if isinstance(found, set):
                return self._conflict(system, found, values, generated)
            if round_number and np.array_equal(found, values):  # only rounding them to floats had violated the rows
                return found
            values = found
            new = self.separate(system, values)
            if not new:
                return values
            for rows in new:
                learn(rows)
            generated += new
            system = system.with_rows(new)
        raise Undecided

    def system(self, fixed: Bools) -> System:
        return System(self._listed, self._no_rows, self.domain, ~fixed)

    def _outside_the_domain(self, guess: Floats, nearest: Floats, fixed: Bools) -> Violation | None:
        outside = self.domain.is_empty | (fixed & ~np.isclose(guess, nearest, rtol=0, atol=TOLERANCE))
        if not outside.any():
            return None
        nothing = np.empty(0, dtype=int)
        return Violation(f"the domain of {label_among(self.model.known, int(outside.argmax()))}", nothing, nothing)

    def separate(self, system: System, values: Floats) -> list[Rows]:
        """The violated rows that the families give."""
        blocks = []
        for family in self._families:
            rows = self.model.separated(family, values)
            if len(rows):
                alone = replace(system, listed=self._no_rows, generated=RowCheck(rows, self.domain.integer))
                blocks.append(rows.only(alone.violated(values, min(alone.tolerance, system.tolerance))))
        return [rows for rows in blocks if len(rows)]

    def _satisfy(self, system: System, guess: Floats, thorough: bool) -> Floats | set[Side]:
        """Values that satisfy the rows that are known, or some of these that cannot hold together."""
        violated = system.violated(guess, system.tolerance)
        for row in np.flatnonzero(violated & ~system.has_free).tolist():
            part, own_row = system.locate(row)
            return {(row, LOWER if part.exact(own_row, guess, system.free).lower > 0 else UPPER)}
        if not violated.any():
            return guess

        self.solves += 1
        with suppress(OutOfWork):
            return ExactCompletion(system, guess, QUICK_WORK, self.clock.check).search()
        better_guess = self.ask_a_solver(system, guess, costs=np.zeros(len(guess)))
        if better_guess is not None:
            guess = better_guess
            if not system.violated(guess, system.tolerance).any():
                return guess
        try:
            return ExactCompletion(system, guess, THOROUGH_WORK if thorough else QUICK_WORK, self.clock.check).search()
        except OutOfWork:
            raise Undecided from None

    def ask_a_solver(self, system: System, values: Floats, costs: Floats) -> Floats | None:
        job = Job("highs", system.for_a_solver(values, costs), deadline_of(self.clock))
        outcome = solve_once(job, check=self.clock.check)
        if outcome.state == "stopped":
            raise Stop("time_limit")
        if outcome.state != "solved" or outcome.values is None:
            return None
        completed = values.copy()
        completed[system.free] = outcome.values
        return self.domain.nearest(completed)

    def _conflict(self, system: System, sides: set[Side], values: Floats, generated: list[Rows]) -> Violation:
        """A fixed variable can only help by moving away from a side that its row violates."""
        should_fall = np.zeros(len(values), dtype=bool)
        should_rise = np.zeros(len(values), dtype=bool)
        for row, side in sides:
            part, own_row = system.locate(row)
            columns, coefficients = row_entries(part.rows.matrix, own_row)
            should_fall[columns[side * coefficients > 0]] = True
            should_rise[columns[side * coefficients < 0]] = True
        must_fall = np.flatnonzero(should_fall & ~system.free & (values > self.domain.lower))
        must_rise = np.flatnonzero(should_rise & ~system.free & (values < self.domain.upper))

        last = max(row for row, _ in sides)
        part, own_row = system.locate(last)
        if part is system.listed:
            description = f"row {label_among(self._blocks, own_row)}"
        else:
            description = f"a row of {np.repeat([rows.name for rows in generated], list(map(len, generated)))[own_row]}"
        if system.has_free[last]:
            description += ", whatever the values of the other variables"
        elif not self.remark and part.fails_by_rounding(own_row, values):
            self.remark = (
                f"{description} rules out a tour by a rounding error in its numbers; rows on integer variables hold "
                "exactly, so round the numbers or leave a margin"
            )
        return Violation(description, must_fall, must_rise)

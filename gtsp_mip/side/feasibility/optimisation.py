"""The cheapest values for a system's free variables: branch-and-bound in fractions, with an objective."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Floats
from .completion import Branch, ExactCompletion
from .simplex import Side
from .system import System


class Ray(NamedTuple):
    """From the values at `origin`, a `direction` in which the costs fall for ever. Both have shape (columns,)."""

    origin: Floats
    direction: Floats


class _Unbounded(Exception):
    """Unwinds the search with a `Ray`."""


class ExactOptimisation(ExactCompletion):
    """`costs` are those of the free variables, by column. The other arguments are those of `ExactCompletion`."""

    def __init__(
        self,
        system: System,
        guess: Floats,
        costs: dict[int, Fraction],
        most_work: int,
        check: Callable[[], None],
        with_margins: bool,
    ) -> None:
        super().__init__(system, guess, most_work, check, with_margins)
        self._objective = self._first_slack + len(self._waiting)  # as a further slack, without bounds
        self._add_columns(costs)
        self._simplex.add_row(self._objective, costs, -math.inf, math.inf)

    def cheapest(self) -> Floats | Ray | None:
        """All values, rounded to floats; a ray if there are none that are cheapest; or None if none is feasible."""
        best = None
        least: Fraction | float = math.inf
        branches: list[Branch] = [{}]
        while branches:
            branch = branches.pop()
            self._enter(branch)
            try:
                is_feasible = self._solve_relaxation() is None
            except _Unbounded as unbounded:
                return unbounded.args[0]
            if not is_feasible or self._simplex.value[self._objective] >= least:
                continue
            if (fractional := self._fractional_column()) is not None:
                branches += self._split(branch, fractional)
            else:
                best = self._values.copy()
                least = self._simplex.value[self._objective]
        return best

    def _solve_relaxation(self) -> set[Side] | None:
        """Before the first step it takes in the rows that hold the guess in place, which saves coming back to them."""
        if (sides := super()._solve_relaxation()) is not None:
            return sides
        while True:
            rates = self._simplex.minimise(self._objective)
            self._read_values()
            rows = self._system.tight_or_violated(self._values) if rates is None else self._in_the_way(rates)
            if not (rows & self._waiting).any():
                return None
            if (
                sides := self._take_in_all(self._most_needed(rows & self._waiting)) or self._simplex.solve()
            ) is not None:
                return sides

    def _most_needed(self, rows: Bools) -> Bools:
        """A variable that has dropped to its bound makes thousands of rows tight, of which a few are violated."""
        violated = rows & self._system.violated(self._values, self._system.tolerance)
        return violated if violated.any() else rows

    def _in_the_way(self, rates: dict[int, Fraction]) -> Bools:
        """The rows that might end a ray. Raises `_Unbounded` if the simplex has them all."""
        direction = np.zeros(len(self._values))
        direction[self._columns] = [float(rates.get(column, 0)) for column in self._columns]
        rows = self._system.rows_with(direction != 0)
        if not (rows & self._waiting).any():
            raise _Unbounded(Ray(self._values, direction))
        return rows

"""Values for a system's free variables, or a proof that there are none: branch-and-bound in fractions.

It begins at a guess, and takes in a row only once that is tight. So the few rows that a tour makes binding are all that
it ever sees of thousands.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from ...mip.feasibility import Bound, ExactRow, exact_bound
from ...mip.objective import greatest_divisor
from ...mip.written import as_written
from ...problem.arrays import Bools, Floats
from .simplex import LOWER, UPPER, Side, Simplex
from .system import System

_WORK_PER_ROW = 20  # putting a row into fractions takes about as long as so many operations on them
_WORK_BETWEEN_CHECKS = 10_000  # of the clock: a few hundredths of a second
_NOISE = 1e-7  # a guess this near to an integer starts there, which saves a pivot if a solver meant that number

Branch = dict[int, tuple[Bound, Bound]]  # the bounds of the variables that were branched on


class OutOfWork(Exception):
    """The search has made as many operations on fractions as it may."""


class ExactCompletion:
    """`guess` has shape (columns,), is within the domain, and holds the values of the fixed variables.

    `with_margins`, a row on continuous variables whose numbers look rounded gets half of its tolerance.
    """

    def __init__(
        self, system: System, guess: Floats, most_work: int, check: Callable[[], None], with_margins: bool = True
    ) -> None:
        self._system = system
        self._with_margins = with_margins
        self._branch: Branch = {}  # the one whose bounds the simplex has
        rounded = system.domain.nearest(guess.round())
        self._values = np.where(system.free & (np.abs(guess - rounded) < _NOISE), rounded, guess)
        self._work_left = most_work
        self._check = check
        self._simplex = Simplex(self._spend)
        self._columns: list[int] = []  # those that the simplex has; its slack for row r is `first_slack` + r
        self._first_slack = len(guess)
        self._waiting = system.has_free.copy()  # the rows that it has not

    def search(self) -> Floats | set[Side]:
        """All values, rounded to floats; or rows, each with its side, that cannot hold together."""
        conflict: set[Side] = set()
        branches: list[Branch] = [{}]
        while branches:
            branch = branches.pop()
            self._enter(branch)
            if (sides := self._solve_relaxation()) is not None:
                conflict |= {(slack - self._first_slack, side) for slack, side in sides if slack >= self._first_slack}
            elif (fractional := self._fractional_column()) is not None:
                branches += self._split(branch, fractional)
            else:
                return self._values
        return conflict

    def _enter(self, branch: Branch) -> None:
        for column in self._branch | branch:
            self._simplex.set_bounds(column, *branch.get(column, self._bounds(column)))
        self._branch = branch

    def _solve_relaxation(self) -> set[Side] | None:
        """Returns bounds that cannot hold together, if there are any."""
        while (sides := self._simplex.solve()) is None:
            self._read_values()
            rows = self._system.tight_or_violated(self._values) & self._waiting
            if not rows.any() or (sides := self._take_in_all(rows)) is not None:
                break
        return sides

    def _read_values(self) -> None:
        self._spend(len(self._columns) + _WORK_PER_ROW)
        self._values[self._columns] = [float(self._simplex.value[column]) for column in self._columns]

    def _take_in_all(self, rows: Bools) -> set[Side] | None:
        """It stops at a row that no values can satisfy, and returns both sides of that."""
        self._spend(_WORK_PER_ROW * int(np.count_nonzero(rows)))
        for row in np.flatnonzero(rows).tolist():
            if not self._take_in(row):
                return {(self._first_slack + row, LOWER), (self._first_slack + row, UPPER)}
        return None

    def _take_in(self, row: int) -> bool:
        """Returns False, and leaves it out, for a row that no values can satisfy."""
        system = self._system
        exact = system.exact(row, self._values)
        part, own_row = system.locate(row)
        if part.largest_continuous[own_row] > 0:
            if self._with_margins and part.has_rounded_numbers(own_row):  # a deadline that was added up in floats
                margin = Fraction(system.tolerance * min(part.largest_continuous[own_row], 1) / 2)
                exact = ExactRow(exact.coefficients, exact.lower - margin, exact.upper + margin)
        else:
            exact = _rounded_inwards(exact)
        if exact.lower > exact.upper or exact.lower == math.inf or exact.upper == -math.inf:
            return False
        self._add_columns(exact.coefficients)
        self._simplex.add_row(self._first_slack + row, *exact)
        self._waiting[row] = False
        return True

    def _add_columns(self, columns: Iterable[int]) -> None:
        for column in columns:
            if column not in self._simplex.value:
                self._columns.append(column)
                self._simplex.add_variable(column, as_written(self._values[column]), *self._bounds(column))

    def _bounds(self, column: int) -> tuple[Bound, Bound]:
        domain = self._system.domain
        return exact_bound(domain.lower[column]), exact_bound(domain.upper[column])

    def _fractional_column(self) -> int | None:
        integer = self._system.domain.integer
        value = self._simplex.value
        return next((column for column in self._columns if integer[column] and value[column].denominator > 1), None)

    def _split(self, branch: Branch, column: int) -> list[Branch]:
        """The last is searched first: it is the one towards 0, where a variable without bounds most likely belongs."""
        simplex = self._simplex
        below = Fraction(math.floor(simplex.value[column]))
        down = branch | {column: (simplex.lower[column], below)}
        up = branch | {column: (below + 1, simplex.upper[column])}
        return [up, down] if below >= 0 else [down, up]

    def _spend(self, work: int) -> None:
        before = self._work_left
        self._work_left -= work
        if self._work_left < 0:
            raise OutOfWork
        if before // _WORK_BETWEEN_CHECKS != self._work_left // _WORK_BETWEEN_CHECKS:
            self._check()


def _rounded_inwards(row: ExactRow) -> ExactRow:
    """Integer variables add up to a multiple of their coefficients' greatest common divisor, so the bounds may too."""
    if not row.coefficients:
        return row
    divisor = greatest_divisor(list(row.coefficients.values()))
    lower = row.lower if isinstance(row.lower, float) else divisor * math.ceil(row.lower / divisor)
    upper = row.upper if isinstance(row.upper, float) else divisor * math.floor(row.upper / divisor)
    return ExactRow(row.coefficients, lower, upper)

"""Presolve: a user's rows as inequalities of one sense and a modest scale.

Every step rounds outwards, so whatever satisfies the rows as written satisfies these. The converse may fail by a
rounding error: they serve for bounds and guesses, and never to accept a tour.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from ..mip.blocks import Rows, largest_in_rows, smallest_in_rows, stacked, with_entries
from ..mip.feasibility import USERS_ROUNDING
from ..mip.sums import ACCURACY, CONSTANT
from ..problem.arrays import Bools, Floats, Ints, batches
from ..problem.costs.tolerance import LARGEST_EXACT, ROUNDING

LARGEST = 1e9  # a bound beyond this is as good as none: it would multiply the rounding errors into sight
_WIDEST_SPREAD = 1e8  # a coefficient this much smaller than its row's largest has no say in the row's scale
_LEAST_ENTRY = 1e-8  # of a scaled row: HiGHS would drop one that is ten times smaller, and not outwards
_ROWS_AT_A_TIME = 20_000  # which stay in the processor's cache, and take a few hundredths of a second
_FURTHER_OPERATIONS = 8  # on a row's numbers in one step, beside adding up its terms


class Bounds(NamedTuple):
    """The bounds of the added variables: shape (added,)."""

    lower: Floats
    upper: Floats


NO_BOUNDS = Bounds(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class ColumnLayout:
    """The columns of a model are x, then y from `first_node`, then z from `first_added`.

    A solution has one y at 1 in each of the `clusters`, a depot's included, and at most so many `routes`.
    """

    first_node: int
    first_added: int
    width: int
    clusters: int
    routes: int = 1

    @property
    def arcs(self) -> int:
        """The most x that are 1 in a solution: one out of each cluster, but one out of a depot for each route."""
        return self.clusters - 1 + self.routes


@dataclass(frozen=True)
class Inequalities:
    """The rows matrix @ values <= rhs.

    Attributes
    ----------
    integer
        Shape (added,): which of the added variables are integer.
    origin
        Shape (rows,): the place of each among the rows as given.
    """

    columns: ColumnLayout
    integer: Bools
    matrix: csr_array
    rhs: Floats
    origin: Ints

    @classmethod
    def of(cls, blocks: Sequence[Rows], columns: ColumnLayout, lower: Floats, integer: Bools) -> Self:
        """An equation, or a row with two bounds, becomes two. `lower` and `integer` have shape (added,)."""
        rows = stacked("", blocks, columns.width)
        capped = np.flatnonzero(rows.upper < np.inf)
        floored = np.flatnonzero(rows.lower > -np.inf)
        matrix = vstack([rows.matrix[capped], -rows.matrix[floored]], format="csr")
        rhs = np.r_[rows.upper[capped], -rows.lower[floored]]
        given = cls(columns, integer, matrix, rhs, np.r_[capped, floored])._emptied(rhs == -np.inf, rhs=-1)
        return given._loosened(rows, lower)

    def _loosened(self, rows: Rows, lower: Floats) -> Self:
        """Move each number outwards that is not exactly what the user wrote in `rows`.

        A continuous variable's coefficient stays: no step takes a large part off it, so their margins cover it.
        """
        entries = self.matrix.data
        column = self.matrix.indices
        inexact_entries = ~_are_integers(entries)
        inexact_rhs = ~_are_integers(self.rhs)
        if (written := rows.written) is not None:
            inexact_entries |= written.have_any(written.columns != CONSTANT)[self.origin][self.row_of_entry]
            inexact_rhs |= written.have_any(written.columns == CONSTANT)[self.origin]
        shifts = USERS_ROUNDING * np.abs(entries) * (inexact_entries & self._on_integers)
        below_zero = self._for_all(0, np.clip(-lower, 0, LARGEST))[column]  # there a lower coefficient adds more
        rhs = self.rhs + USERS_ROUNDING * np.abs(self.rhs) * inexact_rhs + self.row_sums(2 * shifts * below_zero)
        return replace(self, matrix=self._with_entries(entries - shifts), rhs=rhs)

    def _for_all(self, of_tour: float, of_added: Floats | Bools) -> Floats:
        """Shape (columns,): one value for every x and y, followed by those of the added variables."""
        return np.r_[np.full(self.columns.first_added, of_tour), of_added]

    @cached_property
    def _on_integers(self) -> Bools:
        """For each entry, whether its variable is integer."""
        return self._for_all(True, self.integer)[self.matrix.indices]

    def _begin_at_zero(self, bounds: Bounds) -> Bools:
        """For each entry, whether its variable is an integer from 0 up."""
        return self._on_integers & self._for_all(True, bounds.lower == 0)[self.matrix.indices]

    def _emptied(self, rows: Bools, rhs: float) -> Self:
        """Replace some rows by 0 <= rhs."""
        if not rows.any():
            return self
        matrix = self._with_entries(np.where(rows[self.row_of_entry], 0, self.matrix.data))
        return replace(self, matrix=matrix, rhs=np.where(rows, rhs, self.rhs))

    def __len__(self) -> int:
        return len(self.rhs)

    def followed_by(self, *others: Self) -> Self:
        parts = (self, *others)
        matrix = vstack([part.matrix for part in parts], format="csr")
        rhs = np.concatenate([part.rhs for part in parts])
        return replace(self, matrix=matrix, rhs=rhs, origin=np.concatenate([part.origin for part in parts]))

    def only(self, rows: Bools | slice) -> Self:
        return replace(self, matrix=self.matrix[rows], rhs=self.rhs[rows], origin=self.origin[rows])

    @cached_property
    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.matrix.indptr))

    @cached_property
    def on_added(self) -> csr_array:
        """Shape (rows, added): the coefficients of the added variables."""
        return self.matrix[:, self.columns.first_added :]

    @property
    def has_continuous(self) -> Bools:
        """Shape (rows,): which have a continuous variable."""
        return self.row_sums(~self._on_integers) > 0

    def row_sums(self, entries: Floats) -> Floats:
        """From a value for each entry of the matrix to shape (rows,)."""
        return np.bincount(self.row_of_entry, entries, len(self))

    def _with_entries(self, entries: Floats) -> csr_array:
        matrix = with_entries(self.matrix, entries)
        if not entries.all():
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        return matrix

    @cached_property
    def _rounding(self) -> Floats:
        """Shape (rows,): the share of the size of a row's terms by which a step's arithmetic may err."""
        return ACCURACY + ROUNDING * (np.diff(self.matrix.indptr) + _FURTHER_OPERATIONS)

    def _margins(self, sizes: Floats) -> Floats:
        """Shape (rows,): the most that a step may err on terms of these `sizes`. On small integers it cannot."""
        is_exact = _are_integers(self.matrix.data) & self._on_integers
        exact_rows = (self.row_sums(~is_exact) == 0) & _are_integers(self.rhs) & (sizes < LARGEST_EXACT)
        return np.where(exact_rows, 0, self._rounding * sizes)

    @cached_property
    def least_of_tour(self) -> Floats:
        """Shape (rows,): a lower bound on a tour's terms in x and y, from how few of those can be 1."""
        columns = self.columns
        is_x = self.matrix.indices < columns.first_node
        is_y = ~is_x & (self.matrix.indices < columns.first_added)
        least = np.zeros(len(self))
        for part, most_ones in ((is_x, columns.arcs), (is_y, columns.clusters)):
            gains = np.where(part, np.maximum(-self.matrix.data, 0), 0)
            least -= np.minimum(self.row_sums(gains), most_ones * largest_in_rows(with_entries(self.matrix, gains)))
        return least

    def room(self, bounds: Bounds) -> Floats:
        """Shape (rows,): each row's slack where its left side is least, rounded up."""
        terms = least_terms(self.on_added, bounds)
        least = self.least_of_tour + terms.sum(axis=1)
        size = np.abs(self.rhs) - self.least_of_tour + abs(terms).sum(axis=1)
        return self.rhs - least + self._margins(size)

    def ruled_out(self, bounds: Bounds) -> Ints:
        """The columns of x and y that violate some row all alone."""
        column = self.matrix.indices
        too_large = self.matrix.data > np.maximum(self.room(bounds), 0)[self.row_of_entry]
        return column[too_large & (column < self.columns.first_added)]

    def presolved(self, bounds: Bounds, check: Callable[[], None] = lambda: None) -> Self:
        """The rows as an LP should get them. `check` may raise to end the work."""
        if len(self) <= _ROWS_AT_A_TIME:
            return self.tightened(bounds).scaled(bounds)
        parts = []
        for rows in batches(len(self), _ROWS_AT_A_TIME):
            check()
            parts.append(self.only(rows).presolved(bounds))
        return parts[0].followed_by(*parts[1:])

    def tightened(self, bounds: Bounds) -> Self:
        """Coefficient tightening: smaller coefficients and right sides, where integrality allows them."""
        rows = self.rounded()._with_least_big_ms(bounds)._capped(bounds)
        never_hold = rows.room(bounds) < 0
        always_hold = rows.opposite().room(bounds) <= 0
        return rows._emptied(never_hold, rhs=-1)._emptied(always_hold, rhs=0)

    def opposite(self) -> Self:
        """The rows with both sides negated. Their `room` is the most by which these can be violated."""
        return replace(self, matrix=-self.matrix, rhs=-self.rhs)

    def rounded(self) -> Self:
        """Divide each row of integers by their greatest common divisor. Its rhs may then be rounded down."""
        entries = self.matrix.data
        is_integer = self._on_integers & _are_integers(entries)
        divisors = np.zeros(len(self), dtype=np.int64)
        np.gcd.at(divisors, self.row_of_entry[is_integer], entries[is_integer].astype(np.int64))
        divisible = (self.row_sums(~is_integer) == 0) & (divisors > 0) & (np.abs(self.rhs) < LARGEST_EXACT)
        divisors[~divisible] = 1
        rhs = self.rhs.copy()
        rhs[divisible] = np.floor(rhs[divisible]).astype(np.int64) // divisors[divisible]
        return replace(self, matrix=self._with_entries(entries / divisors[self.row_of_entry]), rhs=rhs)

    def _with_least_big_ms(self, bounds: Bounds) -> Self:
        """An integer variable that switches a row off needs no larger coefficient than the row can be violated by.

        With a needlessly large one, a value of 1e-9 would do the same, and pass for 0.
        """
        column = self.matrix.indices
        begins_at_zero = self._begin_at_zero(bounds)
        is_binary = begins_at_zero & self._for_all(True, bounds.upper == 1)[column]
        opposite = self.opposite()
        most_excess = opposite.room(bounds)
        entries = self.matrix.data

        # Off at 1, as in "... <= M z".
        entries = np.where(begins_at_zero, np.maximum(entries, -self._modest(most_excess)), entries)

        # Off at 0, as in "... <= M (1 - z)". Here all x and y must count as 1, or the one at 0 might be made up for.
        all_at_one = self.row_sums(np.where(column < self.columns.first_added, np.maximum(entries, 0), 0))
        enough = self._modest(most_excess + opposite.least_of_tour + all_at_one + self._margins(all_at_one))
        reduced = np.where(is_binary, np.minimum(entries, enough), entries)
        lowered = self.row_sums(entries - reduced)
        margins = self._margins(lowered + np.abs(self.rhs)) * (lowered > 0)
        return replace(self, matrix=self._with_entries(reduced), rhs=self.rhs - lowered + margins)

    def _capped(self, bounds: Bounds) -> Self:
        """An integer variable whose first unit violates a row does so with a modest coefficient too."""
        begins_at_zero = self._begin_at_zero(bounds)
        ceiling = self._modest(2 * self.room(bounds))
        entries = np.where(begins_at_zero, np.minimum(self.matrix.data, ceiling), self.matrix.data)
        return replace(self, matrix=self._with_entries(entries))

    def _modest(self, enough: Floats) -> Floats:
        """For each entry, a coefficient that is `enough` for its row. It is an integer if the row's others are.

        It is never below the row's smallest, where there is no big M, and the row's scale would only widen.
        """
        modest = np.maximum(enough, smallest_in_rows(self.matrix))
        has_fractions = self.row_sums(~_are_integers(self.matrix.data)) > 0
        return np.where(has_fractions, modest, np.ceil(modest))[self.row_of_entry]

    def scaled(self, bounds: Bounds) -> Self:
        """Divide each row by a power of two, which is exact, so that its coefficients lie on both sides of 1."""
        largest = largest_in_rows(self.matrix)
        smallest = smallest_in_rows(self.matrix).clip(largest / _WIDEST_SPREAD, largest)
        middle = np.where(largest > 0, np.sqrt(largest) * np.sqrt(smallest), np.abs(self.rhs))
        _, exponents = np.frexp(middle)
        rows = self.multiplied(np.ldexp(2.0, -exponents))
        entries = rows.matrix.data
        is_bounded = self._for_all(True, np.isfinite(bounds.upper - bounds.lower))[rows.matrix.indices]
        is_tiny = (np.abs(entries) < _LEAST_ENTRY) & is_bounded
        return rows.with_coefficients(np.where(is_tiny, 0, entries), bounds) if is_tiny.any() else rows

    def multiplied(self, factors: Floats) -> Self:
        """Scale each row. Unless the factors are powers of two, `with_coefficients` must follow, for its margin."""
        entries = self.matrix.data * factors[self.row_of_entry]
        return replace(self, matrix=self._with_entries(entries), rhs=self.rhs * factors)

    def with_coefficients(self, entries: Floats, bounds: Bounds) -> Self:
        """Replace the coefficients, and raise each rhs by the most that the change can add to the left side."""
        column = self.matrix.indices
        lower = self._for_all(0, bounds.lower)[column]
        upper = self._for_all(1, bounds.upper)[column]
        change = entries - self.matrix.data
        gains = change * np.where(change > 0, upper, np.where(change < 0, lower, 0))
        sizes = np.abs(self.matrix.data) * np.maximum(np.abs(lower), np.abs(upper)).clip(max=LARGEST)
        margins = self._rounding * (np.abs(self.rhs) + self.row_sums(np.abs(gains))) + ROUNDING * self.row_sums(sizes)
        rhs = self.rhs + self.row_sums(gains) + margins
        return replace(self, matrix=self._with_entries(entries), rhs=rhs)._emptied(rhs == np.inf, rhs=0)


def _are_integers(numbers: Floats) -> Bools:
    """Which are integers that a float holds exactly."""
    return (numbers == numbers.round()) & (np.abs(numbers) < LARGEST_EXACT)


def least_terms(on_added: csr_array, bounds: Bounds) -> csr_array:
    """In the same shape: each coefficient times that bound of its variable which makes the product least."""
    bound = np.where(on_added.data > 0, bounds.lower[on_added.indices], bounds.upper[on_added.indices])
    return csr_array((on_added.data * bound, on_added.indices, on_added.indptr), shape=on_added.shape)

"""A user's rows as inequalities of one sense and a modest scale. No step changes which tours satisfy them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from ...mip.blocks import Rows, largest_in_rows, stacked
from ...problem.arrays import Bools, Floats, Ints
from ...problem.costs.tolerance import LARGEST_EXACT

ROUNDING = 1e-12  # relative: a row may be broken by this share of its terms, so that 0.1 + 0.2 <= 0.3 holds
MARGIN = 1e-9  # relative: far more than rounding can do to a row, so that what holds by this much holds for certain
_FEW_ROUNDINGS = 1e-15  # relative: what the user's own M - c, and taking most of M off again, may have lost
_WIDEST_SPREAD = 1e8  # a coefficient this much smaller than its row's largest has no say in the row's scale


class Limits(NamedTuple):
    """The bounds of the added variables: shape (added,)."""

    lower: Floats
    upper: Floats


NO_LIMITS = Limits(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Columns:
    """Where y and z begin among a model's columns, and how many x and y are 1 in a tour: one each for a cluster."""

    first_node: int
    first_added: int
    width: int
    clusters: int


@dataclass(frozen=True)
class Inequalities:
    """The rows matrix @ values <= rhs. `origin` has shape (rows,): the place of each among the rows as given."""

    columns: Columns
    matrix: csr_array
    rhs: Floats
    origin: Ints

    @classmethod
    def of(cls, blocks: Sequence[Rows], columns: Columns) -> Self:
        """An equation, or a row with two limits, becomes two."""
        rows = stacked("", blocks, columns.width)
        capped = np.flatnonzero(rows.upper < np.inf)
        floored = np.flatnonzero(rows.lower > -np.inf)
        matrix = vstack([rows.matrix[capped], -rows.matrix[floored]], format="csr")
        rhs = np.r_[rows.upper[capped], -rows.lower[floored]]
        unreachable = rhs == -np.inf
        matrix.data[np.repeat(unreachable, np.diff(matrix.indptr))] = 0  # it becomes 0 <= -1
        matrix.eliminate_zeros()
        return cls(columns, matrix, np.where(unreachable, -1, rhs), np.r_[capped, floored])

    def __len__(self) -> int:
        return len(self.rhs)

    def followed_by(self, other: Self) -> Self:
        matrix = vstack([self.matrix, other.matrix], format="csr")
        return replace(self, matrix=matrix, rhs=np.r_[self.rhs, other.rhs], origin=np.r_[self.origin, other.origin])

    def only(self, rows: Bools) -> Self:
        return replace(self, matrix=self.matrix[rows], rhs=self.rhs[rows], origin=self.origin[rows])

    @cached_property
    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.matrix.indptr))

    @cached_property
    def on_added(self) -> csr_array:
        """Shape (rows, added)."""
        return self.matrix[:, self.columns.first_added :]

    @property
    def has_added(self) -> Bools:
        """Shape (rows,): whether each has a term in z."""
        return np.diff(self.on_added.indptr) > 0

    def row_sums(self, entries: Floats) -> Floats:
        """From a value for each entry of the matrix to shape (rows,)."""
        return np.bincount(self.row_of_entry, entries, len(self))

    def _with_entries(self, entries: Floats) -> csr_array:
        return csr_array((entries, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape)

    @cached_property
    def least_of_tour(self) -> Floats:
        """Shape (rows,): no tour's x and y add up to less. It has only m of each, however many are negative."""
        columns = self.columns
        column = self.matrix.indices
        least = np.zeros(len(self))
        for part in (column < columns.first_node, (column >= columns.first_node) & (column < columns.first_added)):
            gains = np.where(part, np.maximum(-self.matrix.data, 0), 0)
            least -= np.minimum(self.row_sums(gains), columns.clusters * largest_in_rows(self._with_entries(gains)))
        return least

    def room(self, limits: Limits) -> Floats:
        """Shape (rows,): each row's slack where its left side is least, and a little more. The limits are finite."""
        terms = least_terms(self.on_added, limits)
        least = self.least_of_tour + terms.sum(axis=1)
        size = np.abs(self.rhs) - self.least_of_tour + abs(terms).sum(axis=1)
        return self.rhs - least + MARGIN * size

    def ruled_out(self, limits: Limits) -> Ints:
        """The columns of x and y that break some row all alone."""
        column = self.matrix.indices
        too_large = self.matrix.data > np.maximum(self.room(limits), 0)[self.row_of_entry]
        return column[too_large & (column < self.columns.first_added)]

    def tidied(self, limits: Limits, integer: Bools) -> Self:
        """The rows as an LP should get them. `integer` has shape (added,)."""
        return self._rounded(integer)._with_least_big_ms(limits, integer)._capped(limits)._scaled()

    def _rounded(self, integer: Bools) -> Self:
        """Whole multiples of g on whole variables add up to a multiple of g, so the rhs may be lowered to one."""
        entries = self.matrix.data
        is_whole_column = np.r_[np.ones(self.columns.first_added, dtype=bool), integer]
        is_whole = is_whole_column[self.matrix.indices] & (entries == entries.round())
        is_whole &= np.abs(entries) < LARGEST_EXACT
        divisors = np.zeros(len(self), dtype=np.int64)
        np.gcd.at(divisors, self.row_of_entry[is_whole], entries[is_whole].astype(np.int64))
        rows = np.flatnonzero((self.row_sums(~is_whole) == 0) & (divisors > 0))
        rhs = self.rhs.copy()
        rhs[rows] = divisors[rows] * np.floor(rhs[rows] / divisors[rows] + MARGIN)
        return replace(self, rhs=rhs)

    def _with_least_big_ms(self, limits: Limits, integer: Bools) -> Self:
        """A whole variable that switches a row off needs no larger coefficient than the row can be violated by.

        With a needlessly large one, a value of 1e-9 would do the same, and pass for 0.
        """
        column = self.matrix.indices
        of_tour = np.ones(self.columns.first_added, dtype=bool)
        begins_at_zero = np.r_[of_tour, integer & (limits.lower == 0)][column]
        is_binary = begins_at_zero & np.r_[of_tour, limits.upper == 1][column]
        opposite = replace(self, matrix=-self.matrix, rhs=-self.rhs)
        most_excess = opposite.room(limits)
        modest = self._smallest_in_rows()  # below this there is no big M, and the row's scale would only widen
        entries = self.matrix.data

        # Off at 1, as in "... <= M z".
        enough = np.maximum(most_excess, modest)[self.row_of_entry]
        entries = np.where(begins_at_zero, np.maximum(entries, -enough), entries)

        # Off at 0, as in "... <= M (1 - z)". Here all x and y must count as 1, or the one at 0 might be made up for.
        all_at_one = self.row_sums(np.where(column < len(of_tour), np.maximum(entries, 0), 0))
        enough = np.maximum(most_excess + opposite.least_of_tour + all_at_one, modest)[self.row_of_entry]
        needless = np.where(is_binary, np.maximum(entries - enough, 0), 0)
        lowered = self.row_sums(needless) * (1 - _FEW_ROUNDINGS)
        return replace(self, matrix=self._with_entries(entries - needless), rhs=self.rhs - lowered)

    def _capped(self, limits: Limits) -> Self:
        """An x or y that breaks a row all alone does so with a modest coefficient too, in place of a huge one."""
        ceiling = np.maximum(2 * self.room(limits), self._smallest_in_rows())[self.row_of_entry]
        of_tour = self.matrix.indices < self.columns.first_added
        entries = np.where(of_tour, np.minimum(self.matrix.data, ceiling), self.matrix.data)
        return replace(self, matrix=self._with_entries(entries))

    def _scaled(self) -> Self:
        """Divide each row by a power of two, which is exact, so that its coefficients lie on both sides of 1."""
        largest = largest_in_rows(self.matrix)
        smallest = np.maximum(self._smallest_in_rows(), largest / _WIDEST_SPREAD)
        middle = np.where(largest > 0, np.sqrt(largest) * np.sqrt(smallest), np.abs(self.rhs))
        _, exponents = np.frexp(middle)
        factors = np.ldexp(2.0, -exponents)
        entries = self.matrix.data * factors[self.row_of_entry]
        return replace(self, matrix=self._with_entries(entries), rhs=self.rhs * factors)

    def _smallest_in_rows(self) -> Floats:
        """The size of each row's smallest coefficient, or 0 for an empty row."""
        smallest = largest_in_rows(self.matrix)
        np.minimum.at(smallest, self.row_of_entry, np.abs(self.matrix.data))
        return smallest


def least_terms(on_added: csr_array, limits: Limits) -> csr_array:
    """In the same shape: each coefficient times that bound of its variable which makes the product least."""
    bound = np.where(on_added.data > 0, limits.lower[on_added.indices], limits.upper[on_added.indices])
    return csr_array((on_added.data * bound, on_added.indices, on_added.indptr), shape=on_added.shape)

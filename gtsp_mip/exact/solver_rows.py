"""A user's model as a MIP solver should get it.

A solver's presolve and tolerances can lose feasible solutions of a row whose numbers differ widely in size, or that
some solution misses by a hair, and its bound is then too high. So it gets a relaxation of each such row, in modest
numbers. What that lets through is caught by the feasibility check, and cut off.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..mip.blocks import Rows, largest_in_rows, smallest_in_rows, stacked, with_entries
from ..mip.program import Program
from ..problem.arrays import Bools, Floats
from ..side.feasibility.system import Domain
from ..side.implied_bounds import implied_bounds
from ..side.inequalities import Bounds, ColumnLayout, Inequalities

_LARGEST_INTEGER = 1e5  # times a solver's integrality tolerance of 1e-6, this is still well below one unit
_HARMLESS_RANGE = 1e3  # of the numbers in a row with continuous variables: rounding the others then hardly moves it
_LEEWAY = 1e-8  # of the big M and the rhs of any other such row, so that a tight solution is well within it
_WIDEST_RANGE = 1e6  # of a row's coefficients: a solver's feasibility tolerance would hide smaller ones
_WIDEST_VISIBLE = 1e15  # no scale lets a solver see all of a wider row
_MOST_UNITS_LOST = 1e3  # by rounding a row's coefficients: about a hundredth of the largest
_NEARLY_INTEGER = 1e-6  # a scaled coefficient that is this near to an integer was a short decimal


class SolverRows:
    """Relaxes the rows of one model, and those that its families give."""

    def __init__(self, model: Program, domain: Domain) -> None:
        self._model = model
        self._domain = domain
        self._columns = ColumnLayout(first_node=0, first_added=0, width=model.n_variables, clusters=0)
        self.has_hard_rows = False  # whether any has had to be relaxed
        self.has_continuous_costs = bool(model.objective.costs[~domain.integer].any())

    def relaxed(self, rows: Rows) -> Rows:
        """Rows that every solution of these satisfies. Most are as they were."""
        harmless = self._are_harmless(rows)
        if harmless.all():
            return rows
        self.has_hard_rows = True
        integer = self._domain.integer
        has_continuous = self._have(rows, ~integer[rows.matrix.indices])
        on_integers = self._tidied(rows.only(~harmless & ~has_continuous), self._with_modest_integers)
        mixed = self._tidied(rows.only(~harmless & has_continuous), self._without_small_terms)
        return stacked(rows.name, [rows.only(harmless), on_integers, mixed])

    def _are_harmless(self, rows: Rows) -> Bools:
        """Shape (rows,)."""
        matrix = rows.matrix
        largest = largest_in_rows(matrix)
        bounds = np.array([rows.lower, rows.upper])
        are_integers = ~self._have(rows, matrix.data != matrix.data.round()) & (bounds == bounds.round()).all(axis=0)
        if rows.written is not None:
            are_integers &= rows.written.lengths == 0
        has_continuous = self._have(rows, ~self._domain.integer[matrix.indices])
        sizes = np.maximum(largest, np.nan_to_num(np.abs(bounds), posinf=0).max(axis=0))
        is_narrow = sizes <= _HARMLESS_RANGE * smallest_in_rows(matrix)
        return np.where(has_continuous, is_narrow, are_integers & (largest <= _LARGEST_INTEGER))

    @staticmethod
    def _have(rows: Rows, entries: Bools) -> Bools:
        return largest_in_rows(with_entries(rows.matrix, entries.astype(float))) > 0

    def _inequalities(self, blocks: list[Rows]) -> Inequalities:
        return Inequalities.of(blocks, self._columns, self._domain.lower, self._domain.integer)

    @cached_property
    def _bounds(self) -> Bounds:
        """The bounds, with those that follow from the harmless rows. The solver gets these, so it keeps them too."""
        domain = self._domain
        harmless = [rows.only(self._are_harmless(rows)) for rows in self._model.rows.values()]
        given = Bounds(domain.lower, domain.upper)
        implied = implied_bounds(self._inequalities(harmless), given, domain.integer, more_rows_may_come=True)
        return Bounds(np.maximum(implied.lower, given.lower), np.minimum(implied.upper, given.upper))

    def _tidied(self, rows: Rows, relax: Callable[[Inequalities], Inequalities]) -> Rows:
        relaxed = relax(self._inequalities([rows]).tightened(self._bounds))
        index = np.arange(len(relaxed))[:, None]
        return Rows(rows.name, index, np.full(len(relaxed), -np.inf), relaxed.rhs, relaxed.matrix)

    def _with_modest_integers(self, rows: Inequalities) -> Inequalities:
        """A solution then satisfies a row or misses it by a whole unit, which no tolerance blurs.

        The scale is a power of ten, so that short decimals lose nothing. But the least change in the coefficient of a
        variable with a wide range may add up to anything. A row with such a one is treated as if it were continuous.
        """
        largest = largest_in_rows(rows.matrix)
        scales = 10 ** np.floor(np.log10(_LARGEST_INTEGER / np.where(largest > 0, largest, _LARGEST_INTEGER)))
        scaled = rows.multiplied(scales)
        entries = scaled.matrix.data
        column = scaled.matrix.indices
        has_lower = np.isfinite(self._bounds.lower)[column]
        has_upper = np.isfinite(self._bounds.upper)[column]
        rounded = np.where(has_lower, np.floor(entries + _NEARLY_INTEGER * has_upper), np.ceil(entries))
        changes = np.abs(rounded - entries)
        units_lost = scaled.row_sums(changes * np.where(changes > 0, self._ranges[column], 0))
        is_rounded = units_lost <= _MOST_UNITS_LOST
        modest = scaled.with_coefficients(rounded, self._bounds).rounded()
        return modest.only(is_rounded).followed_by(self._without_small_terms(rows.only(~is_rounded)))

    @property
    def _ranges(self) -> Floats:
        """Shape (columns,)."""
        return self._bounds.upper - self._bounds.lower

    def _without_small_terms(self, rows: Inequalities) -> Inequalities:
        """A continuous variable beside a big M stays, if its range makes up for its coefficient."""
        sizes = np.abs(rows.matrix.data)
        column = rows.matrix.indices
        is_integer = self._domain.integer[column]
        is_continuous = ~is_integer | (self._ranges[column] > _MOST_UNITS_LOST)
        spans = sizes * self._ranges[column]
        least = largest_in_rows(rows.matrix)[rows.row_of_entry] / _WIDEST_RANGE
        least_continuous = largest_in_rows(with_entries(rows.matrix, sizes * is_continuous)) / _WIDEST_RANGE
        is_small = np.where(is_continuous, spans < least, sizes < least)
        is_small |= is_continuous & (sizes < least_continuous[rows.row_of_entry])
        kept = np.where(is_small & np.isfinite(spans), 0, rows.matrix.data)
        relaxed = rows.with_coefficients(kept, self._bounds)
        if not self.has_continuous_costs:  # or the leeway would lower the solver's bound
            big_m = largest_in_rows(with_entries(rows.matrix, sizes * is_integer))
            relaxed = replace(relaxed, rhs=relaxed.rhs + _LEEWAY * (big_m + np.abs(relaxed.rhs)))
        relaxed = relaxed.scaled(self._bounds)
        is_too_wide = largest_in_rows(relaxed.matrix) > _WIDEST_VISIBLE * smallest_in_rows(relaxed.matrix)
        return relaxed.only(~is_too_wide)  # cuts stand in for these

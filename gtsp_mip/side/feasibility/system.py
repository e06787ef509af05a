"""The rows that a tour must satisfy, as a system in the variables that the tour leaves free."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from ...mip.blocks import Arrays, Rows, joined, largest_in_rows, stacked, widened
from ...mip.feasibility import TOLERANCE, ExactRow, RowCheck
from ...mip.program import Program
from ...problem.arrays import Bools, Floats

_FINER = 16  # rows are magnified for a solver, so that what it accepts is well within our own tolerance


@dataclass(frozen=True)
class Domain:
    """The bounds of all variables, and which are integer: shape (columns,)."""

    lower: Floats
    upper: Floats
    integer: Bools

    @classmethod
    def of(cls, model: Program, relaxed: bool = False) -> "Domain":
        """If it is `relaxed`, no variable need be integer."""
        integer = model.integrality() & (not relaxed)
        lower = joined(model.known, "lower")
        upper = joined(model.known, "upper")
        return cls(np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper), integer)

    @cached_property
    def is_empty(self) -> Bools:
        """Shape (columns,): whether a variable has no value at all."""
        return (self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)

    def nearest(self, values: Floats) -> Floats:
        """The nearest values within it, if it has any. NaN counts as 0."""
        known = np.nan_to_num(values)
        return np.where(self.integer, known.round(), known).clip(self.lower, self.upper)


@dataclass(frozen=True)
class System:
    """The rows of a model and then those that its families gave, numbered in that order.

    `free` has shape (columns,), and says which variables may still change.
    """

    listed: RowCheck
    generated: RowCheck
    domain: Domain
    free: Bools

    @cached_property
    def has_free(self) -> Bools:
        """Shape (rows,): whether each has a free variable."""
        return self.rows_with(self.free)

    def rows_with(self, columns: Bools) -> Bools:
        return np.r_[self.listed.rows_with(columns), self.generated.rows_with(columns)]

    def with_rows(self, new: Sequence[Rows]) -> "System":
        """With further rows from the families."""
        return replace(self, generated=RowCheck(stacked("", [self.generated.rows, *new]), self.domain.integer))

    def linked_to(self, columns: Bools) -> "System":
        """The same, in which only those variables stay free that a chain of rows links to some free `columns`."""
        if not (self.free & ~columns).any():
            return self
        from scipy.sparse.csgraph import connected_components

        free = np.flatnonzero(self.free)
        parts = [widened(part.rows.matrix, len(columns))[:, free] for part in (self.listed, self.generated)]
        entries = vstack(parts, format="coo")
        size = len(free) + entries.shape[0]  # a graph of the free variables, and then the rows
        links = csr_array((np.ones(entries.nnz), (entries.col, len(free) + entries.row)), shape=(size, size))
        component_of = connected_components(links, directed=False)[1][: len(free)]
        linked = np.zeros(len(columns), dtype=bool)
        linked[free] = np.isin(component_of, component_of[columns[free]])
        return replace(self, free=linked)

    @cached_property
    def tolerance(self) -> float:
        """What is asked of free variables. It is less than the rule allows where a large coefficient would magnify it.

        With s <= 0 in one row and 1e11 s in another, the first row's tolerance would be worth 1e5 in the second.
        """
        largest = np.r_[self.listed.largest_continuous, self.generated.largest_continuous]
        return TOLERANCE / float(largest.max(initial=1))

    def violated(self, values: Floats, tolerance: float) -> Bools:
        """Shape (rows,). `tolerance` is for those with a free variable. The others have the rule's own."""
        tolerances = np.where(self.has_free, tolerance, TOLERANCE)
        of_listed, of_generated = np.split(tolerances, [len(self.listed.rows)])
        return np.r_[self.listed.violated(values, of_listed), self.generated.violated(values, of_generated)]

    def tight_or_violated(self, values: Floats) -> Bools:
        return np.r_[self.listed.tight_or_violated(values), self.generated.tight_or_violated(values)]

    def locate(self, row: int) -> tuple[RowCheck, int]:
        """The part that holds a row, and its number there."""
        first_generated = len(self.listed.rows)
        return (self.listed, row) if row < first_generated else (self.generated, row - first_generated)

    def exact(self, row: int, values: Floats) -> ExactRow:
        part, own_row = self.locate(row)
        return part.exact(own_row, values, self.free)

    def for_a_solver(self, values: Floats, costs: Floats) -> Arrays:
        """The rows on the free variables alone, in floats. Any big M has gone to the right side, and sets no scale."""
        rows = stacked("", [self.listed.rows, self.generated.rows]).only(self.has_free)
        matrix = widened(rows.matrix, len(values))
        fixed_part = matrix @ np.where(self.free, 0, values)
        on_free = matrix[:, np.flatnonzero(self.free)]
        factors = _FINER / largest_in_rows(on_free)
        return Arrays(
            cost=costs[self.free],
            lower=self.domain.lower[self.free],
            upper=self.domain.upper[self.free],
            integer=self.domain.integer[self.free],
            matrix=diags_array(factors) @ on_free,
            row_lower=factors * (rows.lower - fixed_part),
            row_upper=factors * (rows.upper - fixed_part),
        )

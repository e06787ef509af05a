"""Families of rows that are too many to list, and are made on demand."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..problem.errors import InputError
from .algebra.constraints import Constraint, as_rows
from .blocks import TOLERANCE, Array, Known, Term


class Batch(NamedTuple):
    """Rows of a family: how many there are, their terms as for `Model.add_rows`, and their limits."""

    size: int
    terms: list[Term]
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf


Generated = Batch | Constraint | Iterable[Constraint]


@dataclass(frozen=True)
class Family:
    """Rows that are too many to list.

    `separate` takes the values of all columns and returns rows that they violate: none only if they violate
    none. `enumerate` yields all the rows, which have about `nonzeros` entries. `known` are the model's variables.
    """

    name: str
    separate: Callable[[Array], Generated]
    enumerate: Callable[[], Iterable[Generated]] | None = None
    nonzeros: float = np.inf
    known: Known = ()

    def violated(self, values: Array) -> Batch:
        return self._as_batch(self.separate(values), values)

    def all_rows(self) -> Iterator[Batch]:
        assert self.enumerate is not None
        return map(self._as_batch, self.enumerate())

    def _as_batch(self, given: Generated, values: Array | None = None) -> Batch:
        """Of constraints in algebra, only those are kept that `values` violate."""
        if isinstance(given, Batch) and isinstance(given.size, int | np.integer):
            return given
        if isinstance(given, Batch) or not isinstance(given, Constraint | Iterable):
            raise InputError(
                f"the family {self.name} must give constraints (an empty list if there are none) "
                f"or a Batch with a whole size, not {type(given).__name__}"
            )
        rows = as_rows(self.name, given, self.known)
        kept = np.arange(len(rows)) if values is None else np.flatnonzero(rows.broken(values, TOLERANCE))
        entries = rows.matrix[kept].tocoo()
        return Batch(len(kept), [(entries.row, entries.col, entries.data)], rows.lower[kept], rows.upper[kept])

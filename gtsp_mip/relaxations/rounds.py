"""The history of a relaxation: each LP that was solved, and the rows that its solution violated."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..mip.algebra.constraints import LinearConstraint
from ..mip.blocks import Rows
from ..mip.model import Model
from ..problem.arrays import Floats
from ..problem.display import number
from .by_index import nonzero_values


@dataclass(frozen=True, eq=False, repr=False)
class GeneratedRow(LinearConstraint):
    """A row of a family. It prints as algebra, and `Model.add` takes it.

    Attributes
    ----------
    nodes
        The set of the instance's nodes that it is about. It is empty for a row of a user's own family.
    violation
        By how much the round's solution violates it.
    """

    nodes: tuple[int, ...]
    violation: float


@dataclass(frozen=True, eq=False, repr=False)
class Round:
    """One LP of a relaxation.

    Attributes
    ----------
    model
        The relaxation's.
    bound, columns
        The LP's value, and the value of every column.
    """

    model: Model
    bound: float
    columns: Floats
    added: dict[str, Rows] = field(default_factory=dict)  # by family. It is not public

    @property
    def values(self) -> dict[str, dict[Any, float]]:
        """As those of a `Relaxation`."""
        return nonzero_values(self.model, self.columns)

    @property
    def rows(self) -> dict[str, list[GeneratedRow]]:
        """The rows that were added after this LP, by family. The last round of a finished relaxation has none."""
        return {name: [self._row(rows, row) for row in range(len(rows))] for name, rows in self.added.items()}

    def _row(self, rows: Rows, row: int) -> GeneratedRow:
        single = replace(rows.only(np.arange(len(rows)) == row), index=np.empty((1, 0), dtype=int))
        activity = single.matrix @ self.columns[: single.matrix.shape[1]]
        violation = float(np.maximum(single.lower - activity, activity - single.upper)[0])
        nodes = np.empty(0, dtype=int) if single.sets is None else np.flatnonzero(single.sets[0])
        if (reduction := self.model.built_for) is not None:  # without dummies, and with each copy as its node
            origin = reduction.cover.origin
            nodes = np.unique(origin[nodes[nodes < len(origin)]])
        return GeneratedRow(self.model.known, single, tuple(nodes.tolist()), violation)

    def __repr__(self) -> str:
        added = ", ".join(f"{len(rows)} {name}" for name, rows in self.added.items()) or "none"
        return f"<Round: bound {number(self.bound)}; rows added: {added}>"

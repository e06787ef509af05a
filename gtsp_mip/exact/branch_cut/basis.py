"""An optimal basis in terms that outlast the LP's numbering, so that a child can start from it later or elsewhere."""

from dataclasses import dataclass, replace
from typing import Self

from ...problem.arrays import Ints
from .cuts.rows import AnyRow, set_rows


@dataclass(frozen=True, eq=False)
class Basis:
    """It holds HiGHS's statuses as integers. Any edge that it does not name is at 0, and any such row is basic.

    Attributes
    ----------
    of_variables, of_equations
        Those of y and the added variables; and of the rows for clusters and degrees.
    tail, head, of_edges
        Shape (edges,).
    rows
        Those that are not basic, and so are tight.
    """

    of_variables: Ints
    of_equations: Ints
    tail: Ints
    head: Ints
    of_edges: Ints
    rows: tuple[AnyRow, ...]

    def without_pools(self) -> Self:
        """Each process numbers the rows of a pool in its own way, so they stay behind. They are soon found again."""
        return replace(self, rows=tuple(set_rows(self.rows)[0]))

"""Costs that are not stored as a matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, checked_blocks, never_stop, row_blocks
from ..validation import check_size

CACHED_CELLS = 1 << 16  # costs that are computed at once, so that the steps stay in the processor's cache


class CostsOnDemand(ABC):
    """It is indexed as a matrix is, and computes or looks up just those entries."""

    @abstractmethod
    def __len__(self) -> int:
        """The number of nodes."""

    @abstractmethod
    def __getitem__(self, arcs: tuple[Any, Any]) -> Floats:
        """The costs from some tails to some heads, which are broadcast together as a matrix's indices are."""

    @property
    def is_slow(self) -> bool:
        """Whether even a small matrix may take long."""
        return False

    def rows(self) -> Iterator[Floats]:
        """The matrix in blocks of rows."""
        nodes = np.arange(len(self))
        return (self[nodes[block, None], nodes] for block in row_blocks(len(self), cells=CACHED_CELLS))

    def matrix(self, check: Callable[[], None] = never_stop) -> Floats:
        """Shape (nodes, nodes). It is refused if it would be too large."""
        return matrix_between(self, np.arange(len(self)), check)


CostSource = Floats | CostsOnDemand


def matrix_between(costs: CostSource, nodes: Ints, check: Callable[[], None] = never_stop) -> Floats:
    """A new matrix of the costs between some nodes, which may repeat. If that takes long, `check` may end it."""
    check_size(len(nodes))
    is_slow = isinstance(costs, CostsOnDemand) and costs.is_slow
    matrix = np.empty((len(nodes), len(nodes)))
    for rows in checked_blocks(len(nodes), check, CACHED_CELLS):
        if is_slow and rows.start:
            check()
        matrix[rows] = costs[nodes[rows, None], nodes]
    return matrix

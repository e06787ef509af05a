"""The dummy nodes that close a path into a tour, at no cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, checked_blocks


@dataclass(frozen=True)
class Dummies:
    """They are numbered after the inner nodes.

    Attributes
    ----------
    beginnings, endings
        The nodes at one of which the path must begin, and must finish. There are none where that is free.
    undirected
        Whether the costs are symmetric, and are to stay so.
    """

    beginnings: list[int]
    endings: list[int]
    undirected: bool

    @property
    def count(self) -> int:
        return 2 if self.undirected and bool(self.beginnings) != bool(self.endings) else 1

    def added_to(self, between: Floats, check: Callable[[], None]) -> Floats:
        """A copy of a matrix between the inner nodes, with the dummies.

        A directed one leads to the beginnings, and follows the endings. An undirected one neighbours both fixed ends,
        or any node if neither is fixed. With one fixed end it neighbours any node, and a second dummy, which has no
        other way, ties it to that end.
        """
        dummy = len(between)
        anywhere = slice(dummy)
        fixed = self.beginnings + self.endings
        costs = padded(between, self.count, check)
        if not self.undirected:
            costs[dummy, self.beginnings or anywhere] = 0
            costs[self.endings or anywhere, dummy] = 0
        elif self.count == 2:
            costs[dummy, :] = costs[:, dummy] = 0
            costs[dummy + 1, fixed] = costs[fixed, dummy + 1] = 0
        else:
            costs[dummy, fixed or anywhere] = costs[fixed or anywhere, dummy] = 0
        return costs


def padded(between: Floats, further: int, check: Callable[[], None]) -> Floats:
    """A copy of a matrix, with further nodes that have no arcs yet."""
    n = len(between)
    costs = np.empty((n + further, n + further))
    for rows in checked_blocks(n, check):
        costs[rows, :n] = between[rows]
    costs[n:] = costs[:, n:] = np.inf
    return costs

"""The costs of one route between a cover's inner nodes, without a matrix."""

import numpy as np

from ..arrays import CostLookup, Floats, Ints
from .cover import Cover


class InnerCosts:
    """It is indexed as a matrix is. `between` has the costs between the user's nodes.

    A path has a dummy as its last node, which is free to pass. `node_costs` has shape (inner nodes,), and each arc
    takes half of those at its ends, so that symmetric costs stay so.
    """

    def __init__(self, between: CostLookup, cover: Cover, closed: bool, node_costs: Floats | None) -> None:
        self._between = between
        self._has_copies = len(cover.shared) > 0
        self.dummy = None if closed else len(cover.origin)
        self._origin = cover.origin if closed else np.r_[cover.origin, cover.origin[0]]
        self._halves = None if node_costs is None else np.r_[node_costs, 0] / 2

    def travel(self, tails: Ints, heads: Ints) -> Floats:
        """Without the node costs."""
        users_tails = self._origin[tails]
        users_heads = self._origin[heads]
        costs = self._between[users_tails, users_heads]
        if self._has_copies:
            costs = np.where(users_tails == users_heads, 0, costs)
        if self.dummy is not None:
            costs = np.where((tails == self.dummy) | (heads == self.dummy), 0, costs)
        return costs

    def __getitem__(self, arcs: tuple[Ints, Ints]) -> Floats:
        tails, heads = arcs
        costs = self.travel(tails, heads)
        return costs if self._halves is None else costs + (self._halves[tails] + self._halves[heads])

"""The candidate edges: those that could still be in a tour better than the best one known."""

from collections.abc import Callable

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from ...problem.instance import Instance, cluster_layout


class Graph:
    """Edges sorted by tail, with costs divided by `scale`. On asymmetric costs each edge is an arc.

    `matrix` has shape (nodes, nodes), with inf inside clusters and on arcs that are ruled out. With `whole`, the
    scaled costs are known to be whole numbers. `check` may raise to end a long step.
    """

    def __init__(
        self, instance: Instance, matrix: Floats, scale: float, whole: bool, check: Callable[[], None]
    ) -> None:
        self.matrix, self.scale, self.check = matrix, scale, check
        self.n, self.m, self.cluster_of = instance.n_nodes, instance.n_clusters, instance.cluster_of
        self.directed = not instance.symmetric
        self.clusters, self.by_cluster, self.first = cluster_layout(instance)
        self.coefficients: dict[object, Ints] = {}  # of rows on these edges, kept for pricing
        self._differences: dict[int, Floats] = {}
        room, used = self.n * (self.n - 1) // (1 if self.directed else 2), 0
        tails, heads, costs = np.empty(room, int), np.empty(room, int), np.empty(room)
        for rows in row_blocks(self.n):
            check()
            block = matrix[rows] / scale
            tail, head = np.nonzero(np.triu(np.isfinite(block), -self.n if self.directed else rows.start))
            span, used = slice(used, used + len(tail)), used + len(tail)
            tails[span], heads[span] = tail + rows.start, head
            costs[span] = block[tail, head]
        self.tail, self.head, self.cost = tails[:used], heads[:used], costs[:used]
        # Every tour has m edges, so what all edges cost alike can be set aside. That is exact for whole numbers.
        shared = max(0.0, self.cost.min()) if whole and used else 0.0
        self.cost -= shared
        self._constant = self.m * shared

    def to_costs(self, value: float) -> float:
        """A tour's value on this graph, in the costs of `matrix`."""
        return (value + self._constant) * self.scale

    def from_costs(self, cost: float) -> float:
        return cost / self.scale - self._constant

    def keep(self, edges: Bools) -> None:
        self.tail, self.head, self.cost = self.tail[edges], self.head[edges], self.cost[edges]
        self.coefficients.clear()

    def least_by_cluster(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values[self.by_cluster], self.first)

    def find(self, tails: Ints, heads: Ints) -> Ints:
        """The numbers of those of the given edges that are still candidates."""
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        first, last = np.searchsorted(self.tail, tails), np.searchsorted(self.tail, tails, "right")
        found = (a + np.flatnonzero(self.head[a:b] == head) for a, b, head in zip(first, last, heads))
        return np.concatenate([np.empty(0, dtype=int), *found])

    def differences(self, cluster: int) -> Floats:
        """How unlike the nodes of a cluster are to each other, by their costs to the nodes nearest to it."""
        if cluster not in self._differences:
            costs = self.matrix[self.clusters[cluster]][:, self.cluster_of != cluster]
            costs = np.minimum(costs / self.scale, 1e12).round(6)
            near = costs[:, np.argsort(costs.min(axis=0), kind="stable")[:30]]
            self._differences[cluster] = np.concatenate(
                [np.abs(near[rows, None] - near).sum(axis=2) for rows in row_blocks(len(near), near.size)]
            )
        return self._differences[cluster]

"""The candidate edges: those that could still be in a tour better than the best one known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.arrays import Bools, Floats, Ints, row_blocks
from ..problem.instance import Instance, arc_costs


class Graph:
    """Edges sorted by tail, with costs divided by `scale`. On asymmetric costs each edge is an arc."""

    def __init__(self, instance: Instance, scale: float, whole: bool, check: Callable[[], None]) -> None:
        self.instance, self.scale, self.check = instance, scale, check
        self.n, self.m, self.cluster_of = instance.n_nodes, instance.n_clusters, instance.cluster_of
        self.directed = not instance.symmetric
        parts = []
        for rows in row_blocks(self.n):
            check()
            costs = arc_costs(instance, rows)
            tail, head = np.nonzero(
                np.isfinite(costs) if self.directed else np.triu(np.isfinite(costs), rows.start)
            )
            cost = costs[tail, head] / scale
            parts.append((tail + rows.start, head, np.rint(cost) if whole else cost))
        self.tail, self.head, self.cost = (np.concatenate(part) for part in zip(*parts))

    def keep(self, edges: Bools) -> None:
        self.tail, self.head, self.cost = self.tail[edges], self.head[edges], self.cost[edges]

    def by_cluster(self, values: Floats) -> Floats:
        """The least of the nodes' values in each cluster."""
        least = np.full(self.m, np.inf)
        np.minimum.at(least, self.cluster_of, values)
        return least

    def find(self, tails: Ints, heads: Ints) -> Ints:
        """The numbers of those of the given edges that are still candidates."""
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        first, last = np.searchsorted(self.tail, tails), np.searchsorted(self.tail, tails, "right")
        found = (a + np.flatnonzero(self.head[a:b] == head) for a, b, head in zip(first, last, heads))
        return np.concatenate([np.empty(0, dtype=int), *found])


@dataclass
class Point:
    """A solution of the LP: y for every node, and x for the edges on which it is not zero."""

    graph: Graph
    y: Floats
    tail: Ints
    head: Ints
    x: Floats

    @cached_property
    def adjacency(self) -> Floats:
        """The x between each two clusters, in either direction."""
        m, cluster_of = self.graph.m, self.graph.cluster_of
        flow = np.bincount(cluster_of[self.tail] * m + cluster_of[self.head], self.x, m * m).reshape(m, m)
        return flow + flow.T

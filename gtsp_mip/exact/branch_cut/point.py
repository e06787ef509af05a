"""A solution of the LP, and the views of it that separation and branching share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from .graph import Graph


@dataclass
class Point:
    """y for every node, and x for the edges on which it is not zero."""

    graph: Graph
    y: Floats
    tail: Ints
    head: Ints
    x: Floats

    @property
    def integral(self) -> bool:
        return bool((self.x > 1 - 1e-6).all())

    @cached_property
    def used(self) -> Bools:
        return self.y > 1e-9

    @cached_property
    def adjacency(self) -> Floats:
        """The x between each two clusters, in either direction."""
        m, cluster_of = self.graph.m, self.graph.cluster_of
        flow = np.bincount(cluster_of[self.tail] * m + cluster_of[self.head], self.x, m * m).reshape(m, m)
        return flow + flow.T

    @cached_property
    def twins(self) -> Ints:
        """For each node, the used node of its cluster that is most like it: itself, if it is used."""
        graph, used = self.graph, np.flatnonzero(self.used)
        any_used = np.zeros(graph.m, dtype=int)
        any_used[graph.cluster_of[used]] = used
        twins = any_used[graph.cluster_of]
        for cluster in np.flatnonzero(np.bincount(graph.cluster_of[used]) > 1).tolist():
            nodes = graph.clusters[cluster]
            twins[nodes] = nodes[np.where(self.used[nodes], graph.differences(cluster), np.inf).argmin(axis=1)]
        twins[used] = used
        return twins

    @cached_property
    def groups(self) -> tuple[Bools, Floats]:
        """Sets of clusters that little x leaves, and that x: from merging the two groups with most between them."""
        m, flow = self.graph.m, self.adjacency.copy()
        members, boundary, partner = np.eye(m, dtype=bool), flow.sum(axis=1), flow.max(axis=1)
        sets, crossing = [], []
        for _ in range(m - 2):
            a = int(partner.argmax())
            b = int(flow[a].argmax())
            if flow[a, b] <= 0:
                break
            boundary[a] += boundary[b] - 2 * flow[a, b]
            flow[a] += flow[b]
            flow[b] = flow[:, b] = flow[a, a] = 0
            flow[:, a] = flow[a]
            np.maximum(partner, flow[a], out=partner)
            partner[a], partner[b] = flow[a].max(), 0
            members[a] |= members[b]
            if boundary[a] < 3:
                sets.append(members[a].copy())
                crossing.append(boundary[a])
        return np.array(sets, dtype=bool).reshape(-1, m), np.array(crossing)

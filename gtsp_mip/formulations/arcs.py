"""Index sets that the formulations share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Bools, Floats, Ints, Tour, row_blocks
from ..problem.instance import Instance, arc_costs


class Arcs(NamedTuple):
    """Arcs (i, j) from cluster p to cluster q, at cost c. Forbidden arcs and those inside a cluster are absent."""

    i: Ints
    j: Ints
    p: Ints
    q: Ints
    c: Floats


def arcs_of(instance: Instance, undirected: bool = False) -> Arcs:
    """All arcs, or with `undirected` those with i < j."""
    usable = np.isfinite(arc_costs(instance))
    i, j = np.nonzero(np.triu(usable) if undirected else usable)
    return Arcs(i, j, instance.cluster_of[i], instance.cluster_of[j], instance.costs[i, j])


def count_arcs(instance: Instance, costs: Floats) -> int:
    """The number of arcs between the instance's clusters that `costs` allow, without building them."""
    if costs is instance.costs and instance.metric:
        return instance.n_nodes**2 - sum(len(cluster) ** 2 for cluster in instance.clusters)
    count = 0
    for rows in row_blocks(instance.n_nodes):
        between_clusters = instance.cluster_of[rows, None] != instance.cluster_of
        count += int(np.count_nonzero(np.isfinite(costs[rows]) & between_clusters))
    return count


class Pairs:
    """The ordered pairs (p, q) of different clusters, from cluster `first` on, and their positions."""

    def __init__(self, count: int, first: int = 0) -> None:
        self.first, self._others = first, count - first - 1
        self.index = tuple(part + first for part in np.nonzero(~np.eye(count - first, dtype=bool)))
        self.p, self.q = self.index
        self.each = np.arange(len(self.p))

    def at(self, p: Ints, q: Ints) -> Ints:
        return (p - self.first) * self._others + q - self.first - (q > p)


def steps(tour: Tour | Ints, undirected: bool = False) -> tuple[Ints, Ints]:
    """The tails and heads of a closed tour's arcs; for edges, the lower node first."""
    i, j = np.array(tour), np.roll(tour, -1)
    return (np.minimum(i, j), np.maximum(i, j)) if undirected else (i, j)


def cluster_order(instance: Instance, tour: Tour) -> Ints:
    """The clusters in the order of their visits, beginning with cluster 0 (the papers' cluster 1)."""
    order = instance.cluster_of[list(tour)]
    return np.roll(order, -int(order.argmin()))


def subsets(size: int, smallest: int, largest: int) -> Iterator[Bools]:
    """All subsets with a number of members in the given range, in batches with one on each line."""
    for block in row_blocks(1 << size, 1, 1024):
        members = (np.arange(block.start, block.stop)[:, None] >> np.arange(size)) & 1 == 1
        yield members[(members.sum(axis=1) >= smallest) & (members.sum(axis=1) <= largest)]


def count_subsets(size: int) -> float:
    return 2.0 ** min(size, 200)

"""Index sets that the formulations share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, Tour, batches, row_blocks
from ...problem.instance import Instance
from ...problem.views import arc_costs

VIOLATED = 1e-6  # a generated row is added only if it is violated by more than a solver's tolerance
USED = 1e-9  # a smaller value of a variable is a solver's noise
SHARE_LEAVING = 1 / 4  # of the arcs leave a typical set: the tail is inside, and the head is not

_SUBSETS_IN_A_BATCH = 1024
_MOST_MEMBERS = 200  # for counting subsets: far beyond any limit on size, and short of a float's overflow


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
    """The ordered pairs (p, q) of different clusters, other than the cluster `without`, and their positions."""

    def __init__(self, count: int, without: int | None = None) -> None:
        self.clusters = np.flatnonzero(np.arange(count) != without)
        self._ranks = np.searchsorted(self.clusters, np.arange(count))
        self.index = tuple(self.clusters[part] for part in np.nonzero(~np.eye(len(self.clusters), dtype=bool)))
        self.p, self.q = self.index
        self.each = np.arange(len(self.p))

    def rank(self, p: Ints) -> Ints:
        """The positions of some clusters among `clusters`."""
        return self._ranks[p]

    def at(self, p: Ints, q: Ints) -> Ints:
        """The positions of some pairs. Each p has a run of them, which leaves out q = p."""
        return self.rank(p) * (len(self.clusters) - 1) + self.rank(q) - (q > p)


def steps(tour: Tour | Ints, undirected: bool = False) -> tuple[Ints, Ints]:
    """The tails and heads of a closed tour's arcs; for edges, the lower node first."""
    i = np.array(tour)
    j = np.roll(tour, -1)
    return (np.minimum(i, j), np.maximum(i, j)) if undirected else (i, j)


def from_origin(instance: Instance, tour: Tour, origin: int) -> Ints:
    """The same closed tour, beginning in the cluster `origin` (the papers' cluster 1)."""
    return np.roll(tour, -int((instance.cluster_of[list(tour)] == origin).argmax()))


def cluster_order(instance: Instance, tour: Tour, origin: int) -> Ints:
    """The clusters in the order of their visits, beginning with `origin`."""
    return instance.cluster_of[from_origin(instance, tour, origin)]


def visit_numbers(order: Ints) -> Ints:
    """The place in `order` of each cluster but the first, by the clusters' numbers."""
    return np.delete(order.argsort(), order[0])


def subsets(size: int, smallest: int, largest: int) -> Iterator[Bools]:
    """All subsets with a number of members in the given range, in batches of shape (subsets, size).

    The binary digits of the numbers from 0 to 2 ** size - 1 run through all subsets.
    """
    for batch in batches(2**size, _SUBSETS_IN_A_BATCH):
        numbers = np.arange(batch.start, batch.stop)[:, None]
        members = numbers // 2 ** np.arange(size) % 2 == 1
        counts = members.sum(axis=1)
        yield members[(counts >= smallest) & (counts <= largest)]


def count_subsets(size: int) -> float:
    return 2.0 ** min(size, _MOST_MEMBERS)

"""The generalized 2-opt neighbourhood of Hu and Raidl, section 4.1: invert part of the cluster order, and take
the best nodes for the new order."""

import numpy as np

from ...problem.arrays import Floats, Ints, row_blocks
from .landscape import Landscape
from .layered import best_nodes, min_plus


class Order:
    """An order of the clusters, with shortest paths from both ends of its layered network.

    The smallest cluster is fixed at place 0, and its clone is at place m. ``forward[k][u, v]`` is the shortest
    path from origin u to node v of place k, and ``backward[k][u, v]`` from there on to u's clone.
    """

    def __init__(self, land: Landscape, tour: Ints) -> None:
        clusters = land.cluster_of[tour]
        clusters = np.roll(clusters, -int(land.sizes[clusters].argmin()))
        self.land, self.layers = land, [land.clusters[cluster] for cluster in (*clusters, clusters[0])]
        self._links: dict[tuple[int, int], Floats] = {}
        itself = np.where(np.eye(len(self.layers[0]), dtype=bool), 0, np.inf)
        self.forward, self.backward = [itself] * (land.m + 1), [itself] * (land.m + 1)
        self._refresh(1, land.m - 1)

    @property
    def length(self) -> float:
        return float(self.forward[-1].diagonal().min())

    def tour(self) -> Ints:
        return best_nodes(self.land, np.array([layer[0] for layer in self.layers[:-1]]))

    def _link(self, tail: int, head: int) -> Floats:
        key = (id(self.layers[tail]), id(self.layers[head]))
        if key not in self._links:
            if len(self._links) > 20 * self.land.m:
                self._links.clear()
            self._links[key] = self.land.weights[self.layers[tail][:, None], self.layers[head]].astype(float)
        return self._links[key]

    def _refresh(self, i: int, j: int) -> None:
        """Recompute only the paths that pass places i to j."""
        for k in range(i, self.land.m + 1):
            self.land.check()
            self.forward[k] = min_plus(self.forward[k - 1], self._link(k - 1, k))
        for k in range(j, 0, -1):
            self.land.check()
            self.backward[k] = min_plus(self.backward[k + 1], self._link(k, k + 1).T)

    def evaluate(self, i: int, j: int) -> float:
        """The length after inverting places i to j. Only the inverted clusters are visited."""
        reach, last = self.forward[i - 1], i - 1
        for k in (*range(j, i - 1, -1), j + 1):
            reach, last = min_plus(reach, self._link(last, k)), k
        return float((reach + self.backward[j + 1]).min())

    def invert(self, i: int, j: int) -> None:
        self.layers[i : j + 1] = self.layers[i : j + 1][::-1]
        self._refresh(i, j)

    def floors(self) -> Floats:
        """A lower bound on ``evaluate(i, j)`` for every i and j, which spares nearly all evaluations.

        Let g[v] be the shortest way from v back to place 1 against the order. A way back from b to a, through
        the places between theirs, is then at least g[b] - g[a].
        """
        m, weights = self.land.m, self.land.weights
        g = [np.zeros(len(layer)) for layer in self.layers]
        for k in range(2, m):
            g[k] = (self._link(k, k - 1) + g[k - 1]).min(axis=1)
        nodes, starts = np.concatenate(self.layers), np.cumsum([0, *map(len, self.layers[:-1])])
        potential = np.concatenate(g)
        reach, rest = (np.concatenate([own.min(axis=0) for own in paths]) for paths in (self.forward, self.backward))
        entry, leave = np.zeros((2, m, m + 1))
        for places in row_blocks(m, len(nodes) ** 2 // m):
            self.land.check()
            rows, cuts = slice(starts[places.start], starts[places.stop]), starts[places] - starts[places.start]
            onward = weights[nodes[rows]]
            for table, before, after in ((entry, reach, potential), (leave, -potential, rest)):
                sums = onward + before[rows, None].astype(onward.dtype)
                arrive = np.array([part.min(axis=0) for part in np.split(sums, cuts[1:])])
                table[places] = np.minimum.reduceat(arrive[:, nodes] + after, starts, axis=1)
        return np.roll(entry, 1, axis=0)[:, :m] + leave[:, 1:]


def enumeration(m: int, symmetric: bool = True) -> tuple[Ints, Ints]:
    """The paper's order of inversions: pairs left to right, triples right to left, and so on.

    Inverting all but the fixed cluster only turns the tour round, which matters on asymmetric costs alone.
    """
    sizes = range(2, m - 1 if symmetric else m)
    firsts = [np.arange(1, m - size + 1)[:: -1 if size % 2 else 1] for size in sizes]
    none = np.empty(0, dtype=int)
    return np.concatenate([none, *firsts]), np.concatenate([none, *(i + size - 1 for i, size in zip(firsts, sizes))])


def descend(land: Landscape, tour: Ints) -> Ints:
    """Take the next improving inversion until there is none."""
    order, (firsts, lasts) = Order(land, tour), enumeration(land.m, land.symmetric)
    while True:
        goal = order.length * (1 - 1e-12) - 1e-5
        for k in np.flatnonzero(order.floors()[firsts, lasts] < goal):
            land.check()
            if order.evaluate(firsts[k], lasts[k]) < goal:
                order.invert(firsts[k], lasts[k])
                break
        else:
            return order.tour()

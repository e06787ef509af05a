"""The preprocessing of Masehian, "New heuristic algorithms for solving single-vehicle and multi-vehicle
generalized traveling salesman problems", section 2.1."""

from collections.abc import Callable

import numpy as np

from ...problem.arrays import Floats, Ints, row_blocks
from ...problem.instance import Instance
from ...problem.space.metrics import METRICS, SPHERICAL
from ...problem.space.on_demand import CACHED_CELLS


class Moments:
    """Cost times distance, or cost alone without coordinates, between nodes and between clusters.

    Forbidden arcs are left out of the averages. `centres` are representative nodes, in place of the mean.

    Attributes
    ----------
    between_clusters
        Shape (m, m): the mean cost from one cluster to another, times the distance between their centres.
    """

    def __init__(
        self,
        instance: Instance,
        costs: Floats,
        spherical: bool = False,
        centres: Ints | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.costs = costs
        self.points = instance.points
        m = instance.n_clusters
        self.clusters = [np.array(cluster) for cluster in instance.clusters]
        self._distance = METRICS["great-circle" if spherical or instance.metric in SPHERICAL else "euclidean"]
        self.between_clusters = np.full((m, m), np.inf)
        for p, nodes in enumerate(self.clusters):  # (1), (2)
            check()
            allowed = np.isfinite(costs[nodes])
            arcs = np.bincount(instance.cluster_of, allowed.sum(axis=0))
            total = np.bincount(instance.cluster_of, costs[nodes].sum(axis=0, where=allowed))
            np.divide(total, arcs, out=self.between_clusters[p], where=arcs > 0)
        if self.points is not None:  # (3) to (7)
            middles = np.array([self.points[nodes].mean(axis=0) for nodes in self.clusters])
            middles = middles if centres is None else self.points[centres]
            for rows in row_blocks(m, cells=CACHED_CELLS):
                check()
                distances = self._distance(middles[rows, None], middles)
                self.between_clusters[rows] = _times(self.between_clusters[rows], distances)

    def between_nodes(self, tails: Ints, heads: Ints) -> Floats:
        """Shape (tails, heads)."""
        costs = self.costs[np.ix_(tails, heads)]
        if self.points is None:
            return costs
        return _times(costs, self._distance(self.points[tails, None], self.points[heads]))

    def ranking(self) -> Ints:
        """Step h: entry (p, q) is 1 if q is the closest cluster to p, and so on; 0 on the diagonal."""
        moments = np.where(np.eye(len(self.clusters), dtype=bool), -np.inf, self.between_clusters)
        return moments.argsort(axis=1, kind="stable").argsort(axis=1)

    def nearest(self, cluster: int, among: Ints, count: int) -> Ints:
        """Up to `count` of the clusters `among`, those with the least moment from `cluster` first."""
        ranked = self.between_clusters[cluster, among].argsort(kind="stable")
        return among[ranked[:count]]


def _times(costs: Floats, distances: Floats) -> Floats:
    """A forbidden arc stays inf, even at a distance of 0."""
    return np.multiply(costs, distances, out=np.full(costs.shape, np.inf), where=np.isfinite(costs))

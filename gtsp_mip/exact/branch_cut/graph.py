"""The candidate edges: those that could still be in a tour better than the incumbent."""

from collections.abc import Callable

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from ...problem.instance import Instance
from ...problem.views import cluster_layout
from ...side.inequalities import NO_BOUNDS, Bounds
from .tolerances import TIE_DECIMALS

_WITNESSES = 30  # nodes by which those of a cluster are told apart; a good tour has no edge to farther ones
_FAR = 1e12  # stands in for a forbidden arc there, so that differences are finite


class GraphSpec:
    """What the variables of the LP are. It begins as for the plain GTSP, and each adapter may change it.

    Attributes
    ----------
    directed
        Whether each direction of an edge has a variable of its own.
    fewest_visits, most_visits
        Shape (m,): the bounds on the sum of each cluster's y.
    visit_costs, skip_costs
        Shape (m,), or None unless clusters are optional: what visiting each costs, and what skipping it does.
    visitable
        Shape (n,): the nodes that a solution may use.
    depot
        The node that all routes of a fleet leave, and whose y counts them. Without one, it is no node's number.
    allowed_arcs
        Masks of shape (n, n). An arc is ruled out if any of them lacks it.
    bounds, integer, added_costs
        Of the variables that were added to x and y.
    constant
        What every tour costs besides its edges and those variables.
    likely_costs
        Shape (n, n): if the edges' own costs say too little, others that tell which are near and which nodes are alike.
    """

    def __init__(self, instance: Instance) -> None:
        self.directed = not instance.symmetric
        self.fewest_visits = np.ones(instance.n_clusters)
        self.most_visits = np.ones(instance.n_clusters)
        self.visit_costs: Floats | None = None
        self.skip_costs: Floats | None = None
        self.visitable = np.ones(instance.n_nodes, dtype=bool)
        self.depot = -1
        self.allowed_arcs: list[Bools] = []
        self.bounds = NO_BOUNDS
        self.integer = np.empty(0, dtype=bool)
        self.added_costs = np.empty(0)
        self.constant = 0.0
        self.likely_costs: Floats | None = None

    def make_optional(self, visit_costs: Floats, skip_costs: Floats) -> None:
        """A cluster stays required if its skip cost is inf."""
        self.visit_costs = visit_costs
        self.skip_costs = skip_costs
        self.fewest_visits = np.isinf(skip_costs).astype(float)

    def add_variables(self, bounds: Bounds, integer: Bools, costs: Floats) -> Ints:
        """Add some with finite bounds. Returns their places among all added variables."""
        places = len(self.integer) + np.arange(len(integer))
        self.bounds = Bounds(*np.hstack((self.bounds, bounds)))
        self.integer = np.r_[self.integer, integer]
        self.added_costs = np.r_[self.added_costs, costs]
        return places


class Graph:
    """Edges sorted by tail, with costs divided by `scale`. If it is `directed`, each edge is an arc.

    `matrix` has shape (n, n), with inf inside clusters and on forbidden arcs. `integer_costs` says that the scaled
    costs are integers whose sums are exact. `check` may raise to end a long step. For a fleet, a tour is all its routes
    together.

    Attributes
    ----------
    tail, head, cost
        Shape (edges,). Unless `directed`, the tail is the lower node.
    by_cluster, first
        All nodes, cluster by cluster, and where each cluster begins among them.
    coefficients
        Those of some rows on these edges, kept for pricing.
    is_stop
        Shape (m,): all clusters but a depot's.
    directed, depot, fewest_visits, most_visits, visitable, bounds, integer, likely_costs
        As in the `spec`.
    added_costs, visit_costs, skip_costs
        Those of the `spec`, divided by `scale`. Unless it `has_optional` clusters, the last two are 0 and inf.
    """

    def __init__(
        self,
        instance: Instance,
        matrix: Floats,
        scale: float,
        integer_costs: bool,
        check: Callable[[], None],
        spec: GraphSpec | None = None,
    ) -> None:
        spec = spec or GraphSpec(instance)
        self.matrix = matrix
        self.scale = scale
        self.check = check
        self.n = instance.n_nodes
        self.m = instance.n_clusters
        self.cluster_of = instance.cluster_of
        self.directed = spec.directed
        self.depot = spec.depot
        self.fewest_visits = spec.fewest_visits
        self.most_visits = spec.most_visits
        self.visitable = spec.visitable
        self.bounds = spec.bounds
        self.integer = spec.integer
        self.added_costs = spec.added_costs / scale
        self.has_optional = spec.skip_costs is not None
        self.visit_costs = np.zeros(self.m) if spec.visit_costs is None else spec.visit_costs / scale
        self.skip_costs = np.full(self.m, np.inf) if spec.skip_costs is None else spec.skip_costs / scale
        self.likely_costs = matrix if spec.likely_costs is None else spec.likely_costs
        self.is_stop = np.bincount(self.cluster_of, np.arange(self.n) == self.depot) == 0
        self.clusters, self.by_cluster, self.first = cluster_layout(instance)
        self.coefficients: dict[object, Ints] = {}
        self._differences: dict[int, Floats] = {}
        self.tail, self.head, self.cost = self._list_edges(spec.allowed_arcs)
        # If every tour has m edges, what all edges cost alike can be set aside. That is exact for integers.
        has_m_edges = self.is_stop.all() and self.fewest_visits.all() and not self.has_optional
        shared = max(0.0, self.cost.min()) if integer_costs and len(self.cost) and has_m_edges else 0.0
        self.cost -= shared
        self._constant = self.m * shared + spec.constant / scale

    def at_depot(self, edges: Ints) -> Bools:
        return (self.tail[edges] == self.depot) | (self.head[edges] == self.depot)

    def most_uses(self, edges: Ints) -> Ints:
        """How often a tour can use each edge: a route with one stop goes there and back on the same."""
        return 1 + (self.at_depot(edges) & (not self.directed))

    def _list_edges(self, allowed_arcs: list[Bools]) -> tuple[Ints, Ints, Floats]:
        """The finite entries of the matrix. They go straight into arrays of full size, so that none is held twice."""
        most = self.n * (self.n - 1) // (1 if self.directed else 2)
        tails = np.empty(most, int)
        heads = np.empty(most, int)
        costs = np.empty(most)
        count = 0
        for rows in row_blocks(self.n):
            self.check()
            block = self.matrix[rows] / self.scale
            usable = np.isfinite(block)
            for allowed in allowed_arcs:
                usable &= allowed[rows]
            if not self.directed:
                usable = np.triu(usable, rows.start)
            tail, head = np.nonzero(usable)
            span = slice(count, count + len(tail))
            tails[span] = tail + rows.start
            heads[span] = head
            costs[span] = block[tail, head]
            count = span.stop
        return tails[:count], heads[:count], costs[:count]

    def to_costs(self, value: float) -> float:
        """A tour's value on this graph, in the costs of `matrix`."""
        return (value + self._constant) * self.scale

    def from_costs(self, cost: float) -> float:
        return cost / self.scale - self._constant

    def keep(self, edges: Bools) -> None:
        """Remove all other edges for good. Those that stay get new numbers."""
        self.tail = self.tail[edges]
        self.head = self.head[edges]
        self.cost = self.cost[edges]
        self.coefficients.clear()

    def least_by_cluster(self, values: Floats) -> Floats:
        """From shape (n,) to shape (m,)."""
        return np.minimum.reduceat(values[self.by_cluster], self.first)

    def find(self, tails: Ints, heads: Ints) -> Ints:
        """The numbers of those of the given edges that are still candidates."""
        if not self.directed:
            tails, heads = np.sort([tails, heads], axis=0)
        starts = np.searchsorted(self.tail, tails)
        ends = np.searchsorted(self.tail, tails, "right")
        found = (start + np.flatnonzero(self.head[start:end] == head) for start, end, head in zip(starts, ends, heads))
        return np.concatenate([np.empty(0, dtype=int), *found])

    def differences(self, cluster: int) -> Floats:
        """Shape (size, size): how unlike the nodes of a cluster are, by their costs to the nodes nearest to it."""
        if cluster not in self._differences:
            costs = self.likely_costs[self.clusters[cluster]][:, self.cluster_of != cluster]
            costs = np.minimum(costs / self.scale, _FAR).round(TIE_DECIMALS)
            witnesses = np.argsort(costs.min(axis=0), kind="stable")[:_WITNESSES]
            near = costs[:, witnesses]
            blocks = [np.abs(near[rows, None] - near).sum(axis=2) for rows in row_blocks(len(near), near.size)]
            self._differences[cluster] = np.concatenate(blocks)
        return self._differences[cluster]


def both_ways(tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    """Each edge twice, once from each of its ends: that end, and the other. ``np.tile(values, 2)`` goes with them."""
    return np.concatenate((tail, head)), np.concatenate((head, tail))

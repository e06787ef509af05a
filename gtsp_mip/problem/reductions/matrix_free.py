"""A tour or a path on coordinates, in a form that needs no matrix."""

import copy
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Routes, Tour, largest_finite
from ..problem import Ends
from ..space.geometry import Geometry
from .cover import Cover
from .inner_costs import InnerCosts
from .partial_order import PartialOrder

_SAMPLED_NODES = 1000  # evenly spaced: enough to show the size of the map


class MatrixFreeProblem:
    """Every problem is a closed tour here. A path has a dummy as its last node and cluster, which is free to pass.

    Attributes
    ----------
    cluster_of
        Shape (nodes,). The nodes are a cover's inner ones.
    by_cluster, first, sizes
        All nodes, cluster by cluster; and for each cluster, where it begins among them and how many it has.
    anchor
        The end, the dummy and the start, as far as there are any. Every tour has them in a row, or their mirror image.
    reverse
        Shape (nodes,): the node that passes the same place the other way, which for a point is itself. A tour then
        costs the same as its mirror image. None if that is not known.
    order
        Any precedences, with those that hold a path's ends in their clusters. A tour then has a direction.
    fixed_cost
        The least node cost of each cluster, in all. The arcs have only the rest, or it might drown their differences.
    is_worthwhile
        For each node: false where its cost exceeds the least in its cluster by more than it could save in travel.
    """

    def __init__(
        self,
        geometry: Geometry,
        cover: Cover,
        cluster_of: Ints,
        ends: Ends,
        order: PartialOrder | None,
        node_costs: Floats | None,
    ) -> None:
        """The `ends` are inner nodes, and `node_costs` has one for each of those."""
        self._cover = cover
        self._ends = ends
        self.order = order
        self.fixed_cost = 0.0
        self.geometry = geometry.of_nodes(cover.origin)
        self.reverse = self.geometry.reversal(cluster_of)
        self.is_worthwhile = np.ones(len(cluster_of) + 1, dtype=bool)
        if node_costs is not None:
            least = np.full(cluster_of.max() + 1, np.inf)
            np.minimum.at(least, cluster_of, node_costs)
            for node in ends.fixed_nodes:
                least[cluster_of[node]] = node_costs[node]
            self.fixed_cost = float(least.sum())
            node_costs = np.maximum(node_costs - least[cluster_of], 0)
            self.is_worthwhile[:-1] = node_costs <= _most_saved_by_a_node(self.geometry)
            if self.reverse is not None and (node_costs != node_costs[self.reverse]).any():
                self.reverse = None
        self._costs = InnerCosts(geometry, cover, ends.closed, node_costs)
        self.dummy = self._costs.dummy
        self.anchor: Tour = tuple(node for node in (ends.end, self.dummy, ends.start) if node is not None)
        self.cluster_of = cluster_of
        if self.dummy is not None:
            self.geometry = geometry.of_nodes(np.r_[cover.origin, cover.origin[ends.start or 0]])
            self.cluster_of = np.r_[cluster_of, cluster_of.max() + 1]
            self.reverse = None if self.reverse is None else np.r_[self.reverse, self.dummy]
        self.by_cluster: Ints = np.argsort(self.cluster_of, kind="stable")
        self.sizes: Ints = np.bincount(self.cluster_of)
        self.first: Ints = np.cumsum(self.sizes) - self.sizes
        self.n = len(self.cluster_of)
        self.m = len(self.sizes)

    @cached_property
    def has_strokes(self) -> bool:
        """Whether some node is left elsewhere than it is entered."""
        return bool((self.geometry.points != self.geometry.left_at).any())

    @cached_property
    def places(self) -> Floats:
        """Shape (nodes, axes): where each node is entered, in a space where near is cheap."""
        return self.geometry.embedded()

    @property
    def exit_places(self) -> Floats:
        """The same for where it is left."""
        return self.geometry.embedded(exits=True) if self.has_strokes else self.places

    def members(self, cluster: int) -> Ints:
        return self.by_cluster[self.first[cluster] : self.first[cluster] + self.sizes[cluster]]

    def __getitem__(self, arcs: tuple[Ints, Ints]) -> Floats:
        """The costs from some tails to some heads, which are broadcast together as a matrix's indices are."""
        return self._costs[arcs]

    def mirrored(self, stops: Ints) -> Ints:
        assert self.reverse is not None
        return self.reverse[stops[::-1]]

    def forwards(self, tour: Ints) -> Ints:
        """A tour, or its mirror image if the anchor runs backwards in it."""
        return tour if self._has_anchor_as_it_is(tour) else self.mirrored(tour)

    def without_order(self) -> "MatrixFreeProblem":
        relaxed = copy.copy(self)
        relaxed.order = None
        return relaxed

    def keeps_the_order(self, tour: Ints) -> bool:
        """Whether a tour satisfies any precedences, in the direction that it has."""
        if self.order is None:
            return True
        return self._has_anchor_as_it_is(tour) and bool(self.order.allows(self.cluster_of[tour][None])[0])

    def in_order(self, tour: Ints) -> Ints:
        """The same stops in a valid order: the shorter of two.

        In one, a stop that comes too early waits until its last predecessor has been visited. That suits pairs that are
        near each other. The other goes along the tour once for each level of the order, which suits those far apart.
        """
        if self.order is None:
            return tour
        stop_of = tour[self.cluster_of[tour].argsort()]
        clusters = _from(self.cluster_of[tour], self.order.origin)
        delayed = stop_of[self.order.sorted_like(clusters)]
        by_level = stop_of[clusters[self.order.levels[clusters].argsort(kind="stable")]]
        return min(delayed, by_level, key=lambda stops: float(self[stops, np.roll(stops, -1)].sum()))

    def routes(self, tour: Ints) -> Routes:
        """A tour in the user's terms."""
        tour = self.forwards(tour)
        if self.dummy is not None:
            tour = _from(tour, self.dummy)[1:]
        elif self._ends.start is not None:
            tour = _from(tour, self._ends.start)
        return (self._cover.outward(tour.tolist(), self._ends.end),)

    def _has_anchor_as_it_is(self, tour: Ints) -> bool:
        return not self.anchor or tuple(_from(tour, self.anchor[0])[: len(self.anchor)].tolist()) == self.anchor


def _most_saved_by_a_node(geometry: Geometry) -> float:
    """A guess: two arcs across the map, each of which is at most two from the first node."""
    sample = np.linspace(0, len(geometry) - 1, _SAMPLED_NODES).astype(int)
    return 4 * largest_finite(geometry[0, sample])


def _from(tour: Ints, node: int) -> Ints:
    """The tour from a node on, if it has it."""
    return np.roll(tour, -int((tour == node).argmax()))

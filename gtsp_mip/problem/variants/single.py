"""Problems for one vehicle, each reduced to the plain GTSP on the same node numbers.

- A fixed node: the other nodes of its cluster lose their arcs.
- A path: dummy nodes, numbered from n, close it at no cost.
- At least one node of each cluster: costs become shortest-path lengths, unless they are so already.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats, Routes, Tour, row_blocks
from ..costs.table import CostTable, Places
from ..errors import InputError, TourError
from ..instance import Instance, Owned, check_visits, cluster_label, known_nodes, route_legs
from ..metrics import OBEY_TRIANGLE_INEQUALITY
from .closure import ShortestPaths, expected_seconds, is_sparse
from .problem import Problem, never_stop


class Single(Problem):
    """A tour, path or walk for one vehicle.

    With `directed`, the dummy of a path gives it a direction even on symmetric costs, so that the arc
    variables of a model mean what they say. Otherwise symmetric costs stay symmetric, which is faster.
    `check` is called during long computations, and may raise to end them.
    """

    def __init__(
        self,
        instance: Instance,
        start: int | None = None,
        end: int | None = None,
        closed: bool = True,
        at_least_one: bool = False,
        directed: bool = False,
        check: Callable[[], None] = never_stop,
    ) -> None:
        self.instance = instance
        self.start = start
        self.end = end
        self.closed = closed
        self.at_least_one = at_least_one
        self._directed = directed
        self._check = check
        self._detours = at_least_one and instance.metric not in OBEY_TRIANGLE_INEQUALITY
        self._clusters = [list(cluster) for cluster in instance.clusters]
        if start is not None and end is not None and instance.cluster_of[start] == instance.cluster_of[end]:
            if not at_least_one:
                raise InputError(
                    f"the start {instance.label(start)} and the end {instance.label(end)} are in the same "
                    "cluster, of which a path visits exactly one node; at-least-one allows both"
                )
            self._clusters[instance.cluster_of[end]].remove(end)
            self._clusters.append([end])

    @cached_property
    def _paths(self) -> ShortestPaths:
        free_end = not self.closed and None in (self.start, self.end)
        return ShortestPaths(self.instance, allow_negative=not free_end, check=self._check)

    @property
    def seconds_to_prepare(self) -> float:
        return expected_seconds(self.instance) if self._detours and "_paths" not in vars(self) else 0.0

    @property
    def needs_preparing(self) -> bool:
        return self._detours and is_sparse(self.instance)

    def unprepared(self) -> "Single":
        """The same walk from stop to stop directly, which needs no shortest paths."""
        if not self._detours:
            return self
        direct = Single(self.instance, self.start, self.end, self.closed, self.at_least_one, self._directed)
        direct._detours = False
        return direct

    @cached_property
    def base(self) -> Instance:
        """The instance with shortest-path costs if they apply, before any end is fixed."""
        if self._detours:
            return self._derive(self._paths.lengths, self._clusters)
        if len(self._clusters) > self.instance.n_clusters:
            return self._derive(self.instance.costs, self._clusters)
        return self.instance

    @cached_property
    def plain(self) -> Instance:
        if self.closed and self.start is None:
            return self.base
        return self._with_dummies(self._with_ends(self.base.costs))

    def _with_dummies(self, costs: Floats) -> Instance:
        """The instance of a matrix from `_with_ends`."""
        dummies = [[node] for node in range(self.instance.n_nodes, len(costs))]
        return self._derive(costs, self._clusters + dummies)

    def _with_ends(self, between: Floats) -> Floats:
        """A copy of a matrix between the instance's nodes, with the ends fixed and the dummies added."""
        if self.closed:
            costs = between.copy()
        elif self.base.symmetric and not self._directed:
            costs = self._with_undirected_dummies(between)
        else:
            costs = self._with_directed_dummy(between)
        for node in self._fixed_nodes:
            cluster = self.base.clusters[self.base.cluster_of[node]]
            others = [other for other in cluster if other != node]
            costs[others, :] = np.inf
            costs[:, others] = np.inf
        return costs

    @property
    def _fixed_nodes(self) -> list[int]:
        return [node for node in (self.start, self.end) if node is not None]

    def _with_directed_dummy(self, between: Floats) -> Floats:
        """The dummy leads to any node at which the path may start, and follows any at which it may end."""
        dummy = len(between)
        anywhere = slice(dummy)
        costs = np.pad(between, (0, 1), constant_values=np.inf)
        costs[dummy, anywhere if self.start is None else self.start] = 0
        costs[anywhere if self.end is None else self.end, dummy] = 0
        return costs

    def _with_undirected_dummies(self, between: Floats) -> Floats:
        """The dummy neighbours both fixed ends, or any node if neither is fixed.

        With one fixed end it neighbours any node, and a second dummy, which has no other way, ties it to that end.
        """
        dummy = len(between)
        fixed = self._fixed_nodes
        if len(fixed) == 1:
            costs = np.pad(between, (0, 2), constant_values=np.inf)
            costs[dummy, :] = costs[:, dummy] = 0
            costs[dummy + 1, fixed] = costs[fixed, dummy + 1] = 0
        else:
            costs = np.pad(between, (0, 1), constant_values=np.inf)
            neighbours = fixed or slice(dummy)
            costs[dummy, neighbours] = costs[neighbours, dummy] = 0
        return costs

    def _derive(self, costs: Floats, clusters: list[list[int]]) -> Instance:
        """An instance like the user's, on other costs. Any dummies are placed in the middle of its points."""
        source = self.instance
        points = self.instance.points
        dummies = len(costs) - source.n_nodes
        if points is not None:
            points = np.vstack([points, *[points.mean(axis=0)] * dummies])
        names = [cluster_label(source, k) for k in range(source.n_clusters)]
        names += [f"(end {k} of the path)" for k in range(source.n_clusters, len(clusters))]
        derived = Instance(Owned(costs), clusters, name=source.name, points=points, cluster_ids=names)
        if self._detours and self._paths.hides_asymmetry:
            derived.symmetric = False
        return derived

    def cost_table(self, check: Callable[[], None]) -> CostTable:
        """One layer, in which each cluster is left once. For a walk it holds the rewritten lengths of paths."""
        plain = self.plain
        between = self._with_ends(self._paths.rewritten) if self._detours else plain.costs
        costs = np.empty(between.shape)
        for rows in row_blocks(plain.n_nodes):
            check()
            costs[rows] = np.where(plain.cluster_of[rows, None] == plain.cluster_of, np.inf, between[rows])
        once = np.ones(plain.n_clusters, dtype=bool)
        steps = list(self._paths.steps) if self._detours else []
        real_nodes = self.instance.n_nodes
        return CostTable(costs, plain.cluster_of, once, once.astype(int), real_nodes, plain.symmetric, check, steps)

    def places(self, tour: Tour) -> Places:
        return np.array(tour), np.roll(tour, -1)

    def legs(self, routes: Routes) -> list[float]:
        """There must be one route, which passes each cluster and keeps to the fixed ends."""
        if len(routes) != 1:
            raise TourError(f"there are {len(routes)} routes for one vehicle")
        route = known_nodes(self.instance, routes[0])
        label = self.instance.label
        check_visits(self.instance, route, exactly_once=not self.at_least_one)
        if self.start is not None and self.start not in (route if self.closed else route[:1]):
            verb = "pass" if self.closed else "begin at"
            raise TourError(f"the route does not {verb} the start, node {label(self.start)}")
        if self.end is not None and route[-1] != self.end:
            raise TourError(f"the route does not finish at the end, node {label(self.end)}")
        return route_legs(self.instance, self.instance.costs, route, self.closed)

    def routes(self, tour: Tour) -> Routes:
        """The tour from its start, or the path between its dummies, with any detours filled in."""
        first_dummy = self.instance.n_nodes
        if self.closed:
            place = self._first_place(tour)
            tour = tour[place:] + tour[:place]
        else:
            place = tour.index(first_dummy) if first_dummy in tour else 0
            tour = tuple(node for node in tour[place:] + tour[:place] if node < first_dummy)
            wrong_start = self.start not in (None, *tour[:1])
            wrong_end = self.end not in (None, *tour[-1:])
            if (wrong_start or wrong_end) and self.plain.symmetric:
                tour = tour[::-1]
        if self._detours:
            tour = self._paths.walk(tour, self.closed)
        return (tour,)

    def _first_place(self, tour: Tour) -> int:
        """Where a closed tour begins."""
        return tour.index(self.start) if self.start in tour else 0

    def fixed_stretch(self) -> Tour:
        dummies = tuple(range(self.instance.n_nodes, self.plain.n_nodes))
        start = () if self.start is None else (self.start,)
        return (*dummies, *start) if self.end is None else (self.end, *dummies[::-1], *start)

    def proper(self, tour: Tour) -> Tour:
        if self.plain is self.instance and not self.at_least_one:
            return tour
        try:
            self.plain.cost(tour)
        except TourError:  # a walk may still pass all that it must, and a path does not show its dummies
            routes = self.routes(tour)
            self.legs(routes)
            return self.flatten(routes)
        return tour

    def tidied(self, routes: Routes) -> Routes:
        route = known_nodes(self.instance, routes[0])
        first = self._first_place(route) if self.closed else 0
        return (route[first:] + route[:first],)

    def flatten(self, routes: Routes) -> Tour:
        """Of a walk, the first node in each cluster is kept, or the end in its own."""
        (route,) = self.tidied(routes)
        cluster_of = self.base.cluster_of
        chosen: dict[int, int] = {}
        for node in route:
            chosen.setdefault(cluster_of[node], node)
        dummies = tuple(range(self.instance.n_nodes, self.plain.n_nodes))
        if self.end is None:
            return (*chosen.values(), *dummies)
        chosen.pop(cluster_of[self.end], None)
        return (*chosen.values(), self.end, *dummies[::-1])  # a second dummy must be next to the fixed end

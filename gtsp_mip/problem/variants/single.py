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
from .closure import ShortestPaths, expected_seconds
from .problem import Problem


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
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.instance, self.start, self.end, self.closed = instance, start, end, closed
        self.at_least_one, self._directed, self._check = at_least_one, directed, check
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
        costs = self._with_ends(self.base.costs)
        dummies = [[node] for node in range(self.instance.n_nodes, len(costs))]
        return self._derive(costs, self._clusters + dummies)

    def _with_ends(self, between: Floats) -> Floats:
        """A copy of a matrix between the instance's nodes, with the ends fixed and the dummies added."""
        base, n = self.base, self.instance.n_nodes
        ends = [node for node in (self.start, self.end) if node is not None]
        undirected = not self.closed and not self._directed and base.symmetric
        dummies = 0 if self.closed else 2 if undirected and len(ends) == 1 else 1
        costs = np.full((n + dummies, n + dummies), np.inf)
        costs[:n, :n] = between
        if dummies == 2:  # the second dummy has only two neighbours, which ties the first to the fixed end
            costs[n, :] = costs[:, n] = costs[n + 1, ends] = costs[ends, n + 1] = 0
        elif undirected:
            costs[n, ends or slice(n)] = costs[ends or slice(n), n] = 0
        elif dummies:
            costs[n, slice(n) if self.start is None else self.start] = 0
            costs[slice(n) if self.end is None else self.end, n] = 0
        for node in ends:
            others = [other for other in base.clusters[base.cluster_of[node]] if other != node]
            costs[others, :] = costs[:, others] = np.inf
        return costs

    def _derive(self, costs: Floats, clusters: list[list[int]]) -> Instance:
        source, points = self.instance, self.instance.points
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
        if len(routes) != 1:
            raise TourError(f"there are {len(routes)} routes for one vehicle")
        route, label = known_nodes(self.instance, routes[0]), self.instance.label
        check_visits(self.instance, route, exactly_once=not self.at_least_one)
        if self.start is not None and self.start not in (route if self.closed else route[:1]):
            verb = "pass" if self.closed else "begin at"
            raise TourError(f"the route does not {verb} the start, node {label(self.start)}")
        if self.end is not None and route[-1] != self.end:
            raise TourError(f"the route does not finish at the end, node {label(self.end)}")
        return route_legs(self.instance, self.instance.costs, route, self.closed)

    def routes(self, tour: Tour) -> Routes:
        n = self.instance.n_nodes
        first = self.start if self.closed else n
        if first in tour:
            tour = tour[tour.index(first) :] + tour[: tour.index(first)]
        if not self.closed:
            tour = tuple(node for node in tour if node < n)
            backwards = self.start not in (None, *tour[:1]) or self.end not in (None, *tour[-1:])
            tour = tour[::-1] if backwards and self.plain.symmetric else tour
        return (self._paths.walk(tour, self.closed) if self._detours else tour,)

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
        first = route.index(self.start) if self.closed and self.start is not None else 0
        return (route[first:] + route[:first],)

    def flatten(self, routes: Routes) -> Tour:
        (route,) = self.tidied(routes)
        cluster_of, last = self.base.cluster_of, () if self.end is None else (self.end,)
        chosen: dict[int, int] = {}
        for node in route:  # of a walk, keep the first node in each cluster
            if not last or cluster_of[node] != cluster_of[self.end]:
                chosen.setdefault(cluster_of[node], node)
        dummies = tuple(range(self.instance.n_nodes, self.plain.n_nodes))
        return (*chosen.values(), *last, *(dummies[::-1] if last else dummies))

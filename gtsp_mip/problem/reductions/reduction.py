"""What every reduction gives the algorithms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np

from ..arrays import Bools, Floats, Ints, Routes, Tour, checked_blocks, row_blocks
from ..costs.table import CostTable, Places
from ..errors import InputError, TourError
from ..features import Feature
from ..instance import Instance, Owned
from ..problem import Problem
from ..solution import NOWHERE, Solution
from ..validation import MAX_NODES, check_size
from .cover import Cover
from .matrix_free import MatrixFreeProblem
from .partial_order import PartialOrder
from .selection import Selection
from .timetable import Tightened, Timetable
from .vehicles import Vehicles

_ON_A_GRAPH = "On a graph, solve and search count only the nodes that are in clusters"


class Reduction(ABC):
    """A problem as a `plain` GTSP instance, and the way there and back.

    Algorithms exchange *flat tours*: sequences of the plain instance's nodes, with one of each cluster. That of a path
    includes its dummy nodes, and that of a fleet lists each vehicle's depot followed by its stops.

    Attributes
    ----------
    cover
        How the nodes of `plain`, apart from any dummies, stand for the user's.
    check
        It is called during long computations, and may raise to end them.
    order
        For a single route with precedences: all that they and the ends imply between the clusters of `plain`.
    vehicles
        For a fleet: who drives on `plain`.
    selection
        With optional clusters or a budget: what a flat tour may leave out. It then has the precedences, not `order`.
    """

    problem: Problem
    cover: Cover
    check: Callable[[], None]
    order: PartialOrder | None = None
    vehicles: Vehicles | None = None
    selection: Selection | None = None
    _tightened: Tightened | None = None

    # What algorithms work on.

    @property
    @abstractmethod
    def base(self) -> Instance:
        """The inner nodes with the costs from stop to stop, before any end is fixed."""

    @property
    def plain(self) -> Instance:
        return self.base

    @property
    def for_search(self) -> Instance:
        """`plain`, with any further arcs that a search needs while it takes tours apart."""
        return self.plain

    @property
    def matrix_free(self) -> MatrixFreeProblem | None:
        """The problem without a matrix, if it can do without one."""
        return None

    def check_matrix_fits(self, needed_by: str) -> None:
        """Refuse a matrix of the inner nodes that is too large, before any work is spent on it.

        The refusal names what the problem itself needs it for, or else the algorithm that it is `needed_by`.
        """
        nodes = len(self.cover.origin)
        advice = self.problem.advice_on_junctions
        if advice and nodes > MAX_NODES:
            raise InputError(advice)
        advice = _ON_A_GRAPH if self.problem.instance.graph else ""
        check_size(nodes, self._needs_a_matrix_for or needed_by, advice)

    @property
    def _needs_a_matrix_for(self) -> str:
        """The feature that keeps `lns` from searching without a matrix, if there is one."""
        return ""

    def cost_layers(self) -> list[Floats]:
        """The costs of each type of vehicle, between the nodes of `plain`."""
        return [self.plain.costs]

    @property
    def has_windows(self) -> bool:
        return Feature.TIME_WINDOWS in self.problem.features

    @cached_property
    def timetable(self) -> Timetable | None:
        """The time windows on `plain`, if there are any."""
        times = self.problem.times
        return self._timetable_until(times.horizon) if times and self.has_windows else None

    def _timetable_until(self, horizon: float) -> Timetable:
        """Every node closes by then. A dummy is always open, and its arcs take no time."""
        times = self.problem.times
        assert times is not None
        plain = self.plain
        own = self.cover.origin
        inner = slice(len(own))
        opens = np.zeros(plain.n_nodes)
        never = times.in_ticks(np.array(horizon))
        closes = np.full(plain.n_nodes, never)
        opens[inner] = times.in_ticks(times.opens[own])
        closes[inner] = times.closes_in_ticks(horizon)[own]
        legs = np.zeros((plain.n_nodes,) * 2)
        for rows in checked_blocks(len(own), self.check):
            legs[rows, inner] = times.legs_in_ticks(own[rows, None], own)
        is_origin = np.isin(np.arange(plain.n_nodes), self._origins)
        if not self.problem.ends.closed:
            legs[:, is_origin] = 0
            closes[is_origin] = never
        legs[~self.usable_arcs()] = np.inf

        is_home = np.bincount(plain.cluster_of, is_origin) > 0
        legs[:, is_home[plain.cluster_of] & ~is_origin] = np.inf
        is_required = ~is_home if self.selection is None else ~is_home & ~self.selection.is_optional
        return Timetable(opens, closes, legs, is_origin, plain.cluster_of, is_required & (self.vehicles is None))

    def usable_arcs(self) -> Bools:
        """Shape (n, n): those between two clusters of `plain` for which some vehicle has a cost."""
        cluster_of = self.plain.cluster_of
        return np.isfinite(reduce(np.minimum, self.cost_layers())) & (cluster_of[:, None] != cluster_of)

    @property
    @abstractmethod
    def _origins(self) -> Sequence[int]:
        """The nodes of `plain` from which a route's time is counted."""

    def tightened(self, check: Callable[[], None]) -> Tightened:
        """Of the `timetable`. It is computed once."""
        if self._tightened is None:
            assert self.timetable is not None
            self._tightened = self._tighten(self.timetable, check)
        return self._tightened

    def tightened_until(self, horizon: float, check: Callable[[], None]) -> Tightened:
        """For routes that may wait for longer than they must, up to a later horizon."""
        return self._tighten(self._timetable_until(horizon), check)

    def _tighten(self, table: Timetable, check: Callable[[], None]) -> Tightened:
        order = self.order or self.selection
        given = np.outer(table.on_every_route, table.on_every_route) & (False if order is None else order.before)
        return Tightened(table, given, check)

    @abstractmethod
    def with_a_selection(self) -> "Reduction":
        """One with the same flat tours that has a `selection`, in which all clusters may be required."""

    @abstractmethod
    def cost_table(self, check: Callable[[], None]) -> CostTable:
        """A fresh table of the costs that solutions can pay. `check` may raise to end the work."""

    @abstractmethod
    def places(self, tour: Tour) -> Places:
        """Where the arcs of a valid flat tour stand in the `cost_table`."""

    @property
    def seconds_to_prepare(self) -> float:
        """A guess at how long the first use of `plain` will take."""
        return 0.0

    def unprepared(self) -> "Reduction":
        """One that is ready at once, and whose solutions are valid for this problem, but may miss the best."""
        return self

    @property
    def needs_preparing(self) -> bool:
        """Whether the `unprepared` one is unlikely to have any solution."""
        return False

    # What can be told without a search.

    @abstractmethod
    def obstacle(self) -> str:
        """A simple reason why the problem is infeasible, or an empty string."""

    @abstractmethod
    def only_tour(self) -> Tour | None:
        """An optimal flat tour, where there is nothing to choose."""

    @abstractmethod
    def gains_by_coming_back(self) -> bool:
        """Whether a flat tour can beat every solution, by passing copies of a node at different times on a route."""

    # Between flat tours and solutions.

    @abstractmethod
    def solution(self, tour: Tour) -> Solution:
        """The solution that a flat tour stands for. Raises `TourError` if it is not a valid one."""

    def value(self, tour: Tour) -> float:
        """The objective's value for a flat tour, or inf if it is not valid."""
        try:
            return self.problem.value(self.solution(tour))
        except TourError:
            return math.inf

    @abstractmethod
    def flatten(self, solution: Solution) -> Tour:
        """The flat tour of a solution."""

    def inner_routes(self, tour: Tour) -> Routes:
        """A flat tour as one route of inner nodes for each vehicle. That of an unused vehicle is empty."""
        return (tour,)

    def canonicalise(self, tour: Tour) -> Tour:
        """Re-encode a tour with one node in each cluster, copies in a row, and dummy nodes in their standard places.

        An algorithm's tour may lack that form, and still stand for a valid solution. Raises `TourError` if it does not.
        """
        return tour if self._is_canonical(tour) else self.flatten(self.solution(tour))

    @abstractmethod
    def _is_canonical(self, tour: Tour) -> bool: ...

    def equal_ways(self, tour: Tour) -> list[Tour]:
        """A flat tour, and those that only a model's rows or objective could tell from it, such as its reverse."""
        return [tour]

    def standard_forms(self, tour: Tour) -> list[Tour]:
        """Ways to write a flat tour that do not depend on who found it. The last that costs no more is preferred."""
        return []

    def _inner_stops(self, solution: Solution, vehicle: int, rank: Ints | None) -> Tour:
        """The inner nodes that serve one route's clusters, in its order. At one stop, a lower `rank` goes first."""
        clusters = np.flatnonzero(solution.vehicle_of == vehicle)
        places = solution.place_of[clusters]
        in_order = np.argsort(places, kind="stable") if rank is None else np.lexsort((rank[clusters], places))
        nodes = np.array(solution.routes[vehicle], dtype=int)[places[in_order]]
        return self.cover.inward(nodes, clusters[in_order])

    def _inner_node_costs(self, nodes: int) -> Floats:
        """Shape (nodes,), with 0 for those after the inner ones."""
        fees = np.zeros(nodes)
        if self.problem.node_costs is not None:
            fees[: len(self.cover.origin)] = self.problem.node_costs[self.cover.origin]
        return fees

    def _add_node_costs(self, costs: Floats, is_symmetric: bool) -> None:
        """In place, each arc takes the cost of the node that it enters, or half that of both its ends."""
        if self.problem.node_costs is None:
            return
        fees = self._inner_node_costs(len(costs))
        for rows in row_blocks(len(costs)):
            costs[rows] += (fees[rows, None] + fees) / 2 if is_symmetric else fees

    def _derive(self, costs: Floats, clusters: Sequence[Sequence[int]]) -> Instance:
        """An instance on the inner nodes. Any dummies follow them, and are placed in the middle of the points."""
        source = self.problem.instance
        cover = self.cover
        points = None
        if source.points is not None:
            dummies = len(costs) - len(cover.origin)
            points = np.vstack([source.points[cover.origin], *[source.points.mean(axis=0)] * dummies])
        labels = source.cluster_names.labels
        names = [labels[cluster] for cluster in cover.users_cluster.tolist() if cluster != NOWHERE]
        names += [f"(end {k} of the path)" for k in range(len(names), len(clusters))]
        return Instance(Owned(costs, is_checked=True), clusters, name=source.name, points=points, cluster_ids=names)

"""A fleet's problem as vehicles on a plain instance. A route that ends at its last stop has a free way home."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, pairwise, permutations

import numpy as np

from ..arrays import Floats, Ints, Routes, Tour, checked_blocks
from ..constraints.resource import LOAD
from ..costs.table import CostTable, Places
from ..display import number
from ..errors import TourError, some
from ..instance import Instance, costs_at_hand
from ..problem import Problem
from ..solution import NOWHERE, Solution
from ..space.metrics import SATISFY_TRIANGLE_INEQUALITY
from ..space.on_demand import CostSource
from ..views import cluster_label
from .cover import Cover
from .lateness import too_late
from .reach import out_of_reach
from .reduction import Reduction
from .selection import Selection
from .vehicles import Vehicles
from .walks.floyd_warshall import has_shortcut_through

_MOST_ASSIGNMENTS = 120  # of routes to vehicles that are listed: all, for up to five vehicles


class FleetReduction(Reduction):
    """A flat tour lists each vehicle's depot followed by its stops, unused vehicles included."""

    vehicles: Vehicles

    def __init__(self, problem: Problem, cover: Cover, for_a_model: bool, check: Callable[[], None]) -> None:
        has_own_costs = any(kind.costs is not None for kind in problem.vehicle_types)
        if for_a_model and problem.selects_clusters and (has_own_costs or problem.budget is not None):
            problem = replace(problem, by_vehicle=True)  # each then has its own variables, and its row for the budget
        self.problem = problem
        self.check = check
        instance = problem.instance
        self._depots = tuple(kind.depot for kind in problem.type_of)
        self.cover = cover
        self.check_matrix_fits("a fleet")
        self._inner_depots = tuple(cover.copies(depot)[0] for depot in self._depots)
        self._base = instance
        if not (cover.is_identity and problem.ends.closed and problem.node_costs is None):
            self._base = self._derive(self._inner_costs(costs_at_hand(instance)), cover.clusters)
        own_costs = [self._inner_costs(kind.costs) for kind in problem.type_of if kind.costs is not None]
        self.vehicles = Vehicles(self._base, self._inner_depots, own_costs, problem, cover.users_cluster)
        if problem.selects_clusters:
            self._take_a_selection()

    def _take_a_selection(self) -> None:
        cover = self.cover
        origin = int(cover.cluster_of[self._inner_depots[0]])
        fees = self._inner_node_costs(len(cover.origin))
        self.selection = Selection(self.problem, cover.users_cluster, origin, self.problem.precedences, fees)

    def with_a_selection(self) -> "FleetReduction":
        twin = copy.copy(self)
        twin._take_a_selection()
        return twin

    @property
    def _origins(self) -> Tour:
        return self._inner_depots

    def _inner_costs(self, costs: CostSource) -> Floats:
        inner = self.cover.between(costs)
        if self.problem.ends.closed and self.problem.node_costs is None:
            return inner
        inner = inner.copy() if inner is costs else inner
        if not self.problem.ends.closed:
            inner[:, self._inner_depots] = 0
        self._add_node_costs(inner, np.array_equal(inner, inner.T))
        return inner

    @property
    def base(self) -> Instance:
        return self._base

    def cost_layers(self) -> list[Floats]:
        return [self.vehicles.matrices[kind[0]] for kind in self.vehicles.kinds()]

    def cost_table(self, check: Callable[[], None]) -> CostTable:
        vehicles = self.vehicles
        n = self.plain.n_nodes
        kinds = vehicles.kinds()
        costs = np.empty((len(kinds) * n, n))
        for layer, kind in zip(costs.reshape(-1, n, n), kinds):
            for rows in checked_blocks(n, check):
                layer[rows] = vehicles.usable_costs(kind[0], rows)
        once = np.arange(len(vehicles.customers) + 1) > 0  # group 0 is the depots, which every route leaves
        most = np.where(once, 1, vehicles.most_routes)
        once &= self.selection is None
        return CostTable(costs, vehicles.groups(), once, most, self.plain.n_nodes, vehicles.are_symmetric, check)

    def places(self, tour: Tour) -> Places:
        routes = self.inner_routes(tour)
        rows: list[int] = []
        columns: list[int] = []
        for layer, kind in enumerate(self.vehicles.kinds()):
            for route in (routes[vehicle] for vehicle in kind):
                rows += [layer * self.plain.n_nodes + node for node in route]
                columns += route[1:] + route[:1]
        return np.array(rows, dtype=int), np.array(columns, dtype=int)

    # Between flat tours and solutions.

    def _pieces(self, tour: Tour) -> Routes:
        """A flat tour, cut before each depot."""
        if tour and not 0 <= min(tour) <= max(tour) < self.plain.n_nodes:
            raise TourError("the tour has nodes that the instance lacks")
        depots = set(self._inner_depots)
        starts = [place for place, node in enumerate(tour) if place == 0 or node in depots]
        return tuple(tour[first:end] for first, end in pairwise([*starts, len(tour)]))

    def solution(self, tour: Tour) -> Solution:
        pieces = self._pieces(tour)
        served = list(map(self.cover.served, pieces)) if len(self.cover.shared) else None
        return self.problem.solution(tuple(map(self.cover.outward, pieces)), served)

    def inner_routes(self, tour: Tour) -> Routes:
        pieces = self._pieces(tour)
        drivers = self.problem.dispatcher.drivers(tuple(map(self.cover.outward, pieces)))
        driven = dict(zip(drivers, pieces))
        return tuple(driven.get(vehicle, ()) for vehicle in range(len(self._depots)))

    def flatten(self, solution: Solution) -> Tour:
        tour: list[int] = []
        for vehicle, (depot, route) in enumerate(zip(self._inner_depots, solution.routes)):
            tour += [depot, *self._inner_stops(solution, vehicle, self._rank)] if route else [depot]
        return tuple(tour)

    def equal_ways(self, tour: Tour) -> list[Tour]:
        """Where it matters who drives, the same routes with other drivers."""
        if not self.problem.by_vehicle:
            return [tour]
        routes = self.inner_routes(tour)
        pieces = [route or (depot,) for depot, route in zip(self._inner_depots, routes)]
        ways = {tuple(chain(*pieces)): None}
        driven = [piece for piece in pieces if len(piece) > 1]
        for drivers in islice(permutations(range(len(pieces)), len(driven)), _MOST_ASSIGNMENTS):
            route_of = dict(zip(drivers, driven))
            assigned = [route_of.get(vehicle, (depot,)) for vehicle, depot in enumerate(self._inner_depots)]
            if tuple(piece[0] for piece in assigned) == self._inner_depots:
                ways[tuple(chain(*assigned))] = None
        return list(ways)

    @cached_property
    def _rank(self) -> Ints | None:
        """Shape (the user's clusters,): the order in which one stop serves several."""
        if (order := self.vehicles.order) is None:
            return None
        rank = np.zeros(self.problem.instance.n_clusters + 1, dtype=int)  # the last is for `NOWHERE`
        rank[self.cover.users_cluster] = order.before.sum(axis=0)
        return rank[:NOWHERE]

    def _is_canonical(self, tour: Tour) -> bool:
        return not len(self.cover.shared) or not any(map(self.cover.comes_back, self._pieces(tour)))

    # What can be told without a search.

    def only_tour(self) -> Tour | None:
        return None if self.vehicles.customers else self._inner_depots

    def gains_by_coming_back(self) -> bool:
        shared = self.cover.shared.tolist()
        if not shared or self.vehicles.order or self.vehicles.have_own_costs:
            return bool(shared)
        if self.problem.instance.metric in SATISFY_TRIANGLE_INEQUALITY:
            return False
        copies = (inner for node in shared for inner in self.cover.copies(node))
        return any(has_shortcut_through(self.plain, inner, self.check) for inner in copies)

    def obstacle(self) -> str:
        if self.selection:
            return self._lack_of_room_for_one() or out_of_reach(self) or too_late(self)
        return self._lack_of_room_for_one() or self._lack_of_room() or self._lack_of_arcs() or too_late(self)

    def _lack_of_room_for_one(self) -> str:
        """A required customer that fits no vehicle."""
        loads = self.vehicles.loads
        is_too_large = loads.units > loads.full
        if self.selection:
            is_too_large &= ~self.selection.is_optional
        for cluster in np.flatnonzero(is_too_large).tolist():
            load = self.problem.resources[LOAD]
            demand = number(load.total([self.cover.users_cluster[cluster]]))
            return (
                f"no vehicle can carry cluster {cluster_label(self.plain, cluster)}: "
                f"its demand is {demand}, and the capacity is {number(load.limit)}"
            )
        return ""

    def _lack_of_room(self) -> str:
        """Too few vehicles."""
        vehicles = self.vehicles
        count = len(vehicles.depots)
        customers = vehicles.customers
        loads = vehicles.loads
        load = self.problem.resources.get(LOAD)
        users_cluster = self.cover.users_cluster
        if len(customers) > count * vehicles.max_stops:
            return f"{count} vehicle(s) of at most {vehicles.max_stops} stops cannot visit {len(customers)} clusters"
        for group in vehicles.linked_groups():
            if not loads.fits(group):
                names = self.plain.cluster_names.listed(group)
                return f"precedences put these clusters on one route, but no vehicle can serve them all: {names}"
        if load and len(load.limits) > 1 and loads.units.sum() > loads.full_of.sum():
            total = number(load.total(users_cluster[customers]))
            capacities = some(map(number, load.limits))
            return f"the fleet is too small: capacities of {capacities} cannot carry demands that total {total}"
        if load and (needed := loads.fewest_vehicles()) > count:
            total = number(load.total(users_cluster[customers]))
            return (
                f"the fleet is too small: {count} vehicle(s) of capacity {number(load.limit)} cannot carry these "
                f"demands, which total {total} and need at least {needed} vehicles"
            )
        return ""

    def _lack_of_arcs(self) -> str:
        """A customer that cannot be entered, or cannot be left."""
        customers = self.vehicles.customers
        cluster_of = self.plain.cluster_of
        if self.problem.instance.metric and not self.vehicles.have_own_costs:  # all distances are finite
            return ""
        entered = np.zeros(len(cluster_of), dtype=bool)
        left = np.zeros(len(cluster_of), dtype=bool)
        for costs in {id(costs): costs for costs in self.cost_layers()}.values():  # depots may share a matrix
            for rows in checked_blocks(len(costs), self.check):
                allowed = np.isfinite(costs[rows]) & (cluster_of[rows, None] != cluster_of)
                entered |= allowed.any(axis=0)
                left[rows] |= allowed.any(axis=1)
        for verb, has_arc in (("enters", entered), ("leaves", left)):
            usable_nodes = np.bincount(cluster_of, has_arc)
            for cluster in customers:
                if usable_nodes[cluster] == 0:
                    return f"no arc {verb} cluster {cluster_label(self.plain, cluster)}"
        return ""

"""A problem as the user posed it. It says what a valid solution is, and knows nothing of algorithms."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Ints, Routes, Tour, rotated_to
from .constraints import Constraint
from .constraints.budget import Budget
from .constraints.precedence import Pair, Precedence
from .constraints.resource import Resource
from .constraints.time_windows import TimeWindows
from .errors import TourError
from .features import Feature
from .instance import Instance, costs_at_hand
from .names import Label
from .objective import Objective, TravelCost
from .routes import known_nodes, route_legs, without_return
from .solution import NOWHERE, Solution
from .vehicles import Dispatcher, VehicleType
from .views import cluster_label
from .visits import Stops


class Variant(TypedDict, total=False):
    """The keywords that pose a problem on an instance. `docs/problems.md` explains each."""

    start: Label | Sequence[Label] | None
    end: Label | None
    open: bool
    at_least_one: bool
    vehicles: int | None
    max_stops: int | None
    vehicle_costs: Sequence[ArrayLike] | None
    demands: Iterable[float] | Mapping[Any, float] | None
    capacity: float | Iterable[float] | None
    precedence: Iterable[Sequence[Label]] | None
    start_cluster: Label | None
    end_cluster: Label | None
    node_costs: Iterable[float] | Mapping[Any, float] | bool | None
    penalties: Iterable[float | None] | Mapping[Any, float | None] | bool | None
    prizes: Iterable[float | None] | Mapping[Any, float | None] | bool | None
    budget: float | None
    time_windows: Iterable[Any] | Mapping[Any, Any] | bool | None
    service_times: Iterable[Any] | Mapping[Any, Any] | bool | None
    travel_times: ArrayLike | str | os.PathLike[str] | None
    speed: float | None


KEYWORDS = tuple(Variant.__annotations__)
Served = Sequence[Mapping[int, int]]  # for each route, the node at which it serves each of its clusters
_Kind = TypeVar("_Kind")  # of constraint


@dataclass(frozen=True)
class Ends:
    """Where a route begins and finishes. A fleet's routes begin at their depots, so only `closed` applies to them.

    Attributes
    ----------
    start, end
        Fixed nodes, if any.
    start_cluster, end_cluster
        Without such a node, any cluster in which the route begins, and any in which it finishes.
    closed
        Whether each route returns to its first node.
    """

    start: int | None = None
    end: int | None = None
    start_cluster: int | None = None
    closed: bool = True
    end_cluster: int | None = None

    @property
    def fixed_nodes(self) -> Tour:
        return tuple(node for node in (self.start, self.end) if node is not None)


@dataclass(frozen=True, eq=False)
class Problem:
    """Serve the clusters of an instance, subject to some constraints, with the best value of an objective.

    Attributes
    ----------
    variant
        The keywords that posed it, with those of `instance.problem`, and with positions for ids.
    at_least_one
        Whether the route is a walk, which may pass further nodes.
    vehicle_types
        Those of a fleet. There are none for a single tour or path.
    by_vehicle
        Whether it matters who drives which route. The routes from a depot then go to its vehicles in their order.
    node_costs
        Shape (nodes,): what each stop pays. A depot's is paid by each route that leaves it.
    is_optional
        Shape (clusters,): which may be skipped. None if all must be visited.
    penalties, prizes
        Shape (clusters,): what skipping each costs, or else what visiting it earns. They are 0 where there is none.
    """

    instance: Instance
    variant: Variant
    ends: Ends = Ends()
    at_least_one: bool = False
    vehicle_types: tuple[VehicleType, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    objective: Objective = field(default_factory=TravelCost)
    by_vehicle: bool = False
    node_costs: Floats | None = None
    is_optional: Bools | None = None
    penalties: Floats | None = None
    prizes: Floats | None = None

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What an algorithm must support."""
        features = {constraint.feature for constraint in self.constraints}
        if self.vehicle_types:
            first, *others = self.vehicle_types
            are_alike = all(map(first.is_like, others))
            features |= {Feature.FLEET, None if are_alike else Feature.MIXED_FLEET}
        if self.is_optional is not None:
            features.add(Feature.FLEET_OPTIONAL if self.vehicle_types else Feature.OPTIONAL)
        return frozenset(filter(None, features))

    @property
    def selects_clusters(self) -> bool:
        """Whether it has optional clusters, or a budget."""
        return not self.features.isdisjoint({Feature.OPTIONAL, Feature.FLEET_OPTIONAL})

    def _constraint(self, kind: type[_Kind]) -> _Kind | None:
        """For a kind of which a problem has at most one."""
        return next((each for each in self.constraints if isinstance(each, kind)), None)

    @property
    def budget(self) -> float | None:
        budget = self._constraint(Budget)
        return None if budget is None else budget.limit

    @property
    def times(self) -> TimeWindows | None:
        return self._constraint(TimeWindows)

    @cached_property
    def type_of(self) -> list[VehicleType]:
        """That of each vehicle of a fleet."""
        types = {vehicle: kind for kind in self.vehicle_types for vehicle in kind.vehicles}
        return [types[vehicle] for vehicle in range(len(types))]

    @cached_property
    def dispatcher(self) -> Dispatcher:
        budget = self._constraint(Budget)
        closed = self.ends.closed
        return Dispatcher(self.instance, self.type_of, self.by_vehicle, closed, self.node_costs, budget, self.resources)

    @property
    def precedences(self) -> Sequence[Pair]:
        precedence = self._constraint(Precedence)
        return () if precedence is None else precedence.pairs

    @property
    def resources(self) -> dict[str, Resource]:
        return {each.name: each for each in self.constraints if isinstance(each, Resource)}

    @property
    def advice_on_junctions(self) -> str:
        """For a graph with junctions that the routes may not pass, which is seldom what is meant."""
        if self.at_least_one or not self.instance.has_junctions:
            return ""
        flag = "--at-least-one (at_least_one=True in Python)"
        if self.constraints or self.node_costs is not None or self.is_optional is not None:
            return (
                f"a route passes the junctions of a graph only with {flag}, which does not go with this problem: "
                "give the lengths of the shortest paths between the stops as the costs"
            )
        return f"give {flag}, or the tour cannot pass the junctions of this graph"

    def as_routes(self, answer: Iterable) -> Routes:
        """A user's tour, or list of routes, as routes of positions. A closed one loses a repeated first node."""
        try:
            items = list(answer)
        except TypeError:
            raise TourError("a tour is a list of nodes, or one such list for each vehicle") from None
        several = items and isinstance(items[0], Iterable) and not self.instance.node_names.is_id(items[0])
        routes = [known_nodes(self.instance.node_names, route) for route in (items if several else [items])]
        if self.by_vehicle and len(routes) == len(self.type_of):  # an unused vehicle must keep its place
            routes = [route or (kind.depot,) for route, kind in zip(routes, self.type_of)]
        return tuple(map(without_return, routes) if self.ends.closed else routes)

    def value(self, solution: Solution) -> float:
        return math.fsum(self.objective.terms(solution))

    def solution(self, routes: Routes, served: Served | None = None) -> Solution:
        """The solution that drives some routes, which may come in any order. Raises `TourError` if there is none.

        Without `served`, a cluster that several stops could serve goes to one with which the constraints hold.
        """
        if self.vehicle_types:
            drivers = self.dispatcher.drivers(routes)
            driven = dict(zip(drivers, routes))
            by_vehicle = tuple(driven.get(vehicle, ()) for vehicle in range(len(self.type_of)))
        elif len(routes) == 1:
            drivers = [0]
            by_vehicle = (self._from_its_start(routes[0]),)
        else:
            raise TourError(f"there are {len(routes)} routes for one vehicle")

        stops, vehicles, places = self._stops(by_vehicle, dict(zip(drivers, served or ())))
        stop_of = stops.assign(exactly_once=not self.at_least_one, is_optional=self.is_optional)
        self._check_ends(by_vehicle[0])
        solution = Solution(by_vehicle, self._legs(by_vehicle), vehicles[stop_of], places[stop_of])
        if self.node_costs is not None or self.is_optional is not None:
            solution = self._with_further_costs(solution, skipped=np.flatnonzero(stop_of == NOWHERE))
        if (violation := self._violation(solution)) is None:
            return self._completed(solution)

        def reassigned(stop_of: Ints) -> Solution:
            return replace(solution, vehicle_of=vehicles[stop_of], place_of=places[stop_of])

        if not stops.have_a_choice:
            raise TourError(violation)
        if (found := stops.search(lambda stop_of: self._violation(reassigned(stop_of)) is None)) is None:
            raise TourError(f"{violation}, and no other way to share out the clusters among the stops is valid")
        return self._completed(reassigned(found))

    def _with_further_costs(self, solution: Solution, skipped: Ints) -> Solution:
        node_costs = self.node_costs
        fees = () if node_costs is None else tuple(tuple(node_costs[list(route)].tolist()) for route in solution.routes)
        penalties = () if self.penalties is None else tuple(self.penalties[skipped].tolist())
        return replace(solution, fees=fees, skipped=tuple(skipped.tolist()), penalties=penalties)

    def _from_its_start(self, route: Tour) -> Tour:
        """A closed route may be given from any of its stops."""
        ends = self.ends
        beginnings = ends.fixed_nodes if ends.start_cluster is None else self.instance.clusters[ends.start_cluster]
        if not ends.closed or not beginnings:
            return route
        return rotated_to(route, beginnings)

    def _stops(self, routes: Routes, served: Mapping[int, Mapping[int, int]]) -> tuple[Stops, Ints, Ints]:
        """The stops of all vehicles, and for each its vehicle and its place. Each depot is one stop, of no vehicle.

        Both arrays end in a further `NOWHERE`, so that this stands for itself as an index.
        """
        instance = self.instance
        depots = list(self.dispatcher.vehicles_at)
        if instance.is_partition:  # two depots in one cluster are one visit to it
            depots = list({instance.cluster_of[depot]: depot for depot in depots}.values())
        first = 1 if depots else 0
        nodes = (*depots, *(node for route in routes for node in route[first:]))
        vehicles = [NOWHERE] * len(depots)
        places = [NOWHERE] * len(depots)
        for vehicle, route in enumerate(routes):
            vehicles += [vehicle] * len(route[first:])
            places += range(first, len(route))

        fixed = [*range(len(depots)), *(nodes.index(node) for node in self.ends.fixed_nodes if node in nodes)]
        stop_at = {key: stop for stop, key in enumerate(zip(vehicles, nodes))} if served else {}
        decided = {
            cluster: stop_at[vehicle, node]
            for vehicle, own in served.items()
            for cluster, node in own.items()
            if (vehicle, node) in stop_at
        }
        if (cluster := self.ends.start_cluster) is not None and nodes and nodes[0] in instance.clusters[cluster]:
            decided[cluster] = 0
        if (cluster := self.ends.end_cluster) is not None and nodes and nodes[-1] in instance.clusters[cluster]:
            decided[cluster] = len(nodes) - 1
        stops = Stops(instance.clustering, nodes, vehicles, fixed, decided)
        return stops, np.array([*vehicles, NOWHERE]), np.array([*places, NOWHERE])

    def _check_ends(self, route: Tour) -> None:
        start, end, start_cluster, closed, end_cluster = vars(self.ends).values()
        instance = self.instance
        if start is not None and route[:1] != (start,):
            verb = "pass" if closed else "begin at"
            raise TourError(f"the route does not {verb} the start, node {instance.label(start)}")
        if start_cluster is not None and route[0] not in instance.clusters[start_cluster]:
            raise TourError(f"the route does not begin in cluster {cluster_label(instance, start_cluster)}")
        if end is not None and route[-1:] != (end,):
            raise TourError(f"the route does not finish at the end, node {instance.label(end)}")
        if end_cluster is not None and route[-1] not in instance.clusters[end_cluster]:
            raise TourError(f"the route does not finish in cluster {cluster_label(instance, end_cluster)}")

    def _legs(self, routes: Routes) -> tuple[tuple[float, ...], ...]:
        """Raises `TourError` for a forbidden arc."""
        instance = self.instance
        own_costs = [kind.costs for kind in self.type_of] or [None]
        matrices = (costs_at_hand(instance) if costs is None else costs for costs in own_costs)
        return tuple(
            tuple(route_legs(route, costs, instance.is_barred, instance.label, self.ends.closed)) if route else ()
            for costs, route in zip(matrices, routes)
        )

    def _completed(self, solution: Solution) -> Solution:
        for constraint in self.constraints:
            solution = constraint.completed(solution)
        return solution

    def _violation(self, solution: Solution) -> str | None:
        violations = (constraint.violation(solution, self.instance) for constraint in self.constraints)
        return next(filter(None, violations), None)

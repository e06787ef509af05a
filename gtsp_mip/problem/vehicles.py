"""A fleet's vehicles, and which of them drives each route."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Routes, Tour
from .assignment import cheapest_assignment, tightest_assignment
from .constraints.budget import Budget
from .constraints.resource import LOAD, Resource
from .errors import TourError
from .instance import Instance
from .solution import NOWHERE


@dataclass(frozen=True, eq=False)
class VehicleType:
    """Interchangeable vehicles, by their numbers from 0. Without `costs` of their own, they pay the instance's.

    They have a `capacity` here only if the fleet's differ.
    """

    vehicles: tuple[int, ...]
    depot: int
    costs: Floats | None = None
    capacity: float | None = None

    def is_like(self, other: "VehicleType") -> bool:
        if (self.depot, self.capacity) != (other.depot, other.capacity):
            return False
        if self.costs is None or other.costs is None:
            return self.costs is other.costs
        return np.array_equal(self.costs, other.costs)


@dataclass(frozen=True, eq=False)
class Dispatcher:
    """Gives routes to vehicles. Its attributes are those of a `Problem` on which the choice depends."""

    instance: Instance
    type_of: list[VehicleType]
    by_vehicle: bool
    closed: bool
    node_costs: Floats | None
    budget: Budget | None
    resources: Mapping[str, Resource]

    def drivers(self, routes: Routes) -> list[int]:
        """The vehicle for each of a fleet's routes, or `NOWHERE` if it has no stops.

        The choice is the cheapest that keeps any capacities and budget. If the problem is `by_vehicle`, it is the
        routes' order, unless some vehicles are left out and their capacities differ.
        """
        leaving: dict[int, list[int]] = {}  # the numbers of the routes from each depot
        for number, route in enumerate(routes):
            if route and route[0] not in self.vehicles_at:
                raise TourError(f"a route begins at {self.instance.label(route[0])}, which is not a depot")
            if len(route) > 1 or (route and self.by_vehicle):
                leaving.setdefault(route[0], []).append(number)
        drivers = [NOWHERE] * len(routes)
        for depot, numbers in leaving.items():
            here = self.vehicles_at[depot]
            if len(numbers) > len(here):
                label = self.instance.label(depot)
                raise TourError(f"{len(numbers)} routes leave depot {label}, which has {len(here)} vehicle(s)")
            is_settled = self.by_vehicle and (len(numbers) == len(here) or self.type_of[0].capacity is None)
            chosen = here if is_settled else self._cheapest_drivers([routes[k] for k in numbers], here)
            for number, vehicle in zip(numbers, chosen):
                drivers[number] = vehicle if len(routes[number]) > 1 else NOWHERE
        return drivers

    @cached_property
    def vehicles_at(self) -> dict[int, list[int]]:
        """By depot."""
        vehicles: dict[int, list[int]] = {}
        for vehicle, kind in enumerate(self.type_of):
            vehicles.setdefault(kind.depot, []).append(vehicle)
        return vehicles

    def _cheapest_drivers(self, routes: list[Tour], vehicles: list[int]) -> list[int]:
        """One of some vehicles for each route."""
        matrices = [costs for vehicle in vehicles if (costs := self.type_of[vehicle].costs) is not None]
        fits = None if self.type_of[0].capacity is None else self._fits(routes, vehicles)
        if len(matrices) < 2:
            return vehicles[: len(routes)] if fits is None else [vehicles[k] for k in tightest_assignment(fits)]
        walks = [route + route[:1] if self.closed or len(route) == 1 else route for route in routes]
        tails = np.concatenate([walk[:-1] for walk in walks])
        heads = np.concatenate([walk[1:] for walk in walks])
        arcs = np.array([costs[tails, heads] for costs in matrices])  # (vehicles, arcs)
        legs = np.split(arcs, np.cumsum([len(walk) - 1 for walk in walks[:-1]], dtype=int), axis=1)
        if fits is not None:
            legs = [np.where(able[:, None], own, np.inf) for able, own in zip(fits, legs)]
        if self.budget is not None:
            legs = [self._within(self.budget, route, own) for route, own in zip(routes, legs)]
        return [vehicles[chosen] for chosen in cheapest_assignment(legs)]

    def _within(self, budget: Budget, route: Tour, legs: Floats) -> Floats:
        """What each vehicle pays on a route, of shape (vehicles, arcs), with inf for one that would pass the budget."""
        fees = [] if self.node_costs is None else self.node_costs[list(route)].tolist()
        is_able = [math.inf not in own and budget.allows([*own, *fees]) for own in legs.tolist()]
        return np.where(np.array(is_able)[:, None], legs, np.inf)

    def _fits(self, routes: list[Tour], vehicles: list[int]) -> Bools:
        """Shape (routes, vehicles): which can carry each route's load."""
        units, limits = self.resources[LOAD].in_units
        of_nodes = np.r_[units, 0][self.instance.cluster_of]  # the last is for `NOWHERE`
        loads = np.array([of_nodes[list(route)].sum() for route in routes])
        return loads[:, None] <= np.broadcast_to(limits, len(self.type_of))[vehicles]

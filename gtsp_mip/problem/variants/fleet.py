"""Several vehicles, each on a closed route from its own depot."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints, Routes, Tour
from ..costs.table import CostTable, Places
from ..errors import TourError
from ..instance import Instance, check_visits, cluster_label, known_nodes, route_legs
from .assignment import cheapest_assignment
from .problem import Problem


class Fleet(Problem):
    """Vehicle v starts at ``depots[v]`` and pays ``matrices[v]``. A depot counts as its cluster's visit.

    A flat tour lists each vehicle's depot followed by its stops, unused vehicles included.
    """

    def __init__(self, instance: Instance, depots: Tour, matrices: Sequence[Floats], max_stops: int | None) -> None:
        self.instance, self.depots, self.matrices = instance, depots, matrices
        homes = set(instance.cluster_of[list(depots)].tolist())
        self.customers = [cluster for cluster in range(instance.n_clusters) if cluster not in homes]
        self.max_stops = min(max_stops or instance.n_clusters, max(1, len(self.customers)))

    def kinds(self) -> list[list[int]]:
        """The vehicles, grouped where they are interchangeable."""
        groups: dict[tuple[int, int], list[int]] = {}
        for vehicle, (depot, matrix) in enumerate(zip(self.depots, self.matrices)):
            groups.setdefault((depot, id(matrix)), []).append(vehicle)
        return list(groups.values())

    def legs(self, routes: Routes) -> list[float]:
        assigned = self._assign(routes)
        homes = {self.instance.cluster_of[depot]: depot for depot in self.depots}
        check_visits(self.instance, [*homes.values(), *(node for route in assigned for node in route[1:])])
        longest = max(map(len, assigned)) - 1
        if longest > self.max_stops:
            raise TourError(f"a route has {longest} stops, more than the limit of {self.max_stops}")
        driven = zip(self.matrices, assigned)
        return [leg for costs, route in driven for leg in route_legs(self.instance, costs, route)]

    def groups(self) -> Ints:
        """For each node, the number of its cluster among those to visit, from 1; or 0 in a depot's cluster."""
        number = np.zeros(self.instance.n_clusters, dtype=int)
        number[self.customers] = np.arange(1, len(self.customers) + 1)
        return number[self.instance.cluster_of]

    def open_costs(self, vehicle: int) -> Floats:
        """A copy of a vehicle's costs, with inf on the arcs that none of its routes has."""
        group = self.groups()
        reachable = group > 0
        reachable[self.depots[vehicle]] = True
        usable = reachable[:, None] & reachable & (group[:, None] != group)
        return np.where(usable, self.matrices[vehicle], np.inf)

    def cost_table(self, check: Callable[[], None]) -> CostTable:
        costs = np.concatenate([self.open_costs(kind[0]) for kind in self.kinds()])
        once = np.arange(len(self.customers) + 1) > 0
        most = np.where(once, 1, min(len(self.depots), len(self.customers)))
        return CostTable(costs, self.groups(), once, most, self.instance.n_nodes, symmetric=False, check=check)

    def places(self, tour: Tour) -> Places:
        routes = self.routes(tour)
        rows: list[int] = []
        columns: list[int] = []
        for layer, kind in enumerate(self.kinds()):
            for route in (routes[vehicle] for vehicle in kind):
                rows += [layer * self.instance.n_nodes + node for node in route]
                columns += route[1:] + route[:1]
        return np.array(rows, dtype=int), np.array(columns, dtype=int)

    def _assign(self, routes: Routes) -> Routes:
        """One route for each vehicle: those of a depot go to its vehicles in the cheapest way."""
        assigned: list[Tour] = [(depot,) for depot in self.depots]
        waiting: dict[int, list[Tour]] = {}
        for route in (known_nodes(self.instance, route) for route in routes if route):
            if route[0] not in self.depots:
                raise TourError(f"a route begins at {self.instance.label(route[0])}, which is not a depot")
            if len(route) > 1:
                waiting.setdefault(route[0], []).append(route)
        for depot, own in waiting.items():
            vehicles = [v for v, home in enumerate(self.depots) if home == depot]
            if len(own) > len(vehicles):
                label = self.instance.label(depot)
                raise TourError(f"{len(own)} routes leave depot {label}, which has {len(vehicles)} vehicle(s)")
            legs = [[self.matrices[v][route, np.roll(route, -1)] for v in vehicles] for route in own]
            for route, chosen in zip(own, cheapest_assignment(legs)):
                assigned[vehicles[chosen]] = route
        return tuple(assigned)

    def routes(self, tour: Tour) -> Routes:
        cuts = [k for k, node in enumerate(tour) if k == 0 or node in self.depots] + [len(tour)]
        assigned = self._assign(tuple(tour[a:b] for a, b in pairwise(cuts)))
        return tuple(route if len(route) > 1 else () for route in assigned)

    def flatten(self, routes: Routes) -> Tour:
        return tuple(node for route in self._assign(routes) for node in route)

    def obstacle(self) -> str:
        if len(self.customers) > len(self.depots) * self.max_stops:
            return (
                f"{len(self.depots)} vehicle(s) of at most {self.max_stops} stops "
                f"cannot visit {len(self.customers)} clusters"
            )
        cluster_of = self.instance.cluster_of
        allowed = np.logical_or.reduce([np.isfinite(self.matrices[kind[0]]) for kind in self.kinds()])
        allowed &= cluster_of[:, None] != cluster_of
        for axis, verb in enumerate(("enters", "leaves")):
            counts = np.bincount(cluster_of, allowed.any(axis=axis))
            for cluster in self.customers:
                if counts[cluster] == 0:
                    return f"no arc {verb} cluster {cluster_label(self.instance, cluster)}"
        return ""

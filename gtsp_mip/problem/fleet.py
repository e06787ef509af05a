"""Several vehicles, each on a closed route from its own depot."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .arrays import Floats, Routes, Tour
from .errors import TourError
from .instance import Instance, check_visits, cluster_label, known_nodes, route_cost
from .variants import Problem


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

    def cost(self, routes: Routes) -> float:
        assigned = self._assign(routes)
        homes = {self.instance.cluster_of[depot]: depot for depot in self.depots}
        check_visits(self.instance, [*homes.values(), *(node for route in assigned for node in route[1:])])
        longest = max(map(len, assigned)) - 1
        if longest > self.max_stops:
            raise TourError(f"a route has {longest} stops, more than the limit of {self.max_stops}")
        return math.fsum(route_cost(self.instance, *pair) for pair in zip(self.matrices, assigned))

    def _assign(self, routes: Routes) -> Routes:
        """One route for each vehicle: those of a depot go to its vehicles in the cheapest way."""
        from scipy.optimize import linear_sum_assignment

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
            costs = np.array([[self.matrices[v][r, np.roll(r, -1)].sum() for v in vehicles] for r in own])
            forbidden = 2 * np.abs(costs[np.isfinite(costs)]).sum() + 1
            for k, v in zip(*linear_sum_assignment(np.minimum(costs, forbidden))):
                assigned[vehicles[v]] = own[k]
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

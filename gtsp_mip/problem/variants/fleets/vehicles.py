"""The vehicles of a fleet: where each starts, what it pays, and what it may carry."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Tour
from ...instance import Instance
from .loads import Loads


class Given(NamedTuple):
    """A fleet as the user describes it. There is a depot for each vehicle, and a matrix for each or for none."""

    depots: Tour
    matrices: Sequence[Floats]
    max_stops: int | None
    demands: Floats | None
    capacity: float | None


class Vehicles:
    """Vehicle v starts at ``depots[v]`` and pays ``matrices[v]``. A depot counts as its cluster's visit.

    Attributes
    ----------
    customers
        The clusters that hold no depot.
    max_stops
        The most customers on one route.
    loads
        That limit and any capacity, as algorithms use them.
    """

    def __init__(self, instance: Instance, given: Given) -> None:
        depots, self._own_matrices, max_stops, demands, capacity = given
        self._instance = instance
        self.depots = depots
        homes = set(instance.cluster_of[list(depots)].tolist())
        self.customers = [cluster for cluster in range(instance.n_clusters) if cluster not in homes]
        longest_possible = max(1, len(self.customers))
        self.max_stops = min(max_stops or longest_possible, longest_possible)
        self.is_customer = np.isin(np.arange(instance.n_clusters), self.customers)  # (clusters,)
        self.loads = Loads(self.is_customer, self.max_stops, demands, capacity)

    @cached_property
    def matrices(self) -> Sequence[Floats]:
        """For each vehicle, shape (nodes, nodes). Vehicles without costs of their own share the instance's."""
        return self._own_matrices or [self._instance.costs] * len(self.depots)

    @cached_property
    def are_identical(self) -> bool:
        """Whether all have one depot and equal costs."""
        own = self._own_matrices
        return len(set(self.depots)) == 1 and all(np.array_equal(costs, own[0]) for costs in own[1:])

    @cached_property
    def are_symmetric(self) -> bool:
        """Whether every route costs its vehicle the same in both directions."""
        if not self._own_matrices:
            return self._instance.symmetric
        layers = (self.open_costs(kind[0]) for kind in self.kinds())
        return all(np.array_equal(costs, costs.T) for costs in layers)

    @cached_property
    def fewest_routes(self) -> int:
        """No answer has fewer, unless there are no customers."""
        return max(int(self.loads.routes_needed(self.is_customer)), self.loads.fewest_vehicles())

    @property
    def most_routes(self) -> int:
        return min(len(self.depots), len(self.customers))

    def kinds(self) -> list[list[int]]:
        """The vehicles, grouped where they are interchangeable."""
        kinds: dict[tuple[int, int], list[int]] = {}
        for vehicle, (depot, matrix) in enumerate(zip(self.depots, self.matrices)):
            kinds.setdefault((depot, id(matrix)), []).append(vehicle)
        return list(kinds.values())

    def groups(self) -> Ints:
        """Shape (nodes,): the number of each node's cluster among the customers, from 1; or 0 at a depot's cluster."""
        number = np.zeros(self._instance.n_clusters, dtype=int)
        number[self.customers] = np.arange(1, len(self.customers) + 1)
        return number[self._instance.cluster_of]

    def open_costs(self, vehicle: int) -> Floats:
        """A copy of a vehicle's costs, with inf on the arcs that none of its routes has."""
        group = self.groups()
        reachable = group > 0
        reachable[self.depots[vehicle]] = True
        usable = reachable[:, None] & reachable & (group[:, None] != group)
        return np.where(usable, self.matrices[vehicle], np.inf)

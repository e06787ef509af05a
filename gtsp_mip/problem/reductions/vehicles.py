"""The vehicles of a fleet on the plain instance: where each starts, what it pays, and what it may carry."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Tour
from ..constraints.resource import STOPS
from ..instance import Instance
from ..problem import Problem
from .loads import Loads
from .partial_order import PartialOrder


class Vehicles:
    """Vehicle v starts at ``depots[v]`` and pays ``matrices[v]``. A depot counts as its cluster's visit.

    `own_costs` has a matrix for each vehicle or for none. `users_cluster` is that of the `Cover`.

    Attributes
    ----------
    customers
        The clusters that hold no depot.
    max_stops
        The most customers on one route.
    loads
        That limit and any capacity.
    order
        Any precedences between customers, each pair of which must be on one route. Its origin is a depot's cluster.
    """

    def __init__(
        self, instance: Instance, depots: Tour, own_costs: Sequence[Floats], problem: Problem, users_cluster: Ints
    ) -> None:
        self._instance = instance
        self._own_matrices = own_costs
        self.have_own_costs = bool(own_costs)
        self.depots = depots
        self.by_vehicle = problem.by_vehicle
        self.is_customer = ~np.isin(np.arange(instance.n_clusters), instance.cluster_of[list(depots)])  # (clusters,)
        self.customers: list[int] = np.flatnonzero(self.is_customer).tolist()
        self.max_stops = int(problem.resources[STOPS].limit or 1)
        self.loads = Loads(problem.resources, users_cluster, len(depots))
        self.order = None
        if problem.precedences and not problem.selects_clusters:
            inner = {cluster: place for place, cluster in enumerate(users_cluster.tolist())}
            pairs = [(inner[p], inner[q]) for p, q in problem.precedences]
            self.order = PartialOrder(instance.n_clusters, int(instance.cluster_of[depots[0]]), pairs)

    def linked_groups(self) -> list[list[int]]:
        """The largest sets of several customers that precedences put on one route."""
        if self.order is None:
            return []
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        links = np.ones(len(self.order.earlier)), (self.order.earlier, self.order.later)
        _, group_of = connected_components(csr_array(links, shape=self.order.before.shape), directed=False)
        return [np.flatnonzero(group_of == group).tolist() for group in np.flatnonzero(np.bincount(group_of) > 1)]

    @cached_property
    def matrices(self) -> Sequence[Floats]:
        """For each vehicle, shape (nodes, nodes). Vehicles without costs of their own share the instance's."""
        return self._own_matrices or [self._instance.costs] * len(self.depots)

    @cached_property
    def are_symmetric(self) -> bool:
        """Whether every route costs its vehicle the same in both directions."""
        if not self._own_matrices:
            return self._instance.symmetric
        layers = (self.usable_costs(kind[0]) for kind in self.kinds())
        return all(np.array_equal(costs, costs.T) for costs in layers)

    @cached_property
    def fewest_routes(self) -> int:
        """No solution has fewer, unless there are no customers."""
        return max(int(self.loads.routes_needed(self.is_customer)), self.loads.fewest_vehicles())

    @property
    def most_routes(self) -> int:
        return min(len(self.depots), len(self.customers))

    def kinds(self) -> list[list[int]]:
        """The vehicles, grouped where they are interchangeable."""
        if self.by_vehicle:
            return [[vehicle] for vehicle in range(len(self.depots))]
        kinds: dict[tuple[int, int, int], list[int]] = {}
        for vehicle, kind in enumerate(zip(self.depots, map(id, self.matrices), self.loads.full_of.tolist())):
            kinds.setdefault(kind, []).append(vehicle)
        return list(kinds.values())

    def groups(self) -> Ints:
        """Shape (nodes,): the number of each node's cluster among the customers, from 1; or 0 at a depot's cluster."""
        number = np.zeros(self._instance.n_clusters, dtype=int)
        number[self.customers] = np.arange(1, len(self.customers) + 1)
        return number[self._instance.cluster_of]

    def usable_costs(self, vehicle: int, rows: slice = slice(None)) -> Floats:
        """A copy of some rows of a vehicle's costs, with inf on the arcs that none of its routes has."""
        group = self.groups()
        reachable = group > 0
        reachable[self.depots[vehicle]] = True
        usable = reachable[rows, None] & reachable & (group[rows, None] != group)
        return np.where(usable, self.matrices[vehicle][rows], np.inf)

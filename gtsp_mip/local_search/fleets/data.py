"""A fleet's routes as one closed tour, which returns to a depot between each two of them.

Node 0 stands for the depot, and is a cluster by itself. A tour lists it once for each vehicle, so twice in a row is a
vehicle that stays at home. Moving a depot within the tour then moves stops from route to route.

Each kind of vehicle has a layer of costs, in which node 0 is its own depot. A stop is ``layer * n + node``, and an edge
is weighed in the layer of its tail. So the edge into any depot is the way home of the vehicle that drives it.

With many depots, those layers would be many copies of nearly the same matrix. So large ones that differ only in their
depot are stored as one. It has the further depots as its last nodes, and `rows` says where a stop stands in it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...problem.arrays import Floats, Ints, Routes
from ...problem.instance import Instance, Owned
from ...problem.reductions.vehicles import Vehicles
from ...problem.space.on_demand import matrix_between
from ..data import SearchData
from ..operators.moves import pick, rotate

_MOST_SEPARATE_WEIGHTS = 1 << 25  # in all layers, about 500 MB with their tables; separate ones are quicker to look up


class FleetSearchData(SearchData):
    """Cluster k, from 1, is the fleet's k-th customer. Any `costs` replace those of each kind of vehicle."""

    is_fleet = True

    def __init__(
        self, instance: Instance, vehicles: Vehicles, check: Callable[[], None], costs: Sequence[Floats] = ()
    ) -> None:
        self.kinds = vehicles.kinds()
        self.is_mixed = len(self.kinds) > 1
        self._by_vehicle = vehicles.by_vehicle
        self.available = np.array([min(len(kind), len(vehicles.customers)) for kind in self.kinds])
        customers = [instance.clusters[cluster] for cluster in vehicles.customers]
        customer_nodes = np.concatenate(customers)
        depots = np.array([vehicles.depots[kind[0]] for kind in self.kinds])
        matrices = costs or [vehicles.matrices[kind[0]] for kind in self.kinds]
        is_large = len(depots) * len(customer_nodes) ** 2 > _MOST_SEPARATE_WEIGHTS
        self._is_shared = self.is_mixed and is_large and all(matrix is matrices[0] for matrix in matrices)
        further_depots = depots[1:] if self._is_shared else depots[:0]

        # Shape (kinds, n): the plain instance's node for each stop.
        self._nodes = np.tile(np.r_[0, customer_nodes, further_depots], (len(depots), 1))
        self._nodes[:, 0] = depots
        own_nodes = np.arange(self._nodes.shape[1])
        *clusters, last_nodes = np.split(own_nodes, np.cumsum([1, *map(len, customers)]))
        clusters[0] = depot_nodes = np.r_[0, last_nodes]
        layers = []
        for matrix, nodes in zip(matrices[:1] if self._is_shared else matrices, self._nodes):
            check()
            layers.append(Instance(Owned(matrix_between(matrix, nodes, check), is_checked=True), clusters))
        super().__init__(layers[0], check, further_layers=layers[1:])

        # The offset comes off each edge, and another route is another edge. So each end at a depot gets half back.
        by_layer = self.weights.reshape(len(layers), self.n, self.n)
        by_layer[:, depot_nodes] += self.offset / 2
        by_layer[:, :, depot_nodes] += self.offset / 2
        by_layer[:, depot_nodes[:, None], depot_nodes] = 0  # for staying at home

        # Each of these has shape (stops,).
        self._node_of = np.tile(np.where(self.cluster_of == 0, 0, own_nodes), len(depots))
        self._depot_of = np.repeat(np.arange(len(depots)) * self.n, self.n)
        self.cluster_of = np.tile(self.cluster_of, len(depots))
        if self._is_shared:
            self._row_of = self._node_of.copy()
            self._row_of[:: self.n] = depot_nodes
        self.is_depot = self.cluster_of == 0
        self.plain_nodes = self._nodes.ravel()
        self.plain_clusters = np.r_[instance.cluster_of[depots[0]], vehicles.customers]

    def _block_width(self, sizes: Ints) -> int:
        return super()._block_width(np.r_[1, sizes[1:]])  # a vehicle has no choice of depot

    def rows(self, stops: Ints) -> Ints:
        return self._row_of.take(stops) if self._is_shared else stops

    def between(self, tails: Ints, heads: Ints) -> Floats:
        if self._is_shared:
            return super().between(self.rows(tails), self.rows(self.beside(heads, tails)))
        return super().between(tails, self._node_of.take(heads) if self.is_mixed else heads)

    def beside(self, nodes: Ints, stops: Ints) -> Ints:
        return self._node_of.take(nodes) + self._depot_of.take(stops) if self.is_mixed else nodes

    def with_vehicles(self, tours: Ints) -> Ints:
        """Each stop goes to the vehicle whose depot comes last before it."""
        if not self.is_mixed:
            return tours
        places = np.where(self.is_depot.take(tours), np.arange(tours.shape[1]), -1)
        latest = np.maximum.accumulate(places, axis=1)
        latest = np.where(latest < 0, latest[:, -1:], latest)  # the last route goes on at the beginning
        return self.beside(tours, pick(tours, latest))

    def routes(self, tours: Ints) -> tuple[Ints, int]:
        """A tour's routes are numbered in the order of their depots."""
        depots_passed = self.is_depot.take(tours).cumsum(axis=1)
        count = int(depots_passed[0, -1])
        depots_passed[depots_passed == 0] = count  # the last route goes on at the beginning
        return depots_passed + np.arange(-1, len(tours) * count - 1, count)[:, None], count

    def from_a_depot(self, tours: Ints) -> Ints:
        return rotate(tours, self.is_depot.take(tours).argmax(axis=1))

    def flat_tours(self, tours: Ints) -> Ints:
        """Where it matters who drives, a flat tour says so by the order of its routes."""
        if not self._by_vehicle:
            return super().flat_tours(tours)
        turned = self.from_a_depot(tours)
        return self.plain_nodes.take(pick(turned, np.argsort(turned // self.n, axis=1, kind="stable")))

    def split(self, tour: Ints) -> list[Ints]:
        """The routes of a tour, each from its depot."""
        depots = np.flatnonzero(self.is_depot[tour])
        return np.split(np.roll(tour, -depots[0]), depots[1:] - depots[0])

    def joined(self, routes: list[Ints], counts: Ints) -> Ints:
        """The tour of some routes, with so many vehicles of each kind in all. The others stay at home."""
        driven = [route for route in routes if len(route) > 1]
        return np.concatenate([*driven, self.depots(counts - self.count_by_kind(driven))])

    def depots(self, counts: Ints) -> Ints:
        """The stops for so many vehicles of each kind that stay at home."""
        return np.repeat(np.arange(len(counts)) * self.n, counts)

    def depots_by_kind(self, stops: Ints) -> Ints:
        """Shape (kinds,): how many of some stops are depots."""
        return np.bincount(stops[self.is_depot[stops]] // self.n, minlength=len(self.kinds))

    def count_by_kind(self, routes: list[Ints]) -> Ints:
        """Shape (kinds,): how many of the routes have any stops."""
        return self.depots_by_kind(np.array([route[0] for route in routes if len(route) > 1], dtype=int))

    def own_routes(self, routes: Routes) -> list[Ints]:
        """Routes on the plain instance, one for each vehicle, as stops."""
        node_of = {node: own for own, node in enumerate(self._nodes[0].tolist())}
        return [
            layer * self.n + np.array([0, *map(node_of.get, routes[vehicle][1:])])
            for layer, kind in enumerate(self.kinds)
            for vehicle in kind
        ]

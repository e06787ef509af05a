"""A fleet's routes as one closed tour, which returns to a depot between each two of them.

Node 0 stands for the depot, and is a cluster by itself. A tour lists it once for each vehicle, so twice in a row is a
vehicle that stays at home. Moving a depot within the tour then moves stops from route to route.

Each kind of vehicle has a layer of costs, in which node 0 is its own depot. A stop is ``layer * n + node``, and an edge
is weighed in the layer of its tail. So the edge into any depot is the way home of the vehicle that drives it.
"""

from collections.abc import Callable

import numpy as np

from ....problem.arrays import Floats, Ints, Routes, Tour
from ....problem.instance import Instance, Owned
from ....problem.variants.fleets.vehicles import Vehicles
from ..landscape import Landscape
from ..moves import pick, rotate
from .cargo import Cargo


class FleetLandscape(Landscape):
    """Cluster k, from 1, is the fleet's k-th customer. Lengths include the surcharge on overloads."""

    cargo: Cargo

    def __init__(self, instance: Instance, vehicles: Vehicles, check: Callable[[], None]) -> None:
        self.kinds = vehicles.kinds()
        customers = [instance.clusters[cluster] for cluster in vehicles.customers]
        # Shape (layers, n): the user's node for each stop.
        self._nodes = np.array([np.concatenate([[vehicles.depots[kind[0]]], *customers]) for kind in self.kinds])
        clusters = np.split(np.arange(self._nodes.shape[1]), np.cumsum([1, *map(len, customers[:-1])]))
        layers = []
        for kind, nodes in zip(self.kinds, self._nodes):
            check()
            layers.append(Instance(Owned(vehicles.matrices[kind[0]][np.ix_(nodes, nodes)]), clusters))
        super().__init__(layers[0], check, further_layers=layers[1:])

        self.is_mixed = len(layers) > 1
        # The offset comes off each edge, and another route is another edge. So each end at a depot gets half back.
        self.weights[:: self.n] += self.offset / 2
        self.weights[:, 0] += self.offset / 2
        self.weights[:: self.n, 0] = 0  # for staying at home
        self.cluster_of = np.tile(self.cluster_of, len(layers))
        amounts = np.pad(vehicles.loads.amounts[:, vehicles.customers], ((0, 0), (1, 0)))
        self.cargo = Cargo(self.cluster_of, amounts, vehicles.loads.most)
        self._node_of = np.tile(np.arange(self.n), len(layers))  # (stops,)
        self._depot_of = np.arange(len(self.weights)) - self._node_of

    def between(self, tails: Ints, heads: Ints) -> Floats:
        return super().between(tails, self._node_of.take(heads) if self.is_mixed else heads)

    def beside(self, nodes: Ints, stops: Ints) -> Ints:
        return self._node_of.take(nodes) + self._depot_of.take(stops) if self.is_mixed else nodes

    def mended(self, tours: Ints) -> Ints:
        """Each stop goes to the vehicle whose depot comes last before it."""
        if not self.is_mixed:
            return tours
        places = np.where(self.cargo.is_depot.take(tours), np.arange(tours.shape[1]), -1)
        latest = np.maximum.accumulate(places, axis=1)
        latest = np.where(latest < 0, latest[:, -1:], latest)  # the last route goes on at the beginning
        return self.beside(tours, pick(tours, latest))

    def lengths(self, tours: Ints) -> Floats:
        return super().lengths(tours) + self.cargo.rate * self.cargo.overloads(tours)

    def from_a_depot(self, tours: Ints) -> Ints:
        """A batch, turned so that no route runs past the end of its tour."""
        return rotate(tours, self.cargo.is_depot.take(tours).argmax(axis=1))

    def split(self, tour: Ints) -> list[Ints]:
        """The routes of a tour, each from its depot."""
        depots = np.flatnonzero(self.cargo.is_depot[tour])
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
        return np.bincount(stops[self.cargo.is_depot[stops]] // self.n, minlength=len(self.kinds))

    def count_by_kind(self, routes: list[Ints]) -> Ints:
        """Shape (kinds,): how many of the routes have any stops."""
        return self.depots_by_kind(np.array([route[0] for route in routes if len(route) > 1], dtype=int))

    def flat_tour(self, tour: Ints) -> Tour:
        """A tour as the run has it."""
        return tuple(self._nodes.take(np.concatenate(self.split(tour))).tolist())

    def own_routes(self, routes: Routes) -> list[Ints]:
        """The user's routes, one for each vehicle, as stops."""
        node_of = {node: own for own, node in enumerate(self._nodes[0].tolist())}
        return [
            layer * self.n + np.array([0, *map(node_of.get, routes[vehicle][1:])])
            for layer, kind in enumerate(self.kinds)
            for vehicle in kind
        ]

"""The resources of a fleet's routes, such as load and stops, as a soft constraint."""

import numpy as np

from ...problem.arrays import Floats, Ints
from ...problem.reductions import Reduction
from ...problem.reductions.vehicles import Vehicles
from ..data import SearchData
from ..penalty import LEAST_EXCESS, AdaptivePenalty
from . import InsertionRule, PartialTours, SearchAdapter
from .precedence import linked_group_of

_HEAVIEST_FIRST = 0.4  # the chance that the largest demands are inserted first, while there is room for them


def load_adapter(reduction: Reduction, data: SearchData) -> SearchAdapter | None:
    vehicles = reduction.vehicles
    return LoadPenalty(data, vehicles) if vehicles and len(vehicles.loads.most) else None


class LoadPenalty(SearchAdapter):
    """Its excess counts in average customers, so that one weight serves all resources.

    Attributes
    ----------
    demands, capacities
        Shapes (resources, clusters) and (resources, kinds of vehicle), in integer units. Floats hold those exactly.
    per_unit
        Shape (resources,): one such unit, in average customers.
    normalised_demand
        Shape (clusters,): what each takes of all resources together, in average customers.
    group_of
        Shape (clusters,), as `linked_group_of` gives it. None without precedences.
    """

    penalty: AdaptivePenalty

    def __init__(self, data: SearchData, vehicles: Vehicles) -> None:
        self.data = data
        self.penalty = data.new_penalty()
        self.demands = vehicles.loads.amounts[:, data.plain_clusters].astype(float)
        self.capacities = vehicles.loads.most_of[:, [kind[0] for kind in vehicles.kinds()]].astype(float)
        self.per_unit = 1 / self.demands[:, 1:].mean(axis=1)
        self.normalised_demand = self.per_unit @ self.demands
        self.group_of = linked_group_of(vehicles, data) if vehicles.order else None
        self._at_stops = self.demands[:, data.cluster_of]

    def room(self, tours: Ints, routes: Ints) -> Floats:
        """Shape (resources, routes): what each of the `routes` could still take; negative if it is overloaded."""
        loads = [np.bincount(routes.ravel(), demands.take(tours).ravel()) for demands in self._at_stops]
        if not self.data.is_mixed:
            return self.capacities - np.array(loads)
        kinds = tours[self.data.is_depot.take(tours)] // self.data.n  # routes are numbered by their depots
        return self.capacities[:, kinds] - np.array(loads)

    def excess(self, tours: Ints) -> Floats:
        routes, count = self.data.routes(tours)
        overloads = self.per_unit @ np.maximum(-self.room(tours, routes), 0)
        return np.where(overloads > 0, np.maximum(overloads, LEAST_EXCESS), 0).reshape(-1, count)

    def insertion_order(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        if rng.random() >= _HEAVIEST_FIRST:
            return clusters
        heaviest_first = np.argsort(-self.normalised_demand.take(clusters), axis=1, kind="stable")
        return np.take_along_axis(clusters, heaviest_first, axis=1)

    def insertion_rule(self, partial: PartialTours) -> InsertionRule:
        return _RoomOnRoutes(self, partial)


class _RoomOnRoutes(InsertionRule):
    """An insertion pays for the overload that it adds to its route."""

    def __init__(self, load: LoadPenalty, partial: PartialTours) -> None:
        self._routes = partial.routes
        self._weights = load.penalty.weight * load.per_unit
        self._room = load.room(partial.kept, partial.kept_routes)  # (resources, routes)
        self._demands = load.demands[:, partial.clusters]  # (resources, tours, steps)
        if load.group_of is not None:
            self._demands = _charged_to_the_first(self._demands, load.group_of[partial.clusters])
        self._demands_by_route = np.repeat(self._demands, partial.route_count, axis=1)

    def add_penalties(self, step: int, detours: Floats) -> None:
        width = detours.shape[1]
        too_much = self._demands_by_route[:, :, step] - np.maximum(self._room, 0)
        by_route = (self._weights @ np.maximum(too_much, 0)).astype(detours.dtype)
        detours += by_route.repeat(width).reshape(-1, width).take(self._routes.ravel(), axis=0)

    def record(self, step: int, edge: int) -> None:
        self._room[:, self._routes[:, edge]] -= self._demands[:, :, step]


def _charged_to_the_first(demands: Floats, groups: Ints) -> Floats:
    """The first cluster of a linked group decides the route of all, so it must find room for all."""
    first_step = (groups[:, :, None] == groups[:, None, :]).argmax(axis=2)  # (tours, steps)
    is_charged_at = first_step[:, :, None] == np.arange(groups.shape[1])  # (tours, steps, steps)
    return np.einsum("rts,tsk->rtk", demands, is_charged_at)

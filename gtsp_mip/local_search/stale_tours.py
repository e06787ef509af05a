"""From routes that were made before a change of the instance, to a flat tour near them.

`Draft` looks only at the costs, needs no matrix where the problem has none, and is all that most changes need.
`restore` then lets the search's adapters deal with whatever constraint is still violated.
"""

from dataclasses import dataclass

import numpy as np

from ..problem.arrays import CostLookup, Floats, Ints, Routes, Tour, rotated_to
from ..problem.reductions import Reduction
from ..problem.reductions.matrix_free import MatrixFreeProblem
from ..problem.reductions.tour import TourReduction
from ..problem.validation import MAX_MAGNITUDE
from ..run.run import Run
from .annealing import anneal, cooling
from .best import BestTour
from .making import own_tours, search_data
from .operators.layered import cheapest_cycle
from .operators.moves import FEWEST_STOPS
from .population import Population


@dataclass(frozen=True)
class Tuning:
    trials: int = 32  # in a step: enough that one of them is at the place that needs mending
    first_temperature: float = 0.01  # nearly greedy, so that the tour stays near the stale one
    last_temperature: float = 0.5  # it warms up for as long as that finds nothing valid
    least_steps: int = 60
    steps_per_cluster: int = 2
    settling_steps: int = 10  # after the first valid tour, which a forced move has often left crooked


tuning = Tuning()


@dataclass
class _Route:
    """A closed route on some costs. Its first `fixed` stops stay as they are, and nothing comes between them."""

    stops: list[int]
    fixed: int
    costs: CostLookup

    def detours(self, nodes: Ints) -> Floats:
        """Shape (places, nodes): what each node would add after each stop. A forbidden arc counts as a huge one."""
        tails = np.array(self.stops)[:, None]
        heads = np.roll(tails, -1)
        detours = np.minimum(self.costs[tails, nodes], MAX_MAGNITUDE)
        detours += np.minimum(self.costs[nodes, heads], MAX_MAGNITUDE)
        if len(tails) > 1:
            detours -= np.minimum(self.costs[tails, heads], MAX_MAGNITUDE)
        detours[: max(0, self.fixed - 1)] = np.inf
        return detours


class Draft:
    """Closed routes of inner nodes with one stop in each cluster, which need not be valid.

    They follow some `stale` routes of the user's nodes, without the stops that serve no cluster. The clusters that
    those lack are inserted where they add least. The costs are those of the plain instance, or `matrix_free`.
    """

    def __init__(self, reduction: Reduction, stale: Routes, matrix_free: MatrixFreeProblem | None = None) -> None:
        self._reduction = reduction
        self._cluster_of = (matrix_free or reduction.plain).cluster_of
        self._members = matrix_free.members if matrix_free else reduction.plain.clusters.__getitem__
        if vehicles := reduction.vehicles:
            self._routes = [_Route([depot], 1, costs) for depot, costs in zip(vehicles.depots, vehicles.matrices)]
            stale = _by_vehicle(reduction, stale)
        else:
            self._routes = [_with_ends_only(reduction, matrix_free)]
            stale = (_from_the_start(reduction, tuple(node for route in stale for node in route)),)

        is_served = np.zeros(self._cluster_of.max() + 1, dtype=bool)
        is_served[self._cluster_of[list(self.tour)]] = True
        for route, nodes in zip(self._routes, stale):
            for inner in (inner for node in nodes for inner in reduction.cover.copies(node)):
                if not is_served[self._cluster_of[inner]]:
                    is_served[self._cluster_of[inner]] = True
                    route.stops.append(inner)
        for cluster in np.flatnonzero(~is_served).tolist():
            self._insert(np.array(self._members(cluster)))

    @property
    def tour(self) -> Tour:
        """The flat tour."""
        return tuple(stop for route in self._routes for stop in route.stops)

    def has_its_ends(self, tour: Tour) -> bool:
        """Whether another flat tour still has the fixed ends and dummies in a row. A search may have parted them."""
        route = self._routes[0]
        fixed = tuple(route.stops[: route.fixed])
        return self._reduction.vehicles is not None or rotated_to(tour, fixed[:1])[: len(fixed)] == fixed

    def put_in_order(self, problem: MatrixFreeProblem) -> None:
        """Make a single route keep the precedences."""
        (route,) = self._routes
        route.stops = list(rotated_to(tuple(problem.in_order(np.array(route.stops)).tolist()), route.stops[:1]))

    def with_best_nodes(self) -> Tour:
        """The flat tour with the same order of clusters, by their cheapest nodes."""
        tour: list[int] = []
        for route in self._routes:
            layers = [np.array([stop]) for stop in route.stops[: route.fixed]]
            layers += [np.array(self._members(cluster)) for cluster in self._cluster_of[route.stops[route.fixed :]]]
            tour += cheapest_cycle(route.costs, layers).tolist()
        return tuple(tour)

    def _insert(self, nodes: Ints) -> None:
        """Add the node that adds least to any route."""
        if not self._routes[0].stops:
            self._routes[0].stops.append(int(nodes[0]))
            return
        offers = ((route, route.detours(nodes)) for route in self._routes)
        route, detours = min(offers, key=lambda offer: offer[1].min())
        place, member = np.unravel_index(detours.argmin(), detours.shape)
        route.stops.insert(int(place) + 1, int(nodes[member]))


def _with_ends_only(reduction: Reduction, matrix_free: MatrixFreeProblem | None) -> _Route:
    """One vehicle's route, with all copies of its fixed ends, and the dummies between them."""
    assert isinstance(reduction, TourReduction)
    stretch = matrix_free.anchor if matrix_free else reduction.fixed_stretch()
    stops = [*reduction.trailing[:-1], *stretch, *reduction.leading[1:]]
    return _Route(stops, len(stops), matrix_free or reduction.for_search.costs)


def _from_the_start(reduction: Reduction, nodes: Tour) -> Tour:
    """A closed tour, turned to begin at the start, or at the stop that it replaces."""
    ends = reduction.problem.ends
    instance = reduction.problem.instance
    homes = [] if ends.start_cluster is None else [ends.start_cluster]
    homes += [] if ends.start is None else instance.clustering.of(ends.start)
    beginnings = [*ends.fixed_nodes, *(node for home in homes for node in instance.clusters[home])]
    return rotated_to(nodes, beginnings) if ends.closed else nodes


def _by_vehicle(reduction: Reduction, stale: Routes) -> Routes:
    """A stale route for each vehicle, if possible from its depot. With too few vehicles, the shortest are given up."""
    depots = [kind.depot for kind in reduction.problem.type_of]
    longest_first = sorted(filter(None, stale), key=len, reverse=True)
    driven: dict[int, Tour] = {}
    for needs_its_depot in (True, False):
        for route in longest_first.copy():
            free = [vehicle for vehicle in range(len(depots)) if vehicle not in driven]
            if suitable := [vehicle for vehicle in free if depots[vehicle] == route[0] or not needs_its_depot]:
                driven[suitable[0]] = route
                longest_first.remove(route)
    return tuple(driven.get(vehicle, ()) for vehicle in range(len(depots)))


def restore(run: Run, tour: Tour) -> Tour:
    """Search near a flat tour until the run has a valid one, or it gives up. Returns the one nearest to valid."""
    reduction = run.reduction
    data = search_data(run, reduction.cost_layers() if reduction.vehicles else [reduction.for_search.costs])
    chain = own_tours(data, reduction, [tour])
    for adapter in data.adapters:
        chain = adapter.restored(chain, run.rng)
    best = BestTour(run, data)
    best.keep(chain)
    if chain.shape[1] < FEWEST_STOPS:
        return data.flat_tour(best.tour)

    steps = tuning.least_steps + tuning.steps_per_cluster * data.m
    temperatures = cooling(tuning.first_temperature, tuning.last_temperature, steps)
    steps_while_valid = 0
    for _ in anneal(Population(data, chain, tuning.trials, run.rng), temperatures, run.rng):
        best.keep(chain)
        steps_while_valid += run.tour is not None
        if steps_while_valid > tuning.settling_steps:
            break
    return data.flat_tour(best.tour)

"""Identical vehicles at one depot, with the resources that limit each route: a load, and a number of stops.

The depot's y counts the routes. Capacity cuts, which `cuts.capacities` explains, take the place of subtour cuts.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....cuts.capacities import CapacityCuts, Support, crossing
from ....problem.arrays import Floats, Ints
from ....problem.reductions.vehicles import Vehicles
from ..cuts.rows import Row, edges_inside
from ..graph import Graph, GraphSpec
from ..point import Point
from ..subproblem import Split, Subproblem, is_fractional
from ..tolerances import TIE_DECIMALS
from .protocol import CutRound, EngineAdapter


@dataclass(frozen=True)
class Tuning:
    least_violation: float = 0.03  # low, since a fleet has no other cuts to fall back on
    most_cuts: int = 30  # in a round, since they are dense
    least_fullness: float = 0.1  # of a vehicle, so that sets without any load are ranked too
    entered_sets: int = 8  # of customers that are put forward for branching; more crowd out the other splits


tuning = Tuning()


@dataclass(frozen=True)
class Entries:
    """Whether the routes enter a set of customers more than so many times."""

    clusters: tuple[int, ...]
    times: int

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        edges = len(self.clusters) - self.times  # each stretch of a route in the set has one edge less than stops
        at_least = edges_inside(graph, self.clusters, sign=-1, limit=edges)
        fewer = edges_inside(graph, self.clusters, sign=1, limit=edges - 1)
        return parent.with_row(at_least), parent.with_row(fewer).affirming(self)


class FleetAdapter(EngineAdapter):
    """`costs`, of shape (n, n), are those that every vehicle pays. `cluster_of` has shape (n,)."""

    family = "capacity"
    allows_tour_cuts = False

    def __init__(self, vehicles: Vehicles, costs: Floats, cluster_of: Ints, check: Callable[[], None]) -> None:
        self._vehicles = vehicles
        self._costs = costs
        self._cluster_of = cluster_of
        self._capacities = CapacityCuts(vehicles, cluster_of, check)

    def configure(self, spec: GraphSpec) -> None:
        vehicles = self._vehicles
        spec.directed = not np.array_equal(self._costs, self._costs.T)  # they need not be the instance's
        spec.depot = vehicles.depots[0]
        spec.fewest_visits[self._cluster_of[spec.depot]] = vehicles.fewest_routes
        spec.most_visits[self._cluster_of[spec.depot]] = vehicles.most_routes
        spec.visitable &= vehicles.is_customer[self._cluster_of]
        spec.visitable[spec.depot] = True

    def cuts(self, at: CutRound) -> list[Row]:
        """There is always one if the point is integral, and has a subtour or an overloaded route."""
        point = at.point
        support = Support(point.tail, point.head, point.x, point.y, point.twins)
        cuts = self._capacities.violated(support, tuning.least_violation, tuning.most_cuts)
        return [Row(inside[None].copy(), y.copy(), int(rhs)) for inside, y, rhs in zip(*cuts)]

    def splits(self, point: Point) -> Iterator[Split]:
        """Sets of customers that are entered a fractional number of times: the set of all, and some others.

        Those have a large load and are entered about halfway between two integers, as in Lysgaard, Letchford and
        Eglese, "A new branch-and-cut algorithm for the capacitated vehicle routing problem".
        """
        sets = self._capacities.grown(point.adjacency)
        entries = crossing(sets, point.adjacency) / 2
        times = np.floor(entries)
        fractions = entries - times
        balance = np.minimum(fractions, 1 - fractions)
        fullness = tuning.least_fullness + sets @ self._capacities.shares / times.clip(min=1)
        is_everybody = sets.sum(axis=1) == len(self._vehicles.customers)
        merit = np.where(is_everybody, np.inf, balance * fullness)
        ranked = np.argsort(-merit.round(TIE_DECIMALS), kind="stable")
        for k in ranked[is_fractional(fractions[ranked])][: tuning.entered_sets]:
            on = Entries(tuple(np.flatnonzero(sets[k]).tolist()), int(times[k]))
            yield Split(key=on, on=on, value=fractions[k])

    def last_questions(self, point: Point) -> Iterator[Entries]:
        """With all neighbours fixed, two routes could still be driven as one. So fix their number too."""
        customers = tuple(self._vehicles.customers)
        routes = len(customers) - np.count_nonzero(point.between_stops > 0.5)
        yield Entries(customers, int(routes) - 1)

"""The distinct solutions that `best_tours` has met, and a cheap way to meet more."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice, product

from ..local_search.operators.neighbours import neighbours
from ..problem.arrays import Floats, Tour
from ..problem.costs.tolerance import exact_sum
from ..problem.errors import TourError
from ..problem.objective import TravelCost
from ..problem.reductions import Reduction
from ..problem.solution import Solution
from ..run.run import Clock

_MOST_NEIGHBOURS = 60  # of one tour are checked; the later ones seldom rank, and a solve finds any that do
_MOST_WAYS = 128  # of one solution are listed; a solve finds any others, one at a time


@dataclass
class Entry:
    """One solution, with its exact `value` to be minimised, and the flat tours that are known to stand for it."""

    solution: Solution
    value: Fraction
    ways: list[Tour] = field(default_factory=list)
    is_expanded: bool = False


class TourPool:
    """For the problem of a `reduction`. Neighbours are ranked by `costs`, of shape (n, n)."""

    def __init__(self, reduction: Reduction, costs: Floats, clock: Clock) -> None:
        self.reduction = reduction
        self._problem = reduction.problem
        self._costs = costs
        self._clock = clock
        self._entries: dict[Hashable, Entry] = {}
        vehicles = reduction.vehicles
        self._is_symmetric = vehicles.are_symmetric if vehicles else self._problem.instance.symmetric
        self._is_symmetric &= not reduction.has_windows  # a route's reverse is then another plan

    def value_of(self, solution: Solution) -> Fraction:
        objective = self._problem.objective
        return objective.sense * exact_sum(objective.terms(solution))

    def best(self, count: int) -> list[Entry]:
        """Of equal ones, the earlier comes first."""
        return sorted(self._entries.values(), key=lambda entry: entry.value)[:count]

    def add(self, solution: Solution, tour: Tour) -> Entry:
        """A solution and its flat tour, which may be a new way to write a known one."""
        value = self.value_of(solution)
        routes = sorted(self._standard_form(route) for route in solution.routes if route)
        entry = self._entries.setdefault((value, *routes), Entry(solution, value))
        if tour not in entry.ways:
            entry.ways.append(tour)
        return entry

    def _standard_form(self, route: Tour) -> Tour:
        """The same for all ways to write a route, and for its reverse where the costs are symmetric."""
        if not self._problem.ends.closed:
            can_turn = self._is_symmetric and not self._problem.vehicle_types
            return min(route, route[::-1]) if can_turn else route
        first = route.index(min(route))
        rotated = route[first:] + route[:first]
        return min(rotated, rotated[:1] + rotated[:0:-1]) if self._is_symmetric else rotated

    def try_out(self, tour: Tour) -> None:
        self._clock.check()
        with suppress(TourError):
            canonical = self.reduction.canonicalise(tour)
            canonical, *_ = self.reduction.standard_forms(canonical) or [canonical]  # from the first cluster
            solution = self.reduction.solution(canonical)
            self.add(solution, self.reduction.flatten(solution) if self.reduction.vehicles else canonical)

    def grow(self, count: int) -> None:
        """Add the neighbours of the best `count`, and their other ways, until those have no new ones."""
        while waiting := [entry for entry in self.best(count) if not entry.is_expanded]:
            entry = waiting[0]
            entry.is_expanded = True
            listed = self.best(count)
            # Only under the travel cost do the costs of a move say for sure that it is of no use.
            is_decisive = len(listed) == count and isinstance(self._problem.objective, TravelCost)
            room = listed[-1].value - entry.value if is_decisive else math.inf
            tour = entry.ways[0]
            for change, neighbour in neighbours(self._costs, self.reduction.plain.cluster_of, tour, _MOST_NEIGHBOURS):
                if change < room:
                    self.try_out(neighbour)
            for way in islice(self._other_ways(tour), _MOST_WAYS):
                self.try_out(way)

    def _other_ways(self, tour: Tour) -> Iterator[Tour]:
        """The tour backwards; for a fleet, with other drivers or with some routes backwards."""
        reduction = self.reduction
        if reduction.vehicles is None:
            yield tour[:1] + tour[:0:-1]
            return
        for way in reduction.equal_ways(tour):
            routes = [route or (depot,) for route, depot in zip(reduction.inner_routes(way), reduction.vehicles.depots)]
            directions = [{route, route[:1] + route[:0:-1]} if self._is_symmetric else {route} for route in routes]
            yield from (tuple(chain(*chosen)) for chosen in product(*map(sorted, directions)))

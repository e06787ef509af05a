"""What the search for a selection minimises, in weights.

    travel_weight * travel  +  the worth of the skipped clusters  +  penalties for the budget, loads and lateness

With penalties for skipping, `travel_weight` is 1. With prizes it is a share of the budget's penalty, which settles near
what a further unit of length would earn. A short route is then preferred, since it has room for more.
"""

import copy
import math
from typing import NamedTuple, Self

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...problem.features import Feature
from ...problem.instance import Instance, Owned
from ...problem.reductions import Reduction
from ...problem.reductions.reach import within_reach
from ...run.run import Run
from ..data import SearchData
from ..penalty import AdaptivePenalty
from .routes import Routes
from .times import RouteTimes

_FLOAT32_ERROR = 2e-7  # relative: a route that is over the budget by less may owe that to its weights' rounding
_TRAVEL_SHARE = 0.2  # of the budget's penalty; more would leave small prizes out though they fit
_MOST_WEIGHT = 1e12  # of a penalty
_SPARE_VEHICLES = 1  # a trial seldom begins two new routes, and each one is priced at every insertion
_FIRST_TIME_WEIGHT = 1e3  # typical arcs for a leg of lateness: first routes are late only where they must be
_ON_TIME_SHARE = 0.5  # of the chains; a late route takes longer to mend than an overloaded one


class Standing(NamedTuple):
    """What the value of each of some solutions is made of. All have shape (solutions,)."""

    travel: Floats
    lost: Floats  # the worth of the skipped clusters
    missing: Ints  # required ones that have found no place
    over_budget: Floats
    overload: Floats
    lateness: Floats

    @property
    def is_feasible(self) -> Bools:
        return (self.missing == 0) & (self.over_budget == 0) & (self.overload == 0) & (self.lateness == 0)


class SelectionData(SearchData):
    """Here a weight is the cost in typical arcs, with no offset, and staying at a node weighs nothing.

    Attributes
    ----------
    first_rows
        Shape (vehicles, 1): where the costs of each begin in `weights`.
    are_alike
        Whether it is a fleet of identical vehicles. Each axis of vehicles here then has length 1, and a batch lists
        only as many routes as it needs.
    is_required, worth
        Shape (m,). A required cluster's worth is 0, and that of a usual prize is about a typical arc.
    is_candidate
        Shape (m,): the clusters that may be inserted. They are all but those of depots, and those out of reach.
    demands, capacities
        Shapes (resources, m) and (resources, 1, vehicles), in average customers.
    times
        Any time windows.
    """

    def __init__(self, run: Run) -> None:
        reduction = run.reduction.with_a_selection()
        assert reduction.selection is not None
        self.selection = selection = reduction.selection
        first, *further = self._take_vehicles(reduction)
        super().__init__(first, run.check, further)
        self.weights += self.offset
        self.weights.reshape(-1, self.n, self.n)[:, np.arange(self.n), np.arange(self.n)] = 0
        self.budget = selection.budget / self.unit
        size = abs(self.budget) + abs(self.offset) * self.m
        self._budget_error = _FLOAT32_ERROR * size if self.budget < math.inf else 0.0
        self.budget += self._budget_error
        if self.has_forbidden_arcs and self.budget < math.inf:  # such an arc weighs twice as much as any valid route
            self.budget = min(self.budget, float(self.weights.max()) / 2)
        self.alone = selection.node_costs / self.unit * (reduction.vehicles is None)  # the weight of a single stop

        self.for_prizes = selection.for_prizes
        self.is_required = ~selection.is_optional
        self.has_optional = bool(selection.is_optional.any())
        self.is_candidate = self.is_required | (self.has_optional and within_reach(reduction))
        if reduction.vehicles:
            self.is_candidate &= reduction.vehicles.is_customer
        worth = selection.worth * self.is_candidate
        self.worth = worth / (np.median(worth[worth > 0]) if self.for_prizes and worth.any() else self.unit)
        self._travel_share = _TRAVEL_SHARE
        self.budget_penalty = AdaptivePenalty(1.0, _MOST_WEIGHT)
        self.load_penalty = AdaptivePenalty(_MOST_WEIGHT, _MOST_WEIGHT)
        self.times = None if reduction.timetable is None else RouteTimes(reduction.timetable, reduction.usable_arcs())
        self.time_penalty = AdaptivePenalty(_FIRST_TIME_WEIGHT, _MOST_WEIGHT, target=_ON_TIME_SHARE)

    def _take_vehicles(self, reduction: Reduction) -> list[Instance]:
        """Returns the different costs that they pay."""
        plain = reduction.plain
        vehicles = reduction.vehicles
        self.are_alike = vehicles is not None and Feature.MIXED_FLEET not in reduction.problem.features
        different = slice(1 if self.are_alike else None)
        matrices = list(vehicles.matrices[different]) if vehicles else [plain.costs]
        distinct = {id(matrix): matrix for matrix in matrices}
        self.first_rows = plain.n_nodes * np.array([[list(distinct).index(id(matrix))] for matrix in matrices])
        self.depots = vehicles.depots if vehicles else ()
        self.demands = np.empty((0, plain.n_clusters))
        self.capacities = np.empty((0, 1, 1))
        if vehicles and len(vehicles.loads.most):
            amounts = vehicles.loads.amounts
            usual = 2.0 ** np.ceil(np.log2(amounts[:, vehicles.is_customer].mean(axis=1)))  # so that sums stay exact
            self.demands = amounts / usual[:, None]
            self.capacities = (vehicles.loads.most_of[:, different] / usual[:, None])[:, None]
        if vehicles and vehicles.have_own_costs:
            return [Instance(Owned(matrix, is_checked=True), plain.clusters) for matrix in distinct.values()]
        return [plain]

    def for_filling(self) -> Self:
        """With prizes: a twin in which any of them is worth any detour that fits."""
        twin = copy.copy(self)
        twin.worth = (self.worth > 0).astype(float)
        twin.budget_penalty = twin.load_penalty = twin.time_penalty = AdaptivePenalty(_MOST_WEIGHT, _MOST_WEIGHT)
        twin._travel_share = 1 / (_MOST_WEIGHT * max(1.0, self.budget) * 2)
        return twin

    def for_shortening(self, visited: Bools) -> Self:
        """With prizes: a twin that looks for the shortest routes through those of the `visited` clusters."""
        twin = copy.copy(self)
        twin.for_prizes = False
        twin.is_required = visited & (self.is_required | (self.worth > 0))
        twin.is_candidate = self.is_candidate & (twin.is_required | (self.worth == 0))
        twin.worth = np.zeros(self.m)
        twin.budget_penalty = copy.copy(self.budget_penalty)
        return twin

    def refuse(self, routes: Routes) -> None:
        """A solution is not valid though it seemed so. If it is just at the budget, that is lowered to rule it out."""
        longest = float(self.route_lengths(routes).max())
        if longest > self.budget - 2 * self._budget_error:
            self.budget = min(self.budget, longest - self._budget_error)

    @property
    def travel_weight(self) -> float:
        return self._travel_share * self.budget_penalty.weight if self.for_prizes else 1.0

    def legs(self, tails: Ints, heads: Ints) -> Floats:
        """For arrays of shape (solutions, vehicles, slots), each vehicle's own weights."""
        return self.between(tails + self.first_rows, heads)

    def with_spare_vehicles(self, routes: Routes) -> Routes:
        """Of identical vehicles, just those that some solution uses and a spare one. The longest routes come first."""
        if not self.are_alike:
            return routes
        used = np.count_nonzero(routes.counts > 1, axis=1).max()
        return routes.with_vehicles(min(len(self.depots), int(used) + _SPARE_VEHICLES))

    def route_lengths(self, routes: Routes) -> Floats:
        """Shape (solutions, vehicles)."""
        lengths = self.legs(routes.nodes, routes.following).sum(axis=2, dtype=float)
        return np.where(routes.counts == 1, self.alone[routes.nodes[:, :, 0]], lengths)

    def loads(self, routes: Routes) -> Floats:
        """Shape (resources, solutions, vehicles). A depot has no demand."""
        return self.demands[:, self.cluster_of.take(routes.nodes)].sum(axis=3)

    def visited(self, routes: Routes) -> Bools:
        """Shape (solutions, m)."""
        visited = np.zeros((len(routes), self.m), dtype=bool)
        visited[np.arange(len(routes))[:, None, None], self.cluster_of.take(routes.nodes)] = True
        return visited

    def standing(self, routes: Routes) -> Standing:
        lengths = self.route_lengths(routes)
        skipped = ~self.visited(routes)
        over_budget = np.maximum(lengths - self.budget, 0).sum(axis=1)
        overload = np.maximum(self.loads(routes) - self.capacities, 0).sum(axis=(0, 2))
        missing = np.count_nonzero(skipped & self.is_required, axis=1)
        lateness = self.times.lateness(routes.nodes).sum(axis=1) if self.times else np.zeros(len(routes))
        return Standing(lengths.sum(axis=1), skipped @ self.worth, missing, over_budget, overload, lateness)

    def values(self, standing: Standing) -> Floats:
        """Shape (solutions,), without regard to any missing clusters."""
        values = self.travel_weight * standing.travel + standing.lost + self.load_penalty.weight * standing.overload
        values += self.time_penalty.weight * standing.lateness
        return values if self.budget == math.inf else values + self.budget_penalty.weight * standing.over_budget

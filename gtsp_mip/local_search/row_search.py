"""The rounds of `lns` for a model with a user's rows or objective, which need no LP.

A search that ignores the rows gives good tours to start from. Steered annealing then makes them feasible.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Ints, Tour
from ..run.run import Run
from ..side.objective import ModelObjective
from ..side.steering import without_rows
from .adapters.rows import RowPenalty, user_rows
from .data import LEAST_GAIN, following
from .making import search_data
from .operators.layered import offer_every_order
from .operators.moves import FEWEST_STOPS
from .rounds import search_for
from .steered import SteeredAnnealing


@dataclass(frozen=True)
class Tuning:
    """Temperatures are in usual edges."""

    relaxed_share: float = 0.3  # of the time left, at most, for one round that ignores the rows
    relaxed_rounds: int = 2  # then they go on only while their best tour is feasible
    stages_per_cluster: float = 0.25  # at an effort of 1
    fewest_clusters: int = 24  # a smaller instance gets the stages of one this size
    first_temperature: float = 0.25  # until a tour is feasible: it should stay near those that ignore the rows
    patience: int = 10  # further stages that may pass without progress, while no tour is feasible
    fewest_trials: int = 4  # for each chain and step, however many rows there are


tuning = Tuning()


def is_ruled_out(run: Run) -> bool:
    """Whether presolve shows that no tour satisfies the rows. The run is then concluded."""
    if run.tour is None and (obstacle := user_rows(run.problem).guide.obstacle()):
        run.message = obstacle
        run.conclude()
    return run.proven


class RowSearch(SteeredAnnealing):
    """It works in `Rounds`. The run's problem has `UserRows`, which check each tour that is offered."""

    def __init__(self, run: Run) -> None:
        constraint = user_rows(run.problem)
        reduction = constraint.reduction
        objective = run.problem.objective if isinstance(run.problem.objective, ModelObjective) else None
        relaxed = without_rows(reduction, objective, run.check)
        if reduction.vehicles is None:
            layers = [relaxed.for_search.costs]
        else:
            assert relaxed.vehicles is not None
            layers = [relaxed.vehicles.matrices[kind[0]] for kind in reduction.vehicles.kinds()]
        ruled_out = ~constraint.guide.possible_arcs & np.isfinite(reduction.cost_layers()[0])
        data = search_data(run, [np.where(ruled_out, np.inf, costs) for costs in layers])
        (rows,) = (adapter for adapter in data.adapters if isinstance(adapter, RowPenalty))
        super().__init__(run, data, rows, constraint.checker)

        self._relaxed = run.aside(relaxed)
        self._relaxed.on_check = run.check
        is_tiny = not reduction.vehicles and data.m < FEWEST_STOPS
        self._relaxed_search = None if is_tiny else search_for(self._relaxed)
        self._rounds = 0
        self._tried: set[bytes] = set()
        self._incumbent_weight = math.inf
        self._without_rows = reduction
        self._offered: Tour | None = None  # the last of the relaxed run's tours

    @property
    def length(self) -> float:
        return self.run.value

    @property
    def _trials(self) -> int:
        return max(super()._trials, tuning.fewest_trials)

    def begin(self) -> None:
        with self._relaxed.share(tuning.relaxed_share):
            if self._relaxed_search:
                self._relaxed_search.begin()
            else:
                offer_every_order(self._relaxed)
        self._cool(self._starts(explores=True), tuning.first_temperature, 0, tuning.patience)

    def round(self, effort: float) -> None:
        rows_do_not_bind = (
            self.run.tour is not None and self._relaxed.reduction.value(self.run.tour) <= self._relaxed.value
        )
        if self._relaxed_search and (self._rounds < tuning.relaxed_rounds or rows_do_not_bind):
            with self._relaxed.share(tuning.relaxed_share):
                self._relaxed_search.round(effort)
        stages = math.ceil(effort * tuning.stages_per_cluster * max(self.data.m, tuning.fewest_clusters))
        for explores in (True, False):
            self._cool(self._starts(explores), self._temperature(explores), stages, tuning.patience + stages)
        self._rounds += 1

    def _starts(self, explores: bool) -> Ints:
        """The incumbent; or, to explore, the best tour without the rows and its reverse. That one is offered first."""
        run = self.run
        data = self.data
        start = self._relaxed_tour()
        if run.tour:
            incumbent = self._own_tours([run.tour])
            self._incumbent_weight = float(self.values(incumbent)[0])
            if not explores or not start:
                return incumbent
        tours = self._own_tours([start]) if start else self._any_tour()
        if not data.symmetric and not run.reduction.base.symmetric:
            return tours
        return np.vstack((tours, data.allowed_or_old(data.with_vehicles(tours[:, ::-1]), tours)))

    def _relaxed_tour(self) -> Tour | None:
        """The best without the rows, as a flat tour of the model. A new one is offered to the run."""
        solution = self._relaxed.incumbent.solution
        tour = self._relaxed.reduction.flatten(solution) if solution else None
        if tour and tour != self._offered:
            self._offered = tour
            for way in self._without_rows.equal_ways(tour):
                self.run.offer(way)
        return tour

    def _any_tour(self) -> Ints:
        """A batch of one, for where even the search without the rows has found nothing."""
        data = self.data
        tour = self._greedy_tour()[None]
        if vehicles := self.run.reduction.vehicles:
            customers = data.plain_nodes[tour[0, 1:]]
            tour = self._own_tours([np.r_[vehicles.depots, customers]])
        return data.first_tours(tour, self.run.rng)

    def _try_out(self, tours: Ints) -> None:
        """The lightest that would be an improvement and has not been refused before."""
        data = self.data
        for tour, weight in zip(tours, self.values(tours)):
            if weight > self._incumbent_weight - LEAST_GAIN:
                return
            arcs = np.sort(tour * len(data.cluster_of) + following(tour)).tobytes()
            if arcs not in self._tried:
                self._tried.add(arcs)
                if self.run.offer(data.flat_tour(tour)):
                    self._incumbent_weight = weight
                return

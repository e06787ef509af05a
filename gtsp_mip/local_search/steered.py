"""A search for tours that satisfy a user's rows, which may begin from tours that do not.

It anneals as `lns` does, but moves are proposed on the steered weights of `adapters.rows`, so that they lean the way
the rows want. They are judged on the true weights with all penalties. Between *stages* of a few steps, both adapt.

Under a model's own objective, the weights are its likely costs, and tours are judged by the guide's estimate of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Floats, Ints, Tour
from ..run.proof_costs import ProofCosts
from ..run.run import Run
from ..side.feasibility.checker import FeasibilityChecker
from ..side.guides import PropagatedRows
from ..side.objective import ModelObjective
from ..side.tour_checker import TourChecker
from .adapters.rows import RowPenalty
from .annealing import anneal, cooling, usual_weight
from .data import SearchData
from .making import own_tours, search_data
from .operators.moves import FEWEST_STOPS, greedy_tours
from .population import Population


@dataclass(frozen=True)
class Tuning:
    """Temperatures are in usual edges."""

    chains: int = 4  # few, since the search is short and begins near good tours
    trials: int = 24  # for each chain and step: together enough to hide NumPy's overhead
    entries_in_a_step: int = 40_000  # that are propagated; a model with very many rows gets fewer trials, or none
    stage_steps: int = 12  # between adaptations, each of which costs about two steps
    first_temperature: float = 0.2  # loosens a tour without losing its outline
    intensifying_temperature: float = 0.25  # the same, without an LP to give good starts
    exploring_temperature: float = 0.6  # the rows may call for another outline than the starts have
    fleet_factor: float = 2.5  # on those two, since parts of routes must change vehicles
    exploring_stages: float = 0.5  # for each cluster: a search with so many has the time to cool from there
    last_temperature: float = 0.03
    blame_odds: float = 2  # that a blind move is at a stop in a violated row, which chance would seldom hit
    node_share: float = 0.1  # of the steps also choose all nodes anew, which costs as much as a step
    tie_breaking: float = 1e-3  # of the weights: an objective such as the longest leg leaves most moves tied
    refusals_per_stage: int = 2  # by a solver; where more are needed, propagation sees too little to guide a search


tuning = Tuning()


class _SteeredChains(Population):
    """`try_out` gets the tours of each step that seem feasible, the lightest first."""

    def __init__(self, search: "SteeredAnnealing", tours: Ints, trials: int, try_out: Callable[[Ints], None]) -> None:
        super().__init__(search.data, tours, trials, search.run.rng)
        self.usual_edge = search.usual_edge
        self._rows = search.rows
        self._values = search.values
        self._try_out = try_out

    def _before_a_step(self) -> None:
        if self.steps % tuning.stage_steps == 1:
            self.steered = self.data.with_weights(self._rows.steered_weights())
            self.steered.adapters = [adapter for adapter in self.data.adapters if adapter is not self._rows]

    def _trials(self, old: Ints) -> Ints:
        new = super()._trials(old)
        if self.rng.random() < tuning.node_share:
            new[:: self.trials] = self._with_better_nodes()
        return new

    def _blind_places(self) -> Ints:
        return np.concatenate([self._suspects(tour) for tour in self.data.flat_tours(self.tours)])

    def _suspects(self, tour: Ints) -> Ints:
        """A random place of a flat tour for each trial, more often one that adds to a violated row."""
        blame = self._rows.guide.blame(tour)
        chances = np.full(len(tour), 1 / len(tour))
        if blame.any():
            chances += tuning.blame_odds * blame / blame.sum()
        return self.rng.choice(len(tour), self.trials, p=chances / chances.sum())

    def _lengths(self, tours: Ints) -> Floats:
        values = self._values(tours)
        penalties = self.data.total_penalties(tours)
        feasible = np.flatnonzero(penalties == 0)
        if len(feasible):
            self._try_out(tours[feasible[values[feasible].argsort()]])
        return values + penalties


class SteeredAnnealing(ABC):
    """`data` has the adapters of all constraints, and `rows` is among them. `checker` decides on those rows."""

    def __init__(self, run: Run, data: SearchData, rows: RowPenalty, checker: FeasibilityChecker) -> None:
        self.run = run
        self.data = data
        self.rows = rows
        self.usual_edge = 0.0  # until the first tours are known
        self._checker = checker

    @abstractmethod
    def _try_out(self, tours: Ints) -> None:
        """Put one of some tours that seem feasible, the lightest first, to the exact check."""

    def values(self, tours: Ints) -> Floats:
        """Shape (tours,): the objective in weights, without penalties. Under a model's own, the weights break ties."""
        travel = self.data.travel(tours)
        return self.rows.costs(tours) + tuning.tie_breaking * travel if self._has_own_objective else travel

    @property
    def _has_own_objective(self) -> bool:
        return isinstance(self.run.problem.objective, ModelObjective)

    @property
    def _trials(self) -> int:
        return min(tuning.trials, tuning.entries_in_a_step // (tuning.chains * self.rows.guide.entries))

    def _temperature(self, explores: bool) -> float:
        factor = tuning.fleet_factor if self.data.is_fleet else 1
        return factor * (tuning.exploring_temperature if explores else tuning.intensifying_temperature)

    def _own_tours(self, flat_tours: Iterable[Ints | Tour]) -> Ints:
        return own_tours(self.data, self.run.reduction, flat_tours)

    def _greedy_tour(self) -> Ints:
        """From node 0, which in a fleet is the first depot."""
        data = self.data
        return greedy_tours(data.weights[: data.n], data.cluster_of[: data.n], starts=np.array([0]))[0]

    def _cool(self, starts: Ints, temperature: float, stages: int, patience: int) -> None:
        """Cool from the best of a batch, in so many stages.

        While there is no tour it first stays hot, until `patience` stages in a row have brought it no nearer to one.
        """
        data = self.data
        if not self.usual_edge:
            # The starts may be full of arcs that the rows rule out, which a greedy tour avoids.
            self.usual_edge = min(usual_weight(data, tour) for tour in (*starts, self._greedy_tour()))
            data.relax_penalties(self.usual_edge)
        tours = starts[np.resize((self.values(starts) + data.total_penalties(starts)).argsort(), tuning.chains)]
        chains = _SteeredChains(self, tours, self._trials, self._try_out)

        most_solves = self._checker.solves + tuning.refusals_per_stage * max(stages, patience)
        fewest = np.inf  # rows that a chain has violated
        idle_stages = 0
        while self.run.tour is None and idle_stages < patience and self._checker.solves <= most_solves:
            violated = self._stage(chains, temperature)
            idle_stages = 0 if violated < fewest else idle_stages + 1
            fewest = min(fewest, violated)
        for cooler in cooling(temperature, tuning.last_temperature, stages) if stages else ():
            if self._checker.solves <= most_solves:
                self._stage(chains, cooler)

    def _stage(self, chains: _SteeredChains, temperature: float) -> int:
        """Returns the fewest rows that any chain then violates."""
        for _ in anneal(chains, [temperature] * tuning.stage_steps, self.run.rng):
            pass
        for adapter, penalty in self.data.penalties:
            penalty.adapt(adapter.excess(chains.tours).sum(axis=1), tuning.stage_steps)
        return self.rows.adapt_rows(chains.tours)


class SteeredSearch(SteeredAnnealing):
    """The primal heuristic of branch-and-cut. The LP's multipliers have shape (rows,), in working costs."""

    def __init__(self, costs: ProofCosts, checker: TourChecker) -> None:
        self._costs = costs
        self._tour_checker = checker
        guide = PropagatedRows(checker.side)
        layers = costs.likely_costs.reshape(-1, *guide.possible_arcs.shape)
        data = search_data(costs.run, list(np.where(guide.possible_arcs, layers, np.inf)))
        rows = RowPenalty(guide, data)
        data.adapters.append(rows)
        super().__init__(costs.run, data, rows, checker.feasibility)

    def steered_weights(self, multipliers: Floats) -> Floats:
        """Shape (n, n), between the nodes of the plain instance."""
        data = self.data
        own = self.rows.steered_weights(multipliers / data.unit)[: data.n]
        nodes = data.plain_nodes[: data.n]
        weights = np.full(self.rows.guide.possible_arcs.shape, own.max())
        weights[np.ix_(nodes, nodes)] = own
        return weights

    def search(self, starts: Ints | Sequence[Ints | Tour], multipliers: Floats, stages: int, patience: int) -> None:
        """`_cool` from some flat tours. Those of a fleet may differ in length."""
        if len(starts) and self.data.m >= FEWEST_STOPS and self._trials:
            self.rows.follow_the_lp(multipliers / self.data.unit)
            explores = stages >= tuning.exploring_stages * self.data.m
            temperature = self._temperature(explores=True) if explores else tuning.first_temperature
            self._cool(self._own_tours(starts), temperature, stages, patience)

    def _try_out(self, tours: Ints) -> None:
        self._tour_checker.try_out(self._costs, self.data.flat_tours(tours[:1])[0])

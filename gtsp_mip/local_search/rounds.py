"""The search of `lns` on a matrix: rounds of annealing, whose results are merged by crossover.

The moves are removal and cheapest insertion, as in Smith and Imeson, "GLNS: an effective large neighborhood
search heuristic for the generalized traveling salesman problem". What makes them fast in NumPy is that one
call prices a whole batch of trials. Strokes have moves of their own, in `strokes`, and `fleets`
fits these moves to several routes.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..problem.arrays import Ints
from ..problem.reductions.strokes import find_strokes
from ..run.run import Run
from .adapters.making import adapters_for
from .annealing import anneal, cooling, usual_weight
from .best import BestTour
from .data import HUGE, SearchData
from .fleets.search import FleetSearch
from .open_paths import OpenPaths, ReducedCosts, suits_open_paths
from .operators.crossover import absorb
from .operators.forbidden_arcs import without_forbidden_arcs
from .operators.layered import best_nodes
from .operators.moves import greedy_tours, improve_nodes
from .operators.patching import patched_cycles
from .population import Population, Stretches
from .selection.search import SelectionSearch
from .strokes.search import StrokeSearch


@dataclass(frozen=True)
class Tuning:
    """Chosen by trials on GTSPLIB. Temperatures are in usual edges; `annealing` has the formula."""

    # The beginning.
    descent_temperature: float = 0.05  # nearly greedy: the first descent is for runs that end early

    # Rounds.
    first_effort: float = 0.5  # short, so that an easy instance and a warm start are done soon
    effort_growth: float = 1.5  # from round to round: a run of any length then spends most of it on long rounds
    most_effort: float = 20  # beyond it, more rounds gain more than longer ones
    steps_per_cluster: int = 2  # at an effort of 1
    fewest_clusters: int = 24  # a smaller instance gets the steps of one this size, since they cost next to nothing
    batch: int = 128  # trials in one step: enough to hide NumPy's overhead, and few enough for the cache
    trials_per_cluster: int = 4  # a small instance has no more different trials than this
    winners: int = 16  # of past rounds, that are kept as donors

    # Exploring from fresh starts, and intensifying around the best tours.
    chains: int = 32  # many, so that crossover finds each region solved well in one of them
    exploring_temperature: float = 0.45  # enough to forget the greedy start
    asymmetric_exploring_temperature: float = 0.25  # there, a tour that melts rarely sets as well again
    exploring_rounds: int = 2  # before each round of intensification
    asymmetric_exploring_rounds: int = 1
    intensifying_chains: int = 4  # few, so that each gets many trials
    intensifying_temperature: float = 0.15  # loosens a tour without losing its outline
    last_temperature: float = 0.035  # below it hardly any worse tour passes

    # Asymmetric costs with precedences, where a good tour's arcs are far cheaper than any that a move can bring in.
    rugged_exploring_temperature: float = 1.8  # so a tour changes only at about seven times the usual one
    rugged_intensifying_temperature: float = 1.2
    rugged_last_temperature: float = 0.2
    rugged_chains: int = 8  # crossover seldom keeps the order, so few chains with many trials do better
    rugged_batch: int = 64  # every edge is priced, so a step is expensive, and more steps beat more trials

    # Open paths, for asymmetric costs with no geometry.
    path_chains: int = 16  # more make a step slower than they are worth
    path_steps: int = 5  # for each step of ruins, which takes about as long
    path_temperature: float = 1.3  # a path forgets its start here, though precedences bar most moves
    last_path_temperature: float = 0.25  # it no longer moves below that
    guest_path_temperature: float = 0.5  # for a tour that is good already
    seconds_per_pair: float = 1e-7  # of clusters, for an assignment problem, which no limit can interrupt

    # Refining one tour.
    refining_cells: int = 20_000  # stops in a batch: longer tours get fewer trials, so that steps stay short
    fewest_refining_trials: int = 12
    most_refining_trials: int = 48  # only one trial of a step is taken, so more are wasted
    frozen_temperature: float = 0.03  # where refining ends
    guest_temperature: float = 0.08  # for a tour from elsewhere, which is good and should keep its shape

    # Long tours, which are improved stretch by stretch.
    long_tour: int = 400  # clusters, from which whole chains take too long to set
    stretch: int = 100  # stops: room for the largest ruin, and short enough for many stretches in a batch
    long_temperature: float = 0.3  # at the first stage
    stages: int = 16  # at an effort of 1
    stage_growth: float = 1.5  # the power of the effort by which they grow, since such runs have few rounds
    stage_steps: int = 150  # then the stretches are cut anew, so that their ends can move too
    stage_cooling: float = 0.7  # within a stage
    stops_per_joining_step: int = 8  # moves between stretches work on the whole tour, and so are few


tuning = Tuning()


def effort_of_round(number: int) -> float:
    """Each has more than the last, up to a limit."""
    steps_to_limit = math.log(tuning.most_effort / tuning.first_effort, tuning.effort_growth)
    return tuning.most_effort if number >= steps_to_limit else tuning.first_effort * tuning.effort_growth**number


class Rounds(Protocol):
    """A search that works in rounds, and offers its tours to a run."""

    @property
    def length(self) -> float:
        """That of its best feasible tour, in a measure of its own; inf while there is none."""

    def begin(self) -> None:
        """A short descent, so that even a very short run has a fair tour."""

    def round(self, effort: float, /) -> None:
        """One cooling from hot to cold, whose length is in step with `effort`."""


class Search(Rounds, Protocol):
    """One that can also serve branch-and-cut as a primal heuristic."""

    def build_on(self, tours: list[Ints]) -> None:
        """Improve some flat tours from elsewhere, and merge them with its own."""


def search_for(run: Run) -> Search:
    """For a problem on a matrix, without a user's rows."""
    if run.reduction.selection or run.reduction.has_windows:
        return SelectionSearch(run)
    if vehicles := run.reduction.vehicles:
        return FleetSearch(run, vehicles)
    return search_for_one_tour(run)


def search_for_one_tour(run: Run) -> "TourSearch | StrokeSearch":
    strokes = find_strokes(run.reduction, run.check)
    return StrokeSearch(run, strokes) if strokes else TourSearch(run)


class TourSearch:
    """The `Search` for one route. It has the best tour so far, and the winners of earlier rounds."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.rng = run.rng
        self.data = data = SearchData(run.reduction.for_search, run.check)
        data.adapters = adapters_for(run.reduction, data)
        self.best = BestTour(run, data)
        self.winners: list[Ints] = []
        self._rounds = 0
        self.has_open_paths = suits_open_paths(data, run.reduction.order)
        self._paths_are_next = self.has_open_paths
        self.best.keep(np.array(run.tour) if run.tour else self._greedy_tours(1))
        data.relax_penalties(usual_weight(data, self.best.tour))

    @property
    def length(self) -> float:
        return self.best.length

    @property
    def _is_long(self) -> bool:
        return self.data.m >= tuning.long_tour

    def begin(self) -> None:
        data = self.data
        if self._has_time_for_paths:
            nodes = self.best.tour
            patched = nodes[patched_cycles(data.weights[nodes[:, None], nodes], data.check)]
            self.best.keep(data.allowed_or_old(patched[None], nodes[None]))
        self._refine(self.best.tour, tuning.descent_temperature, steps=data.m / 3)
        has_huge_edge = data.edge_weights(self.best.tour).max() > HUGE
        if self.run.tour is None or has_huge_edge:
            repaired = without_forbidden_arcs(self.run, data, self.best.tour)
            self._refine(repaired, tuning.descent_temperature, steps=data.m)

    @property
    def _has_time_for_paths(self) -> bool:
        is_ready = "_reduced_costs" in vars(self)
        return self.has_open_paths and (is_ready or self.run.remaining > tuning.seconds_per_pair * self.data.m**2)

    @cached_property
    def _reduced_costs(self) -> ReducedCosts:
        return ReducedCosts(self.data, forbidden=np.isinf(self.run.instance.costs))

    def _anneal_paths(self, tours: Ints, temperature: float, steps: float) -> None:
        """Anneal open paths from a batch, and merge the best tours that they come across into a new winner."""
        paths = OpenPaths(self.data, self._reduced_costs, tours, self.rng)
        temperatures = cooling(temperature, tuning.last_path_temperature, tuning.path_steps * steps)
        for _ in anneal(paths, temperatures, self.rng):
            if paths.has_new_tours:
                self.best.keep(paths.tours)
        self._remember(self._merge(improve_nodes(self.data, paths.tours, self.rng)))

    def build_on(self, tours: list[Ints]) -> None:
        """Improve the shortest of some tours from elsewhere, and merge it with the best."""
        if self.run.tour:
            self.best.keep(np.array(self.run.tour))
        tour = min(tours, key=self.data.lengths)
        if self._has_time_for_paths:
            chains = np.resize([tour, self.best.tour], (tuning.path_chains, self.data.m))
            self._anneal_paths(chains, tuning.guest_path_temperature, steps=self.data.m / 2)
        else:
            self._remember(self._refine(tour, tuning.guest_temperature, steps=self.data.m / 2))
        self._merge(np.array([self.best.tour, *self.winners]))

    def round(self, effort: float) -> None:
        """Where open paths suit the costs, they take turns with ruins. Each goes on for as long as it helps."""
        steps = tuning.steps_per_cluster * max(self.data.m, tuning.fewest_clusters) * effort
        length_before = self.length
        if self._paths_are_next and self._has_time_for_paths:
            self._anneal_paths(self._known_tours(tuning.path_chains), tuning.path_temperature, steps)
        else:
            self._round_of_ruins(effort, steps)
        if self.length >= length_before:
            self._paths_are_next = not self._paths_are_next

    def _round_of_ruins(self, effort: float, steps: float) -> None:
        if self._is_long and not all(adapter.works_on_stretches for adapter in self.data.adapters):
            self._merge(np.array([self._refine(self.best.tour, tuning.intensifying_temperature, steps)]))
        elif self._is_long:
            self._anneal_in_stretches(stages=tuning.stages * effort**tuning.stage_growth)
        elif self._is_time_to_explore():
            self._explore(steps)
        else:
            temperature = (
                tuning.rugged_intensifying_temperature if self.data.is_rugged else tuning.intensifying_temperature
            )
            self._anneal_population(self._known_tours(tuning.intensifying_chains), temperature, steps)
        self._rounds += 1

    def polish(self, effort: float) -> None:
        """A round that keeps the outline of the best tour."""
        chains = self._known_tours(tuning.intensifying_chains)
        self._anneal_population(
            chains, tuning.intensifying_temperature, tuning.steps_per_cluster * self.data.m * effort
        )

    def _explore(self, steps: float) -> None:
        """Anneal from fresh starts."""
        if self.data.is_rugged:
            chains = tuning.rugged_chains
            temperature = tuning.rugged_exploring_temperature
        else:
            chains = min(tuning.chains, self.data.m)
            temperature = (
                tuning.exploring_temperature if self.data.symmetric else tuning.asymmetric_exploring_temperature
            )
        self._anneal_population(self._greedy_tours(chains), temperature, steps)

    def _is_time_to_explore(self) -> bool:
        exploring = tuning.exploring_rounds if self.data.symmetric else tuning.asymmetric_exploring_rounds
        return self._rounds % (exploring + 1) < exploring

    def _greedy_tours(self, count: int) -> Ints:
        data = self.data
        tours = greedy_tours(data.weights, data.cluster_of, self.rng.integers(data.n, size=count))
        return data.first_tours(tours, self.rng)

    def _known_tours(self, count: int) -> Ints:
        """A batch of the best tour and the latest winners, repeated if there are too few."""
        known = [self.best.tour, *self.winners[max(0, len(self.winners) - count + 1) :]]
        return np.array([known[k % len(known)] for k in range(count)])

    def _remember(self, winner: Ints) -> None:
        self.winners = [*self.winners, winner][-tuning.winners :]

    def _refine(self, tour: Ints, temperature: float, steps: float) -> Ints:
        """Anneal one tour, with all trials of each step spent on it. Returns where it ends, which may not be best."""
        self.best.keep(tour)
        chain = np.array([tour])
        affordable = tuning.refining_cells // self.data.m
        trials = int(np.clip(affordable, tuning.fewest_refining_trials, tuning.most_refining_trials))
        temperatures = cooling(temperature, min(temperature, tuning.frozen_temperature), steps)
        for _ in anneal(Population(self.data, chain, trials, self.rng), temperatures, self.rng):
            self.best.keep(chain, adapt=True)
        return chain[0]

    def _anneal_population(self, chains: Ints, temperature: float, steps: float) -> None:
        """Anneal a batch of tours side by side, and merge what they end with into a new winner."""
        data = self.data
        batch = tuning.rugged_batch if data.is_rugged else tuning.batch
        trials = min(batch, tuning.trials_per_cluster * data.m) // len(chains)
        temperatures = cooling(
            temperature, tuning.rugged_last_temperature if data.is_rugged else tuning.last_temperature, steps
        )
        population = Population(data, chains, trials, self.rng)
        for _ in anneal(population, temperatures, self.rng):
            self.best.keep(chains, adapt=True)
            if population.is_time_to_cull(steps):
                self._merge(chains)
                population.cull()
        winner = self._merge(improve_nodes(data, chains, self.rng))
        self._merge(np.array([self.best.tour, winner, *self.winners]))
        self._remember(winner)

    def _merge(self, tours: Ints) -> Ints:
        """The shortest of a batch, with the best parts of all the others. It is also crossed with the best tour."""
        data = self.data
        child, *donors = tours[data.lengths(tours).argsort()]
        for donor in donors:
            child = absorb(data, child, donor)
        crossed = absorb(data, child, self.best.tour)
        self.best.keep(np.array([best_nodes(data, crossed), crossed]))
        self.best.keep(absorb(data, self.best.tour, child))
        return child

    def _anneal_in_stretches(self, stages: float) -> None:
        """Cool a long tour in stages. Each anneals all its stretches at once, then makes moves between them."""
        data = self.data
        tour = self.best.tour
        count = data.m // tuning.stretch
        trials = max(1, tuning.batch // count)
        for temperature in cooling(tuning.long_temperature, tuning.frozen_temperature, stages):
            tour = np.roll(tour, self.rng.integers(data.m))
            stretches = tour[: count * tuning.stretch].reshape(count, -1)  # a view, so annealing changes the tour
            cooler = temperature * tuning.stage_cooling
            temperatures = cooling(temperature, cooler, tuning.stage_steps)
            for _ in anneal(Stretches(data, stretches, trials, self.rng), temperatures, self.rng):
                self.best.keep(tour)
            tour = self._refine(tour, cooler, steps=data.m / tuning.stops_per_joining_step)
            self.best.keep(absorb(data, self.best.tour, tour))
        self._merge(np.array([tour, self.best.tour]))

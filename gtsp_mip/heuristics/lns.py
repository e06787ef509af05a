"""Large neighbourhood search: rounds of annealing, whose results are merged by crossover.

The moves are removal and cheapest insertion, as in Smith and Imeson, "GLNS: an effective large neighborhood
search heuristic for the generalized traveling salesman problem". What makes them fast in NumPy is that one
call prices a whole batch of trials.
"""

import math
from itertools import count

import numpy as np

from ..problem.arrays import Ints
from ..problem.instance import Instance
from ..problem.validation import check_count
from ..run.run import Run
from .dispatch import enumerate_orders
from .parts.annealing import anneal, cooling
from .parts.crossover import absorb
from .parts.landscape import Landscape, following
from .parts.layered import best_nodes
from .parts.moves import greedy_tours, improve_nodes
from .parts.repair import HUGE, repair

_BATCH = 128  # trials in one step
_LONG = 400  # from this many clusters, one tour is improved stretch by stretch
_STRETCH = 100


def lns(run: Run, *, rounds: int | None = None) -> None:
    """Search for `rounds` rounds, each longer than the last.

    By default it uses all of a time limit, and without one it stops when rounds no longer help.
    """
    if rounds is not None:
        check_count("rounds", rounds)
    if run.instance.n_clusters <= 3:
        enumerate_orders(run)
        return
    if run.tour is None and run.instance.n_nodes > 2000:  # something to return, should a limit cut the set-up short
        run.offer(_first_tour(run.instance))
    search = Search(run, Landscape(run.instance, run.check))
    search.begin()
    improved = 0
    for done in count(1):
        improved = done if search.round() else improved
        tired = done >= min(improved + 3, 6 if search.land.m < _LONG else 3)
        if done == rounds or (rounds is None and run.time_limit == math.inf and tired):
            return


def _first_tour(instance: Instance) -> list[int]:
    tour, closed = [0], np.zeros(instance.n_nodes)
    for _ in range(instance.n_clusters - 1):
        closed[list(instance.clusters[instance.cluster_of[tour[-1]]])] = np.inf
        tour.append(int((instance.costs[tour[-1]] + closed).argmin()))
    return tour


class Search:
    """The best tour so far, by weight, and the winners of earlier rounds."""

    def __init__(self, run: Run, land: Landscape) -> None:
        self.run, self.land, self.rng = run, land, run.rng
        self.best, self.length = np.empty(0, dtype=int), math.inf
        self.winners: list[Ints] = []
        self.rounds = 0
        self.keep(np.array(run.tour) if run.tour else self._fresh(1)[0])

    def keep(self, tour: Ints) -> None:
        length = float(self.land.lengths(tour))
        if length < self.length - 1e-5:
            self.best, self.length = tour.copy(), length
            self.run.offer(tour)

    def begin(self) -> None:
        """A short descent, so that even a very short run has a fair tour."""
        self.refine(self.best, 0.05, self.land.m / 3)
        if self.run.tour is None or self.land.weights[self.best, following(self.best)].max() > HUGE:
            self.refine(repair(self.run, self.land, self.best), 0.05, self.land.m)

    def refine(self, tour: Ints, heat: float, steps: float) -> Ints:
        """Anneal one tour, with all trials of each step spent on it."""
        tours, trials = np.array([tour]), int(np.clip(20_000 // self.land.m, 12, 48))
        self.keep(tour)
        for best in anneal(self.land, tours, trials, cooling(heat, min(heat, 0.03), steps), self.rng):
            self.keep(best)
        return tours[0]

    def build_on(self, tour: Ints) -> None:
        """Improve a tour from elsewhere, and merge it with the best."""
        if self.run.tour:
            self.keep(np.array(self.run.tour))
        self.winners = [*self.winners[-15:], self.refine(tour, 0.08, self.land.m / 2)]
        self._merge(np.array([self.best, *self.winners]))

    def round(self) -> bool:
        """Returns whether it found a better tour."""
        before, m = self.length, self.land.m
        growth = min(0.5 * 1.5**self.rounds, 20)
        steps = 2 * max(m, 24) * growth
        if m >= _LONG:
            self._stretches(4 * growth**1.5)
        elif self.rounds % (3 if self.land.symmetric else 2) != 1 + self.land.symmetric:  # explore, from fresh starts
            self._population(self._fresh(min(32, m)), 0.45 if self.land.symmetric else 0.25, steps)
        else:  # dig deeper around what is known
            known = [self.best, *self.winners[-3:]]
            self._population(np.array([known[k % len(known)] for k in range(4)]), 0.15, steps)
        self.rounds += 1
        return self.length < before

    def _fresh(self, chains: int) -> Ints:
        return greedy_tours(self.land, self.rng.integers(self.land.n, size=chains))

    def _population(self, tours: Ints, heat: float, steps: float) -> None:
        land, trials = self.land, min(_BATCH, 4 * self.land.m) // len(tours)
        for step, best in enumerate(anneal(land, tours, trials, cooling(heat, 0.035, steps), self.rng), 1):
            self.keep(best)
            if step % 48 == 0 and step > steps / 4:
                ranked, culled = land.lengths(tours).argsort(), len(tours) // 8
                self._merge(tours)
                tours[ranked[len(tours) - culled :]] = tours[ranked[:culled]]
        winner = self._merge(improve_nodes(land, tours, self.rng))
        self._merge(np.array([self.best, winner, *self.winners]))
        self.winners = [*self.winners[-15:], winner]

    def _merge(self, tours: Ints) -> Ints:
        """The shortest tour, with the best parts of all the others."""
        land = self.land
        child, *donors = tours[land.lengths(tours).argsort()]
        for donor in donors:
            child = absorb(land, child, donor)
        self.keep(best_nodes(land, absorb(land, child, self.best)))
        self.keep(absorb(land, self.best, child))
        return child

    def _stretches(self, growth: float) -> None:
        """Cool a long tour in stages. Each anneals all its stretches at once, then makes moves between them."""
        land, tour, whole = self.land, self.best, self.land.m // _STRETCH * _STRETCH
        for heat in cooling(0.3, 0.03, 4 * growth):
            tour = np.roll(tour, self.rng.integers(land.m))
            stretches = tour[:whole].reshape(-1, _STRETCH)
            trials = max(1, _BATCH // len(stretches))
            for _ in anneal(land, stretches, trials, cooling(heat, heat * 0.7, 150), self.rng, pinned=True):
                self.keep(tour)
            tour = self.refine(tour, heat * 0.7, land.m / 8)
            self.keep(absorb(land, self.best, tour))
        self._merge(np.array([tour, self.best]))

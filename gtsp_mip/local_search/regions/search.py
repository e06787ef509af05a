"""What `lns` does on a large instance from coordinates: a greedy tour, and then `sweeps` of the map.

Precedences keep a region from turning a stretch round, and so fix much of a tour's outline. But they often cost little
to restore, as where a hole comes before the contour around it. So rounds on the *relaxation*, a second tour that
ignores them, take turns with rounds that keep them.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Ints, never_stop
from ...problem.reductions.tour import TourReduction
from ...run.run import Run
from .first_tours import better_nodes, choose_stops, greedy_path
from .large_tour import LargeTour
from .nearest import nearest_neighbour_tour
from .sweeps import Sweeps
from .workers import Workers


@dataclass(frozen=True)
class Tuning:
    greedy_passes: int = 2  # the second joins the nodes that suit the first one's order

    # The relaxation. Its loss is what restoring the precedences adds to its tour.
    most_first_loss: float = 0.2  # of the greedy tour, up to which it goes first; sheets of contours lose far less
    least_gain: float = 0.25  # of its loss, that a round must gain for another to follow

    # Checking and costing the whole tour for the run takes time in step with its length.
    least_pause: float = 0.1  # seconds between two offers
    pause_per_offer: float = 20  # times the last offer's duration


tuning = Tuning()
_TARGET_MARGIN = 1e-9  # relative: the run adds the legs up more exactly


@contextlib.contextmanager
def region_search(run: Run) -> Iterator["RegionSearch"]:
    """However it ends, the run has its best tour, and its processes are gone."""
    with Workers(run) as workers:
        search = RegionSearch(run, workers)
        try:
            yield search
        finally:
            search.offer()


class RegionSearch:
    """The `Rounds` for a large instance. Each sets its own effort."""

    def __init__(self, run: Run, workers: Workers) -> None:
        problem = run.reduction.matrix_free
        assert problem is not None
        self._run = run
        self._workers = workers
        self._problem = problem
        self._next_offer = 0.0
        self._offered: Ints | None = None
        self._is_given = run.incumbent.solution is not None
        if run.incumbent.solution:
            assert isinstance(run.reduction, TourReduction)
            dummy = [] if problem.dummy is None else [problem.dummy]
            first = np.array([*run.reduction.inner_stops(run.incumbent.solution), *dummy])
        else:
            first = self._with_anchor(choose_stops(problem))
        self._tour = LargeTour(problem, problem.in_order(first))
        # Without precedences, a tour is its own relaxation.
        self._relaxed = LargeTour(problem.without_order(), first) if problem.order else self._tour
        self._last_restored = first  # the relaxation's stops, when its precedences were last restored
        self._is_relaxed_next = False
        self.offer()

    @property
    def length(self) -> float:
        return self._tour.length

    def _with_anchor(self, path: Ints) -> Ints:
        """The tour that has the anchor where that adds least to the cycle of some other stops."""
        problem = self._problem
        anchor = np.array(problem.anchor, dtype=int)
        if len(anchor) and len(path):
            onward = np.roll(path, -1)
            with np.errstate(invalid="ignore"):  # any place will do among forbidden arcs
                added = problem[path, anchor[:1]] + problem[anchor[-1:], onward] - problem[path, onward]
            path = np.roll(onward, -int(added.argmin()))
        return np.r_[anchor, path]

    def _without_anchor(self, stops: Ints) -> Ints:
        cluster_of = self._problem.cluster_of
        return stops[~np.isin(cluster_of[stops], cluster_of[list(self._problem.anchor)])]

    def begin(self) -> None:
        """The best of some greedy tours, unless the run had one."""
        run = self._run
        if not self._is_given and self._problem.m > len(self._problem.anchor):
            self._take_greedy_tours()
        run.check()
        self._sweeps = Sweeps(run, self._workers, self._tour, self._offer_if_due)
        if self._problem.order:
            self._relaxed_sweeps = Sweeps(run, self._workers, self._relaxed, self._offer_if_due)

    def _take_greedy_tours(self) -> None:
        run = self._run
        problem = self._problem
        for _ in range(tuning.greedy_passes):
            path = greedy_path(problem, self._without_anchor(self._relaxed.stops), run.rng, run.check)
            self._relaxed.take_if_shorter(self._with_anchor(better_nodes(problem, path, run.check)))
            self.offer()
        if problem.order:
            self._is_relaxed_next = self._loss <= tuning.most_first_loss * (self._relaxed.length - problem.fixed_cost)
        if problem.order or (problem.has_strokes and problem.reverse is None):
            tour = nearest_neighbour_tour(problem, self._tour.stops, run.rng, run.check)
            if not problem.order:
                tour = self._with_anchor(self._without_anchor(tour))
            self._tour.take_if_shorter(better_nodes(problem, tour, run.check))
            self.offer()

    @property
    def _loss(self) -> float:
        return self.length - self._relaxed.length

    def round(self, _: float) -> None:
        """With precedences, each kind of round goes on for as long as it helps."""
        if not self._problem.order:
            self._sweeps.round()
            return
        length_before = self.length
        sweeps = self._relaxed_sweeps if self._is_relaxed_next else self._sweeps
        sweeps.round()
        sweeps.finish()
        self.offer()
        least_gain = tuning.least_gain * max(0, self._loss) if self._is_relaxed_next else 0
        if not length_before - self.length > least_gain:
            self._is_relaxed_next = not self._is_relaxed_next

    def finish(self) -> None:
        self._sweeps.finish()

    def _offer_if_due(self) -> None:
        target = self._run.target
        is_at_target = target is not None and self.length <= target + _TARGET_MARGIN * abs(target)
        if is_at_target or self._run.seconds >= self._next_offer:
            self.offer()

    def offer(self) -> None:
        """Hand the tour to the run, if it has changed."""
        run = self._run
        began = run.seconds
        if self._problem.order and self._relaxed.stops is not self._last_restored:
            self._restore_the_precedences()
        stops = self._tour.stops
        if stops is not self._offered and self.length < np.inf:  # a user's function may forbid arcs
            run.offer_solution(run.problem.solution(self._problem.routes(stops)))
            self._offered = stops
        self._next_offer = run.seconds + max(tuning.least_pause, tuning.pause_per_offer * (run.seconds - began))

    def _restore_the_precedences(self) -> None:
        """Make a valid tour of the relaxation, in each direction that it may run, and take that if it is the best."""
        problem = self._problem
        self._last_restored = stops = self._relaxed.stops
        directions = [problem.forwards(stops)]
        if problem.reverse is not None:
            directions.append(self._with_anchor(problem.mirrored(self._without_anchor(directions[0]))))
        for direction in directions:
            self._tour.take_if_shorter(better_nodes(problem, problem.in_order(direction), never_stop))

"""Improving a large tour: the map is swept with regions, again and again.

The idea is that of Taillard and Voss, "POPMUSIC: partial optimization metaheuristic under special intensification
conditions". A region is cut out by place, so it holds several passes of the tour and may join them in another way. That
is how the tour's outline changes, however far those passes lead.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ...run.run import Run
from .choosing import Chooser
from .large_tour import LargeTour
from .region import Region
from .workers import RegionJob, Workers


@dataclass(frozen=True)
class Tuning:
    """Chosen by trials on GTSPLIB's larger instances. Sizes count clusters."""

    # The first round polishes, and the others explore.
    polishing_size: int = 150
    polishing_efforts: tuple[float, ...] = (0.05, 0.15)  # the first sweep is for runs that end early
    sizes: tuple[int, ...] = (80, 110, 60, 150, 90, 200)  # in turn: small ones gain fastest, and large ones reach far
    first_effort: float = 0.5
    effort_growth: float = 1.12
    most_effort: float = 3

    open_regions: int = 4  # keeps two workers busy, though regions take different times
    room: int = 4  # times its size, that an open region needs in the tour, or they would get in each other's way


tuning = Tuning()
_SEEDS = 2**32


class Sweeps:
    """The rounds on one `tour`, which changes in place. `after_a_region` is called when one has been put back."""

    def __init__(self, run: Run, workers: Workers, tour: LargeTour, after_a_region: Callable[[], None]) -> None:
        self.tour = tour
        self._run = run
        self._workers = workers
        self._after_a_region = after_a_region
        self._chooser = Chooser(tour, run.rng, run.check)
        self._rounds = 0
        self._open: deque[Region] = deque()  # cut out of the tour, and not yet put back

    def round(self) -> None:
        """Sweep the map. Some regions may be left open."""
        if self._rounds == 0:
            for effort in tuning.polishing_efforts:
                self._sweep(tuning.polishing_size, effort, explores=False)
        else:
            earlier = self._rounds - 1
            steps_to_limit = math.log(tuning.most_effort / tuning.first_effort, tuning.effort_growth)
            effort = tuning.first_effort * tuning.effort_growth ** min(earlier, steps_to_limit)
            self._sweep(tuning.sizes[earlier % len(tuning.sizes)], effort, explores=True)
        self._rounds += 1

    def _sweep(self, size: int, effort: float, explores: bool) -> None:
        """Some regions are open at a time, even with one process. So a large tour ends the same with one or two."""
        run = self._run
        has_room_for = self.tour.problem.m // (tuning.room * size)
        open_at_once = max(min(has_room_for, tuning.open_regions), 1 if run.threads == 1 else run.threads + 1)
        for clusters in self._chooser.sweep(size, apart_from=open_at_once - 1):
            run.check()
            if region := self._chooser.region(clusters):
                self._workers.give(RegionJob(region.dense(run.check), explores, effort, int(run.rng.integers(_SEEDS))))
                self._open.append(region)
            while len(self._open) >= open_at_once:
                self._close_oldest()

    def finish(self) -> None:
        """Wait for the regions that are still open."""
        while self._open:
            self._close_oldest()

    def _close_oldest(self) -> None:
        region = self._open.popleft()
        tour = self._workers.next_result()
        if tour and (exchange := region.exchange(tour)):
            self.tour.improve(exchange)
        self._after_a_region()

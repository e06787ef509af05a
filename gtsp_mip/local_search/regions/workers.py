"""Searching the dense instances of regions, here or in other processes."""

import contextlib
import queue
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Self

from ...problem.instance import Instance, Owned
from ...problem.making import make_problem
from ...problem.reductions import reduce
from ...processes import ONE_THREAD, Child
from ...run.run import Run
from ..operators.layered import offer_every_order
from ..operators.moves import FEWEST_STOPS
from ..rounds import TourSearch, search_for_one_tour
from .region import Dense

_POLL_SECONDS = 0.004  # that one worker is waited for, while another may be done
_MOST_DEATHS = 3  # for each worker, with no job done between them. Something is then amiss, and the work is done here


class RegionJob(NamedTuple):
    """With `explores`, the search is a round from fresh starts, and otherwise it only polishes the given tour."""

    dense: Dense
    explores: bool
    effort: float
    seed: int


def carry_out(job: RegionJob, check: Callable[[], None] | None = None) -> list[int]:
    """The best tour found. `check` may raise to end the work."""
    instance = Instance(Owned(job.dense.costs), job.dense.clusters)
    reduction = reduce(make_problem(instance, job.dense.variant))
    run = Run(reduction, seed=job.seed, callback=check and (lambda _: check()))
    run.offer(job.dense.tour)
    if instance.n_clusters < FEWEST_STOPS:
        offer_every_order(run)
    else:
        search = search_for_one_tour(run)
        (search.round if job.explores else search.polish)(job.effort)
        if isinstance(search, TourSearch):
            search.data.adapters.clear()  # they point back at it, and its tables would wait for the garbage collector
    return list(run.tour or job.dense.tour)


def _serve(job: RegionJob, send: Callable[[object], None]) -> None:
    send(carry_out(job))


class Workers:
    """As many processes as a run has threads, or none if it has one. Results come in the order of the jobs.

    A process that dies loses only its job, and is replaced.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._waiting: deque[RegionJob] = deque()
        self._idle: list[Child] = []
        self._busy: dict[Child, int] = {}  # with the number of each one's job
        self._results: dict[int, list[int] | None] = {}
        self._started = 0  # jobs
        self._taken = 0
        self._deaths = 0
        self._unborn = run.threads if run.threads > 1 else 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in (*self._idle, *self._busy):
            child.kill()

    def give(self, job: RegionJob) -> None:
        self._waiting.append(job)
        self._hand_out()

    def next_result(self) -> list[int] | None:
        """The best tour of the oldest job, or None if it is lost."""
        while self._taken not in self._results:
            if self._busy:
                self._collect()
                self._hand_out()
            else:
                self._results[self._started] = carry_out(self._waiting.popleft(), self._run.check)
                self._started += 1
        self._taken += 1
        return self._results.pop(self._taken - 1)

    def _hand_out(self) -> None:
        while self._waiting and (self._idle or self._unborn):
            if self._idle:
                self._busy[self._idle[-1]] = self._started
                self._idle.pop().send(self._waiting.popleft())
                self._started += 1
            else:
                self._unborn -= 1
                with contextlib.suppress(OSError):  # there may be no room for another process
                    self._idle.append(Child(_serve, ONE_THREAD))

    def _collect(self) -> None:
        self._run.check()
        for child, number in list(self._busy.items()):
            try:
                self._results[number] = child.receive(_POLL_SECONDS)
            except queue.Empty:
                continue
            except EOFError:
                self._results[number] = None
                self._bury(child)
            else:
                self._deaths = 0
                self._idle.append(child)
            del self._busy[child]
            return

    def _bury(self, child: Child) -> None:
        child.kill()
        self._deaths += 1
        if self._deaths <= _MOST_DEATHS * self._run.threads:
            self._unborn += 1
        self._run.message = "a worker process died, and its region was passed over"

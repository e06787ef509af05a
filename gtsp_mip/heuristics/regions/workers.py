"""Searching the dense instances of regions, here or in other processes."""

import contextlib
import queue
from collections.abc import Callable
from typing import NamedTuple, Self

from ...problem.instance import Instance, Owned
from ...processes import ONE_THREAD, Child
from ...run.run import Run
from ..parts.layered import offer_every_order
from ..parts.rounds import search_for_one_tour
from ..parts.ruin import FEWEST_STOPS
from .region import Dense

Take = Callable[[list[int]], object]  # is given the best tour of a job

_POLL_SECONDS = 0.002  # that one worker is waited for, while another may be done
_MOST_DEATHS = 3  # for each worker, with no job done between them. Something is then amiss, and the work is done here


class Job(NamedTuple):
    """With `explores`, the search is a round from fresh starts, and otherwise it only polishes the given tour."""

    dense: Dense
    explores: bool
    effort: float
    seed: int


def carry_out(job: Job, check: Callable[[], None] | None = None) -> list[int]:
    """The best tour found. `check` may raise to end the work."""
    instance = Instance(Owned(job.dense.costs), job.dense.clusters)
    run = Run(instance, seed=job.seed, callback=check and (lambda _: check()))
    run.offer(job.dense.tour)
    if instance.n_clusters < FEWEST_STOPS:
        offer_every_order(run)
    elif job.explores:
        search_for_one_tour(run).round(job.effort)
    else:
        search_for_one_tour(run).polish(job.effort)
    return list(run.tour or job.dense.tour)


def _serve(job: Job, send: Callable[[object], None]) -> None:
    send(carry_out(job))


class Workers:
    """As many processes as a run has threads, or none if it has one. A process that dies loses only its job."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._idle: list[Child] = []
        self._busy: dict[Child, Take] = {}
        self._deaths = 0
        self._unstarted = run.threads if run.threads > 1 else 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in (*self._idle, *self._busy):
            child.kill()

    def give(self, job: Job, take: Take) -> None:
        """Hand a job to the next worker that is free. `take` is called when its result is collected."""
        while self._busy and not self._idle and not self._unstarted:
            self._collect()
        if not self._idle and self._unstarted:
            self._unstarted -= 1
            with contextlib.suppress(OSError):  # there may be no room for another process
                self._idle.append(Child(_serve, ONE_THREAD))
        if self._idle:
            self._busy[self._idle[-1]] = take
            self._idle.pop().send(job)
        else:
            take(carry_out(job, self._run.check))

    def finish(self) -> None:
        while self._busy:
            self._collect()

    def _collect(self) -> None:
        self._run.check()
        for child in list(self._busy):
            try:
                tour = child.receive(_POLL_SECONDS)
            except queue.Empty:
                continue
            except EOFError:
                self._bury(child)
            else:
                self._deaths = 0
                self._idle.append(child)
                self._busy.pop(child)(tour)
            return

    def _bury(self, child: Child) -> None:
        child.kill()
        del self._busy[child]
        self._deaths += 1
        self._unstarted += self._deaths <= _MOST_DEATHS * self._run.threads
        self._run.message = "a worker process died, and its region was passed over"

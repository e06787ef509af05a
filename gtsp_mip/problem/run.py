"""The state of one call: its clock, its best tour and its bound.

Algorithms hand every tour and bound to the `Run` as they go. A limit or Ctrl-C can then end them anywhere,
by an exception, and lose nothing. This is also the one place that decides what is called optimal.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .arrays import Routes, Tour
from .fleet import Fleet
from .instance import Instance
from .pose import pose
from .result import Progress, Result, Status, StopReason, relative_gap
from .scale import RELATIVE_TOLERANCE, round_up
from .validation import check_count, check_number
from .variants import Problem, Variant

Callback = Callable[[Progress], object]

_HEARTBEAT_SECONDS = 0.25


class Stop(Exception):
    """Unwinds an algorithm when there is no reason, or no time, to go on."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class Clock:
    """A time limit that starts when it is made."""

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None:
            check_number("the time limit", time_limit, 0)
        self.started = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    def check(self) -> None:
        if self.seconds >= self.time_limit:
            raise Stop("time_limit")


class Run(Clock):
    """One solve or search."""

    def __init__(
        self,
        subject: Instance | Problem,
        variant: Variant | None = None,
        *,
        directed: bool = False,
        time_limit: float | None = None,
        seed: int = 0,
        target: float | None = None,
        gap: float = 0.0,
        callback: Callback | None = None,
    ) -> None:
        super().__init__(time_limit)
        check_count("the seed", seed, 0)
        check_number("the gap", gap, 0)
        if target is not None:
            check_number("the target", target)
        self.problem = subject if isinstance(subject, Problem) else pose(subject, variant or {}, directed, self.check)
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.target, self.gap, self._callback = target, gap, callback
        self.best: tuple[float, Tour | None] = (math.inf, None)  # one assignment, so Ctrl-C cannot split it
        self.bound = -math.inf
        self.unit = 0.0  # every answer's cost is a multiple of this, if it is not 0
        self.resolution = 0.0  # differences this small are noise, even where the cost is near 0
        self.nodes: int | None = None
        self.message = ""
        self.stopped_by: StopReason = "finished"
        self._history: list[Progress] = []
        self._reported = 0.0

    @property
    def instance(self) -> Instance:
        """The plain instance on which algorithms work."""
        return self.problem.plain

    @property
    def cost(self) -> float:
        return self.best[0]

    @property
    def tour(self) -> Tour | None:
        return self.best[1]

    @property
    def cutoff(self) -> float:
        """A bound that reaches this value shows that nothing beats the best tour."""
        if self.tour is None:
            return math.inf
        if self.unit:
            return self.cost - self.unit * (1 - 1e-6) + 4e-15 * abs(self.cost)
        return self.cost - max(RELATIVE_TOLERANCE * abs(self.cost), self.resolution)

    def offer(self, tour: Iterable[int]) -> bool:
        """Keep a tour if it is valid and the best so far. Returns whether it was kept."""
        nodes = tuple(map(int, tour))
        cost = self.problem.value(nodes)
        if cost == math.inf or cost >= self.cost - 1e-15 * abs(cost):
            return False
        self.best = (cost, nodes)
        self._record()
        return True

    def prove(self, bound: float) -> None:
        """Take note that no tour better than the best so far costs less than `bound`."""
        bound = self.cost if bound >= self.cutoff else round_up(bound, self.unit)
        if bound > self.bound:
            self.bound = bound
            self._record()

    def check(self) -> None:
        """Raise `Stop` if the run should end. Algorithms call this many times a second."""
        if self.bound >= self.cost:
            raise Stop("finished")
        if self.target is not None and self.cost <= self.target + 1e-12 * abs(self.target):
            raise Stop("target")
        if self.gap and (gap := relative_gap(*self._progress()[1:])) is not None and gap <= self.gap:
            raise Stop("gap")
        super().check()
        if self._callback and self.seconds - self._reported > _HEARTBEAT_SECONDS:
            self._report(self._progress())

    def aside(self) -> "Run":
        """A run on the same problem and clock whose tours do not count."""
        return Run(self.problem, time_limit=self.remaining, seed=self.seed)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Run algorithms until they finish or are stopped, and record which."""
        try:
            yield
        except Stop as stop:
            self.stopped_by = stop.reason
        except KeyboardInterrupt:
            self.stopped_by = "interrupt"

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Run a step with only a fraction of the time that is left."""
        whole = self.time_limit
        self.time_limit = self.seconds + fraction * self.remaining
        try:
            yield
        except Stop as stop:
            if stop.reason != "time_limit":
                raise
        finally:
            self.time_limit = whole

    def _progress(self) -> Progress:
        cost, bound = (value if math.isfinite(value) else None for value in (self.cost, self.bound))
        return Progress(self.seconds, cost, bound if bound is None else min(bound, self.cost))

    def _record(self) -> None:
        self._history.append(self._progress())
        self._report(self._history[-1])

    def _report(self, progress: Progress) -> None:
        self._reported = progress.seconds
        if self._callback:
            self._callback(progress)

    def result(self, **labels: Any) -> Result:
        """What is known now, checked and costed in the user's terms."""
        proven = self.bound >= self.cost
        routes: Routes = ()
        if self.tour is None:
            status, cost = Status.INFEASIBLE if proven else Status.UNKNOWN, None
        else:
            status, routes = Status.OPTIMAL if proven else Status.FEASIBLE, self.problem.routes(self.tour)
            cost = self.problem.cost(routes)
        return Result(
            instance=self.problem.instance,
            status=status,
            stopped_by="finished" if proven and self.stopped_by != "interrupt" else self.stopped_by,
            cost=cost,
            bound=cost if proven else self._progress().bound,
            tour=None if isinstance(self.problem, Fleet) or not routes else routes[0],
            routes=tuple(route for route in routes if route),
            vehicles=tuple(vehicle for vehicle, route in enumerate(routes) if route),
            closed=self.problem.closed,
            seconds=self.seconds,
            nodes=self.nodes,
            message=self.message,
            history=tuple(self._history),
            **labels,
        )

"""The state of one call: its clock, its best tour and its bound.

Algorithms hand every tour and bound to the `Run` as they go. A limit or Ctrl-C can then end them anywhere,
by an exception, and lose nothing.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..problem.arrays import Floats, Routes, Tour
from ..problem.constraints.resource import LOAD
from ..problem.costs.tolerance import is_cheaper
from ..problem.display import number
from ..problem.errors import OutOfMemory, TourError, is_lack_of_memory
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.objective import Objective, Sense
from ..problem.problem import Variant
from ..problem.reductions import Reduction, reduce
from ..problem.solution import Solution
from ..problem.validation import check_callback, check_count, check_number
from .log import SILENT
from .result import Progress, Result, Status, StopReason

Callback = Callable[[Progress], object]

_HEARTBEAT_SECONDS = 0.25  # between calls of the callback while nothing improves, so that a display stays alive
_FIRST_SOLUTION_SECONDS = 0.2  # of preparation are granted whatever the limit, since a tour is worth more than none
_TARGET_ROUNDING = 1e-12  # relative: the user may have added up the same costs in another order


class Stop(Exception):
    """Unwinds an algorithm when there is no reason, or no time, to go on."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class Incumbent(NamedTuple):
    """The best solution so far. Ctrl-C cannot split this one object.

    `value` is its objective, negated if that is maximised, and `terms` add up to that exactly. `tour` is its flat tour,
    or None until the reduction is ready.
    """

    value: float = math.inf
    tour: Tour | None = None
    solution: Solution | None = None
    terms: tuple[float, ...] = ()

    @property
    def cost(self) -> float | None:
        return self.solution.cost if self.solution else None

    @property
    def routes(self) -> Routes:
        return self.solution.routes if self.solution else ()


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
    """One solve or search, of a reduced problem or of the one that `variant` poses on an instance.

    Within a run every objective is minimised. One that is to be maximised is negated, until it is reported.

    Attributes
    ----------
    problem, reduction
        What is to be solved, and the plain instance for it.
    incumbent, bound
        The best solution so far, and a value that no better one is below.
    proven
        Whether the incumbent is known to be optimal, or that there is none.
    nodes, message, stopped_by
        As in the `Result`.
    log
        It gets a line for each incumbent, and whatever the algorithms have to say.
    threads, cluster
        The processes that a search or a tree may keep busy, and any client of Dask whose workers a tree may use.
    remark
        For the result's message, whatever the algorithms say there.
    on_check
        If set, it is called at each `check`, to take in what other processes have found.
    """

    def __init__(
        self,
        subject: Instance | Reduction,
        variant: Variant | None = None,
        *,
        for_a_model: bool = False,
        renumber: bool = False,
        time_limit: float | None = None,
        seed: int = 0,
        target: float | None = None,
        gap: float = 0.0,
        callback: Callback | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(time_limit)
        check_count("the seed", seed, 0)
        check_number("the gap", gap, 0)
        check_callback(callback)
        check_count("threads", threads)
        if target is not None:
            check_number("the target", target)
        if isinstance(subject, Reduction):
            self.reduction = subject
        else:
            problem = make_problem(subject, variant or {})
            self.reduction = reduce(problem, for_a_model, self.check_preparation, renumber)
        self.problem = self.reduction.problem
        self.log = SILENT
        self.seed = seed
        self.threads = threads
        self.cluster: Any = None
        self.remark = ""
        self.on_check: Callable[[], None] | None = None
        self.target = None if target is None else self.problem.objective.sense * target
        self.gap = gap
        self._callback = callback
        self.incumbent = Incumbent()
        self.bound = -math.inf
        self.proven = False
        self.nodes: int | None = None
        self.message = ""
        self.stopped_by: StopReason = "finished"
        self._history: list[Progress] = []
        self._reported = 0.0

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process reports to nobody, and has only a time limit."""
        silent: dict[str, Any] = {"log": SILENT, "_callback": None, "_history": [], "on_check": None, "cluster": None}
        return vars(self) | silent | {"threads": 1, "gap": 0.0, "target": None}

    def restart(self, time_limit: float) -> None:
        """For such a copy, whose clock is another."""
        self.started = time.perf_counter()
        self.time_limit = time_limit
        self._history.clear()

    def reduce_for_a_model(self) -> None:
        """For a run that turns out to need a model, before there is any solution."""
        assert self.incumbent.solution is None
        self.reduction = reduce(self.problem, True, self.check_preparation, renumber=True)
        self.problem = self.reduction.problem

    def take_objective(self, objective: Objective) -> None:
        """Judge solutions by a model's objective, before there is any. The reduction keeps the problem's own."""
        assert self.incumbent.solution is None
        self.problem = replace(self.problem, objective=objective)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The source of all randomness, so that a seed repeats a run."""
        return np.random.default_rng(self.seed)

    @property
    def instance(self) -> Instance:
        """The plain instance on which algorithms work."""
        return self.reduction.plain

    @property
    def value(self) -> float:
        return self.incumbent.value

    @property
    def tour(self) -> Tour | None:
        return self.incumbent.tour

    @property
    def status(self) -> Status:
        if self.incumbent.solution is None:
            return Status.INFEASIBLE if self.proven else Status.UNKNOWN
        return Status.OPTIMAL if self.proven else Status.FEASIBLE

    def offer(self, tour: Iterable[int], ties: bool = False, values: Floats | None = None) -> bool:
        """Make a flat tour the incumbent if it is valid and better, or with `ties` as good. Returns whether it was.

        The `values` of a model's columns must have passed its feasibility check.
        """
        try:
            nodes = self.reduction.canonicalise(tuple(map(int, tour)))
            solution = self.reduction.solution(nodes)
        except TourError:
            return False
        return self.offer_solution(solution if values is None else replace(solution, values=values), nodes, ties)

    def offer_solution(self, solution: Solution, tour: Tour | None = None, ties: bool = False) -> bool:
        """`offer`, for a solution of this problem. `tour` is its flat tour, if that is known yet."""
        objective = self.problem.objective
        terms = objective.terms(solution)
        if objective.sense is Sense.MAXIMISE:
            terms = tuple(-term for term in terms)
        better = self.value == math.inf or is_cheaper(terms, self.incumbent.terms)
        if not better and self.problem.prizes is not None and self.incumbent.solution:  # the shorter of equal ones
            ties = ties or is_cheaper(solution.cost_terms, self.incumbent.solution.cost_terms)
        if not better and (not ties or is_cheaper(self.incumbent.terms, terms)):
            return False
        self.incumbent = Incumbent(math.fsum(terms), tour, solution, terms)
        if better:
            self._record()
            if self.log:
                self.log.line(self.seconds, f"incumbent {number(self.stated(self.value))}")
        return True

    def raise_bound(self, bound: float) -> None:
        """Record a lower bound on the solutions that beat the incumbent. Only `conclude` makes that optimal."""
        if bound > self.bound:
            self.bound = bound
            self._record()

    def conclude(self) -> None:
        """Record that the incumbent is optimal, or without one that the problem is infeasible."""
        self.proven = True
        self._record()

    def check_clock(self) -> None:
        """`check`, for the time limit alone."""
        super().check()
        if self._callback and self.seconds - self._reported > _HEARTBEAT_SECONDS:
            self._report(self._progress())

    def check(self) -> None:
        """Raise `Stop` if the run should end. Algorithms call this many times a second."""
        if self.on_check:
            self.on_check()
        if self.target is not None and self.value <= self.target + _TARGET_ROUNDING * abs(self.target):
            raise Stop("target")
        if self.gap:
            gap = self._progress().gap
            if gap is not None and gap <= self.gap:
                raise Stop("gap")
        self.check_clock()

    def check_preparation(self) -> None:
        """`check`, for the work that comes before any search. With no solution yet, that may overrun a little."""
        if self.incumbent.solution or self.seconds > _FIRST_SOLUTION_SECONDS:
            self.check()

    def aside(self, reduction: Reduction | None = None) -> "Run":
        """A separate run with the time that is left, by default on the same reduction. It keeps its solutions."""
        return Run(reduction or self.reduction, time_limit=self.remaining, seed=self.seed)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Run algorithms until they finish or are stopped, and record which."""
        try:
            yield
        except Stop as stop:
            self.stopped_by = stop.reason
        except KeyboardInterrupt:
            self.stopped_by = "interrupt"
        except Exception as error:
            if not is_lack_of_memory(error):
                raise
            if self.value == math.inf:
                raise OutOfMemory from None
            self.stopped_by = "solver_error"
            self.message = "memory ran out, so this is the best tour found until then"

    @contextmanager
    def without_limits(self) -> Iterator[None]:
        """For a short step that must be finished even if the time is up."""
        whole = self.time_limit
        self.time_limit = math.inf
        try:
            yield
        finally:
            self.time_limit = whole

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

    def stated(self, value: float) -> float | None:
        """A value or a bound in the sense of the user's objective, or None if it is infinite."""
        return self.problem.objective.sense * value + 0.0 if math.isfinite(value) else None

    def _progress(self) -> Progress:
        # Beside huge costs a bound can round to the value without proving it, so it is shown a little lower.
        bound = self.value if self.proven else min(self.bound, math.nextafter(self.value, -math.inf))
        sense = self.problem.objective.sense
        return Progress(self.seconds, self.incumbent.cost, self.stated(bound), self.stated(self.value), sense)

    def _record(self) -> None:
        self._history.append(self._progress())
        self._report(self._history[-1])

    def _report(self, progress: Progress) -> None:
        self._reported = progress.seconds
        if self._callback:
            self._callback(progress)

    def _prize_of(self, solution: Solution) -> float:
        """A model's objective may be this or another."""
        return math.fsum(self.reduction.problem.objective.terms(solution))

    def result(self, **labels: Any) -> Result:
        """What is known now, checked and costed in the user's terms."""
        proven = self.proven
        problem = self.problem
        solution = self.incumbent.solution
        routes = self.incumbent.routes
        driven = [vehicle for vehicle, route in enumerate(routes) if route]
        legs = solution.legs if solution else ()
        terms = solution.route_terms if solution else ()
        times = problem.times
        loads = None
        if load := problem.resources.get(LOAD):
            loads = load.totals(solution) if solution else []
        now = self._progress()
        return Result(
            instance=self.problem.instance,
            status=self.status,
            stopped_by="finished" if proven and self.stopped_by != "interrupt" else self.stopped_by,
            cost=now.cost,
            objective=now.objective,
            sense=problem.objective.sense,
            bound=now.bound,
            tour=routes[0] if routes and not problem.vehicle_types else None,
            routes=tuple(routes[vehicle] for vehicle in driven),
            vehicles=tuple(driven),
            route_costs=tuple(math.fsum(terms[vehicle]) for vehicle in driven),
            route_legs=tuple(legs[vehicle] for vehicle in driven),
            route_loads=None if loads is None else tuple(loads[vehicle] for vehicle in driven),
            times=times,
            schedules=tuple(times.schedule(routes[vehicle]) for vehicle in driven) if times else (),
            skipped=solution.skipped if solution else (),
            has_optional=problem.is_optional is not None,
            has_prizes=solution is not None
            and problem.prizes is not None
            and now.objective == self._prize_of(solution),
            closed=problem.ends.closed,
            seconds=self.seconds,
            nodes=self.nodes,
            message="; ".join(filter(None, (problem.advice_on_junctions, self.message, self.remark))),
            history=tuple(self._history),
            precedence=tuple(self.problem.precedences),
            solution=solution,
            **labels,
        )

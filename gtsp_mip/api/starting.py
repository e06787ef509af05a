"""How a solve or a search begins: the user's own tour, and a first solution while a problem is being prepared."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from ..heuristics import METHODS, dispatch
from ..problem.arrays import Ints, Routes
from ..problem.errors import InputError, TourError, some, warn
from ..problem.instance import Instance, costs_of, symmetry_of
from ..problem.names import Label
from ..problem.problem import Problem
from ..problem.solution import Solution
from ..run.result import Progress, Result
from ..run.run import Run, Stop

Answer = Sequence[Label] | Sequence[Sequence[Label]] | Ints | Result
Heuristic = Callable[[Run], None]

_WORTH_A_FIRST_SOLUTION = 0.1  # seconds of preparation, beyond which a limit or Ctrl-C is likely to fall inside it
_FIRST_SOLUTION_SHARE = 0.25  # of the time, at most: there may be no solution without detours at all


@contextmanager
def refusing(role: str) -> Iterator[None]:
    """Name the `role` of a user's tour in the reason why it is refused."""
    try:
        yield
    except TourError as error:
        raise TourError(f"the {role} is not valid: {error}. gtsp_mip.repair makes a valid tour near it") from None


@contextmanager
def advising(problem: Problem) -> Iterator[None]:
    """Put any advice on a graph's junctions before the reason why there is no valid tour."""
    try:
        yield
    except TourError as error:
        raise TourError("; ".join(filter(None, (problem.advice_on_junctions, str(error))))) from None


def accept(problem: Problem, answer: Answer, role: str) -> Solution:
    """A user's tour as a solution, or the reason why it is refused."""
    with refusing(role):
        return problem.solution(routes_of(problem, answer))


def routes_of(problem: Problem, answer: Answer) -> Routes:
    """A user's tour, routes or result, as routes of positions."""
    if not isinstance(answer, Result):
        return problem.as_routes(answer)
    routes = _stops_of(answer, problem.instance)
    if problem.by_vehicle and max(answer.vehicles, default=0) < len(problem.type_of):
        route_of = dict(zip(answer.vehicles, routes))
        routes = [route_of.get(vehicle, ()) for vehicle in range(len(problem.type_of))]
    return problem.as_routes(routes)


def surviving_routes(problem: Problem, answer: Answer) -> Routes:
    """`routes_of`, without the stops that the instance lacks."""
    instance = problem.instance
    names = instance.node_names

    gone = []

    def is_gone(stop: object) -> bool:
        is_no_id = names.is_id(stop) and names.find(stop) is None
        is_no_position = isinstance(stop, int | np.integer) and not 0 <= stop < instance.n_nodes
        if is_no_id or is_no_position:
            gone.append(stop)
            return True
        return False

    def without_gone(stops: Any) -> Any:
        if names.is_id(stops) or not isinstance(stops, Iterable):
            return stops
        return [without_gone(stop) for stop in stops if not is_gone(stop)]

    routes = problem.as_routes(without_gone(_stops_of(answer, instance) if isinstance(answer, Result) else answer))
    if gone and not any(routes):
        warn(f"no stop of this tour is a node of the instance, so repair makes a new tour: {some(gone)}")
    return routes


def _stops_of(result: Result, instance: Instance) -> Sequence[Sequence[Label]]:
    """Its routes by their ids, or by their positions unless both instances have ids."""
    if result.cost is None:
        raise InputError(f"this result has no tour to start from: its status is {result.status}")
    if result.instance.ids is None or instance.ids is None:
        return result.routes
    return [list(map(str, stops)) for stops in result.route_stops]


def begin(run: Run, given: Solution | None, heuristic: Heuristic | None) -> None:
    """Take a given solution, and prepare the reduction. If that is slow, have a solution to fall back on first."""
    reduction = run.reduction
    if given is not None:
        run.offer_solution(given)
    wait = reduction.seconds_to_prepare
    if wait > _WORTH_A_FIRST_SOLUTION:
        run.message = "the shortest paths were not finished, so the search tried no detours"
        if heuristic and wait > run.remaining / 2:  # this is likely to be all that there is time for
            _search_unprepared(run, heuristic)
        elif heuristic and given is None and not reduction.needs_preparing:
            _search_unprepared(run, dispatch.bind("lns", METHODS["lns"].as_warm_start), first_only=True)
    with dispatch.rough_tour_if_stopped(run) if heuristic else nullcontext():
        plain = reduction.plain
        if not plain.metric:  # then only the matrix can tell whether there is an obstacle
            costs_of(plain, run.check_preparation)
            symmetry_of(plain, run.check_preparation)
    run.message = ""
    take_up(run)


def take_up(run: Run) -> None:
    """Give the incumbent its flat tour, if it came without one."""
    if run.incumbent.solution and run.tour is None:
        tour = run.reduction.flatten(run.incumbent.solution)
        if not run.offer(tour, ties=True):  # it costs more by a rounding error
            run.incumbent = run.incumbent._replace(tour=tour)


def _search_unprepared(run: Run, heuristic: Heuristic, first_only: bool = False) -> None:
    """Search the problem that needs no preparation, and pass each solution on to the run."""

    def pass_on(_: Progress) -> None:
        if aside.incumbent.solution:
            run.offer_solution(aside.incumbent.solution)
        run.check()
        if first_only and run.incumbent.routes:
            raise Stop("finished")

    direct = run.reduction.unprepared()
    share = _FIRST_SOLUTION_SHARE if first_only else 1
    aside = Run(direct, time_limit=share * run.remaining, seed=run.seed, callback=pass_on)
    try:
        if run.incumbent.solution:
            aside.offer(direct.flatten(run.incumbent.solution))
        if not dispatch.settle(aside):
            heuristic(aside)
    except Stop:
        run.check()

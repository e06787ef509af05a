"""Running a method by name."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from ..local_search.regions import suits_regions
from ..problem.errors import InputError, check_known
from ..problem.features import Feature, check_supported, supporting
from ..problem.instance import costs_of
from ..problem.keywords import unknown_keyword
from ..problem.problem import Problem
from ..run.run import Run, Stop
from . import METHODS


def resolve(problem: Problem, method: str | None) -> str:
    """The method to use, or the reason why the given one does not apply."""
    able = supporting(problem.features, METHODS)
    if method is None:
        return able[0]
    check_known("method", method, METHODS)
    check_supported(problem.features, METHODS[method].supports, f"the method {method}", able)
    if METHODS[method].needs_points and problem.instance.points is None:
        raise InputError(f"{method} needs coordinates, and this instance has none; try nearest-neighbor")
    return method


def implied(problem: Problem, options: Mapping[str, Any]) -> str | None:
    """For a fleet, options of ``moment`` name that method. Programs for release 1.0, where it is the default, do so."""
    return "moment" if problem.vehicle_types and options.keys() & _options_of("moment") else None


@cache
def _function(method: str) -> Callable[..., None]:
    module = METHODS[method].module
    return getattr(import_module(f".{module}", __package__), module)


@cache
def _options_of(method: str) -> tuple[str, ...]:
    return tuple(inspect.signature(_function(method)).parameters)[1:]


def bind(method: str, options: Mapping[str, Any], others: Sequence[str] = ()) -> Callable[[Run], None]:
    """The method's function, with its options. A misspelt one may also be meant for one of the caller's `others`."""
    function = _function(method)
    known = _options_of(method)
    for key in options:
        if key in others:
            raise InputError(f"{key} is an option of the call, and not of the method {method}")
        if key not in known:
            raise unknown_keyword(f"option of {method}", key, [*known, *others])

    def heuristic(run: Run) -> None:
        if method != "lns" or not suits_regions(run.reduction):
            with rough_tour_if_stopped(run):
                costs_of(run.instance, run.check_preparation)
        function(run, **options)

    return heuristic


@contextmanager
def rough_tour_if_stopped(run: Run) -> Iterator[None]:
    """For the making of a matrix. If a limit or Ctrl-C ends that, the run still gets a tour that needs none."""
    try:
        yield
    except (Stop, KeyboardInterrupt):
        if not run.incumbent.routes and run.reduction.matrix_free is not None:
            from ..local_search.regions.search import region_search

            with region_search(run) as search:
                search.offer()
            run.message = "the matrix of costs was not finished, so this is only a rough first tour"
        raise


def settle(run: Run) -> bool:
    """Settle the problems that need no search: nothing to choose, or a plain obstacle. Returns whether it did."""
    reduction = run.reduction
    if obstacle := reduction.obstacle():
        run.message = obstacle
    elif (tour := reduction.only_tour()) is not None:
        run.offer(tour)
        if run.tour is None and Feature.USER_ROWS in run.problem.features:  # they may want another node
            return True
    else:
        return False
    run.conclude()
    return True

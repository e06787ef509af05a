"""A method as a user gives it: a name or a function of their own, alone or in a pair with its options."""

import copy
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from ..problem.errors import InputError, TourError, check_known
from ..problem.instance import Instance
from ..problem.problem import Problem
from ..run.result import Result
from ..run.run import Run
from . import METHODS

UsersMethod = Callable[..., Any]  # def my_search(instance, *, seed, time_limit)
GivenMethod = str | UsersMethod | tuple[str | UsersMethod, Mapping[str, Any]]


@dataclass(frozen=True)
class ChosenMethod:
    """`name` is one of `METHODS`, unless there is a user's `function`."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    function: UsersMethod | None = None


def is_method(given: object) -> bool:
    """As opposed to a tour, which may be a pair too."""
    return isinstance(given, str) or callable(given) or _is_pair(given)


def _is_pair(given: object) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping)


def chosen_method(given: Any) -> ChosenMethod:
    """Refuses an unknown name, and a function that does not take the arguments that it will get."""
    method, options = given if _is_pair(given) else (given, {})
    if not callable(method):
        check_known("method", method, METHODS)
        return ChosenMethod(method, dict(options))
    name = name_of(method)
    try:
        inspect.signature(method).bind(None, seed=0, time_limit=None, **options)
    except TypeError as error:
        raise InputError(f"the method {name} must be a function of (instance, *, seed, time_limit): {error}") from None
    return ChosenMethod(name, dict(options), method)


def name_of(function: object) -> str:
    """That of a function, of what a `partial` wraps, or of a callable object's class."""
    function = getattr(function, "func", function)
    return str(getattr(function, "__name__", type(function).__name__))


def run_users_method(run: Run, method: ChosenMethod, problem: Problem) -> None:
    """Offer the run each tour that a user's function gives for a `problem` with the same solutions as the run's."""
    assert method.function is not None
    run.check()
    seconds = None if run.time_limit == math.inf else run.remaining
    returned = method.function(_posing(problem), seed=run.seed, time_limit=seconds, **method.options)
    if not inspect.isgenerator(returned):
        _offer(run, method.name, returned)
        return
    with closing(returned):
        for answer in returned:
            _offer(run, method.name, answer)
            run.check()


def _posing(problem: Problem) -> Instance:
    """The instance, with all of the problem's keywords as its own."""
    if not problem.variant and not problem.instance.problem:
        return problem.instance
    posing = copy.copy(problem.instance)
    posing.problem = {key: value for key, value in problem.variant.items() if value is not None}
    return posing


def _offer(run: Run, name: str, answer: Any) -> None:
    """None, and a result without a tour, say that nothing was found."""
    if isinstance(answer, Result):
        answer = answer.routes or None
    if answer is None:
        return
    try:
        routes = run.problem.as_routes(list(answer) if isinstance(answer, Iterator) else answer)
        run.offer_solution(run.problem.solution(routes))
    except TourError as error:
        raise TourError(f"the method {name} gave a tour that is not valid: {error}") from None

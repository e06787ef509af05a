"""Answering a misspelt keyword with the nearest valid one."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

from .errors import UnknownKeyword, unknown_name

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# What other routing tools call ours, where the spelling gives no clue.
_OTHER_WORDS = {
    "depot": "start",
    "timeout": "time_limit",
    "max_time": "time_limit",
    "max_runtime": "time_limit",
    "random_state": "seed",
    "mip_gap": "gap",
    "n_jobs": "threads",
    "workers": "threads",
    "groups": "clusters",
    "warm_start": "initial",  # and each of these two is our own word in another function
    "initial": "warm_start",
}


def unknown_keyword(kind: str, key: str, valid: Collection[str]) -> UnknownKeyword:
    ours = _OTHER_WORDS.get(key)
    return UnknownKeyword(*unknown_name(kind, key, valid, ours if ours in valid else None).args)


def keywords_of(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind != each.VAR_KEYWORD and each.name not in ("self", "cls")]


def checks_keywords(*further: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """For a public function. `further` are the keywords that it takes by ``**``."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        valid = dict.fromkeys((*keywords_of(function), *further))
        name = function.__qualname__.removesuffix(".__init__")

        @functools.wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            for key in keywords:
                if key not in valid:
                    raise unknown_keyword(f"option of {name}", key, valid)
            return function(*arguments, **keywords)

        return checked

    return decorate

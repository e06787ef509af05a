"""The keywords of a problem that may name a file. They are read here, since a `Problem` knows nothing of files."""

import functools
import os
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from ..problem.keywords import checks_keywords
from ..problem.problem import KEYWORDS

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def read_files(keywords: dict[str, Any]) -> None:
    """In place, put what each file holds for its path."""
    if isinstance(path := keywords.get("travel_times"), str | os.PathLike):
        from ..formats.reading import read_times  # only now, since most calls read nothing

        keywords["travel_times"] = read_times(path)


def poses_a_problem(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For a public function that takes the keywords of a problem by ``**``."""

    @functools.wraps(function)
    def with_files_read(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        read_files(keywords)
        return function(*arguments, **keywords)

    return checks_keywords(*KEYWORDS)(with_files_read)

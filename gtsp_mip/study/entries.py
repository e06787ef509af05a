"""The formulations, methods and warm starts of a study, each under the name by which its runs are reported."""

import io
import pickle
import sys
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple

from ..formulations.catalogue import parts_of
from ..heuristics import dispatch
from ..heuristics.choice import chosen_method, is_method, name_of
from ..mip.model import Model
from ..problem.errors import InputError
from ..problem.validation import as_list
from .fingerprints import Fingerprint


class Entry(NamedTuple):
    """A built-in one under its own name needs nothing more.

    Attributes
    ----------
    definition
        What tells it from another of the same name: a built-in one's name, or a fingerprint.
    payload
        What was given, as a pickle that needs none of the user's modules.
    """

    name: str | None
    definition: str | None = None
    payload: bytes | None = None


def formulation_entries(given: Any) -> list[Entry]:
    entries = []
    for name, each in _named(given, "formulations"):
        if isinstance(each, Model):
            raise InputError("a study builds a model for each instance: give a function from an instance to a Model")
        if not callable(each):
            parts_of(each)
        entries.append(_entry(name or (name_of(each) if callable(each) else each), each))
    return _distinct(entries, "formulations")


def method_entries(given: Any, keyword: str) -> list[Entry]:
    """Warm starts may also be None or ``auto``."""
    entries = []
    for name, each in _named(given, keyword):
        if keyword == "warm_starts" and not is_method(each) and each is not None:
            raise InputError(f"a study's warm start is a method or None, not {each!r}")
        if keyword == "warm_starts" and each == "none":
            raise InputError("a cold start is None in Python, and not 'none'")
        if keyword == "warm_starts" and each in (None, "auto"):
            entries.append(Entry(each))
            continue
        method = chosen_method(each)
        if method.function is None:
            dispatch.bind(method.name, method.options)  # which refuses an unknown option
        options = ", ".join(f"{key}={value}" for key, value in method.options.items())
        entries.append(_entry(name or (f"{method.name}({options})" if options else method.name), each))
    return _distinct(entries, keyword)


def _named(given: Any, keyword: str) -> list[tuple[str | None, Any]]:
    if not isinstance(given, Mapping):
        return [(None, each) for each in as_list(given, keyword)]
    if not all(isinstance(name, str) and name for name in given):
        raise InputError(f"the keys of {keyword} are the names in the report, and must be text")
    return list(given.items())


def _entry(name: str, given: Any) -> Entry:
    if isinstance(given, str):
        return Entry(name) if given == name else Entry(name, given, pickle.dumps(given))
    import cloudpickle

    fingerprint = Fingerprint(tuple(given) if isinstance(given, list) else given)
    modules = [
        module for module in fingerprint.modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return Entry(
            name, fingerprint.digest, _by_value(_WithImports(given, [*fingerprint.imported & fingerprint.modules]))
        )
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} cannot be sent to a worker process: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _WithImports:
    """It unpickles as what was `given`, whose import statements then find these modules and not their files."""

    def __init__(self, given: Any, modules: list[ModuleType]) -> None:
        self._parts = given, modules

    def __reduce__(self) -> tuple[Any, ...]:
        return _installed, self._parts


def _installed(given: Any, modules: list[ModuleType]) -> Any:
    sys.modules.update({module.__name__: module for module in modules})
    return given


def _by_value(given: Any) -> bytes:
    import cloudpickle

    class WithCaches(cloudpickle.Pickler):
        """It sends a function under `functools.cache` too, which would go by its name alone."""

        def reducer_override(self, part: Any) -> Any:
            if hasattr(type(part), "cache_info"):
                return _cached, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    stream = io.BytesIO()
    WithCaches(stream).dump(given)
    return stream.getvalue()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def _distinct(entries: list[Entry], keyword: str) -> list[Entry]:
    definitions: dict[str | None, str | None] = {}
    for entry in entries:
        if definitions.setdefault(entry.name, entry.definition) != entry.definition:
            raise InputError(f"two {keyword} have the name {entry.name}: give a dict, with a name for each")
    return entries

"""A hash of what a user's function does, so that a study never resumes the runs of an earlier version of it.

It covers the function's code, its defaults and closure, and whatever global it names. Other functions and classes of
the user's are followed in the same way, and a module of the user's counts as a whole. Those of installed libraries
count by their names. Comments, docstrings and the places of lines do not count. What a function reads from a file or
the environment cannot.
"""

import dis
import hashlib
import importlib
import importlib.util
import inspect
import io
import pickle
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_DIGITS = 16
_LIBRARIES = tuple(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))
_OUR_PACKAGE = __name__.partition(".")[0]
# What Python itself keeps in a module or a class.
_BOOKKEEPING = re.compile(
    "_abc_impl|__(annotations|builtins|cached|dict|doc|file|firstlineno|loader|module|path|slotnames|spec|weakref"
    "|warningregistry)__"
)


class Fingerprint:
    """That of a function, or of any object that holds some.

    Attributes
    ----------
    digest
        The hash, as text.
    modules
        The user's own modules that it has met. A worker may not be able to import them.
    imported
        Those of the `modules` that are imported inside a function, with their packages.
    """

    def __init__(self, subject: object) -> None:
        self.modules: set[ModuleType] = set()
        self.imported: set[ModuleType] = set()
        self._packages: set[str] = set()  # those of the given functions are the user's, even if they are installed
        self._followed: dict[int, object] = {}  # by id; holding them keeps the ids apart
        self._is_inside_code = False
        self.digest = hashlib.sha256(repr(self._described(subject)).encode()).hexdigest()[:_DIGITS]

    def _described(self, value: Any) -> object:
        """Nested lists of text, which are equal in any process for equal values."""
        if value is None or isinstance(value, str | bytes | int | float | complex | np.generic | range | Path):
            return repr(value)
        if type(value) is np.ndarray and value.dtype != object:
            return [value.shape, str(value.dtype), hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()]
        if type(value) is tuple:
            return [self._described(each) for each in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self._described(each)) for each in value)
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            return [value.co_varnames, *((step.opname, self._described(step.argval)) for step in steps)]
        if id(value) in self._followed:
            return ["seen", list(self._followed).index(id(value))]
        self._followed[id(value)] = value
        return self._followed_into(value)

    def _followed_into(self, value: Any) -> object:
        """For what may refer to itself."""
        if type(value) in (dict, list):
            return self._described(tuple(value.items() if isinstance(value, dict) else value))
        if isinstance(value, MethodType):
            return self._described((value.__func__, value.__self__))
        if isinstance(value, staticmethod | classmethod | property | cached_property):
            return self._described(tuple(getattr(value, part, None) for part in ("__func__", "fget", "fset", "func")))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._members(value) if self._is_the_users(value.__name__) else value.__name__
        if isinstance(value, type):
            is_the_users = self._is_the_users(value.__module__)
            return [self._described(value.__bases__), self._members(value)] if is_the_users else value.__qualname__
        if hasattr(value, "__wrapped__") and not isinstance(value, np.vectorize):  # a cache, say
            return self._described(value.__wrapped__)
        return _pickled(value, self._described)

    def _members(self, holder: type | ModuleType) -> object:
        members = {name: member for name, member in vars(holder).items() if not _BOOKKEEPING.fullmatch(name)}
        return self._described(tuple(sorted(members.items())))

    def _function(self, function: FunctionType) -> object:
        if not self._is_inside_code and not (function.__module__ or "").startswith(_OUR_PACKAGE):
            self._packages.add((function.__module__ or "").partition(".")[0])
        if not self._is_the_users(function.__module__):
            return [function.__module__, function.__qualname__]
        was_inside, self._is_inside_code = self._is_inside_code, True
        codes = list(_codes_in(function.__code__))
        names = sorted({name for code in codes for name in code.co_names})
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += inspect.getclosurevars(function).nonlocals.values()
        used += [
            module for code in codes for module in self._imported_by(code, function.__globals__.get("__package__"))
        ]
        own = function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        described = self._described((*own, *used))
        self._is_inside_code = was_inside
        return described

    def _imported_by(self, code: CodeType, package: str | None) -> Iterator[ModuleType]:
        """The user's modules in some code's import statements. They are imported now, as they would be in a run."""
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:]):
            if step.opname != "IMPORT_NAME":
                continue
            with suppress(ImportError):  # the run will say so, if it comes to that
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                top = name.partition(".")[0]
                spec = importlib.util.find_spec(top)
                if spec and (
                    top in self._packages or not _is_installed(top, spec.origin if spec.has_location else None)
                ):
                    importlib.__import__(name, fromlist=members.argval or ())
                    parts = name.split(".")
                    own = (sys.modules[".".join(parts[:count])] for count in range(1, len(parts) + 1))
                    self.imported.update(module for module in own if self._is_the_users(module.__name__))
                    yield sys.modules[name]

    def _is_the_users(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        package = (name or "").partition(".")[0]
        if module is None or name == "__main__":
            return True
        place = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
        if not _is_installed(package, place):
            self.modules.add(module)
            return True
        return package in self._packages


def _is_installed(package: str, place: str | None) -> bool:
    """A module without a place is built in, or else a folder without an ``__init__.py``."""
    if place is None:
        return package in sys.stdlib_module_names or not any(Path(folder, package).is_dir() for folder in sys.path)
    return package == _OUR_PACKAGE or any(map(Path(place).is_relative_to, _LIBRARIES))


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _pickled(value: object, describe: Callable[[Any], object]) -> str:
    """A pickle would hold only the names of the functions and classes in an object, so those are described instead.

    An object that cannot be pickled counts by its type. No run can be given one in any case.
    """

    class Describer(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            is_code = isinstance(part, FunctionType | type | ModuleType) or hasattr(type(part), "cache_info")
            return repr(describe(part)) if is_code or type(part) in (set, frozenset) else None

    stream = io.BytesIO()
    try:
        Describer(stream).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        return repr([describe(type(value)), describe(getattr(value, "__dict__", None))])
    return hashlib.sha256(stream.getvalue()).hexdigest()

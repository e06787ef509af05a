"""What a flag such as ``--method`` may hold besides a name: a user's function, or a method with its options."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

from ..problem.errors import InputError
from .options import parse_options


def formulation_from(text: str | None) -> Any:
    """A name as it stands, or the function of ``module:function``."""
    return _function(text) if text and ":" in text else text


def method_from(text: str | None) -> Any:
    """The same, with any options after it, as in ``ga:generations=5:patience=2``."""
    parts = (text or "").split(":")
    count = next((place for place, part in enumerate(parts) if "=" in part), len(parts))
    if not 0 < count < len(parts):
        return formulation_from(text)
    return formulation_from(":".join(parts[:count])), parse_options(parts[count:])


def _function(text: str) -> Any:
    """The module is sought in the current folder first, as ``python -m`` does. It may also be a path to a file."""
    module_name, _, name = text.rpartition(":")
    folder = Path.cwd()
    if module_name.endswith(".py"):
        folder, module_name = Path(module_name).absolute().parent, Path(module_name).stem
    sys.path.insert(0, os.fspath(folder))
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # whatever the user's module raises
        raise InputError(f"{text}: the module cannot be imported: {type(error).__name__}: {error}") from None
    if not callable(function := getattr(module, name, None)):
        raise InputError(f"{text}: the module {module_name} has no function {name!r}")
    return function

"""What counts as the path of a file, and the format that its name asks for."""

import os
from pathlib import Path

from ...problem.errors import InputError

PathLike = str | os.PathLike[str]


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    if not str(path) or "\x00" in str(path):
        raise InputError(f"{str(path)!r} is not the path of a file")


def suffix_of(path: PathLike) -> str:
    """The extension that names the format, under any ``.gz``."""
    check_path(path)
    return Path(str(path).lower().removesuffix(".gz")).suffix

"""Pictures. Each function draws on a Matplotlib Axes, a new one by default, and returns it."""

import os
from pathlib import Path

from ..problem.errors import FileError


def check_image_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise FileError(path, "the extension names the picture's format; valid ones: .png, .svg, .pdf")

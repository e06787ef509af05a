"""What the pictures share: their instances, and figures of several panels side by side."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import gtsp_mip as gtsp

ROOT = Path(__file__).parents[2]
_PANEL_INCHES = 4.4
_DPI = 100


def example(file: str) -> gtsp.Instance:
    """An instance from examples/, without a name to crowd the titles."""
    instance = gtsp.read(ROOT / "examples" / file)
    instance.name = ""
    return instance


def forty_nodes() -> gtsp.Instance:
    instance = gtsp.generate(40, 9, seed=3)
    instance.name = ""
    return instance


@contextmanager
def panels(name: str, count: int, height: float = _PANEL_INCHES, width: float = _PANEL_INCHES) -> Iterator[list[Axes]]:
    """Gives axes to draw on, and then saves them as docs/images/NAME.png."""
    figure = Figure(figsize=(count * width, height), layout="constrained")
    yield list(figure.subplots(1, count, squeeze=False)[0])
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=_DPI, bbox_inches="tight")

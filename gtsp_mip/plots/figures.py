"""Making and saving figures, and the look that they share."""

import warnings
from collections.abc import Callable, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.text.paths import PathLike
from ..formats.text.saving import replacing
from ..problem.display import printable
from ..problem.validation import check_type
from . import check_image_path

INK = "#1f2933"
ACCENT = "#d1495b"
MUTED = "#9aa5b1"
SMALL_TEXT = 8  # points
DPI = 130
_FINER = 3
_INCHES = (7, 5.5)
_GRID_OPACITY = 0.25


def axes(ax: Axes | None, size: tuple[float, float] = _INCHES) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").add_subplot()
    check_type(ax, Axes, "ax is where Matplotlib draws")
    return ax


def literal(text: object) -> str:
    """Text that Matplotlib will not take for mathematics, nor for a label to hide."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def chart_style(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=_GRID_OPACITY)
    ax.set_axisbelow(True)


def legend_below(ax: Axes, handles: Sequence[Artist]) -> None:
    ax.legend(handles=handles, frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(handles))


def new_figure(draw: Callable[[Axes], object], size: tuple[float, float] = _INCHES) -> Figure:
    """A figure that needs no screen, and leaves pyplot's state alone."""
    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    return figure


def _detail(figure: Figure) -> int:
    """Very many nodes are drawn as pixels, and need more of them."""
    return _FINER if any(drawn.get_rasterized() for ax in figure.axes for drawn in ax.collections) else 1


def save_figure(path: PathLike, draw: Callable[[Axes], object], size: tuple[float, float] = _INCHES) -> None:
    check_image_path(path)
    figure = new_figure(draw, size)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, dpi=DPI * _detail(figure), bbox_inches="tight")

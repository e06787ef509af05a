"""Moving labels apart. Their sizes are known only once a figure is laid out, so call `lay_out` first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from ..problem.arrays import Floats

_PADDING = 1.5  # points around a label, so that it stays clear if the figure is drawn a little smaller
_POINTS_IN_AN_INCH = 72
_RINGS = 8  # around a label's first choice, each further out by half its height
_DIRECTIONS = 12


def spread_labels(ax: Axes, choices: dict[Text, Floats], nodes: Floats) -> None:
    """Give each text the first free one of its places, of shape (places, 2), or else the nearest that is free.

    The other texts of the axes, and the `nodes`, stay where they are. One with no free place nearby is removed.
    """
    padding = _PADDING * ax.figure.dpi / _POINTS_IN_AN_INCH
    at_nodes = ax.transData.transform(nodes)
    # Each box is a line of four numbers, in pixels: left, bottom, right and top.
    taken = np.vstack([np.hstack((at_nodes, at_nodes)), *(_box(text) for text in ax.texts if text not in choices)])
    for text, places in choices.items():
        left, bottom, right, top = _box(text)
        half = np.array([right - left, top - bottom]) / 2 + padding
        centres = ax.transData.transform(places)
        centres = np.vstack((centres, centres[0] + _offsets(top - bottom)))
        overlaps = ((centres - half)[:, None] < taken[:, 2:]) & ((centres + half)[:, None] > taken[:, :2])
        free = np.flatnonzero(~overlaps.all(axis=2).any(axis=1))
        if not len(free):
            text.remove()
            continue
        centre = centres[free[0]]
        x, y = ax.transData.inverted().transform(centre)
        text.set_position((x, y))
        text.set_in_layout(False)  # or the figure would be laid out anew
        taken = np.vstack((taken, np.r_[centre - half, centre + half]))


def lay_out(ax: Axes) -> None:
    """Give the axes and their texts their final sizes."""
    figure: Any = ax.figure
    figure.figure.draw_without_rendering()  # a part of a figure has the whole one there, and the whole has itself


def remove_covered(texts: Sequence[Text]) -> None:
    """Of some texts that have no choice of place, remove each that overlaps an earlier one."""
    kept: list[Text] = []
    for text in texts:
        if any(text.get_window_extent().overlaps(other.get_window_extent()) for other in kept):
            text.remove()
        else:
            kept.append(text)


def _box(text: Text) -> Floats:
    return np.array(text.get_window_extent().extents)


def _offsets(height: float) -> Floats:
    """Shape (places, 2), the nearest first."""
    turns = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    ring = np.column_stack((np.cos(turns), np.sin(turns)))
    return np.vstack([ring * height * step / 2 for step in range(1, _RINGS + 1)])

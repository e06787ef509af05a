"""Precedences, as dashed arrows from cluster to cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ..problem.arrays import Floats
from ..problem.constraints.precedence import Pair
from ..problem.instance import Instance
from ..problem.reductions.partial_order import PartialOrder
from .clusters import NODES
from .figures import MUTED


@dataclass(frozen=True)
class Style:
    """Sizes are in points."""

    width: float = 1.0
    arrow_size: float = 11
    bend: float = 0.25  # as a share of its length, which parts an arrow from a leg between the same clusters
    most_arrows: int = 100  # more would hide the tour, and are only counted
    most_clusters: int = 2000  # beyond it all pairs count: to find those that follow from others takes a table


style = Style()


def draw_precedences(ax: Axes, instance: Instance, points: Floats, precedence: Sequence[Pair]) -> list[Line2D]:
    """Draw those that do not follow from others. Returns the entry for a legend, if there are any."""
    if not precedence:
        return []
    m = instance.n_clusters
    order = PartialOrder(m + 1, origin=m, pairs=precedence)  # from a made-up origin, so that every pair counts
    pairs = list(zip(order.earlier, order.later)) if m <= style.most_clusters else precedence
    if len(pairs) > style.most_arrows:
        return [Line2D([], [], linestyle="none", label=f"{len(pairs)} precedences, not drawn")]
    for p, q in pairs:
        ends = _ends(points[list(instance.clusters[p])], points[list(instance.clusters[q])])
        arrow = FancyArrowPatch(*ends, arrowstyle="->", connectionstyle=f"arc3,rad={style.bend}", zorder=NODES)
        arrow.set(color=MUTED, linestyle="dashed", linewidth=style.width, mutation_scale=style.arrow_size)
        ax.add_patch(arrow)
    return [Line2D([], [], color=MUTED, linestyle="dashed", linewidth=style.width, label="must come before")]


def _ends(earlier: Floats, later: Floats) -> list[tuple[float, float]]:
    """From the middle of some points to the nearest of some others, since a hole has the same middle as its outline."""
    middle = earlier.mean(axis=0)
    nearest = later[np.linalg.norm(later - middle, axis=1).argmin()]
    return [(x, y) for x, y in (middle, nearest)]

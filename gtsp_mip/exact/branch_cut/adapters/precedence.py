"""Precedences in a single tour. The reduction has ruled out the arcs that they forbid, so only cuts are left.

`cuts.precedences` explains those. Their sets come from minimum cuts, and from tightly knit groups of clusters.
"""

import numpy as np

from ....cuts.precedences import PassageSets, PrecedenceCuts
from ....problem.arrays import Ints
from ....problem.reductions.partial_order import PartialOrder
from ..cuts.rows import Row
from ..point import Point
from ..tolerances import TIE_DECIMALS
from .protocol import CutRound, EngineAdapter

_LEAST_VIOLATION = 0.05  # less than for a subtour cut, which counts the x across its boundary twice
_MOST_CUTS = 30  # from each search in a round, since they are dense


class PrecedenceAdapter(EngineAdapter):
    """A partial order on the clusters. `cluster_of` has shape (n,)."""

    family = "precedence"
    depends_on_direction = True

    def __init__(self, order: PartialOrder, cluster_of: Ints) -> None:
        self._passages = PrecedenceCuts(order, cluster_of)

    def cuts(self, at: CutRound) -> list[Row]:
        searches = separate_ordered_groups, separate_passages
        return [cut for search in searches for cut in search(at.point, self._passages, _LEAST_VIOLATION, _MOST_CUTS)]


def separate_passages(point: Point, passages: PrecedenceCuts, least: float, most: int) -> list[Row]:
    """The worst cut of each passage. There is always one if the point is a tour that violates a precedence."""
    found, sets = passages.separate(point.tail, point.head, point.x, point.y, least, point.graph.check)
    # An unused node joins its twin's side, or the LP would dodge the cut by moving to it.
    return _most_violated(point, passages.cuts(found, sets[:, point.twins]), least, most)


def separate_ordered_groups(point: Point, passages: PrecedenceCuts, least: float, most: int) -> list[Row]:
    """For groups of entire clusters: the way to the first of them from the origin, and back from the last."""
    origin = passages.order.origin
    groups, _ = point.groups
    groups = groups != groups[:, [origin]]  # the side without the origin
    member = groups.argmax(axis=1)
    origins = np.full(len(groups), origin)
    sets = np.vstack((groups, ~groups))[:, point.graph.cluster_of]
    nothing = np.zeros((len(sets), point.graph.m), dtype=bool)
    cuts = passages.cuts_between(np.r_[member, origins], np.r_[origins, member], nothing, sets)
    return _most_violated(point, cuts, least, most)


def _most_violated(point: Point, cuts: PassageSets, least: float, most: int) -> list[Row]:
    shortfalls = cuts.shortfalls(point.tail, point.head, point.x, point.y)
    rows: dict[tuple[bytes, bytes], Row] = {}
    for k in np.argsort(-shortfalls.round(TIE_DECIMALS), kind="stable"):
        if shortfalls[k] <= least or len(rows) == most:
            break
        row = Row(cuts.tails[[k]], cuts.on_y[k].copy(), rhs=0, sign=-1, heads=cuts.heads[k].copy())
        rows.setdefault((row.sets.tobytes(), row.head_set.tobytes()), row)
    return list(rows.values())

"""What precedences mean for the plain instance of a single route."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints, row_blocks
from ..constraints.precedence import Pair
from .partial_order import PartialOrder


def order_with_ends(
    clusters: int, precedences: Sequence[Pair], leading: list[int], trailing: list[int], closed: bool
) -> PartialOrder:
    """The route begins in the clusters `leading` and finishes in those `trailing`, which one stop serves each.

    The order is counted from the first of them, or from the dummy of a path, which is a further cluster.
    """
    at_an_end = {*leading, *trailing}
    others = [cluster for cluster in range(clusters) if cluster not in at_an_end]
    pairs = [(p, q) for p, q in precedences if p not in at_an_end and q not in at_an_end]
    pairs += pairwise([*leading, *trailing])
    pairs += [(p, q) for p in leading[-1:] for q in others]
    pairs += [(p, q) for p in others for q in trailing[:1]]
    return PartialOrder(clusters, leading[0], pairs) if closed else PartialOrder(clusters + 1, clusters, pairs)


def forbid_impossible_arcs(costs: Floats, cluster_of: Ints, order: PartialOrder, check: Callable[[], None]) -> None:
    """In place, forbid the arcs that no tour in this order has."""
    impossible = order.impossible_steps()
    for rows in row_blocks(len(costs)):
        check()
        costs[rows][impossible[cluster_of[rows]][:, cluster_of]] = np.inf


def mirror_arcs_against(costs: Floats, cluster_of: Ints, order: PartialOrder, check: Callable[[], None]) -> None:
    """In place, give each arc against the order the cost of its reverse.

    Such an arc is never used, and files give no cost for it. By that of its reverse a search can tell that the two
    nodes are near, and symmetric costs stay symmetric.
    """
    for rows in row_blocks(len(costs)):
        check()
        against_the_order = order.before.T[cluster_of[rows]][:, cluster_of]
        np.copyto(costs[rows], costs[:, rows].T, where=against_the_order)

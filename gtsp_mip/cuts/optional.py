"""The cuts that hold where clusters may be skipped.

**Subtours.** If a tour visits cluster A inside a node set S and cluster B outside it, it crosses the boundary twice:

    x(across S)  >=  2 (y(A in S) + y(B not in S) - 1).

Where B is required, that is the generalized subtour cut. With the degree equations it reads

    x(inside S) - y(S) + y(A in S) + y(B not in S)  <=  1.

**Precedences.** If p comes before q and both are visited, the way from p to q does not pass the origin. So it leaves
any set S that holds p's stop and not q's:

    x(from S to the other nodes, without the origin)  >=  y(p in S) + y(q not in S) - 1.

Both are found by minimum cuts. They hold for tours of any number of stops.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..problem.arrays import Bools, Floats, Ints, never_stop
from .minimum import minimum_cuts, source_sides


def subtour_sets(
    tail: Ints,
    head: Ints,
    x: Floats,
    y: Floats,
    cluster_of: Ints,
    least: float,
    check: Callable[[], None] = never_stop,
    every_b: bool = False,
) -> Bools:
    """The best S for each A and B, where that is violated by more than `least`: shape (sets, nodes).

    B is a cluster that is visited most, which finds a cut for each integer point with a subtour. With `every_b`, the
    others are tried in turn until there is some cut.
    """
    visits = np.bincount(cluster_of, y)
    found = np.empty((0, len(y)), dtype=bool)
    by_visits = np.argsort(-visits, kind="stable")
    for place, b in enumerate(by_visits[: None if every_b else 1].tolist(), 1):
        others = by_visits[place:][visits[by_visits[place:]] + visits[b] > 1 + least / 2]
        if len(found) or not len(others):
            break
        in_a = y * (cluster_of == others[:, None])
        in_b = np.tile(y * (cluster_of == b), (len(others), 1))
        values, sets = minimum_cuts(tail, head, x, 2 * in_a, 2 * in_b, check)
        found = np.unique(sets[values < 2 * (visits[others] + visits[b] - 1) - least], axis=0)
    return found


def subtour_coefficients(sets: Bools, a: Ints, b: Ints, cluster_of: Ints) -> Ints:
    """Shape (rows, nodes), as `sets` has: the coefficients of y. `a` and `b` have shape (rows,)."""
    in_a = cluster_of == a[:, None]
    in_b = cluster_of == b[:, None]
    return (~sets & in_b).view(np.int8) - (sets & ~in_a).view(np.int8)


def best_clusters(sets: Bools, y: Floats, cluster_of: Ints) -> tuple[Ints, Ints]:
    """The A and the B for which the row of each set is most violated."""
    by_cluster = y[:, None] * (cluster_of[:, None] == np.arange(cluster_of.max() + 1))  # (nodes, clusters)
    return (sets @ by_cluster).argmax(axis=1), (~sets @ by_cluster).argmax(axis=1)


def precedence_cuts(
    tail: Ints, head: Ints, x: Floats, y: Floats, cluster_of: Ints, origin: int, pairs: Ints, least: float
) -> Iterator[tuple[Bools, Bools, Ints]]:
    """For each violated one: S, the nodes outside it, and the coefficients of y on its right side.

    `pairs` has shape (2, precedences). Neither set holds the origin.
    """
    visits = np.bincount(cluster_of, y)
    earlier, later = pairs[:, visits[pairs].sum(axis=0) > 1 + least]
    is_free = cluster_of != origin
    counts = is_free[tail] & is_free[head]
    tail, head, x = tail[counts], head[counts], x[counts]
    in_earlier = cluster_of == earlier[:, None]
    in_later = cluster_of == later[:, None]
    if not len(earlier):
        return
    sets = source_sides(tail, head, np.tile(x, (len(earlier), 1)), y * in_earlier, y * in_later)
    for inside, first, second in zip(sets | (in_earlier & (y == 0)), in_earlier, in_later):
        on_nodes = ((inside & first) | (~inside & second)).view(np.int8)
        if x[inside[tail] & ~inside[head]].sum() < on_nodes @ y - 1 - least:
            yield inside & is_free, ~inside & is_free, on_nodes

"""Generalized subtour cuts: the x that crosses a node set S is at least 2 (y(A in S) - y(B in S)).

That holds for any clusters A and B. With the degree equations it reads
x(inside S) <= y(S) - y(A in S) + y(B in S). Three searches propose sets, and `_rows` tests them.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ....mip.cuts import minimum_cuts
from ....problem.arrays import Bools, Ints, row_blocks
from ..point import Point
from .rows import Row


def separate_components(point: Point, least: float) -> list[Row]:
    """The connected components of the support, which find every subtour of an integer point."""
    part = _components(point, point.x > 0)
    parts = np.unique(part[point.tail])
    return _rows(point, part == parts[:, None], least) if len(parts) > 1 else []


def separate_groups(point: Point, least: float) -> list[Row]:
    """Tightly knit groups of whole clusters, and the same after each node has moved to the side that pulls it."""
    graph, whole = point.graph, point.groups[0][:, point.graph.cluster_of]
    ends = np.r_[point.tail, point.head], np.r_[point.head, point.tail]
    flow, sets = csr_array((np.tile(point.x, 2), ends), shape=(graph.n, graph.n)), whole.T & point.used[:, None]
    for turn in range(4):  # half of the clusters at a time, or two neighbours could trade sides for ever
        pull = flow @ sets - point.y[:, None]
        sets = sets ^ (np.where(sets, -pull, pull) > 1e-6) & ((graph.cluster_of[:, None] + turn) % 2 == 0)
    return _rows(point, np.vstack((whole, sets.T)), least)


def separate_flows(point: Point, share: float, least: float, rng: np.random.Generator) -> list[Row]:
    """The most violated cut for some random pairs of clusters A and B, by minimum cuts."""
    graph, used = point.graph, np.flatnonzero(point.used)
    # Paths of edges with x = 1 shrink to single nodes, which keeps a violated cut if there is one.
    _, part = np.unique(_components(point, point.x > 1 - 1e-6)[used], return_inverse=True)
    place, size = np.zeros(graph.n, dtype=int), part.max() + 1
    place[used] = part
    ties = np.bincount(graph.cluster_of[used] * size + part, 2 * point.y[used], graph.m * size).reshape(-1, size)
    ties = ties[rng.permutation(np.unique(ties.argmax(axis=1), return_index=True)[1])]
    ties, between = ties[: max(8, int(share * len(ties)))], place[point.tail] != place[point.head]
    edges, rows = (place[point.tail[between]], place[point.head[between]], point.x[between]), []
    for pairs in row_blocks(len(ties), len(edges[2]), 1 << 13) if len(ties) > 1 else ():
        graph.check()
        values, sides = minimum_cuts(*edges, ties[pairs], np.roll(ties, 1, axis=0)[pairs])
        rows += _rows(point, sides[values < 2 - least][:, place], least)
    return rows


def _components(point: Point, edges: Bools) -> Ints:
    support = csr_array((point.x[edges], (point.tail[edges], point.head[edges])), shape=(point.graph.n,) * 2)
    return connected_components(support, directed=False)[1]


def _rows(point: Point, sets: Bools, least: float) -> list[Row]:
    """The strongest cut on each set, written on its smaller side, if it is violated."""
    graph, used = point.graph, point.used
    sets = used & (sets != (2 * (sets & used).sum(axis=1) > used.sum())[:, None])
    shares = np.add.reduceat((sets * point.y)[:, graph.by_cluster], graph.first, axis=1)
    crossing = (sets[:, point.tail] != sets[:, point.head]) @ point.x
    violated = crossing < 2 * (shares.max(axis=1) - shares.min(axis=1)) - least
    if not violated.any():
        return []
    # An unused node joins its twin's side, or the LP would dodge the cut by moving to it.
    sets, shares = sets[violated][:, point.twins], shares[violated]
    a, b = (graph.cluster_of == pick(shares, axis=1)[:, None] for pick in (np.argmax, np.argmin))
    return [Row(inside[None].copy(), y.copy(), 0) for inside, y in zip(sets, sets * (a.view(np.int8) - b - 1))]

"""Generalized subtour cuts: the x that crosses a node set S is at least 2 (y(A in S) - y(B in S))."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..mip.cuts import minimum_cuts
from ..problem.arrays import Bools, Ints, row_blocks
from .graph import Point
from .rows import Row, subtour_row


def separate_components(point: Point, least: float) -> list[Row]:
    """Cuts around the connected components of the support. They find every subtour of an integer point."""
    n = point.graph.n
    _, part = connected_components(
        csr_array((point.x, (point.tail, point.head)), shape=(n, n)), directed=False
    )
    parts = np.unique(part[point.tail])
    return _rows(point, part == parts[:, None], least) if len(parts) > 1 else []


def separate_flows(point: Point, sources: Ints, sinks: Ints, least: float) -> list[Row]:
    """The most violated cut for each pair of clusters A and B, by minimum cuts."""
    graph = point.graph
    nodes, ends = np.unique(np.r_[point.tail, point.head], return_inverse=True)
    cluster_of, tie = graph.cluster_of[nodes], 2 * point.y[nodes]
    rows = []
    for pairs in row_blocks(len(sources), len(ends), 1 << 18):
        graph.check()
        supply, demand = (tie * (cluster_of == side[pairs, None]) for side in (sources, sinks))
        values, sides = minimum_cuts(*ends.reshape(2, -1), point.x, supply, demand)
        sets = np.zeros((np.count_nonzero(values < 2 - least), graph.n), dtype=bool)
        sets[:, nodes] = sides[values < 2 - least]
        rows += _rows(point, sets, least)
    return rows


def _rows(point: Point, sets: Bools, least: float) -> list[Row]:
    """The strongest cut on each set, written on its smaller side, if it is violated."""
    graph, used, rows = point.graph, point.y > 1e-9, []
    for inside in {inside.tobytes(): inside for inside in sets}.values():
        if 2 * np.count_nonzero(inside) > np.count_nonzero(used):
            inside = used & ~inside
        share = np.bincount(graph.cluster_of, point.y * inside, graph.m)
        a, b = int(share.argmax()), int(share.argmin())
        if point.x @ (inside[point.tail] != inside[point.head]) < 2 * (share[a] - share[b]) - least:
            # Nodes with y = 0 join the side on which most of their cluster is.
            rows.append(subtour_row(graph, inside | (~used & (share > 0.5)[graph.cluster_of]), a, b))
    return rows

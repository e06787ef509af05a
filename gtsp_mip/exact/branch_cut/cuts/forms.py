"""Sparse ways to write a row. Adding multiples of the degree and cluster equations changes nothing else.

A subtour cut can count the edges inside its set, those across its boundary, or those outside it. Which is
sparsest depends on the edges that the LP holds.
"""

from collections.abc import Sequence

import numpy as np

from ....problem.arrays import Floats, Ints
from ..graph import Graph
from .rows import Row, edge_coefficients


def sparsest(graph: Graph, rows: Sequence[Row], tail: Ints, head: Ints) -> tuple[Ints, Floats, Floats]:
    """For each row: the quarters of each node's degree equation to subtract, its coefficients, and its rhs.

    The coefficients are those of y and then of the given edges.
    """
    quarters = 4 * edge_coefficients(rows, tail, head).astype(np.int16)
    shifts, on_edges = np.zeros((len(rows), graph.n), np.int16), quarters.copy()
    counts = np.count_nonzero(quarters, axis=1)
    for k in np.flatnonzero(counts > 30).tolist():
        for shift in _candidates(rows[k]):
            shifted = quarters[k] - shift[tail] - shift[head]
            if (count := np.count_nonzero(shifted)) < counts[k] / 2:  # the plain form factorises better
                shifts[k], on_edges[k], counts[k] = shift, shifted, count
    on_nodes = np.array([row.y for row in rows]) + shifts / 2
    # The y of a cluster sum to 1, so where they have equal coefficients those move to the rhs.
    level = on_nodes[:, graph.by_cluster[graph.first]]
    differs = (on_nodes != level[:, graph.cluster_of])[:, graph.by_cluster]
    level[np.logical_or.reduceat(differs, graph.first, axis=1)] = 0
    entries = np.hstack((on_nodes - level[:, graph.cluster_of], on_edges / np.float32(4)), dtype=np.float32)
    return shifts, entries, np.array([row.rhs for row in rows]) - level.sum(axis=1)


def _candidates(row: Row) -> list[Ints]:
    if row.handle is None:
        inside = row.sets[0].astype(np.int16) * row.sign
        return [2 * inside, 4 * inside - 2 * row.sign]
    handle, wide = row.handle.astype(np.int16), row.sets[row.sets.sum(axis=1) > 25]
    return [2 * handle, 2 * handle + wide.sum(axis=0, dtype=np.int16)]

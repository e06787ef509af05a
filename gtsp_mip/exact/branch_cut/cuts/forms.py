"""Sparse ways to write a row. Adding multiples of the degree and cluster equations changes nothing else.

A subtour cut can count the edges inside its set, those across its boundary, or those outside it. Which is
sparsest depends on the edges that the LP holds.

Taking s[v] times the degree equation of each node v off a row lowers the coefficient of edge (i, j) by s[i] + s[j],
and raises that of y[v] by 2 s[v]. These shifts s are counted in quarters, so that small integers hold them exactly.
"""

from collections.abc import Sequence

import numpy as np

from ....problem.arrays import Floats, Ints
from ..graph import Graph
from .rows import Row, edge_coefficients

QUARTERS = 4  # in a shift of 1
_HALF = QUARTERS // 2
_SPARSE_ENOUGH = 30  # entries; another form would not repay the search for it
_LEAST_SAVING = 2  # another form must be this many times sparser, since the plain one factorises better
_WIDE_SET = 25  # nodes, beyond which a comb's set has fewer edges across its boundary than inside


def sparsest(graph: Graph, rows: Sequence[Row], tail: Ints, head: Ints) -> tuple[Ints, Floats, Floats]:
    """The best form of each row, for an LP that holds the given edges.

    Returns
    -------
    shifts
        Shape (rows, n), in quarters.
    entries
        Shape (rows, n + edges): the coefficients of y, and then of the edges.
    rhs
        Shape (rows,).
    """
    plain = QUARTERS * edge_coefficients(rows, tail, head).astype(np.int16)
    on_edges = plain.copy()
    shifts = np.zeros((len(rows), graph.n), np.int16)
    counts = np.count_nonzero(plain, axis=1)
    for k in np.flatnonzero(counts > _SPARSE_ENOUGH).tolist():
        for shift in _candidates(rows[k]):
            shifted = plain[k] - shift[tail] - shift[head]
            count = np.count_nonzero(shifted)
            if count * _LEAST_SAVING < counts[k]:
                shifts[k] = shift
                on_edges[k] = shifted
                counts[k] = count

    on_nodes = np.array([row.y for row in rows]) + 2 * shifts / QUARTERS
    level = _common_coefficients(graph, on_nodes)  # the y of a cluster sum to 1, so these move to the rhs
    on_nodes -= level[:, graph.cluster_of]
    rhs = np.array([row.rhs for row in rows]) - level.sum(axis=1)
    entries = np.hstack((on_nodes, on_edges / np.float32(QUARTERS)), dtype=np.float32)
    return shifts, entries, rhs


def _common_coefficients(graph: Graph, on_nodes: Floats) -> Floats:
    """From shape (rows, n) to (rows, m): the coefficient that all nodes of a cluster share, or else 0."""
    level = on_nodes[:, graph.by_cluster[graph.first]]
    differs = on_nodes != level[:, graph.cluster_of]
    level[np.logical_or.reduceat(differs[:, graph.by_cluster], graph.first, axis=1)] = 0
    level[:, (graph.most_visits > 1) | (graph.fewest_visits < 1)] = 0  # their y need not sum to 1
    return level


def _candidates(row: Row) -> list[Ints]:
    """Shifts of shape (n,) that may make a row sparser."""
    if row.heads is not None:  # it would need other shifts at tails than at heads
        return []
    if row.handle is None:
        inside = row.sets[0].astype(np.int16) * row.sign
        across_the_boundary = _HALF * inside
        outside = QUARTERS * inside - _HALF * row.sign
        return [across_the_boundary, outside]
    across_the_handle = _HALF * row.handle.astype(np.int16)
    wide_sets = row.sets[row.sets.sum(axis=1) > _WIDE_SET]
    return [across_the_handle, across_the_handle + wide_sets.sum(axis=0, dtype=np.int16)]

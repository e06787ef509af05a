"""Rows described by node sets, so that any edge's coefficient is known, in the LP or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.arrays import Bools, Floats, Ints
from .graph import Graph, Point


@dataclass(eq=False)
class Row:
    """sum_k weights[k] x(inside sets[k]) + sum_v degree[v] x(edges at v) + sum_v y[v] y_v <= rhs."""

    sets: Bools
    weights: Ints
    degree: Ints
    y: Ints
    rhs: float

    @cached_property
    def key(self) -> bytes:
        return self.sets.tobytes() + self.y.tobytes()


def edge_coefficients(rows: Sequence[Row], tail: Ints, head: Ints) -> Ints:
    """A matrix with a line for each edge and a column for each row."""
    sets = np.concatenate([row.sets for row in rows]).T.copy()
    inside = (sets[tail] & sets[head]).view(np.int8) * np.concatenate([row.weights for row in rows])
    if sets.shape[1] > len(rows):
        counts = np.array([len(row.sets) for row in rows])
        inside = np.add.reduceat(inside, np.cumsum(counts) - counts, axis=1, dtype=np.int8)
    degree = np.array([row.degree for row in rows]).T.copy()
    return inside + degree[tail] + degree[head]


def violations(rows: Sequence[Row], point: Point) -> Floats:
    on_edges = point.x @ edge_coefficients(rows, point.tail, point.head)
    return on_edges + np.array([row.y for row in rows]) @ point.y - [row.rhs for row in rows]


def subtour_row(graph: Graph, inside: Bools, a: int, b: int) -> Row:
    """x(inside S) <= y(S) - y(A in S) + y(B in S), for a node set S and clusters A and B."""
    y = (inside * ((graph.cluster_of == a).astype(np.int8) - (graph.cluster_of == b) - 1)).astype(np.int8)
    whole = np.bincount(graph.cluster_of, y != -1) == 0  # the y of a whole cluster sum to 1
    y[whole[graph.cluster_of]] = 0
    return Row(inside[None], np.ones(1, np.int8), np.zeros(graph.n, np.int8), y, int(whole.sum()))

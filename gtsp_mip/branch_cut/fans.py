"""Fan cuts: from three clusters up, the x between a node and any other cluster is at most the node's y."""

import numpy as np

from .graph import Point
from .rows import Row


def separate_fans(point: Point, least: float) -> list[Row]:
    """Every fan cut that is violated by more than `least`."""
    graph = point.graph
    nodes, others = np.concatenate((point.tail, point.head)), np.concatenate((point.head, point.tail))
    pairs, pair_of = np.unique(nodes * graph.m + graph.cluster_of[others], return_inverse=True)
    violated = np.bincount(pair_of, np.tile(point.x, 2)) > point.y[pairs // graph.m] + least
    rows = []
    for node, cluster in zip(*np.divmod(pairs[violated], graph.m)):
        inside, y = graph.cluster_of == cluster, np.zeros(graph.n, np.int8)
        inside[node], y[node] = True, -1
        rows.append(Row(inside[None], np.ones(1, np.int8), np.zeros(graph.n, np.int8), y, 0))
    return rows

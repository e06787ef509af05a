"""Fan cuts: from three clusters up, the x between a node and any other cluster is at most the node's y."""

import numpy as np

from ..point import Point
from .rows import Row


def separate_fans(point: Point, least: float) -> list[Row]:
    """Every fan cut that is violated by more than `least`."""
    graph = point.graph
    ends, others = np.r_[point.tail, point.head], np.r_[point.head, point.tail]
    fans, fan_of = np.unique(ends * graph.m + graph.cluster_of[others], return_inverse=True)
    violated = np.bincount(fan_of, np.tile(point.x, 2)) > point.y[fans // graph.m] + least
    nodes, clusters = np.divmod(fans[violated], graph.m)
    own = np.arange(graph.n) == nodes[:, None]
    sets = own | (graph.cluster_of == clusters[:, None])
    return [Row(inside[None].copy(), -node.view(np.int8), 0) for inside, node in zip(sets, own)]

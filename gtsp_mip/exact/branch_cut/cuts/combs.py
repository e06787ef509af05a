"""The cuts of `cuts.combs`, as rows of the LP."""

import numpy as np

from ....cuts.combs import violated_combs
from ..point import Point
from .rows import MOST_SETS, Row


def separate_combs(point: Point, least: float, most: int) -> list[Row]:
    cluster_of = point.graph.cluster_of
    no_nodes = np.zeros(len(cluster_of), np.int8)
    return [
        Row(comb.teeth[:, cluster_of], no_nodes, comb.rhs, handle=comb.handle[cluster_of])
        for comb in violated_combs(point.adjacency, point.groups, least, most)
        if len(comb.teeth) <= MOST_SETS
    ]

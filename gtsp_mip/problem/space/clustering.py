"""GTSPLIB's rule for clustering a plain TSP."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..validation import check_count
from .geometry import Geometry
from .metrics import SATISFY_TRIANGLE_INEQUALITY
from .on_demand import CostSource

NODES_PER_CLUSTER = 5  # on average, in GTSPLIB
_BLOCK = 128  # nodes: few, since each new centre changes several blocks
_WORTH_A_TREE = 5000  # nodes; with fewer it is as quick to measure to all
_MARGIN = 1.001  # on a radius, for errors in floats


def cluster_by_centres(costs: CostSource, count: int | None = None) -> list[list[int]]:
    """Spread `count` centres (n / 5 by default) by farthest-first, and give each node to its nearest.

    Distances run from the node to the centre. Ties go to the lowest node and to the earliest centre.
    Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the symmetric generalized traveling
    salesman problem".
    """
    n = len(costs)
    count = math.ceil(n / NODES_PER_CLUSTER) if count is None else count
    check_count("the number of clusters", count)
    if count > n:
        raise InputError(f"{n} nodes cannot make {count} clusters")

    def distances(nodes: Ints, centre: int) -> Floats:
        """A node is nearer to itself than to any other, even one at a negative cost."""
        return np.where(nodes == centre, -np.inf, costs[nodes, centre])

    within_reach = _finder(costs)
    centre = int(distances(np.arange(n), 0).argmax())
    # Each node's distance to its centre so far, in blocks that know their largest, so that the farthest is soon found.
    blocks = np.full((math.ceil(n / _BLOCK), _BLOCK), -np.inf)
    nearest = blocks.ravel()[:n]
    nearest[:] = np.inf
    largest = blocks.max(axis=1)
    owner = np.zeros(n, dtype=int)
    for cluster in range(count):
        nodes = within_reach(centre, nearest[centre])  # no node is farther from its own centre than this one
        distance = distances(nodes, centre)
        closer = distance < nearest[nodes]
        owner[nodes[closer]] = cluster
        nearest[nodes[closer]] = distance[closer]
        changed = np.unique(nodes[closer] // _BLOCK)
        largest[changed] = blocks[changed].max(axis=1)
        block = int(largest.argmax())
        centre = block * _BLOCK + int(blocks[block].argmax())
    members = np.split(np.argsort(owner, kind="stable"), np.bincount(owner, minlength=count).cumsum()[:-1])
    return [nodes.tolist() for nodes in members]


def _finder(costs: CostSource) -> Callable[[int, float], Ints]:
    """A function that gives at least all the nodes within some distance of a node."""
    everything = np.arange(len(costs))
    if not isinstance(costs, Geometry) or not costs.metric_name or len(costs) < _WORTH_A_TREE:
        return lambda node, distance: everything
    from scipy.spatial import KDTree

    tree = KDTree(costs.embedded())

    def within_reach(node: int, distance: float) -> Ints:
        if distance == np.inf:
            return everything
        rounding = 0 if costs.metric in SATISFY_TRIANGLE_INEQUALITY else 1
        return np.array(tree.query_ball_point(tree.data[node], _MARGIN * (distance + rounding)))

    return within_reach

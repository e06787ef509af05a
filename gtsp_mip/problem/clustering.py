"""GTSPLIB's rule for clustering a plain TSP."""

import math

import numpy as np

from .arrays import Floats
from .errors import InputError
from .validation import check_count

NODES_PER_CLUSTER = 5  # on average, in GTSPLIB


def cluster_by_centres(costs: Floats, count: int | None = None) -> list[list[int]]:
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

    def distances_to(node: int) -> Floats:
        """Shape (nodes,). A node is nearer to itself than to any other, even one at a negative cost."""
        return np.where(np.arange(n) == node, -np.inf, costs[:, node])

    centre = int(distances_to(0).argmax())
    nearest = np.full(n, np.inf)  # each node's distance to its centre so far
    owner = np.zeros(n, dtype=int)
    for cluster in range(count):
        distance = distances_to(centre)
        owner[distance < nearest] = cluster
        nearest = np.minimum(nearest, distance)
        centre = int(nearest.argmax())
    return [np.flatnonzero(owner == cluster).tolist() for cluster in range(count)]

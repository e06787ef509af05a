"""GTSPLIB's rule for clustering a plain TSP."""

import math

import numpy as np

from .arrays import Floats
from .errors import InputError
from .validation import check_count


def cluster_by_centres(costs: Floats, count: int | None = None) -> list[list[int]]:
    """Spread `count` centres (n / 5 by default) by farthest-first, and give each node to its nearest.

    Distances run from the node to the centre. Ties go to the lowest node and to the earliest centre.
    Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the symmetric generalized traveling
    salesman problem".
    """
    n = len(costs)
    count = math.ceil(n / 5) if count is None else count
    check_count("the number of clusters", count)
    if count > n:
        raise InputError(f"{n} nodes cannot make {count} clusters")
    centre = int(np.where(np.arange(n) == 0, -np.inf, costs[:, 0]).argmax())
    nearest, owner = np.full(n, np.inf), np.zeros(n, dtype=int)
    for cluster in range(count):
        distance = np.where(np.arange(n) == centre, -np.inf, costs[:, centre])
        owner[distance < nearest] = cluster
        nearest = np.minimum(nearest, distance)
        centre = int(nearest.argmax())
    return [np.flatnonzero(owner == cluster).tolist() for cluster in range(count)]

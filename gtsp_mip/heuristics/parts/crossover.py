"""Partition crossover: take from one tour each self-contained stretch in which it beats another.

After Whitley, Hains and Howe, "Tunneling between optima: partition crossover for the traveling salesman
problem", here on clusters.
"""

import numpy as np

from ...problem.arrays import Ints
from .landscape import Landscape, following, preceding


def absorb(land: Landscape, tour: Ints, donor: Ints) -> Ints:
    """`tour` with every part of `donor` that lowers its weight and keeps it one cycle."""
    both = np.stack((tour, donor))
    # For each tour and cluster: the chosen node, its successor and its predecessor.
    node, after, before = views = np.empty((3, 2, land.m), dtype=np.intp)
    views[:, [[0], [1]], land.cluster_of[both]] = both, following(both), preceding(both)
    shared = (node == node[::-1]) & ((after == after[::-1]) | (land.symmetric & (after == before[::-1])))
    side, cluster = np.nonzero(~shared)
    if not len(side):
        return tour
    tails, heads = node[side, cluster], after[side, cluster]
    part = _components(cluster.tolist(), land.cluster_of[heads].tolist())
    gains = np.bincount([part[c] for c in cluster.tolist()], land.weights[tails, heads] * (1.0 - 2 * side))
    state = views[:, 0].copy()
    for best in np.argsort(-gains)[: np.count_nonzero(gains > 1e-5)]:
        members = [c for c, root in part.items() if root == best]
        trial = state.copy()
        trial[:, members] = views[:, 1, members]
        if (cycle := _walk(land, trial)) is not None:
            state, tour = trial, cycle
    return tour


def _components(tails: list[int], heads: list[int]) -> dict[int, int]:
    parent = {cluster: cluster for cluster in (*tails, *heads)}

    def root(cluster: int) -> int:
        while parent[cluster] != cluster:
            parent[cluster] = parent[parent[cluster]]
            cluster = parent[cluster]
        return cluster

    for tail, head in zip(tails, heads):
        parent[root(tail)] = root(head)
    return {cluster: root(cluster) for cluster in parent}


def _walk(land: Landscape, state: Ints) -> Ints | None:
    """The tour that these neighbours describe, or None if they make several cycles."""
    after, before = land.cluster_of[state[1:]].tolist()
    order, previous, here = [0], 0, after[0]
    while here != 0 and len(order) < land.m:
        order.append(here)
        previous, here = here, after[here] if after[here] != previous else before[here]
    return state[0, order] if len(order) == land.m and here == 0 else None

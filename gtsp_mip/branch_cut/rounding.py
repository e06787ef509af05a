"""A tour from a fractional solution."""

import numpy as np

from ..heuristics.layered import cheapest_cycle
from ..problem.arrays import Ints
from .graph import Point


def round_point(point: Point) -> list[Ints]:
    """Join clusters greedily by the x between them, then take the best nodes, in each direction that differs."""
    graph, m = point.graph, point.graph.m
    costs, clusters = graph.instance.costs, [np.array(cluster) for cluster in graph.instance.clusters]
    paths = {cluster: [cluster] for cluster in range(m)}  # each path, under both of its ends

    def join(p: int, q: int) -> None:
        if p in paths and q in paths and paths[p] is not paths[q]:
            left, right = paths.pop(p), paths.pop(q)
            joined = (left if left[-1] == p else left[::-1]) + (right if right[0] == q else right[::-1])
            paths[joined[0]] = paths[joined[-1]] = joined

    p, q = np.nonzero(np.triu(point.adjacency))
    for k in np.argsort(-point.adjacency[p, q].round(6), kind="stable"):
        join(int(p[k]), int(q[k]))
    ends = np.array(list(paths))
    nodes = np.array([clusters[end][point.y[clusters[end]].argmax()] for end in ends])
    for k in np.argsort(costs[np.ix_(nodes, nodes)], axis=None, kind="stable"):
        if len(paths) > 2 or len(next(iter(paths.values()))) < m:
            join(int(ends[k // len(ends)]), int(ends[k % len(ends)]))
    layers = [clusters[cluster] for cluster in next(iter(paths.values()))]
    return [cheapest_cycle(costs, order) for order in (layers, layers[::-1])[: 1 + graph.directed]]

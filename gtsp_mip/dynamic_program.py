"""Held and Karp's dynamic program over sets of clusters, for instances with few clusters of many nodes.

A tour must return to the node that it left, so the plain method needs one pass for each node of the first
cluster. Here a pass starts from a whole group of those nodes at once and may end at any, which bounds all of
them. Groups whose bound is not enough are halved.
"""

import heapq
import itertools

import numpy as np

from .problem.arrays import Floats, Ints, row_blocks
from .problem.instance import Instance
from .problem.run import Run


def is_faster(instance: Instance) -> bool:
    """Whether it is expected to beat branch-and-cut. `benchmarks/few_clusters.py` measures the boundary."""
    n, m = instance.n_nodes, instance.n_clusters
    return m <= 16 and n >= 10 * m and n * n * 2.0**m <= 3e10


def solve(run: Run) -> None:
    scale, order = run.unit or 1.0, itertools.count()
    costs = np.rint(run.instance.costs / scale) if run.unit else run.instance.costs
    origins, *layers = sorted(map(np.array, run.instance.clusters), key=len)
    others = np.concatenate(layers)
    waiting = [(-np.inf, next(order), origins)]
    while waiting and waiting[0][0] < run.cutoff:
        bound, _, group = heapq.heappop(waiting)
        run.prove(bound)
        reach = _paths(run, costs, group, layers)
        closed = (np.concatenate([table[:, -1] for table in reach])[:, None] + costs[np.ix_(others, group)]).min(axis=0)
        if closed.min() < np.inf:
            run.offer(_trace(costs, reach, layers, int(group[closed.argmin()])))
        bounds = (closed - 1e-14 * np.abs(np.nan_to_num(closed))) * scale
        if len(group) > 1 and (left := np.flatnonzero(bounds < run.cutoff)).size:
            for half in _halves(costs[np.ix_(group[left], others)]):
                heapq.heappush(waiting, (max(bound, bounds[left[half]].min()), next(order), group[left[half]]))
    run.prove(np.inf)


def _paths(run: Run, costs: Floats, group: Ints, layers: list[Ints]) -> list[Floats]:
    """``reach[q][v, s]``: the shortest path from `group` through the set s of layers, to node v of layer q."""
    sets = np.arange(1 << len(layers))
    reach = [np.full((len(layer), len(sets)), np.inf) for layer in layers]
    for q, layer in enumerate(layers):
        reach[q][:, 1 << q] = costs[np.ix_(group, layer)].min(axis=0)
    links = {
        (p, q): costs[np.ix_(layers[p], layers[q])][:, :, None]
        for p, q in itertools.permutations(range(len(layers)), 2)
    }
    for size in range(1, len(layers)):
        level = sets[np.bitwise_count(sets) == size]
        for (p, q), link in links.items():
            before = level[(level >> p & 1 == 1) & (level >> q & 1 == 0)]
            for block in row_blocks(len(before), link.shape[1], 1 << 14):
                run.check()
                lengths, after = reach[p][:, None, before[block]], before[block] | 1 << q
                best = reach[q][:, after]
                for rows in row_blocks(len(link), best.size, 1 << 16):
                    np.minimum(best, (link[rows] + lengths[rows]).min(axis=0), out=best)
                reach[q][:, after] = best
    return reach


def _trace(costs: Floats, reach: list[Floats], layers: list[Ints], end: int) -> list[int]:
    """The best path to `end`, closed at `end` itself."""
    tour, left = [end], (1 << len(layers)) - 1
    while left:
        totals = {q: reach[q][:, left] + costs[layer, tour[-1]] for q, layer in enumerate(layers) if left >> q & 1}
        q = min(totals, key=lambda q: totals[q].min())
        tour.append(int(layers[q][totals[q].argmin()]))
        left ^= 1 << q
    return tour[::-1]


def _halves(profiles: Floats) -> list[Ints]:
    """Split nodes into two groups of like ones, given their costs to the other clusters."""
    profiles = np.minimum(profiles, 1e12)
    one = np.abs(profiles - profiles[0]).sum(axis=1).argmax()
    distance = np.abs(profiles - profiles[one]).sum(axis=1)
    along = distance - np.abs(profiles - profiles[distance.argmax()]).sum(axis=1)
    return [half for half in np.array_split(along.argsort(kind="stable"), 2) if len(half)]

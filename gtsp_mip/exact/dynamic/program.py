"""Held and Karp's dynamic program over sets of clusters, for instances with few clusters of many nodes.

A tour must return to the node that it left, so the plain method needs one pass for each node of the first
cluster. Here a pass starts from a whole group of those nodes at once and may end at any, which bounds all of
them. A group whose bound is not enough is halved, and a backward pass shows which nodes and states its halves
can leave out.
"""

import functools
import heapq
import itertools
from collections.abc import Callable

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from ...problem.costs.tolerance import LARGEST_EXACT, ROUNDING
from ...problem.instance import Instance
from ...run.run import Run
from ...run.working import WorkingCosts


def is_faster(instance: Instance) -> bool:
    """Whether it is expected to beat branch-and-cut. `benchmarks/few_clusters.py` measures the boundary."""
    n, m = instance.n_nodes, instance.n_clusters
    return m <= 15 and n >= m * max(10, 2 ** (m - 9)) and n * n * 2**m <= 3e10


def solve(working: WorkingCosts) -> None:
    """Find the best tour, and give a bound. That falls short of a proof only where huge costs cancel each other."""
    run, costs, order = working.run, working.table.costs, itertools.count()
    origins, *layers = sorted(map(np.array, run.instance.clusters), key=len)
    waiting = [(-np.inf, next(order), origins, layers, np.ones((len(layers), 1 << len(layers)), dtype=bool))]
    safe = _less_rounding(working)
    in_doubt = np.inf  # the least bound of the origins whose best tour may have been lost to rounding

    while waiting and waiting[0][0] < working.cutoff:
        bound, _, group, layers, alive = heapq.heappop(waiting)
        working.prove(min(bound, in_doubt))
        forward, others = _paths(run, costs, group, layers, alive), np.concatenate(layers)
        closed = (np.concatenate([own[:, -1] for own in forward])[:, None] + costs[np.ix_(others, group)]).min(axis=0)
        if closed.min() < np.inf:
            working.offer(_trace(costs, forward, layers, int(group[closed.argmin()])))
        hopeful = np.flatnonzero(safe(closed) < working.cutoff)
        if len(group) == 1 and len(hopeful):
            in_doubt = min(in_doubt, float(safe(closed)[0]))
        if len(group) == 1 or not len(hopeful):
            continue
        # The rest of a tour that has reached layer q through the set s runs through q and all that is not in s.
        rest = np.arange(alive.shape[1])[::-1] | 1 << np.arange(len(layers))[:, None]
        backward = _paths(run, costs.T, group, layers, np.take_along_axis(alive, rest, axis=1))
        useful = [safe(there + back[:, sets]) < working.cutoff for there, back, sets in zip(forward, backward, rest)]
        layers = [layer[own.any(axis=1)] for layer, own in zip(layers, useful)]
        alive = np.array([own.any(axis=0) for own in useful])
        for half in _halves(costs[np.ix_(group[hopeful], others)]) if alive.any(axis=1).all() else ():
            least = max(bound, safe(closed[hopeful[half]]).min())
            heapq.heappush(waiting, (least, next(order), group[hopeful[half]], layers, alive))
    working.prove(in_doubt)


def _less_rounding(working: WorkingCosts) -> Callable[[Floats], Floats]:
    """A function from computed lengths of tours to lower bounds on the true ones."""
    table = working.table
    cancelled = table.cancellation()

    def safe(lengths: Floats) -> Floats:
        size = np.where(lengths < np.inf, np.abs(lengths), 0) + cancelled
        exact = table.whole & (size < LARGEST_EXACT)
        return lengths - np.where(exact, 0, len(table.once) * ROUNDING * size)

    return safe


def _paths(run: Run, costs: Floats, group: Ints, layers: list[Ints], alive: Bools) -> list[Floats]:
    """``reach[q][v, s]``: the shortest path from `group` through the set s of layers, to node v of layer q.

    Only the states (q, s) that are `alive` are entered.
    """
    sets, count = np.arange(alive.shape[1]), len(layers)
    reach = [np.full((len(layer), len(sets)), np.inf) for layer in layers]
    for q in np.flatnonzero(alive[np.arange(count), 1 << np.arange(count)]).tolist():
        reach[q][:, 1 << q] = costs[np.ix_(group, layers[q])].min(axis=0)
    link = functools.cache(lambda p, q: costs[np.ix_(layers[p], layers[q])][:, :, None])
    for size in range(1, count):
        level = sets[np.bitwise_count(sets) == size]
        for p in range(count):
            here = level[(level >> p & 1 == 1) & alive[p, level]]
            for q in range(count if len(here) else 0):
                before = here[(here >> q & 1 == 0) & alive[q, here | 1 << q]]
                for block in row_blocks(len(before), len(layers[q]), 1 << 14):
                    run.check()
                    lengths, after = reach[p][:, None, before[block]], before[block] | 1 << q
                    best = reach[q][:, after]
                    for rows in row_blocks(len(lengths), best.size, 1 << 16):
                        np.minimum(best, (link(p, q)[rows] + lengths[rows]).min(axis=0), out=best)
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

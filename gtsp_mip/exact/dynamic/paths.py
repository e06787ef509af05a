"""Held and Karp's recursion: the shortest paths through every set of layers.

A layer is the nodes of a cluster. A set of layers is a whole number whose bit q says that layer q is in it, so that
it can index an array. ``s | bit(q)`` adds layer q to the set s, and ``s & bit(q)`` tests for it.

A state (q, s) stands for the paths that have passed exactly the layers in s, and end in layer q.
"""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks

# The arrays of one step are this small, so that they stay in the processor's cache.
_CACHED_RESULTS = 1 << 14
_CACHED_SUMS = 1 << 16

Layers = TypeVar("Layers", int, Ints)


def bit(layer: Layers) -> Layers:
    """The set that holds only this layer."""
    return 1 << layer


def shortest_paths(
    costs: Floats, origins: Ints, layers: list[Ints], alive: Bools, check: Callable[[], None]
) -> list[Floats]:
    """``reach[q][v, s]``: the shortest path from any of the origins through the set s, to node v of layer q.

    Only the states that are `alive`, of shape (layers, sets), are entered.
    """
    count, n_sets = alive.shape
    reach = [np.full((len(layer), n_sets), np.inf) for layer in layers]
    for q in range(count):
        if alive[q, bit(q)]:
            reach[q][:, bit(q)] = costs[np.ix_(origins, layers[q])].min(axis=0)

    @functools.cache
    def link(p: int, q: int) -> Floats:
        return costs[np.ix_(layers[p], layers[q])]

    sets = np.arange(n_sets)
    for size in range(1, count):
        of_this_size = sets[np.bitwise_count(sets) == size]
        for p in range(count):
            ending_in_p = of_this_size[(of_this_size & bit(p) != 0) & alive[p, of_this_size]]
            if not len(ending_in_p):
                continue
            for q in range(count):
                before = ending_in_p[(ending_in_p & bit(q) == 0) & alive[q, ending_in_p | bit(q)]]
                for block in row_blocks(len(before), len(layers[q]), _CACHED_RESULTS):
                    check()
                    after = before[block] | bit(q)
                    reach[q][:, after] = _extended(reach[p][:, before[block]], link(p, q), reach[q][:, after])
    return reach


def _extended(lengths: Floats, link: Floats, best: Floats) -> Floats:
    """Lower `best` by each path in `lengths` followed by an arc in `link`.

    Their shapes are (heads, sets), (tails, sets) and (tails, heads).
    """
    for tails in row_blocks(len(lengths), best.size, _CACHED_SUMS):
        sums = link[tails, :, None] + lengths[tails, None, :]
        np.minimum(best, sums.min(axis=0), out=best)
    return best


def trace(costs: Floats, reach: list[Floats], layers: list[Ints], end: int) -> list[int]:
    """The best path through all layers and on to the node `end`, without its origin."""
    backwards = [end]
    left = bit(len(layers)) - 1  # the set of all layers
    while left:
        totals = {q: reach[q][:, left] + costs[layer, backwards[-1]] for q, layer in enumerate(layers) if left & bit(q)}
        last = min(totals, key=lambda q: totals[q].min())
        backwards.append(int(layers[last][totals[last].argmin()]))
        left -= bit(last)
    return backwards[::-1]

"""The cheapest route for every set of customers that fits a vehicle, by Held and Karp's recursion.

The cheapest path from the depot through a set, to a node of customer q, extends a path through that set without q.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ....local_search.operators.layered import min_plus
from ....problem.arrays import Bools, Floats, Ints, row_blocks
from ....problem.reductions.loads import Loads
from ..label_sets import members_of

MOST_CUSTOMERS = 62  # so that a set is one positive integer
_LOAD_STEPS = 512  # in a capacity, when sets are only counted
_CACHED_CELLS = 1 << 16  # of one step, so that its arrays stay in the processor's cache


def count_sets(loads: Loads, customers: list[int], max_stops: int) -> Floats:
    """For each size from 0, at least as many as there are sets of that size that fit a vehicle."""
    counts = np.zeros((max_stops + 1, _LOAD_STEPS + 1))  # by size, and by load rounded down
    counts[0, 0] = 1
    for units in loads.units[customers].tolist():
        steps = units * _LOAD_STEPS // loads.full
        counts[1:, steps:] += counts[:-1, : _LOAD_STEPS + 1 - steps].copy()
    return counts.sum(axis=1)


def may_join(sets: Ints, amounts: Ints, most: Ints) -> Bools:
    """Shape (sets, customers): who is not in a set, and fits with it. `amounts` has shape (customers, resources)."""
    inside = members_of(sets, len(amounts))
    allowed = ~inside
    for own, limit in zip(amounts.T, most):
        allowed &= own <= (limit - inside @ own)[:, None]
    return allowed


class BestRoutes(Protocol):
    """What the partition needs of a table of routes. `RouteTable` explains it."""

    sets: Ints
    costs: Floats

    def route(self, served: int) -> list[int]: ...


class _SetLayer(NamedTuple):
    """The sets of one size, sorted, and the cheapest path through each to each node: shape (sets, nodes)."""

    sets: Ints
    reach: Floats


class RouteTable:
    """The cheapest route for each set of customers that fits a vehicle.

    `costs` has shape (nodes, nodes), with the customers' nodes in order and the depot last. `sizes`, of shape
    (customers,), counts those nodes. `amounts`, of shape (customers, resources), is what each customer uses of the
    `most` that a route has.

    Attributes
    ----------
    sets, costs
        Shape (routes,), sorted by set: each that has a route, and what its cheapest costs.
    """

    def __init__(self, costs: Floats, sizes: Ints, amounts: Ints, most: Ints, check: Callable[[], None]) -> None:
        self._between = costs[:-1, :-1]
        self._home = costs[:-1, -1]
        self._amounts = amounts
        self._most = most
        self._check = check
        self._count = len(sizes)
        self._customer_of = np.repeat(np.arange(self._count), sizes)
        self._spans = [slice(end - size, end) for size, end in zip(sizes, sizes.cumsum())]

        self._layers = []
        layer = self._extended(np.zeros(1, dtype=np.int64), onward=costs[-1:, :-1])
        while len(layer.sets):
            self._layers.append(layer)
            layer = self._next(layer)

        sets = np.concatenate([layer.sets for layer in self._layers])
        lengths = np.concatenate([min_plus(layer.reach, self._home[:, None])[:, 0] for layer in self._layers])
        ranked = sets.argsort()
        ranked = ranked[np.isfinite(lengths[ranked])]
        self.sets: Ints = sets[ranked]
        self.costs: Floats = lengths[ranked].astype(float)

    def _next(self, layer: _SetLayer) -> _SetLayer:
        """The sets that have one customer more."""
        growing = np.flatnonzero(may_join(layer.sets, self._amounts, self._most).any(axis=1))
        sets = layer.sets[growing]
        onward = np.full((len(sets), len(self._home)), np.inf, self._home.dtype)
        for customer, span in enumerate(self._spans):
            holding = np.flatnonzero(sets >> customer & 1)
            for block in row_blocks(len(holding), len(self._home), _CACHED_CELLS):
                self._check()
                rows = holding[block]
                least = onward[rows]
                for so_far, arcs in zip(layer.reach[growing[rows], span].T, self._between[span]):
                    np.minimum(least, so_far[:, None] + arcs, out=least)
                onward[rows] = least
        return self._extended(sets, onward)

    def _extended(self, sets: Ints, onward: Floats) -> _SetLayer:
        """Let each customer join each set. `onward` has shape (sets, nodes): the cheapest path through it to a node."""
        allowed = may_join(sets, self._amounts, self._most)
        above_all_members = sets[:, None] < 1 << np.arange(self._count)  # so that each larger set is made once
        smaller, added = np.nonzero(allowed & above_all_members)
        larger = np.sort(sets[smaller] | 1 << added)
        reach = np.full((len(larger), len(self._home)), np.inf, self._home.dtype)
        for customer, span in enumerate(self._spans):
            self._check()
            rows = np.flatnonzero(allowed[:, customer])
            reach[np.searchsorted(larger, sets[rows] | 1 << customer), span] = onward[rows, span]
        return _SetLayer(larger, reach)

    def route(self, served: int) -> list[int]:
        """The nodes of the cheapest route for a set, without the depot."""
        backwards: list[int] = []
        last_arcs = self._home
        while served:
            sets, reach = self._layers[served.bit_count() - 1]
            node = int((reach[np.searchsorted(sets, served)] + last_arcs).argmin())
            backwards.append(node)
            last_arcs = self._between[:, node]
            served -= 1 << int(self._customer_of[node])
        return backwards[::-1]

"""The nodes that a better tour may still use, and their costs in the form that the program adds up.

Those costs are not negative, so a path never gets shorter by going on. Every length from `far` up is then as good as
infinite, and is cut off there. That lets small integer costs be held in 16 bits, four times faster than floats.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, Tour, batches, largest_finite
from ...problem.costs.duals import assignment_duals, between_clusters
from ...problem.costs.table import CostTable
from ...problem.costs.tolerance import LARGEST_EXACT, ROUNDING, magnitude
from ...problem.reductions import Reduction
from ...run.run import Run

_INTEGER_TYPES = (np.int16, np.int32)
_MOST_IN_16_BITS = np.iinfo(np.int16).max // 2  # so that two lengths can be added
_ROUNDINGS_PER_ARC = 4  # two to take off the charges, one to add it to a path, and one to spare
_CACHED_BYTES = 1 << 18  # the arrays of one step are this small, so that they stay in the processor's cache
_BYTES_IN_WORK = 8e9  # that are added and compared in one unit of work


class CostsToBeat(Protocol):
    """The costs of a run's proof, such as `WorkingCosts`. A tour whose bound reaches `cutoff` is of no use."""

    run: Run

    @property
    def table(self) -> CostTable: ...

    @property
    def cutoff(self) -> float: ...


@dataclass(frozen=True)
class ClusterNumbering:
    """The program's numbers for the clusters, in which each comes after all that must precede it.

    Attributes
    ----------
    cluster_of
        For each node of the plain instance.
    before
        Shape (m, m), as in `PartialOrder`.
    nodes
        Those that can be entered and left, cluster by cluster.
    """

    cluster_of: Ints
    before: Bools
    nodes: Ints

    @classmethod
    def of(cls, reduction: Reduction, table: CostTable, first_stops: Tour = ()) -> "ClusterNumbering":
        """Without precedences, tours may be taken to begin with some `first_stops`, in their order."""
        plain = reduction.plain
        order = reduction.order
        m = plain.n_clusters
        has_arc = np.isfinite(table.costs)
        usable = np.flatnonzero(has_arc.any(axis=0) & has_arc.any(axis=1))
        if order:
            origin = order.origin
        elif first_stops:
            origin = int(plain.cluster_of[first_stops[0]])
        elif table.real_nodes < plain.n_nodes:  # a dummy is near everything, and must be no short cut
            origin = int(plain.cluster_of[table.real_nodes])
        else:
            origin = int(np.bincount(plain.cluster_of[usable], minlength=m).argmin())
        before = order.before if order else np.zeros((m, m), dtype=bool)
        for count in range(2, len(first_stops) + 1):
            visited = plain.cluster_of[list(first_stops[:count])]
            before[visited[-1]] = True
            before[visited[-1], visited] = False
        lateness = before.sum(axis=0) - before.sum(axis=1)
        lateness[origin] = -m
        ranked = lateness.argsort(kind="stable")
        cluster_of = ranked.argsort()[plain.cluster_of]
        return cls(cluster_of, before[ranked[:, None], ranked], usable[cluster_of[usable].argsort(kind="stable")])

    def covers_all_clusters(self, nodes: Ints) -> bool:
        return np.count_nonzero(np.bincount(self.cluster_of[nodes])) == len(self.before)


class Network:
    """The costs between some `nodes` of the plain instance, which are numbered anew from 0, cluster by cluster.

    A tour leaves and enters each cluster once, so a charge for either can be set aside. That always makes the costs
    not negative. With `reduced`, the charges are as large as can be. With `coarse`, costs that would not fit 16
    bits are rounded down to a unit in which they do. Bounds then stay valid, but fall short of the incumbent.

    Attributes
    ----------
    first
        Shape (m + 1,): where each cluster's nodes begin.
    costs
        Shape (n, n). None is above `far`.
    far
        The length that stands for infinity: the `limit` at the time when the network was made.
    is_coarse
        Whether the costs were rounded.
    """

    def __init__(
        self, working: CostsToBeat, numbering: ClusterNumbering, nodes: Ints, reduced: bool, coarse: bool = False
    ) -> None:
        self._working = working
        self.check = working.run.check
        self.nodes = nodes
        self.before = numbering.before
        self.cluster_of = numbering.cluster_of[nodes]
        self.n = len(nodes)
        self.m = len(self.before)
        self.first = np.searchsorted(self.cluster_of, np.arange(self.m + 1))

        costs = working.table.costs[nodes[:, None], nodes]
        charges = self._set_charges_aside(costs, reduced).tolist() if reduced or costs.min() < 0 else []
        self._offset = math.fsum(charges)
        self._size = magnitude(charges)
        beyond_all_tours = 2 * self.m * largest_finite(costs) + 1
        longest = min(beyond_all_tours, abs(working.cutoff - self._offset))
        self._exact = working.table.integral and longest + 2 * self._size < LARGEST_EXACT
        far = min(beyond_all_tours, self._room())
        self.is_coarse = coarse and far > 0 and not (self._exact and far <= _MOST_IN_16_BITS)
        self._unit = 1.0
        if self.is_coarse:  # by a power of two, so that dividing adds no error
            self._unit = 2.0 ** math.ceil(math.log2(far / (_MOST_IN_16_BITS - 1)))
            costs = np.floor(costs / self._unit)
        self._counts_units = self._exact or self.is_coarse
        self.far = self._as_length(far)
        fitting = (kind for kind in _INTEGER_TYPES if self._counts_units and 2 * self.far <= np.iinfo(kind).max)
        self.costs = np.minimum(costs, self.far).astype(next(fitting, np.float64))

    def _set_charges_aside(self, costs: Floats, reduced: bool) -> Floats:
        """Change the costs in place. Returns the charges for leaving each cluster, and then those for entering."""
        least = between_clusters(costs, self.first[:-1])
        leaving, entering = assignment_duals(least) if reduced else (np.minimum(least.min(axis=1), 0), np.zeros(self.m))
        costs -= leaving[self.cluster_of, None]
        costs -= entering[self.cluster_of]
        return np.r_[leaving, entering]

    def span(self, cluster: int) -> slice:
        """The nodes of a cluster."""
        return slice(self.first[cluster], self.first[cluster + 1])

    def _allowance(self, length: float) -> float:
        """The most by which rounding can have raised a tour's length."""
        return 0 if self._exact else _ROUNDINGS_PER_ARC * self.m * ROUNDING * (abs(length) + self._size)

    def _room(self) -> float:
        """What the cutoff leaves for a tour, once the charges are paid."""
        cutoff = self._working.cutoff
        if self._exact:  # it is just above an integer, which a large offset would round away
            cutoff = float(np.ceil(cutoff))
        room = cutoff - self._offset
        return max(0, room + 2 * self._allowance(room))

    def _as_length(self, cost: float) -> float:
        """In the network's unit, rounded up if lengths are integers."""
        return math.ceil(cost / self._unit) if self._counts_units else cost

    @property
    def limit(self) -> float:
        """A tour this long cannot beat the incumbent."""
        return self._as_length(min(self.far * self._unit, self._room()))

    def bound(self, length: float) -> float:
        """From a lower bound on the lengths of some tours, to one in working costs on those that are better."""
        if length >= self.limit:
            return math.inf
        cost = float(length) * self._unit
        return self._offset + cost - self._allowance(cost)

    def work(self, additions: float) -> float:
        return additions * self.costs.itemsize / _BYTES_IN_WORK

    def blocks(self, rows: int, width: int) -> list[slice]:
        """Slices that cut an array of lengths into pieces that fit the cache."""
        return list(batches(rows, self.rows_in_cache(width)))

    def rows_in_cache(self, width: int) -> int:
        return max(1, _CACHED_BYTES // (self.costs.itemsize * max(1, width)))

    def shortest_paths(self, kept: list[int]) -> Floats:
        """Shape (n, n): shortest paths that pass through no origin and none of the `kept` clusters."""
        ways = self.costs.copy()
        blocks = [ways[rows] for rows in self.blocks(self.n, self.n)]
        for via in np.flatnonzero(~np.isin(self.cluster_of, [0, *kept])).tolist():  # after Floyd and Warshall
            self.check()
            for block in blocks:
                np.minimum(block, block[:, via, None] + ways[via], out=block)
        return ways


def least_work(nodes: int, clusters: int) -> float:
    """About what any round takes: the shortest paths between all nodes, or else the table for all clusters."""
    steps_for_a_pair = min(nodes, 2 ** (clusters - 2))
    return nodes**2 * steps_for_a_pair * np.dtype(np.int32).itemsize / _BYTES_IN_WORK

"""A route's costs and tightened windows, in the arrays that the program needs."""

import math

import numpy as np

from ....problem.arrays import Bools, Floats, Ints
from ....problem.costs.tolerance import LARGEST_EXACT, ROUNDING
from ....problem.reductions.reach import distances_from
from ....run.proof_costs import ProofCosts
from ....run.selection_costs import SelectionCosts
from ..label_sets import as_sets, members_of

_ROUNDINGS_PER_STOP = 8  # a cost and a multiplier are added, each in a path and in a bound, with room to spare


class TimedNetwork:
    """A tour costs its arcs, and the `skip_costs` of the clusters that it leaves out.

    Attributes
    ----------
    opens, closes, legs
        As in the `Timetable`.
    costs, lengths
        Shape (n, n), with inf where no tour goes. The budget counts the lengths, which are the costs unless there are
        prizes.
    skip_costs
        Shape (m,): inf for a required cluster, and 0 for the origins'.
    origins
        The nodes at which a tour may begin.
    back
        Shape (n,): no way from a node to an origin is shorter.
    bit, barring
        Shape (m, words): each cluster as a set; and the set of those after which it cannot be visited.
    last_layer
        Shape (m,): the most stops that a tour can have made when it serves each cluster.
    """

    def __init__(self, costs: ProofCosts) -> None:
        run = costs.run
        self.check = run.check
        tightened = run.reduction.tightened(run.check)
        table = tightened.timetable
        self.opens = table.opens
        self.closes = table.closes
        self.legs = table.legs
        self.cluster_of = cluster_of = table.cluster_of
        self.n = len(cluster_of)
        self.m = m = run.instance.n_clusters
        self.origins: Ints = np.flatnonzero(table.is_origin)
        self.is_origin = table.is_origin

        before = tightened.before
        self.budget = math.inf
        self._visit_costs: Floats | None = None
        self.skip_costs = np.full(m, np.inf)
        self.costs = self.lengths = np.where(tightened.arcs, costs.table.costs, np.inf)
        self.sums_are_exact = costs.table.integral and m * costs.table.largest() < LARGEST_EXACT
        self._cancellation = costs.table.cancellation()
        if isinstance(costs, SelectionCosts):
            self._take_selection(costs, tightened.arcs)
            before = before | costs.selection.before
        self.skip_costs[cluster_of[self.origins]] = 0
        self.is_required = np.isinf(self.skip_costs)
        has_a_budget = self.budget < math.inf
        self.back = distances_from(self.lengths.T, cluster_of, self.origins) if has_a_budget else np.zeros(self.n)

        self.bit = as_sets(np.eye(m, dtype=bool))
        self.barring = self.bit | as_sets(before)
        self.last_layer = m - 1 - (before & self.is_required).sum(axis=1)
        self._list_deadlines(tightened.deadlines)

    def _take_selection(self, costs: SelectionCosts, arcs: Bools) -> None:
        self.budget = costs.budget
        self.skip_costs = costs.skip_costs.copy()
        self.costs = self.lengths = np.where(arcs, costs.lengths, np.inf)
        self.sums_are_exact = False
        if costs.selection.for_prizes:
            self._visit_costs = costs.visit_costs
            self.costs = np.where(self.lengths < np.inf, costs.visit_costs[self.cluster_of], np.inf)
            self._cancellation = 0.0  # all have one sign

    def _list_deadlines(self, deadlines: Floats) -> None:
        """Sort each node's deadlines, of shape (n, m), and put all in one sorted list by node and rank."""
        soonest_first = deadlines.argsort(axis=1)
        self._all_deadlines, ranks = np.unique(
            np.take_along_axis(deadlines, soonest_first, axis=1), return_inverse=True
        )
        self._stride = len(self._all_deadlines) + 1
        self._keys = (np.arange(self.n)[:, None] * self._stride + ranks.reshape(deadlines.shape)).ravel()
        nothing = np.zeros((self.n, 1, self.bit.shape[1]), dtype=self.bit.dtype)
        self._soonest = np.hstack((nothing, np.bitwise_or.accumulate(self.bit[soonest_first], axis=1)))

    def count_overdue(self, nodes: Ints, times: Floats) -> Ints:
        """How many required clusters can no longer be served, after service begins at each node at its time."""
        keys = nodes * self._stride + np.searchsorted(self._all_deadlines, times)
        return np.searchsorted(self._keys, keys) - nodes * self.m

    def overdue(self, nodes: Ints, times: Floats) -> Ints:
        """Shape (nodes, words): those clusters. A path must have visited them already."""
        return self._soonest[nodes, self.count_overdue(nodes, times)]

    def tour_costs(self, sets: Ints, lengths: Floats) -> Floats:
        """Of the tours with some sets of clusters and lengths. It is inf for one that lacks a required cluster."""
        visited = members_of(sets, self.m)
        costs = lengths if self._visit_costs is None else visited @ self._visit_costs
        return costs + np.where(visited, 0, self.skip_costs).sum(axis=1)

    def rounding(self, cost: float, multipliers: Floats | None = None) -> float:
        """The most that rounding can add to a sum for a tour that costs up to about so much."""
        if not math.isfinite(cost) or (multipliers is None and self.sums_are_exact):
            return 0.0
        size = abs(cost) + self._cancellation + (0 if multipliers is None else 2 * float(np.abs(multipliers).sum()))
        return _ROUNDINGS_PER_STOP * self.m * ROUNDING * size

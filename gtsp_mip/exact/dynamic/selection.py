"""The dynamic program for optional clusters: the shortest path through each set of them, to each last node.

A *label* is such a path from a first node. Labels grow by a stop at a time, and each is also closed into a tour. One is
dropped if it cannot get back within the budget, or if no way to go on could beat the incumbent. The program gives up
when it has too many, which makes it quick on few clusters or a tight budget, and harmless elsewhere.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from ...problem.costs.tolerance import ROUNDING
from ...problem.reductions.reach import distances_from
from ...run.selection_costs import SelectionCosts
from .label_sets import TooManyLabels, traced_back

MOST_CLUSTERS = 62  # each has a bit
_BITS = 8  # of a set are looked up at a time
_CELLS = 1 << 18  # labels times nodes that are extended at once, to stay in the processor's cache


class _Labels(NamedTuple):
    """All have shape (labels,). A `parent` is the label of one stop less."""

    sets: Ints
    last: Ints
    lengths: Floats
    parent: Ints

    def only(self, which: Ints | Bools) -> "_Labels":
        return _Labels(*(part[which] for part in self))


class _OverSets:
    """The sum of some `values`, of shape (clusters,), over the members of each of many sets."""

    def __init__(self, values: Floats) -> None:
        groups = np.pad(values, (0, -len(values) % _BITS)).reshape(-1, _BITS)
        is_member = np.arange(1 << _BITS)[:, None] >> np.arange(_BITS) & 1
        self._tables = groups @ is_member.T

    def __call__(self, sets: Ints) -> Floats:
        sums = (table[sets >> _BITS * group & (1 << _BITS) - 1] for group, table in enumerate(self._tables))
        return sum(sums, start=np.zeros(len(sets)))


@dataclass
class SelectionProgram:
    """It may extend `work` pairs of a label and a node."""

    costs: SelectionCosts
    work: float

    def __post_init__(self) -> None:
        costs = self.costs
        self._cluster_of = costs.run.instance.cluster_of
        self._bit = np.int64(1) << np.arange(len(costs.skip_costs))
        is_required = np.isinf(costs.skip_costs)
        self._required = int(self._bit[is_required].sum())
        self._for_prizes = costs.selection.for_prizes
        self._visit_costs = _OverSets(costs.visit_costs)
        self._skip_costs = _OverSets(np.where(is_required, 0, costs.skip_costs))
        self._later = costs.selection.before @ self._bit  # for each cluster, the set of those that come after it

        # What a cluster that is not visited yet adds at least, to the length if it is entered, and to the cost.
        entering = np.full(len(self._bit), np.inf)
        np.minimum.at(entering, self._cluster_of, costs.lengths.min(axis=0))
        self._has_a_dead_end = bool(np.isinf(entering[is_required]).any())
        self._least_length = _OverSets(
            np.nan_to_num(np.where(is_required, entering, np.minimum(entering, 0)), posinf=0)
        )
        least_cost = costs.visit_costs if self._for_prizes else np.minimum(entering, costs.skip_costs)
        self._least_cost = _OverSets(
            np.where(np.isinf(entering) & self._for_prizes, 0, np.nan_to_num(least_cost, posinf=0))
        )
        self._entering = entering
        self._error = 2 * len(self._bit) * ROUNDING  # relative, of any sum here
        self._cancelled = -2 * len(self._bit) * min(0.0, float(costs.lengths.min()))
        self._unsettled = math.inf  # the least value of a tour that only the exact check has refused

    def prove(self) -> bool:
        """Raise the bound on the tours of two stops or more. Returns false if they are too many for that."""
        costs = self.costs
        if len(self._bit) > MOST_CLUSTERS:
            return False
        origin = costs.selection.origin
        firsts = range(len(self._bit)) if origin is None else [origin]
        try:
            for cluster in () if self._has_a_dead_end else firsts:
                # Without an origin, a tour is counted from its lowest cluster.
                is_open = self._cluster_of > cluster if origin is None else self._cluster_of != cluster
                for first in np.flatnonzero(self._cluster_of == cluster).tolist():
                    self._from(first, is_open)
        except TooManyLabels:
            return False
        costs.raise_bound(self._unsettled)
        return True

    def _from(self, first: int, is_open: Bools) -> None:
        lengths = self.costs.lengths
        back = distances_from(lengths.T, self._cluster_of, [first])
        nodes = np.flatnonzero(is_open & (back < np.inf))
        if not len(nodes) or np.isinf(lengths[first]).all():
            return
        layers = [_Labels(self._bit[self._cluster_of[[first]]], np.array([first]), np.zeros(1), np.zeros(1, dtype=int))]
        while len(layers[-1].last):
            self.work -= len(layers[-1].last) * len(nodes)
            if self.work < 0:
                raise TooManyLabels
            blocks = row_blocks(len(layers[-1].last), len(nodes), _CELLS)
            parts = [self._extended(layers[-1], rows, nodes, back, first) for rows in blocks]
            layers.append(_shortest(_Labels(*map(np.concatenate, zip(*parts)))))
            self._close(layers, first)

    def _extended(self, labels: _Labels, rows: slice, nodes: Ints, back: Floats, first: int) -> _Labels:
        """Some labels, each with each of the `nodes` that may follow."""
        costs = self.costs
        costs.run.check()
        clusters = self._cluster_of[nodes]
        lengths = labels.lengths[rows, None] + costs.lengths[labels.last[rows, None], nodes]
        may_follow = labels.sets[rows, None] & (self._bit | self._later)[clusters] == 0
        may_follow &= lengths < np.inf
        may_follow &= np.where(may_follow, lengths, 0) + back[nodes] <= costs.budget
        label, place = np.nonzero(may_follow)
        sets = labels.sets[rows][label] | self._bit[clusters[place]]
        new = _shortest(_Labels(sets, nodes[place], lengths[label, place], label + rows.start))

        others = ~new.sets
        home = self._entering[self._cluster_of[first]]
        least_length = new.lengths + self._least_length(others) + home
        if self._for_prizes:
            least = self._visit_costs(new.sets) + self._least_cost(others)
        else:
            least = new.lengths + np.maximum(self._least_cost(others) + home, back[new.last])
        return new.only((least_length <= costs.budget) & (self._lowered(least, new.lengths) < costs.cutoff))

    def _lowered(self, values: Floats, lengths: Floats) -> Floats:
        """Below what rounding can have made of them."""
        sizes = np.abs(values) if self._for_prizes else np.abs(values) + np.abs(lengths) + self._cancelled
        return values - self._error * sizes

    def _close(self, layers: list[_Labels], first: int) -> None:
        """Offer the tours that the last layer makes, the best first, for as long as they may beat the incumbent."""
        costs = self.costs
        labels = layers[-1]
        lengths = labels.lengths + costs.lengths[labels.last, first]
        is_a_tour = (labels.sets & self._required == self._required) & (lengths <= costs.budget) & (lengths < np.inf)
        which = np.flatnonzero(is_a_tour)
        sets = labels.sets[which]
        lengths = lengths[which]
        values = self._visit_costs(sets) if self._for_prizes else lengths + self._skip_costs(~sets)
        values = self._lowered(values, lengths)
        trail = [(layer.last, layer.parent) for layer in layers]
        for k in np.lexsort((lengths, values)).tolist():
            if values[k] >= costs.cutoff:
                return
            if not costs.offer(traced_back(trail, which[k])) or values[k] < costs.cutoff:
                self._unsettled = min(self._unsettled, values[k])  # another order may be within the budget, by a hair


def _shortest(labels: _Labels) -> _Labels:
    """One for each set and last node."""
    labels = labels.only(np.lexsort((labels.lengths, labels.last, labels.sets)))
    is_first = np.ones(len(labels.last), dtype=bool)
    is_first[1:] = (labels.sets[1:] != labels.sets[:-1]) | (labels.last[1:] != labels.last[:-1])
    return labels.only(is_first)

"""The cheapest route that is on time, for every set of customers that has one.

The cheapest path through a set may be too late to go on. So each set and last node keeps every path, as a *label*,
unless another is as early and as cheap. The windows decide how many there are, which cannot be told beforehand.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....problem.arrays import Bools, Floats, Ints, row_blocks
from ....problem.reductions.timetable import Timetable
from ..label_sets import TooManyLabels, traced_back, undominated
from .routes import may_join

_CACHED_CELLS = 1 << 18  # labels times nodes that are extended at once
_MOST_WAITING = 3_000_000  # new labels, which take about 400 MB to sort


class _Labels(NamedTuple):
    """All have shape (labels,). A `parent` is the label of one stop less."""

    sets: Ints
    last: Ints
    times: Floats
    costs: Floats
    parents: Ints

    def only(self, which: Ints | Bools) -> "_Labels":
        return _Labels(*(part[which] for part in self))


class TimedRouteTable:
    """As a `RouteTable`, which is made a layer at a time by `grow`. `nodes` are those of `costs` in the `timetable`.

    Attributes
    ----------
    next_cells
        The pairs of a label and a node that the next layer will look at. It is 0 once the table is complete.
    """

    def __init__(
        self,
        costs: Floats,
        sizes: Ints,
        amounts: Ints,
        most: Ints,
        timetable: Timetable,
        nodes: Ints,
        check: Callable[[], None],
    ) -> None:
        self._costs = np.where(timetable.arcs[np.ix_(nodes, nodes)], costs, np.inf)
        self._legs = np.where(self._costs < np.inf, timetable.legs[np.ix_(nodes, nodes)], np.inf)
        self._opens = timetable.opens[nodes]
        self._closes = timetable.closes[nodes]
        self._customer_of = np.repeat(np.arange(len(sizes)), sizes)
        self._amounts = amounts
        self._most = most
        self._check = check
        depot = np.array([len(nodes) - 1])
        self._labels = _Labels(np.zeros(1, dtype=np.int64), depot, self._opens[depot], np.zeros(1), depot)
        self._trail: list[tuple[Ints, Ints]] = []  # the last nodes and the parents of each layer's labels
        self._endings: list[_Labels] = []  # in each layer: for each set, the label that closes to its cheapest route
        self.sets: Ints = np.empty(0, dtype=np.int64)
        self.costs: Floats = np.empty(0)

    @property
    def next_cells(self) -> int:
        return len(self._labels.last) * len(self._opens)

    def grow(self) -> None:
        """Add the routes of one stop more. Raises `TooManyLabels`."""
        waiting: list[_Labels] = []
        for rows in row_blocks(len(self._labels.last), len(self._opens), _CACHED_CELLS):
            self._check()
            waiting.append(self._extended(rows))
            if sum(len(part.last) for part in waiting) > _MOST_WAITING:
                waiting = [_thinned(waiting)]
                if 2 * len(waiting[0].last) > _MOST_WAITING:
                    raise TooManyLabels
        self._labels = labels = _thinned(waiting)
        self._trail.append((labels.last.astype(np.int32), labels.parents.astype(np.int32)))

        closed = labels._replace(costs=labels.costs + self._costs[labels.last, -1], parents=np.arange(len(labels.last)))
        closed = closed.only(labels.times + self._legs[labels.last, -1] <= self._closes[-1])
        closed = closed.only(np.lexsort((closed.costs, closed.sets)))
        self._endings.append(closed.only(np.diff(closed.sets, prepend=-1) != 0))
        if not self.next_cells:
            sets = np.concatenate([ending.sets for ending in self._endings])
            ranked = sets.argsort()
            self.sets = sets[ranked]
            self.costs = np.concatenate([ending.costs for ending in self._endings])[ranked]

    def _extended(self, rows: slice) -> _Labels:
        """Some labels of the last layer, each with each node that may follow."""
        labels = self._labels
        fits = may_join(labels.sets[rows], self._amounts, self._most)
        times = np.maximum(labels.times[rows, None] + self._legs[labels.last[rows], :-1], self._opens[:-1])
        label, node = np.nonzero(fits[:, self._customer_of] & (times <= self._closes[:-1]))
        parents = label + rows.start
        sets = labels.sets[parents] | 1 << self._customer_of[node]
        costs = labels.costs[parents] + self._costs[labels.last[parents], node]
        return _Labels(sets, node, times[label, node], costs, parents)

    def route(self, served: int) -> list[int]:
        """The nodes of the cheapest route for a set, without the depot."""
        stops = served.bit_count()
        ending = self._endings[stops - 1]
        label = ending.parents[np.searchsorted(ending.sets, served)]
        return traced_back(self._trail[:stops], label)


def _thinned(parts: list[_Labels]) -> _Labels:
    labels = _Labels(*map(np.concatenate, zip(*parts)))
    return labels.only(undominated([labels.sets, labels.last], labels.costs, labels.times))

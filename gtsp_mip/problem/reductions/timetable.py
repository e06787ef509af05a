"""Time windows on the nodes of the plain instance, and what they imply before any search.

Nothing here assumes the triangle inequality. Wherever a node must be reached from another, any path may do it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Bools, Floats, Ints, row_blocks

_MOST_ROUNDS = 8  # of tightening; each can uncover work for the next, and the first few find nearly all
_MOST_FOR_PAIRS = 700  # nodes, up to which the quickest paths between all pairs take about a second at most


@dataclass(frozen=True, eq=False)
class Timetable:
    """Times are in the ticks of `TimeWindows`, and floats hold them exactly.

    Attributes
    ----------
    opens, closes
        Shape (n,): when service may begin. At an origin, they are when a route begins and by when it is back.
    legs
        Shape (n, n): from the beginning of service at a node to the arrival at the next; inf where there is no arc.
    is_origin
        Shape (n,): where routes begin. That is a start, a depot, or the dummy of a path.
    cluster_of
        Shape (n,).
    on_every_route
        Shape (m,): the clusters that a single route must visit, besides its origin's. A fleet has none.
    """

    opens: Floats
    closes: Floats
    legs: Floats
    is_origin: Bools
    cluster_of: Ints
    on_every_route: Bools

    @property
    def is_usable(self) -> Bools:
        """Shape (n,). Once it is tightened, this is false for a node that no route can visit on time."""
        return self.opens <= self.closes

    @property
    def arcs(self) -> Bools:
        """Shape (n, n): those on which a route can be on time."""
        is_usable = self.is_usable
        return (self.opens[:, None] + self.legs <= self.closes) & is_usable & is_usable[:, None]

    def reversed(self) -> Self:
        """The same with time running backwards, in which the reverse of each route is on time if that is here."""
        return replace(self, opens=-self.closes, closes=-self.opens, legs=self.legs.T)

    def beginnings(self, route: Ints) -> Floats:
        """When service begins at each stop of a route from its origin on. It may end with that origin again."""
        times = self.opens[route]
        for place, leg in enumerate(self.legs[route[:-1], route[1:]].tolist(), 1):
            times[place] = max(times[place], times[place - 1] + leg)
        return times

    def earliest_beginnings(self) -> Floats:
        """Shape (n,): by the quickest way on which no earlier stop is late, or inf. This is Dijkstra's method."""
        earliest = np.where(self.is_origin, self.opens, np.inf)
        waiting = earliest.copy()
        while waiting[node := waiting.argmin()] < np.inf:
            waiting[node] = np.inf
            if earliest[node] <= self.closes[node]:
                begins = np.maximum(earliest[node] + self.legs[node], self.opens)
                is_sooner = (begins < earliest) & ~self.is_origin
                earliest[is_sooner] = waiting[is_sooner] = begins[is_sooner]
        return earliest

    def within_the_shift(self) -> Self:
        """With the windows cut to when a route can be there, and can still get back."""
        return replace(self, opens=self.earliest_beginnings(), closes=-self.reversed().earliest_beginnings())

    def _least_by_cluster(self, values: Floats) -> Floats:
        """From shape (rows, n) to shape (rows, m)."""
        by_cluster = np.argsort(self.cluster_of, kind="stable")
        first = np.searchsorted(self.cluster_of[by_cluster], np.arange(len(self.on_every_route)))
        return np.minimum.reduceat(values[:, by_cluster], first, axis=1)

    def deadlines(self, quickest: Floats) -> Floats:
        """Shape (n, m): the last time at a node from which a cluster can still be served, or -inf.

        `quickest` has shape (n, n), and no way between two nodes takes less.
        """
        closes = np.where(self.is_usable, self.closes, -np.inf)
        return -self._least_by_cluster(quickest - closes)

    def quickest_paths(self, check: Callable[[], None]) -> Floats:
        """By Floyd and Warshall's method, without the waits. On many nodes it gives only each one's quickest arc."""
        quickest = np.where(self.arcs, self.legs, np.inf)
        if len(quickest) > _MOST_FOR_PAIRS:
            return np.broadcast_to(quickest.min(axis=1, keepdims=True), quickest.shape)
        for via in np.flatnonzero(self.is_usable & ~self.is_origin).tolist():
            check()
            np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
        return quickest


class Tightened:
    """A timetable with narrower windows and fewer arcs, on which just the same solutions are on time.

    `given` has shape (m, m), and says which of the clusters on every route must come before which.

    Attributes
    ----------
    deadlines
        As those of the `timetable`. They are inf for a node's own cluster, and for one that need not be visited.
    before
        Shape (m, m): the precedences that are given, and those that the windows imply. They are transitive.
    """

    def __init__(self, timetable: Timetable, given: Bools, check: Callable[[], None]) -> None:
        self.timetable = timetable.within_the_shift()
        self.before = given
        self._check = check
        self.deadlines = np.full((len(timetable.opens), len(given)), np.inf)
        for _ in range(_MOST_ROUNDS if timetable.on_every_route.any() else 0):
            last = self.timetable
            self._tighten()
            now = self.timetable
            if all(map(np.array_equal, (last.opens, last.closes, last.legs), (now.opens, now.closes, now.legs))):
                break

    @cached_property
    def arcs(self) -> Bools:
        return self.timetable.arcs

    def _tighten(self) -> None:
        """Each cluster that must be visited comes either before a stop or after it."""
        table = self.timetable
        cluster_of = table.cluster_of
        quickest = table.quickest_paths(self._check)
        # All of these have shape (n, m).
        binds = table.on_every_route & (cluster_of[:, None] != np.arange(len(self.before)))
        deadlines = np.where(binds, table.deadlines(quickest), np.inf)
        releases = np.where(binds, -table.reversed().deadlines(quickest.T), -np.inf)  # the first time after it
        deadlines[self.before.T[cluster_of]] = -np.inf
        releases[self.before[cluster_of]] = np.inf
        is_stop = ~table.is_origin[:, None]
        comes_earlier = is_stop & (table.opens[:, None] > deadlines)
        comes_later = is_stop & (releases > table.closes[:, None])

        opens = np.maximum(table.opens, releases.max(axis=1, where=comes_earlier, initial=-np.inf))
        closes = np.minimum(table.closes, deadlines.min(axis=1, where=comes_later, initial=np.inf))
        table = replace(table, opens=opens, closes=closes)
        self.before = self._implied_order(comes_earlier | ~table.is_usable[:, None])
        legs = np.where(self._leaves_room(table, deadlines, releases), table.legs, np.inf)
        legs[:, self.before.diagonal()[cluster_of]] = np.inf  # it would have to come before itself
        self.timetable = replace(table, legs=legs).within_the_shift()
        self.deadlines = deadlines

    def _implied_order(self, comes_earlier: Bools) -> Bools:
        """A cluster is before another if it `comes_earlier`, of shape (n, m), than each of that one's nodes."""
        table = self.timetable
        exceptions = np.zeros(self.before.shape, dtype=int)
        np.add.at(exceptions, table.cluster_of, ~comes_earlier)
        before = self.before | ((exceptions.T == 0) & np.outer(table.on_every_route, table.on_every_route))
        for via in np.flatnonzero(before.any(axis=0) & before.any(axis=1)).tolist():
            before[before[:, via]] |= before[via]
        return before

    def _leaves_room(self, table: Timetable, deadlines: Floats, releases: Floats) -> Bools:
        """Shape (n, n): the arcs before or after which each other cluster can be served."""
        arcs = table.arcs & ~self.before.T[table.cluster_of][:, table.cluster_of]
        tails, heads = np.nonzero(arcs)
        clusters = np.arange(len(self.before))
        for block in row_blocks(len(tails), len(clusters)):
            self._check()
            tail = tails[block]
            head = heads[block]
            leg = table.legs[tail, head]
            # Those of shape (arcs, m) are about a third cluster.
            latest_at_tail = np.minimum(table.closes[tail], table.closes[head] - leg)
            earliest_at_head = np.maximum(table.opens[head], table.opens[tail] + leg)
            fits_before = ~table.is_origin[tail, None] & (releases[tail] <= latest_at_tail[:, None])
            fits_after = ~table.is_origin[head, None] & (earliest_at_head[:, None] <= deadlines[head])
            is_an_end = (table.cluster_of[tail, None] == clusters) | (table.cluster_of[head, None] == clusters)
            arcs[tail, head] = (fits_before | fits_after | is_an_end | ~table.on_every_route).all(axis=1)
        return arcs

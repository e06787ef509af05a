"""Cuts against paths on which a route is late.

Take a node v, and the successors W that are on time only if service at v begins by some deadline. A route that goes on
to W must have entered v in time. It has done so by an arc whose tail can be left early enough. Single out one such
tail u: a route that comes from there must have entered u by an earlier deadline, and so on backwards along a path. So

    x(v, W)  <=  the x that enters the path's nodes from elsewhere, on arcs that can meet their deadlines.

These are the in-fork inequalities of Ropke, Cordeau and Laporte, "Models and branch-and-cut algorithms for pickup and
delivery problems with time windows". They hold whichever nodes are visited, and for any number of routes. With time
running backwards they give the out-forks.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints
from ..problem.reductions.timetable import Timetable

_MOST_STEPS = 300  # of one search, beyond the length of a route; a point that needs more has only weak cuts
_TIE_DECIMALS = 6  # of a violation, so that of equal ones the sparser row comes first


class ArcRow(NamedTuple):
    """The sum of `coefficients` times the x on some arcs is at most 0. No arc is listed twice."""

    tails: Ints
    heads: Ints
    coefficients: Floats
    violation: float


class _UsedArc(NamedTuple):
    tail: int
    leg: float
    x: float


class _Fork(NamedTuple):
    """A cut's path from its last node backwards, each node with its deadline; and by how much a point violates it."""

    nodes: tuple[int, ...]
    deadlines: tuple[float, ...]
    violation: float


class LatePathCuts:
    """For a timetable, which should be tightened."""

    def __init__(self, timetable: Timetable) -> None:
        self.n = len(timetable.opens)
        self._forward = _InForks(timetable)
        self._backward = _InForks(timetable.reversed())

    def separate(self, tail: Ints, head: Ints, x: Floats, least: float, most: int) -> list[ArcRow]:
        """The `most` violated cuts for the arcs that a point uses. An integral one with a late route has some."""
        rows = list(self._forward.violated(tail, head, x, least))
        for row in self._backward.violated(head, tail, x, least):
            rows.append(row._replace(tails=row.heads, heads=row.tails))
        return sorted(rows, key=lambda row: (-round(row.violation, _TIE_DECIMALS), len(row.tails)))[:most]


class _InForks:
    """The cuts of one direction of time."""

    def __init__(self, timetable: Timetable) -> None:
        self._table = timetable
        self._arcs = timetable.arcs
        self._opens = timetable.opens.tolist()
        self._closes = timetable.closes.tolist()
        self._is_origin = timetable.is_origin.tolist()

    def violated(self, tail: Ints, head: Ints, x: Floats, least: float) -> Iterator[ArcRow]:
        """At most one for each last node."""
        entering: dict[int, list[_UsedArc]] = defaultdict(list)
        leaving: dict[int, list[tuple[float, float]]] = defaultdict(list)  # the deadline that each arc sets, and its x
        for u, v, leg, used in zip(tail.tolist(), head.tolist(), self._table.legs[tail, head].tolist(), x.tolist()):
            if not self._arcs[u, v]:  # it is ruled out in another way, and has no part in any of these rows
                continue
            entering[v].append(_UsedArc(u, leg, used))
            if not self._is_origin[u]:
                leaving[u].append((self._closes[v] - leg, used))
        for node, arcs in leaving.items():
            best = _Fork((), (), least)
            onward = 0.0
            for deadline, used in sorted(arcs):
                onward += used
                best = self._best_fork(entering, _Fork((node,), (deadline,), onward), best)
            if best.nodes:
                yield self._row(best)

    def _best_fork(self, entering: dict[int, list[_UsedArc]], first: _Fork, best: _Fork) -> _Fork:
        """A depth-first search backwards. The violation of a fork on its stack lacks the x into its earliest node."""
        stack = [first]
        for _ in range(_MOST_STEPS + len(self._opens)):
            if not stack:
                break
            nodes, deadlines, violation = stack.pop()
            node = nodes[-1]
            deadline = deadlines[-1]
            in_time = [arc for arc in entering[node] if self._opens[arc.tail] + arc.leg <= deadline]
            violation -= sum(arc.x for arc in in_time)
            if violation > best.violation:
                best = _Fork(nodes, deadlines, violation)
            for before, leg, used in in_time:
                is_new = not self._is_origin[before] and before not in nodes
                binds = deadline - leg < self._closes[before]
                if is_new and binds and violation + used > best.violation:
                    stack.append(_Fork((*nodes, before), (*deadlines, deadline - leg), violation + used))
        return best

    def _row(self, fork: _Fork) -> ArcRow:
        """An arc's code is tail * n + head."""
        table = self._table
        n = len(table.opens)
        last = fork.nodes[0]
        onward = np.flatnonzero(self._arcs[last])
        onward = onward[table.closes[onward] - table.legs[last, onward] <= fork.deadlines[0]]
        codes = [last * n + onward]
        for place, (node, deadline) in enumerate(zip(fork.nodes, fork.deadlines)):
            in_time = self._arcs[:, node] & (table.opens + table.legs[:, node] <= deadline)
            in_time[list(fork.nodes[place + 1 : place + 2])] = False
            codes.append(np.flatnonzero(in_time) * n + node)
        signs = np.r_[np.ones(len(onward)), -np.ones(sum(map(len, codes[1:])))]
        arcs, places = np.unique(np.concatenate(codes), return_inverse=True)
        tails, heads = np.divmod(arcs, n)
        return ArcRow(tails, heads, np.bincount(places, signs), fork.violation)

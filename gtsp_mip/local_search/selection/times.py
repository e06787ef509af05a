"""Time windows as a soft constraint on a batch of routes.

Let P be the time that a route takes up to each slot without any waiting. Service at slot k then begins at the largest
of opens[j] + P[k] - P[j] over the slots j up to k. That is a running maximum, so no loop over the slots is needed. The
last time at a slot from which the rest is on time is a running minimum from the other end. With both, an insertion is
priced in constant time, after Savelsbergh, "The vehicle routing problem with time windows: minimizing route duration".
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from ...problem.reductions.timetable import Timetable

_EXACT_IN_32_BITS = 2**24


class Slack(NamedTuple):
    """Both have the shape of the routes' nodes, and are about the edge that leaves each slot.

    Attributes
    ----------
    begins
        When service at its tail begins, as if that were never late.
    due
        The last arrival at its head that makes no stop later than it is allowed to be, or than it already is.
    """

    begins: Floats
    due: Floats


class RouteTimes:
    """Its times are integers. `usable_arcs` has shape (n, n), and says which have a cost.

    Attributes
    ----------
    usual_leg
        What it takes to get to a near node. Lateness is weighed in these.
    """

    def __init__(self, table: Timetable, usable_arcs: Bools) -> None:
        n = len(table.opens)
        too_long = table.closes.max() + 1
        # An arc without a cost weighs enough by that. Staying at a node takes no time.
        legs = np.where(usable_arcs, np.minimum(table.legs, too_long), 0)
        unit = _common_divisor(np.r_[table.opens, table.closes], legs)
        longest = (table.closes.max() + legs.max(axis=1).sum()) / unit
        kind = np.float32 if longest < _EXACT_IN_32_BITS else np.float64
        self._n = n
        self._legs: Floats = (legs / unit).astype(kind)
        self._opens = (table.opens / unit).astype(kind)
        self._closes = (table.closes / unit).astype(kind)
        quickest = np.where(legs > 0, self._legs, np.inf).min(axis=1)
        self.usual_leg = float(np.median(quickest[quickest < np.inf])) if legs.any() else 1.0
        self._into = np.ascontiguousarray(self._legs.T)

    def _without_waiting(self, nodes: Ints) -> Floats:
        """The time from the first slot to each, in the shape of `nodes`, whose last axis is the slots."""
        elapsed = np.zeros(nodes.shape, self._legs.dtype)
        np.cumsum(self._legs.take(nodes[..., :-1] * self._n + nodes[..., 1:]), axis=-1, out=elapsed[..., 1:])
        return elapsed

    def _beginnings(self, nodes: Ints, elapsed: Floats) -> Floats:
        return elapsed + np.maximum.accumulate(self._opens.take(nodes) - elapsed, axis=-1)

    def lateness(self, nodes: Ints) -> Floats:
        """For each route, in usual legs: the sum of the amounts by which it falls further behind at each stop.

        A plain sum would count one delay again at every later stop.
        """
        late = np.maximum(self._beginnings(nodes, self._without_waiting(nodes)) - self._closes.take(nodes), 0)
        return np.maximum(late[..., 1:] - late[..., :-1], 0).sum(axis=-1, dtype=float) / self.usual_leg

    def slack(self, nodes: Ints) -> Slack:
        elapsed = self._without_waiting(nodes)
        begins = self._beginnings(nodes, elapsed)
        closes = self._closes.take(nodes)
        latest = elapsed + np.minimum.accumulate((closes - elapsed)[..., ::-1], axis=-1)[..., ::-1]
        due = np.zeros_like(latest)
        np.maximum(latest[..., 1:], begins[..., 1:], out=due[..., :-1])
        return Slack(np.minimum(begins, closes), due)

    def added_lateness(self, nodes: Ints, slack: Slack, candidates: Ints) -> Floats:
        """About what each of the `candidates`, of shape (width, solutions, 1), would add behind each slot.

        `nodes` and the `slack` have shape (solutions, slots of all routes). The result has the width before those,
        lacks the last slot, and is in the units of the times. It is 0 just where a route that is on time stays so.
        """
        arcs = candidates * self._n + nodes
        begins = self._into.take(arcs)[..., :-1]
        begins += slack.begins[:, :-1]
        begins = np.maximum(begins, self._opens.take(candidates))
        on_time = np.minimum(begins, self._closes.take(candidates))
        begins -= on_time
        on_time += self._legs.take(arcs)[..., 1:]
        on_time -= slack.due[:, :-1]
        begins += np.maximum(on_time, 0, out=on_time)
        return begins

    def late_by(self, tails: Ints, begins: Floats, heads: Ints, due: Floats) -> Floats:
        """In usual legs, for some new edges between the ends of others, whose `Slack` is given."""
        return np.maximum(begins + self._legs[tails, heads] - due, 0) / self.usual_leg

    def time_saved(self, preceding: Ints, nodes: Ints, following: Ints) -> Floats:
        """In usual legs: by how much leaving out each node shortens its route, or what it may have had to wait."""
        legs = self._legs
        saved = legs[preceding, nodes] + legs[nodes, following] - legs[preceding, following]
        return np.maximum(saved / self.usual_leg, 1)


def _common_divisor(windows: Floats, legs: Floats) -> float:
    """Of some integers, or 1 if they are too large to tell."""
    if windows.max() > np.iinfo(np.int64).max / 2:
        return 1.0
    divisor = np.gcd.reduce(windows.astype(np.int64))
    for rows in row_blocks(len(legs)):
        block = legs[rows]
        divisor = np.gcd(divisor, np.gcd.reduce(block[block <= windows.max()].astype(np.int64)))
    return float(divisor) or 1.0

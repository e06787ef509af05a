"""The cheapest tours that are one move from a given one."""

from collections.abc import Iterator

import numpy as np

from ...problem.arrays import Floats, Ints, Tour

_FORBIDDEN = 1e100  # stands in for inf, so that differences stay numbers


def neighbours(costs: Floats, cluster_of: Ints, tour: Tour, count: int) -> Iterator[tuple[float, Tour]]:
    """At most `count` flat tours, each after what it adds to the cost, the cheapest first. Some may not be valid.

    A move puts any node of one stop's cluster in any place, or reverses a stretch. `costs` has shape (n, n).
    """
    stops = np.array(tour)
    m = len(stops)
    before = np.roll(stops, 1)
    after = np.roll(stops, -1)

    def between(tails: Ints, heads: Ints) -> Floats:
        return np.where(tails == heads, 0, np.minimum(costs[tails, heads], _FORBIDDEN))  # a vehicle may stay at home

    # Each of these has an entry for each node that can stand in for a stop: the node, and the place of that stop.
    node, place = np.nonzero(cluster_of[:, None] == cluster_of[stops])
    legs = between(stops, after)
    removed = (np.roll(legs, 1) + legs)[place]

    # Shape (nodes, places): the node goes after that place. Beside its old stop, it takes the place of that.
    moved = between(stops, node[:, None]) + between(node[:, None], after) - legs
    moved += (between(before, after)[place] - removed)[:, None]
    each = np.arange(len(node))
    moved[each, place - 1] = np.inf
    swapped = between(before[place], node) + between(node, after[place]) - removed
    moved[each, place] = np.where(node == stops[place], np.inf, swapped)

    # Shape (first, last): the stretch between those places is reversed.
    turned = np.r_[0, (between(after, stops) - legs).clip(-_FORBIDDEN, _FORBIDDEN).cumsum()[:-1]]
    reversed_ = between(before[:, None], stops) + between(stops[:, None], after) + turned - turned[:, None]
    reversed_ -= np.roll(legs, 1)[:, None] + legs
    reversed_[np.tri(m, dtype=bool)] = reversed_[0] = np.inf

    changes = np.r_[moved.ravel(), reversed_.ravel()]
    cheapest = np.argpartition(changes, count)[:count] if len(changes) > count else np.arange(len(changes))
    for move in cheapest[np.argsort(changes[cheapest], kind="stable")].tolist():
        if changes[move] > _FORBIDDEN / 2:
            return
        if move < moved.size:
            entry, behind = divmod(move, m)
            longer = np.insert(stops, behind + 1, node[entry])
            new = np.delete(longer, place[entry] + (place[entry] > behind))
        else:
            first, last = divmod(move - moved.size, m)
            new = np.r_[stops[:first], stops[first : last + 1][::-1], stops[last + 1 :]]
        yield float(changes[move]), tuple(new.tolist())

"""Held and Karp's dynamic program over sets of clusters, for instances with few clusters of many nodes.

A tour must return to the node that it left, so the plain method needs one pass for each node of the first
cluster. Here a pass starts from a whole group of those nodes at once and may end at any, which bounds all of
them. A group whose bound is not enough is halved, and a backward pass shows which nodes and states its halves
can leave out.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...problem.costs.tolerance import LARGEST_EXACT, ROUNDING
from ...problem.instance import Instance
from ...run.working import WorkingCosts
from .paths import bit, shortest_paths, trace


@dataclass(frozen=True)
class Tuning:
    """Where it beats branch-and-cut. `benchmarks/few_clusters.py` measures that boundary."""

    most_clusters: int = 15  # its work doubles with each
    least_cluster_size: int = 10  # with smaller clusters the LP is small and tight
    doubling_from: int = 9  # m clusters must also have 2 ** (m - this) nodes each
    most_work: float = 3e10  # n ** 2 * 2 ** m; a longer first pass gives no bound for too long
    far: float = 1e12  # stands in for a forbidden arc when origins are compared


tuning = Tuning()


def is_faster(instance: Instance) -> bool:
    """Whether it is expected to beat branch-and-cut."""
    n = instance.n_nodes
    m = instance.n_clusters
    if m > tuning.most_clusters or n * n * 2**m > tuning.most_work:
        return False
    return n >= m * max(tuning.least_cluster_size, 2 ** (m - tuning.doubling_from))


class _Group(NamedTuple):
    """Some origins, with the nodes and the states that a better tour from one of them may still use."""

    bound: float
    origins: Ints
    layers: list[Ints]
    alive: Bools  # (layers, sets), as in `paths`


def solve(working: WorkingCosts) -> None:
    """Find the best tour, and give a bound. That falls short of a proof only where huge costs cancel each other."""
    origins, *layers = sorted(map(np.array, working.run.instance.clusters), key=len)
    everything = _Group(-np.inf, origins, layers, np.ones((len(layers), 2 ** len(layers)), dtype=bool))
    passes = _Passes(working)
    count = itertools.count()
    waiting = [(everything.bound, next(count), everything)]  # a heap
    while waiting and waiting[0][0] < working.cutoff:
        bound, _, group = heapq.heappop(waiting)
        working.prove(min(bound, passes.in_doubt))
        for half in passes.explore(group):
            heapq.heappush(waiting, (half.bound, next(count), half))
    working.prove(passes.in_doubt)


class _Passes:
    """Works through groups of origins.

    Attributes
    ----------
    in_doubt
        The least bound of the single origins whose best tour may have been lost to rounding.
    """

    def __init__(self, working: WorkingCosts) -> None:
        self._working = working
        self._costs = working.table.costs
        self._cancellation = working.table.cancellation()
        self.in_doubt = np.inf

    def explore(self, group: _Group) -> Iterator[_Group]:
        """Offer the best tour that one pass suggests, and give the halves of the group that are left to do."""
        working = self._working
        costs = self._costs
        forward = shortest_paths(costs, group.origins, group.layers, group.alive, working.run.check)
        others = np.concatenate(group.layers)
        through_all = np.concatenate([reach[:, -1] for reach in forward])
        round_trips = (through_all[:, None] + costs[np.ix_(others, group.origins)]).min(axis=0)  # ending at each origin
        if round_trips.min() < np.inf:
            working.offer(trace(costs, forward, group.layers, int(group.origins[round_trips.argmin()])))

        bounds = self._less_rounding(round_trips)
        hopeful = np.flatnonzero(bounds < working.cutoff)
        if not len(hopeful):
            return
        if len(group.origins) == 1:
            self.in_doubt = min(self.in_doubt, float(bounds[0]))
            return
        layers, alive = self._still_useful(group, forward)
        if alive.any(axis=1).all():
            for half in _halves(costs[np.ix_(group.origins[hopeful], others)]):
                chosen = hopeful[half]
                yield _Group(max(group.bound, bounds[chosen].min()), group.origins[chosen], layers, alive)

    def _still_useful(self, group: _Group, forward: list[Floats]) -> tuple[list[Ints], Bools]:
        """The nodes and states through which the way there and the way back add up to less than the cutoff."""
        count, n_sets = group.alive.shape
        # The rest of a tour in the state (q, s) runs through q, and through all that is not in s.
        complements = np.arange(n_sets)[::-1]
        rest = complements | bit(np.arange(count))[:, None]  # (layers, sets)
        alive_backwards = np.take_along_axis(group.alive, rest, axis=1)
        backward = shortest_paths(self._costs.T, group.origins, group.layers, alive_backwards, self._working.run.check)

        layers = []
        alive = []
        for layer, there, back, rest_sets in zip(group.layers, forward, backward, rest):
            useful = self._less_rounding(there + back[:, rest_sets]) < self._working.cutoff  # (nodes, sets)
            layers.append(layer[useful.any(axis=1)])
            alive.append(useful.any(axis=0))
        return layers, np.array(alive)

    def _less_rounding(self, lengths: Floats) -> Floats:
        """Lower bounds on the true lengths of tours, from the computed ones."""
        table = self._working.table
        size = np.where(lengths < np.inf, np.abs(lengths), 0) + self._cancellation
        exact = table.whole & (size < LARGEST_EXACT)
        return lengths - np.where(exact, 0, len(table.once) * ROUNDING * size)


def _halves(profiles: Floats) -> list[Ints]:
    """Split nodes into two groups of like ones, given their costs to the other clusters: shape (nodes, others)."""
    profiles = np.minimum(profiles, tuning.far)

    def distances_from(node: int) -> Floats:
        return np.abs(profiles - profiles[node]).sum(axis=1)

    from_one_end = distances_from(int(distances_from(0).argmax()))
    from_other_end = distances_from(int(from_one_end.argmax()))
    order = (from_one_end - from_other_end).argsort(kind="stable")
    return [half for half in np.array_split(order, 2) if len(half)]

"""A partial order on clusters, with all that follows from its pairs."""

import heapq
import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints
from ..constraints.precedence import Pair
from ..validation import check_size


class _Closure(NamedTuple):
    before: Bools
    earlier: Ints
    later: Ints


class PartialOrder:
    """A partial order on the clusters of a closed tour, whose places are counted from the cluster `origin`.

    The pairs must be `check_acyclic`. The origin is first anyway, so it is in none of the attributes' pairs.
    The table of all pairs of clusters is made only when `before`, `earlier` or `later` is used.

    Attributes
    ----------
    given
        Shape (2, pairs): the pairs as they were given.
    before
        Shape (clusters, clusters): whether p must come before q, directly or through others.
    earlier, later
        Shape (pairs,): the direct precedences, from which all others follow.
    """

    def __init__(self, clusters: int, origin: int, pairs: Iterable[Pair]) -> None:
        self.origin = origin
        self._clusters = clusters
        given = np.array(list(pairs), dtype=int).reshape(-1, 2)
        self.given: Ints = given[(given != origin).all(axis=1)].T

    @cached_property
    def successors(self) -> list[list[int]]:
        """Those of each cluster in the `given` pairs."""
        successors: list[list[int]] = [[] for _ in range(self._clusters)]
        for p, q in zip(*self.given.tolist()):
            successors[p].append(q)
        return successors

    def predecessor_counts(self) -> list[int]:
        """For each cluster, in the `given` pairs."""
        counts: list[int] = np.bincount(self.given[1], minlength=self._clusters).tolist()
        return counts

    def sorted_like(self, wanted: Ints) -> Ints:
        """All clusters in a valid order near the `wanted` one, which begins at the origin.

        A cluster that comes too early waits, and goes as soon as its last predecessor has gone.
        """
        turn_of = np.argsort(wanted).tolist()
        cluster_at = wanted.tolist()
        waiting_for = self.predecessor_counts()
        ready = [turn for turn, cluster in enumerate(cluster_at) if not waiting_for[cluster]]  # a heap
        order = []
        while ready:
            order.append(cluster_at[heapq.heappop(ready)])
            for successor in self.successors[order[-1]]:
                waiting_for[successor] -= 1
                if not waiting_for[successor]:
                    heapq.heappush(ready, turn_of[successor])
        return np.array(order)

    @cached_property
    def sequence(self) -> Ints:
        """Some valid order of all clusters, from the origin."""
        return self.sorted_like(np.r_[self.origin, np.delete(np.arange(self._clusters), self.origin)])

    @cached_property
    def levels(self) -> Ints:
        """Shape (clusters,): the length of the longest chain of pairs that leads to each."""
        levels = [0] * self._clusters
        for cluster in self.sequence.tolist():
            for successor in self.successors[cluster]:
                levels[successor] = max(levels[successor], levels[cluster] + 1)
        return np.array(levels)

    @cached_property
    def is_total(self) -> bool:
        """Whether `sequence` is the only valid order. Each of its steps is then a given pair."""
        steps = self._clusters - 2  # that from the origin needs none
        if self.given.shape[1] < steps:
            return False
        earlier, later = np.argsort(self.sequence)[self.given]
        return len(np.unique(earlier[later == earlier + 1])) >= steps

    @cached_property
    def _closure(self) -> _Closure:
        m = self._clusters
        check_size(m, "a problem with precedences")
        before = np.zeros((m, m), dtype=bool)
        packed = np.zeros((m, math.ceil(m / 8)), dtype=np.uint8)  # the same: a row is read for each pair
        direct: list[Ints] = [np.empty(0, dtype=int)] * m  # each cluster's direct successors
        for p in (p for p in self.sequence[::-1].tolist() if self.successors[p]):
            given = np.unique(self.successors[p])
            through_others = np.unpackbits(np.bitwise_or.reduce(packed[given]), count=m).view(bool)
            direct[p] = given[~through_others[given]]
            before[p] = through_others
            before[p, given] = True
            packed[p] = np.packbits(before[p])
        return _Closure(before, np.repeat(np.arange(m), list(map(len, direct))), np.concatenate(direct))

    @property
    def before(self) -> Bools:
        return self._closure.before

    @property
    def earlier(self) -> Ints:
        return self._closure.earlier

    @property
    def later(self) -> Ints:
        return self._closure.later

    @property
    def density(self) -> float:
        """The share of the pairs of clusters whose order is fixed. Those that have a fixed place do not count."""
        relatives = self.before.sum(axis=0) + self.before.sum(axis=1)
        is_free = relatives < len(relatives) - 2  # all but itself and the origin
        is_free[self.origin] = False
        pairs = math.comb(np.count_nonzero(is_free), 2)
        return np.count_nonzero(self.before[np.ix_(is_free, is_free)]) / pairs if pairs else 1.0

    @property
    def width(self) -> int:
        """The most clusters of which none must precede another. At least 2 to this power sets can have been visited.

        By Dilworth's theorem it is the fewest chains that cover them, and each edge of a matching saves one chain.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        matched = maximum_bipartite_matching(csr_array(self.before)) >= 0
        return len(self.before) - 1 - int(np.count_nonzero(matched))

    def impossible_steps(self) -> Bools:
        """Shape (clusters, clusters): the steps straight from p to q that no tour in this order takes."""
        skips_a_cluster = self.before.copy()
        skips_a_cluster[self.earlier, self.later] = False
        impossible = self.before.T | skips_a_cluster
        impossible[self.origin, self.later] = True
        impossible[self.earlier, self.origin] = True
        return impossible

    def places(self, orders: Ints) -> Ints:
        """From the clusters of closed tours, shape (tours, clusters), to each cluster's place after the origin."""
        count, m = orders.shape
        places = np.empty_like(orders)
        places[np.arange(count)[:, None], orders] = np.arange(m)
        places -= places[:, [self.origin]]
        places[places < 0] += m
        return places

    def violated(self, orders: Ints) -> Bools:
        """Shape (tours, pairs): the direct precedences that each tour violates. `orders` is as for `places`."""
        places = self.places(orders)
        return places[:, self.earlier] > places[:, self.later]

    def allows(self, orders: Ints) -> Bools:
        """Shape (tours,). It needs no table of all pairs."""
        places = self.places(orders)
        earlier, later = self.given
        return np.asarray((places[:, earlier] < places[:, later]).all(axis=1))

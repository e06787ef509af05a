"""The dynamic program on an instance so small that its full table takes less time than any preparation would.

There are no patterns and no rounds, and at first the costs are not rewritten. That is safe because such a proof is
exact. The table may be rounded, but only ever bounds tours from below. It leads back to the few tours that it cannot
tell apart, and those are compared by exact sums. Where they are too many, a second pass takes the working costs and
their tolerance, as any engine does.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...problem.arrays import Floats, Ints
from ...problem.costs.table import CostTable
from ...problem.costs.tiers import count_in_units
from ...problem.costs.tolerance import float_below, is_cheaper
from ...problem.reductions.tour import TourReduction
from ...run.proving import try_to_prove
from ...run.run import Run
from ...run.working import WorkingCosts
from .held_karp import MOST_CLUSTERS, HeldKarpTable, with_cluster
from .network import ClusterNumbering, Network


@dataclass(frozen=True)
class Tuning:
    """`benchmarks/small.py` measures these."""

    most_additions: float = 4e8  # take about 0.08 s in 16 bits, which a warm start and an engine rarely beat
    additions_per_cell: int = 25  # what it is worth to gather and store one
    fewest_for_coarse: float = 3e5  # additions, below which floats are as fast
    first_beam: int = 32  # paths; rounding to 16 bits seldom ties more tours with the best
    second_beam: int = 512  # the shortest tours may all come back to a shared node, and so be no solutions


tuning = Tuning()


class _GivenCosts:
    """A run's costs as they are, counted in any unit. A bound that reaches `cutoff` rules out every cheaper tour."""

    def __init__(self, run: Run, table: CostTable) -> None:
        self.run = run
        self.table = table
        self.cutoff = math.inf
        self._legs: list[float] = []  # of the incumbent
        count_in_units(table)
        self._follow_the_incumbent()

    def _follow_the_incumbent(self) -> None:
        if (tour := self.run.tour) is not None:
            self._legs = self.table.costs[self.run.reduction.places(tour)].tolist()
            cost = math.fsum(self._legs)
            is_exact = math.fsum([*self._legs, -cost]) == 0
            self.cutoff = cost if is_exact else math.nextafter(cost, math.inf)

    def offer(self, tour: list[int]) -> None:
        """`Run.offer`, which is spared the tours that are no cheaper."""
        legs = self.table.costs[tour, tour[1:] + tour[:1]].tolist()
        if (not self._legs or is_cheaper(legs, self._legs)) and self.run.offer(tour):
            self._follow_the_incumbent()


class DirectProof:
    """A small tour or path, ready to be solved. `sets` are those that it can have visited, and `additions` its work."""

    def __init__(self, run: Run, table: CostTable, numbering: ClusterNumbering, sets: Ints, additions: float) -> None:
        self.run = run
        self._table = table
        self._numbering = numbering
        self._sets = sets
        self._additions = additions

    @classmethod
    def if_small(cls, run: Run) -> Self | None:
        """None unless the run's problem suits it. The reduction must be prepared."""
        reduction = run.reduction
        if not isinstance(reduction, TourReduction) or reduction.has_detours or reduction.has_windows:
            return None
        n = run.instance.n_nodes
        m = run.instance.n_clusters
        stretch = () if reduction.order else reduction.fixed_stretch()
        if not 1 < m <= MOST_CLUSTERS:
            return None
        fewest_sets = m if reduction.order else 2 ** (m - max(1, len(stretch)))
        if fewest_sets * _additions_per_set(n) > tuning.most_additions:
            return None

        table = reduction.cost_table(run.check_clock)
        numbering = ClusterNumbering.of(reduction, table, stretch)
        origins = int(np.count_nonzero(numbering.cluster_of[numbering.nodes] == 0))
        additions_per_set = max(1, origins) * _additions_per_set(len(numbering.nodes))
        sets = _visitable_sets(numbering, int(tuning.most_additions / additions_per_set))
        if sets is None or not numbering.covers_all_clusters(numbering.nodes):
            return None
        return cls(run, table, numbering, sets, len(sets) * additions_per_set)

    def prove(self) -> bool:
        """Find the best tour, or that there is none, and conclude the run. Returns whether it could."""
        run = self.run
        coarse = self._additions > tuning.fewest_for_coarse
        if coarse:  # then it takes long enough for a limit to fall inside
            run.raise_bound(float_below(self._table.trivial_bound()))
        given = _GivenCosts(run, self._table)
        if self._pass(given, coarse, tuning.first_beam) >= given.cutoff:
            run.conclude()
            return True
        return try_to_prove(
            WorkingCosts(run), lambda working: working.raise_bound(self._pass(working, False, tuning.second_beam))
        )

    def _pass(self, costs: _GivenCosts | WorkingCosts, coarse: bool, width: int) -> float:
        """Fill the table, and offer its `width` shortest tours. Returns a bound on all others."""
        network = Network(costs, self._numbering, self._numbering.nodes, reduced=False, coarse=coarse)
        from_origins = network.costs[network.span(0)]
        table = HeldKarpTable(network, list(range(1, network.m)), self._sets, network.costs, from_origins)
        tours, lengths, least_left_out = _shortest_tours(network, table, width)
        for tour, length in zip(network.nodes[tours].tolist(), lengths.tolist()):
            if length >= network.limit:
                break
            costs.offer(tour)
        return network.bound(least_left_out)


def _additions_per_set(n: int) -> float:
    """An estimate of the work for a row of the table. Half of the nodes can be the last of a set."""
    return n * (n / 2 + tuning.additions_per_cell)


def _visitable_sets(numbering: ClusterNumbering, most: int) -> Ints | None:
    """Those of all clusters but the origins', or None if they are more than `most`."""
    m = len(numbering.before)
    if not numbering.before.any():
        return np.arange(2 ** (m - 1)) if 2 ** (m - 1) <= most else None
    sets = np.zeros(1, dtype=np.int64)
    for cluster in range(1, m):
        sets = with_cluster(sets, numbering.before, list(range(1, cluster)), cluster)
        if len(sets) > most:
            return None
    return sets


def _shortest_tours(network: Network, table: HeldKarpTable, width: int) -> tuple[Ints, Floats, float]:
    """Up to `width` tours below the network's limit, the shortest first; their lengths; and a bound on all others.

    Paths grow backwards from each origin. The table knows the best way to complete each, so a beam loses none of them.
    """
    limit = least_left_out = network.limit
    origins = np.arange(network.first[1])
    rows = (origins + 1) * (len(table.lengths) // len(origins)) - 1  # for each path: the set that it still lacks
    paths = np.empty((len(origins), network.m), dtype=np.intp)
    paths[:, 0] = heads = origins
    lengths = estimates = np.zeros(len(origins))
    from_members = network.costs[table.members].astype(float)
    for place in range(network.m - 1, 0, -1):
        completions, earlier = table.ending_at(rows)  # (members, paths)
        extended = from_members[:, heads] + lengths
        estimates = (completions + extended).ravel()
        kept = (estimates < limit).nonzero()[0]
        if len(kept) > width:
            kept = kept[estimates[kept].argpartition(width)]
            least_left_out = min(least_left_out, estimates[kept[width]])
            kept = kept[:width]
        members, parents = np.divmod(kept, max(1, len(rows)))
        paths = paths[parents]
        paths[:, place] = heads = table.members[members]
        rows = earlier.take(kept)
        lengths = extended.take(kept)
        estimates = estimates[kept]
    shortest_first = estimates.argsort()
    return paths[shortest_first], estimates[shortest_first], float(least_left_out)

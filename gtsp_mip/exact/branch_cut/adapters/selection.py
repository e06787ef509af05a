"""Optional clusters and a budget. Tours of up to two stops have been tried already, so these have three or more.

What the rest of the engine does, and why it stays valid:

- A fan cut says that no stop has both its neighbours in one cluster, which three stops are enough for.
- The subtour and comb cuts of the plain GTSP take every cluster for visited. They are off, and those of `cuts.optional`
  take their place.
- A stop can still be swapped for a nearer node of its cluster, since that keeps the prize and the budget.
- Elimination by reduced costs counts only what a tour with the edge must have.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ....cuts.optional import best_clusters, precedence_cuts, subtour_coefficients, subtour_sets
from ....problem.arrays import Bools, Floats, Ints
from ....problem.costs.guess import power_of_two
from ....problem.reductions.reach import there_and_back
from ....run.selection_costs import SelectionCosts
from ..cuts.rows import AnyRow, PoolRow, Row, RowPool, RowSum, numbers_in
from ..cuts.subtours import components
from ..graph import Graph, GraphSpec
from ..point import Point
from ..subproblem import Split, Subproblem, is_fractional
from ..tolerances import SLACK
from .protocol import CutRound, EngineAdapter


@dataclass(frozen=True)
class Tuning:
    least: float = 0.1  # violation, in x across a boundary; smaller cuts cost more pivots than they are worth
    visit_promise: float = 3  # an untried split on a visit is expected to gain this many times the average
    longest_arc: float = 1e6  # in shares of the budget: HiGHS sees no more of a length, which only weakens that row


tuning = Tuning()


@dataclass(frozen=True)
class Visit:
    """Whether a cluster is visited."""

    cluster: int

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        skipped = replace(parent, nodes=parent.nodes & (graph.cluster_of != self.cluster))
        return skipped, parent.visiting(self.cluster).affirming(self)


class SelectionAdapter(EngineAdapter, RowPool):
    """It is also the pool of one row, the budget's."""

    family = "subtour or budget"
    allows_tour_cuts = False
    columns = np.empty(0, dtype=int)

    def __init__(self, costs: SelectionCosts) -> None:
        self._costs = costs
        self._selection = costs.selection
        self._cluster_of = costs.run.instance.cluster_of
        self.depends_on_direction = self._selection.has_precedences
        size = max(costs.budget, -costs.lengths.min()) / len(self._selection.worth)
        self._scale = power_of_two(size) if 0 < size < np.inf else 1.0  # of the budget's row

    def configure(self, spec: GraphSpec) -> None:
        costs = self._costs
        spec.make_optional(costs.visit_costs, costs.skip_costs)
        spec.constant += costs.shift
        origin = self._selection.origin
        if self._selection.has_precedences:
            spec.allowed_arcs.append(~self._selection.before.T[self._cluster_of][:, self._cluster_of])
        if origin is not None:
            there, back = there_and_back(costs.lengths, self._cluster_of, np.flatnonzero(self._cluster_of == origin))
            spec.visitable &= there < np.inf
            if there.min() >= 0 and back.min() >= 0:
                spec.visitable &= there + back <= costs.budget
                spec.allowed_arcs.append(there[:, None] + costs.lengths + back <= costs.budget)
            spec.allowed_arcs.append(spec.visitable & spec.visitable[:, None])

    def cuts(self, at: CutRound) -> list[AnyRow]:
        point = at.point
        is_over_budget = self._costs.lengths[point.tail, point.head] @ point.x > self._costs.budget
        cuts: list[AnyRow] = [PoolRow(self, 0, is_cut=True)] * bool(is_over_budget and not numbers_in(self, at.held))
        return [*cuts, *self._subtour_rows(point), *self._precedence_rows(point)]

    def _subtour_rows(self, point: Point) -> list[Row]:
        if not len(point.x):
            return []
        cluster_of = self._cluster_of
        used = np.flatnonzero(point.used)
        place = np.cumsum(point.used) - 1
        on_used = subtour_sets(
            place[point.tail],
            place[point.head],
            point.x,
            point.y[used],
            cluster_of[used],
            tuning.least,
            point.graph.check,
        )
        part_of = components(point, point.x > 0)[used]
        on_used = np.vstack((on_used, part_of == np.unique(part_of)[:, None]))
        on_used ^= 2 * on_used.sum(axis=1, keepdims=True) > len(used)  # the smaller side has the sparser row
        on_used = np.unique(on_used[on_used.any(axis=1)], axis=0)
        a, b = best_clusters(on_used, point.y[used], cluster_of[used])

        # An unused node joins the side of the nearest used one, or the LP would dodge the cut by moving to it.
        nearest = point.graph.likely_costs[:, used].argmin(axis=1)
        nearest[used] = np.arange(len(used))
        sets = on_used[:, nearest]
        sets |= ~point.used & (cluster_of == a[:, None]) & on_used[:, place[point.twins]]
        sets &= point.used | (cluster_of != b[:, None])
        on_nodes = subtour_coefficients(sets, a, b, cluster_of)
        inside = (sets[:, point.tail] & sets[:, point.head]) @ point.x
        violated = inside + on_nodes @ point.y > 1 + tuning.least / 2
        return [Row(own[None].copy(), y.copy(), rhs=1) for own, y in zip(sets[violated], on_nodes[violated])]

    def _precedence_rows(self, point: Point) -> list[Row]:
        selection = self._selection
        if not selection.has_precedences:
            return []
        assert selection.origin is not None
        pairs = np.array([selection.earlier, selection.later])
        found = precedence_cuts(
            point.tail, point.head, point.x, point.y, self._cluster_of, selection.origin, pairs, tuning.least
        )
        return [Row(inside[None], y, rhs=1, sign=-1, heads=outside) for inside, outside, y in found]

    def splits(self, point: Point) -> Iterator[Split]:
        """One for each cluster that is visited in part."""
        visits = np.bincount(self._cluster_of, point.y)
        for cluster in np.flatnonzero(is_fractional(visits)).tolist():
            yield Split(Visit(cluster), Visit(cluster), visits[cluster], tuning.visit_promise)

    def last_questions(self, point: Point) -> list[Visit]:
        """Once its stops are all sure to be visited, and sure to be neighbours, they leave room for no other."""
        visits = np.bincount(self._cluster_of, point.y)
        return [Visit(cluster) for cluster in np.flatnonzero(visits > SLACK).tolist()]

    # As a `RowPool`.

    @property
    def has_continuous(self) -> Bools:
        return np.zeros(1, dtype=bool)

    def _coefficients(self, tail: Ints, head: Ints) -> Floats:
        """A tour with an arc at the lower limit satisfies the row whatever its others are."""
        least = -tuning.longest_arc * len(self._selection.worth)
        return np.clip(self._costs.lengths[tail, head] / self._scale, least, tuning.longest_arc)

    def entries(self, numbers: Ints, tail: Ints, head: Ints) -> tuple[csr_array, Floats]:
        return csr_array(self._coefficients(tail, head)[None]), np.array([self._costs.budget / self._scale])

    def weighted_sum(self, numbers: Ints, multipliers: Floats, graph: Graph) -> RowSum:
        on_edges = multipliers[0] * self._coefficients(graph.tail, graph.head)
        rhs = multipliers[0] * self._costs.budget / self._scale
        cancelled = -2 * graph.m * on_edges.min(initial=0)
        return RowSum(np.empty(0), on_edges, rhs, size=2 * abs(rhs) + cancelled)

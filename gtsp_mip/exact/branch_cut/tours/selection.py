"""Tours from the LP's solutions, where clusters are optional."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....local_search.rounds import effort_of_round
from ....local_search.selection.search import SelectionSearch
from ....problem.arrays import Ints
from ....run.proof_costs import ProofCosts
from ..lp import Duals, NodeLP
from ..point import Point
from ..pricing import Prices
from .protocols import PrimalHeuristic


@dataclass(frozen=True)
class Tuning:
    """The effort of the search follows that spent on the LP. It counts pivots, so that runs repeat."""

    first_pivots: int = 30  # for each cluster, before the first search
    backing_off: float = 1.7  # the count of pivots must grow this many times before the next


tuning = Tuning()


class SelectionHeuristic(PrimalHeuristic):
    """It takes each integral point as it is. Ever more rarely, it searches from a rounded one and from fresh starts."""

    def __init__(self, costs: ProofCosts) -> None:
        self._costs = costs
        self._run = costs.run
        self._next_search = float(tuning.first_pivots * self._run.instance.n_clusters)
        self._searches = 0

    @cached_property
    def _search(self) -> SelectionSearch:
        return SelectionSearch(self._run)

    def incumbent(self) -> Ints | None:
        return np.array(self._run.tour) if self._run.tour else None

    def visit(self, point: Point, lp: NodeLP, duals: Duals, prices: Prices, settled: bool) -> None:
        if point.integral:
            self.settle(point)
        elif settled and lp.iterations >= self._next_search:
            self._next_search = tuning.backing_off * lp.iterations
            if not self._search.data.selection.has_precedences:
                self._search.build_on([_along_the_most_used(point)])
            self._search.round(effort_of_round(self._searches))
            self._searches += 1

    def settle(self, point: Point) -> bool:
        """Branching on neighbours leaves the direction open."""
        tour = _along_the_most_used(point).tolist()
        self._costs.offer(tour)
        if point.graph.directed:
            self._costs.offer(tour[::-1])
        return True


def _along_the_most_used(point: Point) -> Ints:
    """A tour of the clusters that are visited at least half, by their most used nodes. It follows the most x."""
    graph = point.graph
    visits = np.bincount(graph.cluster_of, point.y)
    waiting = visits >= 0.5
    steps = point.steps if graph.directed else point.adjacency
    most_used = np.array([nodes[point.y[nodes].argmax()] for nodes in graph.clusters])
    order = [int(visits.argmax())]
    waiting[order] = False
    while waiting.any():
        candidates = np.flatnonzero(waiting)
        lengths = graph.likely_costs[most_used[order[-1]], most_used[candidates]]
        order.append(int(candidates[np.lexsort((lengths, -steps[order[-1], candidates]))[0]]))
        waiting[order[-1]] = False
    return most_used[order] if point.used.any() else most_used[:0]

"""Tours from the LP's solutions, with an effort that follows the effort spent on the LP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...heuristics.lns import Search
from ...heuristics.parts.landscape import Landscape
from ...heuristics.parts.layered import cheapest_cycle
from ...problem.arrays import Floats, Ints
from ...run.working import WorkingCosts
from .lp import Duals, Relaxation
from .point import Point
from .tolerances import TIE_DECIMALS


@dataclass(frozen=True)
class Tuning:
    fewest_clusters: int = 8  # with fewer, the tree finds the best tour sooner than a search would
    # The first round of `lns` waits for about as many pivots as it takes time, so that easy proofs never pay for it.
    pivots_before_a_round: int = 5000
    more_for_each_cluster: int = 500
    pivots_between_refinements: int = 200  # for each cluster, on the same ground
    backing_off: int = 2  # the count of pivots must grow this many times before either is done again


tuning = Tuning()


class TourFinder:
    """Rounds points to tours, and ever more rarely improves them with `lns`. It counts pivots, not seconds."""

    def __init__(self, costs: WorkingCosts) -> None:
        self._costs = costs
        self._run = costs.run
        self._next_refinement = 0
        self._next_round = tuning.pivots_before_a_round + tuning.more_for_each_cluster * self._run.instance.n_clusters

    @cached_property
    def _search(self) -> Search:
        return Search(self._run, Landscape(self._run.instance, self._run.check))

    def visit(self, point: Point, lp: Relaxation, duals: Duals, settled: bool) -> None:
        """Look at a solution of the LP. `settled` says that no more cuts will follow it."""
        pivots = lp.iterations
        m = point.graph.m
        round_is_due = pivots >= self._next_round
        worth_a_look = settled or round_is_due
        if not worth_a_look and self._run.tour is not None:
            return
        tours = round_point(point)
        for tour in tours:
            self._costs.offer(tour)
        if not worth_a_look or point.integral or m < tuning.fewest_clusters:
            return
        if pivots >= self._next_refinement:
            self._next_refinement = tuning.backing_off * pivots + tuning.pivots_between_refinements * m
            self._search.build_on(min(tours, key=self._search.land.lengths))
        if round_is_due:
            self._next_round = tuning.backing_off * pivots
            self._search.round()

    def settle(self, point: Point) -> bool:
        """Offer the only tour of a subproblem, which rounded sums may have hidden. Returns whether that settles it."""
        for tour in round_point(point, own_nodes=True):
            self._costs.offer(tour)
        return True


def round_point(point: Point, own_nodes: bool = False, costs: Floats | None = None) -> list[Ints]:
    """The best nodes for the order that a point suggests, in each direction that differs.

    With `own_nodes`, the choice is among the nodes that the point uses most. `costs` replace the graph's in it.
    """
    graph = point.graph
    layers = [graph.clusters[cluster] for cluster in _cluster_order(point)]
    if own_nodes:
        layers = [layer[point.y[layer] == point.y[layer].max()] for layer in layers]
    directions = [layers, layers[::-1]] if graph.directed else [layers]
    matrix = graph.matrix if costs is None else costs
    return [cheapest_cycle(matrix, order, graph.check) for order in directions]


def _cluster_order(point: Point) -> list[int]:
    """Join clusters into paths greedily by the x between them, and then the paths' ends by cost."""
    graph = point.graph
    paths = {cluster: [cluster] for cluster in range(graph.m)}  # each under both of its ends

    def join(p: int, q: int) -> None:
        if p in paths and q in paths and paths[p] is not paths[q]:
            left = paths.pop(p)
            right = paths.pop(q)
            ending_in_p = left if left[-1] == p else left[::-1]
            beginning_at_q = right if right[0] == q else right[::-1]
            joined = ending_in_p + beginning_at_q
            paths[joined[0]] = paths[joined[-1]] = joined

    p, q = np.nonzero(np.triu(point.adjacency))
    for k in np.argsort(-point.adjacency[p, q].round(TIE_DECIMALS), kind="stable"):
        join(int(p[k]), int(q[k]))

    ends = list(paths)
    most_used = [nodes[point.y[nodes].argmax()] for nodes in (graph.clusters[end] for end in ends)]
    for cell in np.argsort(graph.matrix[np.ix_(most_used, most_used)], axis=None, kind="stable").tolist():
        row, column = divmod(cell, len(ends))
        join(ends[row], ends[column])
    return next(iter(paths.values()))

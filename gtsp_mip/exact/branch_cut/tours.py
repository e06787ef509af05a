"""Tours from the LP's solutions, with an effort that follows the effort spent on the LP."""

from functools import cached_property

import numpy as np

from ...heuristics.lns import Search
from ...heuristics.parts.landscape import Landscape
from ...heuristics.parts.layered import cheapest_cycle
from ...problem.arrays import Ints
from ...run.working import WorkingCosts
from .point import Point


class TourFinder:
    """Rounds points to tours, and ever more rarely improves them with `lns`. It counts pivots, not seconds."""

    def __init__(self, costs: WorkingCosts) -> None:
        self._costs = costs
        self._run = run = costs.run
        self._next_refinement, self._next_round = 0.0, 500.0 * run.instance.n_clusters + 5000

    @cached_property
    def _search(self) -> Search:
        return Search(self._run, Landscape(self._run.instance, self._run.check))

    def visit(self, point: Point, pivots: int, settled: bool) -> None:
        """`settled` says that no more cuts will follow this point."""
        run, m = self._run, point.graph.m
        if not (settled or run.tour is None or pivots >= self._next_round):
            return
        tours = round_point(point)
        for tour in tours:
            self._costs.offer(tour)
        if m < 8 or point.integral or not (settled or pivots >= self._next_round):
            return
        if pivots >= self._next_refinement:
            self._next_refinement = 2 * pivots + 200 * m
            self._search.build_on(min(tours, key=self._search.land.lengths))
        if pivots >= self._next_round:
            self._next_round = 2 * pivots
            self._search.round()


def round_point(point: Point, own_nodes: bool = False) -> list[Ints]:
    """Join clusters greedily by the x between them, then take the best nodes, in each direction that differs.

    With `own_nodes`, the choice is among the nodes that the point uses most.
    """
    graph, m = point.graph, point.graph.m
    costs, paths = graph.matrix, {cluster: [cluster] for cluster in range(m)}  # under both of its ends

    def join(p: int, q: int) -> None:
        if p in paths and q in paths and paths[p] is not paths[q]:
            left, right = paths.pop(p), paths.pop(q)
            joined = (left if left[-1] == p else left[::-1]) + (right if right[0] == q else right[::-1])
            paths[joined[0]] = paths[joined[-1]] = joined

    p, q = np.nonzero(np.triu(point.adjacency))
    for k in np.argsort(-point.adjacency[p, q].round(6), kind="stable"):
        join(int(p[k]), int(q[k]))
    ends = list(paths)
    nodes = [graph.clusters[end][point.y[graph.clusters[end]].argmax()] for end in ends]
    for k in np.argsort(costs[np.ix_(nodes, nodes)], axis=None, kind="stable").tolist():
        join(ends[k // len(ends)], ends[k % len(ends)])
    layers = [graph.clusters[cluster] for cluster in next(iter(paths.values()))]
    if own_nodes:
        layers = [layer[point.y[layer] == point.y[layer].max()] for layer in layers]
    return [cheapest_cycle(costs, order, graph.check) for order in (layers, layers[::-1])[: 1 + graph.directed]]

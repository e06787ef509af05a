"""Shortest paths from the stops alone, on a list of arcs whose costs are not negative."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Tour, row_blocks
from ...costs.steps import Blur
from ...costs.table import CostTable
from ...costs.tolerance import ROUNDING
from ...instance import Instance, costs_of
from ...space.graph import Graph
from .shortest_paths import ShortestPaths


@dataclass(frozen=True)
class Tuning:
    arcs_between_checks: int = 1 << 21  # that are scanned between two looks at the clock: about 0.1 s
    kept_entries: int = 50_000_000  # of the stops' trees, 200 MB. A further tree is grown again for each path in it
    reach_margin: float = 1e-6  # relative, on a path's length, which may have been added up in the other direction


tuning = Tuning()


class Dijkstra(ShortestPaths):
    def __init__(self, instance: Instance, stops: Ints, check: Callable[[], None]) -> None:
        graph = instance.graph or Graph.of_matrix(costs_of(instance, check))
        self._graph = graph.only(~graph.is_loop)
        self._trees: dict[int, Ints] = {}
        self._known_paths: dict[tuple[int, int], Tour] = {}  # a search offers many walks, with much the same legs
        super().__init__(instance, stops, check)

    def _arc_table(self) -> CostTable:
        """One column of all arcs, and a forbidden one, so that it is never empty. All nodes are one group."""
        costs = np.r_[self._graph.costs, np.inf][:, None]
        most = np.array([self._most_paths * len(self._graph)])
        return CostTable(costs, np.array([0]), np.array([False]), most, 1, symmetric=False, check=self._check)

    def _search(self, costs: Floats, with_lengths: bool) -> tuple[Floats, Floats | None]:
        from scipy.sparse.csgraph import dijkstra

        graph = self._graph
        stops = self.stops
        self._network = graph.as_csr(costs[:-1, 0])
        rewritten = np.empty((len(stops), len(stops)))
        lengths = np.empty_like(rewritten) if with_lengths else None
        for rows in row_blocks(len(stops), len(graph) + len(costs), tuning.arcs_between_checks):
            self._check()
            distances, trees = dijkstra(self._network, indices=stops[rows], return_predecessors=True)
            rewritten[rows] = distances[:, stops]
            if lengths is not None:
                lengths[rows] = [self._lengths_along(tree)[stops] for tree in trees]
            if rows.stop * len(graph) <= tuning.kept_entries:
                self._trees.update(zip(stops[rows].tolist(), trees))
        if lengths is not None:
            lengths[rewritten == np.inf] = np.inf
        if np.array_equal(graph.costs, graph.reverse_costs):  # two directions add the same costs, and may round apart
            rewritten = np.minimum(rewritten, rewritten.T)
            lengths = None if lengths is None else np.minimum(lengths, lengths.T)
        return rewritten, lengths

    def _lengths_along(self, tree: Ints) -> Floats:
        """Shape (nodes,): the user's costs from a tree's root. Each pass doubles the arcs that are added up."""
        nodes = np.arange(len(tree))
        above = np.where(tree < 0, nodes, tree)
        lengths = np.where(tree < 0, 0, self._graph[above, nodes])
        while (above != above[above]).any():
            lengths += lengths[above]
            above = above[above]
        return lengths

    def _blur(self, table: CostTable) -> Blur:
        """No path comes out longer than the truly shortest does when it is added up, with one rounding for each arc."""
        return Blur(0, len(self._graph) * ROUNDING)

    def _tree(self, stop: int, reach: float) -> Ints:
        from scipy.sparse.csgraph import dijkstra

        if stop in self._trees:
            return self._trees[stop]
        limit = reach * (1 + tuning.reach_margin)
        _, tree = dijkstra(self._network, indices=stop, return_predecessors=True, limit=limit)
        return np.asarray(tree)

    def _path(self, here: int, there: int) -> Tour:
        if (here, there) not in self._known_paths:
            self._known_paths[here, there] = super()._path(here, there)
        return self._known_paths[here, there]

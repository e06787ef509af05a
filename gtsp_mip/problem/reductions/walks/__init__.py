"""Shortest paths, for tours that may pass further nodes. This file chooses the algorithm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints, row_blocks
from ...errors import InputError
from ...instance import Instance, costs_at_hand
from ...space.graph import Graph
from ...validation import MAX_NODES, check_size
from .dijkstra import Dijkstra
from .floyd_warshall import FloydWarshall
from .shortest_paths import ShortestPaths


@dataclass(frozen=True)
class Tuning:
    """The times only decide what is done first."""

    seconds_per_step: float = 2e-9  # of Floyd and Warshall's n ** 3
    steps_per_arc: int = 20  # what Dijkstra's algorithm takes for one arc from one stop
    sparse: float = 0.05  # of all arcs: with no more, nearly every way between two nodes is a detour
    few_nodes: int = 200  # up to here a full matrix is done before SciPy would be imported
    most_arcs: int = 30_000_000  # of a matrix that are listed for Dijkstra's algorithm: they take about 1 GB


tuning = Tuning()


class Walks:
    """The ways between some `stops` of an instance, which are sorted nodes. `paths` does the work."""

    def __init__(self, instance: Instance, stops: Ints) -> None:
        self._instance = instance
        self._stops = stops
        self._arcs, self._has_negative = _survey(instance)

    @property
    def is_sparse(self) -> bool:
        return self._arcs <= tuning.sparse * self._instance.n_nodes**2

    @property
    def _steps_of_dijkstra(self) -> int:
        return tuning.steps_per_arc * len(self._stops) * self._arcs

    @property
    def _suits_dijkstra(self) -> bool:
        n = self._instance.n_nodes
        has_few_stops = n > tuning.few_nodes and self._arcs <= tuning.most_arcs and self._steps_of_dijkstra < n**3
        return not self._has_negative and (self.is_sparse or has_few_stops)

    @property
    def expected_seconds(self) -> float:
        steps = self._steps_of_dijkstra if self._suits_dijkstra else self._instance.n_nodes**3
        return tuning.seconds_per_step * steps

    def check_matrix_fits(self) -> None:
        """Refuse what would need too large a matrix, before any work is spent on it."""
        if self._suits_dijkstra:
            return
        if self._has_negative:
            advice = "If a negative cost means no arc, give --missing (missing= in Python)"
            check_size(self._instance.n_nodes, "at-least-one with negative costs", advice)
        check_size(self._instance.n_nodes, "at-least-one on costs that may reward a detour")

    def paths(self, allow_negative: bool, check: Callable[[], None]) -> ShortestPaths:
        if self._has_negative and not allow_negative:
            raise InputError("at-least-one with a free end does not support negative costs")
        self.check_matrix_fits()
        algorithm = Dijkstra if self._suits_dijkstra else FloydWarshall
        return algorithm(self._instance, self._stops, check)


def _survey(instance: Instance) -> tuple[int, bool]:
    """The number of arcs, and whether one has a negative cost. Costs that are yet to be computed count as positive."""
    costs = instance.graph or costs_at_hand(instance)
    if isinstance(costs, Graph):
        return len(costs.costs), bool((costs.costs[~costs.is_loop] < 0).any())
    if instance.geometry and (not callable(instance.geometry.metric) or instance.n_nodes > MAX_NODES):
        return instance.n_nodes**2, False
    matrix = instance.costs
    arcs = sum(np.count_nonzero(np.isfinite(matrix[rows])) for rows in row_blocks(len(matrix)))
    negative = sum(np.count_nonzero(matrix[rows] < 0) for rows in row_blocks(len(matrix)))
    return int(arcs), bool(negative > np.count_nonzero(matrix.diagonal() < 0))

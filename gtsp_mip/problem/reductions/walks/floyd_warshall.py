"""Shortest paths through a full matrix, whose costs may be negative."""

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints, row_blocks
from ...costs.steps import Blur
from ...costs.table import CostTable
from ...costs.tolerance import LARGEST_EXACT
from ...errors import InputError
from ...instance import Instance, costs_of
from ...space.on_demand import CACHED_CELLS
from ...views import arc_costs
from .shortest_paths import ShortestPaths

_NOISE = 1e-14  # a detour that saves less than this share of its length only looks shorter, by rounding


class FloydWarshall(ShortestPaths):
    """It is written out so that a time limit can end it."""

    def _arc_table(self) -> CostTable:
        n = self._instance.n_nodes
        costs = costs_of(self._instance, self._check).copy()
        np.fill_diagonal(costs, np.inf)
        most = np.full(n, self._most_paths)
        return CostTable(costs, np.arange(n), np.zeros(n, dtype=bool), most, n, symmetric=False, check=self._check)

    def _search(self, costs: Floats, with_lengths: bool) -> tuple[Floats, Floats | None]:
        """The `costs` become the lengths of all paths, in place."""
        n = len(costs)
        np.fill_diagonal(costs, 0)
        self._before = np.repeat(np.arange(n, dtype=np.int16)[:, None], n, axis=1)
        users = self._instance.costs.copy() if with_lengths else None
        if users is not None:
            np.fill_diagonal(users, 0)
        for via in range(n):
            for rows in row_blocks(n, cells=CACHED_CELLS):
                self._check()
                self._take_detours(costs, users, rows, via)
            if costs.diagonal().min() < 0:
                node = self._instance.label(int(costs.diagonal().argmin()))
                raise InputError(f"at-least-one has no cheapest walk: a cycle through node {node} has a negative cost")
        return self._at_the_stops(costs), None if users is None else self._at_the_stops(users)

    def _take_detours(self, lengths: Floats, users: Floats | None, rows: slice, via: int) -> None:
        """`users` gets the same paths' lengths in the user's costs."""
        block = lengths[rows]
        detour = lengths[rows, via, None] + lengths[via]
        i, j = np.nonzero(detour < block)
        real = _is_real_saving(block[i, j], detour[i, j])
        i = i[real]
        j = j[real]
        block[i, j] = detour[i, j]
        self._before[rows][i, j] = self._before[via, j]
        if users is not None:
            users[rows][i, j] = users[rows][i, via] + users[via, j]

    def _at_the_stops(self, matrix: Floats) -> Floats:
        return matrix if len(self.stops) == len(matrix) else matrix[np.ix_(self.stops, self.stops)]

    def _blur(self, table: CostTable) -> Blur:
        """Each node on a path may add an error, in proportion to a length that negative parts can hide."""
        noise = self._instance.n_nodes * _NOISE
        hidden = -2 * float(table.costs.min()) * self._most_paths
        return Blur(noise * hidden, noise)

    def _tree(self, stop: int, reach: float) -> Ints:
        return self._before[stop]


def has_shortcut_through(instance: Instance, via: int, check: Callable[[], None]) -> bool:
    """Whether the way between some two clusters is cheaper through a node of a third than it is directly."""
    (onward,) = arc_costs(instance, slice(via, via + 1))
    inward = np.where(instance.cluster_of == instance.cluster_of[via], np.inf, instance.costs[:, via])
    for rows in row_blocks(instance.n_nodes):
        check()
        direct = instance.costs[rows]
        detour = inward[rows, None] + onward
        cheaper = (detour < direct) & (instance.cluster_of[rows, None] != instance.cluster_of)
        if _is_real_saving(direct[cheaper], detour[cheaper]).any():
            return True
    return False


def _is_real_saving(direct: Floats, detour: Floats) -> Bools:
    """Whether a detour is shorter by more than rounding. While floats hold every integer, 1 is never noise."""
    size = np.abs(detour)
    saving = direct - detour
    return (saving > _NOISE * size) | ((saving >= 1) & (size < LARGEST_EXACT))

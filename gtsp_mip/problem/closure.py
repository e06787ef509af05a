"""Shortest paths between all nodes, for tours that may pass more than one node of a cluster."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .arrays import Tour, row_blocks
from .errors import InputError, TourError
from .instance import Instance


class ShortestPaths:
    """Floyd and Warshall's algorithm, written out so that `check` can end it at a time limit."""

    def __init__(self, instance: Instance, allow_negative: bool, check: Callable[[], None]) -> None:
        n = instance.n_nodes
        lengths = self.lengths = instance.costs.copy()
        np.fill_diagonal(lengths, 0)
        if not allow_negative and lengths.min() < 0:
            raise InputError("at-least-one with a free end does not support negative costs")
        self._next = np.tile(np.arange(n, dtype=np.int16), (n, 1))
        for via in range(n):
            for rows in row_blocks(n, cells=1 << 16):
                check()
                block, detour = lengths[rows], lengths[rows, via, None] + lengths[via]
                i, j = np.nonzero(detour < block)
                real = block[i, j] - detour[i, j] > 1e-14 * np.abs(detour[i, j])  # not a rounding error
                i, j = i[real], j[real]
                block[i, j] = detour[i, j]
                self._next[rows][i, j] = self._next[rows][i, via]
            if lengths.diagonal().min() < 0:
                node = instance.label(int(lengths.diagonal().argmin()))
                raise InputError(f"at-least-one has no cheapest walk: a cycle through node {node} has a negative cost")

    def walk(self, stops: Tour, closed: bool) -> Tour:
        """Every node on the way from stop to stop."""
        nodes = list(stops[:1])
        for here, there in pairwise(stops + stops[:1] if closed else stops):
            if self.lengths[here, there] == np.inf:
                raise TourError("two of the stops are not connected")
            while nodes[-1] != there:
                nodes.append(int(self._next[nodes[-1], there]))
        return tuple(nodes[:-1] if closed and len(nodes) > 1 else nodes)

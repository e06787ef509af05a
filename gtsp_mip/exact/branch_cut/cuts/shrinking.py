"""A TSP's point with its paths of x = 1 shrunk, on which the expensive searches for cuts are many times faster.

A path of edges with x = 1 becomes one such edge: its first node stays, and all its others merge. The result satisfies
the degree equations, and a cut that it violates gives one of the full graph that is violated as much. After Padberg
and Rinaldi, "Facet identification for the symmetric traveling salesman polytope".
"""

import numpy as np

from ....cuts.subtours import smaller_side
from ....problem.arrays import Bools
from ....problem.instance import Instance, Owned
from ..graph import Graph, both_ways
from ..point import Point
from .rows import MOST_SETS, Row
from .subtours import components


class Shrunk:
    """The shrunk form of a fractional, connected point on edges, with one node in each cluster.

    Attributes
    ----------
    point
        The shrunk point, on a graph of its own.
    """

    def __init__(self, point: Point) -> None:
        graph = point.graph
        path_of = components(point, point.at_one)
        ends, _ = both_ways(point.tail[point.at_one], point.head[point.at_one])
        is_inner = np.bincount(ends, minlength=graph.n) == 2
        outer = np.flatnonzero(~is_inner)
        _, firsts = np.unique(path_of[outer], return_index=True)
        is_first = np.isin(np.arange(graph.n), outer[firsts])
        _, self._part_of = np.unique(2 * path_of + is_first, return_inverse=True)
        size = self._part_of.max() + 1
        self._sizes = np.bincount(self._part_of)

        tail = self._part_of[point.tail]
        head = self._part_of[point.head]
        between = tail != head
        no_edges = np.full((size, size), np.inf)  # the searches look only at the point's own
        small = Graph(Instance(Owned(no_edges), np.arange(size)[:, None]), no_edges, 1, False, graph.check)
        self.point = Point(small, np.ones(size), tail[between], head[between], point.x[between])

    def lifted(self, rows: list[Row]) -> list[Row]:
        """The cuts of the full graph that some of the shrunk one stand for."""
        found = (self._subtour(row.sets[0]) if row.handle is None else self._comb(row.sets, row.handle) for row in rows)
        return [row for row in found if len(row.sets) <= MOST_SETS]

    def _subtour(self, parts: Bools) -> Row:
        inside = smaller_side(parts[self._part_of])
        return Row(inside[None], np.zeros(len(inside), np.int8), rhs=int(inside.sum()) - 1)

    def _comb(self, teeth: Bools, handle: Bools) -> Row:
        """The edges inside a part that is in an odd number of teeth would be lost in rounding, so it is a tooth too."""
        odd_parts = np.flatnonzero((teeth.sum(axis=0) % 2 == 1) & (self._sizes > 1))
        sets = np.vstack((teeth[:, self._part_of], self._part_of == odd_parts[:, None]))
        handle = smaller_side(handle[self._part_of])
        rhs = int((sets.sum(axis=1) - 1).sum() + 2 * handle.sum()) // 2
        return Row(sets, np.zeros(len(handle), np.int8), rhs, handle=handle)

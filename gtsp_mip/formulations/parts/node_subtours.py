"""The cuts of `cuts.subtours`, on sets of nodes, as a family of a model's rows."""

from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np

from ...cuts.subtours import node_coefficients, violated_sets
from ...mip.blocks import Term, Variables
from ...mip.families import Batch, OnSets
from ...mip.model import Model
from ...problem.arrays import Bools, Floats, Ints
from ...problem.instance import Instance
from ...problem.reductions.vehicles import Vehicles
from .arcs import USED, VIOLATED, Arcs, count_subsets, subsets

_SHARE_INSIDE = 1 / 8  # of the arcs lie inside a typical set of less than half the nodes
_NO_CLUSTER = -1

Cut = tuple[Bools, int, int]  # S as a mask of the nodes, and the clusters A and B


def add_degree_rows(model: Model, arcs: Arcs, columns: Ints, y: Variables) -> None:
    """A chosen node has two edges, or one arc out and one in. `columns` are those of the arcs."""
    n = len(y)
    nodes = np.arange(n)
    if model.on_edges:
        model.add_rows("degree", n, [(arcs.i, columns, 1), (arcs.j, columns, 1), (nodes, y.columns, -2)], equal=0)
    else:
        model.add_rows("leave", n, [(arcs.i, columns, 1), (nodes, y.columns, -1)], equal=0)
        model.add_rows("enter", n, [(arcs.j, columns, 1), (nodes, y.columns, -1)], equal=0)


class GeneralizedSubtourRows:
    """x(inside S) <= y(S) - y(A in S) + y(B in S) for each node set S and clusters A and B.

    `columns` are those of the arcs. In a `fleet`, S holds only customers, and the depots take the place of B.
    """

    def __init__(
        self, instance: Instance, arcs: Arcs, columns: Ints, y: Variables, fleet: Vehicles | None = None
    ) -> None:
        self._n = n = instance.n_nodes
        self._m = m = instance.n_clusters
        self._cluster_of = instance.cluster_of
        self._arcs = arcs
        self._x = columns
        self._y = y
        self._fleet = fleet
        # Half of all sets are listed, each for every pair of clusters.
        row_length = _SHARE_INSIDE * len(columns) + n / 2
        self.nonzeros = count_subsets(n - 1) * m * m * row_length

    def separate(self, values: Floats) -> OnSets:
        """By the minimum cuts that `cuts.subtours` explains."""
        x = values[self._x]
        used = np.flatnonzero(x > USED)
        chosen = values[self._y.columns].clip(0, 1)
        support = self._arcs.i[used], self._arcs.j[used], x[used]
        found = {}
        for in_a, in_b in self._pairs(chosen):  # all of them, but only until some are violated
            for side in violated_sets(*support, in_a, in_b, VIOLATED):
                cut = self._strongest(side, chosen)
                found[cut[0].tobytes()] = cut
            if found:
                break
        return self._rows(found.values())

    def _pairs(self, chosen: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The y in A and the y in B, for some pairs at a time: shape (pairs, nodes)."""
        in_cluster = chosen * (self._cluster_of == np.arange(self._m)[:, None])
        if self._fleet:
            customers = in_cluster[self._fleet.customers]
            yield customers, np.broadcast_to(1.0 * ~self._fleet.is_customer[self._cluster_of], customers.shape)
            return
        for shift in range(self._m // 2, 0, -1):
            yield in_cluster, np.roll(in_cluster, -shift, axis=0)

    def _strongest(self, side: Bools, chosen: Floats) -> Cut:
        share = np.bincount(self._cluster_of, chosen * side, self._m)  # y(A in S) for each A
        # An unused node goes with most of its cluster, or the LP would dodge the row by moving to it.
        inside = side | ((chosen <= USED) & (share > 0.5)[self._cluster_of])
        a = int(share.argmax())
        b = int(share.argmin())
        if self._fleet:
            return inside, a, _NO_CLUSTER
        is_smaller_side = 2 * inside.sum() <= self._n
        return (inside, a, b) if is_smaller_side else (~inside, b, a)

    def every(self) -> Iterator[OnSets]:
        fleet = self._fleet
        pairs = [(a, _NO_CLUSTER) for a in fleet.customers] if fleet else list(permutations(range(self._m), 2))
        for sets in subsets(self._n, 2, self._n if fleet else self._n // 2):
            allowed = sets
            if fleet:
                allowed = sets[~(sets & ~fleet.is_customer[self._cluster_of]).any(axis=1)]
            yield self._rows((own, a, b) for own in allowed for a, b in pairs if own[self._cluster_of == a].any())

    def _rows(self, cuts: Iterable[Cut]) -> OnSets:
        terms: list[Term] = []
        sets = []
        for row, (inside, a, b) in enumerate(cuts):
            (weights,) = node_coefficients(inside[None], np.array([a]), np.array([b]), self._cluster_of)
            terms += [
                (row, self._x[inside[self._arcs.i] & inside[self._arcs.j]], 1),
                (row, self._y.columns[inside], weights[inside]),
            ]
            sets.append(inside)
        return OnSets(Batch(len(sets), terms, upper=0), np.array(sets, dtype=bool).reshape(-1, self._n))

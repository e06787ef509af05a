"""The cuts of `cuts.fans`, as a family of a model's rows."""

from collections.abc import Iterator

import numpy as np

from ...cuts.fans import fans_of, violated_fans
from ...mip.blocks import Term, Variables
from ...mip.families import Batch, OnSets
from ...problem.arrays import Floats, Ints
from ...problem.instance import Instance
from .arcs import USED, VIOLATED, Arcs


class FanRows:
    """x(v, A) <= y[v] for each node v and each other cluster A. `columns` are those of the arcs."""

    def __init__(self, instance: Instance, arcs: Arcs, columns: Ints, y: Variables) -> None:
        self._cluster_of = instance.cluster_of
        self._m = instance.n_clusters
        self._arcs = arcs
        self._x = columns
        self._y = y
        self._fan = fans_of(arcs.i, arcs.j, instance.cluster_of)
        self.nonzeros: float = len(self._fan) + instance.n_nodes * self._m

    def separate(self, values: Floats) -> OnSets:
        x = values[self._x]
        used = x > USED
        support = self._arcs.i[used], self._arcs.j[used], x[used]
        return self._rows(violated_fans(*support, values[self._y.columns], self._cluster_of, VIOLATED))

    def every(self) -> Iterator[OnSets]:
        yield self._rows(np.unique(self._fan))

    def _rows(self, fans: Ints) -> OnSets:
        kept = np.isin(self._fan, fans)
        terms: list[Term] = [
            (np.searchsorted(fans, self._fan[kept]), np.tile(self._x, 2)[kept], 1),
            (np.arange(len(fans)), self._y[fans // self._m], -1),
        ]
        node, cluster = np.divmod(fans[:, None], self._m)
        sets = (np.arange(len(self._cluster_of)) == node) | (self._cluster_of == cluster)
        return OnSets(Batch(len(fans), terms, upper=0), sets)

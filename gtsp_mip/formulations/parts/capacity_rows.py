"""The cuts of `cuts.capacities`, as a family of a model's rows."""

from collections.abc import Iterator

import numpy as np

from ...cuts.capacities import CapacityCuts, CapacitySets, Support
from ...mip.blocks import Variables
from ...mip.families import Batch, OnSets
from ...problem.arrays import Bools, Floats
from ...problem.instance import Instance
from ...problem.reductions.vehicles import Vehicles
from .arcs import SHARE_LEAVING, USED, VIOLATED, count_subsets, subsets

_MOST_IN_A_ROUND = 100  # each round solves all of the LP again, so rounds cost more than rows


class CapacityRows:
    """The capacity cuts, for a model with x on arcs (i, j), and y on all nodes."""

    def __init__(self, instance: Instance, fleet: Vehicles, x: Variables, y: Variables) -> None:
        self._cluster_of = instance.cluster_of
        self._fleet = fleet
        self._capacities = CapacityCuts(fleet, instance.cluster_of)
        self._x = x
        self._y = y
        self._tail, self._head = x.index.T
        row_length = SHARE_LEAVING * len(x) + len(y) / 2  # as many arcs lie inside a typical set as leave it
        self.nonzeros = count_subsets(len(fleet.customers)) * row_length

    def separate(self, values: Floats) -> OnSets:
        x = values[self._x.columns]
        y = values[self._y.columns].clip(0, 1)
        used = x > USED
        most_used = np.zeros(len(self._fleet.is_customer), dtype=int)
        ascending = y.argsort(kind="stable")
        most_used[self._cluster_of[ascending]] = ascending  # the last of a cluster stays
        twins = np.where(y > USED, np.arange(len(y)), most_used[self._cluster_of])
        support = Support(self._tail[used], self._head[used], x[used], y, twins)
        return self._rows(self._capacities.violated(support, VIOLATED, _MOST_IN_A_ROUND))

    def every(self) -> Iterator[OnSets]:
        """The rows on entire clusters. They imply the others at integer points, though not in the LP."""
        customers = self._fleet.customers
        for members in subsets(len(customers), 1, len(customers)):
            served: Bools = np.zeros((len(members), len(self._fleet.is_customer)), dtype=bool)
            served[:, customers] = members
            yield self._rows(self._capacities.cuts(served, served[:, self._cluster_of]))

    def _rows(self, cuts: CapacitySets) -> OnSets:
        row_of_arc, arcs = np.nonzero(cuts.sets[:, self._tail] & cuts.sets[:, self._head])
        row_of_node, nodes = np.nonzero(cuts.on_y)
        on_x = row_of_arc, self._x.columns[arcs], 1
        on_y = row_of_node, self._y.columns[nodes], cuts.on_y[row_of_node, nodes]
        return OnSets(Batch(len(cuts.rhs), [on_x, on_y], upper=cuts.rhs), cuts.sets)

"""Cutset rows between two chosen nodes. For the TSP they are those of Dantzig, Fulkerson and Johnson, "Solution of a
large-scale traveling-salesman problem"."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..cuts.minimum import minimum_cuts
from ..mip.blocks import Term, Variables
from ..mip.families import Batch, OnSets
from ..mip.model import Model
from ..problem.arrays import Bools, Floats, Ints
from ..problem.reductions import Reduction
from .parts.arcs import SHARE_LEAVING, USED, VIOLATED, Arcs, count_subsets, subsets
from .parts.assignment import assignment_model
from .parts.precedence import add_passage_family


def build(reduction: Reduction, directed: bool) -> Model:
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "cutset")
    n = instance.n_nodes

    # x(out of S) >= z[i] + z[j] - 1 for i in S and j outside it, where z is the x that leaves a node
    rows = _CutsetRows(arcs, x, n)
    nonzeros = count_subsets(n) * (n / 2) ** 2 * (SHARE_LEAVING * len(x) + n)
    model.add_family("cutset", rows.separate, rows.every, nonzeros)
    if order:
        add_passage_family(model, x, arcs.i, arcs.j, instance.cluster_of, order)
    return model


@dataclass
class _CutsetRows:
    arcs: Arcs
    x: Variables
    n: int

    def separate(self, values: Floats) -> OnSets:
        """A minimum cut between each two nodes whose z add up to more than 1. As much x enters a set as leaves it."""
        x = values[self.x.columns]
        used = x > USED
        z = np.bincount(self.arcs.i, x, self.n)
        i, j = np.nonzero(np.triu(z[:, None] + z > 1 + VIOLATED, 1))
        nodes = np.arange(self.n)
        ties = 2.0 * (nodes == i[:, None]), 2.0 * (nodes == j[:, None])  # no violated cut is as large as these
        crossing, sides = minimum_cuts(self.arcs.i[used], self.arcs.j[used], x[used], *ties)
        sets = np.unique(sides[crossing / 2 < z[i] + z[j] - 1 - VIOLATED], axis=0)
        # The row of a set is most violated for the two nodes with the largest z on either side.
        return self._rows(sets, np.where(sets, z, -1).argmax(axis=1), np.where(sets, -1, z).argmax(axis=1))

    def every(self) -> Iterator[OnSets]:
        for sets in subsets(self.n, 1, self.n - 1):
            which, i, j = np.nonzero(sets[:, :, None] & ~sets[:, None, :])
            yield self._rows(sets[which], i, j)

    def _rows(self, sets: Bools, i: Ints, j: Ints) -> OnSets:
        """`sets` has shape (rows, n), and `i` and `j` have shape (rows,)."""
        tail = self.arcs.i
        terms: list[Term] = []
        for row, inside in enumerate(sets):
            coefficients = 1 * (inside[tail] & ~inside[self.arcs.j]) - (tail == i[row]) - (tail == j[row])
            terms.append((row, self.x.columns[coefficients != 0], coefficients[coefficients != 0]))
        return OnSets(Batch(len(sets), terms, lower=-1), sets)

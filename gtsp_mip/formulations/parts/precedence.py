"""The rows by which the formulations keep precedences. `formulations/precedence.md` explains them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...cuts.precedences import PassageSets, PrecedenceCuts
from ...mip.blocks import Term, Variables
from ...mip.families import Batch, OnSets
from ...mip.model import Model
from ...problem.arrays import Floats, Ints
from ...problem.reductions.partial_order import PartialOrder
from .arcs import SHARE_LEAVING, USED, VIOLATED, count_subsets, subsets


def origin_of(order: PartialOrder | None) -> int:
    """The papers' cluster 1, from which visits are counted. It is cluster 0, unless precedences need the start."""
    return 0 if order is None else order.origin


def order_visit_numbers(model: Model, u: Variables, order: PartialOrder) -> None:
    """u[p] + 1 <= u[q] if p comes before q."""
    each = np.arange(len(order.earlier))
    terms = [(each, u[order.earlier], 1), (each, u[order.later], -1)]
    model.add_rows("precedence", (order.earlier, order.later), terms, upper=-1)


def terms_on_entering(order: PartialOrder, entered: Ints, columns: Ints, weights: Floats) -> list[Term]:
    """A row for each pair: the weighted columns that enter the earlier cluster, less those that enter the later one."""
    terms: list[Term] = []
    for row, pair in enumerate(zip(order.earlier, order.later)):
        terms += [(row, columns[entered == own], sign * weights[entered == own]) for own, sign in zip(pair, (1, -1))]
    return terms


def add_passage_family(
    model: Model, x: Variables, tail: Ints, head: Ints, cluster_of: Ints, order: PartialOrder
) -> None:
    """The cuts of `cuts.precedences`, on sets of groups. A group is a node or a cluster, and lies in `cluster_of` it.

    Arc a runs from the group tail[a] to head[a].
    """
    is_on_nodes = cluster_of is model.instance.cluster_of
    group_of = np.arange(len(cluster_of)) if is_on_nodes else model.instance.cluster_of
    family = _PassageRows(x, tail, head, cluster_of, group_of, PrecedenceCuts(order, cluster_of))
    nonzeros = count_subsets(len(cluster_of)) * len(family.passages) * len(x) * SHARE_LEAVING
    model.add_family("precedence", family.separate, family.every, nonzeros)


@dataclass
class _PassageRows:
    """The precedence cuts. The y of a group is the x that leaves it, so the rows need no other variables."""

    x: Variables
    tail: Ints
    head: Ints
    cluster_of: Ints
    group_of: Ints  # of each node
    passages: PrecedenceCuts

    def separate(self, values: Floats) -> OnSets:
        used = np.flatnonzero(values[self.x.columns] > USED)
        x = values[self.x.columns[used]]
        y = np.bincount(self.tail[used], x, len(self.cluster_of))
        found, sets = self.passages.separate(self.tail[used], self.head[used], x, y, VIOLATED)
        # An unused group goes with most of its cluster, or the LP would dodge the row by moving to it.
        share = (sets * y) @ (self.cluster_of[:, None] == self.cluster_of)
        return self._rows(self.passages.cuts(found, sets | ((y == 0) & (share > 0.5))))

    def every(self) -> Iterator[OnSets]:
        groups = len(self.cluster_of)
        for sets in subsets(groups, 1, groups - 1):
            for passage in range(len(self.passages)):
                yield self._rows(self.passages.cuts(np.full(len(sets), passage), sets))

    def _rows(self, cuts: PassageSets) -> OnSets:
        terms: list[Term] = []
        sets = []
        for tails, heads, on_y in zip(*cuts):
            coefficients = (tails[self.tail] & heads[self.head]) - on_y[self.tail]
            if (coefficients < 0).any():  # or it says nothing
                present = coefficients != 0
                terms.append((len(terms), self.x.columns[present], coefficients[present]))
                sets.append(tails[self.group_of])
        return OnSets(Batch(len(terms), terms, lower=0), np.array(sets, dtype=bool).reshape(-1, len(self.group_of)))

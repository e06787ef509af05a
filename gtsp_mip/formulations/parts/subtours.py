"""The classical subtour rows over groups of nodes, as a family of a model's rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...cuts.subtours import violated_sets
from ...mip.blocks import Term
from ...mip.families import Batch, OnSets
from ...mip.model import Model
from ...problem.arrays import Bools, Floats, Ints, row_blocks
from .arcs import SHARE_LEAVING, USED, VIOLATED, count_subsets, subsets

_ARCS_IN_A_SEARCH = 1 << 16  # over all pairs of groups that are tried before a round makes do with what it has
_ENTRIES_IN_A_ROUND = 1e6  # the rows are dense, so a round takes only the sparsest, up to about this


def add_subtour_family(
    model: Model, columns: Ints, tail: Ints, head: Ints, group_of: Ints, name: str = "subtour"
) -> None:
    """At least one arc leaves each set T of 2 to all but 2 groups. On edges, at least two cross its boundary.

    The arc in ``columns[a]`` runs from the node tail[a] to head[a], and `group_of` has an entry for each node.
    """
    groups = int(group_of.max()) + 1
    family = _ClassicalSubtourRows(columns, group_of[tail], group_of[head], group_of, groups, model.on_edges)
    nonzeros = count_subsets(groups) * max(1, len(columns)) * SHARE_LEAVING
    model.add_family(name, family.separate, family.every, nonzeros)


@dataclass
class _ClassicalSubtourRows:
    """`tail` and `head` are groups here."""

    columns: Ints
    tail: Ints
    head: Ints
    group_of: Ints
    groups: int
    on_edges: bool

    def separate(self, values: Floats) -> OnSets:
        """As much x leaves T as enters it, so an undirected cut under 2 is a violated row."""
        groups = self.groups
        used = np.flatnonzero(values[self.columns] > USED)
        capacity = values[self.columns[used]]
        each = np.arange(groups)
        found = np.empty((0, groups), dtype=bool)
        for pairs in row_blocks(groups, len(used), _ARCS_IN_A_SEARCH):  # each cut parts some group from the next
            sources = 1.0 * (each == each[pairs, None])
            sinks = np.roll(sources, -1, axis=1)
            sets = violated_sets(self.tail[used], self.head[used], capacity, sources, sinks, VIOLATED)
            found = np.unique(sets[sets.any(axis=1)], axis=0)
            if len(found):
                break
        members = found.sum(axis=1)
        entries = members * (groups - members) * len(self.columns) / groups**2
        sparsest_first = entries.argsort(kind="stable")
        entries_before = entries[sparsest_first].cumsum() - entries[sparsest_first]
        return self._rows(found[sparsest_first[entries_before < _ENTRIES_IN_A_ROUND]])

    def every(self) -> Iterator[OnSets]:
        return map(self._rows, subsets(self.groups, 2, self.groups - 2))

    def _rows(self, sets: Bools) -> OnSets:
        """`sets` has shape (rows, groups)."""
        terms: list[Term] = []
        for row, inside in enumerate(sets):
            counts = inside[self.tail] != inside[self.head] if self.on_edges else inside[self.tail] > inside[self.head]
            terms.append((row, self.columns[counts], 1))
        return OnSets(Batch(len(sets), terms, lower=2 if self.on_edges else 1), sets[:, self.group_of])

"""The cuts of `cuts.optional`, as families of a model's rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...cuts.optional import best_clusters, precedence_cuts, subtour_coefficients, subtour_sets
from ...mip.blocks import Term
from ...mip.families import Batch, OnSets
from ...problem.arrays import Bools, Floats, Ints
from .arcs import USED, VIOLATED, count_subsets, subsets
from .selection import SelectionModel


def add_cut_families(parts: SelectionModel) -> None:
    rows = _Rows(parts)
    instance = parts.model.instance
    on_each_set = count_subsets(instance.n_nodes) * (len(parts.x) / 4 + instance.n_nodes)
    parts.model.add_family("subtour", rows.subtours, rows.every_subtour, on_each_set * instance.n_clusters**2)
    if pairs := len(parts.selection.earlier):
        parts.model.add_family("precedence", rows.precedences, rows.every_precedence, on_each_set * pairs)


@dataclass
class _Rows:
    parts: SelectionModel

    @property
    def _cluster_of(self) -> Ints:
        return self.parts.model.instance.cluster_of

    def _support(self, values: Floats) -> tuple[Ints, Ints, Floats, Floats, Ints]:
        parts = self.parts
        x = values[parts.x.columns]
        used = x > USED
        return parts.arcs.i[used], parts.arcs.j[used], x[used], values[parts.y.columns].clip(0, 1), self._cluster_of

    def subtours(self, values: Floats) -> OnSets:
        tail, head, x, y, cluster_of = self._support(values)
        sets = subtour_sets(tail, head, x, y, cluster_of, VIOLATED, every_b=True)
        return self._subtour_rows(sets, *best_clusters(sets, y, cluster_of))

    def every_subtour(self) -> Iterator[OnSets]:
        n = len(self._cluster_of)
        for a, b in permutations(range(self._cluster_of.max() + 1), 2):
            for sets in subsets(n, 1, n // 2):
                useful = sets[
                    (sets & (self._cluster_of == a)).any(axis=1) & (~sets & (self._cluster_of == b)).any(axis=1)
                ]
                yield self._subtour_rows(useful, np.full(len(useful), a), np.full(len(useful), b))

    def _subtour_rows(self, sets: Bools, a: Ints, b: Ints) -> OnSets:
        """A stop that is alone counts as an arc inside any set that holds it."""
        parts = self.parts
        on_nodes = subtour_coefficients(sets, a, b, self._cluster_of)
        row, arc = np.nonzero(sets[:, parts.arcs.i] & sets[:, parts.arcs.j])
        terms: list[Term] = [(row, parts.x.columns[arc], 1)]
        row, lone = np.nonzero(sets[:, parts.alone.index[:, 0]])
        terms.append((row, parts.alone.columns[lone], 1))
        row, node = np.nonzero(on_nodes)
        terms.append((row, parts.y.columns[node], on_nodes[row, node]))
        return OnSets(Batch(len(sets), terms, upper=1), sets)

    def precedences(self, values: Floats) -> OnSets:
        selection = self.parts.selection
        assert selection.origin is not None
        pairs = np.array([selection.earlier, selection.later])
        return self._precedence_rows(list(precedence_cuts(*self._support(values), selection.origin, pairs, VIOLATED)))

    def every_precedence(self) -> Iterator[OnSets]:
        selection = self.parts.selection
        cluster_of = self._cluster_of
        is_free = cluster_of != selection.origin
        for p, q in zip(selection.earlier, selection.later):
            for sets in subsets(len(cluster_of), 1, len(cluster_of)):
                inside = sets[~(sets & ~is_free).any(axis=1)]
                on_nodes = (inside & (cluster_of == p)) | (~inside & (cluster_of == q))
                yield self._precedence_rows(list(zip(inside, ~inside & is_free, on_nodes.view(np.int8))))

    def _precedence_rows(self, cuts: list[tuple[Bools, Bools, Ints]]) -> OnSets:
        parts = self.parts
        terms: list[Term] = []
        for row, (inside, outside, on_nodes) in enumerate(cuts):
            terms.append((row, parts.x.columns[inside[parts.arcs.i] & outside[parts.arcs.j]], 1))
            terms.append((row, parts.y.columns[on_nodes > 0], -1))
        sets = np.array([inside for inside, _, _ in cuts], dtype=bool).reshape(-1, len(self._cluster_of))
        return OnSets(Batch(len(cuts), terms, lower=-1), sets)

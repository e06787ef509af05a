"""Costs that are given for a list of arcs, as in a street network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import Bools, Floats, Ints, never_stop, row_blocks
from ..validation import check_count_of_nodes, check_size, is_cost
from .on_demand import CostsOnDemand


@dataclass(frozen=True, eq=False)
class Graph(CostsOnDemand):
    """An arc that is not listed costs inf. A loop is never used, and only stands on the matrix's diagonal.

    Attributes
    ----------
    tails, heads, costs
        Shape (arcs,), sorted by the tail and then by the head. No arc is listed twice.
    """

    n_nodes: int
    tails: Ints
    heads: Ints
    costs: Floats

    @classmethod
    def of_arcs(cls, n_nodes: int, tails: Ints, heads: Ints, costs: Floats) -> Self:
        """From arcs in any order. Of parallel ones the cheapest counts, but a NaN stays, to be refused by name."""
        check_count_of_nodes(n_nodes)
        keys = arc_keys(n_nodes, tails, heads)
        in_order = keys.argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(keys[in_order], prepend=-1))
        with np.errstate(invalid="ignore"):
            cheapest = np.minimum.reduceat(costs[in_order], firsts)
        is_allowed = cheapest != np.inf
        kept = in_order[firsts[is_allowed]]
        graph = cls(n_nodes, tails[kept].astype(np.int32), heads[kept].astype(np.int32), cheapest[is_allowed])
        graph.costs[graph.is_loop & ~is_cost(graph.costs)] = 0
        return graph

    @classmethod
    def of_matrix(cls, matrix: Floats) -> Self:
        """The finite entries."""
        tails, heads = (ends.astype(np.int32) for ends in np.nonzero(np.isfinite(matrix)))
        return cls(len(matrix), tails, heads, matrix[tails, heads])

    def __len__(self) -> int:
        return self.n_nodes

    @property
    def is_loop(self) -> Bools:
        """Shape (arcs,)."""
        return np.asarray(self.tails == self.heads)

    @property
    def density(self) -> float:
        """The share of all arcs between two nodes that it has."""
        return np.count_nonzero(~self.is_loop) / max(1, self.n_nodes * (self.n_nodes - 1))

    @property
    def reverse_costs(self) -> Floats:
        """Shape (arcs,): what the way back along each costs."""
        return self[self.heads, self.tails]

    def undirected(self) -> "Graph":
        """With each arc in both directions."""
        tails = np.r_[self.tails, self.heads]
        heads = np.r_[self.heads, self.tails]
        return Graph.of_arcs(self.n_nodes, tails, heads, np.tile(self.costs, 2))

    def only(self, is_kept: Bools) -> "Graph":
        """With some of its arcs."""
        return Graph(self.n_nodes, self.tails[is_kept], self.heads[is_kept], self.costs[is_kept])

    def as_csr(self, weights: Floats) -> Any:
        """For SciPy, with a weight for each arc. A weight of 0 is stored, and so is an arc there too."""
        from scipy.sparse import csr_array

        first_arcs = self.tails.searchsorted(np.arange(self.n_nodes + 1, dtype=np.int32)).astype(np.int32)
        return csr_array((weights, self.heads, first_arcs), shape=(self.n_nodes, self.n_nodes))

    @cached_property
    def _keys(self) -> Ints:
        return arc_keys(self.n_nodes, self.tails, self.heads)

    def __getitem__(self, arcs: tuple[Any, Any]) -> Floats:
        keys = arc_keys(self.n_nodes, *arcs)
        if not len(self.costs):
            return np.full(keys.shape, np.inf)
        places = np.minimum(self._keys.searchsorted(keys), len(self.costs) - 1)
        return np.where(self._keys[places] == keys, self.costs[places], np.inf)

    def _block(self, rows: slice) -> Floats:
        arcs = slice(*self.tails.searchsorted(np.array([rows.start, rows.stop], dtype=np.int32)))
        block = np.full((rows.stop - rows.start, self.n_nodes), np.inf)
        block[self.tails[arcs] - rows.start, self.heads[arcs]] = self.costs[arcs]
        return block

    def rows(self) -> Iterator[Floats]:
        return map(self._block, row_blocks(self.n_nodes))

    def matrix(self, check: Callable[[], None] = never_stop) -> Floats:
        check_size(self.n_nodes)
        return self._block(slice(0, self.n_nodes))


def arc_keys(n_nodes: int, tails: Any, heads: Any) -> Ints:
    """One number for each arc: its place in the flattened matrix."""
    return np.asarray(tails, dtype=np.int64) * n_nodes + np.asarray(heads, dtype=np.int64)

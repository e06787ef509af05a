"""A node of the tree: the decisions made on the way to it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...problem.arrays import Bools, Ints
from .cuts.rows import Row
from .graph import Graph

Pair = tuple[int, int]


@dataclass(frozen=True)
class Subproblem:
    """The tours that use only `nodes`, and in which the pairs of clusters `joined` are neighbours and `apart` not."""

    nodes: Bools
    apart: tuple[Pair, ...] = ()
    joined: tuple[Pair, ...] = ()
    bound: float = -np.inf
    depth: int = 0
    cuts: tuple[Row, ...] = ()  # those that bound its parent

    @property
    def is_root(self) -> bool:
        return self.depth == 0

    def edges(self, graph: Graph, which: Ints | slice = slice(None)) -> Bools:
        """Whether each of the given edges is allowed."""
        tail = graph.tail[which]
        head = graph.head[which]
        allowed = np.ones(len(tail), dtype=bool) if self.nodes.all() else self.nodes[tail] & self.nodes[head]
        if self.apart:
            banned = np.zeros((graph.m, graph.m), dtype=bool)
            p, q = np.array(self.apart).T
            banned[p, q] = banned[q, p] = True
            allowed &= ~banned[graph.cluster_of[tail], graph.cluster_of[head]]
        return allowed

    def split(self, graph: Graph, on: Pair | Ints) -> tuple[Self, Self]:
        """Two clusters are not neighbours, or are. Or: the tour avoids some nodes of a cluster, or its others."""
        if isinstance(on, tuple):
            return replace(self, apart=(*self.apart, on)), replace(self, joined=(*self.joined, on))
        part = np.isin(np.arange(graph.n), on)
        rest = (graph.cluster_of == graph.cluster_of[on[0]]) & ~part
        return replace(self, nodes=self.nodes & ~part), replace(self, nodes=self.nodes & ~rest)


def joining_row(graph: Graph, pair: Pair) -> Row:
    """At least one edge runs between the two clusters. It is the only kind of row with a negative sign."""
    both = (graph.cluster_of == pair[0]) | (graph.cluster_of == pair[1])
    return Row(both[None], y=np.zeros(graph.n, np.int8), rhs=-1, sign=-1)

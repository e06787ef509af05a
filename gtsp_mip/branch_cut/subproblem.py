"""A node of the tree: the decisions made on the way to it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..problem.arrays import Bools, Ints
from .graph import Graph
from .rows import Row


@dataclass(frozen=True)
class Subproblem:
    """The tours that use only `nodes`, never step between clusters that are `apart`, and obey `joined`."""

    nodes: Bools
    apart: tuple[tuple[int, int], ...] = ()
    joined: tuple[Row, ...] = ()
    bound: float = -np.inf
    depth: int = 0

    def edges(self, graph: Graph, which: Ints | slice = slice(None)) -> Bools:
        tail, head = graph.tail[which], graph.head[which]
        allowed = self.nodes[tail] & self.nodes[head]
        if self.apart:
            banned = np.zeros((graph.m, graph.m), dtype=bool)
            banned[tuple(zip(*self.apart))] = True
            allowed &= ~(banned | banned.T)[graph.cluster_of[tail], graph.cluster_of[head]]
        return allowed

    def split_nodes(self, graph: Graph, part: Bools) -> tuple[Self, Self]:
        """The tour avoids `part` of a cluster, or avoids the rest of that cluster."""
        rest = (graph.cluster_of == graph.cluster_of[part.argmax()]) & ~part
        return replace(self, nodes=self.nodes & ~part), replace(self, nodes=self.nodes & ~rest)

    def split_pair(self, graph: Graph, p: int, q: int) -> tuple[Self, Self]:
        """Clusters p and q are not neighbours in the tour, or they are."""
        both, zeros = (graph.cluster_of == p) | (graph.cluster_of == q), np.zeros(graph.n, np.int8)
        row = Row(both[None], np.array([-1], np.int8), zeros, zeros, -1)
        return replace(self, apart=(*self.apart, (p, q))), replace(self, joined=(*self.joined, row))

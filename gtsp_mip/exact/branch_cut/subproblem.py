"""A node of the tree, and the questions on which it can be split in two."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...side.inequalities import NO_BOUNDS, Bounds
from .basis import Basis
from .cuts.rows import Row, edges_inside
from .graph import Graph
from .tolerances import FRACTIONAL

Step = tuple[int, int]  # straight from one cluster to another
Path = tuple[bool, ...]


@dataclass(frozen=True)
class Subproblem:
    """The tours that are left by the branching decisions on the way to a node of the tree.

    Attributes
    ----------
    nodes
        Shape (n,): those that they may use.
    visited
        Some clusters that they all visit, which matters where those are optional.
    taken, avoided
        The steps that they all take, and those that none does.
    bounds
        Of the added variables.
    rows
        State the decisions that the attributes above cannot.
    affirmed
        The questions on neighbours and routes to which the answer is yes, so that none is asked twice.
    path, question
        The answers that lead to it from the root, and the last question.
    basis
        The last one of its parent.
    """

    nodes: Bools
    visited: tuple[int, ...] = ()
    taken: tuple[Step, ...] = ()
    avoided: tuple[Step, ...] = ()
    bounds: Bounds = NO_BOUNDS
    rows: tuple[Row, ...] = ()
    affirmed: tuple[Hashable, ...] = ()
    bound: float = -np.inf
    path: Path = ()
    question: "Question | None" = None
    basis: Basis | None = None

    @property
    def depth(self) -> int:
        return len(self.path)

    @property
    def is_root(self) -> bool:
        return self.depth == 0

    def with_row(self, row: Row) -> Self:
        return replace(self, rows=(*self.rows, row))

    def visiting(self, *clusters: int) -> Self:
        return replace(self, visited=(*self.visited, *clusters))

    def skip_costs(self, graph: Graph) -> Floats:
        """Shape (m,): the graph's, with inf for the clusters that are sure to be visited."""
        costs = graph.skip_costs.copy()
        costs[list(self.visited)] = np.inf
        return costs

    def affirming(self, question: Hashable) -> Self:
        return replace(self, affirmed=(*self.affirmed, question))

    def edges(self, graph: Graph, which: Ints | slice = slice(None)) -> Bools:
        """Whether each of the given edges is allowed."""
        tail = graph.tail[which]
        head = graph.head[which]
        allowed = np.ones(len(tail), dtype=bool) if self.nodes.all() else self.nodes[tail] & self.nodes[head]
        if self.taken or self.avoided:
            allowed &= ~self._banned(graph)[graph.cluster_of[tail], graph.cluster_of[head]]
        return allowed

    def _banned(self, graph: Graph) -> Bools:
        """Shape (m, m): the steps that are ruled out. Unlike a stop, a depot may have further ones in and out."""
        banned = np.zeros((graph.m, graph.m), dtype=bool)
        for step in self.avoided:
            banned[step] = True
        clusters = np.arange(graph.m)
        for tail, head in self.taken:
            banned[tail, clusters != head] |= graph.is_stop[tail]
            banned[clusters != tail, head] |= graph.is_stop[head]
        return banned


class Question(Protocol):
    """A branching disjunction: something that is either false or true of each tour."""

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        """The parent's tours for which the answer is no, and then the others."""
        ...


@dataclass(frozen=True)
class Adjacency:
    """Whether two clusters are next to each other, in either direction."""

    p: int
    q: int

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        apart = replace(parent, avoided=(*parent.avoided, (self.p, self.q), (self.q, self.p)))
        at_least_one = edges_inside(graph, (self.p, self.q), sign=-1, limit=1)
        return apart, parent.with_row(at_least_one).affirming(self)


@dataclass(frozen=True)
class Succession:
    """Whether the tour goes straight from one cluster to another, in that direction."""

    tail: int
    head: int

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        step = self.tail, self.head
        taken = replace(parent, taken=(*parent.taken, step)).visiting(*step)
        return replace(parent, avoided=(*parent.avoided, step)), taken.affirming(self)


@dataclass(frozen=True, eq=False)
class NodeChoice:
    """Whether the tour uses one of some nodes, which are all in one cluster."""

    nodes: Ints

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        part = np.isin(np.arange(graph.n), self.nodes)
        cluster = int(graph.cluster_of[self.nodes[0]])
        rest = (graph.cluster_of == cluster) & ~part
        only_these = replace(parent, nodes=parent.nodes & ~rest)
        return replace(parent, nodes=parent.nodes & ~part), only_these.visiting(cluster)


class Split(NamedTuple):
    """A branching candidate: one child sets a sum that is now `value` to 0, and the other sets it to 1.

    Splits with one `key` share their pseudo-costs. An untried one is expected to gain `promise` times the average.
    """

    key: Hashable
    on: Question
    value: float
    promise: float = 1.0

    @property
    def moves(self) -> Floats:
        """Shape (2,): how far the sum moves in each child."""
        return np.array([self.value, 1 - self.value])


def is_fractional(values: Floats) -> Bools:
    """Which lie clearly between 0 and 1."""
    return np.abs(values - 0.5) < 0.5 - FRACTIONAL

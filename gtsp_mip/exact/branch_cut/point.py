"""A solution of the LP, and the views of it that separation and branching share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...cuts.combs import Groups, tight_groups
from ...problem.arrays import Bools, Floats, Ints
from .graph import Graph
from .tolerances import CLEAR_FRACTION, SLACK, ZERO


@dataclass
class Point:
    """y for every node, and x for the edges on which it is not zero. Those edges are called the support."""

    graph: Graph
    y: Floats
    tail: Ints
    head: Ints
    x: Floats
    added: Floats = field(default_factory=lambda: np.empty(0))  # the values of the variables that adapters have added

    @property
    def at_one(self) -> Bools:
        """Which edges of the support are used in full."""
        return self.x > 1 - SLACK

    @property
    def _fractions(self) -> Floats:
        """How far each x is from an integer."""
        return np.abs(self.x - self.x.round())

    @property
    def integral(self) -> bool:
        return bool(self.at_one.all() and (self._fractions < SLACK).all())

    @property
    def clearly_fractional(self) -> bool:
        """Whether some x is far enough from an integer to branch on. A big M can leave one at 0.999995."""
        return bool((self._fractions > CLEAR_FRACTION).any())

    @cached_property
    def used(self) -> Bools:
        """Shape (n,)."""
        return self.y > ZERO

    @cached_property
    def steps(self) -> Floats:
        """Shape (m, m): the x from each cluster to each other, as the edges are listed."""
        m = self.graph.m
        cluster_of = self.graph.cluster_of
        cells = cluster_of[self.tail] * m + cluster_of[self.head]
        return np.bincount(cells, self.x, m * m).reshape(m, m)

    @cached_property
    def adjacency(self) -> Floats:
        """Shape (m, m): the x between each two clusters, in either direction."""
        return self.steps + self.steps.T

    @property
    def between_stops(self) -> Floats:
        """`adjacency` above the diagonal, and without a fleet's depot, whose edges follow from the others."""
        return np.triu(self.adjacency * np.outer(self.graph.is_stop, self.graph.is_stop))

    @cached_property
    def twins(self) -> Ints:
        """Shape (n,): for each node, the used node of its cluster that is most like it; itself, if it is used."""
        graph = self.graph
        used = np.flatnonzero(self.used)
        any_used = np.zeros(graph.m, dtype=int)
        any_used[graph.cluster_of[used]] = used
        twins = any_used[graph.cluster_of]
        with_a_choice = np.flatnonzero(np.bincount(graph.cluster_of[used]) > 1)
        for cluster in with_a_choice.tolist():
            nodes = graph.clusters[cluster]
            to_used = np.where(self.used[nodes], graph.differences(cluster), np.inf)
            twins[nodes] = nodes[to_used.argmin(axis=1)]
        twins[used] = used
        return twins

    @cached_property
    def groups(self) -> Groups:
        """Sets of clusters that little x leaves, and that x."""
        return tight_groups(self.adjacency)

"""What a tour does, as expressions that mean the same whichever variables a formulation has."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...problem.errors import UnknownIndex, expecting
from ..blocks import Array, Known
from .expressions import Expression
from .views import placed


@dataclass
class TourTerms:
    """The arrays behind `visits`, `joins` and `travels`. They have an axis or two of all `nodes`, dummies included.

    Attributes
    ----------
    columns, tails, heads
        Shape (arcs,): the columns that stand for arcs, and their ends. A fleet can have several for one arc.
    chosen
        The formulation's own variables for the nodes, if it has any.
    only_depot
        The node that all routes of a fleet leave, if they share one.
    """

    known: Known
    nodes: int
    columns: Array
    tails: Array
    heads: Array
    chosen: Expression | None
    only_depot: int | None

    @cached_property
    def travels(self) -> Expression:
        """In a model on edges, each counts as an arc from its lower node."""
        return placed(self.known, (self.nodes, self.nodes), (self.tails, self.heads), self.columns)

    @cached_property
    def joins(self) -> Expression:
        ends = np.r_[self.heads, self.tails], np.r_[self.tails, self.heads]
        return placed(self.known, (self.nodes, self.nodes), ends, np.tile(self.columns, 2))

    @cached_property
    def visits(self) -> Expression:
        if self.chosen is not None:
            return self.chosen
        departures = placed(self.known, (self.nodes,), (self.tails,), self.columns)
        if self.only_depot is None:
            return departures
        is_depot = np.arange(self.nodes) == self.only_depot  # it is visited once, however many routes leave it
        return departures * ~is_depot + is_depot


def at_nodes(array: Expression, count: int, *given: ArrayLike | None) -> Expression:
    """The entries at some of a user's `count` nodes, given for each axis. None stands for all of them."""
    if all(part is None for part in given) and len(array) == count:
        return array
    return array[tuple(slice(count) if part is None else _checked_nodes(count, part) for part in given)]


def _checked_nodes(count: int, given: ArrayLike) -> Array:
    with expecting("nodes must be whole numbers from 0, or arrays of them"):
        nodes = np.asarray(sorted(given) if isinstance(given, set | frozenset) else given)
        if nodes.dtype == bool and nodes.shape == (count,):
            return np.flatnonzero(nodes)
        if nodes.size and nodes.dtype.kind not in "iu":
            raise TypeError(f"got {type(nodes.item(0)).__name__}")
    for node in nodes[(nodes < 0) | (nodes >= count)]:
        raise UnknownIndex(f"{node} is not a node from 0 to {count - 1}")
    return nodes.astype(int, copy=False)

"""What a tour does, as expressions that mean the same whichever variables a formulation has."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...problem.costs.table import Places
from ...problem.errors import UnknownIndex, expecting
from ...problem.names import Names
from ...problem.reductions import Reduction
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
    undirected
        Whether the arcs are edges, in a model without variables for the user's nodes.
    """

    known: Known
    nodes: int
    columns: Array
    tails: Array
    heads: Array
    chosen: Expression | None
    only_depot: int | None
    undirected: bool = False

    @classmethod
    def of(
        cls,
        known: Known,
        columns: Array,
        places: Places,
        nodes: int,
        chosen: Expression | None,
        reduction: Reduction | None,
        vehicle: int | None,
    ) -> "TourTerms":
        """For all routes, or for that of one `vehicle`. The `columns` are the arcs at `places` in the cost table."""
        rows, heads = places
        kinds, tails = np.divmod(rows, nodes)
        fleet = reduction.vehicles if reduction else None
        if reduction is None or fleet is None:
            return cls(known, nodes, columns, tails, heads, chosen, only_depot=None)
        if not reduction.problem.ends.closed:
            heads = np.where(np.isin(heads, fleet.depots), nodes, heads)  # the free way home leads to a dummy
            nodes += 1
        if vehicle is not None:
            own = kinds == vehicle
            return cls(known, nodes, columns[own], tails[own], heads[own], chosen=None, only_depot=None)
        if not fleet.customers or reduction.selection:  # then even the depot may not be visited
            return cls(known, nodes, columns, tails, heads, chosen=None, only_depot=None)
        only_depot = fleet.depots[0] if len(set(fleet.depots)) == 1 else None
        return cls(known, nodes, columns, tails, heads, chosen, only_depot)

    def without_copies(self, reduction: Reduction | None, on_edges: bool) -> "TourTerms":
        """The same, where each copy of a node counts as that node, and arcs between its copies count for nothing."""
        if reduction is None or not len(reduction.cover.shared):
            return self
        origin = reduction.cover.origin
        users_nodes = reduction.problem.instance.n_nodes
        count = users_nodes + self.nodes - len(origin)
        node = np.r_[origin, users_nodes:count]  # any dummies follow the user's nodes
        tails = node[self.tails]
        heads = node[self.heads]
        real = tails != heads
        arcs = {"columns": self.columns[real], "tails": tails[real], "heads": heads[real]}
        return replace(self, nodes=count, chosen=None, undirected=on_edges, **arcs)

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
        if self.undirected:
            return (departures + placed(self.known, (self.nodes,), (self.heads,), self.columns)) / 2
        if self.only_depot is None:
            return departures
        is_depot = np.arange(self.nodes) == self.only_depot  # it is visited once, however many routes leave it
        return departures * ~is_depot + is_depot


def at_nodes(array: Expression, names: Names, *given: ArrayLike | None) -> Expression:
    """The entries at some of a user's nodes, given for each axis. None stands for all of them."""
    count = len(names)
    if all(part is None for part in given) and len(array) == count:
        return array
    return array[tuple(slice(count) if part is None else _checked_nodes(names, part) for part in given)]


def _checked_nodes(names: Names, given: Any) -> Array:
    count = len(names)
    with expecting("nodes must be integers from 0, ids in text, or arrays of them"):
        given = sorted(given) if isinstance(given, set | frozenset) else given
        nodes = np.asarray(given)
        if nodes.dtype.kind in "OU":
            mixed = np.array(given, dtype=object)  # in which a number beside text stays a number
            nodes = np.array(names.positions(mixed.flat, "nodes"), dtype=int).reshape(mixed.shape)
        if nodes.dtype == bool and nodes.shape == (count,):
            return np.flatnonzero(nodes)
        if nodes.size and nodes.dtype.kind not in "iu":
            raise TypeError(f"got {type(nodes.item(0)).__name__}")
    for node in nodes[(nodes < 0) | (nodes >= count)]:
        raise UnknownIndex(f"{node} is not a node from 0 to {count - 1}{names.hint_for([int(node)])}")
    return nodes.astype(int, copy=False)

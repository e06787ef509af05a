"""The model: a program whose solutions are tours."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problem.costs.table import Places
from ..problem.errors import InputError, UnknownKey, expecting
from ..problem.validation import check_count, check_type
from ..problem.variants.problem import Problem
from . import printing
from .blocks import Array, Variables
from .program import Program

Values = Mapping[str, Array]


class Model(Program):
    """A minimisation MIP for an instance, as named blocks of variables and of rows.

    The objective must equal the cost of the tour that a solution describes.

    Attributes
    ----------
    variables, rows, families
        The blocks by name, in the order in which they were added.
    encoder, decoder
        Functions from a tour to the values of blocks by name, and back. Both are optional for a model with
        arc variables ``x[i, j]``. Blocks that `encoder` leaves out are completed by a solver.
    """

    def __init__(self, instance: Any, name: str = "custom") -> None:
        super().__init__(name)
        self.instance = instance
        self.encoder: Callable[[tuple[int, ...]], Values] | None = None
        self.decoder: Callable[[Values], Iterable[int]] | None = None
        # The package sets these for its own use. They are not public, and may change.
        self.built_for: Problem | None = None  # the problem that `build` reduced to `instance`
        self.on_edges = False  # whether x[i, j] stands for both directions
        self.arc_places: Places | None = None  # the arcs of x's first columns, in that problem's cost table

    def encode(self, tour: Iterable[int]) -> Array:
        """The value of every column for a tour, or NaN where the encoder does not say."""
        with expecting("a tour must be a list of nodes"):
            nodes = tuple(map(int, tour))
        if not nodes or (self.instance is not None and not 0 <= min(nodes) <= max(nodes) < self.instance.n_nodes):
            raise UnknownKey(f"the model {self.name} has no variables for the tour {list(nodes)}")
        if self.encoder:
            known = self.encoder(nodes)
        elif arcs := self._arcs():
            known = {"x": arcs.count(nodes, np.roll(nodes, -1))}
        else:
            known = {}
        parts = (np.broadcast_to(known.get(name, np.nan), len(block)) for name, block in self.variables.items())
        return np.concatenate([np.empty(0), *parts])

    def decode(self, values: ArrayLike) -> tuple[int, ...]:
        """The tour that integer values of all columns describe. It is not checked here."""
        named = self.by_block(values)
        if self.decoder:
            return tuple(map(int, self.decoder(named)))
        if (arcs := self._arcs()) is None:
            raise InputError(f"the model {self.name} needs variables x[i, j] or a decoder, to give a tour")
        return follow(arcs.index[named["x"] > 0.5])

    def __str__(self) -> str:
        return printing.summary(self)

    def __repr__(self) -> str:
        return f"<Model {printing.headline(self)}>"

    def _repr_html_(self) -> str:
        return printing.summary_html(self)

    def listing(self, most: int = 500) -> str:
        """The objective and the rows as algebra: at most `most` rows of each block."""
        check_count("most", most, 0)
        return printing.listing(self, most)

    def _arcs(self) -> Variables | None:
        arcs = self.variables.get("x")
        return arcs if arcs is not None and arcs.index.shape[1] == 2 else None


def check_model(model: object) -> None:
    check_type(model, Model, "gtsp_mip.build makes one")


def follow(arcs: Array, directed: bool = True) -> tuple[int, ...]:
    """The cycle through the first of some arcs or edges, which are given one on each line."""
    onward: dict[int, list[int]] = {}
    for i, j in arcs.tolist():
        onward.setdefault(i, []).append(j)
        if not directed:
            onward.setdefault(j, []).append(i)
    cycle: dict[int, None] = {}
    node = next(iter(onward), None)
    while node is not None and node not in cycle:
        cycle[node] = None
        node = next((other for other in onward.get(node, ()) if other not in cycle), None)
    return tuple(cycle)

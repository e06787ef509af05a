"""A block of variables as an array of expressions."""

import math
from collections.abc import Sequence

import numpy as np

from ...problem.errors import InputError
from ..blocks import Array, Known, Variables, joined
from ..sums import Sums
from .expressions import Expression

_MOST_ENTRIES = 500_000_000  # in an array of a block; the arcs of the largest instance are a little fewer


def placed(known: Known, shape: tuple[int, ...], index: tuple[Array, ...], columns: Array) -> Expression:
    """An array that has each of the columns at its index, and is 0 elsewhere. Columns at one index add up."""
    places = np.ravel_multi_index(index, shape)
    return Expression(known, Sums.of_terms(math.prod(shape), places, columns), shape)


def priced(known: Known, blocks: Sequence[Variables]) -> Expression:
    """The sum of some blocks' variables, each times its cost."""
    costs = joined(blocks, "cost")
    columns = joined(blocks, "columns").astype(int)[costs != 0]
    return Expression(known, Sums(np.array([0, len(columns)]), columns, (costs[costs != 0],)), ())


def block_array(known: Known, block: Variables) -> Expression:
    """A block by its own indices. Those that have no variable are absent."""
    array = _in_shape(known, block, block.box)
    absent = np.ones(block.box, dtype=bool)
    absent[tuple(block.index.T)] = False
    gaps = f"the block {block.name} has only some indices, such as {block.label(0) if len(block) else 'none'}"
    return array.without(absent, gaps)


def arc_array(known: Known, block: Variables, shape: tuple[int, ...], on_edges: bool) -> Expression:
    """A block of variables on arcs. An arc that has none is 0."""
    array = _in_shape(known, block, shape)
    if not on_edges:
        return array
    reversed_edges = np.zeros(shape, dtype=bool)
    reversed_edges[tuple(block.index.T[::-1])] = True
    gaps = f"{block.name} is on edges, with the lower node first; model.joins(i, j) takes them in either order"
    return array.without(reversed_edges, gaps)


def _in_shape(known: Known, block: Variables, shape: tuple[int, ...]) -> Expression:
    if math.prod(shape) > _MOST_ENTRIES:
        raise InputError(f"the indices of {block.name} are too large for an array, of shape {shape}: number from 0")
    return placed(known, shape, tuple(block.index.T), block.columns)

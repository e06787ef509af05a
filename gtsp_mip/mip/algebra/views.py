"""A block of variables as an array of expressions."""

import math

import numpy as np
from scipy.sparse import csr_array

from ...problem.errors import InputError
from ..blocks import Array, Known, Variables, width_of
from .expressions import Expression

_MOST_ENTRIES = 500_000_000  # in an array of a block; the arcs of the largest instance are a little fewer


def placed(known: Known, shape: tuple[int, ...], index: tuple[Array, ...], columns: Array) -> Expression:
    """An array that has each of the columns at its index, and is 0 elsewhere. Columns at one index add up."""
    places = np.ravel_multi_index(index, shape)
    matrix = csr_array((np.ones(len(columns)), (places, columns)), shape=(math.prod(shape), width_of(known)))
    return Expression(known, matrix, np.zeros(shape))


def block_array(known: Known, block: Variables, nodes: int | None = None, on_edges: bool = False) -> Expression:
    """A block by its own indices. With `nodes`, the last two are the ends of an arc, and a missing arc is 0."""
    shape = block.box if nodes is None else (*block.box[:-2], nodes, nodes)
    if math.prod(shape) > _MOST_ENTRIES:
        raise InputError(f"the indices of {block.name} are too large for an array, of shape {shape}: number from 0")
    index = tuple(block.index.T)
    array = placed(known, shape, index, block.columns)
    if nodes is not None and not on_edges:
        return array
    if on_edges:
        absent = np.zeros(shape, dtype=bool)
        absent[index[::-1]] = True
        gaps = f"{block.name} is on edges, with the lower node first; model.joins(i, j) takes them in either order"
    else:
        absent = np.ones(shape, dtype=bool)
        absent[index] = False
        gaps = f"the block {block.name} has only some indices, such as {block.label(0) if len(block) else 'none'}"
    return Expression(known, array.matrix, array.constant, absent, gaps if absent.any() else "")

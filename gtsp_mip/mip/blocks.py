"""The parts of a model: blocks of variables and blocks of rows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, vstack

from ..problem.errors import InputError, UnknownKey, expecting, some
from .columns import ColumnNumber, ColumnNumbers
from .sums import Sums

Array = NDArray[Any]
Term = tuple[ArrayLike, ArrayLike, ArrayLike]
Known = tuple["Variables", ...]  # a model's first blocks of variables, which say what its column numbers mean


class Blocks(dict[str, Any]):
    """Blocks by name."""

    def __missing__(self, name: str) -> Any:
        raise UnknownKey(f"there is no block {name!r}; there are: {some(self) or 'none'}")


@dataclass(frozen=True, eq=False)
class Block:
    """Named entries. `index` has one line of integers for each, such as the (i, j) of x[i, j].

    The line is empty for a single constraint, which goes by the block's name alone.
    """

    name: str
    index: Array
    lower: Array
    upper: Array

    def __len__(self) -> int:
        return len(self.index)

    def keys(self) -> list[Any]:
        """Each entry's index: a number, or a tuple if there are several."""
        return self.index[:, 0].tolist() if self.index.shape[1] == 1 else list(map(tuple, self.index.tolist()))

    def label(self, entry: int) -> str:
        key = ",".join(map(str, self.index[entry]))
        return f"{self.name}[{key}]" if key else self.name

    def plain_names(self) -> list[str]:
        """Names that every file format accepts, such as ``x_3_7``."""
        if not self.index.shape[1]:
            return [self.name] * len(self)
        return list(map((self.name + "_{}" * self.index.shape[1]).format, *self.index.T.tolist()))


@dataclass(frozen=True, eq=False)
class Variables(Block):
    """A block of variables. ``x[i, j]`` gives column numbers, for single indices or arrays of them."""

    first: int
    cost: Array
    integer: bool

    @property
    def columns(self) -> Array:
        return np.arange(self.first, self.first + len(self))

    @cached_property
    def box(self) -> tuple[int, ...]:
        """The shape of the smallest array that holds all indices."""
        return tuple(int(part.max(initial=0)) + 1 for part in self.index.T)

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        """The places of the indices in the `box`, sorted, and the entries in that order.

        Both end in an entry that matches nothing, for a search that runs off the end.
        """
        codes = np.ravel_multi_index(tuple(self.index.T), self.box)
        order = np.argsort(codes, kind="stable")
        return np.r_[codes[order], -1], np.r_[order, 0]

    def find(self, *index: ArrayLike) -> Array:
        """The position in this block of each index, or -1 where there is no such variable."""
        shape = self.box
        codes, order = self._sorted
        with expecting(f"the indices of {self.name} must be integers, or arrays of them that fit each other"):
            parts = np.broadcast_arrays(*(np.asarray(part, dtype=int) for part in index))
        if len(parts) != len(shape):
            raise UnknownKey(f"{self.name} has {len(shape)} indices, not {len(parts)}")
        known = np.logical_and.reduce([(part >= 0) & (part < size) for part, size in zip(parts, shape)])
        wanted = np.ravel_multi_index(parts, shape, mode="clip")
        place = np.searchsorted(codes[:-1], wanted)
        return np.where(known & (codes[place] == wanted), order[place], -1)

    def __getitem__(self, index: Any) -> Any:
        found = self.find(*index) if isinstance(index, tuple) else self.find(index)
        if (found < 0).any():
            raise UnknownKey(f"there is no variable {self.name}[{index}]")
        columns = self.first + found
        return columns.view(ColumnNumbers) if found.ndim else ColumnNumber(columns)

    def count(self, *index: ArrayLike, weights: ArrayLike = 1) -> Array:
        """Values for this block: `weights` added up at the given indices, and 0 elsewhere."""
        found = np.array(self[index], ndmin=1) - self.first
        return np.bincount(found, np.broadcast_to(weights, found.shape), len(self))


@dataclass(frozen=True, eq=False)
class Rows(Block):
    """A block of rows, lower <= matrix @ values <= upper, over the variables that existed when it was made.

    `written` has a sum for each row: the user's terms behind each coefficient that a float may not hold exactly. Any
    constants among them stand on the left side, and the finite bounds are then their sum, negated and rounded.
    `sets`, of shape (rows, nodes), has the set of nodes that each of some generated rows is about.
    """

    matrix: csr_array
    written: Sums | None = None
    sets: Array | None = None

    def only(self, chosen: Array) -> "Rows":
        """`chosen` has shape (rows,), and says which rows stay."""
        if chosen.all():
            return self
        rows = np.flatnonzero(chosen)
        written = None if self.written is None else self.written.take(rows)
        sets = None if self.sets is None else self.sets[rows]
        return Rows(self.name, self.index[rows], self.lower[rows], self.upper[rows], self.matrix[rows], written, sets)


class Arrays(NamedTuple):
    """A whole model as plain arrays, which is all that a solver needs."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    matrix: csr_array
    row_lower: Array
    row_upper: Array


def joined(blocks: Iterable[Block], part: str) -> Array:
    """One attribute of several blocks, end to end."""
    return np.concatenate([np.empty(0), *(getattr(block, part) for block in blocks)])


def stacked(name: str, blocks: Sequence[Rows], width: int = 0) -> Rows:
    """Several blocks as one, numbered from 0, with at least `width` columns."""
    width = max([width, *(block.matrix.shape[1] for block in blocks)])
    matrix = vstack([csr_array((0, width)), *(widened(block.matrix, width) for block in blocks)], format="csr")
    written = None
    if any(block.written is not None for block in blocks):
        written = Sums.end_to_end([block.written or Sums.zeros(len(block)) for block in blocks])
    index = np.arange(matrix.shape[0])[:, None]
    return Rows(name, index, joined(blocks, "lower"), joined(blocks, "upper"), matrix, written)


def label_among(blocks: Iterable[Block], place: int) -> str:
    """The name of an entry, by its place among those of several blocks."""
    for block in blocks:
        if place < len(block):
            break
        place -= len(block)
    return block.label(place)


def widened(matrix: csr_array, width: int) -> csr_array:
    """The same entries, with empty columns for the variables that were added later."""
    if matrix.shape[1] == width:
        return matrix
    return csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def width_of(known: Known) -> int:
    return sum(map(len, known))


def in_common(known: Known, other: Known) -> Known:
    """The longer of the two, if they are of one model. A copy shares the blocks that its original had until then."""
    if any(one is not another for one, another in zip(known, other)):
        raise InputError("these expressions belong to two different models: take them all from the one that you add to")
    return max(known, other, key=len)


def largest_in_rows(matrix: csr_array) -> Array:
    """The size of each row's largest entry, or 0 for an empty row."""
    largest = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][filled])
    return largest


def smallest_in_rows(matrix: csr_array) -> Array:
    """The size of each row's smallest entry that is not 0, or inf if there is none."""
    smallest = np.full(matrix.shape[0], np.inf)
    filled = np.diff(matrix.indptr) > 0
    sizes = np.where(matrix.data == 0, np.inf, np.abs(matrix.data))
    smallest[filled] = np.minimum.reduceat(sizes, matrix.indptr[:-1][filled])
    return smallest


def entries_in_rows(matrix: csr_array, rows: Array) -> tuple[Array, Array, Array]:
    """For each entry of ``matrix[rows]``: its row there, its column and its value. SciPy's own way takes far longer."""
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    row = np.repeat(np.arange(len(rows)), lengths)
    places = np.arange(len(row)) + (matrix.indptr[rows] - lengths.cumsum() + lengths)[row]
    return row, matrix.indices[places], matrix.data[places]


def with_entries(matrix: csr_array, entries: Array) -> csr_array:
    """Other values at the same places."""
    return csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def senses(lower: float, upper: float) -> list[tuple[str, str, float]]:
    """A row as one-sided rows or an equation: a suffix for the name, the relation and the right-hand side."""
    if lower == upper:
        return [("", "=", lower)]
    sides = []
    if lower > -np.inf:
        sides.append(("", ">=", lower))
    if upper < np.inf:
        sides.append((".up" if sides else "", "<=", upper))
    return sides


def row_entries(matrix: csr_array, row: int) -> tuple[Array, Array]:
    """The columns and the values of one row. For a matrix held by columns, the rows and values of a column."""
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[span], matrix.data[span]


def as_limit(value: float) -> float | None:
    """A bound as modelling libraries take it: None for an infinite one."""
    return value if math.isfinite(value) else None

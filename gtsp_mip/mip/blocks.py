"""The parts of a model: blocks of variables, blocks of rows, and families of rows made on demand."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from ..problem.errors import InputError, UnknownKey, expecting, some

Array = NDArray[Any]
Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class Blocks(dict[str, Any]):
    """Blocks by name."""

    def __missing__(self, name: str) -> Any:
        raise UnknownKey(f"there is no block {name!r}; there are: {some(self) or 'none'}")


@dataclass(frozen=True, eq=False)
class Block:
    """Named entries. `index` has one line of whole numbers for each, such as the (i, j) of x[i, j]."""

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
        return f"{self.name}[{','.join(map(str, self.index[entry]))}]"

    def plain_names(self) -> list[str]:
        """Names that every file format accepts, such as ``x_3_7``."""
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
    def _sorted(self) -> tuple[tuple[int, ...], Array, Array]:
        """The box that holds all indices; their places in it, sorted; and the entries in that order.

        The last two end in an entry that matches nothing, for a search that runs off the end.
        """
        shape = tuple((self.index.max(axis=0, initial=0) + 1).tolist())
        codes = np.ravel_multi_index(tuple(self.index.T), shape)
        order = np.argsort(codes, kind="stable")
        return shape, np.r_[codes[order], -1], np.r_[order, 0]

    def find(self, *index: ArrayLike) -> Array:
        """The position in this block of each index, or -1 where there is no such variable."""
        shape, codes, order = self._sorted
        with expecting(f"the indices of {self.name} must be whole numbers, or arrays of them that fit each other"):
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
        return self.first + (found if found.ndim else int(found))

    def count(self, *index: ArrayLike, weights: ArrayLike = 1) -> Array:
        """Values for this block: `weights` added up at the given indices, and 0 elsewhere."""
        found = np.atleast_1d(self[index]) - self.first
        return np.bincount(found, np.broadcast_to(weights, found.shape), len(self))


@dataclass(frozen=True, eq=False)
class Rows(Block):
    """A block of rows, lower <= matrix @ values <= upper, over the variables that existed when it was made."""

    matrix: csr_array

    def excess(self, values: Array) -> Array:
        """By how much each row is violated; 0 or less if it holds."""
        activity = self.matrix @ values[: self.matrix.shape[1]]
        return np.maximum(self.lower - activity, activity - self.upper)


class Batch(NamedTuple):
    """Rows of a family: how many there are, their terms as for `Model.add_rows`, and their limits."""

    size: int
    terms: list[Term]
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf


@dataclass(frozen=True)
class Family:
    """Rows that are too many to list.

    `separate` takes the values of all columns and returns rows that they violate: none only if they violate
    none. `enumerate` yields all the rows, which have about `nonzeros` entries.
    """

    name: str
    separate: Callable[[Array], Batch]
    enumerate: Callable[[], Iterator[Batch]] | None = None
    nonzeros: float = np.inf

    def violated(self, values: Array) -> Batch:
        return self._checked(self.separate(values))

    def all_rows(self) -> Iterator[Batch]:
        assert self.enumerate is not None
        return map(self._checked, self.enumerate())

    def _checked(self, batch: Batch) -> Batch:
        if not isinstance(batch, Batch) or not isinstance(batch.size, int | np.integer):
            raise InputError(f"the family {self.name} must give a Batch with a whole size, not {type(batch).__name__}")
        return batch


class Arrays(NamedTuple):
    """A whole model as plain arrays, which is all that a solver needs."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    matrix: csr_array
    row_lower: Array
    row_upper: Array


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

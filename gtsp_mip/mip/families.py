"""Families of rows that are too many to list, and are made on demand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .algebra.constraints import LinearConstraint
from .blocks import Array, Rows, Term


class Batch(NamedTuple):
    """Rows of a family: how many there are, their terms as for `Model.add_rows`, and their limits."""

    size: int
    terms: list[Term]
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf


class OnSets(NamedTuple):
    """A batch of the package's own, in which each row is about a set of nodes. `sets` has shape (rows, nodes)."""

    batch: Batch
    sets: Array


Generated = Batch | OnSets | LinearConstraint | Iterable[LinearConstraint] | Rows


@dataclass(frozen=True)
class Family:
    """Rows that are too many to list.

    `separate` takes the values of all columns and returns rows, among them one that is violated if there is any.
    `enumerate` yields all the rows, which have about `nonzeros` entries.
    """

    name: str
    separate: Callable[[Array], Generated]
    enumerate: Callable[[], Iterable[Generated]] | None = None
    nonzeros: float = np.inf

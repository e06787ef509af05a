"""Rows described by node sets, so that any edge's coefficient is known, whether the LP holds it or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....problem.arrays import Bools, Floats, Ints
from ..point import Point

MOST_SETS = 60  # in one row, since each takes a bit of a word


@dataclass(eq=False)
class Row:
    """The inequality a @ x + y @ y <= rhs.

    Without a `handle` there is one set, and an edge's coefficient in `a` is `sign` if both its ends are in it.
    With one, add the sets that hold both ends and the ends that are in the handle, halve, and round down.
    """

    sets: Bools
    y: Ints
    rhs: int
    sign: int = 1
    handle: Bools | None = None

    @cached_property
    def key(self) -> bytes:
        """Equal for equal rows."""
        handle = b"" if self.handle is None else np.packbits(self.handle).tobytes()
        return np.packbits(self.sets).tobytes() + self.y.tobytes() + handle + bytes([self.sign % 256])

    @cached_property
    def marks(self) -> Ints:
        """For each node, one bit for each set that holds it."""
        return (np.uint64(1) << np.arange(len(self.sets), dtype=np.uint64)) @ self.sets


def edge_coefficients(rows: Sequence[Row], tail: Ints, head: Ints) -> Ints:
    """A matrix with a line for each row and a column for each edge."""
    matrix = np.empty((len(rows), len(tail)), dtype=np.int8)
    if plain := [k for k, row in enumerate(rows) if row.handle is None]:
        sets = np.concatenate([rows[k].sets for k in plain]).T.copy()
        signs = np.array([rows[k].sign for k in plain], dtype=np.int8)
        matrix[plain] = ((sets.take(tail, axis=0) & sets.take(head, axis=0)).view(np.int8) * signs).T
    for k, row in enumerate(rows):
        if row.handle is not None:
            shared, ends = np.bitwise_count(row.marks[tail] & row.marks[head]), row.handle.view(np.int8)
            matrix[k] = (shared.view(np.int8) + ends[tail] + ends[head]) >> 1
    return matrix


def violations(rows: Sequence[Row], point: Point) -> Floats:
    on_edges = edge_coefficients(rows, point.tail, point.head) @ point.x
    on_nodes = np.array([row.y for row in rows])[:, point.used] @ point.y[point.used]
    return on_edges + on_nodes - [row.rhs for row in rows]

"""The rows of the LP beyond its equations. Any edge's coefficient is known, whether the LP holds that edge or not.

A `Row` is described by sets of nodes. A `PoolRow` has arbitrary coefficients, which an adapter stores.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from ....problem.arrays import Bools, Floats, Ints
from ..graph import Graph
from ..point import Point

MOST_SETS = 60  # in one row, since each takes one of the 64 bits of `Row.marks`


@dataclass(eq=False)
class Row:
    """The inequality a @ x + y @ y <= rhs.

    Without a `handle` there is one set, and an edge's coefficient in `a` is `sign` if both its ends are in it.
    With `heads` too, it is `sign` on the arcs from that set to those. With a handle, add the sets that hold both
    ends and the ends that are in the handle, halve, and round down.

    Attributes
    ----------
    sets
        Shape (sets, n).
    y, handle, heads
        Shape (n,).
    is_cut
        Whether it holds for all tours. The others state a decision of branching.
    """

    sets: Bools
    y: Ints
    rhs: int
    sign: int = 1
    handle: Bools | None = None
    heads: Bools | None = None
    is_cut: bool = True

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, which is several times larger."""
        return {key: value for key, value in vars(self).items() if key not in ("key", "marks")}

    @cached_property
    def key(self) -> tuple[bytes, bytes, bytes, int, int]:
        """Equal for equal rows."""
        further = b"".join(np.packbits(part).tobytes() for part in (self.handle, self.heads) if part is not None)
        return np.packbits(self.sets).tobytes(), self.y.tobytes(), further, self.sign, self.rhs

    @property
    def head_set(self) -> Bools:
        """Without a handle: the nodes in which an edge that counts must end."""
        return self.sets[0] if self.heads is None else self.heads

    @cached_property
    def marks(self) -> Ints:
        """Shape (n,): bit k of a node's entry is set if set k holds the node.

        The sets that hold both ends of an edge are then the bits that both entries have, counted in one step.
        """
        bit_of_set = np.uint64(1) << np.arange(len(self.sets), dtype=np.uint64)
        return bit_of_set @ self.sets


def edges_inside(graph: Graph, clusters: tuple[int, ...], sign: int, limit: int) -> Row:
    """A branching decision: at most `limit` edges run among some clusters, or with a sign of -1 at least so many."""
    is_member = np.zeros(graph.m, dtype=bool)
    is_member[list(clusters)] = True
    inside = is_member[graph.cluster_of]
    return Row(inside[None], y=np.zeros(graph.n, np.int8), rhs=sign * limit, sign=sign, is_cut=False)


class RowSum(NamedTuple):
    """A weighted sum of a pool's rows, on its `columns` and on all candidate edges.

    `size` is at least the sum of the absolute values of all its terms in any tour. It bounds the rounding error.
    """

    on_columns: Floats
    on_edges: Floats
    rhs: float
    size: float


class RowPool(Protocol):
    """Numbered inequalities, each of the form (terms) <= rhs, that hold in every subproblem.

    Attributes
    ----------
    columns
        The variables that they may have besides x, as places among all y followed by all added variables.
    """

    columns: Ints

    @property
    def has_continuous(self) -> Bools:
        """Shape (rows,): which have a continuous variable."""
        ...

    def entries(self, numbers: Ints, tail: Ints, head: Ints) -> tuple[csr_array, Floats]:
        """The coefficients of some rows, on `columns` and then on the given edges, and their right sides."""
        ...

    def weighted_sum(self, numbers: Ints, multipliers: Floats, graph: Graph) -> RowSum: ...


class PoolRow(NamedTuple):
    pool: RowPool
    number: int
    is_cut: bool = True

    @property
    def key(self) -> "PoolRow":
        return self


AnyRow = Row | PoolRow


def set_rows(rows: Sequence[AnyRow]) -> tuple[list[Row], Bools]:
    """The rows that are described by sets, and which of all those are."""
    is_set_row = np.array([isinstance(row, Row) for row in rows], dtype=bool)
    return [row for row in rows if isinstance(row, Row)], is_set_row


def by_pool(rows: Sequence[AnyRow]) -> dict[RowPool, Ints]:
    """For each pool, shape (2, its rows): where they stand among the given rows, and their numbers in it."""
    found: dict[RowPool, list[tuple[int, int]]] = {}
    for place, row in enumerate(rows):
        if isinstance(row, PoolRow):
            found.setdefault(row.pool, []).append((place, row.number))
    return {pool: np.array(pairs).T for pool, pairs in found.items()}


def numbers_in(pool: RowPool, rows: Sequence[AnyRow]) -> list[int]:
    return [row.number for row in rows if isinstance(row, PoolRow) and row.pool is pool]


def edge_coefficients(rows: Sequence[Row], tail: Ints, head: Ints) -> Ints:
    """Shape (rows, edges). Masks are viewed as bytes of 0 and 1, which copies nothing."""
    matrix = np.empty((len(rows), len(tail)), dtype=np.int8)
    if plain := [k for k, row in enumerate(rows) if row.handle is None]:
        holds = np.concatenate([rows[k].sets for k in plain]).T.copy()  # (n, plain rows), to gather entire lines
        is_directed = any(rows[k].heads is not None for k in plain)
        holds_head = np.array([rows[k].head_set for k in plain]).T.copy() if is_directed else holds
        inside = holds.take(tail, axis=0) & holds_head.take(head, axis=0)
        signs = np.array([rows[k].sign for k in plain], dtype=np.int8)
        matrix[plain] = (inside.view(np.int8) * signs).T
    for k, row in enumerate(rows):
        if row.handle is not None:
            shared_sets = np.bitwise_count(row.marks[tail] & row.marks[head]).view(np.int8)
            in_handle = row.handle.view(np.int8)
            matrix[k] = (shared_sets + in_handle[tail] + in_handle[head]) // 2
    return matrix


def violations(rows: Sequence[Row], point: Point) -> Floats:
    """Shape (rows,): by how much each left side exceeds its rhs."""
    on_edges = edge_coefficients(rows, point.tail, point.head) @ point.x
    on_nodes = np.array([row.y for row in rows])[:, point.used] @ point.y[point.used]
    return on_edges + on_nodes - [row.rhs for row in rows]

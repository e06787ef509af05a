"""TSPLIB's data sections: coordinates, explicit matrices and edge lists."""

import math
from collections.abc import Callable

import numpy as np

from ...problem.arrays import Floats
from ..text.numbers import Span

# The columns of row i that a triangular format lists. Columns of one triangle are rows of the other.
_BY_ROW: dict[str, Callable[[int, int], range]] = {
    "UPPER_ROW": lambda i, n: range(i + 1, n),
    "LOWER_ROW": lambda i, n: range(i),
    "UPPER_DIAG_ROW": lambda i, n: range(i, n),
    "LOWER_DIAG_ROW": lambda i, n: range(i + 1),
}
_TRIANGLES = _BY_ROW | {
    "LOWER_COL": _BY_ROW["UPPER_ROW"],
    "UPPER_COL": _BY_ROW["LOWER_ROW"],
    "LOWER_DIAG_COL": _BY_ROW["UPPER_DIAG_ROW"],
    "UPPER_DIAG_COL": _BY_ROW["LOWER_DIAG_ROW"],
}
MATRIX_FORMATS = ("FULL_MATRIX", *_TRIANGLES)


def parse_matrix(span: Span, n: int, layout: str = "FULL_MATRIX") -> Floats:
    columns = _TRIANGLES.get(layout)
    values = span.floats(unused=_diagonal_places(n, columns or (lambda _, n: range(n))))
    needed = sum(len(columns(i, n)) for i in range(n)) if columns else n * n
    if len(values) != needed:
        side = math.isqrt(len(values))
        shape = f" ({side} by {side})" if not columns and side * side == len(values) else ""
        raise span.error(
            f"DIMENSION is {n}, so a {layout} has {needed:,} numbers, but the matrix has {len(values):,}{shape}"
        )
    if not columns:
        return values.reshape(n, n)
    matrix, used = np.zeros((n, n)), 0
    for i in range(n):
        row = columns(i, n)
        matrix[i, row.start : row.stop] = matrix[row.start : row.stop, i] = values[used : used + len(row)]
        used += len(row)
    return matrix


def _diagonal_places(n: int, columns: Callable[[int, int], range]) -> set[int]:
    """Where the diagonal's entries stand among a matrix's numbers."""
    places, used = set(), 0
    for i in range(n):
        row = columns(i, n)
        if i in row:
            places.add(used + i - row.start)
        used += len(row)
    return places


def parse_points(span: Span, n: int) -> tuple[Floats, int]:
    """The coordinates in node order, and the number of the first node."""
    values = span.floats()
    if len(values) not in (3 * n, 4 * n) or len(next(span.lines()).floats()) == 7 - len(values) // n:
        count = 0
        for count, line in enumerate(span.lines(), 1):  # noqa: B007
            if len(line.floats()) != min(4, max(3, len(next(span.lines()).floats()))):
                raise line.error("expected a node's number and its coordinates, as many as on the other lines")
        raise span.error(f"DIMENSION is {n}, but there are coordinates for {count} nodes")
    table = values.reshape(n, -1)
    width = table.shape[1]
    numbers = span.whole(table[:, 0], width)
    base, seen = int(numbers.min() != 0), set()
    for row, node in enumerate(numbers.tolist()):
        if node in seen or not base <= node < n + base:
            fault = "is given twice" if node in seen else f"is outside {base} to {n + base - 1}"
            raise span.error(f"node {node} {fault}", row * width)
        seen.add(node)
    for k in np.flatnonzero(np.abs(values) > 1e90):
        raise span.error("a coordinate is infinite or too large", int(k))
    return table[np.argsort(numbers), 1:], base


def parse_edges(span: Span, n: int, base: int, directed: bool) -> Floats:
    """Lines of ``u v cost``. Edges that are not listed are forbidden."""
    values = span.floats()
    if len(values) % 3 == 1 and values[-1] == -1:
        values = values[:-1]
    for line in span.lines():
        tokens = span.source.text[line.start : line.end].partition("#")[0].split()
        if len(tokens) != 3 and tokens != ["-1"]:
            raise line.error("expected an edge as three numbers: two nodes and a cost")
    if len(values) % 3:
        raise span.error("-1 may only end the list of edges")
    tails, heads = (span.whole(values[k::3], 3, k) - base for k in (0, 1))
    for k in np.flatnonzero((np.minimum(tails, heads) < 0) | (np.maximum(tails, heads) >= n)):
        raise span.error(f"this edge has a node outside {base} to {n + base - 1}", 3 * int(k))
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    matrix, costs = np.full((n, n), np.inf), values[2::3]
    matrix[tails, heads] = costs
    for k in np.flatnonzero(matrix[tails, heads] != costs):
        hint = "" if directed else "; write TYPE: AGTSP if the edges have a direction"
        raise span.error(f"this edge is listed again with another cost{hint}", 3 * int(k))
    if not directed:
        matrix[heads, tails] = costs
    return matrix

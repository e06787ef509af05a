"""A cost matrix as delimited text: bare, or with ids along its top and side and perhaps a cluster column."""

import re
from collections.abc import Iterator

import numpy as np

from ..problem.errors import some
from ..problem.validation import check_size
from .decimals import decimal_mark, parse_row
from .delimited import DELIMITERS, Row, as_labels, cluster_groups, first_rows, meaning, rows
from .draft import Draft
from .text import Source

_NUMBER = re.compile(r"[+\-\u2212]?(inf|nan|[\d.,]+(e[+-]?\d+)?)|", re.IGNORECASE)
_FORMATS = (
    "the format is not recognised. Expected GTSPLIB, JSON, a square matrix, or a table whose header has "
    "the columns cluster, x, y; or cluster, lat, lon; or from, to, cost"
)


def read_matrix(source: Source, decimal: str | None) -> Draft:
    """An empty cell or ``inf`` forbids an arc."""
    delimiter, (top, first) = _first_row(source)
    with source.blame(top):
        check_size(max(1, len(first) - 2))
    sides, spare = [], len(first) > 2 and not first[-1]
    for line, cells in rows(source, delimiter):
        sides += cells[:1] if line > top else []
        spare = spare and (line < top or not cells[-1])
    n = len(sides)
    spare = spare and (
        len(first) != n + 1 or not _is_numeric(first) or any(cell and not _is_numeric([cell]) for cell in sides)
    )
    first = first[: len(first) - spare]  # a delimiter at the end of every row
    skip = 2 if len(first) == n + 2 and meaning(first[1]) == "cluster" else 1
    if len(set(map(str.casefold, sides))) == n:  # the header may spell the ids in another case
        spelling = {name.casefold(): name for name in sides}
        first[skip:] = [spelling.get(name.casefold(), name) for name in first[skip:]]
    by_id = len(first) == n + skip and sorted(first[skip:]) == sorted(sides) and len(set(sides)) == n
    if not by_id and not first[0] and not _is_numeric(sides):
        odd = some(sorted(set(first[1:]) ^ set(sides))) or "one is repeated"
        raise source.error(f"the ids along the top and the side of this matrix differ: {odd}", top)
    if by_id and _is_numeric(first) and first[0]:
        raise source.error("cannot tell if this row holds ids or costs; for ids, empty its first cell", top)
    headed = by_id or (len(first) == n and len(set(first)) == n)
    if not headed and (len(first) != n + 1 or not _is_numeric(first)):
        raise source.error(_FORMATS, top)
    n, skip = n + (not headed), skip * by_id
    with source.blame(top):
        check_size(n)

    def body(start: int = skip) -> Iterator[Row]:
        for line, cells in rows(source, delimiter):
            if line >= top + headed:
                del cells[len(cells) - spare :]
                if len(cells) != n + skip:
                    raise source.error(f"this row has {len(cells)} cells where {n + skip} are needed", line)
                yield line, [cell or "inf" for cell in cells[start:]]

    mark = decimal or decimal_mark(source, delimiter, body())
    column = {name: k for k, name in enumerate(first[skip:])}
    order = [column[name] for name in sides] if by_id else slice(None)
    costs = np.empty((n, n))
    for k, row in enumerate(body()):
        costs[k] = parse_row(source, row, mark)[order]
    draft = Draft(costs, name=source.stem, ids=as_labels(sides if by_id else first) if headed else None)
    if skip < 2:
        return draft
    labels = [(line, cells[1]) for line, cells in rows(source, delimiter) if line > top]
    return draft.grouped(cluster_groups(source, labels))


def _is_numeric(cells: list[str]) -> bool:
    return all(_NUMBER.fullmatch(cell) for cell in cells)


def _first_row(source: Source) -> tuple[str, Row]:
    """The delimiter, and the first row of the block of numbers, or its header."""
    for delimiter in sorted(DELIMITERS, key=";\t|, ".index):
        found = [row for row in first_rows(source, delimiter) if len(row[1]) > 1]
        if found and _is_numeric(found[-1][1][2:]):
            width = len(found[-1][1])
            titles = (row for row in found if any(row[1][1:]) or _is_numeric(row[1]))
            first = next((row for row in titles if len(row[1]) == width), None)
            if first and (len(found) > 1 or width > 100):
                return delimiter, first
    raise source.error(_FORMATS)

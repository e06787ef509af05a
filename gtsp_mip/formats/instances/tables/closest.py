"""For a text that no reader takes: the format that it comes closest to, and what it lacks."""

import re
from collections.abc import Mapping

from ....problem.errors import FileError, did_you_mean
from ...text.decoding import HEAD
from ...text.source import Source
from ...text.table import Table, column_option
from .points import is_above_numbers, numbered_family

_ALSO_TELLING = ("cluster", "id", "name")  # roles that show a row to be a header, and not the ids of a matrix
_FORMATS = (
    "Expected GTSPLIB, JSON, a square matrix, or a table whose header has the columns cluster, x, y; "
    "or cluster, lat, lon; or from, to, cost"
)


def unrecognised(
    source: Source, tables: list[Table], kinds: Mapping[str, tuple[str, ...]], as_matrix: FileError, unlike_one: bool
) -> FileError:
    """`kinds` has the roles that each kind of table needs. `as_matrix` says why the text is no matrix.

    That is the answer, unless the text is `unlike_one`, or has much of a table's header.
    """
    if re.search(r'^[ \t]*[{\[]\s*"[^"\n]*"\s*:', source.text[:HEAD], re.MULTILINE):
        return _closest(source, "JSON, but has other text before it, such as a comment")
    headers = [table for table in tables if len(table.header) > 1]
    # A kind's first two roles tell it apart: any table may have a column of times.
    near = [(table, kind) for table in headers for kind in kinds if any(map(table.has, kinds[kind][:2]))]
    if near:
        table, kind = max(near, key=lambda pair: _roles_found(pair[0], kinds[pair[1]]))
        if unlike_one or _roles_found(table, kinds[kind]) > 1:
            missing = [role for role in kinds[kind] if not table.has(role)]
            return _lacks(table, kind, missing) if missing else as_matrix
    titled = next(filter(is_above_numbers, headers), None)
    if titled and (unlike_one or titled.surely_has("cluster")) and (family := numbered_family(titled)):
        cause = f"a table of points with the coordinates {titled.titles(family)}, which needs --metric"
        return _closest(source, f"{cause}, such as euclidean, manhattan or chebyshev", titled.line)
    if not unlike_one:
        return as_matrix
    if titled:
        other_remedy = f"; or give --metric, to take all columns of numbers as coordinates. Also, {as_matrix.cause}"
        return _lacks(titled, "points", ["x", "y"], other_remedy)
    return _without_numbers(source, headers, as_matrix)


def _roles_found(table: Table, roles: tuple[str, ...]) -> int:
    return sum(map(table.has, roles)) + any(map(table.surely_has, _ALSO_TELLING))


def _lacks(table: Table, kind: str, missing: list[str], other_remedy: str = "") -> FileError:
    first = missing[0]
    if named := table.columns.headers.get(first):
        lack = f"has no column {named[0]!r}{did_you_mean(named[0], table.header)}: its columns are {table.titles()}"
    else:
        remedy = f"Name one with {column_option(first)}{other_remedy}"
        lack = f"has no column for {' or '.join(missing)}: its columns are {table.titles()}. {remedy}"
    return _closest(table.source, f"a table of {kind}, but {lack}", table.line)


def _without_numbers(source: Source, headers: list[Table], as_matrix: FileError) -> FileError:
    head = source.text[:HEAD]
    if re.search(r"^[ \t]*(NAME|TYPE|COMMENT)[ \t]*:", head, re.MULTILINE):
        return _closest(source, "GTSPLIB, but has no DIMENSION, and no section of coordinates or costs")
    if head.lstrip().startswith("<"):
        return source.error("the format is not recognised: it is XML or HTML. Save its places as a table, in CSV")
    for table in headers:
        if table.has("cluster") or table.id_role:
            cause = "a table of clusters, which has no coordinates or costs. Give it as --clusters, beside an instance"
            return _closest(
                source, cause if table.has("cluster") else "a table of points, but has no x or y", table.line
            )
    return source.error(f"the format is not recognised: {as_matrix.cause}. {_FORMATS}", as_matrix.line)


def _closest(source: Source, words: str, line: int | None = None) -> FileError:
    return source.error(f"the format is not recognised. It comes closest to {words}", line)

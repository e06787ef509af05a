"""A column of clusters, in an instance's own table or in one beside it."""

from dataclasses import replace
from itertools import islice

from ....problem.arrays import Floats
from ....problem.errors import FileError
from ....problem.names import Label, Names
from ....problem.space.graph import Graph
from ....problem.validation import MAX_POINTS
from ...text.labels import as_labels, cluster_groups
from ...text.source import Source
from ...text.table import Table, column_option, find_table
from ...text.unused import warn_of_unused
from ..draft import Draft
from ..options import ReadOptions
from . import values

Groups = dict[Label, list[int]]  # the rows of each cluster


def groups_of_rows(table: Table) -> Groups:
    """A row whose cell is empty is in none."""
    labels = [(line, cells[0]) for line, cells in table.records("cluster", may_be_empty=True)]
    if not all(label for _, label in labels):
        table.check_reached(table.place("cluster"))
    return cluster_groups(table.source, labels)


def nodes_of_rows(
    table: Table, ids: list[Label], groups: Groups, points: Floats | None = None
) -> tuple[list[int], list[int]]:
    """Each row's node, and each node's first row. An id may come again for another cluster, at the same point."""
    cluster_of = {row: label for label, rows in groups.items() for row in rows}
    first_row: dict[Label, int] = {}
    later_row: dict[tuple[Label, Label], int] = {}  # by id and cluster
    for row, label in enumerate(ids):
        first = first_row.setdefault(label, row)
        if first == row:
            continue
        if points is not None and (points[row] != points[first]).any():
            raise _repeated(table, label, first, row, ", at another place")
        if row not in cluster_of or first not in cluster_of or cluster_of[first] == cluster_of[row]:
            raise _repeated(table, label, first, row)
        if (other := later_row.setdefault((label, cluster_of[row]), row)) != row:
            raise _repeated(table, label, other, row)
    node_of = {label: node for node, label in enumerate(first_row)}
    return [node_of[label] for label in ids], list(first_row.values())


def _repeated(table: Table, label: Label, first: int, again: int, how: str = "") -> FileError:
    lines = [line for line, _ in islice(table.cells_at([], 0), again + 1)]
    return table.source.error(f"the id {label!r} is repeated from line {lines[first]}{how}", lines[again])


def table_of_clusters(source: Source, options: ReadOptions) -> Table | None:
    return find_table(source, lambda table: table.has("cluster") and table.id_role is not None, options.columns)


def add_clusters(draft: Draft, source: Source, options: ReadOptions) -> None:
    """Take the clusters from a table of ids. The nodes that it does not name are in none."""
    table = table_of_clusters(source, options)
    if table is None:
        cause = "a table of clusters needs a header with the columns id and cluster"
        raise source.error(f"{cause}; others can be named with {column_option('cluster')}")
    records = list(table.records(table.id_role or "id"))
    listed = as_labels([cells[0] for _, cells in records])
    groups = groups_of_rows(table)
    nodes_of_rows(table, listed, groups)  # to refuse a row that is repeated
    if draft.ids is None:
        draft.ids = _ids_of_a_bare_matrix(list(dict.fromkeys(listed)), len(draft.costs), source)
    if draft.lists_arcs:
        _add_nodes_without_arcs(draft, draft.ids, listed)
    names = Names("node", draft.ids, len(draft.ids), draft.also_by_row)
    nodes = []
    for (line, _), label in zip(records, listed):
        with source.blame(line):
            nodes.append(names.by_id(label))
    draft.grouped({name: [nodes[row] for row in rows] for name, rows in groups.items()})
    values.take_columns(table, groups, draft, options.decimal)
    warn_of_unused(table)


def _ids_of_a_bare_matrix(listed: list[Label], count: int, source: Source) -> list[Label]:
    """Its rows go by number, if the table shows whether they count from 0 or 1, or else in the table's order."""
    fitting = [base for base in (0, 1) if set(listed) <= set(range(base, base + count))]
    if len(fitting) == 1:
        return list(range(fitting[0], fitting[0] + count))
    if len(listed) != count:
        raise source.error(
            f"this table has {len(listed)} nodes, but the matrix has {count} and no ids. "
            "List them all, with an empty cluster cell for those that are not to be visited"
        )
    return listed


def _add_nodes_without_arcs(draft: Draft, ids: list[Label], listed: list[Label]) -> None:
    """A list of arcs cannot name those. But while some of its nodes are left out, an unknown id is likely a slip."""
    known = set(map(str, ids))
    extra = [label for label in dict.fromkeys(listed) if str(label) not in known]
    if extra and known <= set(map(str, listed)) and len(ids) + len(extra) <= MAX_POINTS:
        assert isinstance(draft.costs, Graph)
        ids += extra
        draft.costs = replace(draft.costs, n_nodes=len(ids))

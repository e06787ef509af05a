"""The columns of demands, prizes, penalties, node costs and times, in a table that has a row for each node.

Each counts only when a call asks for it. So a fault in one is an error only then.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ....problem.display import number, tidy
from ....problem.errors import FileError, some, warn
from ....problem.names import Label
from ....problem.optional import COLUMNS
from ....problem.validation import MAX_MAGNITUDE
from ...text.decimals import mark_of_table, parse_row
from ...text.table import Table
from ..draft import Draft
from .times import time_column, window_columns


def take_columns(table: Table, groups: dict[Label, list[int]], draft: Draft, decimal: str | None) -> None:
    """`groups` has the rows of each cluster, in the order of the draft's nodes there.

    `decimal` is the table's mark, if the user or its coordinates have shown it.
    """
    _take_for_clusters(table, groups, draft, decimal)
    if not any(map(table.has, ("node_cost", "opens", "closes", "service"))):  # a graph has very many other nodes
        return
    ids = draft.ids or range(len(draft.costs))
    rows_of_node: dict[Label, list[int]] = {label: [] for label in ids}  # a stroke's row has two nodes
    for rows, nodes in zip(groups.values(), draft.clusters or ()):
        for place, node in enumerate(nodes):
            rows_of_node[ids[node]].append(rows[place * len(rows) // len(nodes)])
    _take_for_nodes(table, rows_of_node, draft, decimal)


def take_columns_of_nodes(table: Table, draft: Draft, decimal: str | None, each_is_a_cluster: bool) -> None:
    """For a table without clusters, which has one row for each node."""
    rows_of_node = {label: [row] for row, label in enumerate(draft.ids or ())}
    if each_is_a_cluster:
        _take_for_clusters(table, rows_of_node, draft, decimal)
    _take_for_nodes(table, rows_of_node, draft, decimal)


def _take_for_clusters(table: Table, groups: dict[Label, list[int]], draft: Draft, decimal: str | None) -> None:
    _take_demands(table, groups, draft, decimal)
    for keyword in ("penalties", "prizes"):
        if table.has(role := COLUMNS[keyword]):
            with _faults_kept(table, draft, keyword, role):
                draft.columns[keyword] = list(map(_shared(table, role, "cluster", groups, decimal).get, groups))


def _take_for_nodes(table: Table, rows_of: dict[Label, list[int]], draft: Draft, decimal: str | None) -> None:
    if table.has("node_cost"):
        with _faults_kept(table, draft, "node_costs", "node_cost"):
            costs = _shared(table, "node_cost", "node", rows_of, decimal, least=-MAX_MAGNITUDE)
            draft.columns["node_costs"] = list(map(costs.get, rows_of))
    if table.has("opens") or table.has("closes"):
        with _faults_kept(table, draft, "time_windows", "opens", "closes"):
            draft.columns["time_windows"] = window_columns(table, rows_of, decimal)
    if table.has("service"):
        with _faults_kept(table, draft, "service_times", "service"):
            draft.columns["service_times"] = [time_column(table, "service", rows_of, decimal)]


@contextmanager
def _faults_kept(table: Table, draft: Draft, keyword: str, *roles: str) -> Iterator[None]:
    """While the columns of some roles are read, an error takes the place of their values."""
    table.read_places.update(place for role in roles for place in table.candidates(role))
    try:
        yield
    except FileError as fault:
        draft.columns[keyword] = fault


def _take_demands(table: Table, groups: dict[Label, list[int]], draft: Draft, decimal: str | None) -> None:
    """They go in the draft's problem."""
    if not table.has("demand"):
        return
    table.read_places.update(table.candidates("demand"))
    try:
        demands = _shared(table, "demand", "cluster", groups, decimal)
    except FileError as fault:
        draft.demand_fault = str(fault)
        warn(f"{fault}; so the demands are left out")
        return
    draft.problem["demands"] = [tidy(demands.get(label, 0)) for label in groups]
    blank = [label for label in groups if label not in demands]
    may_be_the_depot = len(blank) == 1 and all(demands.values())
    if blank and not may_be_the_depot:
        warn(f"{table.source.path}: these clusters have no demand, which is taken as 0: {some(blank)}")


def _shared(
    table: Table, role: str, kind: str, groups: Mapping[Label, list[int]], decimal: str | None, least: float = 0
) -> dict[Label, float]:
    """A group's value stands in one of its rows, or is the same in several. Those with none are left out."""
    source = table.source
    records = list(table.records(role, may_be_empty=True))
    mark = decimal or mark_of_table(table, records, counts=True) or "."
    name = role.replace("_", " ")
    values: dict[Label, float] = {}
    for label, rows in groups.items():
        for line, cells in (records[row] for row in rows if any(records[row][1])):
            (value,) = parse_row(source, (line, cells), mark).tolist()
            if not least <= value <= MAX_MAGNITUDE:
                wanted = "a number of at least 0" if least == 0 else "a finite number"
                raise source.error(f"a {name} must be {wanted}, not {value:g}", line)
            if values.setdefault(label, value) != value:
                cause = f"{kind} {label} has the {name} {number(value)} here, and {number(values[label])} above"
                raise source.error(f"{cause}: give each of its rows the same, or leave the others empty", line)
    return values

"""Instances as tables: points, arcs or a cost matrix, and clusters in a column or in a table of their own."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ....problem.display import tidy
from ....problem.errors import some
from ....problem.instance import Instance, cluster_label
from ....problem.metrics import MOST_DEGREES, SPHERICAL, distances
from ....problem.validation import MAX_COORDINATE, MAX_NODES, Label, check_size
from ...text.decimals import decimal_mark, parse_row
from ...text.delimited import SAMPLED_ROWS, Row, Table, csv_lines, find_table, first_rows, meaning
from ...text.labels import as_labels, cluster_groups, lookalike
from ...text.source import Source
from ..draft import Draft
from ..native import cannot_hold
from ..options import ReadOptions
from . import demands
from .matrix import read_matrix
from .matrix_layout import is_labelled_matrix


def read(source: Source, options: ReadOptions) -> Draft:
    table = find_table(source, lambda t: t.has("x", "y") or t.has("lat", "lon") or t.has("from", "to", "cost"))
    if table is None or (_may_be_a_matrix(table) and is_labelled_matrix(source, options)):
        return read_matrix(source, options)
    with source.blame():
        located = table.has("x", "y") or table.has("lat", "lon")
        return _read_points(table, options) if located else _read_arcs(table, options)


def _may_be_a_matrix(table: Table) -> bool:
    """Whether a row begins with a word of the header, as it does where nodes are named x and y."""
    words = {cell.casefold() for cell in table.header if meaning(cell)}
    starts = (cells[0].casefold() for _, cells in first_rows(table.source, table.delimiter)[1:])
    return len(table.header) > SAMPLED_ROWS or not words.isdisjoint(starts)


def _id_column(table: Table) -> str | None:
    return next((column for column in ("id", "name") if table.has(column)), None)


def _distinct(table: Table, records: list[Row]) -> list[Label]:
    """The ids in the records' first cells, none of which may be repeated."""
    seen: dict[Label, int] = {}
    for (line, _), label in zip(records, as_labels([cells[0] for _, cells in records])):
        if seen.setdefault(label, line) != line:
            raise table.source.error(f"the id {label!r} is repeated from line {seen[label]}", line)
    return list(seen)


def _read_points(table: Table, options: ReadOptions) -> Draft:
    """A table with x, y and perhaps z, or with lat and lon; and perhaps ids and clusters."""
    source = table.source
    spherical = table.has("lat", "lon")
    if spherical and table.has("x", "y"):
        raise source.error("there are both x, y and lat, lon columns; remove or rename one pair", table.line)
    metric = options.metric or ("great-circle" if spherical else "euclidean")
    if spherical:
        axes = ["lat", "lon"]
    elif metric in SPHERICAL:
        axes = ["y", "x"]
        spherical = True
    else:
        axes = ["x", "y", "z"] if table.has("z") else ["x", "y"]
    records = list(islice(table.records(*axes), MAX_NODES + 1))
    if len(records) > MAX_NODES:
        raise source.error(f"there are more nodes than the limit of {MAX_NODES:,}", records[-1][0])
    check_size(len(records))
    mark = options.decimal or decimal_mark(source, table.delimiter, records, small=spherical)
    points = np.array([parse_row(source, record, mark) for record in records])
    for row, axis in np.argwhere(np.abs(points) > (MOST_DEGREES if spherical else MAX_COORDINATE)):
        raise source.error(f"{axes[axis]} is out of range: {points[row, axis]:g}", records[row][0])
    column = _id_column(table)
    ids = _distinct(table, list(table.records(column))) if column else list(range(1, len(points) + 1))
    labels = [(line, cells[0]) for line, cells in table.records("cluster")] if table.has("cluster") else []
    groups = cluster_groups(source, labels)
    draft = Draft(distances(points, metric), name=source.stem, points=points, metric=metric, ids=list(ids))
    if groups:
        demands.take_column(table, groups, draft.grouped(groups), options.decimal)
    return draft


def _read_arcs(table: Table, options: ReadOptions) -> Draft:
    """A table with from, to and cost. Arcs that are not listed are forbidden."""
    source = table.source

    def arcs() -> Iterator[Row]:
        for line, (tail, head, cost) in table.records("from", "to", "cost"):
            no_arc = options.is_missing_text(cost) or (tail == head and not re.search(r"\d", cost))
            yield line, [tail, head, "inf" if no_arc else cost]

    mark = options.decimal or decimal_mark(source, table.delimiter, ((line, cells[2:]) for line, cells in arcs()))
    number: dict[str, int] = {}  # of each node, in the order of their first mention
    ends = array("i")
    lines = array("i")
    values = array("d")
    for line, (tail, head, cost) in arcs():
        for name in (tail, head):
            ends.append(number.setdefault(name, len(number)))
        if len(number) > MAX_NODES:
            raise source.error(f"there are more nodes than the limit of {MAX_NODES:,}", line)
        lines.append(line)
        values.extend(parse_row(source, (line, [cost]), mark))
    check_size(len(number))
    costs = np.full((len(number), len(number)), np.inf)
    places = (ends[::2], ends[1::2])
    costs[places] = values  # of an arc that is listed twice, the last cost stays
    for k in np.flatnonzero(costs[places] != values):
        raise source.error("this arc is listed again with another cost", lines[k])
    return Draft(costs, name=source.stem, ids=as_labels(list(number)))


def add_clusters(draft: Draft, source: Source, isolated: bool, decimal: str | None) -> Draft:
    """Take the clusters from a table of ids. With `isolated`, it may name nodes that have no arcs."""
    table = find_table(source, lambda t: t.has("cluster") and _id_column(t) is not None)
    if table is None:
        raise source.error("a table of clusters needs a header with the columns id and cluster")
    records = list(islice(table.records(_id_column(table) or "", "cluster"), MAX_NODES + 1))
    listed = _distinct(table, records)
    if draft.ids is None:  # a bare matrix: its rows go by number, or else in the table's order
        if len(listed) != len(draft.costs):
            raise source.error(f"this table has {len(listed)} nodes, but the matrix has {len(draft.costs)}")
        consecutive = any(set(listed) == set(range(base, base + len(listed))) for base in (0, 1))
        draft.ids = sorted(listed) if consecutive else listed
    node_of = {str(label): node for node, label in enumerate(draft.ids)}
    if missing := set(node_of) - set(map(str, listed)):
        raise source.error(f"these nodes are in no cluster: {some(sorted(missing, key=node_of.__getitem__))}")
    for (line, _), label in zip(records, listed):
        if str(label) not in node_of:
            if not isolated or len(node_of) >= MAX_NODES:
                raise source.error(f"the instance has no node {label!r}", line)
            node_of[str(label)] = len(node_of)
            draft.ids.append(label)
    if extra := len(node_of) - len(draft.costs):
        draft.costs = np.pad(draft.costs, (0, extra), constant_values=np.inf)
    groups = cluster_groups(source, [(line, cells[1]) for line, cells in records])
    draft.grouped({name: [node_of[str(listed[k])] for k in rows] for name, rows in groups.items()})
    demands.take_column(table, groups, draft, decimal)
    return draft


def lists_arcs(source: Source) -> bool:
    return find_table(source, lambda t: t.has("from", "to", "cost")) is not None


def write(instance: Instance, delimiter: str, demands: Iterable[float] | None = None) -> Iterator[str]:
    """Points where the costs are their exact distances, with any demands; and a matrix where there are no points."""
    ids = list(map(instance.label, range(instance.n_nodes)))
    points = instance.points
    columns: list[Label]
    for label in (*ids, *(instance.cluster_ids or ())):
        if isinstance(label, str) and (not label or label != label.strip() or "\r" in label):
            raise cannot_hold("CSV", f"the name {label!r}")
    if instance.cluster_ids and len(set(map(lookalike, instance.cluster_ids))) < instance.n_clusters:
        raise cannot_hold("CSV", "cluster names that differ only in case or spacing")
    if points is None:
        columns = ids
        numbers = instance.costs
    elif instance.metric == "great-circle":
        columns = ["lat", "lon"]
        numbers = points
    elif instance.metric == "euclidean" and points.shape[1] in (2, 3):
        columns = list("xyz"[: points.shape[1]])
        numbers = points
    else:
        raise cannot_hold("CSV", f"points together with {instance.metric or 'explicit'} costs")
    if demands is not None:
        columns = [*columns, "demand"]
        numbers = np.column_stack((numbers, np.array(demands)[instance.cluster_of]))
    body = (
        [
            ids[node],
            cluster_label(instance, instance.cluster_of[node]),
            *(tidy(value) for value in row.tolist()),
        ]
        for node, row in enumerate(numbers)
    )
    return csv_lines(chain([["id", "cluster", *columns]], body), delimiter)

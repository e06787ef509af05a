"""Reading instances and tours, whose formats are recognised by content."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ..problem.arrays import Floats, Routes, Tour
from ..problem.errors import FileError, InputError, some
from ..problem.instance import Instance, check_instance
from ..problem.intake.libraries import has_index, is_frame
from ..problem.intake.matrices import LabelledMatrix
from ..problem.keywords import checks_keywords
from ..problem.space.clustering import cluster_by_centres
from ..problem.timing import UNIT_OF_COSTS
from ..problem.validation import as_flag, check_size
from . import tours
from .instances import native, npy, other_json, tsptw
from .instances.draft import Draft
from .instances.options import ReadOptions, apply, warn_of_doubts
from .instances.tables import reading as tables
from .instances.tables.clusters import add_clusters, table_of_clusters
from .instances.tsplib import bare, gtsplib
from .opening import Readable, fetch, on_first_sheet, read_table, sources
from .text.columns import ColumnRoles
from .text.decoding import HEAD
from .text.source import Source
from .text.table import Table, column_option
from .text.unused import warn_of_unused
from .text.versioned_json import parse_json


@checks_keywords()
def read(
    path: Readable,
    *,
    clusters: int | Literal["auto", "each"] | Readable | Iterable[Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, Any] | None = None,
    metric: str | None = None,
    missing: float | str | None = None,
    undirected: bool = False,
) -> Instance:
    """Read an instance. The format is recognised by content; `docs/formats.md` lists them.

    Parameters
    ----------
    path
        A file, perhaps compressed with gzip; ``-`` for standard input; a file object; or a DataFrame, which is read
        as the table that it would be saved as.
    clusters
        For a file without clusters: a table of them, in any of those forms; any clusters that `Instance` takes;
        ``each``, to visit every node; or how many to make by GTSPLIB's rule, with ``auto`` for one in five nodes.
    encoding, decimal
        The text encoding and the decimal mark (``.`` or ``,``), for a file that leaves them in doubt.
    columns
        The headers of some roles, such as ``{"id": "bin", "cluster": "sku"}``, in either table.
    metric
        For a table of points. Its x and y are flat by default; with ``great-circle`` they are longitude and latitude.
        In a file that names a flat metric of its own, such as ``EUC_2D``, another flat one takes its place.
    missing
        A further value that stands for no arc, such as -1.
    undirected
        A cost that is given in one direction holds in both.

    Raises
    ------
    FileError
        With the file, the line where there is one, and the cause.

    Examples
    --------
    >>> gtsp.read("examples/masehian.gtsp")
    <Instance masehian: 12 nodes, 6 clusters, symmetric>
    """
    undirected = as_flag("undirected", undirected)
    is_each = isinstance(clusters, str) and clusters == "each"
    options = ReadOptions(decimal, metric, missing, undirected, ColumnRoles(columns), clusters is not None, is_each)
    draft, source = read_draft(path, encoding, options)
    if clusters is not None:
        if draft.clusters is not None:
            raise source.error("this file has its own clusters, so --clusters does not apply")
        with source.blame():
            _take_clusters(draft, clusters, encoding, options, path if has_index(path) else None)
    _check_columns_were_found(draft, source, options.columns)
    if draft.clusters is None:
        raise _no_clusters(draft, source)
    if draft.table:
        _warn_of_columns(draft, draft.table)
    with source.blame():
        instance = draft.finish()
    warn_of_doubts(draft, instance.cluster_of, source)
    return instance


def read_draft(given: Readable, encoding: str | None, options: ReadOptions) -> tuple[Draft, Source]:
    content = fetch(given)
    if npy.recognise(content.data):
        source = Source(content.name, "")
        draft = npy.read(content.data, source, options)
    else:
        sheets = sources(content, encoding, options.decimal)
        del content  # a large file's bytes
        source = on_first_sheet(sheets, lambda sheet: sheet, partial(tables.suits, options=options))
        draft = _by_format(source, options)
    apply(options, draft, source)
    return draft, source


def _by_format(source: Source, options: ReadOptions) -> Draft:
    """Use the first reader that recognises the text. Tables have no mark of their own, so they come last."""
    head = source.text[:HEAD]
    if source.delimiter:
        return tables.read(source, options)
    if native.recognise(head) or other_json.recognise_list(head):
        with source.blame():
            data = parse_json(source.text)
            is_ours = isinstance(data, dict) and "format" in data
            return native.read(data, source) if is_ours else other_json.read(data, source, options)
    readers = (
        (bare.recognise_glns, bare.read_glns),
        (gtsplib.recognise, gtsplib.read),
        (tsptw.recognise, tsptw.read),
        (bare.recognise_counts, bare.read_counts),
    )
    for recognise, reader in readers:
        if recognise(head):
            return reader(source)
    return tables.read(source, options)


def _take_clusters(draft: Draft, given: Any, encoding: str | None, options: ReadOptions, frame: Any) -> None:
    word = given if isinstance(given, str) else None
    if word == "each":
        draft.clusters = [[node] for node in range(len(draft.costs))]
        draft.cluster_ids = draft.ids
    elif word == "auto" or isinstance(given, int | np.integer):
        draft.clusters = cluster_by_centres(draft.costs, None if word else given)
        draft.cluster_ids = list(range(1, len(draft.clusters) + 1))
    elif isinstance(given, str | os.PathLike) or is_frame(given) or callable(getattr(given, "read", None)):
        sheets = sources(fetch(given), encoding, options.decimal)
        add = partial(add_clusters, draft, options=options)
        on_first_sheet(sheets, add, lambda sheet: table_of_clusters(sheet, options) is not None)
    elif isinstance(given, Iterable) and not isinstance(given, bytes):
        draft.take_clusters(given, frame)
    else:
        raise InputError(f"clusters must be a table, clusters, a number, 'auto' or 'each', not {type(given).__name__}")


def _check_columns_were_found(draft: Draft, source: Source, columns: ColumnRoles) -> None:
    for role, headers in columns.headers.items():
        if role not in columns.used:
            present = f"; the columns are {draft.table.titles()}" if draft.table else ""
            raise source.error(f"no column {some(map(repr, headers))} could be read as the {role}{present}")


def _warn_of_columns(draft: Draft, table: Table) -> None:
    """For a table of points, once the table of its clusters has been read too. The two may be the same file."""
    if "demands" in draft.problem or draft.demand_fault:
        table.read_places.update(table.candidates("demand"))
    elif table.has("demand"):
        draft.demand_fault = f"{table.source.path}: a capacity needs demands, in a table with the column of clusters"
    warn_of_unused(table)


def _no_clusters(draft: Draft, source: Source) -> FileError:
    """Only for a plain TSP is GTSPLIB's rule suggested. On a list of stops it would leave most of them out."""
    cause = "there are no clusters (a GTSP_SET_SECTION, or a column named cluster, set or group)"
    remedy = "To visit every stop, give --clusters each. To choose among stops, give --clusters a table of them"
    if draft.table:
        remedy += f", or name their column with {column_option('cluster')}"
    if gtsplib.recognise(source.text[:HEAD]):
        remedy += ", a number of them to make, or auto"
    return source.error(f"{cause}. {remedy}")


@checks_keywords()
def read_tour(path: Readable, instance: Instance) -> Tour | Routes:
    """Read a tour of `instance` as nodes from 0, or one such tuple for each route of a fleet.

    The tour is not checked here: `check` does that.
    """
    check_instance(instance)
    routes = read_table(path, partial(tours.read, instance=instance))
    return routes[0] if len(routes) == 1 else routes


def read_times(path: Readable, encoding: str | None = None, options: ReadOptions | None = None) -> LabelledMatrix:
    """Travel times, from a file of any format. It needs no clusters."""
    draft, source = read_draft(path, encoding, replace(options or ReadOptions(), wants_times=True))
    with source.blame():
        check_size(len(draft.costs), "travel_times")
    warn_of_doubts(draft, np.arange(len(draft.costs)), source)
    return LabelledMatrix(source.path, draft.matrix(), draft.ids, draft.columns.get(UNIT_OF_COSTS))


def read_costs(path: Readable, instance: Instance, encoding: str | None, options: ReadOptions) -> Floats:
    """A vehicle's costs, in the order of the nodes of `instance`."""
    draft, source = read_draft(path, encoding, options)
    with source.blame():
        check_size(len(draft.costs), "vehicle_costs")
        matrix = LabelledMatrix(source.path, draft.matrix(), draft.ids).for_nodes_of(instance)
    warn_of_doubts(draft, instance.cluster_of, source)
    return matrix

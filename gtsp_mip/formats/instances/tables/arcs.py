"""A table with a row for each arc."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ....problem.arrays import Floats, Ints
from ....problem.errors import warn
from ....problem.intake.headers import names_a_time, seconds_in_unit, words_of
from ....problem.space.graph import Graph, arc_keys
from ....problem.timing import UNIT_OF_COSTS
from ....problem.validation import MAX_POINTS, check_count_of_nodes
from ...text.decimals import mark_of_table, parse_rows
from ...text.delimited import Row
from ...text.labels import as_labels, lookalike
from ...text.table import Table, column_option
from ...text.unused import matching_reverse_cost, unused_columns, warn_of_unused
from ..draft import Draft
from ..options import ReadOptions

_ROWS_AT_ONCE = 10_000  # whose numbers are parsed in one call
_AS_A_FLOAT = re.compile(r"\d{1,15}\.0|\d(\.\d+)?[eE]\+(0?\d|1[0-4])")  # with at most 15 digits
_EDGE_IDS = ("id", "gid", "edge id", "key", "osmid")  # as pgRouting and OSMnx name the rows of a street network


class _Rows(NamedTuple):
    """`ends` has shape (rows, 2), and `costs` one column for the way there, and perhaps one for the way back."""

    names: list[str]
    lines: Ints
    ends: Ints
    costs: Floats


def read(table: Table, options: ReadOptions) -> Draft:
    """Arcs that are not listed, or have no cost, are forbidden."""
    of_times = _place_of_times(table) if options.wants_times else None
    of_costs = [table.place("cost") if of_times is None else of_times]
    has_both_ways = bool(table.named("reverse_cost"))
    if has_both_ways:
        of_costs.append(table.place("reverse_cost"))
    rows = _read_rows(table, of_costs, options)
    if has_both_ways:
        _forbid_negative_costs(table, rows, options)
        _warn_of_other_units(table, of_costs)
    elif not any(words_of(title) in _EDGE_IDS for title in table.header):
        _refuse_repeats(table, rows)
    tails = np.concatenate(rows.ends.T[: len(of_costs)])
    heads = np.concatenate(rows.ends.T[::-1][: len(of_costs)])
    costs = rows.costs.T.ravel()
    if options.missing_number is not None:  # now, or it might pass for the cheapest of parallel arcs
        costs = np.where((costs == options.missing_number) & (tails != heads), np.inf, costs)

    directions = unused_columns(table, lists_arcs=True).get("directions", [])
    warn_of_unused(table, lists_arcs=True)
    if of_times is None:
        _warn_of_other_costs(table, directions)
    _warn_of_slips(table, rows.names)
    graph = Graph.of_arcs(len(rows.names), tails, heads, costs)
    draft = Draft(graph, name=table.source.stem, ids=as_labels(rows.names), lists_arcs=True)
    draft.directed = has_both_ways or bool(directions)
    if unit := seconds_in_unit(table.header[of_costs[0]]):
        draft.columns[UNIT_OF_COSTS] = unit
    return draft


def _read_rows(table: Table, of_costs: list[int], options: ReadOptions) -> _Rows:
    source = table.source
    places = [table.place("from"), table.place("to"), *of_costs]

    def arcs() -> Iterator[Row]:
        for line, (tail, head, *costs) in table.cells_at(places, filled=2, allowed=options.missing_texts):
            is_filler = tail == head and not re.search(r"\d", costs[0])
            if is_filler and tail == "-":
                raise source.error("this row looks like units, and not like an arc; remove it", line)
            costs = ["inf" if is_filler or options.is_missing_text(cost) else cost for cost in costs]
            yield line, [tail, head, *costs]

    mark = options.decimal or mark_of_table(table, ((line, cells[2:]) for line, cells in arcs())) or "."
    number: dict[str, int] = {}  # of each node, in the order of their first mention
    ends = array("i")
    lines = array("i")
    values = [np.empty((0, len(of_costs)))]
    waiting = arcs()
    while batch := list(islice(waiting, _ROWS_AT_ONCE)):
        for line, cells in batch:
            for name in cells[:2]:
                ends.append(number.setdefault(normalize("NFC", name), len(number)))
            if len(number) > MAX_POINTS:
                raise source.error(f"there are more nodes than the limit of {MAX_POINTS:,}", line)
            lines.append(line)
        values.append(parse_rows(source, [(line, cells[2:]) for line, cells in batch], mark))
    check_count_of_nodes(len(number))
    costs = np.concatenate(values)
    if np.inf in costs:
        table.check_reached(max(of_costs))
    names, node_of = _without_respellings(number)
    return _Rows(names, np.array(lines), node_of[np.array(ends).reshape(-1, 2)], costs)


def _without_respellings(number: dict[str, int]) -> tuple[list[str], Ints]:
    """The names, and the place of each old one among them. One column may have 7.0 or 1e+05 for an integer."""
    plain = [f"{float(name):.0f}" if _AS_A_FLOAT.fullmatch(name) and float(name) % 1 == 0 else name for name in number]
    names = [integer if integer in number else name for name, integer in zip(number, plain)]
    place = {name: k for k, name in enumerate(dict.fromkeys(names))}
    return list(place), np.array([place[name] for name in names])


def _forbid_negative_costs(table: Table, rows: _Rows, options: ReadOptions) -> None:
    """In place, as pgRouting has it. Its tools write -1, or the cost of the other direction with a minus."""
    is_negative = rows.costs < 0
    is_a_code = np.isin(rows.costs, (-1, options.missing_number or -1))
    is_mirrored = np.abs(rows.costs) == np.abs(rows.costs[:, ::-1])
    for row, column in np.argwhere(is_negative & ~is_a_code & ~is_mirrored)[:1]:
        warn(
            f"{table.source.path}, line {rows.lines[row]}: beside a reverse cost, a negative cost such as "
            f"{rows.costs[row, column]:g} means no arc. For a gain, give each direction a row of its own"
        )
    rows.costs[is_negative] = np.inf


def _warn_of_other_units(table: Table, of_costs: list[int]) -> None:
    there, back = (table.header[place] for place in of_costs)
    if (matching := matching_reverse_cost(table)) not in (None, back):
        warn(f"{table.source.path}: the way back along {there!r} is taken from {back!r}, and not from {matching!r}")


def _refuse_repeats(table: Table, rows: _Rows) -> None:
    """Without a sign that the rows are streets, of which two may join the same nodes, a second cost is a slip."""
    _, first_rows, arc_of = np.unique(arc_keys(len(rows.names), *rows.ends.T), return_index=True, return_inverse=True)
    first = first_rows[arc_of]
    for row in np.flatnonzero(rows.costs[:, 0] != rows.costs[first, 0]):
        cause = (
            f"this arc is listed again with another cost than in line {rows.lines[first[row]]}. "
            "If both are meant, give each row an id, and the cheaper counts"
        )
        raise table.source.error(cause, int(rows.lines[row]))


def _place_of_times(table: Table) -> int | None:
    """The one column of costs whose title speaks of time, unless the user has named one."""
    if table.named("cost"):
        return None
    costs = [place for place in (*table.sure("cost"), *table.usual("cost")) if place not in table.usual("reverse_cost")]
    places = [place for place in costs if names_a_time(table.header[place])]
    if len(places) > 1:
        raise table.source.error(f"the columns {table.titles(places)} could each be the times; remove one", table.line)
    return places[0] if places else None


def _warn_of_slips(table: Table, names: list[str]) -> None:
    """Each id is written many times here, and one slip makes a node of its own."""
    spelling: dict[str, str] = {}
    for name in names:
        if (other := spelling.setdefault(lookalike(name), name)) != name:
            warn(
                f"{table.source.path}: {name!r} and {other!r} are taken as two nodes. If they are one, spell them alike"
            )
            return


def _warn_of_other_costs(table: Table, directions: list[int]) -> None:
    """A column with one of the cost's own spellings wins, as it does in release 1.0."""
    others = [place for place in table.usual("cost") if place not in (*directions, *table.usual("reverse_cost"))]
    if not table.named("cost") and table.surely_has("cost") and others:
        warn(
            f"{table.source.path}: the costs are those in {table.titles(table.sure('cost'))}, and not in "
            f"{table.titles(others)}. To choose, give {column_option('cost')}"
        )

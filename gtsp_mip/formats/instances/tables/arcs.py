"""A table with a row for each arc."""

import re
from array import array
from collections.abc import Iterator
from unicodedata import normalize

import numpy as np

from ....problem.errors import warn
from ....problem.intake.headers import names_a_time, seconds_in_unit
from ....problem.timing import UNIT_OF_COSTS
from ....problem.validation import MAX_NODES, check_size
from ...text.decimals import mark_of_table, parse_row
from ...text.delimited import Row
from ...text.labels import as_labels, lookalike
from ...text.table import Table, column_option
from ...text.unused import unused_columns, warn_of_unused
from ..draft import Draft
from ..options import ReadOptions


def read(table: Table, options: ReadOptions) -> Draft:
    """Arcs that are not listed, or have no cost, are forbidden."""
    source = table.source
    of_times = _place_of_times(table) if options.wants_times else None
    places = [table.place("from"), table.place("to"), table.place("cost") if of_times is None else of_times]

    def arcs() -> Iterator[Row]:
        for line, (tail, head, cost) in table.cells_at(places, filled=2, allowed=options.missing_texts):
            if tail == head == "-" and not re.search(r"\d", cost):
                raise source.error("this row looks like units, and not like an arc; remove it", line)
            no_arc = options.is_missing_text(cost) or (tail == head and not re.search(r"\d", cost))
            yield line, [normalize("NFC", tail), normalize("NFC", head), "inf" if no_arc else cost]

    mark = options.decimal or mark_of_table(table, ((line, cells[2:]) for line, cells in arcs())) or "."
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
    if np.inf in values:
        table.check_reached(places[-1])
    costs = np.full((len(number), len(number)), np.inf)
    listed = (ends[::2], ends[1::2])
    costs[listed] = values  # of an arc that is listed twice, the last cost stays
    for k in np.flatnonzero(costs[listed] != values):
        same_arc = (np.array(listed[0]) == listed[0][k]) & (np.array(listed[1]) == listed[1][k])
        repeat = int((same_arc & (np.array(values) != values[k]))[k:].argmax()) + k
        raise source.error(f"this arc is listed again with another cost than in line {lines[k]}", lines[repeat])
    directions = unused_columns(table, lists_arcs=True).get("directions", [])
    warn_of_unused(table, lists_arcs=True)
    if of_times is None:
        _warn_of_other_costs(table, directions)
    _warn_of_slips(table, list(number))
    draft = Draft(costs, name=source.stem, ids=as_labels(list(number)), lists_arcs=True, directed=bool(directions))
    if unit := seconds_in_unit(table.header[places[-1]]):
        draft.columns[UNIT_OF_COSTS] = unit
    return draft


def _place_of_times(table: Table) -> int | None:
    """The one column of costs whose title speaks of time, unless the user has named one."""
    if table.named("cost"):
        return None
    places = [place for place in (*table.sure("cost"), *table.usual("cost")) if names_a_time(table.header[place])]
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
    others = [place for place in table.usual("cost") if place not in directions]
    if not table.named("cost") and table.surely_has("cost") and others:
        warn(
            f"{table.source.path}: the costs are those in {table.titles(table.sure('cost'))}, and not in "
            f"{table.titles(others)}. To choose, give {column_option('cost')}"
        )

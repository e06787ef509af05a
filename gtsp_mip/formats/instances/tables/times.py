"""The columns opens, closes and service, whose cells are numbers or clock times."""

import math
import re
from collections.abc import Mapping

from ....problem.clock import clock_text, seconds_of
from ....problem.display import shortened, tidy
from ....problem.intake.times import Time, TimeColumn, as_window
from ....problem.names import Label
from ....problem.validation import MAX_MAGNITUDE
from ...text.decimals import mark_of_table, parse_row
from ...text.delimited import Row
from ...text.table import Table

_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}\b")
_LIKE_A_CLOCK = re.compile(r":|\dh\d|[ap]\.?m\.?$", re.IGNORECASE)

RowsOfNodes = Mapping[Label, list[int]]


def window_columns(table: Table, rows_of: RowsOfNodes, decimal: str | None) -> list[TimeColumn]:
    """When each node opens, and when it closes. A table may have deadlines alone, or only opening times."""
    blank = TimeColumn([None] * len(rows_of))
    opens, closes = (
        time_column(table, role, rows_of, decimal) if table.has(role) else blank for role in ("opens", "closes")
    )
    lines = [line for line, _ in table.body()]
    clock = next((time for time in (*opens.times, *closes.times) if isinstance(time, str)), None)
    for (label, rows), *window in zip(rows_of.items(), opens.in_seconds(), closes.in_seconds()):
        if not rows:
            continue
        for time, column in zip(window, (opens, closes)):
            if clock and not column.unit and not isinstance(time, str) and time not in (None, 0, math.inf):
                cause = (
                    f"the time {time:g} is a plain number, beside clock times such as {clock}; write it as those are"
                )
                raise table.source.error(cause, lines[rows[0]])
        with table.source.blame(lines[rows[0]]):
            as_window(window, label)
    return [opens, closes]


def time_column(table: Table, role: str, rows_of: RowsOfNodes, decimal: str | None) -> TimeColumn:
    """A node that has several rows has its time in one of them, or the same in several."""
    place = table.place(role)
    title = table.header[place]
    cells = [(line, cell.removeprefix("'")) for line, (cell,) in table.records(role, may_be_empty=True)]
    numbers = [(line, [cell]) for line, cell in cells if not (_LIKE_A_CLOCK.search(cell) or _DATE.match(cell))]
    mark = decimal or mark_of_table(table, numbers, counts=True) or "."
    times: list[Time] = []
    for label, rows in rows_of.items():
        own_cells = (cells[row] for row in rows)
        found = [(line, _time(table, place, (line, [cell]), mark)) for line, cell in own_cells if cell]
        first_line, first = found[0] if found else (None, None)
        if first == math.inf and role != "closes":
            raise table.source.error(f"the time in {title!r} must be finite", first_line)
        for line, time in found[1:]:
            if time != first:
                raise table.source.error(f"node {label} has {time} in {title!r} here, and {first} above", line)
        times.append(first)
    return TimeColumn(times, title)


def _time(table: Table, place: int, row: Row, mark: str) -> Time:
    source = table.source
    line, (cell,) = row
    if (seconds := seconds_of(cell)) is not None:
        return clock_text(seconds)
    if _DATE.match(cell):
        raise source.error(
            f"{shortened(cell)!r} is a date; give the time since the first midnight, such as 08:30", line
        )
    if _LIKE_A_CLOCK.search(cell):
        raise source.error(f"{shortened(cell)!r} is not a clock time such as 08:30 or 08:30:15", line)
    (value,) = parse_row(source, row, mark).tolist()
    if value == math.inf:
        return value
    if not 0 <= value <= MAX_MAGNITUDE:
        raise source.error(f"a time must be at least 0, not {value:g}", line)
    return clock_text(value) if (line, place) in source.clock_cells else tidy(value)

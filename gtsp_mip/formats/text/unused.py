"""Columns that are not read, though their titles suggest that they change the problem."""

import re

from ...problem.clock import seconds_of
from ...problem.errors import warn
from ...problem.intake.headers import words_of
from .table import Table, column_option

# What a column may hold, and a pattern for some of the words of its title.
_SUGGESTED = {
    "time windows": (
        r"(time ?)?windows?|tw|tw(start|end|open|close)|(open|close)s?(?! since)|opening|closing"
        r"|earliest|latest|ready|due"
        r"|(ready|due|release|open|close|start|end|begin|arrival) ?(time|date)|deadline|time (from|to)"
        r"|^(until|till)$|deliver(y|ed)? (by|before|after)"
    ),
    "service times": r"^service$|(service|stop|visit|handling|processing|unloading) ?(times?|duration)|dwell"
    r"|(service|unload|unloading) (s|secs?|seconds|mins?|minutes|h|hours)",
    "penalties or optional stops": r"penalty|penalties|optional|required|mandatory|skippable|(skip|drop) ?cost",
    "prizes": r"prizes?|profits?|rewards?|^scores?$|revenue",
    "costs at the nodes": r"(node|stop|visit) ?costs?",
    "directions": r"direction|directed|(bi|uni)directional|reversible|reversed?|one ?way|two ?way|reversecost"
    r"|^(rev|backward) cost",
    "demands": r"^demands?$",
    "precedences": r"precedences?|predecessors?|successors?",
}
_OF_A_NODE = {"service times": r"^duration$", "costs at the nodes": r"^cost$"}  # in a table of arcs these are costs
_BESIDE_CLUSTERS = "in a table that also has the column of clusters, or with --clusters each"
_REMEDIES = {
    "time windows": ". To use them, name the columns opens and closes, or give --column opens=TITLE and closes=TITLE",
    "service times": ". To use them, name the column service, or give --column service=TITLE",
    "directions": ". A table of strokes takes them from a column named reversible, with yes or no",
    "demands": f". They count only {_BESIDE_CLUSTERS}",
    "prizes": f". They count in a column named prize, {_BESIDE_CLUSTERS}",
    "costs at the nodes": ". To use them, name the column node_cost, or give --column node_cost=TITLE",
    "penalties or optional stops": f". A column named penalty says what skipping a cluster costs, {_BESIDE_CLUSTERS}",
    "precedences": ". Give them as a table of their own, with --precedence (precedence= in Python)",
}
_ONE_ARC_A_ROW = ". Each row is one arc, from its first node to its second; give the way back a row of its own"


def unused_columns(table: Table, lists_arcs: bool = False) -> dict[str, list[int]]:
    """The places of such columns, under what they suggest. Call it once the table has been read."""
    named = {place for role in table.columns.headers for place in table.named(role)}
    if lists_arcs and table.named("reverse_cost"):  # which says all on directions
        named.update(place for place, title in enumerate(table.header) if re.match("reverse|one ?way", words_of(title)))
    patterns = [*_SUGGESTED.items(), *(() if lists_arcs else _OF_A_NODE.items())]
    found: dict[str, list[int]] = {}
    for place, title in enumerate(table.header):
        if place in table.read_places or place in named:
            continue
        words = words_of(title)
        if subject := next((subject for subject, pattern in patterns if re.search(rf"\b({pattern})\b", words)), None):
            found.setdefault(subject, []).append(place)
        elif table.has("opens") != table.has("closes") and _has_clock_times(table, place):
            found.setdefault("time windows", []).append(place)
    return found


def _has_clock_times(table: Table, place: int) -> bool:
    return any(seconds_of(cells[place]) is not None for cells in table.sample if place < len(cells))


def warn_of_unused(table: Table, lists_arcs: bool = False) -> None:
    for subject, places in unused_columns(table, lists_arcs).items():
        columns = f"column {table.titles(places)} is" if len(places) == 1 else f"columns {table.titles(places)} are"
        remedy = _on_arcs(table, places) if lists_arcs and subject == "directions" else _REMEDIES.get(subject, "")
        warn(f"{table.source.path}: the {columns} not used, so no {subject} are taken from there{remedy}")


def _on_arcs(table: Table, directions: list[int]) -> str:
    """The remedy for unused directions in a table of arcs."""
    if not set(directions) & set(table.usual("reverse_cost")):
        return _ONE_ARC_A_ROW
    title = matching_reverse_cost(table) or "HEADER"
    return f". For the cost of the way back, give {column_option('reverse_cost', title)}"


def matching_reverse_cost(table: Table) -> str | None:
    """The title that is that of the costs with a word before it, as ``reverse_cost_s`` is for ``cost_s``."""
    costs = {words_of(table.header[place]) for place in table.candidates("cost")}
    titles = (table.header[place] for place in (*table.named("reverse_cost"), *table.usual("reverse_cost")))
    return next((title for title in titles if words_of(title).partition(" ")[2] in costs), None)

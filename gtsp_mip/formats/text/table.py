"""The rows below a header, by the roles of their columns."""

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ...problem.errors import some
from ...problem.intake.headers import could_mean, meaning, words_of
from .columns import STROKE_ROLES, USERS_ROLES, ColumnRoles
from .delimited import DELIMITERS, Row, first_rows, rows
from .faults import check_cells, is_fault
from .source import Source

_NUMERIC = ("x", "y", "z", "lat", "lon", "cost", "route", "stop")
_WIDEST_GUESSED = 300  # columns; a wider table is a matrix, and its ids are not searched for usual headers


@dataclass(frozen=True)
class Table:
    """A role goes to the column that the user names, or else to one of its own spellings, or else to a usual one."""

    source: Source
    delimiter: str
    line: int
    header: list[str]
    columns: ColumnRoles = field(default_factory=ColumnRoles)
    read_places: set[int] = field(default_factory=set)  # of the columns that have been read

    def named(self, role: str) -> list[int]:
        return self.columns.places(role, self.header)

    @cached_property
    def _free(self) -> dict[int, str]:
        """The cells that the user has not named for a role, by their places."""
        taken = {place for role in self.columns.headers for place in self.named(role)}
        return {place: cell for place, cell in enumerate(self.header) if place not in taken}

    @cached_property
    def _meanings(self) -> dict[int, str | None]:
        return {place: meaning(cell) for place, cell in self._free.items()}

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows below the header."""
        return [cells for line, cells in first_rows(self.source, self.delimiter) if line > self.line]

    def sure(self, role: str) -> list[int]:
        """The columns that the user names for a role, or else those with its own spellings."""
        return self.named(role) or [place for place, own in self._meanings.items() if own == role]

    def usual(self, role: str) -> list[int]:
        """The columns with the other usual headers for a role."""
        if len(self.header) > _WIDEST_GUESSED:
            return []
        cells = self._free
        if role in STROKE_ROLES and "x 0" in map(words_of, cells.values()):  # the ends are 0 and 1, not 1 and 2
            cells = {place: cell.replace("1", "2").replace("0", "1") for place, cell in cells.items()}
        return [place for place, cell in cells.items() if self._meanings[place] != role and could_mean(cell, role)]

    def candidates(self, role: str) -> list[int]:
        return self.sure(role) or self.usual(role)

    def has(self, *roles: str) -> bool:
        return all(map(self.candidates, roles))

    def surely_has(self, *roles: str) -> bool:
        return all(map(self.sure, roles))

    @property
    def id_role(self) -> str | None:
        """The role of the column that names the rows, if there is one."""
        if self.surely_has("name") and not self.surely_has("id"):
            return "name"
        return "id" if self.has("id") else None

    def place(self, role: str) -> int:
        """The one column of a role that the table `has`."""
        places = self.candidates(role)
        if len(places) > 1:
            own = "id" if role == "name" else role
            can_be_named = own in USERS_ROLES and len({self.header[place] for place in places}) > 1
            remedy = f"choose one with {column_option(own)}" if can_be_named else "rename one"
            raise self.source.error(f"the columns {self.titles(places)} could each be the {role}; {remedy}", self.line)
        if self.named(role):
            self.columns.used.add(role)
        return places[0]

    def titles(self, places: list[int] | None = None) -> str:
        """For a message: the headers at some places, or all."""
        cells = self.header if places is None else [self.header[place] for place in places]
        return some(repr(cell) for cell in cells if cell)

    def _could_be_a_row(self, cells: list[str]) -> bool:
        """Whether there is a cell for every column, or for every known one with digits where numbers belong."""
        if len(cells) == len(self.header):
            return True
        known = {k: role for k, cell in enumerate(self.header) if (role := meaning(cell)) and role != "demand"}
        numbers = [k for k, role in known.items() if role in _NUMERIC]
        needed = max(numbers or known or [len(self.header) // 2])
        return len(cells) > needed and all(re.search(r"\d", cells[k]) for k in numbers)

    def body(self) -> Iterator[Row]:
        """The rows below the header, without any repeats of it."""
        below = rows(self.source, self.delimiter, self.line, self._could_be_a_row)
        return ((line, cells) for line, cells in below if line > self.line and cells != self.header)

    def records(self, *roles: str, may_be_empty: bool = False) -> Iterator[Row]:
        """The cells of the given roles. The last `may_be_empty`."""
        return self.cells_at([self.place(role) for role in roles], len(roles) - may_be_empty)

    def cells_at(self, places: list[int], filled: int, allowed: Container[str] = ()) -> Iterator[Row]:
        """The cells of some columns, of which the first `filled` must hold something.

        A spreadsheet's error is refused, unless it is `allowed`, in lower case, and stands in one of the other columns.
        """
        self.read_places.update(places)
        width = len(self.header)
        for line, cells in self.body():
            if any(cells[width:]):
                cause = f"this row has {len(cells)} cells and the header {width}; quote any cell with a delimiter in it"
                raise self.source.error(cause, line)
            picked = [cells[k] if k < len(cells) else "" for k in places]
            if any(map(is_fault, picked)):
                optional = [k for k, cell in zip(places[filled:], picked[filled:]) if cell.casefold() not in allowed]
                check_cells(self.source, line, cells, places[:filled] + optional)
            if not all(picked[:filled]):
                raise self.source.error(f"the {self.header[places[picked.index('')]]!r} cell is empty", line)
            yield line, picked

    def check_reached(self, place: int) -> None:
        """Refuse a row that ends before a column. An empty cell says something, but that looks like damage."""
        for line, cells in self.body():
            if len(cells) <= place:
                raise self.source.error(f"this row ends before its {self.header[place]!r} cell", line)


def column_option(role: str, header: str = "HEADER") -> str:
    """For a message: how to name a column."""
    return f'--column {role}={header} (columns={{"{role}": "{header}"}} in Python)'


def tables_in(source: Source, columns: ColumnRoles | None = None) -> list[Table]:
    """Each row near the top as a header, under each delimiter."""
    marks = source.delimiter or DELIMITERS
    return [Table(source, mark, *row, columns or ColumnRoles()) for mark in marks for row in first_rows(source, mark)]


def find_table(source: Source, accept: Callable[[Table], bool], columns: ColumnRoles | None = None) -> Table | None:
    """The first acceptable one."""
    return next(filter(accept, tables_in(source, columns)), None)

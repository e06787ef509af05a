"""The table that `compare` returns."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from ..problem.display import html_table, number, percent, printable, rounded, text_table
from ..problem.errors import GtspError
from .tables import Cell, in_markdown, latex_table, least_of, markdown_table

_LP_KEYS = (
    "instance",
    "formulation",
    "variables",
    "constraints",
    "nonzeros",
    "lp_bound",
    "lp_gap",
    "seconds",
)
_REFERENCE_KEYS = ("lp_status", "best_cost", "best_is_optimal", "note", "instance_cost")
_MIP_KEYS = tuple(f"{kind}_{key}" for kind in ("cold", "warm") for key in ("status", "cost", "seconds", "nodes"))


def blank_row(mip: bool) -> dict[str, Any]:
    return dict.fromkeys((*_LP_KEYS, *_REFERENCE_KEYS, *(_MIP_KEYS if mip else ()), "best_objective"))


class Comparison(list[dict[str, Any]]):
    """A list with one dict for each formulation, which prints as a table and suits ``pandas.DataFrame``."""

    interrupted = False

    def _table(self) -> tuple[list[str], list[list[str]], list[str]]:
        """The header, the cells and the footnotes."""
        header = ["instance", "formulation", "variables", "rows", "nonzeros", "LP bound", "gap", "LP s"]
        kinds = ("cold", "warm") if self and "cold_status" in self[0] else ()
        header += [f"{kind}{title}" for kind in kinds for title in ("", " s", " nodes")]
        cells = [_lp_cells(row) + _mip_cells(row, kinds) for row in self]
        if any(map(has_own_objective, self)):
            header += ["objective"]
            cells = [[*line, number(row.get("best_objective"))] for line, row in zip(cells, self)]
        if any(map(is_faulty, self)):
            header += ["own best", "instance's"]
            cells = [line + _cost_cells(row) for line, row in zip(cells, self)]
        return header, cells, self._notes()

    def to_frame(self) -> Any:
        """A pandas DataFrame with the same rows and keys."""
        try:
            import pandas
        except ImportError:
            raise GtspError("to_frame needs pandas: pip install pandas") from None
        return pandas.DataFrame(list(self))

    def to_latex(self) -> str:
        """A ``tabular`` for the package booktabs, with a column for each formulation.

        Each instance has a row for the LP's bound, gap and seconds, and for the seconds of any MIPs. The best entry of
        each row is bold. An LP or a MIP that is unfinished, or a faulty formulation, is marked and does not compete.
        """
        header, rows, bold = self._side_by_side()
        return "\n".join([*latex_table(header, rows, bold, left=2, notes=self._notes()), ""])

    def markdown_lines(self) -> Iterator[str]:
        """The table of `to_latex`. It is not public."""
        yield from markdown_table(*self._side_by_side())
        yield from (f"\n{in_markdown(note)}" for note in self._notes())

    def _side_by_side(self) -> tuple[list[str], list[list[str]], set[Cell]]:
        """The header, the cells, and the best of each row."""
        groups = _by_instance(self)
        columns = list(dict.fromkeys(column for group in groups for column in group))
        rows: list[list[str]] = []
        bold: set[Cell] = set()
        names = [next(iter(group.values()))["instance"] for group in groups]
        for place, (own_name, group) in enumerate(zip(names, groups)):
            name = own_name if names.count(own_name) == 1 else f"{own_name} ({names[: place + 1].count(own_name)})"
            entries = {column: _entries(row) for column, row in group.items()}
            for measure in next(iter(entries.values())):
                values, shown = zip(
                    *(entries[column][measure] if column in entries else (None, "-") for column in columns)
                )
                bold |= least_of(len(rows), 2, values, shown)
                rows.append([name or "-" if measure == "LP bound" else "", measure, *shown])
        return (
            ["instance", "", *(f"{name} ({earlier + 1})" if earlier else name for name, earlier in columns)],
            rows,
            bold,
        )

    def _notes(self) -> list[str]:
        return list(dict.fromkeys(note for row in self for note in _footnotes(row)))

    def __repr__(self) -> str:
        header, cells, notes = self._table()
        return "\n".join([text_table(header, cells, left=2), *map(printable, notes)])

    def _repr_html_(self) -> str:
        header, cells, notes = self._table()
        return html_table(header, cells, "; ".join(notes))


class NumberedRow(dict[str, Any]):
    """One that knows which of the compared problems it belongs to, since their instances may have no names."""

    problem_number = 0


def _by_instance(rows: Iterable[dict[str, Any]]) -> list[dict[tuple[str, int], dict[str, Any]]]:
    """The rows of each instance, by their formulation's name and by how many of that name came before."""
    groups = []
    for _, own in groupby(rows, lambda row: (row["instance"], getattr(row, "problem_number", 0))):
        group: dict[tuple[str, int], dict[str, Any]] = {}
        for row in own:
            group[row["formulation"], sum(name == row["formulation"] for name, _ in group)] = row
        groups.append(group)
    return groups


def _entries(row: dict[str, Any]) -> dict[str, tuple[float | None, str]]:
    """By measure: a value of which less is better, or None if it does not compete; and its text."""
    *_, bound, gap, seconds = _lp_cells(row)
    competes = row["lp_status"] == "optimal" and not is_faulty(row)
    entries = {
        "LP bound": (row["lp_gap"] if competes else None, bound),
        "LP gap": (row["lp_gap"] if competes else None, gap),
        "LP (s)": (row["seconds"] if competes else None, seconds),
    }
    for kind in ("cold", "warm") if "cold_status" in row else ():
        is_proven = row[f"{kind}_status"] in ("optimal", "infeasible")
        time = row[f"{kind}_seconds"]
        text = _seconds(time) if is_proven or time is None else f"> {time:.0f}"
        entries[f"{kind} MIP (s)"] = (time if is_proven and not is_faulty(row) else None, text)
    return entries


def is_partial(row: Mapping[str, Any]) -> bool:
    """Whether the row's LP was not solved to the end."""
    return row.get("lp_status") == "unknown"


def has_own_objective(row: Mapping[str, Any]) -> bool:
    """Whether the row's bound and gap refer to something else than the cost."""
    return row.get("best_objective") not in (None, row["best_cost"])


def is_faulty(row: Mapping[str, Any]) -> bool:
    """Whether the row's formulation is not one of the instance. One that was built has a note for that alone."""
    return bool(row.get("note")) and row.get("instance_cost") is not None


def _is_unproven(row: dict[str, Any]) -> bool:
    return row["lp_gap"] is not None and not row["best_is_optimal"]


def _lp_cells(row: dict[str, Any]) -> list[str]:
    sizes = [_count(row[key]) for key in ("variables", "constraints", "nonzeros")]
    bound = "infeasible" if row["lp_status"] == "infeasible" else rounded(row["lp_bound"])
    bound += "+" if is_partial(row) and row["lp_bound"] is not None else ""
    gap = percent(row["lp_gap"]) + ("*" if _is_unproven(row) else "")
    gap += "!" if is_faulty(row) else ""
    return [row["instance"], row["formulation"], *sizes, bound, gap, _seconds(row["seconds"])]


def _mip_cells(row: dict[str, Any], kinds: tuple[str, ...]) -> list[str]:
    cells = []
    for kind in kinds:
        cells += [row[f"{kind}_status"] or "-", _seconds(row[f"{kind}_seconds"]), _count(row[f"{kind}_nodes"])]
    return cells


def _cost_cells(row: dict[str, Any]) -> list[str]:
    return ["-" if row[key] is None else number(row[key]) for key in ("best_cost", "instance_cost")]


def _footnotes(row: dict[str, Any]) -> Iterator[str]:
    if is_partial(row) and row["lp_bound"] is None:
        yield "- this LP has no bound: the time limit stopped its first round, or an option may weaken the solver"
    elif is_partial(row):
        yield "+ the time limit stopped this LP: its true bound may be higher"
    if _is_unproven(row):
        yield f"* gap to the best tour found, {number(row.get('best_objective', row['best_cost']))}, not proven optimal"
    if row["note"]:
        yield ("! " if is_faulty(row) else "") + row["note"]


def _count(value: int | None) -> str:
    return "-" if value is None else f"{value:,}"


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"

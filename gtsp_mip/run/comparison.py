"""The table that `compare` returns."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..problem.display import html_table, number, percent, printable, rounded, text_table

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
        notes = dict.fromkeys(note for row in self for note in _footnotes(row))
        return header, cells, list(notes)

    def __repr__(self) -> str:
        header, cells, notes = self._table()
        return "\n".join([text_table(header, cells, left=2), *map(printable, notes)])

    def _repr_html_(self) -> str:
        header, cells, notes = self._table()
        return html_table(header, cells, "; ".join(notes))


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
    bound += "+" if is_partial(row) else ""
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
        yield "+ this LP has no bound: the time limit stopped its first round, or an option may weaken the solver"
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

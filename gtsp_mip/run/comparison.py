"""The table that `compare` returns."""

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
_REFERENCE_KEYS = ("lp_status", "best_cost", "best_is_optimal", "note")
_MIP_KEYS = tuple(f"{kind}_{key}" for kind in ("cold", "warm") for key in ("status", "cost", "seconds", "nodes"))


def blank_row(mip: bool) -> dict[str, Any]:
    return dict.fromkeys(_LP_KEYS + _REFERENCE_KEYS + _MIP_KEYS * mip)


class Comparison(list[dict[str, Any]]):
    """A list with one dict for each formulation, which prints as a table and suits ``pandas.DataFrame``."""

    interrupted = False

    def _table(self) -> tuple[list[str], list[list[str]], list[str]]:
        """The header, the cells and the footnotes."""
        header = ["instance", "formulation", "variables", "rows", "nonzeros", "LP bound", "gap", "LP s"]
        kinds = ("cold", "warm") if self and "cold_status" in self[0] else ()
        header += [f"{kind}{title}" for kind in kinds for title in ("", " s", " nodes")]
        cells, notes = [], []
        for row in self:
            bound = "infeasible" if row["lp_status"] == "infeasible" else rounded(row["lp_bound"])
            partial, unproven = (
                row["lp_status"] == "unknown",
                row["lp_gap"] is not None and not row["best_is_optimal"],
            )
            line = [row["instance"], row["formulation"], *(_count(row[key]) for key in _LP_KEYS[2:5])]
            line += [bound + "+" * partial, percent(row["lp_gap"]) + "*" * unproven, _seconds(row["seconds"])]
            for kind in kinds:
                line += [
                    row[f"{kind}_status"] or "-",
                    _seconds(row[f"{kind}_seconds"]),
                    _count(row[f"{kind}_nodes"]),
                ]
            cells.append(line)
            notes += ["+ the time limit stopped this LP: its true bound may be higher"] * partial
            notes += [f"* gap to the best tour found, {number(row['best_cost'])}, not proven optimal"] * unproven
            notes += [row["note"]] if row["note"] else []
        return header, cells, list(dict.fromkeys(notes))

    def __repr__(self) -> str:
        header, cells, notes = self._table()
        return "\n".join([text_table(header, cells, left=2), *map(printable, notes)])

    def _repr_html_(self) -> str:
        header, cells, notes = self._table()
        return html_table(header, cells, "; ".join(notes))


def _count(value: int | None) -> str:
    return "-" if value is None else f"{value:,}"


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"

"""Writes the table of which algorithm takes which constraint. Run from the top folder: python -m docs.support"""

import re
from collections.abc import Set
from pathlib import Path

from gtsp_mip.formulations import ENGINES, FORMULATIONS
from gtsp_mip.heuristics import METHODS
from gtsp_mip.problem.features import Feature

PAGE = Path(__file__).with_name("problems.md")
_TABLE = re.compile(r"(?<=writes this table -->\n).*?(?=<!-- end of the table)", re.DOTALL)
_TITLES = {
    Feature.PRECEDENCE: "Precedences",
    Feature.FLEET: "Fleet, `max_stops`",
    Feature.CAPACITY: "Capacity",
    Feature.MIXED_FLEET: "Several depots, `vehicle_costs`, unequal capacities",
    Feature.FLEET_PRECEDENCE: "Precedences in a fleet",
    Feature.OPTIONAL: "Optional clusters, `budget`",
    Feature.FLEET_OPTIONAL: "The same in a fleet",
    Feature.TIME_WINDOWS: "Time windows",
    Feature.USER_ROWS: "[Your own rows or objective](constraints.md)",
}


def algorithms() -> dict[tuple[str, str], Set[Feature]]:
    """What each supports, by its kind and its name. Every model takes further rows."""
    table: dict[tuple[str, str], Set[Feature]] = {("engine", name): features for name, features in ENGINES.items()}
    table |= {("formulation", name): entry.supports | {Feature.USER_ROWS} for name, entry in FORMULATIONS.items()}
    return table | {("method", name): entry.supports for name, entry in METHODS.items()}


def page_with_table() -> str:
    assert _TITLES.keys() == set(Feature)
    rows = [["Kind", "Name", *_TITLES.values()], ["---", "---", *[":---:"] * len(_TITLES)]]
    for (kind, name), features in algorithms().items():
        rows.append([kind, f"`{name}`", *("yes" if feature in features else "" for feature in _TITLES)])
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return _TABLE.sub(lambda _: f"\n{table}\n", PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page_with_table(), encoding="utf-8")

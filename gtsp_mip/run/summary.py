"""A result in words, as text and as HTML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from ..problem.display import html_facts, html_table, number, percent, printable, text_table
from ..problem.objective import Sense
from ..problem.views import cost_unit
from .schedules import schedule_lines

Item = TypeVar("Item")

_MOST_STOPS = 200  # in all routes, that are shown in full: about ten lines of a terminal
_FIRST_SHOWN = 10  # of a list that is shortened
_LAST_SHOWN = 5


@dataclass(frozen=True)
class Summary:
    """Of a `Result`, which imports this. With words on how to get `all_of_it`, hundreds of stops are shortened."""

    result: Any
    all_of_it: str | None = None

    def text(self) -> str:
        lines = [f"{key:<11} {printable(value)}" for key, value in self._facts().items()]
        if table := self._timetable():
            lines += ["", text_table(*table, left=1 if self.result.tour is not None else 2)]
        return "\n".join(lines)

    def html(self) -> str:
        facts = html_facts(f"Result {self.result.instance.name}", self._facts())
        return facts + html_table(*table) if (table := self._timetable()) else facts

    @property
    def _is_shortened(self) -> bool:
        result = self.result
        return self.all_of_it is not None and sum(map(len, (*result.routes, result.skipped))) > _MOST_STOPS

    def _shortened(self, items: Sequence[Item], gap: Item) -> Sequence[Item]:
        if not self._is_shortened or len(items) <= _FIRST_SHOWN + _LAST_SHOWN + 1:
            return items
        return [*items[:_FIRST_SHOWN], gap, *items[-_LAST_SHOWN:]]

    def _listed(self, labels: Sequence[object]) -> str:
        gap = f"... {len(labels) - _FIRST_SHOWN - _LAST_SHOWN:,} more ..."
        return ", ".join(map(str, self._shortened(labels, gap)))

    def _facts(self) -> dict[str, str]:
        """The lines, by their titles."""
        result = self.result
        early = "" if result.stopped_by == "finished" else f" (stopped by {result.stopped_by.replace('_', ' ')})"
        facts = {"status": f"{result.status}{early}"}
        if result.message:
            facts["note"] = result.message
        if result.cost is not None:
            facts["cost"] = self._shown(result.cost)
        facts |= self._parts_of_the_cost()
        if result.has_prizes and result.objective is not None:
            facts["prize"] = number(result.objective)
        elif result.has_own_objective and result.objective is not None:
            facts["objective"] = f"{number(result.objective)} ({result.sense.verb}d)"
        if result.bound is not None:
            bound = number(result.bound) if result.has_own_objective else self._shown(result.bound)
            facts["bound"] = bound + ("" if result.gap is None else f" (gap {percent(result.gap)})")
        facts |= self._route_facts()
        if result.has_optional and result.cost is not None:
            facts["skipped"] = self._listed(result.skipped_ids) or "none"
        if self._is_shortened:
            facts["stops"] = f"{sum(map(len, result.routes)):,}; to get all of them, use {self.all_of_it}"
        facts["method"] = result.method or " on ".join(filter(None, (result.formulation, result.solver)))
        if result.warm_start:
            source, cost = result.warm_start
            facts["warm start"] = f"{source}, " + ("no usable tour" if cost is None else f"cost {self._shown(cost)}")
            if result.warm_start.accepted is False:
                facts["warm start"] += ", which the solver refused"
        return facts | {"time": f"{result.seconds:.2f} s"}

    def _parts_of_the_cost(self) -> dict[str, str]:
        """There are no lines if it is all travel."""
        solution = self.result.solution
        has_penalties = self.result.has_optional and self.result.sense is Sense.MINIMISE
        if solution is None or not (solution.fees or has_penalties):
            return {}
        parts = {"travel": chain(*solution.legs)}
        if solution.fees:
            parts["node costs"] = chain(*solution.fees)
        if has_penalties:
            parts["penalties"] = chain(solution.penalties)
        return {title: self._shown(math.fsum(terms)) for title, terms in parts.items()}

    def _shown(self, cost: float) -> str:
        return number(cost) + cost_unit(self.result.instance)

    def _route_facts(self) -> dict[str, str]:
        """A line for the tour, or one for each route of a fleet."""
        result = self.result
        listed = list(map(self._listed, result.route_stops))
        if result.tour is not None:
            return {"tour" if result.closed else "path": listed[0] if listed else "none"}
        facts = {}
        for route, vehicle in enumerate(result.vehicles):
            load = "" if result.route_loads is None else f", load {number(result.route_loads[route])}"
            facts[f"vehicle {vehicle + 1}"] = f"{listed[route]} (cost {self._shown(result.route_costs[route])}{load})"
        return facts

    def _timetable(self) -> tuple[list[str], Sequence[list[str]]] | None:
        """The header and the rows of the times."""
        result = self.result
        if result.times is None or not result.routes:
            return None
        drivers = None if result.tour is not None else result.vehicles
        header, rows = schedule_lines(result.times, drivers, result.route_stops, result.schedules)
        return header, self._shortened(rows, ["..."] * len(header))

"""The engines on one route with optional clusters or a budget: short tours, the dynamic program, branch-and-cut."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..local_search.selection.search import SelectionSearch
from ..local_search.selection.short_tours import offer_short_tours
from ..run.proving import prove
from ..run.run import Run, Stop
from ..run.selection_costs import SelectionCosts
from .dynamic.selection import MOST_CLUSTERS, SelectionProgram
from .engines import PROGRAM, Engines

_FEWEST_CLUSTERS = 3  # with fewer, all tours are short ones


@dataclass(frozen=True)
class Tuning:
    """The program's work counts pairs of a label and a node, of which it extends about 10 million in a second."""

    programs_lead: float = 5e6  # before branch-and-cut takes over
    most_work: float = 2e9  # where it is asked for by name; its labels would then fill several gigabytes
    shortening_effort: float = 2  # after a proof on the prize, for the length of the route


tuning = Tuning()


class SelectionEngines:
    """The arguments and the attributes are as for `Engines`."""

    def __init__(self, name: str | None, options: Mapping[str, Any] | None = None) -> None:
        self._name = name
        self._options = options
        self.formulation = name or PROGRAM

    @property
    def solver(self) -> str | None:
        return None if self.formulation == PROGRAM else "highs"

    def prove(self, run: Run) -> None:
        """Go on until the run is concluded. Raises `Stop`."""
        offer_short_tours(run)
        run.nodes = 0
        prove(SelectionCosts(run), self._search)
        if run.problem.prizes is not None and run.tour:
            with suppress(Stop):  # the proof stands
                SelectionSearch(run).shorten(tuning.shortening_effort)

    def _search(self, costs: SelectionCosts) -> None:
        costs.check()
        if costs.run.instance.n_clusters == 1:
            costs.raise_bound(math.inf)
        elif costs.run.reduction.has_windows:
            self._take_turns(costs)
            return
        elif self._name == PROGRAM:
            if not SelectionProgram(costs, tuning.most_work).prove():
                costs.run.message = f"the dynamic program needs too many states here, or over {MOST_CLUSTERS} clusters"
            return
        elif self._name is None:
            SelectionProgram(costs, tuning.programs_lead).prove()
        costs.check()
        from .branch_cut.tree import branch_and_cut  # it loads HiGHS

        self.formulation = "gsec"
        if costs.run.instance.n_clusters < _FEWEST_CLUSTERS:
            costs.raise_bound(math.inf)
        else:
            branch_and_cut(costs, options=self._options)

    def _take_turns(self, costs: SelectionCosts) -> None:
        """With time windows the program advances in rounds, as it does where all clusters are required."""
        engines = Engines(self._name, self._options)
        try:
            engines.search(costs)
        finally:
            self.formulation = engines.formulation

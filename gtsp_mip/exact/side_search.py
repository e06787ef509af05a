"""Solving a `gsec` model, with whatever a user has added to it, on the tuned engine."""

import math
from typing import Protocol

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Tour
from ..problem.errors import some
from ..run.proof_costs import ProofCosts
from ..run.run import Run
from ..side.constraints import SideConstraints
from ..side.feasibility.checker import Undecided
from ..side.objective import ModelObjective
from ..side.objective_costs import ObjectiveCosts
from ..side.tour_checker import TourChecker
from ..solvers.options import SolverOptions


class ExactSearch(Protocol):
    """A way to solve a user's model: a `SideSearch` on the tuned engine, or a `ModelSearch` on a MIP solver."""

    @property
    def remark(self) -> str:
        """What the result's message should say, or an empty string."""
        ...

    def admit(self, tour: Tour, thorough: bool) -> str | None:
        """Offer a tour to the run with its cheapest values, if the model accepts it. Otherwise say what it violates."""
        ...

    def search(self, costs: ProofCosts, /) -> None:
        """Offer tours and raise the bound on some costs, until the two meet or nothing more can be shown."""
        ...


def why_not_the_engine(solver: str, options: SolverOptions) -> str:
    """What keeps the tuned engine from a solver or its options, or an empty string."""
    if solver != "highs":
        return f"that runs on highs, and not on {solver}"
    if options.for_mips_only:
        return f"that uses only HiGHS's simplex method, and would ignore {some(options.for_mips_only)}"
    return ""


class SideSearch(ExactSearch):
    """Branch-and-cut with the model's side constraints. Raises `Unsuited` for a model that the engine cannot take.

    With costs on added variables, each pass takes their bounds from its incumbent. Those may rule out arcs, as in a
    bottleneck tour, and a better incumbent that rules out more then ends the pass.

    Attributes
    ----------
    obstacle
        A simple reason why there is no tour, or an empty string.
    has_rows
        Whether the user has added any, or a family of them.
    """

    def __init__(self, run: Run, model: Model, objective: ModelObjective | None, options: SolverOptions) -> None:
        self.run = run
        self._model = model
        self._objective = objective
        self._options = options
        self._most = self._most_for_added(ObjectiveCosts(run, objective)) if objective and run.tour else math.inf
        self._checker = self._new_checker()
        side = self._checker.side
        self.obstacle = "" if self._most < math.inf else run.reduction.obstacle() or side.obstacle()
        self.has_rows = bool(len(side.rows) or side.families)
        self._hint: Tour | None = None

    def _new_checker(self) -> TourChecker:
        return TourChecker(SideConstraints(self._model, self.run.reduction, self.run.check_clock, self._most), self.run)

    @staticmethod
    def _most_for_added(costs: ObjectiveCosts) -> float:
        """What the added variables may cost in a solution that beats the incumbent."""
        return costs.cutoff - costs.objective.least_of_formulation(costs.run.check_clock)

    @property
    def remark(self) -> str:
        return self.obstacle or self._checker.feasibility.remark

    def admit(self, tour: Tour, thorough: bool) -> str | None:
        if self.obstacle:
            return f"the model, since {self.obstacle}"
        self._hint = self._hint or tour
        try:
            return self._checker.admit(np.array(tour), thorough)
        except Undecided:
            return "the model's rows, as far as could be told"

    def search(self, costs: ProofCosts) -> None:
        from .branch_cut.tree import branch_and_cut  # it loads HiGHS

        if self.obstacle:
            costs.raise_bound(math.inf)
        costs.check()
        if isinstance(costs, ObjectiveCosts) and self._checker.side.added_costs.any():
            self._narrow_to(costs)
        checker = self._checker if self.has_rows or self._objective else None
        branch_and_cut(costs, checker, self._hint, options=self._options.passed)

    def _narrow_to(self, costs: ObjectiveCosts) -> None:
        if (most := self._most_for_added(costs)) < self._most:
            self._most = most
            self._checker = self._new_checker()
        side = self._checker.side
        if side.obstacle():
            costs.raise_bound(math.inf)
            costs.check()
        costs.pays_to_begin_again = lambda: bool(
            (side.possible_arcs > side.arcs_within(self._most_for_added(costs))).any()
        )

"""Solving a user's model: on the tuned engine where that can take it, and otherwise on a MIP solver."""

import sys

from ..mip.blocks import Rows
from ..mip.model import Model
from ..problem.arrays import Tour
from ..run.proof_costs import ProofCosts
from ..run.proving import prove
from ..run.run import Run, Stop
from ..run.working import WorkingCosts
from ..side.additions import LacksBounds, Unsuited, with_guessed_bounds
from ..side.objective import ModelObjective, own_objective
from ..side.objective_costs import ObjectiveCosts
from ..solvers.options import NO_OPTIONS, SolverOptions
from .model_search import ModelSearch
from .own_model import OwnModel
from .side_search import ExactSearch, SideSearch, why_not_the_engine

DETOUR = "the model went to the solver as it stands, and not to the tuned engine: {}"


class ModelSolver:
    """It gives the run the model's objective. The run must not have an incumbent yet if that is the model's own.

    Attributes
    ----------
    objective
        The model's own, or None if it is the travel cost.
    search
        The route that was chosen.
    detour
        Why a ``gsec`` model is not on the tuned engine, or an empty string.
    """

    def __init__(self, run: Run, model: Model, solver: str, options: SolverOptions = NO_OPTIONS) -> None:
        self.run = run
        self.model = model
        self._solver = solver
        self._options = options
        self.objective = own_objective(model, run.reduction)
        if self.objective:
            run.take_objective(self.objective)
        self._lacks_bounds = False
        self.detour = ""
        self.search = self._choose()

    def _choose(self) -> ExactSearch:
        if self.model.engine_part is not None:
            reason = why_not_the_engine(self._solver, self._options)
            try:
                if not reason:
                    self.detour = ""
                    return SideSearch(self.run, self.model, self.objective, self._options)
            except Unsuited as unsuited:
                self._lacks_bounds = isinstance(unsuited, LacksBounds)
                reason = str(unsuited)
            self.detour = DETOUR.format(reason)
        return ModelSearch(self.run, self.model, self._solver, self._options, own=True)

    def admit(self, tour: Tour, thorough: bool = False) -> str | None:
        """Offer a tour in each of its `equal_ways` that the model accepts. If there is none, say what it violates.

        Unless it is to be `thorough`, it gives up on a tour that is hard to decide.
        """
        refusals = []
        for way in self.run.reduction.equal_ways(tour):
            refusals.append(self.search.admit(way, thorough))
            if refusals[-1] is None and self.objective is None:
                break
        return None if None in refusals else refusals[0]

    def prove(self) -> None:
        """Go on until the run is concluded. Raises `Stop`, and `Unbounded`."""
        objective = self.objective
        if objective and isinstance(self.search, ModelSearch):
            self._prepare_for(objective, self.search)
        if not self.run.proven:
            costs: ProofCosts = ObjectiveCosts(self.run, objective) if objective else WorkingCosts(self.run)
            prove(costs, self.search.search)

    def _prepare_for(self, objective: ModelObjective, on_a_solver: ModelSearch) -> None:
        """One solution shows whether the model is unbounded. It may also give the bounds that the engine lacks."""
        run = self.run
        hopes_for_bounds = self._lacks_bounds and objective.other_costs.any()
        if hopes_for_bounds and run.tour is None:
            self._find_any_solution(with_guessed_bounds(self.model), on_a_solver)
        if objective.may_be_unbounded and run.tour is None and self._find_any_solution(self.model, on_a_solver):
            run.conclude()
        if (solution := run.incumbent.solution) is None or not (hopes_for_bounds or objective.may_be_unbounded):
            return

        # All tours have the same rays. Any rows of the families that end them must be there from the first LP on.
        assert solution.values is not None
        learnt: list[Rows] = []
        OwnModel(self.model, run).cheapest(solution.values, thorough=True, learn=learnt.append)
        self.model = self.model.copy()
        self.model.append_rows(self.model.free_name("learnt"), learnt)
        self.search = self._choose()

    def _find_any_solution(self, model: Model, on_a_solver: ModelSearch) -> bool:
        """Give the run a solution of a model with the same columns. Returns whether that is proven to have none."""
        found = any_solution(self.run, model, self._solver)
        if (solution := found.incumbent.solution) is not None:
            assert solution.values is not None
            on_a_solver.admit_values(solution.values)
        return found.proven and solution is None


def any_solution(run: Run, model: Model, solver: str) -> Run:
    """A run aside that ends at the model's first solution, whatever its objective. It is proven if there is none."""
    aside = run.aside()
    aside.target = sys.float_info.max / 2  # any value meets it
    with aside.guard():
        ModelSolver(aside, model.for_any_solution(), solver).prove()
    if aside.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if aside.tour is None and not aside.proven:
        run.message = aside.message
        raise Stop(aside.stopped_by)
    return aside

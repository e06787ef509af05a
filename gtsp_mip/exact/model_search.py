"""Solving a model for a run, trusting no solver's word: each solution is decoded, checked and costed.

A solver's bound counts for what its tolerances support on the costs that it was given. Where that leaves the
best tour in doubt, the solutions are split in two. Those that share its dearest arcs are solved with these set
aside, at a finer scale. The others usually cost so much more that the same scale rules them out.
"""

import math

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats, Tour
from ..problem.display import number
from ..problem.errors import InputError, SolverError
from ..run.run import Run, Stop
from ..run.working import WorkingCosts
from ..solvers.dialects import precision_of
from ..solvers.job import NEARLY_WHOLE, Outcome
from ..solvers.loop import Loop
from .objective import Case, Given, Objective

_MOST_SPLITS = 100  # each costs up to two more solves, and many near ties would never end
_MUCH_FINER = 8  # a case is solved again, not split, if a new best tour allows a scale this many times finer
_OBJECTIVE_ERROR = 1e-6  # relative: what a solver's continuous values may add to an objective
_GAP_MARGIN = 0.99  # a solver is asked for a little less than the gap, since its bound is not taken at face value


class _SolverFailed(Exception):
    """Ends a search whose solver crashed, or said what cannot be true. The argument says how."""


class ModelSearch:
    """With `own`, the model is the user's: any row may matter, and the objective has to be checked too."""

    def __init__(self, run: Run, model: Model, solver: str, threads: int, own: bool = False) -> None:
        self.run = run
        self.model = model
        self.own = own
        self.loop = Loop(model, solver, run, threads, run.seed)
        self.start = model.encode(run.tour) if run.tour and not own else None
        self._gap = _GAP_MARGIN * run.gap
        self._splits_left = _MOST_SPLITS
        self._checked_values: Floats | None = None
        self._checked_tour: Tour | None = None

    def admit(self, tour: Tour) -> str | None:
        """Take a tour as the start, in either direction if they cost the same. Otherwise say what it breaks."""
        refusal = None
        for way in self.run.problem.equal_ways(tour):
            values, broken = self._complete(way)
            if broken is None:
                self._check_objective(values, way)
                self.start = values
                self.run.offer(way)
                return None
            refusal = refusal or broken
        return refusal

    def _complete(self, tour: Tour) -> tuple[Floats, str | None]:
        """All of a tour's values. A solver finds those that the encoder does not know."""
        try:
            values = self.model.encode(tour)
        except KeyError:
            return np.empty(0), "the choice of variables: one of its arcs has none"
        known = np.flatnonzero(~np.isnan(values))
        if len(known) == len(values):
            return values, self.model.violation(values)
        if not len(known):
            return values, "nothing, but the model needs an encoder or variables x[i, j] to take a start"
        fixed = self.model.copy()
        fixed.add_rows("fixed_to_the_start", len(known), [(np.arange(len(known)), known, 1)], equal=values[known])
        open_costs = np.where(np.isnan(values), self.model.column_costs(), 0)
        open_costs /= np.abs(open_costs).max() or 1
        *_, last = Loop(fixed, "highs", self.run).rounds(open_costs, integer=True, check=self.run.check)
        if last.state == "stopped":
            raise Stop("time_limit")
        if last.state != "solved" or last.values is None or not self._holds_when_rounded(last.values):
            return values, "the model's rows, whatever the values of the other variables"
        return last.values, None

    def search(self, working: WorkingCosts) -> None:
        """One pass on some working costs."""
        run = self.run
        objective = Objective(self.model, working)
        try:
            objective.prove(self._bound(working, objective, Case()))
        except _SolverFailed as failure:
            run.message = str(failure)
            if run.tour is None:
                raise SolverError(run.message) from None
            raise Stop("solver_error") from None
        if not working.reached:
            run.message = (
                f"the tolerances of {self.loop.solver} are too coarse for these costs to rule out a slightly "
                "cheaper tour"
            )

    def _bound(self, working: WorkingCosts, objective: Objective, case: Case) -> float:
        """A lower bound on the solutions in a case. It reaches the cutoff unless the splits run out."""
        while (given := objective.given(case)) is not None:
            last = self._solve(working, objective, given, case)
            if last.state == "infeasible":
                return math.inf
            bound = given.bound(last.bound, precision_of(self.loop.solver, integer=True))
            if bound >= objective.cutoff:
                return bound
            working.check()
            working.check_fit()
            if self._gap:  # the solver met it on the costs that it was given, but it is not met on the true ones
                self._gap = 0.0
                continue
            finer = objective.given(case)
            if finer is None or finer.size * finer.scale * _MUCH_FINER < given.size * given.scale:
                continue
            assert last.values is not None
            dear = given.dear_columns(last.values)
            if not (objective.can_split and self._splits_left and len(dear)):
                return bound
            self._splits_left -= 1
            return max(bound, min(self._bound(working, objective, half) for half in case.split(dear)))
        return math.inf

    def _solve(self, working: WorkingCosts, objective: Objective, given: Given, case: Case) -> Outcome:
        """The last outcome of a case: solved with a checked solution, or infeasible."""
        run = self.run
        whole_model = case == Case()
        loop = self.loop
        if not whole_model:
            loop = Loop(case.restrict(loop.model), loop.solver, run, loop.threads, loop.seed)

        def take(outcome: Outcome, integer: bool = True) -> None:
            """Use what a solver reports, on the way or at the end of a round."""
            if integer and outcome.values is not None:
                self._take_solution(working, outcome.values, final=outcome.state == "solved")
            bound = given.bound(outcome.bound, precision_of(loop.solver, integer))
            if whole_model and bound <= objective.best:
                objective.prove(bound)
            elif whole_model and outcome.state == "solved":
                raise _SolverFailed(f"{loop.solver} gives a bound above the cost of a known tour")

        def start() -> Floats | None:
            return self.start if whole_model else None

        last = Outcome("solved")
        if self.model.families:  # most rows are found far more cheaply on the LP
            for last in loop.rounds(given.costs, integer=False, check=working.check):
                take(last, integer=False)
                working.check()
        if last.state == "solved":
            for last in loop.rounds(given.costs, True, self._gap, start, take, working.check):
                take(last)
                run.nodes = last.nodes if run.nodes is None else run.nodes + (last.nodes or 0)
                if working.reached:
                    working.check()
        self._judge(last, whole_model)
        return last

    def _tour_in(self, values: Floats) -> Tour | None:
        """The tour that some values describe, or None if they break the model. The last answer is remembered."""
        if values is not self._checked_values:
            feasible = self.model.violation(values, NEARLY_WHOLE) is None
            tour = self.model.decode(values) if feasible else None
            self._checked_tour = None if tour is None or self._leans_on_a_big_m(values, tour) else tour
            self._checked_values = values
        return self._checked_tour

    def _leans_on_a_big_m(self, values: Floats, tour: Tour) -> bool:
        """Whether a tour obeys a user's rows only because a solver takes 1e-9 for 0, which 1e9 times that is not."""
        if not self.own or self._holds_when_rounded(values):
            return False
        _, broken = self._complete(tour)  # the continuous values may only have strayed with the others
        return broken is not None

    def _holds_when_rounded(self, values: Floats) -> bool:
        rounded = np.where(self.model.integrality(), values.round(), values)
        return self.model.violation(rounded, NEARLY_WHOLE) is None

    def _take_solution(self, working: WorkingCosts, values: Floats, final: bool) -> None:
        tour = self._tour_in(values)
        if tour is None:
            return
        if self.own and self.run.problem.value(tour) < math.inf:
            try:
                self._check_objective(values, tour)
            except InputError:
                # A fleet's routes are costed on the vehicles that suit them best, which a solver may not have chosen.
                if self.run.problem.vehicles is None or (self.admit(tour) is not None and final):
                    raise
                return
        if working.offer(tour):
            self.start = values if self.own else self.model.encode(tour)

    def _check_objective(self, values: Floats, tour: Tour) -> None:
        exact = np.where(np.abs(values - values.round()) < NEARLY_WHOLE, values.round(), values)
        terms = self.model.column_costs() * exact
        objective = math.fsum(terms[terms != 0])
        cost = self.run.problem.value(tour)
        if abs(objective - cost) > _OBJECTIVE_ERROR * np.abs(terms).sum():
            raise InputError(
                f"the objective of {self.model.name} is {number(objective)} for a tour that costs {number(cost)}; "
                "solve needs them to be equal. For another objective use to_highs, to_pyomo or to_pulp"
            )

    def _judge(self, last: Outcome, whole_model: bool) -> None:
        """Raise, unless a solver's last word can be built on."""
        run = self.run
        if last.state == "stopped" or run.remaining == 0:
            run.check()
            raise Stop("time_limit")
        if last.state == "infeasible" and not (whole_model and run.tour):
            return
        if last.state == "solved" and last.values is not None and (tour := self._tour_in(last.values)) is not None:
            if run.problem.value(tour) < math.inf:
                return
            if self.own:
                raise InputError(f"the best solution of {self.model.name} is not a tour: the model lacks some rows")
        hint = "; a very large coefficient on a whole variable can cause that" if self.own else ""
        cause = f"the solver says {last.state}, but its answer does not pass the checks{hint}"
        raise _SolverFailed(last.message or cause)

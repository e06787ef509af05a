"""Solving a model for a run, trusting no solver's word: each solution is decoded, checked and costed.

A solver's bound counts for what its tolerances support on the costs that it was given. Where that leaves the
best tour in doubt, the solutions are split in two. Those that share its most expensive arcs are solved with these set
aside, at a finer scale. The others usually cost so much more that the same scale rules them out.

No scale removes the doubt about a continuous variable. There the best tour is settled in fractions, and then cut off.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats, Tour
from ..problem.display import number
from ..problem.errors import SolverError, WrongFormulation, some
from ..run.proof_costs import ProofCosts
from ..run.run import Run, Stop
from ..side.objective import ModelObjective
from ..solvers.dialects import precision_of
from ..solvers.job import INTEGRALITY_TOLERANCE, Outcome, is_integral
from ..solvers.loop import Loop
from ..solvers.options import NO_OPTIONS, SolverOptions
from .objective import Case, ScaledCosts, SolverObjective
from .own_model import OwnModel

_MOST_SPLITS = 100  # each costs up to two more solves, and many near ties would never end
_MUCH_FINER = 8  # a case is solved again, not split, if a new incumbent allows a scale this many times finer
_OBJECTIVE_ERROR = 1e-6  # relative: what a solver's continuous values may add to an objective
_GAP_MARGIN = 0.99  # a solver is asked for a little less than the gap, since its bound is not taken at face value


class _SolverFailed(Exception):
    """Ends a search whose solver crashed, or said what cannot be true. The argument says how."""


class ModelSearch:
    """With `own`, the model is the user's, and any row may matter.

    Otherwise its rows only describe the problem, which checks every tour itself.
    """

    def __init__(
        self, run: Run, model: Model, solver: str, options: SolverOptions = NO_OPTIONS, own: bool = False
    ) -> None:
        self.run = run
        self.model = model
        self._options = options
        self._own = OwnModel(model, run) if own else None
        self.loop = Loop(self._own.for_a_solver() if self._own else model, solver, run, options.passed)
        self.start = None
        if run.tour is not None and run.incumbent.solution is not None:
            self.start = run.incumbent.solution.values if own else model.encode(run.tour)
        self.start_accepted: bool | None = None  # what the solver has said of the first start that it was given
        self._has_started = False
        self._gap = _GAP_MARGIN * run.gap
        self._splits_left = _MOST_SPLITS
        self._first_solver = ""  # the user's, once HiGHS has taken over

    @property
    def remark(self) -> str:
        """For the result's message."""
        if self._first_solver and self.run.tour:
            return f"{self._first_solver} called the model or a part of it infeasible, so highs went on in its place"
        return self._own.checker.remark if self._own else ""

    @property
    def _needs_a_second_opinion(self) -> bool:
        """Whether the solver's "infeasible" is in doubt. HiGHS copes with hard numbers better than CBC."""
        return self._own is not None and self._own.has_hard_rows and "highs" not in self.loop.solver.lower()

    def admit(self, tour: Tour, thorough: bool) -> str | None:
        assert self._own is not None
        values = self._own.values_of(tour, thorough)
        if isinstance(values, str):
            return values
        self._offer(self.run.offer, tour, values)
        return None

    def admit_values(self, feasible: Floats) -> None:
        """`admit`, for values that have passed the model's check."""
        self._offer(self.run.offer, self.model.decode(feasible), feasible)

    def search(self, working: ProofCosts) -> None:
        """One pass on some costs."""
        run = self.run
        working.check()
        try:
            working.raise_bound(self._bound(working, SolverObjective(self.model, working), Case()))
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

    def _bound(self, working: ProofCosts, objective: SolverObjective, case: Case) -> float:
        """A lower bound on the solutions in a case. It is `enough` unless the splits run out."""
        while (given := objective.given(case)) is not None:
            last = self._solve(working, objective, given, case)
            if last.state == "infeasible" and self._needs_a_second_opinion:
                self._first_solver = self.loop.solver
                self.loop.solver = "highs"
                self.loop.options = {}
                continue
            if last.state == "infeasible":
                return math.inf
            bound = given.bound(last.bound, precision_of(self.loop.solver, integer=True))
            if bound >= objective.enough:
                return bound
            working.check()
            self._end_for(self._options.stopping)
            working.check_fit()
            if self._gap:  # the solver met it on the costs that it was given, but it is not met on the true ones
                self._gap = 0.0
                continue
            finer = objective.given(case)
            if finer is None or finer.size * finer.scale * _MUCH_FINER < given.size * given.scale:
                continue
            assert last.values is not None
            if not self._splits_left or not (parts := self._parts(working, objective, given, case, last.values)):
                return bound
            self._splits_left -= 1
            return max(bound, min(self._bound(working, objective, part) for part in parts))
        return math.inf

    def _parts(
        self, working: ProofCosts, objective: SolverObjective, given: ScaledCosts, case: Case, values: Floats
    ) -> Sequence[Case]:
        """Cases that hold all better solutions of one whose bound is in doubt. There are none if it cannot be split."""
        expensive = given.expensive_columns(values, objective.is_binary)
        if len(expensive) and not objective.has_continuous_terms:
            return case.split(expensive)
        arcs = self.model.arc_columns()
        solution = self._checked(values)
        if not (objective.is_own and self._own and arcs and solution and objective.is_binary[arcs[0]].all()):
            return ()
        feasible, tour = solution
        reduction = self.run.reduction
        if reduction.selection and (reduction.vehicles or not feasible[arcs[0]].any()):
            return ()  # other solutions may have all of its arcs, and more
        cheapest = self._own.cheapest(feasible, thorough=True)
        working.offer(tour, cheapest.values)
        _, other_tours = case.split(arcs[0][feasible[arcs[0]] == 1])
        return [other_tours] if cheapest.proven else ()

    def _end_for(self, options: Sequence[str]) -> None:
        """End the run without a proof, if there are options to blame for that."""
        if not options:
            return
        effect = "may weaken its proofs, so its bounds were not used" if self._options.weakening else "ended it early"
        self.run.message = f"the option {some(options)} of {self.loop.solver} {effect}"
        raise Stop("finished")

    def _solve(self, working: ProofCosts, objective: SolverObjective, given: ScaledCosts, case: Case) -> Outcome:
        """The last outcome of a case: solved with a checked solution, or infeasible."""
        run = self.run
        is_root = case == Case()
        loop = self.loop
        if not is_root:
            loop = Loop(case.restrict(loop.model), loop.solver, run, loop.options)

        def take(outcome: Outcome, integer: bool = True) -> None:
            """Use what a solver reports, on the way or at the end of a round."""
            if integer and outcome.values is not None:
                self._take_solution(working, outcome.values, final=outcome.state == "solved")
            bound = given.bound(outcome.bound, precision_of(loop.solver, integer))
            if not is_root or self._options.weakening:
                return
            if bound <= objective.incumbent + objective.leeway:
                working.raise_bound(bound)
            elif outcome.state == "solved":
                raise _SolverFailed(f"{loop.solver} gives a bound above the cost of a known tour")

        def start() -> Floats | None:
            return self.start if is_root else None

        last = Outcome("solved")
        if self.model.families:  # most rows are found far more cheaply on the LP
            for last in loop.rounds(given.costs, integer=False, check=working.check):
                take(last, integer=False)
                working.check()
        if last.state in ("solved", "failed"):  # the MIP needs nothing from the LP
            for last in loop.rounds(given.costs, True, self._gap, start, take, working.check):
                if not self._has_started:
                    self._has_started = True
                    self.start_accepted = last.start_accepted
                take(last)
                run.nodes = last.nodes if run.nodes is None else run.nodes + (last.nodes or 0)
                if working.reached:
                    working.check()
        self._check_outcome(last, is_root)
        return last

    def _checked(self, values: Floats) -> tuple[Floats, Tour] | None:
        """A solver's values, made feasible, and the nodes that they describe; None if they are no solution."""
        if not is_integral(values, self.model.integrality()):
            return None
        if self._own:
            feasible = self._own.solution_near(values)
            return None if feasible is None else (feasible, self.model.decode(feasible))
        try:
            return values, self.model.decode(values)
        except (LookupError, ValueError):  # a decoder takes its formulation's rows for granted
            return None

    def _take_solution(self, working: ProofCosts, given: Floats, final: bool) -> None:
        if (solution := self._checked(given)) is None:
            return
        values, tour = solution
        if self._own is None:
            if working.offer(tour):
                self.start = self.model.encode(tour)
            return
        try:
            self._offer(working.offer, tour, values)
        except WrongFormulation:
            # A fleet's routes are costed on the vehicles that suit them best, which a solver may not have chosen.
            if self.run.reduction.vehicles is None or (self.admit(tour, thorough=False) is not None and final):
                raise

    def _offer(self, offer: Callable[..., bool], tour: Tour, feasible: Floats) -> None:
        """Hand a solution of a user's model to the run, or to the costs of a pass."""
        assert self._own is not None
        if (cost := self.run.reduction.value(tour)) == math.inf:
            return
        values = feasible
        if isinstance(self.run.problem.objective, ModelObjective):
            values = self._own.cheapest(feasible).values
        else:
            self._check_cost(feasible, cost)
        if offer(tour if values is feasible else self.model.decode(values), values=values):
            self.start = values

    def _check_cost(self, values: Floats, cost: float) -> None:
        """The arcs that a solution pays for must be just those of its tour."""
        exact = np.where(np.abs(values - values.round()) < INTEGRALITY_TOLERANCE, values.round(), values)
        terms = self.model.objective.costs * exact
        paid = math.fsum(terms[terms != 0])
        if abs(paid - cost) > _OBJECTIVE_ERROR * np.abs(terms).sum():
            is_a_fleet = self.run.reduction.vehicles is not None
            cause = "build it with by_vehicle=True, if it matters who drives" if is_a_fleet else self._likely_fault()
            raise WrongFormulation(
                f"the objective of {self.model.name} is {number(paid)} for a tour that costs {number(cost)}: {cause}"
            )

    def _likely_fault(self) -> str:
        has_integers = self.model.integrality().any()
        return "the model lacks some rows" if has_integers else "none of the model's variables is integer"

    def _check_outcome(self, last: Outcome, is_root: bool) -> None:
        """Raise, unless a solver's last word can be built on."""
        run = self.run
        if run.remaining > 0:
            self._end_for(self._options.weakening or (self._options.stopping if last.state == "stopped" else ()))
        if last.state == "stopped" or run.remaining == 0:
            run.check()
            raise Stop("time_limit")
        if last.state == "infeasible" and (self._needs_a_second_opinion or not (is_root and run.tour)):
            return
        if last.state == "solved" and last.values is not None and (solution := self._checked(last.values)) is not None:
            _, tour = solution
            if run.reduction.value(tour) < math.inf:
                return
            if self._own:
                raise WrongFormulation(f"the best solution of {self.model.name} is not a tour: {self._likely_fault()}")
        if last.state == "solved" and self._own and self._own.is_undecided:
            run.message = "the solver's best solution could be neither completed to a feasible one nor ruled out"
            raise Stop("solver_error")
        hint = "; a very large coefficient on an integer variable can cause that" if self._own else ""
        cause = f"the solver says {last.state}, but its answer does not pass the checks{hint}"
        raise _SolverFailed(last.message or cause)

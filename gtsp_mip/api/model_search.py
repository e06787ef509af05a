"""Solving a model for a run, trusting no solver's word: each solution is decoded, checked and costed."""

import math

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats, Tour
from ..problem.display import number
from ..problem.errors import InputError, SolverError
from ..problem.fleet import Fleet
from ..problem.run import Run, Stop
from ..problem.scale import solver_scale
from ..solvers.job import Outcome
from ..solvers.loop import Loop


class ModelSearch:
    """With `own`, the model is the user's: any row may matter, and the objective has to be checked too."""

    def __init__(self, run: Run, model: Model, solver: str, threads: int, own: bool = False) -> None:
        self.run, self.model, self.own = run, model, own
        problem, self.cost = run.problem, model._costs()
        self.scale = solver_scale(run.instance, run.unit, problem.matrices[0] if isinstance(problem, Fleet) else None)
        self.loop = Loop(model, solver, run, self.scale, threads, run.seed)
        self.start = model.encode(run.tour) if run.tour and not own else None

    def admit(self, tour: Tour) -> str | None:
        """Take a tour as the start, in either direction if they cost the same. Otherwise say what it breaks."""
        refusal, value = None, self.run.problem.value
        back = tour[:1] + tour[:0:-1]
        for way in (tour, back) if value(back) == value(tour) and not isinstance(self.run.problem, Fleet) else (tour,):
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
        *_, last = Loop(fixed, "highs", self.run, self.scale).rounds(integer=True, check=self.run.check)
        if last.state == "stopped":
            raise Stop("time_limit")
        if last.state != "solved" or last.values is None:
            return values, "the model's rows, whatever the values of the other variables"
        return last.values, None

    def search(self) -> None:
        run, last = self.run, Outcome("solved")
        if self.model.families:  # most rows are found far more cheaply on the LP
            for last in self.loop.rounds(integer=False, check=run.check):
                self._take_bound(last)
                run.check()
        if last.state == "solved":
            for last in self.loop.rounds(True, run.gap, lambda: self.start, self._take, run.check):
                self._take(last)
                run.nodes = last.nodes if run.nodes is None else run.nodes + (last.nodes or 0)
        self._conclude(last)

    def _take(self, outcome: Outcome) -> None:
        if outcome.values is not None and self.model.violation(outcome.values, 1e-5) is None:
            tour = self.model.decode(outcome.values)
            if self.own and self.run.problem.value(tour) < math.inf:
                self._check_objective(outcome.values, tour)
            if self.run.offer(tour):
                self.start = outcome.values if self.own else self.model.encode(tour)
        self._take_bound(outcome)

    def _noise(self, value: float) -> float:
        return 1e-6 * self.scale + 1e-9 * abs(value)

    def _take_bound(self, outcome: Outcome) -> None:
        run, bound = self.run, outcome.bound
        if not math.isfinite(bound) or bound > run.cost + self._noise(bound):
            return  # a bound above a known tour is false
        proof = outcome.state == "solved" and bound >= run.cost - 1e-6 * self.scale - 1e-13 * abs(bound)
        run.prove(run.cost if proof else bound - self._noise(bound))

    def _check_objective(self, values: Floats, tour: Tour) -> None:
        exact = np.where(np.abs(values - values.round()) < 1e-5, values.round(), values)
        objective, cost = float(self.cost @ exact), self.run.problem.value(tour)
        if abs(objective - cost) > 1e-4 * self.scale + 1e-7 * abs(cost):
            raise InputError(
                f"the objective of {self.model.name} is {number(objective)} for a tour that costs {number(cost)}; "
                "solve needs them to be equal. For another objective use to_highs, to_pyomo or to_pulp"
            )

    def _conclude(self, last: Outcome) -> None:
        run = self.run
        if run.bound >= run.cost:
            return
        if last.state == "infeasible" and run.tour is None and run.remaining > 0:
            run.prove(math.inf)
            return
        if last.state == "stopped" or run.remaining == 0:
            raise Stop("time_limit")
        if last.state == "solved" and last.values is not None:
            if self.own and run.problem.value(self.model.decode(last.values)) == math.inf:
                raise InputError(f"the best solution of {self.model.name} is not a tour: the model lacks some rows")
            if run.gap and run.tour:
                raise Stop("gap")
        run.message = last.message or f"the solver says {last.state}, but its answer does not pass the checks"
        if run.tour is None:
            raise SolverError(run.message)
        raise Stop("solver_error")

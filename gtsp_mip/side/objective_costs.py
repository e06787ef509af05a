"""Proofs for a model's own objective."""

from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from ..mip.feasibility import TOLERANCE
from ..problem.arrays import Floats
from ..problem.costs.guess import sampled_rows, typical_in
from ..problem.costs.table import CostTable
from ..problem.costs.tolerance import LARGEST_EXACT, RELATIVE_TOLERANCE, float_below
from ..problem.solution import Solution
from ..run.proof_costs import JUST_ABOVE, Goal
from ..run.run import Run
from ..run.stated import AIM, MOST_UNITS, StatedCosts
from .objective import ModelObjective
from .steering import likely_costs


class ObjectiveCosts(StatedCosts):
    def __init__(self, run: Run, objective: ModelObjective) -> None:
        self.objective = objective
        self._integer = objective.model.integrality()
        linear = objective.linear
        super().__init__(run, linear.unit(self._integer), objective.sense * linear.exact_constant)
        self.raise_bound(objective.least(run.check_clock))

    def _afresh(self) -> Self:
        return type(self)(self.run, self.objective)

    @property
    def table(self) -> CostTable:
        return self.objective.table(self.run.check_clock)

    @cached_property
    def likely_costs(self) -> Floats:
        return likely_costs(self.objective, self.run.check_clock)

    def _guessed_size(self) -> float:
        sample = self.likely_costs[sampled_rows(len(self.likely_costs))]
        return typical_in(sample) * len(self.table.once)

    def _goal_for(self, solution: Solution) -> Goal:
        """It aims at the tolerance for travel costs. Terms on continuous variables may make do with that of rows."""
        assert solution.values is not None
        linear = self.objective.linear
        value = linear.exact_cost(solution.values)
        terms = np.abs(linear.costs * solution.values)
        size = float(terms.sum())
        if self._unit and size < (LARGEST_EXACT if linear.has_only_integers else MOST_UNITS * self._unit):
            cutoff = -float_below(self._unit * Fraction(1 - JUST_ABOVE) - value)
            return Goal(float(value), size, cutoff, exact=True, slack=Fraction(0), sufficient=True)
        tolerance = RELATIVE_TOLERANCE * (size or self._least_coefficient)
        cutoff = float(value - Fraction(AIM * tolerance))
        slack = Fraction(tolerance + TOLERANCE * terms[~self._integer].sum())
        return Goal(float(value), size, cutoff, exact=False, slack=slack, sufficient=True)

    @cached_property
    def _least_coefficient(self) -> float:
        """It stands in for the size of a solution all of whose terms are 0."""
        sizes = np.abs(self.objective.linear.costs)
        return float(sizes[sizes > 0].min(initial=1))

"""Proofs for a model's own objective. `problem.costs.tolerance` has the rule by which they end."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..mip.feasibility import TOLERANCE
from ..problem.arrays import Floats
from ..problem.costs.guess import sampled_rows, typical_in
from ..problem.costs.table import CostTable
from ..problem.costs.tolerance import LARGEST_EXACT, RELATIVE_TOLERANCE, float_below
from ..run.proof_costs import ANY_SOLUTION, JUST_ABOVE, EndOfPass, Goal, ProofCosts
from ..run.run import Incumbent, Run
from .objective import ModelObjective
from .steering import likely_costs

_MOST_UNITS = 1e12  # in a solution's terms; beyond it, the floats of fractions could be a hundredth of one off
_AIM = 0.9  # of the tolerance, which leaves room for a cutoff that moves with the incumbent's size
_POOR_SCALE = 100  # a pass begins again if it was scaled for solutions this many times larger or smaller


class ObjectiveCosts(ProofCosts):
    """The objective as it stands, to be minimised and without its constant.

    Attributes
    ----------
    pays_to_begin_again
        An engine may set this. It is asked once for each new incumbent.
    """

    def __init__(self, run: Run, objective: ModelObjective) -> None:
        self.run = run
        self.objective = objective
        self.pays_to_begin_again: Callable[[], bool] = lambda: False
        self._integer = objective.model.integrality()
        self._unit = objective.linear.unit(self._integer)
        self._seen: Incumbent | None = None  # the last incumbent that `goal` has taken into account
        self._considered = run.incumbent  # and the last that `check_fit` has
        self._goal = ANY_SOLUTION
        self._lowest_cutoff = math.inf  # engines have pruned against it, so their bounds say nothing beyond it
        self._is_outdated = False
        self.size = self._size()
        self.bound = -math.inf
        self.raise_bound(objective.least(run.check_clock))

    @property
    def table(self) -> CostTable:
        return self.objective.table(self.run.check_clock)

    @cached_property
    def likely_costs(self) -> Floats:
        return likely_costs(self.objective, self.run.check_clock)

    @property
    def unit(self) -> float:
        return float(self._unit) if self.goal.exact else 0.0

    def _size(self) -> float:
        if self.run.tour is not None and self.goal.size:
            return self.goal.size
        sample = self.likely_costs[sampled_rows(len(self.likely_costs))]
        return typical_in(sample) * len(self.table.once)

    @property
    def goal(self) -> Goal:
        incumbent = self.run.incumbent
        if incumbent is not self._seen and incumbent.solution is not None:
            assert incumbent.solution.values is not None
            self._seen = incumbent
            self._goal = self._goal_for(incumbent.solution.values)
            self._lowest_cutoff = min(self._lowest_cutoff, self._goal.cutoff)
        return self._goal

    def _goal_for(self, values: Floats) -> Goal:
        """It aims at the tolerance for travel costs. Terms on continuous variables may make do with that of rows."""
        linear = self.objective.linear
        value = linear.exact_cost(values)
        terms = np.abs(linear.costs * values)
        size = float(terms.sum())
        if self._unit and size < (LARGEST_EXACT if linear.has_only_integers else _MOST_UNITS * self._unit):
            cutoff = -float_below(self._unit * Fraction(1 - JUST_ABOVE) - value)
            return Goal(float(value), size, cutoff, exact=True, slack=Fraction(0), sufficient=True)
        tolerance = RELATIVE_TOLERANCE * (size or self._least_coefficient)
        cutoff = float(value - Fraction(_AIM * tolerance))
        slack = Fraction(tolerance + TOLERANCE * terms[~self._integer].sum())
        return Goal(float(value), size, cutoff, exact=False, slack=slack, sufficient=True)

    @cached_property
    def _least_coefficient(self) -> float:
        """It stands in for the size of a solution all of whose terms are 0."""
        sizes = np.abs(self.objective.linear.costs)
        return float(sizes[sizes > 0].min(initial=1))

    def raise_bound(self, bound: float) -> None:
        if bound <= self.bound:
            return
        self.bound = bound
        if not self.reached:
            shown = Fraction(min(bound, self._lowest_cutoff))
            if self._unit:
                shown = math.ceil(shown / self._unit) * self._unit
            self.run.raise_bound(float(shown + self.objective.sense * self.objective.linear.exact_constant))

    @property
    def reached(self) -> bool:
        return self.bound >= self.cutoff

    def check_fit(self) -> None:
        if self.run.incumbent is self._considered:
            return
        self._considered = self.run.incumbent
        is_poorly_scaled = not 1 / _POOR_SCALE < (self.goal.size or self.size) / self.size < _POOR_SCALE
        if not self.reached and (is_poorly_scaled or self.pays_to_begin_again()):
            self._is_outdated = True
            raise EndOfPass

    def successor(self) -> "ObjectiveCosts | None":
        """A better solution can have far smaller terms, and then needs more than the engine has pruned against."""
        needs_more = self.reached and not self.is_proof and self.cutoff > self._lowest_cutoff
        return ObjectiveCosts(self.run, self.objective) if self._is_outdated or needs_more else None

    @property
    def is_proof(self) -> bool:
        goal = self.goal
        shown = min(self.bound, self._lowest_cutoff)
        return shown >= goal.cutoff or (not goal.exact and shown >= goal.value - goal.slack)

    @property
    def is_final(self) -> bool:
        return self.reached and self.is_proof

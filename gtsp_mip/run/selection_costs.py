"""Proofs for one route with optional clusters or a budget."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from ..problem.arrays import Floats
from ..problem.costs.guess import power_of_two, typical_cost
from ..problem.costs.table import CostTable
from ..problem.costs.tolerance import RELATIVE_TOLERANCE, exact_sum, float_below
from ..problem.costs.units import common_unit
from ..problem.solution import Solution
from .proof_costs import Goal
from .run import Run
from .stated import AIM, MOST_UNITS, StatedCosts

_ALMOST_A_UNIT = Fraction(99, 100)  # a bound must come this near to the incumbent; the rest is for rounding
_TIE_BREAKING = 0.25  # of the distance to the cutoff: the most that lengths may take off a bound on the prize
_FEWEST_UNITS = 1e-290  # smaller numbers would lose their digits
_ROOM = 1e-12  # relative: the incumbent's value, and a sum with the least length, are not off by as much


class SelectionCosts(StatedCosts):
    """A tour costs its arcs in the `table`, the `visit_costs` and `skip_costs` of the clusters, and `shift`.

    With prizes the arcs do not count. But an LP without costs on them would wander, so they get a small part of their
    lengths, and `shift` is as much of the budget, negated. That only lowers the cost of a tour within the budget.

    Attributes
    ----------
    lengths
        The costs that the budget counts, with inf where no tour goes.
    visit_costs, skip_costs
        Shape (clusters,). The latter is inf for one that every better tour visits, whose prize is then a constant.
    """

    def __init__(self, run: Run) -> None:
        assert run.reduction.selection is not None
        self.run = run
        self.selection = selection = run.reduction.selection
        self._travel = run.reduction.cost_table(run.check_clock)
        self.lengths = self._travel.costs
        self.budget = selection.generous_budget(self.lengths)
        worth = selection.worth
        self._least_length = float_below(self._travel.trivial_bound()) + min(0.0, float(selection.node_costs.min()))
        # A cluster is as good as required if to skip it is worse than the incumbent, which therefore visits it too.
        if selection.for_prizes:
            assert run.problem.prizes is not None
            all_prizes = exact_sum(run.problem.prizes)
            is_needed = np.array([Fraction(prize) - all_prizes > run.value + abs(run.value) * _ROOM for prize in worth])
            is_optional = selection.is_optional & ~is_needed
            self.visit_costs = 0.0 - worth * is_optional
            self.skip_costs = np.where(is_optional, 0, np.inf)
            constant = exact_sum(worth[is_optional]) - all_prizes
            unit = common_unit([self.visit_costs])
        else:
            is_optional = selection.is_optional & (worth + self._least_length <= run.value + abs(run.value) * _ROOM)
            self.visit_costs = np.zeros(len(worth))
            self.skip_costs = np.where(is_optional, worth, np.inf)
            constant = Fraction(0)
            own = run.reduction.base.costs
            is_an_arc = np.isfinite(self.lengths[: len(own), : len(own)])
            unit = common_unit([own[is_an_arc], selection.node_costs, worth])
        super().__init__(run, Fraction(repr(unit)), constant)
        self.raise_bound(self._trivial_bound())

    def _afresh(self) -> Self:
        return type(self)(self.run)

    def _trivial_bound(self) -> float:
        least = float_below(exact_sum(self.visit_costs)) if self.selection.for_prizes else self._least_length
        return least - float(self._unit) * (1 - _ALMOST_A_UNIT) / 2

    @cached_property
    def _length_weight(self) -> float:
        """What a unit of length costs in the `table`. It is a power of two, so the products are exact."""
        if not self.selection.for_prizes:
            return 1.0
        room = float(self._unit) if self.goal.exact and self._unit else RELATIVE_TOLERANCE * self.size
        span = self.budget - min(0.0, self._least_length)
        return power_of_two(max(_TIE_BREAKING * room / 2 / (abs(span) or 1), _FEWEST_UNITS))

    @cached_property
    def table(self) -> CostTable:
        return replace(self._travel, costs=self.lengths * self._length_weight)

    @property
    def shift(self) -> float:
        return -self._length_weight * self.budget if self.selection.for_prizes else 0.0

    @property
    def likely_costs(self) -> Floats:
        return self.lengths

    def _guessed_size(self) -> float:
        if self.selection.for_prizes:
            return float(-self.visit_costs.sum()) or 1.0
        return typical_cost(self.run.instance) * len(self.skip_costs)

    def _goal_for(self, solution: Solution) -> Goal:
        terms = self.run.incumbent.terms
        value = exact_sum(terms) - self._constant
        size = abs(float(value)) if self.selection.for_prizes else math.fsum(map(abs, terms))
        if self._unit and size < MOST_UNITS * self._unit:
            cutoff = -float_below(self._unit * _ALMOST_A_UNIT - value)
            return Goal(float(value), size, cutoff, exact=True, slack=Fraction(0), sufficient=True)
        tolerance = RELATIVE_TOLERANCE * (math.fsum(map(abs, terms)) or self._least_term)
        return Goal(float(value), size, float(value - Fraction(AIM * tolerance)), False, Fraction(tolerance), True)

    @cached_property
    def _least_term(self) -> float:
        """It stands in for the size of a solution all of whose terms are 0."""
        sizes = (
            self.selection.worth
            if self.selection.for_prizes
            else np.r_[self.selection.worth, np.abs(self.lengths).ravel()]
        )
        return float(sizes.min(where=sizes > 0, initial=1))

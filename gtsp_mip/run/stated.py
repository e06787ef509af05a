"""Proofs on an objective as it stands, which is only scaled. `problem.costs.tolerance` has the rule that ends them."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Self

from ..problem.solution import Solution
from .proof_costs import ANY_SOLUTION, EndOfPass, Goal, ProofCosts
from .run import Incumbent, Run

MOST_UNITS = 1e12  # in a solution's terms; beyond it, the floats of fractions could be a hundredth of one off
AIM = 0.9  # of the tolerance, which leaves room for a cutoff that moves with the incumbent's size
_POOR_SCALE = 100  # a pass begins again if it was scaled for solutions this many times larger or smaller


class StatedCosts(ProofCosts):
    """An objective that is minimised, without its `constant`. Any two solutions differ by a multiple of `exact_unit`.

    Attributes
    ----------
    pays_to_begin_again
        An engine may set this. It is asked once for each new incumbent.
    """

    def __init__(self, run: Run, exact_unit: Fraction, constant: Fraction) -> None:
        self.run = run
        self.pays_to_begin_again: Callable[[], bool] = lambda: False
        self._unit = exact_unit
        self._constant = constant
        self._seen: Incumbent | None = None  # the last incumbent that `goal` has taken into account
        self._considered = run.incumbent  # and the last that `check_fit` has
        self._goal = ANY_SOLUTION
        self._lowest_cutoff = math.inf
        self._is_outdated = False
        self.size = self.goal.size if run.tour is not None and self.goal.size else self._guessed_size()
        self.bound = -math.inf

    @abstractmethod
    def _guessed_size(self) -> float: ...

    @abstractmethod
    def _goal_for(self, solution: Solution) -> Goal: ...

    @abstractmethod
    def _afresh(self) -> Self:
        """The same for another pass."""

    @property
    def unit(self) -> float:
        return float(self._unit) if self.goal.exact else 0.0

    @property
    def goal(self) -> Goal:
        incumbent = self.run.incumbent
        if incumbent is not self._seen and incumbent.solution is not None:
            self._seen = incumbent
            self._goal = self._goal_for(incumbent.solution)
            self._lowest_cutoff = min(self._lowest_cutoff, self._goal.cutoff)
        return self._goal

    def raise_bound(self, bound: float) -> None:
        if bound <= self.bound:
            return
        self.bound = bound
        if not self.reached:
            shown = Fraction(min(bound, self._lowest_cutoff))
            if self._unit:
                shown = math.ceil(shown / self._unit) * self._unit
            self.run.raise_bound(float(shown + self._constant))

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

    def successor(self) -> Self | None:
        """A better solution can have far smaller terms, and then needs more than the engine has pruned against."""
        needs_more = self.reached and not self.is_proof and self.cutoff > self._lowest_cutoff
        return self._afresh() if self._is_outdated or needs_more else None

    @property
    def is_proof(self) -> bool:
        goal = self.goal
        shown = min(self.bound, self._lowest_cutoff)
        return shown >= goal.cutoff or (not goal.exact and shown >= goal.value - goal.slack)

    @property
    def is_final(self) -> bool:
        return self.reached and self.is_proof

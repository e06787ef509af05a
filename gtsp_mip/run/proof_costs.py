"""What an engine or a solver minimises in one pass of a proof, and the goal that its bound must reach."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..problem.arrays import Floats
from ..problem.costs.table import CostTable
from .run import Incumbent, Run

JUST_ABOVE = 1e-6  # of a unit: a bound must clear the next cheaper integer cost by this, which floats can see


class EndOfPass(Exception):
    """Unwinds an engine that has reached its goal, or whose costs are out of date."""


@dataclass(frozen=True)
class Goal:
    """What a proof of the incumbent must show, in the costs of the pass.

    Attributes
    ----------
    value
        The incumbent's.
    size
        The size of the sums that an engine has to get right: its absolute costs, or more if others cancel.
    cutoff
        A bound that reaches this shows that nothing beats it.
    exact
        Whether that rules out every better solution, however slightly better.
    slack
        In the user's costs, by how much a solution might still be better.
    sufficient
        Whether that is within the tolerance. It is, unless rounding has blurred the costs too much.
    """

    value: float
    size: float
    cutoff: float
    exact: bool
    slack: Fraction
    sufficient: bool


ANY_SOLUTION = Goal(math.inf, math.inf, math.inf, exact=True, slack=Fraction(0), sufficient=True)


class News(NamedTuple):
    """What one process has learnt, and another must know to share its pruning.

    `least` are the working costs of the arcs of the cheapest tour, which rounding can make another than the incumbent.
    """

    incumbent: Incumbent
    lowest_cutoff: float
    least: list[float] | None = None


class ProofCosts(ABC):
    """The travel costs as `WorkingCosts`, or a model's own objective as `ObjectiveCosts`.

    Attributes
    ----------
    bound
        The best lower bound that an engine has given, in these costs.
    size
        About what a good solution costs here. It is only for scaling.
    """

    run: Run
    bound: float
    size: float
    _lowest_cutoff: float  # engines have pruned against it, so their bounds say nothing beyond it

    @property
    @abstractmethod
    def table(self) -> CostTable:
        """What each arc adds. It is inf for one that cannot be in a better solution."""

    @property
    def likely_costs(self) -> Floats:
        """In the shape of the table: costs on which the cheap tours are good solutions. They only steer."""
        return self.table.costs

    @property
    def must_be_seen(self) -> float:
        """An LP gets the costs up to this size as they are, however far they are beyond `size`."""
        return 0.0

    @property
    @abstractmethod
    def unit(self) -> float:
        """A number of which any two solutions differ by a multiple, or 0 if none is known."""

    @property
    @abstractmethod
    def goal(self) -> Goal: ...

    @property
    def cutoff(self) -> float:
        return self.goal.cutoff

    def offer(self, tour: Iterable[int], values: Floats | None = None) -> bool:
        """`Run.offer`, for engines."""
        return self.run.offer(tour, values=values)

    def news(self) -> News:
        cutoff = self.cutoff
        return News(self.run.incumbent, min(cutoff, self._lowest_cutoff))

    def take_in(self, news: News) -> None:
        """From a copy of these costs in another process."""
        if news.incumbent.solution is not None:
            self.run.offer_solution(news.incumbent.solution, news.incumbent.tour)
        self._lowest_cutoff = min(self._lowest_cutoff, news.lowest_cutoff)

    @abstractmethod
    def raise_bound(self, bound: float) -> None:
        """Record a lower bound, in these costs, on the solutions that beat the incumbent."""

    @property
    @abstractmethod
    def reached(self) -> bool:
        """Whether the bound has reached the cutoff."""

    def check(self) -> None:
        """Raise `EndOfPass` if the bound has reached the cutoff, and `Stop` if the run should end."""
        if self.reached:
            raise EndOfPass
        self.run.check()

    @abstractmethod
    def check_fit(self) -> None:
        """Raise `EndOfPass` if a new incumbent makes it pay to begin again."""

    @abstractmethod
    def successor(self) -> "ProofCosts | None":
        """The costs for another pass, or None if there is no use in one."""

    @property
    @abstractmethod
    def is_proof(self) -> bool:
        """The rule for "optimal", and for "infeasible" where there is no solution."""

    @property
    @abstractmethod
    def is_final(self) -> bool:
        """Whether the proof is complete, and no other pass could make its tolerance smaller."""

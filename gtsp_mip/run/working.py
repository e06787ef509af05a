"""The travel costs as proofs are made on them. They are rewritten anew as better tours are found.

A float has 16 digits and a solver sees about 10, but users' costs can span 100. So engines never see those
costs. They get a table in which solutions keep their order and which is as narrow as the incumbent allows, and
they report bounds in it. Only `prove` turns such a bound into "optimal", by the rule in `tolerance`.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import product

import numpy as np

from ..problem.arrays import Floats, Tour
from ..problem.costs import steps
from ..problem.costs.guess import sampled_rows, typical_in
from ..problem.costs.table import CostTable
from ..problem.costs.tiers import close_gaps, count_in_units
from ..problem.costs.tolerance import (
    LARGEST_EXACT,
    RELATIVE_TOLERANCE,
    exact_sum,
    float_below,
    is_cheaper,
    is_within_tolerance,
    magnitude,
)
from ..problem.costs.trimming import drop_expensive_arcs, set_constants_aside
from ..problem.instance import costs_of
from .proof_costs import ANY_SOLUTION, JUST_ABOVE, EndOfPass, Goal, News, ProofCosts
from .run import Incumbent, Run

_ORDINARY_UNITS = 1e7  # integer costs up to this size trouble no engine, and are left as they are
_MOST_ROUNDS = 6  # of rewriting; each can uncover work for the next, and three are rarely needed
_MUCH_FINER = 10  # a proof begins again for costs that are better by this factor, and not for less
_POOR_GUESS = 100  # and an engine does if it was scaled for tours this many times larger or smaller
_CANCELLED_SHARE = 1e-3  # of negative costs counts as size: they must be seen, but need not be to nine digits
_SLACK_SHARES = (0.9, 0.1, 1e-3)  # of the tolerance: the first that leaves room for the rewriting's errors is used


class WorkingCosts(ProofCosts):
    """A run's costs, rewritten for its incumbent. They stay valid for all later tours."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.bound = -math.inf
        self._true_bound: Fraction | None = None
        self._considered = run.incumbent  # the last tour for which other costs were considered
        self._better: WorkingCosts | None = None  # those that ended a pass, kept for the next
        self._make_table(self._rewrite)
        if not self.goal.sufficient:  # beside huge negative costs, closing the tiers can blur a small tour
            self._make_table(self._only_drop)
        self.largest = self.table.largest()
        self.size = self._size()

    @property
    def table(self) -> CostTable:
        return self._table

    @property
    def unit(self) -> float:
        return 1.0 if self.table.integral else 0.0

    def _make_table(self, rewrite: Callable[[], None]) -> None:
        """Begin again from the problem's own costs, and `rewrite` them unless they are ordinary."""
        costs_of(self.run.instance, self.run.check_clock)
        self._table = self.run.reduction.cost_table(self.run.check_clock)
        if self.run.bound == -math.inf:  # an engine's first bounds can be far lower, even negative on positive costs
            self.run.raise_bound(float_below(steps.restore(self.table.steps, self.table.trivial_bound())))
        self._seen: Incumbent | None = None  # the last incumbent that `goal` has taken into account
        self._least: list[float] | None = None  # the arcs of the cheapest tour so far, in these costs
        self._goal: Goal | None = None
        self._lowest_cutoff = math.inf
        count_in_units(self.table)
        self._ordinary = self._are_ordinary()
        if not self._ordinary:
            rewrite()
        self._cancellation = 0.0 if self._ordinary else self.table.cancellation()

    def _are_ordinary(self) -> bool:
        """Whether the costs are small integers, with no constant that outweighs their differences."""
        if not self.table.integral:
            return False
        largest = self.table.largest()
        modest_arcs = ((block != 0) & (np.abs(block) <= largest / 2) for _, block in self.table.blocks())
        return largest <= _ORDINARY_UNITS and any(found.any() for found in modest_arcs)

    def _rewrite(self) -> None:
        """Narrow the table until no step helps any more."""
        table = self.table
        tour = self.run.tour
        if tour is None:
            close_gaps(table)
            return
        known = self.run.reduction.places(tour)
        for _ in range(_MOST_ROUNDS):
            steps_before = len(table.steps)
            drop_expensive_arcs(table, known)
            close_gaps(table)
            set_constants_aside(table, known)
            if len(table.steps) == steps_before:
                return

    def _only_drop(self) -> None:
        assert self.run.tour is not None
        drop_expensive_arcs(self.table, self.run.reduction.places(self.run.tour))
        count_in_units(self.table)

    def _size(self) -> float:
        if self.run.tour is not None:
            return self.goal.size or self.largest or 1.0
        sample = self.table.costs[sampled_rows(len(self.table.costs))]
        return typical_in(sample) * len(self.table.once)

    def offer(self, tour: Iterable[int], values: Floats | None = None) -> bool:
        """Where rounding has blurred these costs, the tour may be the best only here."""
        nodes = tuple(map(int, tour))
        kept = self.run.offer(nodes, values=values)
        if not kept and self.table.steps and self.run.reduction.value(nodes) < math.inf:
            self._consider(nodes)
        return kept

    def _consider(self, tour: Tour) -> None:
        reduction = self.run.reduction
        self._consider_legs(self.table.costs[reduction.places(reduction.canonicalise(tour))].tolist())

    def news(self) -> News:
        return super().news()._replace(least=self._least)

    def take_in(self, news: News) -> None:
        super().take_in(news)
        if news.least is not None:
            self._consider_legs(news.least)

    def _consider_legs(self, legs: list[float]) -> None:
        if math.inf not in legs and (self._least is None or is_cheaper(legs, self._least)):
            self._least = legs
            self._goal = None

    @property
    def goal(self) -> Goal:
        incumbent = self.run.incumbent
        if incumbent is not self._seen and incumbent.tour is not None:
            self._seen = incumbent
            self._goal = None
            self._consider(incumbent.tour)
        if self._goal is None:
            self._goal = ANY_SOLUTION if self._least is None else self._goal_for(self._least, incumbent)
            self._lowest_cutoff = min(self._lowest_cutoff, self._goal.cutoff)
        return self._goal

    def _goal_for(self, legs: list[float], incumbent: Incumbent) -> Goal:
        """The goal where the cheapest tour has arcs of the working costs `legs`."""
        value = math.fsum(legs)
        own_size = magnitude(legs)
        wide_size = own_size + _CANCELLED_SHARE * self._cancellation
        if self.table.integral and own_size < LARGEST_EXACT:
            cutoff = max(value - 1 + JUST_ABOVE, math.nextafter(value - 1, math.inf))
            size = wide_size if self._cancellation < LARGEST_EXACT else own_size
            return Goal(
                value, size, cutoff, True, Fraction(0), is_within_tolerance(self._restore(value), incumbent.terms)
            )
        for size, share in product((wide_size, own_size), _SLACK_SHARES):
            cutoff = value - share * RELATIVE_TOLERANCE * size
            if sufficient := is_within_tolerance(self._restore(cutoff), incumbent.terms):
                break
        return Goal(value, size, cutoff, False, exact_sum(incumbent.terms) - self._restore(cutoff), sufficient)

    def _restore(self, bound: float) -> Fraction:
        return steps.restore(self.table.steps, Fraction(bound))

    def raise_bound(self, bound: float) -> None:
        if bound <= self.bound:
            return
        self.bound = bound
        if not self.reached:
            bound = min(bound, self._lowest_cutoff)
            self._note(self._restore(math.ceil(bound) if self.table.integral else bound))

    def _note(self, true_bound: Fraction) -> None:
        if self._true_bound is None or true_bound > self._true_bound:
            self._true_bound = true_bound
            self.run.raise_bound(float(true_bound))

    @property
    def reached(self) -> bool:
        return self.bound >= self.cutoff and not self._tightened

    @property
    def _tightened(self) -> bool:
        """Whether the cutoff has risen: a slightly better tour can have far smaller absolute costs."""
        return self.cutoff > self._lowest_cutoff

    def check_fit(self) -> None:
        """Raise `EndOfPass` if a new incumbent allows a table with a much narrower range, on which to begin again."""
        if self._ordinary or self.run.incumbent is self._considered:
            return
        if self._tightened:
            raise EndOfPass
        fresh = WorkingCosts(self.run)
        poorly_scaled = not 1 / _POOR_GUESS < fresh.size / self.size < _POOR_GUESS
        if poorly_scaled or fresh.largest * _POOR_GUESS < self.largest or fresh.show_more_than(self):
            self._better = fresh
            raise EndOfPass
        self._considered = self.run.incumbent

    def show_more_than(self, other: "WorkingCosts") -> bool:
        """Whether a proof on these costs would have a clearly smaller tolerance than one on the others."""
        own = self.goal
        theirs = other.goal
        if own.sufficient != theirs.sufficient:
            return own.sufficient
        return not theirs.exact and (own.exact or own.slack * _MUCH_FINER < theirs.slack)

    @property
    def is_final(self) -> bool:
        return self.reached and self.goal.sufficient and (self.goal.exact or self.run.incumbent is self._considered)

    def successor(self) -> "WorkingCosts | None":
        if self.is_final or self._ordinary or self.run.incumbent is self._considered:
            return None
        fresh = self._better
        if fresh is None or fresh._considered is not self.run.incumbent:
            fresh = WorkingCosts(self.run)
        done = self.reached and self.goal.sufficient
        return fresh if not done or fresh.show_more_than(self) else None

    @property
    def is_proof(self) -> bool:
        if self.reached:
            return self.goal.sufficient
        if self.goal.exact or self._true_bound is None:
            return False
        # The cutoff often asks for more than this.
        return is_within_tolerance(self._true_bound, self.run.incumbent.terms)

"""Whether a tour satisfies the side constraints. No tour reaches the run without passing here."""

from contextlib import suppress

import numpy as np

from ..mip.feasibility import TOLERANCE
from ..problem.arrays import Floats, Ints
from ..run.proof_costs import ProofCosts
from ..run.run import Run
from .constraints import NO_ARC, SideConstraints
from .feasibility.checker import FeasibilityChecker, Undecided, Violation
from .feasibility.optimiser import Cheapest, Optimiser
from .propagation import Propagator, Violations

_CLEAR_EXCESS = 1e-9  # of a row's size: no rounding in propagation comes near this


class TourChecker:
    """Puts tours to a `FeasibilityChecker` of the rows as the user wrote them. The pool only supplies a guess.

    Attributes
    ----------
    feasibility
        That checker.
    """

    def __init__(self, side: SideConstraints, run: Run) -> None:
        self.side = side
        self._run = run
        self._propagator = Propagator(side)
        self.feasibility = FeasibilityChecker(side.model, side.users_blocks, side.families, run)
        self._of_tour = np.arange(side.model.n_variables) < side.columns.first_added
        self._optimiser = Optimiser(self.feasibility, side.model.objective)
        self._cheapest_added = np.where(side.added_costs < 0, side.bounds.upper, side.bounds.lower)
        self._tried: set[bytes] = set()

    @property
    def propagator(self) -> Propagator:
        """A propagator for the rows that are in the pool now."""
        if self._propagator.rows is not self.side.rows:
            self._propagator = Propagator(self.side)
        return self._propagator

    def try_out(self, costs: ProofCosts, tour: Ints) -> None:
        """Offer a tour, if it is feasible and seems to beat the incumbent. No proof rests on a refusal here."""
        side = self.side
        columns = side.columns_in(tour)
        if NO_ARC in columns or not self._is_better(costs, tour, self._cheapest_added):
            return
        key = np.sort(columns).tobytes()
        if key in self._tried:
            return
        found = self.propagator.violations(tour[None])
        if self._clear_violation(found) is None and self._is_better(costs, tour, found.added[0]):
            with suppress(Undecided):
                outcome = self._complete(self._values(tour, found.added[0]), thorough=False)
                if not isinstance(outcome, Violation):
                    self._offer(costs, tour, outcome, thorough=False)
        self._tried.add(key)

    def admit(self, tour: Ints, thorough: bool) -> str | None:
        """Offer a tour to the run, or else say what it violates. Raises `Undecided`."""
        outcome = self.values_of(tour, thorough)
        if isinstance(outcome, str):
            return outcome
        self._run.offer(tour, values=self._cheapest(outcome, thorough=False).values)
        return None

    def settle(self, costs: ProofCosts, tour: Ints) -> bool:
        """Offer a tour with its cheapest values, unless it is proven to have none. Returns whether either was done."""
        try:
            outcome = self.values_of(tour, thorough=True)
        except Undecided:
            return False
        return isinstance(outcome, str) or self._offer(costs, tour, outcome, thorough=True)

    def values_of(self, tour: Ints, thorough: bool) -> Floats | str:
        """Feasible values, or what the tour violates. Only a `thorough` refusal is a proof."""
        if NO_ARC in self.side.columns_in(tour):
            return "the choice of variables: one of its arcs has none"
        found = self.propagator.violations(tour[None])
        if not thorough and (row := self._clear_violation(found)) is not None:
            return self.side.label(row)
        outcome = self._complete(self._values(tour, found.added[0]), thorough)
        return outcome.description if isinstance(outcome, Violation) else outcome

    def _clear_violation(self, found: Violations) -> int | None:
        rows = found.rows[found.excess > _CLEAR_EXCESS * self.side.sizes[found.rows] + TOLERANCE]
        return int(rows.min()) if len(rows) else None

    def cut_off(self, costs: ProofCosts, tour: Ints, added: Floats) -> bool:
        """Offer a tour that the LP takes for feasible, or else add a cut against it. Returns whether there is a cut.

        The LP misses a violation that is small beside the row's other numbers, and would come back to it in every
        subproblem. `added` are its values of the added variables.
        """
        if not self._is_better(costs, tour, added):
            return False
        values = self._values(tour, added)
        try:
            outcome = self._complete(values, thorough=False)
        except Undecided:
            return False
        if isinstance(outcome, Violation):
            self.side.add_to_pool(outcome.cut(values))
            return True
        self._offer(costs, tour, outcome, thorough=False)
        return False

    def _offer(self, costs: ProofCosts, tour: Ints, feasible: Floats, thorough: bool) -> bool:
        """Hand on a tour, from the depot or else the first cluster. Returns whether its values are proven cheapest."""
        depot = self.side.depot
        first = self._run.instance.cluster_of[tour].argmin() if depot is None else (tour == depot).argmax()
        values, proven = self._cheapest(feasible, thorough)
        costs.offer(np.roll(tour, -first), values)
        return proven

    def _cheapest(self, feasible: Floats, thorough: bool) -> Cheapest:
        return self._optimiser.cheapest(feasible, self._of_tour, thorough=thorough, learn=self.side.add_to_pool)

    def _is_better(self, costs: ProofCosts, tour: Ints, added: Floats) -> bool:
        """With some values of the added variables."""
        following = np.roll(tour, -1)
        driven = tour != following  # a vehicle that stays at home costs nothing
        on_arcs = costs.table.costs[tour[driven], following[driven]].sum()
        return bool(on_arcs + self.side.depots_cost + self.side.added_costs @ added < costs.goal.value)

    def _values(self, tour: Ints, added: Floats) -> Floats:
        """A tour's value for each column of the user's model. The variables that presolve has added are left off."""
        values = np.r_[np.zeros(self.side.columns.first_added), added]
        columns = self.side.columns_in(tour)
        values[columns[columns >= 0]] = 1
        return values[: len(self._of_tour)]

    def _complete(self, values: Floats, thorough: bool) -> Floats | Violation:
        return self.feasibility.complete(values, self._of_tour, thorough=thorough, learn=self.side.add_to_pool)

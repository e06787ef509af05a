"""A user's model on a MIP solver: the solver gets a relaxation, and each of its solutions is checked or cut off."""

from collections.abc import Callable

import numpy as np

from ..mip.blocks import Blocks, Rows, stacked
from ..mip.families import Family
from ..mip.model import Model
from ..problem.arrays import Floats, Tour
from ..run.run import Run
from ..side.feasibility.checker import FeasibilityChecker, Undecided, Violation
from ..side.feasibility.optimiser import Cheapest, Optimiser
from ..side.user_rows import values_of
from .solver_rows import SolverRows


class OwnModel:
    """`checker` decides on all of the model's rows."""

    def __init__(self, model: Model, run: Run) -> None:
        self._model = model
        self.checker = FeasibilityChecker(model, list(model.rows.values()), list(model.families.values()), run)
        self._solver_rows = SolverRows(model, self.checker.domain)
        self._optimiser = Optimiser(self.checker, model.objective)
        # The last solution that was checked, and what came of it: None if it was undecided.
        self._checked: Floats | None = None
        self._outcome: Floats | Violation | None = None

    @property
    def has_hard_rows(self) -> bool:
        return self._solver_rows.has_hard_rows

    def for_a_solver(self) -> Model:
        """A copy with relaxed rows, and one family that stands for the model's own and for the cuts."""
        model = self._model
        copy = model.copy()
        copy.rows = Blocks({name: self._solver_rows.relaxed(rows) for name, rows in model.rows.items()})
        name = model.free_name("generated")
        copy.families = Blocks({name: Family(name, self._separate)})
        return copy

    def _separate(self, values: Floats) -> Rows:
        """The families' rows for a point, and a cut against it if it is integer and infeasible."""
        model = self._model
        is_integer = (values == values.round())[self.checker.domain.integer].all()
        outcome = self._check(values) if is_integer else None
        if isinstance(outcome, np.ndarray) and not self._solver_rows.has_continuous_costs:
            return stacked("", [])  # whatever the solver's own continuous values violate, others do not
        blocks = [self._solver_rows.relaxed(model.separated(family, values)) for family in model.families.values()]
        if isinstance(outcome, Violation):
            blocks.append(outcome.cut(values))
        return stacked("", blocks)

    def cheapest(
        self, feasible: Floats, thorough: bool = False, learn: Callable[[Rows], None] = lambda rows: None
    ) -> Cheapest:
        """The cheapest values with the same tour. Without arcs to tell that by, all integer variables stay."""
        model = self._model
        fixed = self.checker.domain.integer
        if (arcs := model.arc_columns()) is not None:
            fixed = np.zeros(model.n_variables, dtype=bool)
            fixed[arcs[0]] = True
            fixed[model.node_block.columns if model.node_block else []] = True
        return self._optimiser.cheapest(feasible, fixed, thorough=thorough, learn=learn)

    def values_of(self, tour: Tour, thorough: bool) -> Floats | str:
        """All of a tour's values, or what it violates."""
        return values_of(self._model, self.checker, tour, thorough)

    def solution_near(self, values: Floats) -> Floats | None:
        """Feasible values with the same binary decisions as a solver's, if there are any."""
        outcome = self._check(values)
        return None if isinstance(outcome, Violation) else outcome

    @property
    def is_undecided(self) -> bool:
        """Of the last solution that was checked."""
        return self._outcome is None

    def _check(self, values: Floats) -> Floats | Violation | None:
        """Only integer variables at a bound are fixed, since a cut can speak of no others."""
        domain = self.checker.domain
        nearest = domain.nearest(values)
        if self._checked is None or not np.array_equal(nearest, self._checked):
            fixed = domain.integer & ((nearest == domain.lower) | (nearest == domain.upper))
            try:
                self._outcome = self.checker.complete(nearest, fixed, thorough=True)
            except Undecided:
                self._outcome = None
            self._checked = nearest
        return self._outcome

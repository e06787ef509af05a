"""The cheapest values of the variables that a tour leaves free, for a model whose objective has any of them."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...mip.blocks import Rows, label_among
from ...mip.objective import LinearObjective
from ...problem.arrays import Bools, Floats
from ...problem.errors import InputError
from .checker import MOST_ROUNDS, QUICK_WORK, THOROUGH_WORK, FeasibilityChecker
from .completion import OutOfWork
from .optimisation import ExactOptimisation, Ray
from .system import System

_USUAL_WORK = 10 * QUICK_WORK  # enough for the arrival times along a tour, so that few models need a solver
_STEPS_ALONG_A_RAY = (1e3, 1e6, 1e9, 1e12)  # at which the families are asked; a row beyond these no solver could see


class Unbounded(InputError):
    """A model whose objective improves without limit. It is not public."""


class Cheapest(NamedTuple):
    """Feasible values. Unless they are `proven` cheapest, they are the best that a solver has found."""

    values: Floats
    proven: bool


class Optimiser:
    """It works on the rows of a `checker`."""

    def __init__(self, checker: FeasibilityChecker, objective: LinearObjective) -> None:
        self._checker = checker
        self._objective = objective

    def cheapest(
        self, feasible: Floats, fixed: Bools, *, thorough: bool, learn: Callable[[Rows], None] = lambda rows: None
    ) -> Cheapest:
        """Improve on some values, and keep those that are `fixed`. Raises `Unbounded`.

        `thorough` and `learn` are as for `FeasibilityChecker.complete`.
        """
        checker = self._checker
        has_a_cost = (self._objective.costs != 0) & ~fixed
        if not has_a_cost.any():
            return Cheapest(feasible, proven=True)
        system = checker.system(fixed)
        last = None
        for _ in range(MOST_ROUNDS):
            checker.clock.check()
            found = self._on_known_rows(system.linked_to(has_a_cost), feasible, thorough)
            if isinstance(found, Ray):
                new = self._rows_against(found, system)
            else:
                is_the_same = last is not None and np.array_equal(found.values, last)  # violated only by rounding
                new = [] if is_the_same else checker.separate(system, found.values)
                if not new:
                    return found
                last = found.values
            for rows in new:
                learn(rows)
            system = system.with_rows(new)
        return Cheapest(feasible, proven=False)

    def _on_known_rows(self, system: System, feasible: Floats, thorough: bool) -> Cheapest | Ray:
        with suppress(OutOfWork):
            return self._exactly(system, feasible, _USUAL_WORK)
        costs = np.where(system.free, self._objective.costs, 0)
        guess = self._checker.ask_a_solver(system, feasible, costs / np.abs(costs).max())
        if (
            guess is not None
            and costs @ guess < costs @ feasible
            and not system.violated(guess, system.tolerance).any()
        ):
            feasible = guess
        with suppress(OutOfWork):
            return self._exactly(system, feasible, THOROUGH_WORK if thorough else _USUAL_WORK)
        return Cheapest(feasible, proven=False)

    def _exactly(self, system: System, feasible: Floats, most_work: int) -> Cheapest | Ray:
        """A margin on rounded numbers is granted only where it is needed, or the objective would gain by it."""
        costs = self._objective.exact_costs(system.free)
        for with_margins in (False, True):
            search = ExactOptimisation(system, feasible, costs, most_work, self._checker.clock.check, with_margins)
            if (found := search.cheapest()) is not None:
                return found if isinstance(found, Ray) else Cheapest(found, proven=True)
        return Cheapest(feasible, proven=True)  # no values satisfy the rows exactly, so none can be cheaper

    def _rows_against(self, ray: Ray, system: System) -> list[Rows]:
        """Rows of the families that end a ray. Raises `Unbounded` if there are none."""
        checker = self._checker
        direction = ray.direction / np.abs(ray.direction).max()
        for step in _STEPS_ALONG_A_RAY:
            far = checker.domain.nearest(ray.origin + step * direction)
            if new := checker.separate(system, far):
                return new
        column = int(np.argmin(self._objective.costs * direction))
        label = label_among(checker.model.known, column)
        verb, bound = ("rises", "an upper") if direction[column] > 0 else ("falls", "a lower")
        raise Unbounded(
            f"the model {checker.model.name} is unbounded: its objective improves without limit as {label} {verb}. "
            f"Give that variable {bound} bound, or a row that holds it"
        )

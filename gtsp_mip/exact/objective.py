"""The objective that a MIP solver is really given, and what its bounds on that are worth."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..mip.blocks import joined
from ..mip.model import Model
from ..problem.arrays import Bools, Floats, Ints
from ..problem.costs.guess import power_of_two
from ..problem.costs.tolerance import exact_sum, float_below
from ..run.proof_costs import ProofCosts
from ..side.objective_costs import ObjectiveCosts
from ..solvers.dialects import Precision

# Sizes as the solver sees them. Its tolerances are absolute, and it loses digits on large numbers.
_SIZE = 2.0**20  # costs are scaled so that the incumbent is about this, and 1e-9 of it is in plain sight
_LARGEST_UNSCALED = 2.0**24  # integer costs stay integer up to here, which lets the solver round its bounds
_GUESSED_SIZE = 2.0**17  # before there is a tour, the guess at one is scaled to this,
_GUESSED_CEILING = 256  # and costs are capped at this many times the guess
_EXPENSIVE = 1e-3  # a column is expensive if its cost is at least this share of the largest that the solver sees
_WITHIN = 0.99  # of a tolerance, so that a bound which is enough here is so after any rounding too
_ROUNDED_UP = 1 + 1e-12  # a sum of gains is multiplied by this, which is more than any rounding


@dataclass(frozen=True)
class Case:
    """The solutions that use all the columns `fixed`, and not all the columns of any one of `excluded`."""

    fixed: tuple[int, ...] = ()
    excluded: tuple[tuple[int, ...], ...] = ()

    def split(self, columns: Ints) -> tuple["Case", "Case"]:
        """The solutions that use all of some columns, and the others."""
        chosen = tuple(columns.tolist())
        return Case(self.fixed + chosen, self.excluded), Case(self.fixed, (*self.excluded, chosen))

    def restrict(self, model: Model) -> Model:
        restricted = model.copy()
        if self.fixed:
            restricted.add_rows("case_uses", 1, [(0, self.fixed, 1)], lower=len(self.fixed))
        if self.excluded:
            terms = [(row, columns, 1) for row, columns in enumerate(self.excluded)]
            sizes = np.array([len(columns) for columns in self.excluded])
            restricted.add_rows("case_avoids", len(sizes), terms, upper=sizes - 1)
        return restricted


@dataclass(frozen=True)
class ScaledCosts:
    """What a solver is given for one case. A solution costs at least `constant` + `scale` * (`costs` @ values).

    Attributes
    ----------
    costs
        Shape (columns,).
    size
        The largest of the costs, and of what is left of the incumbent, as the solver sees them.
    """

    costs: Floats
    scale: float
    constant: Fraction
    size: float

    def bound(self, claimed: float, precision: Precision) -> float:
        """The bound that a solver's own supports, in the objective's costs."""
        if not math.isfinite(claimed):
            return -math.inf
        supported = claimed - precision.error(max(self.size, abs(claimed)))
        return float_below(self.constant + Fraction(supported * self.scale))

    def expensive_columns(self, values: Floats, among: Bools) -> Ints:
        """Columns whose costs keep the solver from seeing smaller ones: a solution's most expensive, or a huge gain."""
        expensive = among & (np.abs(self.costs) >= _EXPENSIVE * self.size)
        in_use = np.flatnonzero(expensive & (values > 0.5))
        unused_gains = np.flatnonzero(expensive & (self.costs < 0) & (values <= 0.5))
        if len(unused_gains) and -self.costs[among].min() > np.abs(self.costs[in_use]).sum():
            return np.array([np.where(among, self.costs, 0).argmin()])
        return in_use


class SolverObjective:
    """The costs of a pass on a model's columns: the rewritten travel costs on its arcs, or its own objective.

    Attributes
    ----------
    is_binary
        Shape (columns,): those on which the solutions can be split.
    """

    def __init__(self, model: Model, costs: ProofCosts) -> None:
        self._pass = costs
        self._lower = joined(model.known, "lower")
        self._upper = joined(model.known, "upper")
        integer = model.integrality()
        self.is_binary = integer & (self._lower >= 0) & (self._upper <= 1)
        self.is_own = isinstance(costs, ObjectiveCosts)
        if isinstance(costs, ObjectiveCosts):
            self.costs = costs.objective.linear.costs
            self._can_be_capped = integer & (self._lower >= 0)
        else:
            arcs = model.arc_columns()
            assert arcs is not None
            columns, places = arcs
            self.costs = np.zeros(model.n_variables)
            self.costs[columns] = costs.table.costs[places]
            self._can_be_capped = self._lower >= 0
        self.has_continuous_terms = self.is_own and bool(self.costs[~integer].any())

    @property
    def incumbent(self) -> float:
        """The incumbent's value, or inf."""
        return self._pass.goal.value

    @property
    def leeway(self) -> float:
        """By how much the tolerances on continuous variables may part a solver's bound from the incumbent's value."""
        return float(self._pass.goal.slack) if self.has_continuous_terms else 0.0

    @property
    def enough(self) -> float:
        """A bound that reaches this needs no further solve."""
        return min(self._pass.cutoff, self.incumbent - _WITHIN * self.leeway)

    def given(self, case: Case) -> ScaledCosts | None:
        """The costs for a solver, capped and scaled to the incumbent. None if the case holds no better tour."""
        costs = self.costs.copy()
        fixed = list(case.fixed)
        if np.isinf(costs[fixed]).any():
            return None
        constant = exact_sum(costs[fixed])
        costs[fixed] = 0
        costs[[columns[0] for columns in case.excluded if len(columns) == 1]] = 0  # they are never used
        if self.incumbent == math.inf:
            size = max(self._pass.size, _LARGEST_UNSCALED / _GUESSED_CEILING * self._unit)
            ceiling = _GUESSED_CEILING * size
            target = _GUESSED_SIZE
        else:
            room = float(Fraction(self.incumbent) - constant)
            gains = self._most_gains(costs)
            if case != Case() and gains < math.inf and constant - Fraction(gains) >= self._pass.cutoff:
                return None
            # A solution with a column this expensive is worse than the incumbent, whatever else it has.
            size = max(abs(room), self._pass.goal.size if self.has_continuous_terms else 0)
            target = _SIZE
            ceiling = 2 * (size + gains) or self._unit or float(np.abs(costs[costs != 0]).min(initial=1))
        costs = np.where(self._can_be_capped, np.minimum(costs, ceiling), costs)  # lowering keeps every bound valid
        largest = max(size, float(np.abs(costs).max(initial=0))) or 1.0
        if self._unit and largest <= _LARGEST_UNSCALED * self._unit:
            scale = self._unit
        else:
            scale = power_of_two(max(size / target, largest / _LARGEST_UNSCALED))
        return ScaledCosts(costs / scale, scale, constant, largest / scale)

    @property
    def _unit(self) -> float:
        """The least difference between solutions that a proof must see, or 0 if a tolerance applies."""
        return self._pass.unit if self._pass.goal.exact else 0.0

    def _most_gains(self, costs: Floats) -> float:
        """The most that the columns of one solution can take off its cost."""
        rising = costs > 0
        falling = costs < 0
        at_lower = costs[rising & (self._lower < 0)] * self._lower[rising & (self._lower < 0)]
        at_upper = np.sort(costs[falling] * self._upper[falling])
        if not self.is_own:
            at_upper = at_upper[: self._pass.table.most.sum()]  # no solution has more arcs
        return float(-at_lower.sum() - at_upper[at_upper < 0].sum()) * _ROUNDED_UP

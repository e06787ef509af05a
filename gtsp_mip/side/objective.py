"""A model's own objective, as the `Objective` of a problem.

Its terms on arcs and nodes make a table like that of the travel costs. The terms on other variables stay beside it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..mip.blocks import joined
from ..mip.model import Model
from ..mip.objective import LinearObjective
from ..mip.sums import ACCURACY
from ..problem.arrays import Bools, Floats
from ..problem.costs.table import CostTable
from ..problem.costs.tolerance import ROUNDING, float_below
from ..problem.objective import Objective, Sense
from ..problem.reductions import Reduction
from ..problem.solution import Solution


def own_objective(model: Model, reduction: Reduction) -> "ModelObjective | None":
    """None for a model that minimises just the costs of its arcs, which `WorkingCosts` can rewrite."""
    linear = model.objective
    is_travel_cost = reduction.selection is None and _is_travel_cost(model, linear, reduction)
    return None if is_travel_cost else ModelObjective(model, linear, reduction)


def _is_travel_cost(model: Model, linear: LinearObjective, reduction: Reduction) -> bool:
    arcs = model.arc_columns()
    if arcs is None or linear.sense is Sense.MAXIMISE or linear.constant or linear.written is not None:
        return False
    columns, (tails, heads) = arcs
    x = model.variables["x"]
    if np.delete(linear.coefficients, columns).any():
        return False
    if model.arc_places is not None:
        return np.array_equal(linear.coefficients[columns], x.cost[: len(columns)])
    instance = model.instance
    are_arcs = (instance.cluster_of[tails] != instance.cluster_of[heads]) & (x.lower >= 0)
    have_their_costs = linear.coefficients[columns] == instance.costs[tails, heads]
    return reduction.plain is instance and bool((are_arcs & have_their_costs).all())


class ModelObjective(Objective):
    """That of a model which was built for `reduction`. All costs here are to be minimised, and lack the constant.

    Attributes
    ----------
    in_table
        Shape (columns,): the arcs and nodes whose costs the `table` holds.
    lower, upper
        Shape (columns,): the bounds of the variables.
    """

    def __init__(self, model: Model, linear: LinearObjective, reduction: Reduction) -> None:
        self.model = model
        self.linear = linear
        self.reduction = reduction
        self.lower = joined(model.known, "lower")
        self.upper = joined(model.known, "upper")
        self._arcs = model.arc_columns()
        self._table: CostTable | None = None

        self.in_table = np.zeros(model.n_variables, dtype=bool)
        if self._arcs is not None:
            columns, _ = self._arcs
            self.in_table[columns] = True
        if self._arcs is not None and model.node_block is not None and reduction.selection is None:
            self.in_table[model.node_block.columns] = self._are_stops()

    def _are_stops(self) -> Bools:
        """Shape (n,): the nodes that have one arc in and one out if they are visited, as a depot need not."""
        plain = self.reduction.plain
        vehicles = self.reduction.vehicles
        return vehicles.is_customer[plain.cluster_of] if vehicles else np.ones(plain.n_nodes, dtype=bool)

    @property
    def sense(self) -> Sense:
        return self.linear.sense

    def terms(self, solution: Solution) -> tuple[float, ...]:
        """The exact value as two floats. Decimals and floats round differently, which must not part it from `cost`."""
        assert solution.values is not None
        exact = self.sense * self.linear.exact_cost(solution.values) + self.linear.exact_constant
        nearest = float(exact)
        if not nearest.is_integer() and math.isclose(nearest, solution.cost, rel_tol=2 * ROUNDING):
            nearest = solution.cost
            return (nearest,)
        return nearest, float(exact - Fraction(nearest))

    @property
    def other_costs(self) -> Floats:
        """Shape (columns,): those that are not in the table."""
        return np.where(self.in_table, 0, self.linear.costs)

    @property
    def cheapest_bounds(self) -> Floats:
        """Shape (columns,): the bound at which each variable costs least, or 0 if it has no cost."""
        costs = self.linear.costs
        return np.where(costs > 0, self.lower, np.where(costs < 0, self.upper, 0))

    @property
    def may_be_unbounded(self) -> bool:
        """Whether only rows could keep it from improving for ever."""
        return bool(np.isinf(self.cheapest_bounds).any())

    def on_arcs(self, on_columns: Floats) -> Floats:
        """From shape (columns,) to that of the table. Half of a node's value goes to each of its two arcs."""
        n = self.reduction.plain.n_nodes
        layers = np.zeros((len(self.reduction.cost_layers()), n, n))
        if self._arcs is None:
            return layers.reshape(-1, n)
        columns, places = self._arcs
        layers.reshape(-1, n)[places] = on_columns[columns]
        if self.model.on_edges:
            layers = layers + layers.transpose(0, 2, 1)
        if (nodes := self.model.node_block) is not None:
            halves = np.where(self.in_table, on_columns, 0)[nodes.columns] / 2
            layers += halves + halves[:, None]
        return layers.reshape(-1, n)

    def table(self, check: Callable[[], None]) -> CostTable:
        """An entry that may be inexact is rounded down, so that bounds on the table hold for the terms as written."""
        if self._table is None:
            travel = self.reduction.cost_table(check)
            costs = self.on_arcs(self.linear.costs)
            if not self.linear.has_only_integers:
                costs -= 2 * ACCURACY * self.on_arcs(np.abs(self.linear.costs))
            costs[np.isinf(travel.costs)] = np.inf
            self._table = replace(travel, costs=costs, symmetric=self.model.on_edges, steps=[], integral=False)
        return self._table

    def _least_in_table(self, check: Callable[[], None]) -> float:
        if self.model.as_built is None:  # nothing says that a user's own x are only ever a tour
            return _least(np.where(self.in_table, self.linear.costs, 0), self.cheapest_bounds)
        return float_below(self.table(check).trivial_bound())

    def least_of_formulation(self, check: Callable[[], None]) -> float:
        """A lower bound on all terms but those of the variables that the engine takes as added, times among them."""
        assert self.model.engine_part is not None
        return self._least_up_to(self.model.engine_part.n_variables, check)

    def least(self, check: Callable[[], None]) -> float:
        """A lower bound on all terms that needs no row."""
        return self._least_up_to(self.model.n_variables, check)

    def _least_up_to(self, width: int, check: Callable[[], None]) -> float:
        parts = [self._least_in_table(check), _least(self.other_costs[:width], self.cheapest_bounds[:width])]
        return sum(parts) - ROUNDING * sum(map(abs, parts))


def _least(costs: Floats, cheapest_bounds: Floats) -> float:
    terms = costs[costs != 0] * cheapest_bounds[costs != 0]
    if not np.isfinite(terms).all():
        return -math.inf
    return math.fsum(terms.tolist()) - 2 * ACCURACY * float(np.abs(terms).sum())

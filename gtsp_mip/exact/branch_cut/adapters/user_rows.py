"""The rows, families and variables that a user has added to `gsec`. The rows enter and leave the LP as cuts do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ....mip.feasibility import TOLERANCE
from ....problem.arrays import Bools, Floats, Ints
from ....run.proof_costs import ProofCosts
from ....side.constraints import NO_ARC
from ....side.inequalities import Bounds
from ....side.tour_checker import TourChecker
from ..cuts.rows import PoolRow, RowPool, RowSum, numbers_in
from ..graph import Graph, GraphSpec
from ..point import Point
from ..subproblem import Split, Subproblem, is_fractional
from ..tolerances import SLACK
from ..tours.protocols import Rounding
from .protocol import CutRound, EngineAdapter

_MOST_FOR_A_CLUSTER = 5  # rows in a round: enough for a few on each leg of a tour, while the LP stays small


@dataclass(frozen=True)
class Threshold:
    """Whether an added integer variable is above a value."""

    variable: int
    value: int

    def children(self, parent: Subproblem, graph: Graph) -> tuple[Subproblem, Subproblem]:
        lower, upper = parent.bounds
        is_it = np.arange(len(lower)) == self.variable
        below = Bounds(lower, np.where(is_it, self.value, upper))
        above = Bounds(np.where(is_it, self.value + 1, lower), upper)
        return replace(parent, bounds=below), replace(parent, bounds=above)


class UserRowsAdapter(EngineAdapter, RowPool):
    """The side constraints of a `checker`. It is also the pool from which the LP reads their coefficients.

    A fleet's depot has y = 1 in the user's model, but counts the routes in the LP. So its term moves to the rhs.
    """

    family = "user's row"
    depends_on_direction = True

    def __init__(self, costs: ProofCosts, checker: TourChecker, rounding: Rounding) -> None:
        self._costs = costs
        self._checker = checker
        self._side = checker.side
        self._rounding = rounding
        has_rows = len(self._side.rows) or self._side.families  # which may want a node that is not the cheapest
        may_cancel = self._side.costs.min() < 0 < self._side.costs.max()  # and then rounding may say which that is
        self.allows_dominance = not (has_rows or may_cancel)

    def configure(self, spec: GraphSpec) -> None:
        side = self._side
        spec.directed = side.directed
        spec.allowed_arcs.append(side.possible_arcs)
        self._variables = spec.add_variables(side.bounds, side.integer, side.added_costs)
        spec.constant += side.depots_cost
        n = len(spec.visitable)
        is_depot = np.arange(n) == spec.depot
        self.columns = np.r_[np.flatnonzero(~is_depot), n + self._variables]
        y_and_z = np.arange(side.columns.first_node, side.columns.width)
        self._constant_columns = y_and_z[:n][is_depot]
        self._model_columns = np.setdiff1d(y_and_z, self._constant_columns)

    def cuts(self, at: CutRound) -> list[PoolRow]:
        """The most violated rows outside the LP. The families are asked only if the pool has none."""
        values = self._values(at.point)
        excess = self._excess_outside_the_lp(at, values)
        if not (excess > TOLERANCE).any() and self._side.generate(values):
            excess = self._excess_outside_the_lp(at, values)
        violated = np.flatnonzero(excess > TOLERANCE)
        worst = violated[np.argsort(-excess[violated], kind="stable")[: _MOST_FOR_A_CLUSTER * at.point.graph.m]]
        return [PoolRow(self, number) for number in worst.tolist()]

    def _values(self, point: Point) -> Floats:
        """The point, on the columns of the user's model."""
        return self._side.values(point.tail, point.head, point.x, point.y, point.added[self._variables])

    def _excess_outside_the_lp(self, at: CutRound, values: Floats) -> Floats:
        excess = self._side.excess(values)
        excess[numbers_in(self, at.held)] = 0
        if not at.with_continuous:
            excess[self.has_continuous] = 0
        return excess

    def lazy_cuts(self, at: CutRound) -> list[PoolRow]:
        """Check an integral point on the rows as they were written, and cut it off if it fails."""
        point = at.point
        added = point.added[self._variables]
        integers = added[self._side.integer]
        if not point.integral or (np.abs(integers - integers.round()) > SLACK).any():
            return []
        values = self._values(point)
        for tour in self._rounding.tours(point, own_nodes=True):
            columns = self._side.columns_in(tour)
            is_the_point = NO_ARC not in columns and (values[columns[columns >= 0]].round() == 1).all()
            if is_the_point:
                return self.cuts(at) if self._checker.cut_off(self._costs, tour, added) else []
        return []

    def splits(self, point: Point) -> Iterator[Split]:
        """One for each added integer variable with a fractional value."""
        for variable in self._variables[self._side.integer & is_fractional(point.added[self._variables] % 1)].tolist():
            below, fraction = divmod(point.added[variable], 1)
            on = Threshold(variable, int(below))
            yield Split(key=on, on=on, value=fraction)

    # As a `RowPool`.

    @property
    def has_continuous(self) -> Bools:
        return self._side.rows.has_continuous

    def entries(self, numbers: Ints, tail: Ints, head: Ints) -> tuple[csr_array, Floats]:
        side = self._side
        matrix = side.rows.matrix[numbers]
        rhs = side.rows.rhs[numbers]
        if len(self._constant_columns):
            rhs = rhs - matrix[:, self._constant_columns].sum(axis=1)
        return matrix[:, np.r_[self._model_columns, side.column_of[tail, head]]], rhs

    def weighted_sum(self, numbers: Ints, multipliers: Floats, graph: Graph) -> RowSum:
        side = self._side
        total = multipliers @ side.rows.matrix[numbers]
        return RowSum(
            on_columns=total[self._model_columns],
            on_edges=total[side.column_of[graph.tail, graph.head]],
            rhs=multipliers @ side.rows.rhs[numbers] - total[self._constant_columns].sum(),
            size=float(multipliers @ side.sizes[numbers]),
        )

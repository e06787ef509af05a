"""The guide for rows that speak of a formulation's own variables, which only its encoder knows."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, vstack

from ..mip.blocks import Rows, joined, stacked
from ..mip.feasibility import TOLERANCE
from ..problem.arrays import Bools, Floats, Ints, Tour
from .guides import RowGuide, arcs_of
from .inequalities import LARGEST
from .model_parts import ModelParts
from .propagation import Violations

_REMEMBERED_TOURS = 4096  # most trials give a tour that was encoded a moment ago
_ENTRIES_PER_COLUMN = 0.01  # encoding a tour fills all columns, at about this share of the work of a propagated entry


class _OpenVariables:
    """Those that an encoder leaves open, in some rows ``matrix @ values <= rhs``. The arrays have shape (columns,).

    Attributes
    ----------
    least
        Shape (rows,): the least that they can add to each.
    """

    def __init__(self, matrix: csr_array, is_open: Bools, lower: Floats, upper: Floats, costs: Floats) -> None:
        lower = lower.clip(min=-LARGEST)
        upper = upper.clip(max=LARGEST)
        entries = matrix.tocoo()
        best = np.where(entries.data > 0, lower[entries.col], upper[entries.col]) * is_open[entries.col]
        self.least = np.bincount(entries.row, entries.data * best, matrix.shape[0])

        # The entries by which a row holds a variable away from its cheapest bound.
        self._costs = costs[is_open]
        self._cheapest = np.where(costs > 0, lower, np.where(costs < 0, upper, 0))[is_open] * self._costs
        holds_up = is_open[entries.col] & (entries.data * costs[entries.col] < 0)
        self._row = entries.row[holds_up]
        self._variable = (np.cumsum(is_open) - 1)[entries.col[holds_up]]
        self._coefficient = entries.data[holds_up]
        self._best = best[holds_up]

    def cost(self, excess: Floats) -> float:
        """What they cost at least, where `excess` is that of each row with them at their best."""
        needed = self._best - np.minimum(excess[self._row], 0) / self._coefficient
        terms = self._cheapest.copy()
        np.maximum.at(terms, self._variable, self._costs[self._variable] * needed)
        return float(terms.sum())


class EncodedRows(RowGuide):
    """The rows as they stand, on each tour's encoding. A variable that this leaves open is at its best in each row.

    One with a cost then pays for the most that any row asks of it. Row 0 is an empty one, which a tour violates
    if it cannot be encoded.
    """

    def __init__(self, parts: ModelParts, check: Callable[[], None]) -> None:
        self._model = model = parts.model
        self._check = check
        self._is_fleet = bool(model.built_for and model.built_for.vehicles)
        self._lower, self._upper = (joined(model.known, bound) for bound in ("lower", "upper"))
        self._costs = model.objective.costs
        self._greatest_cost = 0.0  # so far; it stands for that of a tour which cannot be encoded
        self._matrix = csr_array((1, model.n_variables))
        self._rhs = np.zeros(1)
        self._open: _OpenVariables | None = None  # once it is known which they are
        self.possible_arcs = np.ones((model.instance.n_nodes,) * 2, dtype=bool)
        self._violated_by = lru_cache(_REMEMBERED_TOURS)(self._violated_rows)
        self.learn(stacked("", parts.rows))

    @property
    def matrix(self) -> csr_array:
        return self._matrix

    @property
    def entries(self) -> int:
        return 1 + int(_ENTRIES_PER_COLUMN * (self._model.n_variables + self._matrix.nnz))

    def learn(self, rows: Rows) -> None:
        rows = stacked("", [rows], self._model.n_variables)
        rhs = np.r_[self._rhs, rows.upper, -rows.lower]
        self._matrix = vstack([self._matrix, rows.matrix, -rows.matrix], format="csr")[rhs < np.inf]
        self._rhs = rhs[rhs < np.inf]
        self._open = None
        self._violated_by.cache_clear()

    def violations(self, tours: Ints) -> Violations:
        if not self._is_fleet:  # a tour's rotations are then remembered as one
            places = tours.argmin(axis=1)[:, None] + np.arange(tours.shape[1])
            tours = np.take_along_axis(tours, places % tours.shape[1], axis=1)
        rows, excess, costs = zip(*map(self._violated_by, map(tuple, tours.tolist())))
        owners = np.repeat(np.arange(len(tours)), list(map(len, rows)))
        no_added = np.empty((len(tours), 0))
        return Violations(owners, np.concatenate(rows), np.concatenate(excess), no_added, np.array(costs))

    def _violated_rows(self, tour: Tour) -> tuple[Ints, Floats, float]:
        """Their numbers, the excess of each, and the objective."""
        self._check()
        try:
            values = self._model.encode(tour)
        except KeyError:
            return np.zeros(1, dtype=int), np.ones(1), self._greatest_cost
        is_open = np.isnan(values)
        self._open = self._open or _OpenVariables(self._matrix, is_open, self._lower, self._upper, self._costs)
        values[is_open] = 0
        excess = self._matrix @ values + self._open.least - self._rhs
        cost = float(self._costs @ values) + self._open.cost(excess)
        self._greatest_cost = max(self._greatest_cost, cost)
        return np.flatnonzero(excess > TOLERANCE), excess[excess > TOLERANCE], cost

    def on_arcs(self, multipliers: Floats) -> Floats:
        columns, tails, heads = arcs_of(self._model)
        on_arcs = np.zeros(self.possible_arcs.shape)
        on_arcs[tails, heads] = (multipliers @ self._matrix)[columns]
        return on_arcs + on_arcs.T if self._model.on_edges else on_arcs

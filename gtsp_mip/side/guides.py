"""How far tours are from satisfying a user's rows. This only steers a search, and never accepts a tour."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array, hstack

from ..mip.blocks import Rows, entries_in_rows, joined, stacked
from ..mip.model import Model
from ..problem.arrays import Bools, Floats, Ints, Tour
from ..problem.reductions import Reduction
from .additions import LacksBounds, Unsuited, with_guessed_bounds
from .constraints import NO_ARC, SideConstraints
from .model_parts import ModelParts
from .propagation import Propagator, Violations


class RowGuide(Protocol):
    """Inequalities, to which the families may add. `tours` are always flat, of shape (tours, stops)."""

    possible_arcs: Bools  # shape (n, n): whether a tour can use an arc, as far as is known

    @property
    def matrix(self) -> csr_array:
        """The rows' coefficients. A row keeps its number for good."""

    @property
    def entries(self) -> int:
        """The work of judging one tour, as `Propagator` counts it."""

    def violations(self, tours: Ints) -> Violations: ...

    def on_arcs(self, multipliers: Floats) -> Floats:
        """Shape (n, n): what each arc adds to the rows, weighted by one multiplier for each row."""

    def blame(self, tour: Ints) -> Floats:
        """For each stop, what its node and its outgoing arc add to the rows that the tour violates."""
        return np.zeros(len(tour))

    def guess(self, tour: Tour, encoded: Floats) -> Floats:
        """A tour's values of the model's columns, with a guess in place of any NaN that the encoder has left."""
        return encoded

    def learn(self, rows: Rows) -> None:
        """Take in rows that a family has generated."""

    def obstacle(self) -> str:
        """A simple proof that no tour satisfies the rows, or an empty string."""
        return ""


def propagating_guide(parts: ModelParts, reduction: Reduction, check: Callable[[], None]) -> RowGuide | None:
    """For rows and an objective that speak only of arcs, nodes and added variables."""
    model = parts.model
    with suppress(Unsuited):
        is_gsec = model.engine_part is not None and not parts.is_own_model
        if is_gsec:
            added_columns = joined(parts.variables, "columns").astype(int)
        else:
            model, added_columns = _carried_over(parts, reduction)
        with suppress(LacksBounds):
            return PropagatedRows(SideConstraints(model, reduction, check), added_columns, is_faithful=is_gsec)
        side = SideConstraints(with_guessed_bounds(model), reduction, check)
        return PropagatedRows(side, added_columns, is_faithful=False)
    return None


class PropagatedRows(RowGuide):
    """The pool of a `gsec` model. `added_columns` are those of its added variables in the user's model.

    It `is_faithful` if it is that model itself, so that what presolve finds in it is a proof.
    """

    def __init__(self, side: SideConstraints, added_columns: Ints | None = None, is_faithful: bool = True) -> None:
        self._side = side
        self._propagator = Propagator(side)
        self._is_faithful = is_faithful
        own_columns = np.arange(side.columns.first_added, side.model.n_variables)
        self._added_columns = own_columns if added_columns is None else added_columns
        is_displaced = self._displaced_nodes()
        self.possible_arcs = side.possible_arcs & ~is_displaced & ~is_displaced[:, None]

    def _displaced_nodes(self) -> Bools:
        """Shape (n,): the others in the cluster of a node that a row of one term forces, alone or by an arc."""
        side = self._side
        alone = side.rows.only((np.diff(self.matrix.indptr) == 1) & (side.rows.rhs < 0))
        forced = alone.matrix.indices[alone.matrix.data < 0]
        on_arcs = np.isin(side.column_of, forced)
        is_forced = np.isin(side.columns.first_node + np.arange(len(on_arcs)), forced)
        is_forced |= on_arcs.any(axis=0) | on_arcs.any(axis=1)
        cluster_of = side.model.instance.cluster_of
        return np.isin(cluster_of, cluster_of[is_forced]) & ~is_forced

    @property
    def matrix(self) -> csr_array:
        return self._side.rows.matrix

    @property
    def entries(self) -> int:
        return self._propagator.entries

    def violations(self, tours: Ints) -> Violations:
        if self._propagator.rows is not self._side.rows:
            self._propagator = Propagator(self._side)
        return self._propagator.violations(tours)

    def on_arcs(self, multipliers: Floats) -> Floats:
        """A node's share is split between its two arcs."""
        side = self._side
        active = np.flatnonzero(multipliers)
        on_columns = multipliers[active] @ self.matrix[active]
        on_nodes = on_columns[side.columns.first_node : side.columns.first_added] / 2
        return np.where(side.column_of == NO_ARC, 0, on_columns[side.column_of]) + on_nodes + on_nodes[:, None]

    def blame(self, tour: Ints) -> Floats:
        columns = self._side.columns_in(tour)
        _, column, coefficient = entries_in_rows(self.matrix, self.violations(tour[None]).rows)
        on_columns = np.bincount(column, coefficient.clip(0), self.matrix.shape[1])
        return np.where(columns >= 0, on_columns[columns], 0).reshape(2, len(tour)).sum(axis=0)

    def guess(self, tour: Tour, encoded: Floats) -> Floats:
        guess = encoded.copy()
        guess[self._added_columns] = self.violations(np.array([tour])).added[0, : len(self._added_columns)]
        return np.where(np.isnan(encoded), guess, encoded)

    def learn(self, rows: Rows) -> None:
        self._side.add_to_pool(rows)

    def obstacle(self) -> str:
        return self._side.obstacle() if self._is_faithful else ""


def arcs_of(model: Model) -> tuple[Ints, Ints, Ints]:
    """The columns that stand for arcs, with their tails and their heads. There are none if the model does not say."""
    nothing = np.empty(0, dtype=int)
    columns, (rows, heads) = model.arc_columns() or (nothing, (nothing, nothing))
    return columns, rows % model.instance.n_nodes, heads


def _carried_over(parts: ModelParts, reduction: Reduction) -> tuple[Model, Ints]:
    """The user's parts on the variables x and y of `gsec`, and the old columns of the added variables.

    Raises `Unsuited` if they may speak of anything else.
    """
    model = parts.model
    n = model.instance.n_nodes
    arc_columns, tails, heads = arcs_of(model)
    is_mixed = reduction.vehicles is not None and len(reduction.vehicles.kinds()) > 1
    if parts.families or is_mixed or not len(arc_columns) or (parts.is_own_model and model.encoder):
        raise Unsuited
    costs = model.objective.costs
    node_costs = 0 if model.node_block is None else costs[model.node_block.columns]
    twin = Model(model.instance)
    twin.add_variables("x", (tails, heads), cost=costs[arc_columns], upper=1, integer=True)
    twin.node_block = twin.add_variables("y", n, cost=node_costs, upper=1, integer=True)
    twin.built_for, twin.on_edges, twin.arc_places = reduction, model.on_edges, (tails, heads)
    twin.engine_part = twin.copy()
    added = [block for block in parts.variables if block.name != "x"]
    for number, block in enumerate(added):
        twin.add_variables(
            f"z{number}",
            len(block),
            cost=costs[block.columns],
            integer=block.integer,
            lower=block.lower,
            upper=block.upper,
        )
    added_columns = joined(added, "columns").astype(int)

    rows = stacked("rows", parts.rows, model.n_variables)
    on_nodes = csr_array((len(rows), n)) if model.node_block is None else rows.matrix[:, model.node_block.columns]
    matrix = hstack([rows.matrix[:, arc_columns], on_nodes, rows.matrix[:, added_columns]], format="csr")
    has_all_costs = np.count_nonzero(twin.objective.costs) == np.count_nonzero(costs)
    if matrix.nnz < rows.matrix.nnz or on_nodes.shape[1] != n or not has_all_costs:
        raise Unsuited
    twin.rows["rows"] = Rows("rows", rows.index, rows.lower, rows.upper, matrix)
    return twin, added_columns

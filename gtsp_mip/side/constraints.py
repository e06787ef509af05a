"""All that a user has added to `gsec`: a pool of inequalities, to which the families add."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..mip.blocks import Rows, label_among, largest_in_rows, row_entries
from ..mip.feasibility import TOLERANCE, RowCheck
from ..mip.model import Model
from ..problem.arrays import Bools, Floats, Ints
from ..problem.reductions import Reduction
from .additions import Additions, check_suited
from .implied_bounds import AddedCosts, within_the_objective
from .inequalities import Bounds, Inequalities
from .maxima import with_summed_rows
from .resources import with_merged_rows

# In place of a column.
NO_ARC = -1  # the model has no variable for an arc, so no solution uses it
NO_COLUMN = -2  # nothing counts: a vehicle stays at home, or the depot is listed again


class SideConstraints:
    """The additions to a model. Raises `Unsuited` if the rest of it is not `gsec` as it was built for `reduction`.

    It leaves out the solutions whose added variables cost more than `most`.

    Attributes
    ----------
    rows
        The pool: the inequalities that are known so far, presolved. A row keeps its number for good.
    users_blocks, families
        The added rows and families, as the user gave them.
    sizes
        Shape (rows,): the most that the sizes of a row's terms and its rhs can add up to.
    bounds, integer
        Of the added variables. The bounds are finite.
    costs
        Shape (columns,): the model's objective, to be minimised.
    column_of
        Shape (n, n): the column of x for each arc, or `NO_ARC`.
    possible_arcs
        Shape (n, n): whether a tour can use an arc, as far as single rows show. A fleet's flat tour may go from the
        depot to the depot, for a vehicle that stays at home.
    depot
        The node that a fleet's flat tour lists once for each vehicle, or None. Its y is 1.
    """

    def __init__(
        self, model: Model, reduction: Reduction, check: Callable[[], None] = lambda: None, most: float = math.inf
    ) -> None:
        check_suited(model, reduction)
        self.model = model
        self.directed = not model.on_edges
        self.depot = reduction.vehicles.depots[0] if reduction.vehicles else None
        n = model.instance.n_nodes
        x = model.variables["x"]
        tails, heads = x.index.T
        self.column_of = np.full((n, n), NO_ARC, dtype=np.int32)
        self.column_of[tails, heads] = x.columns
        if model.on_edges:
            self.column_of[heads, tails] = x.columns

        additions = Additions(model, most)
        self.users_blocks = additions.blocks
        if len(additions.integer):
            check()
            rows, bounds = additions.rows, additions.bounds
            stronger = with_summed_rows(model, rows, bounds, additions.costs[rows.columns.first_added :], self.depot)
            if self.directed:
                stronger = with_merged_rows(stronger, rows, bounds, self.depot)
            check()
            additions = additions if stronger is model else Additions(stronger, most)
        self.families = additions.families
        self.columns = additions.rows.columns
        self.bounds = additions.bounds
        self.integer = additions.integer
        self.costs = additions.costs
        self._blocks = list(additions.blocks)
        self._generated: set[tuple[bytes, bytes, float]] = set()  # the rows that have joined the pool since
        self.rows = additions.rows.presolved(self.bounds, check)
        self.sizes = self._sizes(self.rows)
        self.possible_arcs = self._possible_arcs(self.bounds)

    @property
    def added_costs(self) -> Floats:
        return self.costs[self.columns.first_added :]

    @property
    def depots_cost(self) -> float:
        """What every solution pays for the depot's y, which no arc carries."""
        return 0.0 if self.depot is None else float(self.costs[self.columns.first_node + self.depot])

    def arcs_within(self, most: float) -> Bools:
        """`possible_arcs`, if the added variables may cost no more than `most`."""
        return self._possible_arcs(within_the_objective(self.bounds, AddedCosts(self.added_costs, most), self.integer))

    def _possible_arcs(self, bounds: Bounds) -> Bools:
        possible = np.ones(self.columns.first_added, dtype=bool)
        possible[self.rows.ruled_out(bounds)] = False
        nodes = possible[self.columns.first_node :]
        arcs = (self.column_of != NO_ARC) & nodes & nodes[:, None]
        arcs[arcs] = possible[self.column_of[arcs]]
        if self.depot is not None:
            arcs[self.depot, self.depot] = True
        return arcs

    def obstacle(self) -> str:
        """A simple reason why no tour can satisfy the rows, or an empty string."""
        for row in np.flatnonzero(self.rows.room(self.bounds) < 0).tolist():
            return f"no tour can satisfy {self.label(row)}"
        if (self.bounds.lower > self.bounds.upper).any():
            return "no value of an added variable is within its bounds and the rows"
        return ""

    def label(self, row: int) -> str:
        return f"row {label_among(self._blocks, self.rows.origin[row])}"

    def columns_in(self, tours: Ints) -> Ints:
        """From flat tours of shape (..., stops) to (..., 2 stops): the x out of each stop, and then the y of each.

        These are the columns that are 1. Entries that stand for none are negative: `NO_ARC` or `NO_COLUMN`.
        """
        following = np.roll(tours, -1, axis=-1)
        arcs = self.column_of[tours, following]
        nodes = self.columns.first_node + tours
        if self.depot is not None:
            at_depot = tours == self.depot
            arcs[at_depot & (following == self.depot)] = NO_COLUMN
            nodes[at_depot & (at_depot.cumsum(axis=-1) > 1)] = NO_COLUMN
        return np.concatenate((arcs, nodes), axis=-1)

    def values(self, tail: Ints, head: Ints, x: Floats, y: Floats, added: Floats) -> Floats:
        """Shape (columns,): the value of each of the model's columns, from the x on some edges, all y and all z."""
        on_edges = np.zeros(self.columns.first_node)
        on_edges[self.column_of[tail, head]] = x
        return np.concatenate((on_edges, y, added))

    def excess(self, values: Floats) -> Floats:
        """Shape (rows,): by how much some `values` violate each row of the pool."""
        return self.rows.matrix @ values - self.rows.rhs

    def generate(self, values: Floats) -> bool:
        """Ask the families, and put the rows that cut off an LP's point in the pool. Returns whether there are any."""
        count_before = len(self.rows)
        for family in self.families:
            rows = self.model.separated(family, values[: self.model.n_variables])
            if len(rows):
                candidates = rows.only(RowCheck(rows, np.zeros(len(values), dtype=bool)).tight_or_violated(values))
                self.add_to_pool(candidates, violated_by=values)
        return len(self.rows) > count_before

    def add_to_pool(self, rows: Rows, violated_by: Floats | None = None) -> None:
        """Add some rows; with `violated_by`, only those that the LP would see to cut off that point."""
        if not len(rows):
            return
        new = Inequalities.of([rows], self.columns, self.bounds.lower, self.integer).presolved(self.bounds)
        if violated_by is not None:
            new = new.only(new.matrix @ violated_by - new.rhs > TOLERANCE)
        new = new.only(self._are_new(new))
        if len(new):
            self.rows = self.rows.followed_by(replace(new, origin=new.origin + sum(map(len, self._blocks))))
            self._blocks.append(rows)
            self.sizes = np.r_[self.sizes, self._sizes(new)]

    def _are_new(self, rows: Inequalities) -> Bools:
        """Shape (rows,): which were never generated before.

        A point may seem to violate a row that its LP holds, which a family would then give for ever.
        """
        are_new = np.zeros(len(rows), dtype=bool)
        for row, rhs in enumerate(rows.rhs.tolist()):
            columns, coefficients = row_entries(rows.matrix, row)
            key = columns.astype(np.int32).tobytes(), coefficients.tobytes(), rhs
            are_new[row] = key not in self._generated
            self._generated.add(key)
        return are_new

    def _sizes(self, rows: Inequalities) -> Floats:
        most_ones = self.columns.arcs + self.columns.clusters
        of_tour = most_ones * largest_in_rows(rows.matrix[:, : self.columns.first_added])
        of_added = abs(rows.on_added) @ np.abs(self.bounds).max(axis=0)
        return np.abs(rows.rhs) + of_tour + of_added

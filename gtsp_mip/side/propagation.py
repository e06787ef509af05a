"""How far each tour of a batch is from satisfying the rows, without a solver.

Once the tour is fixed, the rows are on z alone. Each z starts at its lower bound, and is raised as far as some row
forces it, until none does. A row that is then still violated, with its other z at their best, cannot hold at all.
On time windows this is the earliest schedule, and the excess is the lateness. A z that costs less as it rises is
mirrored first, so that each starts where it is cheapest.

That finds a solution whenever there is one, provided that no row has two z with negative coefficients. Otherwise a
tour without excess may yet have none. Either way it only steers the search, and gives the feasibility check its guess.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..mip.blocks import entries_in_rows, with_entries
from ..mip.feasibility import TOLERANCE
from ..problem.arrays import Floats, Ints
from .constraints import SideConstraints
from .inequalities import Bounds, least_terms

_PASSES_PER_CLUSTER = 3  # a value moves one row on in a pass, and a chain of rows along a tour is seldom longer
_MOST_DENSE_ROWS = 4  # so few are quicker to look up in a full table than to multiply as a sparse one
_NOISE = 1e-9  # in a scaled row, an excess below this may be rounding


@dataclass
class Violations:
    """Row ``rows[k]`` is violated by ``excess[k]`` in tour ``tours[k]``.

    `added` has shape (tours, added): the z. `costs` has shape (tours,): the model's objective with those.
    """

    tours: Ints
    rows: Ints
    excess: Floats
    added: Floats
    costs: Floats


class Propagator:
    """Bound propagation on the rows that were in the pool when it was made.

    Most rows hold whatever z is, until some x or y of theirs is 1: that is how a big M switches a row off. Such rows
    are called asleep, and only those that a tour wakes are looked at.

    Attributes
    ----------
    entries
        About how many numbers one tour takes.
    """

    def __init__(self, side: SideConstraints) -> None:
        self._side = side
        self.rows = rows = side.rows
        swapped = Bounds(side.bounds.upper, side.bounds.lower)
        is_mirrored = side.added_costs < 0
        self._signs = np.where(is_mirrored, -1, 1)
        self._lower, self._upper = np.where(is_mirrored, np.negative(swapped), side.bounds)
        self._on_added = with_entries(rows.on_added, rows.on_added.data * self._signs[rows.on_added.indices])
        self._greatest = least_terms(rows.on_added, swapped).sum(axis=1)  # of each row's terms in z
        is_awake = self._greatest > rows.rhs + _NOISE
        self._awake = np.flatnonzero(is_awake)
        self._asleep = np.flatnonzero(~is_awake)
        self._on_awake = rows.matrix[self._awake].T.tocsr()  # (columns, rows)
        # A last line of zeros serves the entries of a tour that stand for no column.
        is_small = len(self._awake) <= _MOST_DENSE_ROWS
        self._dense = np.pad(self._on_awake.toarray(), ((0, 1), (0, 0))) if is_small else None
        self._on_asleep = rows.matrix[self._asleep].T.tocsr()
        self.entries = rows.columns.arcs + len(self._awake) + len(side.integer) + rows.on_added[self._awake].nnz

    def violations(self, tours: Ints) -> Violations:
        """The rows that some flat tours violate. `tours` has shape (tours, stops)."""
        side = self._side
        columns = side.columns_in(tours)
        tour, row, room = self._rows_to_look_at(columns)
        added = np.tile(self._lower, (len(tours), 1))
        slack = self._raise(added, tour, row, room) if added.size else room
        violated = slack < -_NOISE
        added *= self._signs
        costs = np.where(columns >= 0, side.costs[columns], 0).sum(axis=1) + added @ side.added_costs
        return Violations(tour[violated], row[violated], -slack[violated], added, costs)

    def _rows_to_look_at(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """Pairs of a tour and a row that might not hold, and what the `columns` of the tour leave of the rhs."""
        count, per_tour = columns.shape
        tour = np.repeat(np.arange(count), len(self._awake))
        row = np.tile(self._awake, count)
        if self._dense is not None and not self._on_asleep.nnz:
            activity = self._dense[columns.clip(-1)].sum(axis=1).ravel()
        else:
            entries = (columns >= 0).ravel().astype(float), columns.clip(0).ravel(), np.arange(count + 1) * per_tour
            used = csr_array(entries, shape=(count, self.rows.columns.width))
            woken = (used @ self._on_asleep).tocoo()
            tour = np.concatenate((woken.row, tour))
            row = np.concatenate((self._asleep[woken.col], row))
            activity = np.concatenate((woken.data, (used @ self._on_awake).toarray().ravel()))
        room = self.rows.rhs[row] - activity
        in_doubt = self._greatest[row] > room
        return tour[in_doubt], row[in_doubt], room[in_doubt]

    def _raise(self, added: Floats, tour: Ints, row: Ints, room: Floats) -> Floats:
        """Raise `added` in place, as far as the pairs force it. Returns the slack of each pair."""
        pair, variable, weight = entries_in_rows(self._on_added, row)
        slots = tour[pair] * added.shape[1] + variable  # in the flattened `added`
        lower = added.ravel()

        # A z with a positive coefficient pushes, from where it is now. One with a negative coefficient is pushed.
        pushes = weight > 0
        pushing_pair, pushing_slot, pushing_weight = (part[pushes] for part in (pair, slots, weight))
        pushed_pair, pushed_slot, pushed_weight = (part[~pushes] for part in (pair, slots, -weight))
        upper = self._upper[variable[~pushes]]
        is_integer = self._side.integer[variable[~pushes]]
        widest_room = room + np.bincount(pushed_pair, pushed_weight * upper, len(row))

        for _ in range(_PASSES_PER_CLUSTER * self.rows.columns.clusters):
            slack = widest_room - np.bincount(pushing_pair, pushing_weight * lower[pushing_slot], len(row))
            needed = upper - np.maximum(slack[pushed_pair], 0) / pushed_weight
            needed = np.where(is_integer, np.ceil(needed - TOLERANCE), needed)
            rises = needed > lower[pushed_slot] + _NOISE
            if not rises.any():
                break
            np.maximum.at(lower, pushed_slot[rises], needed[rises])
        return slack

"""What the two algorithms for shortest paths have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints, Tour, largest_finite
from ...costs.steps import Blur, Tier, Unit, blurs_small_solutions
from ...costs.table import CostTable
from ...costs.tiers import close_gaps
from ...costs.tolerance import LARGEST_EXACT
from ...errors import TourError
from ...instance import Instance


class ShortestPaths(ABC):
    """Between the `stops`, which are sorted nodes.

    The paths are found on costs whose tiers have been closed, or 1e30 + 3 would be as short as 1e30 + 5.

    Attributes
    ----------
    lengths, rewritten
        Shape (stops, stops): each path's length in the user's costs, and in those on which it was found.
    steps
        What leads from the first to the second.
    hides_asymmetry
        Whether the two directions of some path differ, though in `lengths` they may have rounded to the same.
    """

    def __init__(self, instance: Instance, stops: Ints, check: Callable[[], None]) -> None:
        self.stops = stops
        self._instance = instance
        self._check = check
        self._most_paths = instance.n_clusters + 1  # in a walk; both of its ends may be stops besides the clusters'
        table = self._arc_table()
        close_gaps(table)
        if blurs_small_solutions(table.steps):  # too many tiers for one float, and these paths must serve any tour
            table = self._arc_table()
        self.steps = table.steps
        is_tiered = any(isinstance(step, Tier) for step in self.steps)
        self.rewritten, lengths = self._search(table.costs, is_tiered)
        self.lengths = self._in_users_units(self.rewritten) if lengths is None else lengths
        self.hides_asymmetry = is_tiered and not np.array_equal(self.rewritten, self.rewritten.T)
        if not table.integral or max(table.largest(), largest_finite(self.rewritten)) >= LARGEST_EXACT:
            self.steps.append(self._blur(table))

    @abstractmethod
    def _arc_table(self) -> CostTable:
        """A copy of the arcs' costs. A walk is one path for each stop, and each path leaves a node at most once."""

    @abstractmethod
    def _search(self, costs: Floats, with_lengths: bool) -> tuple[Floats, Floats | None]:
        """On the rewritten `costs` of the `_arc_table`. Returns `rewritten`, and if it is asked for, `lengths`."""

    @abstractmethod
    def _blur(self, table: CostTable) -> Blur:
        """By how much rounding can have made a walk longer."""

    @abstractmethod
    def _tree(self, stop: int, reach: float) -> Ints:
        """Shape (nodes,): the last node but one on the path from a stop. It is right up to a length of `reach`."""

    def _in_users_units(self, lengths: Floats) -> Floats:
        for unit in (step.size for step in self.steps if isinstance(step, Unit)):
            lengths = lengths * unit.numerator / unit.denominator
        return lengths

    def walk(self, stops: Tour, closed: bool) -> Tour:
        """Every node on the way from stop to stop."""
        nodes = list(stops[:1])
        for here, there in pairwise(stops + stops[:1] if closed else stops):
            nodes += self._path(here, there)
        return tuple(nodes[:-1] if closed and len(nodes) > 1 else nodes)

    def _path(self, here: int, there: int) -> Tour:
        """The nodes after `here`, up to `there`."""
        if here == there:
            return ()
        row, column = self.stops.searchsorted((here, there))
        length = float(self.rewritten[row, column])
        if length == np.inf:
            raise TourError("two of the stops are not connected")
        before = self._tree(here, length)
        backwards: list[int] = []
        while there != here:
            if len(backwards) > len(before):
                raise TourError("two of the stops are not connected")
            backwards.append(there)
            there = before.item(there)
        return tuple(backwards[::-1])

"""Whether a tour obeys the side constraints. No tour reaches the run without passing here."""

import numpy as np

from ...mip.blocks import TOLERANCE, largest_in_rows
from ...mip.program import Program
from ...problem.arrays import Floats, Ints
from ...run.run import Run, Stop
from ...run.working import WorkingCosts
from ...solvers.loop import Loop
from .constraints import NO_ARC, SideConstraints
from .propagation import Propagator

_CLEAR_EXCESS = 1e-9  # of a row's size: no rounding in propagation comes near this, so it needs no solver's word
_FINER = 16  # rows are magnified for HiGHS, so that what it accepts is well within our own tolerance
_MOST_ROUNDS = 1000  # of rows that the families add for one tour; a family of tangents might never end


class Undecided(Exception):
    """Neither values for the added variables were found, nor that there are none."""


class Judge:
    """`solves` counts the times that it has needed a solver."""

    def __init__(self, side: SideConstraints, run: Run) -> None:
        self.side = side
        self._run = run
        self._propagator = Propagator(side)
        self.solves = 0
        self._refused: set[bytes] = set()

    @property
    def propagator(self) -> Propagator:
        """For the rows that are known now."""
        if self._propagator.rows is not self.side.rows:
            self._propagator = Propagator(self.side)
        return self._propagator

    def try_out(self, costs: WorkingCosts, tour: Ints) -> None:
        """Offer a tour, if it is the best so far and obeys. No proof rests on a refusal here."""
        if not costs.table.costs[tour, np.roll(tour, -1)].sum() < costs.goal.value:
            return
        key = np.sort(self.side.columns_in(tour)).tobytes()
        if key in self._refused:
            return
        try:
            if self.refusal(tour) is None:
                self.offer(costs, tour)
                return
        except Undecided:
            pass
        self._refused.add(key)

    def offer(self, costs: WorkingCosts, tour: Ints) -> None:
        """Hand on a tour that obeys, from its stop in the first cluster. Its direction may matter, and is kept."""
        first = self._run.instance.cluster_of[tour].argmin()
        costs.offer(np.roll(tour, -first))

    def refusal(self, tour: Ints) -> str | None:
        """What a tour breaks, or None if it obeys. Raises `Undecided` if a solver fails to tell."""
        side = self.side
        first_added = side.columns.first_added
        columns = side.columns_in(tour)
        if (columns == NO_ARC).any():
            return "the choice of variables: one of its arcs has none"
        values = np.zeros(side.columns.width)
        values[columns] = 1
        for _ in range(_MOST_ROUNDS):
            self._run.check()
            found = self.propagator.violations(tour[None])
            if len(clear := found.rows[found.excess > _CLEAR_EXCESS * side.sizes[found.rows] + TOLERANCE]):
                return side.label(int(clear.min()))
            values[first_added:] = found.added[0]
            broken = side.broken(values)
            if len(beyond_help := np.flatnonzero(broken & ~side.rows.has_added)):
                return side.label(int(beyond_help.min()))
            if broken.any():
                if (added := self._solved_for(values)) is None:
                    return "the model's rows, whatever the values of the other variables"
                values[first_added:] = added
                if side.broken(values).any():
                    raise Undecided
            if not side.generate(values, is_tour=True):
                return None
        raise Undecided

    def _solved_for(self, values: Floats) -> Floats | None:
        """Values of z that go with a tour's x and y, by HiGHS, or None if it says that there are none."""
        self.solves += 1
        side = self.side
        first_added = side.columns.first_added
        rows = side.rows.only(side.rows.has_added)
        room = rows.rhs - rows.matrix[:, :first_added] @ values[:first_added]
        scales = largest_in_rows(rows.on_added) / _FINER  # any big M has gone to the rhs, and sets no scale

        program = Program()
        column_of = np.empty(len(side.integer), dtype=int)
        for name, is_whole in (("whole", True), ("continuous", False)):
            own = side.integer == is_whole
            lower, upper = (limit[own] for limit in side.limits)
            column_of[own] = program.add_variables(name, len(lower), lower=lower, upper=upper, integer=is_whole).columns
        entries = rows.on_added.tocoo()
        terms = [(entries.row, column_of[entries.col], entries.data / scales[entries.row])]
        program.add_rows("side", len(rows), terms, upper=room / scales)

        no_costs = np.zeros(program.n_variables)
        *_, last = Loop(program, "highs", self._run).rounds(no_costs, integer=True, check=self._run.check)
        if last.state == "stopped":
            raise Stop("time_limit")
        if last.state == "infeasible":
            return None
        if last.state != "solved" or last.values is None:
            raise Undecided
        added = last.values[column_of]
        return np.where(side.integer, added.round(), added)

"""The rounds of a fleet's dynamic program: first the table and its prices, then partitions within a growing limit."""

import math
from dataclasses import dataclass

import numpy as np

from ....problem.costs.tolerance import LARGEST_EXACT
from ....problem.reductions.vehicles import Vehicles
from ....run.working import WorkingCosts
from ..label_sets import TooManyLabels
from .partition import RoutePartitioning, TooMany
from .routes import MOST_CUSTOMERS, BestRoutes, RouteTable, count_sets
from .timed_routes import TimedRouteTable

_LARGEST_EXACT_IN_32_BITS = 2**24


@dataclass(frozen=True)
class Tuning:
    table_memory: float = 600e6  # bytes
    bytes_per_route: int = 150  # besides its paths: its set, cost and reduced cost, and room to sort them
    first_step: float = 1e-3  # of a good solution's cost: how far above the bound the first limit is
    step_growth: float = 1.5  # the covers grow with a high power of the step
    work_growth: float = 3  # about what that does to a round's work
    # A unit of work takes about a second.
    work_per_arc: float = 4e-10  # that extends a path
    work_per_label_cell: float = 2e-8  # with time windows, for a path and a node that might extend it
    work_per_route: float = 3e-6  # for finding and pricing it
    work_per_pair: float = 5e-9  # of a cover and a route


tuning = Tuning()


class FleetProgram:
    """A `ResumableProof` for identical vehicles at one depot."""

    def __init__(self, working: WorkingCosts, vehicles: Vehicles) -> None:
        self._working = working
        self._vehicles = vehicles
        self._customers = self._in_a_good_order()
        clusters = [working.run.instance.clusters[customer] for customer in self._customers]
        self._sizes = np.array(list(map(len, clusters)))
        self._nodes = np.concatenate([*clusters, vehicles.depots[:1]])
        longest = 2 * len(clusters) * working.largest if working.table.integral else math.inf
        self._sums_are_exact = longest < LARGEST_EXACT
        self._type = np.dtype(np.float32 if longest < _LARGEST_EXACT_IN_32_BITS else np.float64)
        self._cancellation = working.table.cancellation()
        self._prepared: tuple[BestRoutes, RoutePartitioning] | None = None
        self._timed: TimedRouteTable | None = None
        self._step = tuning.first_step * working.size
        self._is_over = False
        self.bound = -math.inf
        self.work = 0.0
        self.obstacle = ""
        self.next_work = self._work_for_the_table()

    def _in_a_good_order(self) -> list[int]:
        """The customers along the incumbent's routes, if any. Near ones get near bits, which makes fewer covers."""
        run = self._working.run
        if run.tour is None:
            return self._vehicles.customers
        visited = run.instance.cluster_of[list(run.tour)]
        return visited[self._vehicles.is_customer[visited]].tolist()

    def _work_for_the_table(self) -> float:
        """An estimate of the work for the table of routes. If that is too large to hold, the program gives up."""
        vehicles = self._vehicles
        if len(self._customers) > MOST_CUSTOMERS:
            self._give_up(f"the dynamic program takes a fleet with at most {MOST_CUSTOMERS} clusters to visit")
            return math.inf
        if self._working.run.reduction.has_windows:  # its table grows round by round, and is small at first
            return 0.0
        counts = count_sets(vehicles.loads, self._customers, vehicles.max_stops)
        nodes = len(self._nodes)
        if counts.sum() * (nodes * self._type.itemsize + tuning.bytes_per_route) > tuning.table_memory:
            self._give_up_on_the_table()
        path_ends = counts[:-1] @ np.arange(len(counts) - 1) * self._sizes.mean()
        return float(tuning.work_per_arc * path_ends * nodes + tuning.work_per_route * counts.sum())

    def _give_up(self, reason: str) -> None:
        self._is_over = True
        self.obstacle = reason

    def _give_up_on_the_table(self) -> None:
        self._give_up(f"the dynamic program cannot hold all routes in its {tuning.table_memory / 1e6:.0f} MB")

    @property
    def has_rounds_left(self) -> bool:
        return not self._is_over and self.bound < self._working.cutoff

    def round(self) -> None:
        try:
            self.bound = max(self.bound, self._search(*self._prepared) if self._prepared else self._prepare())
        except TooManyLabels:
            self._give_up_on_the_table()
        except TooMany:
            self._give_up("the dynamic program has too many ways to combine routes for its memory")
        self._working.raise_bound(self.bound)
        self._working.check()
        self._working.check_fit()

    def _prepare(self) -> float:
        """Make the table, or its next layer, and then its prices. Returns their bound."""
        working = self._working
        vehicles = self._vehicles
        loads = vehicles.loads
        check = working.run.check
        costs = working.table.costs[np.ix_(self._nodes, self._nodes)].astype(self._type)
        amounts = loads.amounts[:, self._customers].T
        self.work += self.next_work
        self.next_work = 0.0
        table: BestRoutes
        if working.run.reduction.has_windows:
            timetable = working.run.reduction.tightened(check).timetable
            if self._timed is None:
                self._timed = TimedRouteTable(costs, self._sizes, amounts, loads.most, timetable, self._nodes, check)
            table = self._timed
            self._timed.grow()
            self.next_work = tuning.work_per_label_cell * self._timed.next_cells
            if self._timed.next_cells:
                return -math.inf
        else:
            table = RouteTable(costs, self._sizes, amounts, loads.most, check)
        if not len(table.sets):
            return math.inf
        counts = vehicles.fewest_routes, vehicles.most_routes
        partition = RoutePartitioning(table, amounts, loads.routes_for, *counts, working.size, check)
        self._prepared = table, partition
        return partition.least - self._rounding(partition, partition.least)

    def _rounding(self, partition: RoutePartitioning, cost: float) -> float:
        """What rounding can add to the sums for a solution that costs about so much."""
        return partition.rounding(abs(cost) + self._cancellation) if cost < math.inf else 0.0

    def _search(self, table: BestRoutes, partition: RoutePartitioning) -> float:
        """Look for the best solution up to the next limit. Returns a bound."""
        working = self._working
        limit = min(partition.least + self._step, working.cutoff)
        if limit > 2 * len(self._customers) * working.largest:  # no solution costs as much
            limit = working.cutoff
        self._is_over = limit == working.cutoff
        self._step *= tuning.step_growth

        pairs_before = partition.pairs
        cost, sets = partition.cheapest(limit + self._rounding(partition, limit))
        work = tuning.work_per_pair * (partition.pairs - pairs_before)
        self.work += work
        self.next_work = tuning.work_growth * work
        if sets:
            depot = len(self._nodes) - 1
            working.offer(self._nodes[[node for served in sets for node in (depot, *table.route(served))]])
        return min(limit, cost if self._sums_are_exact else cost - self._rounding(partition, cost))

"""The linear program held in HiGHS: some of the candidate edges, and some of the cuts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from itertools import compress
from typing import Any

import highspy
import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...run.run import Clock
from ...side.inequalities import Bounds
from ...solvers.highs import as_highs_takes, check_loaded
from .basis import Basis
from .cuts.forms import QUARTERS, sparsest
from .cuts.rows import AnyRow, by_pool, edge_coefficients, set_rows
from .graph import Graph
from .point import Point
from .tolerances import ZERO

Pause = Callable[[float], None]

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "factor_pivot_threshold": 0.01,  # sparser factors, at a risk to accuracy on which no proof rests
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # it costs pivots, at each of the many restarts
}
_EDGE_WEIGHTS = "simplex_dual_edge_weight_strategy"
# Values of HiGHS's options.
_STEEPEST_EDGE = -1
_DEVEX = 1
_EQUILIBRATE = 2
_BASIS_STATUSES = {status.value: status for status in highspy.HighsBasisStatus.__members__.values()}
_AT_LOWER = highspy.HighsBasisStatus.kLower.value
_AT_UPPER = highspy.HighsBasisStatus.kUpper.value
_BASIC = highspy.HighsBasisStatus.kBasic.value


@dataclass(frozen=True)
class Tuning:
    # HiGHS goes this far past a cutoff, since the bound that its duals prove is a little below its own value.
    absolute_overshoot: float = 1e-3
    relative_overshoot: float = 1e-7
    work_between_checks: int = 2_500_000  # pivots times rows between looks at the clock, when Ctrl-C gets through too
    fewest_pivots: int = 200  # between such looks, since each restart of HiGHS takes time
    added_costs_reach: float = 1e3  # times the largest cost of an edge, since a continuous variable may be far below 1
    # A unit of work takes about a second.
    work_per_pivot: float = 1e-4
    work_per_solve: float = 2e-5  # for each node: the pricing, separation and branching that go with it


tuning = Tuning()


class State(Enum):
    """How a solve ended, on HiGHS's word."""

    OPTIMAL = auto()
    STOPPED = auto()  # at the cutoff or the limit on pivots: there are duals, but no feasible point
    INFEASIBLE = auto()
    FAILED = auto()


_STATES = {
    _Status.kOptimal: State.OPTIMAL,
    _Status.kObjectiveBound: State.STOPPED,
    _Status.kIterationLimit: State.STOPPED,
    _Status.kInfeasible: State.INFEASIBLE,
}


@dataclass
class Duals:
    """Multipliers on the degree rows, by the end of the edge, and on all further rows (none negative).

    The first two have shape (n,), and are equal unless the graph is directed.
    """

    at_tail: Floats
    at_head: Floats
    cuts: Floats


class NodeLP:
    """The LP relaxation of the current subproblem, on a part of the edges.

    Its columns are y for each node, any added variables, then x for `edges`. Its rows are for clusters, degrees, then
    `rows`. A directed graph has two degree rows for each node: all for leaving, then all for entering.
    HiGHS sees no cost beyond `largest_cost` in size. Bounds are computed from the graph's own costs.
    `pause` is called many times a second with the work so far, and may let another engine have a turn.
    `options` are a user's, for HiGHS. No proof rests on them.
    """

    def __init__(
        self,
        graph: Graph,
        clock: Clock,
        largest_cost: float = np.inf,
        pause: Pause = lambda work: None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.graph = graph
        self.clock = clock
        self._largest_cost = largest_cost
        self.edges: Ints = np.empty(0, dtype=int)
        self.rows: list[AnyRow] = []
        self.iterations = 0
        self._solves = 0
        self._pause = pause
        # The forms in which HiGHS holds `rows`; see `forms`.
        self._shifts = np.empty((0, graph.n), np.int16)
        self._rhs = np.empty(0)
        self._most = graph.most_visits[graph.cluster_of]  # of each y and x,
        self._upper = self._most  # and the same with 0 for those that are not allowed now
        self._fewest_visits = graph.fewest_visits
        self._bounds = graph.bounds
        self._added = len(self._bounds.lower)
        self._first_edge = graph.n + self._added
        # Where the degree rows for an edge's tail begin, those for its head, and `rows`.
        self._first_at_tail = graph.m
        self._first_at_head = graph.m + graph.n if graph.directed else graph.m
        self._first_cut = self._first_at_head + graph.n
        self._highs = highspy.Highs()
        self._users_options = as_highs_takes(options or {})
        for option, value in (_OPTIONS | self._users_options).items():
            self._highs.setOptionValue(option, value)
        self._add_nodes()
        check_loaded(self._highs.addVars(self._added, *self._bounds))
        largest = tuning.added_costs_reach * largest_cost
        added = graph.n + np.arange(self._added)
        check_loaded(self._highs.changeColsCost(self._added, added, graph.added_costs.clip(-largest, largest)))

    def __getstate__(self) -> dict[str, Any]:
        """For another process, which gives no other engine a turn. Each subproblem brings its own rows and basis."""
        kept = ("graph", "clock", "_largest_cost", "_users_options", "edges", "iterations", "_solves")
        return {key: vars(self)[key] for key in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Its graph may not be unpickled yet, so `reload` does the work."""
        self._unloaded = state

    def reload(self) -> None:
        """After unpickling."""
        state = vars(self).pop("_unloaded")
        NodeLP.__init__(self, state["graph"], state["clock"], state["_largest_cost"], options=state["_users_options"])
        self.iterations = state["iterations"]
        self._solves = state["_solves"]
        self.add_edges(state["edges"])

    def _add_nodes(self) -> None:
        """The equations y(cluster) = 1 and x(at a node) - 2 y = 0, or on arcs x(out) - y = 0 and x(in) - y = 0."""
        graph = self.graph
        nodes = np.arange(graph.n)
        zeros = np.zeros(self._first_cut - graph.m)
        lower = np.r_[graph.fewest_visits, zeros]
        upper = np.r_[graph.most_visits, zeros]
        check_loaded(self._highs.addRows(self._first_cut, lower, upper, 0, [], [], []))
        if graph.directed:
            rows = np.column_stack((graph.cluster_of, self._first_at_tail + nodes, self._first_at_head + nodes))
            column = [1.0, -1.0, -1.0]
        else:
            rows = np.column_stack((graph.cluster_of, self._first_at_tail + nodes))
            column = [1.0, -2.0]
        # Skipping costs a constant, less as much for each visit.
        skip_costs = np.where(np.isinf(graph.skip_costs), 0, np.minimum(graph.skip_costs, self._largest_cost))
        self._constant = float(skip_costs.sum())
        costs = (np.maximum(graph.visit_costs, -self._largest_cost) - skip_costs)[graph.cluster_of]
        self._add_columns(costs, self._most, nodes * len(column), rows.ravel(), np.tile(column, graph.n))

    def _add_columns(self, cost: Floats, most: Floats, starts: Ints, rows: Ints, values: Floats) -> None:
        count = len(cost)
        check_loaded(self._highs.addCols(count, cost, np.zeros(count), most, len(rows), starts, rows, values))

    def add_edges(self, edges: Ints) -> None:
        """Give some candidates a column."""
        if not len(edges):
            return
        graph = self.graph
        tail = graph.tail[edges]
        head = graph.head[edges]
        on_rows = self._edge_entries(tail, head)
        # Each column has a 1 in two degree rows, whose numbers are filled in below, and then its entries in the cuts.
        entries = np.ones((len(edges), 2 + len(self.rows)), dtype=on_rows.dtype)
        entries[:, 2:] = on_rows.T
        starts, rows, values = _sparse(entries)
        rows += self._first_cut - 2
        rows[starts] = self._first_at_tail + tail
        rows[starts + 1] = self._first_at_head + head
        cost = np.clip(graph.cost[edges], -self._largest_cost, self._largest_cost)
        most = graph.most_uses(edges).astype(float)
        self._add_columns(cost, most, starts, rows, values)
        self.edges = np.r_[self.edges, edges]
        self._most = np.r_[self._most, most]
        self._upper = np.r_[self._upper, most]

    def _edge_entries(self, tail: Ints, head: Ints) -> Floats:
        """Shape (rows, edges): the coefficients in `rows`, in the forms that the LP holds."""
        rows, is_set_row = set_rows(self.rows)
        shifts = (self._shifts[:, tail] + self._shifts[:, head]) / np.float32(QUARTERS)
        on_set_rows = edge_coefficients(rows, tail, head) - shifts[is_set_row]
        if is_set_row.all():
            return on_set_rows
        entries = np.empty(shifts.shape)
        entries[is_set_row] = on_set_rows
        for pool, (places, numbers) in by_pool(self.rows).items():
            matrix, _ = pool.entries(numbers, tail, head)
            entries[places] = matrix[:, len(pool.columns) :].toarray()
        return entries

    def drop_edges(self, drop: Bools) -> None:
        """Delete some columns. `drop` has an entry for each of `edges`."""
        places = np.flatnonzero(drop)
        self._highs.deleteCols(len(places), self._first_edge + places)
        self.edges = self.edges[~drop]
        self._most = np.delete(self._most, self.graph.n + places)
        self._upper = np.delete(self._upper, self.graph.n + places)

    def add_rows(self, rows: Sequence[AnyRow]) -> None:
        """Those that are described by sets go in first, and then those of each pool."""
        graph = self.graph
        tail = graph.tail[self.edges]
        head = graph.head[self.edges]
        own, _ = set_rows(rows)
        if own:
            shifts, entries, rhs = sparsest(graph, own, tail, head)
            starts, places, values = _sparse(entries)
            self._append(own, shifts, rhs, starts, self._past_added(places), values)
        for pool, (places, numbers) in by_pool(rows).items():
            matrix, rhs = pool.entries(numbers, tail, head)
            columns = np.r_[pool.columns, self._first_edge + np.arange(len(tail))][matrix.indices]
            no_shifts = np.zeros((len(numbers), graph.n), np.int16)
            self._append([rows[place] for place in places], no_shifts, rhs, matrix.indptr[:-1], columns, matrix.data)

    def _append(
        self, rows: Sequence[AnyRow], shifts: Ints, rhs: Floats, starts: Ints, columns: Ints, values: Floats
    ) -> None:
        check_loaded(
            self._highs.addRows(len(rows), np.full(len(rows), -np.inf), rhs, len(columns), starts, columns, values)
        )
        self.rows = [*self.rows, *rows]
        self._shifts = np.r_[self._shifts, shifts]
        self._rhs = np.r_[self._rhs, rhs]

    def drop_rows(self, drop: Bools) -> None:
        """Delete some rows. `drop` has an entry for each of `rows`."""
        if drop.any():
            self._highs.deleteRows(np.count_nonzero(drop), self._first_cut + np.flatnonzero(drop))
            self.rows = [row for row, gone in zip(self.rows, drop) if not gone]
            self._shifts = self._shifts[~drop]
            self._rhs = self._rhs[~drop]

    def allow(self, nodes: Bools, edges: Bools) -> None:
        """Fix at zero all but the given nodes and the given ones of the LP's edges."""
        upper = np.r_[nodes, edges] * self._most
        changed = np.flatnonzero(upper != self._upper)
        if len(changed):
            columns = self._past_added(changed)
            check_loaded(self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper[changed]))
        self._upper = upper

    def require(self, clusters: Sequence[int]) -> None:
        """Of the optional clusters, just these must be visited."""
        if not self.graph.has_optional:
            return
        fewest = self.graph.fewest_visits.copy()
        fewest[list(clusters)] = 1
        for cluster in np.flatnonzero(fewest != self._fewest_visits).tolist():
            self._highs.changeRowBounds(cluster, fewest[cluster], 1)
        self._fewest_visits = fewest

    def _past_added(self, places: Ints) -> Ints:
        """The columns at some places among the y and x, between which the added variables stand."""
        return places + self._added * (places >= self.graph.n)

    def set_bounds(self, bounds: Bounds) -> None:
        """Set the bounds of the added variables."""
        if bounds is not self._bounds:
            check_loaded(self._highs.changeColsBounds(self._added, self.graph.n + np.arange(self._added), *bounds))
            self._bounds = bounds

    def solve(self, cutoff: float, pivots: float = np.inf) -> State:
        """Run the dual simplex, until its value passes `cutoff` or it has made so many pivots."""
        highs = self._highs
        self._solves += 1
        past_the_cutoff = cutoff + tuning.absolute_overshoot + tuning.relative_overshoot * abs(cutoff)
        highs.setOptionValue("objective_bound", past_the_cutoff - self._constant)
        # Steepest edge saves pivots, but its weights take longer to set up than a short probe lasts.
        if _EDGE_WEIGHTS not in self._users_options:
            highs.setOptionValue(_EDGE_WEIGHTS, _DEVEX if pivots < np.inf else _STEEPEST_EDGE)
        last_pivot = self.iterations + pivots
        status = self._run(last_pivot)
        if status not in _STATES:  # numerical trouble: start afresh
            highs.clearSolver()
            status = self._run(last_pivot)
        if status not in _STATES:  # and then with scaling too
            highs.clearSolver()
            highs.setOptionValue("simplex_scale_strategy", _EQUILIBRATE)
            status = self._run(last_pivot)
        if status not in _STATES:
            status = self._run_by_way_of_small_costs(last_pivot)
        return _STATES.get(status, State.FAILED)

    def _run_by_way_of_small_costs(self, last_pivot: float) -> Any:
        """HiGHS gives up on huge duals. Dividing all costs changes neither feasibility nor the best basis."""
        highs = self._highs
        costs = np.array(highs.getLp().col_cost_)
        columns = np.arange(len(costs))
        highs.clearSolver()
        highs.changeColsCost(len(costs), columns, costs / np.abs(costs).max(initial=1))
        try:
            status = self._run(last_pivot)
        finally:
            highs.changeColsCost(len(costs), columns, costs)
        return status if status == _Status.kInfeasible else self._run(last_pivot)

    def _run(self, last_pivot: float) -> Any:
        """Run HiGHS in slices, until it ends or `iterations` reaches `last_pivot`. Returns its status."""
        highs = self._highs
        slice_pivots = max(tuning.fewest_pivots, tuning.work_between_checks // (self._first_cut + len(self.rows)))
        while True:
            self.graph.check()
            self._pause(self.work)
            highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining)  # it is cumulative
            highs.setOptionValue("simplex_iteration_limit", int(min(last_pivot - self.iterations, slice_pivots)))
            highs.run()
            status = highs.getModelStatus()
            _, done = highs.getInfoValue("simplex_iteration_count")
            self.iterations += max(0, done)
            only_a_slice = status == _Status.kIterationLimit and self.iterations < last_pivot
            if status != _Status.kTimeLimit and not only_a_slice:
                return status

    @property
    def work(self) -> float:
        return tuning.work_per_pivot * self.iterations + tuning.work_per_solve * self._solves * self.graph.n

    @property
    def objective(self) -> float:
        """HiGHS's own value. It guides choices, and proves nothing."""
        return float(self._highs.getObjectiveValue()) + self._constant

    def solution(self) -> tuple[Point, Duals, Floats]:
        """The primal point, the duals, and the slack of each of `rows`."""
        graph = self.graph
        solution = self._highs.getSolution()
        y, added, x = np.split(np.array(solution.col_value), [graph.n, self._first_edge])
        used = x > ZERO
        support = self.edges[used]
        point = Point(graph, y.clip(0, 1), graph.tail[support], graph.head[support], x[used], added.clip(*self._bounds))
        slack = self._rhs - solution.row_value[self._first_cut :]
        return point, self._duals(np.array(solution.row_dual)), slack

    def rays(self) -> Iterator[Duals]:
        """Multipliers that should show an infeasible LP to be so: HiGHS's ray, then that of a fresh start."""
        for fresh in (False, True):
            if fresh:
                self._highs.clearSolver()
                self.solve(np.inf)
            _, exists, ray = self._highs.getDualRay()
            if exists and np.any(ray):
                yield self._duals(ray / np.abs(ray).max())

    def _duals(self, values: Floats) -> Duals:
        """Multipliers for the rows as `Row` states them, from those for the forms that the LP holds."""
        n = self.graph.n
        cuts = np.maximum(-values[self._first_cut :], 0)
        active = np.flatnonzero(cuts)
        shift = cuts[active] @ self._shifts[active] / QUARTERS
        at_tail = values[self._first_at_tail : self._first_at_tail + n] + shift
        at_head = values[self._first_at_head : self._first_at_head + n] + shift
        return Duals(at_tail, at_head, cuts)

    def basic_edges(self) -> Bools:
        """Which of `edges` are in the basis."""
        basis = self._highs.getBasis()
        if not basis.valid:
            return np.zeros(len(self.edges), dtype=bool)
        return _as_integers(basis.col_status[self._first_edge :]) == _BASIC

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Any rows that are added within it are deleted again, and the basis is put back."""
        rows_before = len(self.rows)
        basis = self._highs.getBasis()
        yield
        self.drop_rows(np.arange(len(self.rows)) >= rows_before)
        self._highs.setBasis(basis)

    def basis(self) -> Basis:
        """That of the last solve."""
        basis = self._highs.getBasis()
        of_variables, of_edges = np.split(_as_integers(basis.col_status), [self._first_edge])
        of_equations, of_rows = np.split(_as_integers(basis.row_status), [self._first_cut])
        is_named = of_edges != _AT_LOWER
        edges = self.edges[is_named]
        tight = tuple(compress(self.rows, of_rows != _BASIC))
        return Basis(
            of_variables, of_equations, self.graph.tail[edges], self.graph.head[edges], of_edges[is_named], tight
        )

    def start_from(self, basis: Basis) -> None:
        """Bring in its edges. HiGHS mends the basis if some of those are gone for good, or some of its rows missing."""
        graph = self.graph
        self.add_edges(np.setdiff1d(graph.find(basis.tail, basis.head), self.edges))
        held = graph.tail[self.edges] * graph.n + graph.head[self.edges]
        _, in_lp, in_basis = np.intersect1d(held, basis.tail * graph.n + basis.head, return_indices=True)
        of_edges = np.full(len(held), _AT_LOWER)
        of_edges[in_lp] = basis.of_edges[in_basis]
        tight = {row.key for row in basis.rows}
        of_rows = [_AT_UPPER if row.key in tight else _BASIC for row in self.rows]

        statuses = highspy.HighsBasis()
        statuses.col_status = [_BASIS_STATUSES[k] for k in (*basis.of_variables.tolist(), *of_edges.tolist())]
        statuses.row_status = [_BASIS_STATUSES[k] for k in (*basis.of_equations.tolist(), *of_rows)]
        self._highs.setBasis(statuses)


def _as_integers(statuses: list[Any]) -> Ints:
    return np.array([status.value for status in statuses], dtype=np.int8)


def _sparse(dense: Ints) -> tuple[Ints, Ints, Floats]:
    """The starts, indices and values of a matrix's lines."""
    flat = np.flatnonzero(dense != 0)
    starts = np.searchsorted(flat, np.arange(len(dense)) * dense.shape[1])
    return starts, flat % dense.shape[1], dense.ravel()[flat].astype(float)

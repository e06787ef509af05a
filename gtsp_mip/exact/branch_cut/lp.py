"""The linear program held in HiGHS: some of the candidate edges, and some of the cuts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...run.run import Clock
from .cuts.forms import sparsest
from .cuts.rows import Row, edge_coefficients
from .graph import Graph
from .point import Point

_Status = highspy.HighsModelStatus
_OPTIONS = {"output_flag": False, "presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}
_STEEPEST_EDGE, _DEVEX = -1, 1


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
    """Multipliers on the degree rows, by the end of the edge, and on the cuts (none of them negative)."""

    at_tail: Floats
    at_head: Floats
    cuts: Floats


class Relaxation:
    """Columns: y for each node, then x for `edges`. Rows: clusters, degrees, then `rows`.

    HiGHS sees no cost beyond `largest_cost` in size. Bounds are computed from the graph's own costs.
    """

    def __init__(self, graph: Graph, clock: Clock, largest_cost: float = np.inf) -> None:
        self.graph, self.clock, self._largest_cost = graph, clock, largest_cost
        self.edges: Ints = np.empty(0, dtype=int)
        self.rows: list[Row] = []
        self._shifts, self._rhs = np.empty((0, graph.n), np.int16), np.empty(0)  # see `forms`
        self.iterations = 0
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        n, m, sides = graph.n, graph.m, 2 if graph.directed else 1
        self._base = m + sides * n
        rhs = np.r_[np.ones(m), np.zeros(sides * n)]
        self._highs.addRows(self._base, rhs, rhs, 0, [], [], [])
        index = np.column_stack([graph.cluster_of, *(m + side * n + np.arange(n) for side in range(sides))])
        values = np.tile([1.0] + [-2 / sides] * sides, n)
        starts = np.arange(n) * (1 + sides)
        self._highs.addCols(n, np.zeros(n), np.zeros(n), np.ones(n), index.size, starts, index.ravel(), values)
        self._upper = np.ones(n)

    def add_edges(self, edges: Ints) -> None:
        graph, count = self.graph, len(edges)
        if not count:
            return
        tail, head = graph.tail[edges], graph.head[edges]
        entries = np.ones((count, 2 + len(self.rows)), dtype=np.float32)
        entries[:, 2:] = (
            edge_coefficients(self.rows, tail, head) - (self._shifts[:, tail] + self._shifts[:, head]) / np.float32(4)
        ).T
        starts, index, values = _sparse(entries)
        index += self._base - 2
        index[starts], index[starts + 1] = graph.m + tail, graph.m + head + graph.n * graph.directed
        cost = np.clip(graph.cost[edges], -self._largest_cost, self._largest_cost)
        self._highs.addCols(count, cost, np.zeros(count), np.ones(count), len(index), starts, index, values)
        self.edges, self._upper = np.r_[self.edges, edges], np.r_[self._upper, np.ones(count)]

    def drop_edges(self, drop: Bools) -> None:
        self._highs.deleteCols(np.count_nonzero(drop), self.graph.n + np.flatnonzero(drop))
        self.edges, self._upper = self.edges[~drop], self._upper[np.r_[np.ones(self.graph.n, bool), ~drop]]

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        shifts, entries, rhs = sparsest(self.graph, rows, self.graph.tail[self.edges], self.graph.head[self.edges])
        starts, index, values = _sparse(entries)
        self._highs.addRows(len(rows), np.full(len(rows), -np.inf), rhs, len(index), starts, index, values)
        self.rows, self._shifts, self._rhs = [*self.rows, *rows], np.r_[self._shifts, shifts], np.r_[self._rhs, rhs]

    def drop_rows(self, drop: Bools) -> None:
        if drop.any():
            self._highs.deleteRows(np.count_nonzero(drop), self._base + np.flatnonzero(drop))
            self.rows = [row for row, gone in zip(self.rows, drop) if not gone]
            self._shifts, self._rhs = self._shifts[~drop], self._rhs[~drop]

    def allow(self, nodes: Bools, edges: Bools) -> None:
        """Fix at zero all but the given nodes and the given ones of the LP's edges."""
        upper = np.r_[nodes, edges].astype(float)
        changed = np.flatnonzero(upper != self._upper)
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper[changed])
        self._upper = upper

    def solve(self, cutoff: float, pivots: float = np.inf) -> State:
        """Run the dual simplex, until its value passes `cutoff` or it has made so many pivots."""
        highs, retries = self._highs, [{"simplex_scale_strategy": 2}, {}]
        highs.setOptionValue("objective_bound", cutoff + 1e-3 + 1e-7 * abs(cutoff))
        # Steepest edge saves pivots, but its weights take longer to set up than a short probe lasts.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX if pivots < np.inf else _STEEPEST_EDGE)
        while True:
            self.graph.check()
            highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining)  # it is cumulative
            highs.setOptionValue("simplex_iteration_limit", int(min(pivots, self._slice)))
            highs.run()
            status, done = highs.getModelStatus(), max(0, highs.getInfoValue("simplex_iteration_count")[1])
            self.iterations, pivots = self.iterations + done, pivots - done
            if status == _Status.kTimeLimit or (status == _Status.kIterationLimit and pivots > 0):
                continue
            if status in _STATES or not retries:
                return _STATES.get(status, State.FAILED)
            highs.clearSolver()  # numerical trouble: start afresh, and then with scaling too
            for option, value in retries.pop().items():
                highs.setOptionValue(option, value)

    @property
    def _slice(self) -> int:
        """Pivots between looks at the clock, which is also when Ctrl-C gets through."""
        return max(200, 2_500_000 // (self._base + len(self.rows)))

    @property
    def objective(self) -> float:
        """HiGHS's own value. It guides choices, and proves nothing."""
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Point, Duals, Floats]:
        """The primal point, the duals, and the slack of each cut."""
        graph, solution = self.graph, self._highs.getSolution()
        values = np.array(solution.col_value)
        used = np.flatnonzero(values[graph.n :] > 1e-9)
        edges = self.edges[used]
        point = Point(graph, values[: graph.n].clip(0, 1), graph.tail[edges], graph.head[edges], values[graph.n + used])
        slack = self._rhs - solution.row_value[self._base :]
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
        m, n, cuts = self.graph.m, self.graph.n, np.maximum(-values[self._base :], 0)
        active = np.flatnonzero(cuts)
        shift = cuts[active] @ self._shifts[active] / 4
        return Duals(values[m : m + n] + shift, values[self._base - n : self._base] + shift, cuts)

    def basic_edges(self) -> Bools:
        basis = self._highs.getBasis()
        if not basis.valid:
            return np.zeros(len(self.edges), dtype=bool)
        return np.array(basis.col_status[self.graph.n :], dtype=int) == int(highspy.HighsBasisStatus.kBasic)

    def basis(self) -> Any:
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        self._highs.setBasis(basis)


def _sparse(dense: Ints) -> tuple[Ints, Ints, Floats]:
    """The starts, indices and values of a matrix's lines."""
    flat = np.flatnonzero(dense != 0)
    starts = np.searchsorted(flat, np.arange(len(dense)) * dense.shape[1])
    return starts, flat % dense.shape[1], dense.ravel()[flat].astype(float)

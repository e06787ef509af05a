"""The linear program held in HiGHS: some of the candidate edges, and some of the cuts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ..problem.arrays import Bools, Floats, Ints
from ..problem.run import Clock
from .graph import Graph, Point
from .rows import Row, edge_coefficients

_Status = highspy.HighsModelStatus
_SLICE = 1000  # iterations between looks at the clock, which is also when Ctrl-C gets through
_LARGEST_COST = 1e13  # HiGHS sees no more than this; bounds are computed from the true costs


@dataclass
class Duals:
    """Multipliers on the degree rows, by the end of the edge, and on the cuts (none of them negative)."""

    at_tail: Floats
    at_head: Floats
    cuts: Floats


class Relaxation:
    """Columns: y for each node, then x for `edges`. Rows: clusters, degrees, then `rows`."""

    def __init__(self, graph: Graph, clock: Clock) -> None:
        self.graph, self.clock = graph, clock
        self.edges: Ints = np.empty(0, dtype=int)
        self.rows: list[Row] = []
        self.iterations = 0
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
            self._highs.setOptionValue(option, value)
        n, m, sides = graph.n, graph.m, 2 if graph.directed else 1
        self._base = m + sides * n
        rhs = np.r_[np.ones(m), np.zeros(sides * n)]
        self._highs.addRows(self._base, rhs, rhs, 0, [], [], [])
        index = np.column_stack([graph.cluster_of, *(m + side * n + np.arange(n) for side in range(sides))])
        values = np.tile([1.0] + [-2 / sides] * sides, n)
        starts = np.arange(n) * (1 + sides)
        self._highs.addCols(
            n, np.zeros(n), np.zeros(n), np.ones(n), index.size, starts, index.ravel(), values
        )
        self._upper = np.ones(n)

    def add_edges(self, edges: Ints) -> None:
        graph, count = self.graph, len(edges)
        tail, head = graph.tail[edges], graph.head[edges]
        entries = np.ones((count, 2 + len(self.rows)), dtype=np.int8)
        if self.rows:
            entries[:, 2:] = edge_coefficients(self.rows, tail, head)
        starts, index, values = _sparse(entries)
        index += self._base - 2
        index[starts], index[starts + 1] = graph.m + tail, graph.m + head + graph.n * graph.directed
        cost = np.clip(graph.cost[edges], -_LARGEST_COST, _LARGEST_COST)
        self._highs.addCols(count, cost, np.zeros(count), np.ones(count), len(index), starts, index, values)
        self.edges, self._upper = np.r_[self.edges, edges], np.r_[self._upper, np.ones(count)]

    def drop_edges(self, drop: Bools) -> None:
        self._highs.deleteCols(np.count_nonzero(drop), self.graph.n + np.flatnonzero(drop))
        self.edges, self._upper = self.edges[~drop], self._upper[np.r_[np.ones(self.graph.n, bool), ~drop]]

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        on_edges = edge_coefficients(rows, self.graph.tail[self.edges], self.graph.head[self.edges])
        starts, index, values = _sparse(np.hstack(([row.y for row in rows], on_edges.T)))
        upper = [row.rhs for row in rows]
        self._highs.addRows(len(rows), np.full(len(rows), -np.inf), upper, len(index), starts, index, values)
        self.rows += rows

    def drop_rows(self, drop: Bools) -> None:
        if drop.any():
            self._highs.deleteRows(np.count_nonzero(drop), self._base + np.flatnonzero(drop))
            self.rows = [row for row, gone in zip(self.rows, drop) if not gone]

    def allow(self, nodes: Bools, edges: Bools) -> None:
        """Fix at zero all but the given nodes and the given ones of the LP's edges."""
        upper = np.r_[nodes, edges].astype(float)
        changed = np.flatnonzero(upper != self._upper)
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper[changed])
        self._upper = upper

    def solve(self, iterations: float = np.inf) -> bool:
        """Run the dual simplex. Returns False if HiGHS holds the LP to be infeasible."""
        highs, fresh = self._highs, False
        while True:
            self.clock.check()
            highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining)  # it is cumulative
            highs.setOptionValue("simplex_iteration_limit", int(min(iterations, _SLICE)))
            highs.run()
            status, done = highs.getModelStatus(), max(0, highs.getInfoValue("simplex_iteration_count")[1])
            self.iterations, iterations = self.iterations + done, iterations - done
            if status == _Status.kTimeLimit or (status == _Status.kIterationLimit and iterations > 0):
                continue
            if fresh or status in (_Status.kOptimal, _Status.kInfeasible, _Status.kIterationLimit):
                return bool(status != _Status.kInfeasible)
            highs.clearSolver()  # numerical trouble: start once more, without the basis
            fresh = True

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
        point = Point(
            graph, values[: graph.n].clip(0, 1), graph.tail[edges], graph.head[edges], values[graph.n + used]
        )
        slack = np.array([row.rhs for row in self.rows]) - solution.row_value[self._base :]
        return point, self._duals(np.array(solution.row_dual)), slack

    def ray(self) -> Duals | None:
        """Multipliers that should show an infeasible LP to be so."""
        _, exists, ray = self._highs.getDualRay()
        return self._duals(ray / np.abs(ray).max()) if exists and np.any(ray) else None

    def _duals(self, values: Floats) -> Duals:
        m, n = self.graph.m, self.graph.n
        return Duals(
            values[m : m + n], values[self._base - n : self._base], np.maximum(-values[self._base :], 0)
        )

    def basic_edges(self) -> Bools:
        basic = np.zeros(len(self._upper), dtype=bool)
        _, variables = self._highs.getBasicVariables()
        basic[variables[variables >= 0]] = True
        return basic[self.graph.n :]

    def basis(self) -> Any:
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        self._highs.setBasis(basis)


def _sparse(dense: Ints) -> tuple[Ints, Ints, Floats]:
    """The starts, indices and values of a matrix's lines."""
    flat = np.flatnonzero(dense != 0)
    starts = np.searchsorted(flat, np.arange(len(dense)) * dense.shape[1])
    return starts, flat % dense.shape[1], dense.ravel()[flat].astype(float)

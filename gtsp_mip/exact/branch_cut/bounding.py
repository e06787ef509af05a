"""Bounding one subproblem: solve the LP, price, cut, and again."""

from dataclasses import replace

import numpy as np

from ...problem.arrays import Bools, Floats
from ...run.working import WorkingCosts
from .cuts.separation import Separator
from .elimination import undominated, within_gap
from .graph import Graph
from .lp import Relaxation, State
from .point import Point
from .pricing import Prices, cheapest_at_nodes, entering, price
from .subproblem import Subproblem, joining_row
from .tours import TourFinder

_COLUMNS_PER_NODE = 5
_DEAREST_IN_LP = 1e4  # times a good tour: HiGHS sees no dearer edge, which would only cost it digits


class Bounder:
    """Owns the LP, and keeps it small: only the edges and cuts that are of use now stay in it."""

    def __init__(self, costs: WorkingCosts, graph: Graph) -> None:
        run = costs.run
        self.costs, self.graph = costs, graph
        self.lp = Relaxation(graph, run, _DEAREST_IN_LP * costs.size / graph.scale)
        self._separator, self._finder = Separator(run.rng), TourFinder(costs)
        self._root: Prices | None = None
        self._eliminated_at = np.inf  # the root's gap at the last elimination
        first = np.flatnonzero(cheapest_at_nodes(graph, np.arange(len(graph.cost)), graph.cost, 4))
        if run.tour:
            first = np.union1d(first, graph.find(np.array(run.tour), np.roll(run.tour, -1)))
        self.lp.add_edges(first)

    @property
    def cutoff(self) -> float:
        return self.graph.from_costs(self.costs.cutoff)

    def bound(self, node: Subproblem) -> tuple[Subproblem, Point | None]:
        """The subproblem with its bound raised, and a point to branch on.

        There is no point if the bound prunes it, or in the rare case that HiGHS cannot solve its LP.
        """
        graph, lp, root, stop_early = self.graph, self.lp, node.depth == 0, True
        values: list[float] = []
        self._enter(node)
        while True:
            allowed = node.edges(graph)
            lp.allow(node.nodes, allowed[lp.edges])
            state = lp.solve(self.cutoff if stop_early else np.inf)
            if state is State.FAILED:
                return node, None
            if state is State.INFEASIBLE:
                if (empty := self._is_empty(node, allowed)) is None:
                    continue
                return replace(node, bound=np.inf if empty else node.bound), None
            point, duals, slack = lp.solution()
            prices = price(graph, lp.rows, duals, node.nodes, allowed)
            node = replace(node, bound=max(node.bound, prices.bound))
            if root:
                self.costs.prove(graph.to_costs(node.bound))
            if node.bound >= self.cutoff:
                return node, None
            edges = entering(graph, prices, lp.edges)
            if state is State.STOPPED:  # the point is not feasible, and the bound fell short
                stop_early = len(edges) > 0
                lp.add_edges(edges)
                continue
            values.append(lp.objective)
            gap = min(self.cutoff - values[-1], 0.05 * abs(values[-1]))
            stalled = not point.integral and _stalled(values, gap, root)
            cuts = [] if stalled else self._separator.separate(point, thorough=root)
            settled = not cuts and (not len(edges) or (stalled and values[-1] - prices.bound < 0.05 * gap))
            self._finder.visit(point, lp.iterations, settled)
            if node.bound >= self.cutoff:
                return node, None
            self.costs.check_fit()
            if settled:
                self._root = prices if root else self._root
                binding = tuple(row for row, dual in zip(lp.rows, duals.cuts) if dual > 0 and row.sign > 0)
                nodes = node.nodes & (point.used | (prices.bound + prices.nodes * (1 - 1e-12) < self.cutoff))
                return replace(node, nodes=nodes, cuts=binding), point
            if len(values) < 60 or values[-1] > max(values[:-1]):  # or dropping and adding might never end
                self._tidy(prices, slack)
            lp.add_rows(cuts)
            lp.add_edges(edges)
            if root:
                self._root = prices
                self.eliminate(0.6)

    def _enter(self, node: Subproblem) -> None:
        """Swap the last subproblem's branching rows for this one's, and bring back the cuts of its parent."""
        lp = self.lp
        wanted = {row.key: row for row in (*(joining_row(self.graph, pair) for pair in node.joined), *node.cuts)}
        lp.drop_rows(np.array([row.sign < 0 and row.key not in wanted for row in lp.rows], dtype=bool))
        present = {row.key for row in lp.rows}
        lp.add_rows([row for key, row in wanted.items() if key not in present])

    def _is_empty(self, node: Subproblem, allowed: Bools) -> bool | None:
        """The LP is infeasible. Prove that the subproblem is too, or add edges that may help and answer None."""
        graph, lp = self.graph, self.lp
        if not node.nodes.any() or np.count_nonzero(allowed) < graph.m:
            return True
        edges = np.empty(0, dtype=int)
        for ray in lp.rays():
            prices = price(graph, lp.rows, ray, node.nodes, allowed, with_costs=False)
            if prices.bound > 0:
                return True
            prices.edges[prices.edges < -1e-9] = -1 / (1 + (graph.cost - graph.cost.min())[prices.edges < -1e-9])
            if len(edges := entering(graph, prices, lp.edges, 0)):  # the cheapest of those that help
                break
        edges = edges if len(edges) else np.setdiff1d(np.flatnonzero(allowed), lp.edges)
        lp.add_edges(edges)
        return None if len(edges) else False

    def _tidy(self, prices: Prices, slack: Floats) -> None:
        lp, room = self.lp, _COLUMNS_PER_NODE * self.graph.n
        if len(lp.edges) > 1.3 * room:
            reduced = np.nan_to_num(prices.edges[lp.edges], posinf=0)
            lp.drop_edges((reduced > max(1e-6, np.sort(reduced)[room])) & ~lp.basic_edges())
        idle = (slack > 1e-6) & np.array([row.sign > 0 for row in lp.rows], dtype=bool)
        self._separator.remember(row for row, gone in zip(lp.rows, idle) if gone)
        lp.drop_rows(idle)

    def eliminate(self, progress: float = 1.0) -> None:
        """Remove the edges that the root's prices rule out, if its gap has shrunk by the factor `progress`."""
        graph, lp, prices = self.graph, self.lp, self._root
        if prices is None or self.cutoff - prices.bound >= progress * self._eliminated_at:
            return
        self._eliminated_at = self.cutoff - prices.bound
        keep = prices.bound + prices.edges * (1 - 1e-12) < self.cutoff
        if np.count_nonzero(keep) < 3_000_000:  # beyond that the finer rules would hold up a time limit
            keep[keep] = within_gap(graph, np.flatnonzero(keep), prices, self.cutoff)
        if np.count_nonzero(keep) < 60 * graph.n:
            keep = undominated(graph, keep)
        keep[lp.edges[lp.basic_edges()]] = True  # or the basis would be lost
        if np.count_nonzero(keep) < 0.9 * len(keep):
            lp.drop_edges(~keep[lp.edges])
            lp.edges = (np.cumsum(keep) - 1)[lp.edges]
            graph.keep(keep)
            self._root = replace(prices, edges=prices.edges[keep])


def _stalled(values: list[float], gap: float, root: bool) -> bool:
    """Whether the last rounds closed so little of the gap that branching is the better use of time."""
    rounds, share = (4, 0.03) if root else (3, 0.1)
    return len(values) > rounds and max(values[-rounds:]) - values[-1 - rounds] <= share * max(gap, 0)

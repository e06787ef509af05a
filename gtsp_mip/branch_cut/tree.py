"""The search tree."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ..problem.run import Run
from ..problem.scale import solver_scale
from .branching import branch
from .fans import separate_fans
from .graph import Graph, Point
from .lp import Relaxation
from .pricing import Prices, cheapest_at_nodes, entering, price
from .rounding import round_point
from .rows import Row
from .subproblem import Subproblem
from .subtours import separate_components, separate_flows


class Tree:
    """Best-first branch-and-cut. Reports tours and bounds to the run."""

    def __init__(self, run: Run) -> None:
        self.run, scale = run, solver_scale(run.instance, run.unit)
        self.graph = graph = Graph(run.instance, scale, scale == run.unit, run.check)
        self.lp = Relaxation(graph, run)
        self.local: set[Row] = set()
        self.age: dict[Row, int] = {}
        first = np.flatnonzero(cheapest_at_nodes(graph, np.arange(len(graph.cost)), graph.cost, 5))
        if run.tour:
            first = np.union1d(first, graph.find(np.array(run.tour), np.roll(run.tour, -1)))
        self.lp.add_edges(first)

    @property
    def cutoff(self) -> float:
        return self.run.cutoff / self.graph.scale

    def search(self) -> None:
        run, order = self.run, itertools.count()
        queue = [(-np.inf, 0, Subproblem(np.ones(self.graph.n, dtype=bool)))]
        run.nodes = 0
        while queue:
            bound, _, node = heapq.heappop(queue)
            run.prove(bound * self.graph.scale)
            run.check()
            run.nodes += 1
            if solved := self.tighten(node):
                for child in branch(self.lp, *solved, self.cutoff):
                    heapq.heappush(queue, (child.bound, -next(order), replace(child, depth=node.depth + 1)))
        run.prove(np.inf)

    def tighten(self, node: Subproblem) -> tuple[Subproblem, Point] | None:
        """Add edges and cuts until the subproblem is pruned (None) or nothing more helps."""
        graph, lp, values = self.graph, self.lp, []
        lp.drop_rows(np.array([row in self.local and row not in node.joined for row in lp.rows], dtype=bool))
        lp.add_rows([row for row in node.joined if row not in self.local])
        self.local = set(node.joined)
        while True:
            allowed = node.edges(graph)
            lp.allow(node.nodes, allowed[lp.edges])
            if not lp.solve():
                ray = lp.ray()
                assert ray is not None
                prices = price(graph, lp.rows, ray, node.nodes, allowed, with_costs=False)
                if prices.bound > 0:
                    return None
                edges = entering(graph, prices, lp.edges, 0)
                assert len(edges)
                lp.add_edges(edges)
                continue
            point, duals, slack = lp.solution()
            prices = price(graph, lp.rows, duals, node.nodes, allowed)
            node = replace(node, bound=max(node.bound, prices.bound))
            if node.depth == 0:
                self.run.prove(node.bound * graph.scale)
            if node.bound >= self.cutoff:
                return None
            edges, cuts = entering(graph, prices, lp.edges), self.separate(point)
            values.append(lp.objective)
            stalled = len(values) > 5 and values[-1] - values[-6] < 1e-5 * abs(values[-1])
            if not len(edges) and (not cuts or (stalled and (np.abs(point.x - 0.5) < 0.49).any())):
                for tour in round_point(point):
                    self.run.offer(tour)
                if node.bound >= self.cutoff:
                    return None
                if node.depth == 0 and self.eliminate(prices):
                    continue
                return node, point
            self.age = {row: (self.age.get(row, 0) + 1) * (free > 1e-6) for row, free in zip(lp.rows, slack)}
            lp.drop_rows(
                np.array([self.age[row] > 3 and row not in self.local for row in lp.rows], dtype=bool)
            )
            lp.add_rows(cuts)
            lp.add_edges(edges)

    def separate(self, point: Point) -> list[Row]:
        m, rng = self.graph.m, self.run.rng
        cuts = separate_fans(point, 1e-3) + separate_components(point, 1e-3)
        if len(cuts) < m // 4 + 1:
            cuts += separate_flows(point, np.arange(m), (np.arange(m) + rng.integers(1, m, size=m)) % m, 1e-2)
        return list({cut.key: cut for cut in cuts}.values())

    def eliminate(self, prices: Prices) -> bool:
        keep = prices.bound + prices.edges < self.cutoff
        if keep.mean() > 0.9:
            return False
        self.lp.drop_edges(~keep[self.lp.edges])
        self.lp.edges = (np.cumsum(keep) - 1)[self.lp.edges]
        self.graph.keep(keep)
        return True

"""Bounding one subproblem: solve the LP, price, cut, and again."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from ...run.proof_costs import ProofCosts
from .adapters.protocol import CutRound, EngineAdapter
from .cuts.rows import Row, by_pool
from .cuts.separation import Separator
from .elimination import affordable, undominated, within_gap
from .graph import Graph
from .logbook import Logbook
from .lp import Duals, NodeLP, Pause, State
from .point import Point
from .pricing import Prices, cheapest_at_nodes, entering, price, promising
from .record import Record, Step
from .subproblem import Path, Subproblem
from .tolerances import SLACK, SURELY, ZERO
from .tours.protocols import PrimalHeuristic


@dataclass(frozen=True)
class Tuning:
    # The size of the LP.
    first_edges_per_node: int = 4  # the cheapest ones, which usually make the first LP feasible
    edges_per_node: int = 5  # that stay when it is tidied; pricing brings back any that are missed
    overflow: float = 1.3  # it may grow this many times larger first, so that edges do not leave and enter by turns
    free_tidying_rounds: int = 60  # after these it is tidied only at a new high, or dropping and adding might never end
    largest_cost: float = 1e4  # times a good tour: a more expensive edge would only cost HiGHS digits

    # Cutting stalls when so many rounds close less than this share of the gap. Branching then pays better.
    root_rounds: int = 4  # patient, since the root's bound serves all of the tree
    root_share: float = 0.03
    node_rounds: int = 3
    node_share: float = 0.1
    slow_share: float = 0.02  # a round that closes less is *slow*: time for a wider search, before cutting stalls
    widest_gap: float = 0.05  # of the LP's value: with a poor tour, or none, every round would look stalled
    unpriced_share: float = 0.05  # of the gap: once cutting stalls, edges that could gain no more are left out

    # Elimination.
    root_progress: float = 0.6  # while cutting at the root, it is tried when the gap has shrunk by this factor
    most_for_neighbours: int = 3_000_000  # edges, beyond which `within_gap` would hold up a time limit
    most_for_dominance: int = 60  # edges for each node; that rule's work grows with the square of this
    worthwhile: float = 0.9  # no more than this share may be left, since renumbering forgets the cuts' coefficients


tuning = Tuning()


class Bounder:
    """Bounds subproblems on one LP, and keeps that small: only the edges and cuts that are of use stay in it."""

    def __init__(
        self,
        costs: ProofCosts,
        graph: Graph,
        adapters: Sequence[EngineAdapter],
        heuristic: PrimalHeuristic,
        logbook: Logbook,
        pause: Pause,
        options: Mapping[str, Any],
        record: Record | None = None,
    ) -> None:
        """With a `record`, it keeps to the eliminations that the checker of certificates makes too."""
        run = costs.run
        self.record = record
        self.costs = costs
        self.graph = graph
        largest_cost = max(tuning.largest_cost * costs.size, costs.must_be_seen)
        self.lp = NodeLP(graph, run, largest_cost / graph.scale, pause, options)
        self._logbook = logbook
        self._separator = Separator(adapters, run.rng)
        self._dominance_is_safe = not record and all(adapter.allows_dominance for adapter in adapters)
        self._heuristic = heuristic
        self._root_prices: Prices | None = None
        self._root_step: Step | None = None  # their multipliers, in the record
        self._eliminated_at = np.inf  # the root's gap at the last elimination
        self._last_path: Path | None = None  # of the subproblem whose rows and basis the LP holds
        self.lp.add_edges(self._first_edges())

    def __getstate__(self) -> dict[str, Any]:
        """In another process the LP begins without rows."""
        return vars(self) | {"_last_path": None}

    def _first_edges(self) -> Ints:
        """The cheapest few at each node, and those of the incumbent."""
        graph = self.graph
        every_edge = np.arange(len(graph.cost))
        costs = graph.likely_costs[graph.tail, graph.head] if graph.added_costs.any() else graph.cost
        cheap = np.flatnonzero(cheapest_at_nodes(graph, every_edge, costs, tuning.first_edges_per_node))
        if (tour := self._heuristic.incumbent()) is not None:
            return np.union1d(cheap, graph.find(tour, np.roll(tour, -1)))
        return cheap

    @property
    def cutoff(self) -> float:
        """A subproblem whose bound reaches this holds no better tour."""
        return self.graph.from_costs(self.costs.cutoff)

    def bound(self, node: Subproblem) -> tuple[Subproblem, Point | None]:
        """The subproblem with its bound raised, and a point to branch on.

        There is no point if the bound prunes it, or in the rare case that HiGHS cannot solve its LP.
        """
        self._enter(node)
        node, point = self._cut_and_price(node, with_continuous=True)
        if point is not None or node.bound >= self.cutoff or self.graph.integer.all():
            return node, point
        # Rows on continuous variables may be too ill-conditioned for floats. Lazy cuts can stand in for them.
        drop = np.zeros(len(self.lp.rows), dtype=bool)
        for pool, (places, numbers) in by_pool(self.lp.rows).items():
            drop[places] = pool.has_continuous[numbers]
        self.lp.drop_rows(drop)
        return self._cut_and_price(node, with_continuous=False)

    def _cut_and_price(self, node: Subproblem, with_continuous: bool) -> tuple[Subproblem, Point | None]:
        graph = self.graph
        lp = self.lp
        progress = _TailingOff(node.is_root)
        stop_at_cutoff = True
        while True:
            # Solve.
            allowed = node.edges(graph)
            lp.allow(node.nodes, allowed[lp.edges])
            state = lp.solve(self.cutoff if stop_at_cutoff else np.inf)
            if state is State.FAILED:
                return node, None
            if state is State.INFEASIBLE:
                edges = self._edges_for_feasibility(node, allowed)
                if edges is None:
                    return replace(node, bound=np.inf), None
                if not len(edges):  # it holds them all, and yet its rays prove nothing
                    return node, None
                lp.add_edges(edges)
                continue

            # Price.
            point, duals, slack = lp.solution()
            prices = price(graph, lp.rows, duals, node.nodes, allowed, node.bounds, skip_costs=node.skip_costs(graph))
            step = self.record.add_prices(node.path, graph, lp.rows, duals, prices.bound) if self.record else None
            node = replace(node, bound=max(node.bound, prices.bound))
            if node.is_root:
                self.costs.raise_bound(graph.to_costs(node.bound))
            if node.bound >= self.cutoff:
                self._logbook.round(lp, node.is_root, Counter(), priced=0)
                return node, None
            edges = entering(graph, prices, lp.edges)
            if state is State.STOPPED:  # the point is not feasible, and the bound fell short
                stop_at_cutoff = len(edges) > 0
                lp.add_edges(edges)
                continue

            # Cut.
            progress.record(lp.objective, self.cutoff)
            stalled = point.clearly_fractional and progress.has_stalled  # any other must be cut until it is a tour
            this_round = CutRound(point, lp.rows, with_continuous, progress.is_slow)
            found = [] if stalled else self._separator.separate(this_round)
            cuts = [cut for _, cut in found]
            self._logbook.round(lp, node.is_root, Counter(family for family, _ in found), len(edges))
            priced_enough = not len(edges) or (stalled and progress.is_nearly(prices.bound))
            settled = not cuts and priced_enough

            # Look for a tour, which may lower the cutoff.
            self._heuristic.visit(point, lp, duals, prices, settled)
            if node.bound >= self.cutoff:
                return node, None
            self.costs.check_fit()

            if node.is_root:
                self._root_prices = prices
                self._root_step = step
            if settled:
                parent = self._ready_to_branch(node, point, prices)
                if step and (node.is_root or (parent.nodes != node.nodes).any()):  # any process may use the root's
                    step.eliminates = True
                return parent, point
            if len(edges):
                edges = np.union1d(edges, promising(graph, prices, lp.edges))
            if progress.allows_tidying:
                self._tidy(prices, slack)
            lp.add_rows(cuts)
            lp.add_edges(edges)
            if node.is_root:
                self.eliminate(tuning.root_progress)

    def _enter(self, node: Subproblem) -> None:
        """Swap the last subproblem's branching rows for this one's. After a jump, go back to its parent's basis."""
        lp = self.lp
        lp.set_bounds(node.bounds)
        lp.require(node.visited)
        basis = None if node.path[:-1] == self._last_path else node.basis
        self._last_path = node.path
        wanted = {row.key: row for row in (*node.rows, *(basis.rows if basis else ()))}
        is_unwanted = np.array([row.key not in wanted for row in lp.rows], dtype=bool)
        self._set_aside(is_unwanted if basis else is_unwanted & ~self._is_cut())
        present = {row.key for row in lp.rows}
        lp.add_rows([row for key, row in wanted.items() if key not in present])
        if basis:
            lp.start_from(basis)

    def _is_cut(self) -> Bools:
        """For each row of the LP."""
        return np.array([row.is_cut for row in self.lp.rows], dtype=bool)

    def _set_aside(self, rows: Bools) -> None:
        """Drop some rows of the LP. The cuts among them go to the pool."""
        self._separator.remember(row for row in compress(self.lp.rows, rows) if row.is_cut and isinstance(row, Row))
        self.lp.drop_rows(rows)

    def _ready_to_branch(self, node: Subproblem, point: Point, prices: Prices) -> Subproblem:
        """What the children inherit: the basis, and only the nodes and the skips that a better tour allows."""
        is_affordable = prices.bound + prices.nodes * SURELY < self.cutoff
        is_needed = np.isfinite(prices.skips) & (prices.bound + prices.skips * SURELY >= self.cutoff)
        node = node.visiting(*np.flatnonzero(is_needed).tolist())
        return replace(node, nodes=node.nodes & (point.used | is_affordable), basis=self.lp.basis())

    def _edges_for_feasibility(self, node: Subproblem, allowed: Bools) -> Ints | None:
        """The LP is infeasible. Give edges that may mend that, or None on a proof that the subproblem has no tour."""
        graph = self.graph
        lp = self.lp
        fewest_edges = graph.fewest_visits[graph.is_stop].sum()
        if not node.nodes.any() or np.count_nonzero(allowed) < fewest_edges:
            ones = np.ones(graph.n)  # as multipliers, these say just that
            self._note_a_ray(node, Duals(ones, ones, np.empty(0)), bound=1)
            return None
        skip_costs = node.skip_costs(graph)
        for ray in lp.rays():
            prices = price(
                graph, lp.rows, ray, node.nodes, allowed, node.bounds, with_costs=False, skip_costs=skip_costs
            )
            if prices.bound > 0:
                self._note_a_ray(node, ray, prices.bound)
                return None
            # Any edge with a negative price helps. They get new ones, still negative, that rank the cheapest first.
            helps = prices.edges < -ZERO
            prices.edges[helps] = -1 / (1 + (graph.cost[helps] - graph.cost.min()))
            edges = entering(graph, prices, lp.edges, tolerance=0)
            if len(edges):
                return edges
        return np.setdiff1d(np.flatnonzero(allowed), lp.edges)

    def _note_a_ray(self, node: Subproblem, ray: Duals, bound: float) -> None:
        if self.record:
            self.record.add_prices(node.path, self.graph, self.lp.rows, ray, bound, is_ray=True)

    def _tidy(self, prices: Prices, slack: Floats) -> None:
        """Drop the least promising edges if there are too many, and move the cuts with slack to the pool."""
        lp = self.lp
        room = tuning.edges_per_node * self.graph.n
        if len(lp.edges) > tuning.overflow * room:
            reduced = np.nan_to_num(prices.edges[lp.edges], posinf=0)  # what is barred here may serve elsewhere
            threshold = max(SLACK, np.sort(reduced)[room])
            lp.drop_edges((reduced > threshold) & ~lp.basic_edges())
        self._set_aside((slack > SLACK) & self._is_cut())

    def eliminate(self, progress: float = 1.0) -> None:
        """Remove the edges that the root's prices rule out, if its gap has shrunk by the factor `progress`."""
        graph = self.graph
        lp = self.lp
        prices = self._root_prices
        if prices is None or self.cutoff - prices.bound >= progress * self._eliminated_at:
            return
        self._eliminated_at = self.cutoff - prices.bound

        keep = prices.bound + prices.edges * SURELY < self.cutoff
        if self.record:
            keep[keep] = affordable(graph, np.flatnonzero(keep), prices, self.cutoff)
        elif np.count_nonzero(keep) < tuning.most_for_neighbours:
            keep[keep] = within_gap(graph, np.flatnonzero(keep), prices, self.cutoff)
        if self._dominance_is_safe and np.count_nonzero(keep) < tuning.most_for_dominance * graph.n:
            keep = undominated(graph, keep)
        keep[lp.edges[lp.basic_edges()]] = True  # or the basis would be lost

        if np.count_nonzero(keep) < tuning.worthwhile * len(keep):
            if self._root_step:
                self._root_step.eliminates = True
            new_numbers = np.cumsum(keep) - 1
            lp.drop_edges(~keep[lp.edges])
            lp.edges = new_numbers[lp.edges]
            graph.keep(keep)
            self._root_prices = replace(prices, edges=prices.edges[keep])


class _TailingOff:
    """The LP's value in each round of one subproblem, and whether more rounds are worth their time."""

    def __init__(self, at_root: bool) -> None:
        self._rounds = tuning.root_rounds if at_root else tuning.node_rounds
        self._share = tuning.root_share if at_root else tuning.node_share
        self._values: list[float] = []
        self._gap = np.inf

    def record(self, value: float, cutoff: float) -> None:
        self._values.append(value)
        self._gap = min(cutoff - value, tuning.widest_gap * abs(value))

    @property
    def has_stalled(self) -> bool:
        if len(self._values) <= self._rounds:
            return False
        gain = max(self._values[-self._rounds :]) - self._values[-1 - self._rounds]
        return gain <= self._share * max(self._gap, 0)

    @property
    def is_slow(self) -> bool:
        return len(self._values) > 1 and self._values[-1] - self._values[-2] < tuning.slow_share * self._gap

    def is_nearly(self, bound: float) -> bool:
        """Whether a bound over all edges is as good as the value of the LP, which holds only some."""
        return self._values[-1] - bound < tuning.unpriced_share * self._gap

    @property
    def allows_tidying(self) -> bool:
        *earlier, latest = self._values
        return len(self._values) < tuning.free_tidying_rounds or latest > max(earlier)

"""Tours from the LP's solutions, with an effort that follows the effort spent on the LP."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ....local_search.data import following
from ....local_search.fleets.search import FleetSearch
from ....local_search.operators.layered import cheapest_cycle
from ....local_search.rounds import Search, TourSearch, effort_of_round, search_for
from ....local_search.strokes.search import StrokeSearch
from ....problem.arrays import Floats, Ints, Tour
from ....problem.reductions.partial_order import PartialOrder
from ....run.proof_costs import ProofCosts
from ..lp import Duals, NodeLP
from ..point import Point
from ..pricing import Prices
from ..tolerances import TIE_DECIMALS
from .assignments import drawn_tours
from .protocols import PrimalHeuristic, Rounding


@dataclass(frozen=True)
class Tuning:
    fewest_clusters: int = 8  # with fewer, the tree finds the best tour sooner than a search would
    # The first round of `lns` waits for about as many pivots as it takes time, so that easy proofs never pay for it.
    pivots_before_a_round: int = 5000
    more_for_each_cluster: int = 500
    pivots_between_refinements: int = 200  # for each cluster, on the same ground
    backing_off: int = 2  # the count of pivots must grow this many times before either is done again
    # On costs with no geometry.
    first_assignments: int = 60  # that are drawn at the root, in about the time of its cuts
    most_assigned: int = 1000  # clusters; beyond it, one assignment would hold up a time limit
    # Few of those satisfy precedences, so rounds then keep pace with the LP, in its units of work.
    work_before_paths: float = 0.3  # enough for a proof that branches little
    work_per_cluster: float = 2e-3  # of a round at an effort of 1


tuning = Tuning()


class LnsHeuristic(PrimalHeuristic):
    """Rounds points to tours, and ever more rarely improves them with `lns`. It counts pivots, not seconds."""

    def __init__(self, costs: ProofCosts, rounding: Rounding) -> None:
        self._costs = costs
        self._rounding = rounding
        self._run = costs.run
        self._rounds = 0
        self._draws = 0
        self._work_of_rounds = tuning.work_before_paths
        self._next_refinement = 0
        self._next_round = tuning.pivots_before_a_round + tuning.more_for_each_cluster * self._run.instance.n_clusters

    @cached_property
    def _search(self) -> Search | StrokeSearch | FleetSearch:
        return search_for(self._run)

    def incumbent(self) -> Ints | None:
        return None if self._run.tour is None else self._rounding.on_graph(self._run.tour)

    def visit(self, point: Point, lp: NodeLP, duals: Duals, prices: Prices, settled: bool) -> None:
        pivots = lp.iterations
        m = self._run.instance.n_clusters
        round_is_due = pivots >= self._next_round
        worth_a_look = settled or round_is_due
        if not worth_a_look and self._run.tour is not None:
            return
        tours = self._rounding.tours(point)
        for tour in tours:
            self._costs.offer(tour)
        if not worth_a_look or point.integral or m < tuning.fewest_clusters:
            return
        if self._lacks_geometry:
            self._offer_assignments(point, prices)
            if self._costs.reached:
                return
            round_is_due |= self._run.reduction.order is not None and lp.work >= self._work_of_rounds
        if tours and pivots >= self._next_refinement:
            self._next_refinement = tuning.backing_off * pivots + tuning.pivots_between_refinements * m
            self._search.build_on(tours)
        if round_is_due:
            self._next_round = max(self._next_round, tuning.backing_off * pivots)
            self._work_of_rounds += tuning.work_per_cluster * m * effort_of_round(self._rounds)
            self._search.round(effort_of_round(self._rounds))
            self._rounds += 1

    @property
    def _lacks_geometry(self) -> bool:
        return isinstance(self._search, TourSearch) and self._search.has_open_paths

    def _offer_assignments(self, point: Point, prices: Prices) -> None:
        """Ever fewer, as the tree grows."""
        graph = point.graph
        self._draws += 1
        count = round(tuning.first_assignments / math.sqrt(self._draws))
        gap = graph.from_costs(self._costs.cutoff) - prices.bound
        if not count or not 0 < gap < math.inf or graph.m > tuning.most_assigned:
            return
        tours = drawn_tours(point, prices, np.array(_most_used(point, range(graph.m))), gap, count, self._run.rng)
        if order := self._run.reduction.order:
            tours = tours[order.allows(graph.cluster_of[tours])]
        if len(tours):
            best = tours[graph.matrix[tours, following(tours)].sum(axis=1).argmin()]
            self._costs.offer(cheapest_cycle(graph.matrix, [graph.clusters[p] for p in graph.cluster_of[best]]))

    def settle(self, point: Point) -> bool:
        for tour in self._rounding.tours(point, own_nodes=True):
            self._costs.offer(tour)
        return True


@dataclass(frozen=True)
class TourRounding(Rounding):
    """For a single tour: the order of the clusters that a point suggests, in each direction that differs.

    The tours satisfy any precedences in `order`.
    """

    order: PartialOrder | None = None

    def tours(self, point: Point, own_nodes: bool = False, costs: Floats | None = None) -> list[Ints]:
        graph = point.graph
        layers = choices(point, own_nodes)
        matrix = graph.matrix if costs is None else costs
        return [cheapest_cycle(matrix, [layers[p] for p in way], graph.check) for way in self._cluster_orders(point)]

    def _cluster_orders(self, point: Point) -> list[list[int]]:
        joined = _joined_greedily(point)
        directions = [joined, joined[::-1]] if point.graph.directed else [joined]
        if self.order is None:
            return directions
        allowed = self.order.allows(np.array(directions))
        return list(compress(directions, allowed)) or [_followed_in_order(point, self.order)]

    def on_graph(self, tour: Tour) -> Ints:
        return np.array(tour)


def choices(point: Point, own_nodes: bool) -> list[Ints]:
    """The nodes of each cluster, or with `own_nodes` those that the point uses most."""
    layers = point.graph.clusters
    return [layer[point.y[layer] == point.y[layer].max()] for layer in layers] if own_nodes else layers


def _most_used(point: Point, clusters: Iterable[int]) -> list[int]:
    """The node of each with the largest y."""
    layers = (point.graph.clusters[cluster] for cluster in clusters)
    return [nodes[point.y[nodes].argmax()] for nodes in layers]


def _followed_in_order(point: Point, order: PartialOrder) -> list[int]:
    """From the origin, go on along the most x to a cluster that has no predecessor left, or else to the nearest."""
    graph = point.graph
    most_used = _most_used(point, range(graph.m))
    costs = graph.likely_costs[np.ix_(most_used, most_used)]
    waiting_for = order.before.sum(axis=0)
    path = [order.origin]
    while len(path) < graph.m:
        here = path[-1]
        waiting_for -= order.before[here]
        waiting_for[here] = -1
        ready = np.flatnonzero(waiting_for == 0)
        ranked = np.lexsort((costs[here, ready], -point.steps[here, ready].round(TIE_DECIMALS)))
        path.append(int(ready[ranked[0]]))
    return path


def _joined_greedily(point: Point) -> list[int]:
    """Join clusters into paths greedily by the x between them, and then the paths' ends by cost."""
    graph = point.graph
    paths = Paths(range(graph.m))
    for p, q in pairs_by_use(point):
        paths.join(p, q)

    ends = list(paths.by_end)
    most_used = _most_used(point, ends)
    for cell in np.argsort(graph.likely_costs[np.ix_(most_used, most_used)], axis=None, kind="stable").tolist():
        row, column = divmod(cell, len(ends))
        paths.join(ends[row], ends[column])
    return paths.listed()[0]


def pairs_by_use(point: Point) -> list[list[int]]:
    """The pairs of clusters with any x between them, those with the most first."""
    p, q = np.nonzero(np.triu(point.adjacency))
    ranked = np.argsort(-point.adjacency[p, q].round(TIE_DECIMALS), kind="stable")
    return np.column_stack((p, q))[ranked].tolist()


class Paths:
    """Paths of clusters, at first of one each. `fits` says whether some clusters may be on one path."""

    def __init__(self, clusters: Iterable[int], fits: Callable[[list[int]], bool] = lambda path: True) -> None:
        self.by_end = {cluster: [cluster] for cluster in clusters}  # each under both of its ends
        self._fits = fits

    def join(self, p: int, q: int) -> None:
        """Make two clusters neighbours, if they are ends of two paths that fit together."""
        left = self.by_end.get(p)
        right = self.by_end.get(q)
        if left is None or right is None or left is right or not self._fits(left + right):
            return
        del self.by_end[p], self.by_end[q]
        ending_in_p = left if left[-1] == p else left[::-1]
        beginning_at_q = right if right[0] == q else right[::-1]
        joined = ending_in_p + beginning_at_q
        self.by_end[joined[0]] = self.by_end[joined[-1]] = joined

    def listed(self) -> list[list[int]]:
        return [path for end, path in self.by_end.items() if end == path[0]]

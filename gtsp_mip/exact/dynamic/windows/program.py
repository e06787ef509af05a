"""The rounds of the program: refine the relaxed graph, improve its prices, prune it, and sweep with more labels."""

import math
from dataclasses import dataclass

from ....run.proof_costs import ProofCosts
from .labels import Sweep
from .multipliers import Multipliers
from .network import TimedNetwork
from .refining import Resolution, TooLarge, first_graph, refined
from .states import StateGraph


@dataclass(frozen=True)
class Tuning:
    """`benchmarks/windows.py` measures these."""

    most_arcs: int = 12_000_000  # of the relaxed graph; it and its refinement then take about 600 MB
    first_width: int = 300  # labels in a layer: enough to prove narrow windows before any prices are sought
    most_width: int = 2_000_000  # they then take about 1 GB
    most_labels: int = 100_000_000  # in all layers, each of which keeps 8 bytes for tracing tours back
    width_growth: float = 2  # in a round, at least
    labels_per_arc: float = 0.1  # of the graph, in a layer: a sweep then takes about as long as the prices did
    batches: int = 3  # of steps on the prices in a round. The graph is pruned after each
    steps: int = 40  # in a batch
    # A unit of work takes about a second.
    work_per_layer: float = 1e-5  # in a step on the prices
    work_per_arc: float = 2.5e-9
    steps_per_pruning: int = 10  # that take as long
    steps_per_refinement: int = 50
    work_per_extension: float = 6e-8
    work_growth: float = 2  # about what a round does to the next one's work


tuning = Tuning()


class WindowProgram:
    """A `ResumableProof` for one route with time windows, of two stops or more."""

    def __init__(self, costs: ProofCosts) -> None:
        self._costs = costs
        self._network = TimedNetwork(costs)
        self._prices = Multipliers(self._network, costs.size)
        self._resolution = Resolution(self._network)
        self._graph: StateGraph | None = None
        self._can_refine = True
        self._width = tuning.first_width
        self._lowest_cutoff = math.inf  # it has pruned against this, so its bounds say nothing beyond it
        self._is_over = False
        self.bound = -math.inf
        self.work = 0.0
        self.next_work = 0.0
        self.obstacle = ""

    @property
    def has_rounds_left(self) -> bool:
        return not self._is_over and self.bound < self._costs.cutoff

    def round(self) -> None:
        work_before = self.work
        if self._graph is None:
            self._begin()
        else:
            self._sweep(self._priced(self._finer(self._graph)))
        self.next_work = tuning.work_growth * (self.work - work_before)
        self._costs.check()
        self._costs.check_fit()

    def _begin(self) -> None:
        try:
            self._graph = first_graph(self._network, tuning.most_arcs)
        except TooLarge:
            self._give_up()
            return
        self._count_steps(self._graph, tuning.steps_per_refinement)
        self._sweep(self._graph)

    def _give_up(self) -> None:
        self._is_over = True
        self.obstacle = "the dynamic program needs too many states for windows this wide"

    def _count_steps(self, graph: StateGraph, steps: int) -> None:
        self.work += steps * (tuning.work_per_layer * len(graph.layers) + tuning.work_per_arc * graph.size)

    def _limit(self) -> float:
        """A path that costs this much, less the prices of its clusters, is no tour that beats the incumbent."""
        prices = self._prices.values
        self._lowest_cutoff = cutoff = min(self._lowest_cutoff, self._costs.cutoff)
        return cutoff - float(prices.sum()) + self._network.rounding(cutoff, prices)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self._lowest_cutoff))
        self._costs.raise_bound(self.bound)

    def _without_rounding(self, bound: float) -> float:
        return bound - self._network.rounding(bound, self._prices.values)

    def _finer(self, graph: StateGraph) -> StateGraph:
        if self._can_refine and self._resolution.sharpen(list(self._prices.paths)):
            try:
                graph = refined(graph, self._resolution, self._prices.values, self._limit(), tuning.most_arcs)
            except TooLarge:
                self._can_refine = False
            self._count_steps(graph, tuning.steps_per_refinement)
        return graph

    def _priced(self, graph: StateGraph) -> StateGraph:
        """The graph that is left once its prices are better."""
        prices = self._prices
        for _ in range(tuning.batches):
            if not graph.layers:
                break
            steps = prices.improve(graph, tuning.steps, self._costs.cutoff)
            self._count_steps(graph, steps + tuning.steps_per_pruning)
            self._raise_bound(self._without_rounding(prices.bound))
            graph = graph.pruned(prices.values, self._limit())
        return graph

    def _sweep(self, graph: StateGraph) -> None:
        self._graph = graph
        if not graph.layers:
            self._is_over = True
            self._raise_bound(math.inf)
            return
        prices = self._prices.values
        sweep = Sweep(self._costs, graph, prices, self._limit(), self._width)
        sweep.run()
        self.work += tuning.work_per_extension * sweep.extensions
        self._count_steps(graph, tuning.steps_per_pruning)
        self._raise_bound(min(self._without_rounding(sweep.least_left + float(prices.sum())), sweep.least_found))
        most_width = min(tuning.most_width, tuning.most_labels // len(graph.layers))
        if sweep.least_left == math.inf:
            self._is_over = True
        elif self._width >= most_width:
            self._give_up()
        in_step = tuning.labels_per_arc * graph.size
        self._width = int(min(most_width, max(tuning.width_growth * self._width, in_step if self._prices.paths else 0)))

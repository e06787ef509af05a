"""The prices of the clusters, and the lower bound that they give.

A tour costs its path in the graph less the prices of its clusters, plus those prices, plus what it pays for the
clusters that it skips. So it costs at least the cheapest such path, plus for each cluster the lesser of its price and
its skip cost. That holds for any prices. Good ones are found by the volume algorithm of Barahona and Anbil, "The volume
algorithm: producing primal solutions with a subgradient method".
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ....problem.arrays import Floats, Ints
from .network import TimedNetwork
from .states import StateGraph


@dataclass(frozen=True)
class Tuning:
    first_step: float = 0.1  # of the way to the target, if the bound rose as fast as its subgradient says
    least_first_step: float = 0.004  # of each call
    longest_step: float = 2
    growth: float = 1.2  # of the step, after one that raised the bound
    shrinking: float = 0.66  # and after so many in a row that did not:
    patience: int = 6
    novelty: float = 0.1  # the most weight of the latest path in the average that gives the direction
    least_novelty: float = 0.02
    hope: float = 0.1  # of a good tour's cost: the target is never further above the bound
    overshoot: float = 1e-3  # of that cost: by how much it is beyond the cutoff
    kept_paths: int = 30  # the latest, whose faults say how to refine the graph


tuning = Tuning()


class Multipliers:
    """`size` is about what a good tour costs.

    Attributes
    ----------
    values
        Shape (m,): the best prices so far. That of the origins' cluster is 0.
    bound
        What they give, but for rounding.
    paths
        The cheapest ones in the latest steps.
    """

    def __init__(self, network: TimedNetwork, size: float) -> None:
        self._network = network
        self._size = size
        self._is_priced = np.ones(network.m, dtype=bool)
        self._is_priced[network.cluster_of[network.origins]] = False
        entering = np.full(network.m, np.inf)
        np.minimum.at(entering, network.cluster_of, network.costs.min(axis=0))
        self.values: Floats = self._allowed(np.nan_to_num(entering, posinf=0))
        self._average: Floats | None = None  # of the shortfalls
        self._step = tuning.first_step
        self.bound = -math.inf
        self.paths: deque[Ints] = deque(maxlen=tuning.kept_paths)

    def _allowed(self, prices: Floats) -> Floats:
        """A price above the skip cost only makes the path cheaper."""
        return np.minimum(prices, self._network.skip_costs) * self._is_priced

    def _evaluate(self, graph: StateGraph, prices: Floats) -> tuple[float, Floats]:
        """The bound, and by how much the cheapest path falls short of one visit to each cluster."""
        completions = graph.completions(prices)
        path = graph.cheapest_path(completions)
        self.paths.append(path)
        visits = np.bincount(self._network.cluster_of[path], minlength=len(prices))
        return float(completions[0][:-1].min() + prices.sum()), 1.0 - visits

    def improve(self, graph: StateGraph, steps: int, cutoff: float) -> int:
        """Take up to so many steps from the best prices. Returns how many it took.

        It goes on with the last call's direction and step, which a finer graph changes only a little.
        """
        self.bound, shortfall = self._evaluate(graph, self.values)
        self._average = shortfall if self._average is None else _blended(self._average, shortfall)
        self._step = max(self._step, tuning.least_first_step)
        misses = 0
        for taken in range(steps):
            self._network.check()
            direction = np.where((self.values >= self._network.skip_costs) & (self._average > 0), 0, self._average)
            steepness = direction @ direction
            if self.bound >= cutoff or steepness == 0:
                return taken + 1
            # The target is beyond the cutoff, or the steps would shrink just before they reach it.
            ahead = min(cutoff - self.bound + tuning.overshoot * self._size, tuning.hope * self._size)
            prices = self._allowed(self.values + self._step * ahead / steepness * direction)
            bound, shortfall = self._evaluate(graph, prices)
            self._average = _blended(self._average, shortfall)
            misses = 0 if bound > self.bound else misses + 1
            if bound > self.bound:
                self.values = prices
                self.bound = bound
                self._step = min(tuning.longest_step, self._step * (tuning.growth if shortfall @ direction >= 0 else 1))
            elif misses % tuning.patience == 0:
                self._step *= tuning.shrinking
        return steps + 1


def _blended(average: Floats, latest: Floats) -> Floats:
    """The shortest vector between the two, within the limits on the weight of the latest."""
    change = latest - average
    weight = -(average @ change) / (change @ change) if change.any() else 0
    return average + np.clip(weight, tuning.least_novelty, tuning.novelty) * change

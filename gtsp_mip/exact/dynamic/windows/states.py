"""The relaxation: a layered graph in which every tour that could beat the incumbent is a path.

A *state* stands for many paths with the same number of stops and the same last node. It has the earliest time of any
of them, and remembers only some of the clusters that they have all visited. So the graph also has paths that are late,
or that come to a cluster twice. Giving each cluster a price, its Lagrangian multiplier, makes the cheapest path a lower
bound for any prices (Christofides, Mingozzi and Toth, "State-space relaxation procedures for the computation of bounds
to routing problems").
"""

from typing import NamedTuple, Self

import numpy as np

from ....problem.arrays import Floats, Ints
from ..label_sets import spread
from .network import TimedNetwork


class Layer(NamedTuple):
    """Some states, and the arcs that leave them. Each state has at least one.

    Attributes
    ----------
    nodes, origins, counts, first
        Shape (states,): the last node and the first; how many arcs leave it, and where those begin.
    heads, costs
        Shape (arcs,). A head is a state of the next layer. The number after its last stands for the end of the tour.
    """

    nodes: Ints
    origins: Ints
    counts: Ints
    first: Ints
    heads: Ints
    costs: Floats

    @classmethod
    def of(cls, nodes: Ints, origins: Ints, tails: Ints, heads: Ints, costs: Floats) -> Self:
        """The `tails` are sorted."""
        counts = np.bincount(tails, minlength=len(nodes))
        return cls(nodes, origins, counts, counts.cumsum() - counts, heads, costs)

    @property
    def tails(self) -> Ints:
        return np.repeat(np.arange(len(self.nodes)), self.counts)

    def arcs_of(self, states: Ints) -> tuple[Ints, Ints]:
        """All that leave some states: the place of each one's tail among those, and its own number."""
        return spread(self.first[states], self.counts[states])


class StateGraph:
    """The `layers` may have dead ends, which are removed."""

    def __init__(self, network: TimedNetwork, layers: list[Layer]) -> None:
        self.network = network
        self.layers: list[Layer] = []
        survives = np.ones(1, dtype=bool)  # for each state of the next layer, and then for the end
        for layer in reversed(layers):
            network.check()
            kept = survives[layer.heads]
            tails = layer.tails[kept]
            heads = (survives.cumsum() - 1)[layer.heads[kept]]
            has_an_arc = np.bincount(tails, minlength=len(layer.nodes)) > 0
            if len(tails):
                renumbered = (has_an_arc.cumsum() - 1)[tails]
                own = layer.nodes[has_an_arc], layer.origins[has_an_arc]
                self.layers.insert(0, Layer.of(*own, renumbered, heads, layer.costs[kept]))
            survives = np.append(has_an_arc, True)
        if not survives[:-1].any():
            self.layers = []
        self._clusters = [network.cluster_of[layer.nodes] for layer in self.layers]
        self.size = sum(len(layer.heads) for layer in self.layers)

    def completions(self, multipliers: Floats) -> list[Floats]:
        """For each layer and then for none: the cheapest way on from each state, less the prices of its clusters.

        That includes the state's own. Each array ends with a 0, for the end of the tour.
        """
        values = [np.zeros(1)]
        for layer, clusters in zip(reversed(self.layers), reversed(self._clusters)):
            by_arc = values[-1].take(layer.heads)
            by_arc += layer.costs
            own = np.zeros(len(clusters) + 1)
            np.subtract(np.minimum.reduceat(by_arc, layer.first), multipliers.take(clusters), out=own[:-1])
            values.append(own)
        return values[::-1]

    def cheapest_path(self, completions: list[Floats]) -> Ints:
        """Its nodes, from its origin on."""
        state = int(completions[0][:-1].argmin())
        nodes = []
        for layer, onward in zip(self.layers, completions[1:]):
            nodes.append(layer.nodes[state])
            first = layer.first[state]
            arcs = slice(first, first + layer.counts[state])
            heads = layer.heads[arcs]
            state = heads[(layer.costs[arcs] + onward[heads]).argmin()]
            if state == len(onward) - 1:
                break
        return np.array(nodes)

    def pruned(self, multipliers: Floats, limit: float) -> "StateGraph":
        """With only the arcs of the paths that cost less than a limit, after the prices of their clusters."""
        completions = self.completions(multipliers)
        layers = []
        so_far = np.zeros(len(self.layers[0].nodes))
        for layer, clusters, onward in zip(self.layers, self._clusters, completions[1:]):
            self.network.check()
            tails = layer.tails
            with_the_arc = (so_far - multipliers[clusters])[tails] + layer.costs
            kept = np.flatnonzero(with_the_arc + onward[layer.heads] < limit)
            layers.append(Layer.of(layer.nodes, layer.origins, tails[kept], layer.heads[kept], layer.costs[kept]))
            so_far = np.full(len(onward), np.inf)
            np.minimum.at(so_far, layers[-1].heads, with_the_arc[kept])
            so_far = so_far[:-1]
        return StateGraph(self.network, layers)

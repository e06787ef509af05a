"""The exact program, after Dumas, Desrosiers, Gélinas and Solomon, "An optimal algorithm for the traveling salesman
problem with time windows".

A *label* is a path from an origin, known by its set of clusters, its last node, its time and its length. It grows along
the arcs of the relaxed graph, whose completions bound what is still to come. It is dropped if that cannot beat the
incumbent, if a cluster that it still needs is out of reach, or if another with the same set and ends is as early and as
short. Where too many are left, only the most promising go on. That is a beam search, which finds tours but no proof.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....problem.arrays import Bools, Floats, Ints, batches
from ....run.proof_costs import ProofCosts
from ..label_sets import are_empty, traced_back, undominated
from .states import StateGraph


@dataclass(frozen=True)
class Tuning:
    arcs_at_once: int = 1 << 17  # so that a step's arrays stay in the processor's cache
    most_waiting: int = 3  # times the width: new labels are then thinned out before more are made
    beam_share: float = 0.1  # of the width is used once it has been too small, since no proof can come of the rest


tuning = Tuning()


class _Labels(NamedTuple):
    """All have the labels on their first axis.

    Attributes
    ----------
    states
        Those of the relaxed graph, in the labels' layer.
    sets
        Shape (labels, words).
    costs
        Less the prices of their clusters. The `bounds` add the cheapest way on.
    parents
        The labels of one stop less.
    """

    states: Ints
    sets: Ints
    times: Floats
    lengths: Floats
    costs: Floats
    bounds: Floats
    parents: Ints

    def only(self, which: Ints | Bools) -> "_Labels":
        return _Labels(*(part[which] for part in self))


class Sweep:
    """One pass over the layers, with at most `width` labels in each. It offers the tours that it finds.

    Attributes
    ----------
    least_left
        The least bound of the labels that it has left out for lack of room.
    least_found
        No tour that it has completed costs less.
    extensions
        How many labels it has tried, which measures its work.
    """

    def __init__(self, costs: ProofCosts, graph: StateGraph, multipliers: Floats, limit: float, width: int) -> None:
        self._costs = costs
        self._graph = graph
        self._network = graph.network
        self._multipliers = multipliers
        self._completions = graph.completions(multipliers)
        self._limit = limit
        self._width = width
        self._trail: list[tuple[Ints, Ints]] = []  # the nodes and the parents of each layer's labels
        self.least_left = math.inf
        self.least_found = math.inf
        self.extensions = 0

    def run(self) -> None:
        network = self._network
        origins = self._graph.layers[0].nodes
        zeros = np.zeros(len(origins))
        states = np.arange(len(origins))
        sets = network.bit[network.cluster_of[origins]]
        labels = _Labels(states, sets, network.opens[origins], zeros, zeros, zeros, states)
        for stops, layer in enumerate(self._graph.layers):
            self._trail.append((layer.nodes[labels.states].astype(np.int32), labels.parents.astype(np.int32)))
            self._close(labels, stops)
            if stops + 1 == len(self._graph.layers) or not len((labels := self._next(labels, stops)).states):
                return

    def _next(self, labels: _Labels, stops: int) -> _Labels:
        layer = self._graph.layers[stops]
        at_once = max(1, int(tuning.arcs_at_once / layer.counts[labels.states].mean()))
        waiting: list[_Labels] = []
        for some in batches(len(labels.states), at_once):
            self._network.check()
            waiting.append(self._extended(labels, some, stops))
            if sum(len(part.states) for part in waiting) > tuning.most_waiting * self._width + tuning.arcs_at_once:
                waiting = [self._thinned(waiting, stops + 1)]
        return self._thinned(waiting, stops + 1)

    def _extended(self, labels: _Labels, some: slice, stops: int) -> _Labels:
        """Some labels, each with each stop that may follow."""
        network = self._network
        layer = self._graph.layers[stops]
        onward = self._completions[stops + 1]
        parents, arcs = layer.arcs_of(labels.states[some])
        parents += some.start
        self.extensions += len(arcs)
        states = layer.heads[arcs]
        bounds = labels.costs[parents] + layer.costs[arcs] + onward[states]
        kept = np.flatnonzero((bounds < self._limit) & (states < len(onward) - 1))
        parents, arcs, states, bounds = parents[kept], arcs[kept], states[kept], bounds[kept]

        tails = layer.nodes[labels.states[parents]]
        nodes = self._graph.layers[stops + 1].nodes[states]
        clusters = network.cluster_of[nodes]
        times = np.maximum(labels.times[parents] + network.legs[tails, nodes], network.opens[nodes])
        lengths = labels.lengths[parents] + network.lengths[tails, nodes]
        sets = labels.sets[parents]
        may_follow = are_empty(sets & network.barring[clusters]) & (times <= network.closes[nodes])
        may_follow &= lengths + network.back[nodes] <= network.budget
        may_follow[may_follow] = are_empty(network.overdue(nodes[may_follow], times[may_follow]) & ~sets[may_follow])
        costs = labels.costs[parents] + layer.costs[arcs] - self._multipliers[clusters]
        return _Labels(states, sets | network.bit[clusters], times, lengths, costs, bounds, parents).only(may_follow)

    def _thinned(self, parts: list[_Labels], stops: int) -> _Labels:
        """Those that are not dominated, and of those the most promising."""
        layer = self._graph.layers[stops]
        labels = _Labels(*map(np.concatenate, zip(*parts)))
        ends = (layer.origins * self._network.n + layer.nodes)[labels.states]
        kept = undominated([ends, *labels.sets.T], labels.lengths, labels.times)
        if len(kept) > self._width:
            if self.least_left == math.inf:
                self._width = math.ceil(tuning.beam_share * self._width)
            ranked = kept[labels.bounds[kept].argpartition(self._width)]
            self.least_left = min(self.least_left, float(labels.bounds[ranked[self._width]]))
            kept = ranked[: self._width]
        return labels.only(kept)

    def _close(self, labels: _Labels, stops: int) -> None:
        """Offer the tours that some labels make, the best first, for as long as they may beat the incumbent."""
        network = self._network
        if stops == 0 or stops < np.count_nonzero(network.is_required):
            return
        layer = self._graph.layers[stops]
        nodes = layer.nodes[labels.states]
        origins = layer.origins[labels.states]
        lengths = labels.lengths + network.lengths[nodes, origins]
        is_a_tour = (lengths < np.inf) & (lengths <= network.budget)
        is_a_tour &= labels.times + network.legs[nodes, origins] <= network.closes[origins]
        is_a_tour &= labels.costs + network.costs[nodes, origins] < self._limit
        tours = np.flatnonzero(is_a_tour)
        values = network.tour_costs(labels.sets[tours], lengths[tours])
        for k in np.lexsort((lengths[tours], values)).tolist():
            if values[k] == math.inf:
                return
            least = values[k] - network.rounding(values[k])
            if least < self._costs.cutoff:
                self._costs.offer(traced_back(self._trail, tours[k]))
            self.least_found = min(self.least_found, least)
            if least >= self._costs.cutoff:
                return

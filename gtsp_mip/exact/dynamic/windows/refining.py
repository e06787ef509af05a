"""Making the relaxed graph, and making it finer: its states are split by their time and by what they remember.

Each cluster has a *neighbourhood*, and a path remembers a visit for as long as that is in the neighbourhoods of all its
later stops. These are the ng-routes of Baldacci, Mingozzi and Roberti, "New state-space relaxations for solving the
traveling salesman problem with time windows". Only what the coarser graph's bound leaves is ever split, as in Ibaraki
and Nakamura, "A dynamic programming method for single machine scheduling".
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....problem.arrays import Bools, Floats, Ints
from ..label_sets import are_empty, as_sets, equal_runs
from .network import TimedNetwork
from .states import Layer, StateGraph


@dataclass(frozen=True)
class Tuning:
    new_neighbours: int = 2  # of a cluster in a round; each can double its states
    narrowing: float = 2  # of the buckets of time, in a round whose paths were late
    late_share: float = 0.1  # of the paths, from which that is worth it


tuning = Tuning()


class TooLarge(Exception):
    """The graph would have more arcs than it may."""


class Resolution:
    """How finely states are told apart.

    Attributes
    ----------
    bucket
        The span of the times that one state stands for.
    neighbours
        Shape (m, m): the clusters whose visits are still remembered at each cluster.
    """

    def __init__(self, network: TimedNetwork) -> None:
        self._network = network
        is_stop = (network.opens <= network.closes) & ~network.is_origin
        self.bucket = float((network.closes[is_stop] - network.opens[is_stop]).max(initial=0)) + 1
        self.neighbours: Bools = np.eye(network.m, dtype=bool)

    def sharpen(self, paths: list[Ints]) -> bool:
        """Rule out some faults of these paths of the graph, their shortest cycles first. Returns whether it could."""
        is_coarse = self.bucket > 1 and sum(map(self._is_late, paths)) > tuning.late_share * len(paths)
        if is_coarse:
            self.bucket /= tuning.narrowing
        added = np.zeros(len(self.neighbours), dtype=int)
        for repeated, between in sorted(self._cycles(paths), key=lambda cycle: len(cycle[1])):
            forgetful = np.unique(between[~self.neighbours[between, repeated]])
            if (added[forgetful] < tuning.new_neighbours).all():
                self.neighbours[forgetful, repeated] = True
                added[forgetful] += 1
        return is_coarse or bool(added.any())

    def _is_late(self, path: Ints) -> bool:
        network = self._network
        now = network.opens[path[0]]
        for tail, head in pairwise([*path.tolist(), path[0]]):
            now = max(now + network.legs[tail, head], network.opens[head])
            if now > network.closes[head]:
                return True
        return False

    def _cycles(self, paths: list[Ints]) -> list[tuple[int, Ints]]:
        """Each cluster that a path comes back to, and those that it passes in between."""
        cycles = []
        for path in paths:
            clusters = self._network.cluster_of[path]
            last_place: dict[int, int] = {}
            for place, cluster in enumerate(clusters.tolist()):
                if cluster in last_place:
                    cycles.append((cluster, clusters[last_place[cluster] + 1 : place]))
                last_place[cluster] = place
        return cycles


def first_graph(network: TimedNetwork, most_arcs: int) -> StateGraph:
    """One state for each origin, number of stops and last node. Raises `TooLarge`."""
    onward = (network.costs < np.inf) & ~network.is_origin
    nodes = origins = network.origins
    times = network.opens[nodes]
    layers: list[Layer] = []
    while len(nodes):
        network.check()
        if most_arcs < 0 or len(nodes) * network.n > most_arcs:
            raise TooLarge
        stops = len(layers)
        tails, next_nodes = np.nonzero(onward[nodes] & _have_enough_stops(network, nodes, times, stops)[:, None])
        begins, is_on_time = _arrivals(network, nodes[tails], times[tails], next_nodes, stops + 1)
        tails = tails[is_on_time]
        states, heads = np.unique(origins[tails] * network.n + next_nodes[is_on_time], return_inverse=True)
        may_end = _may_end(network, nodes, origins, times, stops)
        ending = np.flatnonzero(may_end)

        all_tails = np.r_[tails, ending]
        by_tail = all_tails.argsort(kind="stable")
        all_heads = np.r_[heads, np.full(len(ending), len(states))]
        costs = network.costs[nodes[all_tails], np.r_[next_nodes[is_on_time], origins[ending]]]
        layers.append(Layer.of(nodes, origins, all_tails[by_tail], all_heads[by_tail], costs[by_tail]))
        most_arcs -= len(costs)
        origins, nodes = np.divmod(states, network.n)
        times = np.full(len(states), np.inf)
        np.minimum.at(times, heads, begins[is_on_time])
    return StateGraph(network, layers)


def _arrivals(network: TimedNetwork, tails: Ints, times: Floats, heads: Ints, stops: int) -> tuple[Floats, Bools]:
    """When service begins at the heads of some arcs, and whether a tour can then have made so many stops."""
    begins = np.maximum(times + network.legs[tails, heads], network.opens[heads])
    is_possible = (begins <= network.closes[heads]) & (stops <= network.last_layer[network.cluster_of[heads]])
    return begins, is_possible


def _have_enough_stops(network: TimedNetwork, nodes: Ints, times: Floats, stops: int) -> Bools:
    """Whether the earlier stops of each state can be all the clusters that are out of its reach."""
    return network.count_overdue(nodes, times) < max(stops, 1)


def _may_end(network: TimedNetwork, nodes: Ints, origins: Ints, times: Floats, stops: int) -> Bools:
    """Whether each state can get back to its origin, having made enough stops."""
    is_in_time = times + network.legs[nodes, origins] <= network.closes[origins]
    return is_in_time & (network.costs[nodes, origins] < np.inf) & (stops >= np.count_nonzero(network.is_required))


def refined(graph: StateGraph, resolution: Resolution, multipliers: Floats, limit: float, most_arcs: int) -> StateGraph:
    """A finer graph with the paths that cost less than a limit, after their clusters' prices. Raises `TooLarge`."""
    network = graph.network
    completions = graph.completions(multipliers)
    remembered = as_sets(resolution.neighbours)
    # All of these have an entry for each new state. Its parent is the old one that it is a part of.
    parents = np.arange(len(graph.layers[0].nodes))
    times = network.opens[graph.layers[0].nodes]
    memories = np.zeros((len(parents), remembered.shape[1]), dtype=remembered.dtype)
    so_far = np.zeros(len(parents))
    layers = []
    for stops, (old, onward) in enumerate(zip(graph.layers, completions[1:])):
        network.check()
        nodes = old.nodes[parents]
        origins = old.origins[parents]
        if old.counts[parents].sum() > most_arcs:
            raise TooLarge
        so_far[~_have_enough_stops(network, nodes, times, stops)] = np.inf
        tails, arcs = old.arcs_of(parents)
        with_the_arc = (so_far - multipliers[network.cluster_of[nodes]])[tails] + old.costs[arcs]
        kept = np.flatnonzero(with_the_arc + onward[old.heads[arcs]] < limit)
        tails, arcs, with_the_arc = tails[kept], arcs[kept], with_the_arc[kept]

        is_last = old.heads[arcs] == len(onward) - 1
        is_kept = is_last & _may_end(network, nodes, origins, times, stops)[tails]
        going_on = np.flatnonzero(~is_last)
        next_nodes = graph.layers[stops + 1].nodes[old.heads[arcs[going_on]]] if len(going_on) else going_on
        clusters = network.cluster_of[next_nodes]
        begins, is_possible = _arrivals(network, nodes[tails[going_on]], times[tails[going_on]], next_nodes, stops + 1)
        memories = memories[tails[going_on]]
        is_possible &= are_empty(memories & network.barring[clusters])
        going_on, clusters, begins = going_on[is_possible], clusters[is_possible], begins[is_possible]
        memories = memories[is_possible] & remembered[clusters] | network.bit[clusters]
        is_kept[going_on] = True

        # Arcs with the same old head, bucket and memory lead to one new state.
        parents = old.heads[arcs[going_on]]
        buckets = (begins - network.opens[next_nodes[is_possible]]) // resolution.bucket
        order, is_first = equal_runs([parents, buckets, *memories.T])
        first = np.flatnonzero(is_first)
        heads = np.full(len(arcs), len(first))
        heads[going_on[order]] = is_first.cumsum() - 1
        layers.append(Layer.of(nodes, origins, tails[is_kept], heads[is_kept], old.costs[arcs[is_kept]]))
        most_arcs -= len(layers[-1].heads)
        if not len(first):
            break
        parents = parents[order[first]]
        memories = memories[order[first]]
        times = np.minimum.reduceat(begins[order], first)
        so_far = np.minimum.reduceat(with_the_arc[going_on[order]], first)
    return StateGraph(network, layers)

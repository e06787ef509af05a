"""The best nodes for a given order of the clusters: shortest paths through the layered network.

Each cluster is a layer. A tour is a path from a node of the first layer, its origin, through all others and back to
that same node. Pop, Matei and Sabo, "A new approach for solving the generalized traveling salesman problem", section 3.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...problem.arrays import BLOCK_CELLS, CostLookup, Floats, Ints, batches, never_stop, row_blocks
from ...run.run import Run
from ..data import SearchData
from .moves import rotate

_BATCH_CELLS = 1 << 19  # arcs that one step of `cheapest_cycles` prices; it holds several arrays of that size
_ARRAYS_FOR_ARCS = 4  # and only one entry for each node, so that nodes count this many times less
_FEW_ORIGINS = 32  # are searched from all at once, which is sooner done than the bounds
_ORIGINS_IN_A_BATCH = 8  # enough to hide NumPy's overhead, and few enough for the cache
_MOST_KEPT_CELLS = 1 << 23  # costs between layers, 64 MB, that are kept for the next search

Link = Iterable[tuple[slice, Floats]]  # the costs from one layer to the next, as some rows at a time


def min_plus(a: Floats, b: Floats) -> Floats:
    """The matrix product with min for sum and + for times, in bounded memory."""
    if a.size * b.shape[1] <= BLOCK_CELLS:
        return (a[:, :, None] + b).min(axis=1)
    return np.concatenate([(a[rows, :, None] + b).min(axis=1) for rows in row_blocks(len(a), b.size)])


class LayeredNetwork:
    """The tours that take one node from each of at least two layers, in order. Its memory is bounded."""

    def __init__(self, costs: CostLookup, layers: Sequence[Ints], check: Callable[[], None]) -> None:
        self._costs = costs
        self._check = check
        self._turn = int(np.argmin([len(layer) for layer in layers]))  # the smallest holds the origins
        self._layers = [*layers[self._turn :], *layers[: self._turn + 1]]  # from the origins to the origins
        self._kept: dict[int, Link] = {}
        self._kept_cells = 0

    def links(self) -> Iterator[Link]:
        return map(self._link, range(len(self._layers) - 1))

    def _link(self, step: int) -> Link:
        """The costs from a layer to the next."""
        self._check()
        if step in self._kept:
            return self._kept[step]
        here, there = self._layers[step : step + 2]
        cells = len(here) * len(there)
        if cells > BLOCK_CELLS:
            return self._large_link(here, there)
        link = [(slice(None), self._costs[here[:, None], there])]
        self._kept_cells += cells
        if self._kept_cells <= _MOST_KEPT_CELLS:
            self._kept[step] = link
        return link

    def _large_link(self, here: Ints, there: Ints) -> Link:
        for rows in row_blocks(len(here), len(there)):
            self._check()
            yield rows, self._costs[here[rows, None], there]

    def _advance(self, reach: Floats, step: int) -> Floats:
        """From the lengths of some searches to the nodes of a layer, shape (searches, nodes), to those for the next."""
        return functools.reduce(np.minimum, (min_plus(reach[:, rows], block) for rows, block in self._link(step)))

    def cheapest_cycle(self) -> Ints:
        """There is one search for each origin. Of many, those are spared that a bound rules out."""
        origins = self._layers[0]
        if len(origins) <= _FEW_ORIGINS:
            return self._cheapest_from(origins)[1]
        bounds = self._bounds()
        by_bound = bounds.argsort()
        best = self._cheapest_from(origins[by_bound[:1]])
        for batch in batches(len(origins) - 1, _ORIGINS_IN_A_BATCH):
            hopeful = by_bound[1:][batch]
            hopeful = hopeful[bounds[hopeful] < best[0]]
            if len(hopeful):
                best = min(best, self._cheapest_from(origins[hopeful]), key=lambda found: found[0])
        return best[1]

    def _bounds(self) -> Floats:
        """Shape (origins,): a cycle is as long as the shortest path from any origin to its own, and as that to any."""
        steps = range(len(self._layers) - 1)
        from_any = functools.reduce(self._advance, steps, np.zeros((1, len(self._layers[0]))))
        to_any = np.zeros(len(self._layers[0]))
        for step in reversed(steps):
            to_any = np.concatenate([(block + to_any).min(axis=1) for _, block in self._link(step)])
        return np.maximum(from_any[0], to_any)

    def _cheapest_from(self, origins: Ints) -> tuple[float, Ints]:
        """The length and the nodes of the best tour from one of some origins."""
        costs = self._costs
        _, *rest, _ = self._layers
        reach = [costs[origins[:, None], rest[0]].astype(float)]  # for each layer, shape (origins, its nodes)
        for step in range(1, len(rest)):
            reach.append(self._advance(reach[-1], step))
        round_trips = (reach[-1] + costs[rest[-1], origins[:, None]]).min(axis=1)
        origin = int(round_trips.argmin())

        backwards = [origins[origin]]
        for layer, lengths in zip(rest[::-1], reach[::-1]):
            totals = lengths[origin] + costs[layer, backwards[-1]]
            backwards.append(layer[totals.argmin()])
        return float(round_trips[origin]), np.roll(backwards[::-1], self._turn + 1)


def cheapest_cycle(costs: CostLookup, layers: Sequence[Ints], check: Callable[[], None] = never_stop) -> Ints:
    """The cheapest closed tour that takes one node from each layer, in order."""
    return layers[0][:1] if len(layers) == 1 else LayeredNetwork(costs, layers, check).cheapest_cycle()


def best_nodes(data: SearchData, tour: Ints) -> Ints:
    """The best tour with the same order of clusters."""
    return cheapest_cycle(data.weights, [data.clusters[cluster] for cluster in data.cluster_of[tour]], data.check)


def offer_every_order(run: Run) -> None:
    """With two or three clusters there are two orders at most: offer the best tour of each."""
    layers = [np.array(cluster) for cluster in run.instance.clusters]
    run.offer(cheapest_cycle(run.instance.costs, layers, run.check))
    if len(layers) == 3:
        run.offer(cheapest_cycle(run.instance.costs, layers[::-1], run.check))


def least_in_runs(values: Floats, owner: Ints, starts: Ints) -> Ints:
    """The position of the first least value in each run, as laid out by `SearchData.members`."""
    least = np.minimum.reduceat(values, starts)
    ties = np.flatnonzero(values == least[owner])
    return ties[np.searchsorted(ties, starts)]


def cheapest_cycles(data: SearchData, orders: Ints) -> Ints:
    """`cheapest_cycle` for each row of `orders`, of shape (orders, m). All tours begin in the smallest cluster."""
    smallest = int(data.sizes.argmin())
    orders = rotate(orders, (orders == smallest).argmax(axis=1))
    origins = data.clusters[smallest]
    arcs_in_a_step = int(np.mean(data.sizes**2))
    cells_for_an_order = len(origins) * max(data.n // _ARRAYS_FOR_ARCS, arcs_in_a_step)
    found = []
    for rows in row_blocks(len(orders), cells_for_an_order, _BATCH_CELLS):
        repeated = np.repeat(orders[rows], len(origins), axis=0)
        found.append(_from_origins(data, repeated, np.resize(origins, len(repeated))))
    tours = np.concatenate(found).reshape(len(orders), len(origins), data.m)
    return tours[np.arange(len(orders)), data.lengths(tours).argmin(axis=1)]


class _Layer(NamedTuple):
    """One place of many searches, as `SearchData.members` lays it out, and the shortest way to each of its nodes."""

    nodes: Ints
    owner: Ints
    starts: Ints
    reach: Floats


def _from_origins(data: SearchData, orders: Ints, origins: Ints) -> Ints:
    """The best tour for each order from its own origin. Layers are ragged, so the work follows their true sizes."""
    searches = np.arange(len(orders))
    layers = [_Layer(origins, searches, searches, np.zeros(len(orders)))]
    for clusters in orders.T[1:]:
        data.check()
        layers.append(_next_layer(data, layers[-1], clusters))

    backwards = [origins]
    for layer in reversed(layers[1:]):
        totals = layer.reach + data.weights[layer.nodes, backwards[-1][layer.owner]]
        backwards.append(layer.nodes[least_in_runs(totals, layer.owner, layer.starts)])
    return np.column_stack([origins, *reversed(backwards[1:])])


def _next_layer(data: SearchData, last: _Layer, clusters: Ints) -> _Layer:
    """Extend each search to the nodes of its next cluster. The arcs are listed head by head."""
    nodes, owner, starts = data.members(clusters)
    arcs_in = np.bincount(last.owner)[owner]  # for each node, one from each node of its search's last layer
    first_arc = np.cumsum(arcs_in) - arcs_in
    tails = np.repeat(last.starts[owner] - first_arc, arcs_in) + np.arange(arcs_in.sum())  # positions in `last`
    weights = data.weights.take(last.nodes[tails] * data.n + np.repeat(nodes, arcs_in))
    reach = np.minimum.reduceat(last.reach[tails] + weights, first_arc)
    return _Layer(nodes, owner, starts, reach)

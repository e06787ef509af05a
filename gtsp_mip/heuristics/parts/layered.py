"""The best nodes for a given order of the clusters: shortest paths through the layered network.

Pop, Matei and Sabo, "A new approach for solving the generalized traveling salesman problem", section 3.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...problem.arrays import Floats, Ints, row_blocks
from .landscape import Landscape
from .moves import rotate


def min_plus(a: Floats, b: Floats) -> Floats:
    """The matrix product with min for sum and + for times, in bounded memory."""
    if a.size * b.shape[1] <= 1 << 20:
        return (a[:, :, None] + b).min(axis=1)
    return np.concatenate([(a[rows, :, None] + b).min(axis=1) for rows in row_blocks(len(a), b.size)])


def cheapest_cycle(costs: Floats, layers: Sequence[Ints], check: Callable[[], None] = lambda: None) -> Ints:
    """The cheapest closed tour that takes one node from each layer, in order."""
    shift = int(np.argmin([len(layer) for layer in layers]))  # one search for each node of the smallest
    first, *rest = [*layers[shift:], *layers[:shift]]
    if not rest:
        return first[:1]
    reach = [costs[first[:, None], rest[0]].astype(float)]
    for here, there in zip(rest, [*rest[1:], first]):
        check()
        reach.append(min_plus(reach[-1], costs[here[:, None], there]))
    origin = int(reach.pop().diagonal().argmin())
    tour = [first[origin]]
    for layer, lengths in zip(rest[::-1], reach[::-1]):
        tour.append(layer[(lengths[origin] + costs[layer, tour[-1]]).argmin()])
    return np.roll(tour[::-1], shift + 1)


def least_in_runs(values: Floats, owner: Ints, starts: Ints) -> Ints:
    """The position of the least value in each run, as laid out by `Landscape.members`."""
    ties = np.flatnonzero(values == np.minimum.reduceat(values, starts)[owner])
    return ties[np.searchsorted(ties, starts)]


def cheapest_cycles(land: Landscape, orders: Ints) -> Ints:
    """`cheapest_cycle` for each line of `orders`. All tours begin in the same, smallest cluster."""
    smallest = int(land.sizes.argmin())
    orders, origins = rotate(orders, (orders == smallest).argmax(axis=1)), land.clusters[smallest]
    work = len(origins) * max(land.n // 4, int(np.mean(land.sizes**2)))
    lanes = (np.repeat(orders[rows], len(origins), axis=0) for rows in row_blocks(len(orders), work, 1 << 19))
    tours = np.concatenate([_from_origins(land, lane, np.resize(origins, len(lane))) for lane in lanes])
    tours = tours.reshape(len(orders), len(origins), -1)
    return tours[np.arange(len(orders)), land.lengths(tours).argmin(axis=1)]


def _from_origins(land: Landscape, orders: Ints, origins: Ints) -> Ints:
    """One shortest path for each order. Layers are ragged, so the work follows the true cluster sizes."""
    lanes = np.arange(len(orders))
    layers = [(origins, lanes, lanes, np.zeros(len(orders)))]
    for clusters in orders.T[1:]:
        land.check()
        last_nodes, last_owner, last_starts, last_reach = layers[-1]
        nodes, owner, starts = land.members(clusters)
        choices = np.bincount(last_owner)[owner]
        first = np.cumsum(choices) - choices
        tails = np.repeat(last_starts[owner] - first, choices) + np.arange(choices.sum())
        steps = land.weights.take(last_nodes[tails] * land.n + np.repeat(nodes, choices))
        layers.append((nodes, owner, starts, np.minimum.reduceat(last_reach[tails] + steps, first)))
    tours = [origins]
    for nodes, owner, starts, reach in layers[:0:-1]:
        tours.append(nodes[least_in_runs(reach + land.weights[nodes, tours[-1][owner]], owner, starts)])
    return np.column_stack([origins, *tours[:0:-1]])


def best_nodes(land: Landscape, tour: Ints) -> Ints:
    """The best tour with the same order of clusters."""
    return cheapest_cycle(land.weights, [land.clusters[cluster] for cluster in land.cluster_of[tour]], land.check)

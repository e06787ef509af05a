"""Four searches for the subtour cuts of `cuts.subtours`. They propose sets, and `_violated_rows` tests those."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ....cuts.minimum import sides_within
from ....cuts.subtours import node_coefficients, smaller_side, violated_sets
from ....problem.arrays import Bools, Ints
from ..graph import both_ways
from ..point import Point
from ..tolerances import SLACK, TIE_DECIMALS
from .rows import Row


@dataclass(frozen=True)
class Tuning:
    pulling_turns: int = 4  # two for each half of the clusters; later ones rarely move a node
    fewest_flows: int = 8  # in a round, since so few cost little more than one
    region_sizes: tuple[int, ...] = (4, 8, 20)  # in clusters: each size shows other cuts, and a larger one is slow
    most_regions: int = 250  # of each size in a round, which bounds its time and memory


tuning = Tuning()


def separate_components(point: Point, least: float) -> list[Row]:
    """The connected components of the support, which find every subtour of an integer point."""
    part_of = components(point, point.x > 0)
    parts = np.unique(part_of[point.tail])
    return _violated_rows(point, part_of == parts[:, None], least) if len(parts) > 1 else []


def separate_groups(point: Point, least: float) -> list[Row]:
    """Tightly knit groups of entire clusters, and the same after each node has moved to the side that pulls it."""
    graph = point.graph
    groups, _ = point.groups
    unmoved = groups[:, graph.cluster_of]  # (sets, n)
    flow = csr_array((np.tile(point.x, 2), both_ways(point.tail, point.head)), shape=(graph.n, graph.n))
    inside = unmoved.T & point.used[:, None]  # (n, sets)
    for turn in range(tuning.pulling_turns):
        pull_inwards = flow @ inside - point.y[:, None]  # a node has 2 y of x, so this is its excess over half
        wants_to_move = np.where(inside, -pull_inwards, pull_inwards) > SLACK
        # Half of the clusters move at a time, or two neighbours could trade sides for ever.
        may_move = (graph.cluster_of[:, None] + turn) % 2 == 0
        inside = inside != (wants_to_move & may_move)
    return _violated_rows(point, np.vstack((unmoved, inside.T)), least)


def separate_regions(point: Point, least: float, rng: np.random.Generator) -> list[Row]:
    """For each cluster A, the most violated cut within a few regions around it, by minimum cuts.

    These cuts differ more from each other than those of `separate_flows`, and their flows are short.
    """
    graph = point.graph
    centres = rng.permutation(graph.m)[: tuning.most_regions]
    lengths = csr_array(point.adjacency.round(TIE_DECIMALS))
    lengths.data = 1 / lengths.data
    nearest = np.argsort(dijkstra(lengths, indices=centres), axis=1, kind="stable")
    ranks = np.argsort(nearest, axis=1)[:, graph.cluster_of]  # (centres, n)
    sizes = sorted({min(size, graph.m - 1) for size in tuning.region_sizes})
    regions = np.vstack([(ranks < size) & point.used for size in sizes])
    supply = np.tile(2 * point.y * (ranks == 0), (len(sizes), 1))
    graph.check()
    sides = sides_within(point.tail, point.head, point.x, supply, regions)
    return _violated_rows(point, sides[sides.any(axis=1)], least)


def separate_flows(point: Point, share: float, least: float, rng: np.random.Generator) -> list[Row]:
    """The most violated cut for some random pairs of clusters A and B, by minimum cuts.

    `share` is the part of the clusters that get to be A.
    """
    graph = point.graph
    used = np.flatnonzero(point.used)

    # Paths of edges with x = 1 shrink to single nodes, which keeps a violated cut if there is one.
    _, parts = np.unique(components(point, point.at_one)[used], return_inverse=True)
    size = parts.max() + 1
    part_of = np.zeros(graph.n, dtype=int)
    part_of[used] = parts
    between = part_of[point.tail] != part_of[point.head]
    tail = part_of[point.tail[between]]
    head = part_of[point.head[between]]
    x = point.x[between]

    ties = np.bincount(graph.cluster_of[used] * size + parts, point.y[used], graph.m * size).reshape(-1, size)
    _, distinct = np.unique(ties.argmax(axis=1), return_index=True)  # of the clusters in one part, one will do
    tried = rng.permutation(distinct)[: max(tuning.fewest_flows, int(share * len(distinct)))]
    if len(tried) < 2:
        return []
    in_a = ties[tried]  # (pairs, parts)
    sides = violated_sets(tail, head, x, in_a, np.roll(in_a, 1, axis=0), least, graph.check)
    return _violated_rows(point, sides[:, part_of], least)


def components(point: Point, edges: Bools) -> Ints:
    """Shape (n,): each node's connected component, under some edges of the support."""
    n = point.graph.n
    support = csr_array((point.x[edges], (point.tail[edges], point.head[edges])), shape=(n, n))
    return connected_components(support, directed=False)[1]


def _violated_rows(point: Point, sets: Bools, least: float) -> list[Row]:
    """The strongest cut on the smaller side of each set, if it is violated. `sets` has shape (sets, n)."""
    graph = point.graph
    sets = smaller_side(sets, among=point.used) & point.used
    sets = sets[list({own.tobytes(): k for k, own in enumerate(np.packbits(sets, axis=1))}.values())]  # each once
    shares = np.add.reduceat((sets * point.y)[:, graph.by_cluster], graph.first, axis=1)  # (sets, m): y(A in S)
    crossing = (sets[:, point.tail] != sets[:, point.head]) @ point.x
    violated = crossing < 2 * (shares.max(axis=1) - shares.min(axis=1)) - least
    if not violated.any():
        return []

    # An unused node joins its twin's side, or the LP would dodge the cut by moving to it.
    sets = sets[violated][:, point.twins]
    shares = shares[violated]
    on_nodes = node_coefficients(sets, shares.argmax(axis=1), shares.argmin(axis=1), graph.cluster_of)
    return [Row(inside[None].copy(), y.copy(), rhs=0) for inside, y in zip(sets, on_nodes)]

"""Moves on many tours at once. A batch is an integer array with one tour in each row."""

import numpy as np

from ...problem.arrays import Floats, Ints
from .landscape import Landscape, following


def pick(rows: Ints | Floats, columns: Ints) -> Ints:
    """`take_along_axis` for the last of two axes, without its overhead."""
    return rows.take(columns + np.arange(0, rows.size, rows.shape[1])[:, None])


def improve_nodes(land: Landscape, tours: Ints, rng: np.random.Generator) -> Ints:
    """Re-choose all nodes but the first of each tour by one shortest path. Never makes a tour worse.

    Each layer is the current node and one block of its cluster, which is all of it for most clusters.
    """
    count, m = tours.shape
    blocks = land.random_blocks(land.cluster_of[tours], rng)
    layers = np.concatenate((tours[:, :, None], land.blocks[blocks]), axis=2).transpose(1, 2, 0).copy()
    layers[0] = tours[:, 0]
    reach = np.zeros(layers.shape, land.weights.dtype)
    for k in range(1, m):
        steps = land.weights.take(layers[k - 1, :, None] * land.n + layers[k])
        steps += reach[k - 1, :, None]
        steps.min(axis=0, out=reach[k])
    chosen, every = tours.T.copy(), np.arange(count)
    for k in range(m - 1, 0, -1):
        closing = land.weights.take(layers[k] * land.n + chosen[(k + 1) % m])
        chosen[k] = layers[k, (reach[k] + closing).argmin(axis=0), every]
    return np.ascontiguousarray(chosen.T)


def reselect(land: Landscape, tours: Ints, places: Ints, rng: np.random.Generator) -> None:
    """In place, give the stops at `places` (no two adjacent) a better node for their neighbours."""
    m, n = tours.shape[1], land.n
    here, before, after = (
        pick(tours, places),
        pick(tours, places - 1 + m * (places == 0)),
        pick(tours, (places + 1) % m),
    )
    blocks = land.random_blocks(land.cluster_of.take(here), rng)
    detours = land.into.take(blocks * n + before, axis=0) + land.out_of.take(blocks * n + after, axis=0)
    best = land.blocks.take(blocks * land.width + detours.argmin(axis=2))
    weight = land.weights.take
    better = weight(before * n + best) + weight(best * n + after) < weight(before * n + here) + weight(here * n + after)
    tours.put(places + np.arange(0, tours.size, m)[:, None], np.where(better, best, here))


def rotate(tours: Ints, places: Ints) -> Ints:
    """Each tour, beginning at the given place."""
    m = tours.shape[1]
    doubled = np.concatenate((tours, tours), axis=1)
    windows = np.ndarray((len(tours), m, m), doubled.dtype, doubled, 0, (*doubled.strides, doubled.itemsize))
    return windows[np.arange(len(tours)), places]


def reverse_prefix(tours: Ints, ends: Ints) -> Ints:
    """The 2-opt move that reverses the places from 1 to `ends`."""
    place, end = np.arange(tours.shape[1]), ends[:, None]
    return pick(tours, np.where((place > 0) & (place <= end), end + 1 - place, place))


def swap_segments(tours: Ints, middles: Ints, ends: Ints) -> Ints:
    """The 3-opt move without reversal: exchange places 1 to `middles` with those after them up to `ends`."""
    place, middle, end = np.arange(tours.shape[1]), middles[:, None], ends[:, None]
    moved = np.where(place <= end - middle, place + middle, place - (end - middle))
    return pick(tours, np.where((place > 0) & (place <= end), moved, place))


def insert(
    land: Landscape, kept: Ints, slots: Ints, clusters: Ints, noise: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Cheapest insertion of `clusters`, column by column, into the partial tours `kept`.

    Only the edges that leave the places `slots`, and those that insertions make, are priced. Edges live in
    an unordered list, each with a sort key, so that no insertion has to shift a tour. Returns the tours
    and the places of the new stops.
    """
    (count, size), added, n, width = kept.shape, clusters.shape[1], land.n, land.width
    used = slots.shape[1]
    total = used + added
    tails, heads = np.zeros((2, count, total), dtype=np.intp)
    tails[:, :used], heads[:, :used] = pick(kept, slots), pick(following(kept), slots)
    keys, spans = np.ones((2, count, total))
    keys[:, :used] = slots
    lengths = np.full((count, total), -np.inf, land.weights.dtype)
    lengths[:, :used] = land.weights.take(tails[:, :used] * n + heads[:, :used])
    if noise:
        lengths[:, :used] += noise * rng.standard_normal((count, used), dtype=np.float32)
    saved = np.repeat(lengths.reshape(-1, 1), width, axis=1)
    blocks, row = land.random_blocks(clusters, rng), np.arange(0, count * total, total)
    for step in range(added):
        block, new = blocks[:, step], used + step
        offset = (block * n)[:, None]
        detours = land.into.take((offset + tails).ravel(), axis=0)
        detours += land.out_of.take((offset + heads).ravel(), axis=0)
        detours -= saved
        edge, member = np.divmod(detours.reshape(count, -1).argmin(axis=1), width)
        edge += row
        node, head, half = land.blocks[block, member], heads.take(edge), spans.take(edge) / 2
        tails[:, new], heads[:, new], keys[:, new], spans[:, new] = node, head, keys.take(edge) + half, half
        heads.put(edge, node)
        spans.put(edge, half)
        saved[edge] = land.weights.take(tails.take(edge) * n + node)[:, None]
        saved[new::total] = land.weights.take(node * n + head)[:, None]
    order = keys[:, used:].argsort(axis=1)
    inserted = pick(keys, order + used).astype(np.intp) + np.arange(1, added + 1)
    places = inserted + np.arange(0, count * (size + added), size + added)[:, None]
    tours, old = np.empty(count * (size + added), dtype=np.intp), np.ones(count * (size + added), dtype=bool)
    tours[places], old[places] = pick(tails, order + used), False
    tours[old] = kept.ravel()
    return tours.reshape(count, -1), inserted


def greedy_tours(land: Landscape, starts: Ints) -> Ints:
    """The nearest-neighbour tour from each start."""
    tours = np.empty((len(starts), land.m), dtype=np.intp)
    tours[:, 0] = starts
    closed = np.zeros((len(starts), land.n), land.weights.dtype)
    for step in range(1, land.m):
        here = tours[:, step - 1]
        closed[land.cluster_of == land.cluster_of[here][:, None]] = np.inf
        tours[:, step] = (land.weights[here] + closed).argmin(axis=1)
    return tours

"""One ruin-and-recreate trial on each tour of a batch."""

import numpy as np

from ...problem.arrays import Floats, Ints
from .landscape import Landscape, following, preceding
from .moves import insert, pick, reselect, reverse_prefix, rotate, swap_segments

# How often each way of choosing the stops is used, on symmetric and on asymmetric costs.
_KINDS = {
    True: ("radial",) * 3 + ("string",) * 2 + ("strings",) * 3 + ("scatter",) + ("reverse", "swap") * 2,
    False: ("radial", "strings") + ("string", "scatter") * 2 + ("swap",) * 3,
}
_MOST_REMOVED = 32
_REACH = 20  # edges around the ruin that are priced, where clusters are compact


def trial(land: Landscape, tours: Ints, noise: float, rng: np.random.Generator) -> Ints:
    """Remove some clusters around a random stop of each tour, and insert them again. Needs four stops."""
    count, m = tours.shape
    kinds, most = _KINDS[land.symmetric], min(m - 2, _MOST_REMOVED if land.symmetric else 20)
    kind, size = kinds[rng.integers(len(kinds))], int(rng.integers(1 + most // 7, most + 1))
    if rng.random() < (0.5 if land.penalty > 2e4 or m > 400 else 0.05):  # begin at one of the worst edges
        edges = land.weights.take(tours * land.n + following(tours))
        tours = rotate(tours, (edges * rng.random(edges.shape, dtype=np.float32)).argmax(axis=1))
    else:
        tours = rotate(tours, rng.integers(m, size=len(tours)))
    if kind in ("reverse", "swap"):
        (tours, distance), size = _reconnect(land, tours, kind, rng), max(1, size * 3 // 5)
    else:
        distance = _from(land, tours[:, 0], tours)
        distance[:, 0] = 0
    reach = _REACH if land.compact else 120
    places = _score(kind, distance, reach < m, rng).argpartition(size, axis=1)[:, :size]
    stays = np.ones(tours.shape, dtype=bool)
    stays.put(places + np.arange(0, tours.size, m)[:, None], False)
    kept = tours[stays].reshape(count, -1)
    if reach < m - size:
        nearness = np.where(stays, distance, -1)  # so that the edges across the gaps always count
        nearness = np.minimum(nearness, following(nearness))[stays].reshape(count, -1)
        slots = nearness.argpartition(reach, axis=1)[:, :reach]
    else:
        slots = np.broadcast_to(np.arange(m - size), kept.shape)
    rank = rng.random(places.shape)
    if rng.random() < 0.3:  # the farthest first
        rank = (rank + 1) * -pick(distance, places)
    removed = land.cluster_of.take(pick(tours, pick(places, rank.argsort(axis=1))))
    tours, new = insert(land, kept, slots, removed, noise, rng)
    for parity in (0, 1) if land.width > 1 else ():  # even places, then odd ones, so that none are adjacent
        spots = new + ((new + parity) & 1)
        reselect(land, tours, np.where(spots >= m - (m & 1) * (1 - parity), parity, spots), rng)
    return tours


def _score(kind: str, distance: Floats, local: bool, rng: np.random.Generator) -> Floats:
    """The stops with the lowest scores are removed."""
    m = distance.shape[1]
    if kind == "string":
        return np.broadcast_to(np.abs((np.arange(m) + m // 2) % m - m // 2 + 0.1), distance.shape)
    if kind == "scatter":
        return rng.random(distance.shape, dtype=np.float32) * (distance if local else 1)
    if kind == "strings":
        spread = distance * (0.3 + rng.random(distance.shape, dtype=np.float32))
        return np.minimum(spread, 1.1 * np.minimum(following(spread), preceding(spread)))
    return distance


def _from(land: Landscape, origins: Ints, tours: Ints) -> Floats:
    return land.weights.take((origins * land.n)[:, None] + tours)


def _near(distance: Floats, rng: np.random.Generator) -> Ints:
    """A random place among the nearest few."""
    return ((distance + 0.1) * (0.15 + rng.random(distance.shape, dtype=np.float32))).argmin(axis=1)


def _reconnect(land: Landscape, tours: Ints, kind: str, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Join the first stop to a near one by a 2-opt or 3-opt move. Also gives each stop's distance to a new edge."""
    count, m = tours.shape
    every = np.arange(count)
    joined = _near(_from(land, tours[:, 0], tours[:, 2:-1]), rng) + 2
    if kind == "reverse":
        junctions = [tours[:, 0], tours[:, 1], tours[every, joined + 1]]
        tours = reverse_prefix(tours, joined)
    else:
        after, loose = following(tours), tours[every, joined - 1]
        change = _from(land, loose, after) - land.weights.take(tours * land.n + after)
        change += land.weights.take(tours * land.n + tours[:, 1:2])
        end = np.where(np.arange(m) >= joined[:, None], change, np.inf).argmin(axis=1)
        junctions = [tours[:, 0], loose, tours[:, 1]]
        tours = swap_segments(tours, joined - 1, end)
    distance = np.minimum.reduce([np.where(tours == j[:, None], 0, _from(land, j, tours)) for j in junctions])
    return tours, distance

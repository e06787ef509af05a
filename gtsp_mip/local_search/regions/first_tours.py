"""First tours on a problem, in time that grows about in step with its size."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...problem.arrays import Floats, Ints, batches, row_blocks
from ...problem.reductions.matrix_free import MatrixFreeProblem
from ...problem.space.on_demand import CACHED_CELLS
from ..operators.layered import least_in_runs


@dataclass(frozen=True)
class Tuning:
    joined_share: float = 0.6  # of the ends are joined in a pass, the nearest first; the rest may yet find nearer ones
    jitter: float = 1e-9  # of the map's width, so that many points at one place do not all pick the same neighbour
    node_passes: int = 2  # a third gains little
    ends_between_checks: int = 50_000  # on a map of up to three axes
    # Each further axis about doubles a k-d tree's work for one end, until it compares all pairs.
    most_tree_axes: int = 8  # beyond it, an end only looks for a partner in its own cell of the map
    ends_in_a_cell: int = 1024  # on 30 axes, twice as many take twice as long for a tour that is 1% shorter
    cell_jitter: float = 1e-6  # larger than `jitter`, since a cell's squared distances come from dot products


tuning = Tuning()


def choose_stops(problem: MatrixFreeProblem) -> Ints:
    """A node of each cluster outside the anchor, in strips across the map.

    It is the one nearest to its cluster's centre, or to that of the map if that is better, as where clusters overlap.
    """
    places = problem.places

    def in_strips(nodes: Ints) -> Ints:
        stops = np.delete(nodes, problem.cluster_of[list(problem.anchor)])
        return stops[_in_strips(places[stops])]

    if problem.n == problem.m:
        return in_strips(problem.by_cluster)
    membership = csr_array((np.ones(problem.n), problem.by_cluster, np.r_[problem.first, problem.n]))
    centres = membership @ places / problem.sizes[:, None]
    middle = centres.mean(axis=0)
    squares = np.empty((2, problem.n))  # of the distances to those two aims
    for nodes in row_blocks(problem.n, places.shape[1], CACHED_CELLS):
        for aim, own in zip((centres[problem.cluster_of[nodes]], middle), squares):
            own[nodes] = np.square(places[nodes] - aim).sum(axis=1)
    tours = [in_strips(_best_members(problem, own)) for own in squares]
    return min(tours, key=lambda stops: float(np.linalg.norm(np.diff(places[stops], axis=0), axis=1).sum()))


def _best_members(problem: MatrixFreeProblem, scores: Floats) -> Ints:
    """Shape (clusters,): each one's node with the least score. `scores` has shape (nodes,)."""
    owner = problem.cluster_of[problem.by_cluster]
    return problem.by_cluster[least_in_runs(scores[problem.by_cluster], owner, problem.first)]


def better_nodes(problem: MatrixFreeProblem, path: Ints, check: Callable[[], None]) -> Ints:
    """A path in the same order, in which each stop has taken the best node between its neighbours, a few times over.

    The even stops choose together, and then the odd ones. Those of the anchor stay.
    """
    path = path.copy()
    place_of = np.full(problem.m, -1)
    place_of[problem.cluster_of[path]] = np.arange(len(path))
    place_of[problem.cluster_of[list(problem.anchor)]] = -1
    places = place_of[problem.cluster_of]  # of each node's cluster
    has_a_choice = (places >= 0) & (problem.sizes[problem.cluster_of] > 1)
    for parity in (0, 1) * tuning.node_passes:
        nodes = np.flatnonzero(has_a_choice & (places % 2 == parity))
        detours = np.zeros(problem.n)
        for batch in batches(len(nodes), tuning.ends_between_checks):
            check()
            own = nodes[batch]
            detours[own] = problem[path[places[own] - 1], own] + problem[own, path[(places[own] + 1) % len(path)]]
        stops = path[parity::2]
        stops[:] = np.where(has_a_choice[stops], _best_members(problem, detours)[problem.cluster_of[stops]], stops)
    return path


def _in_strips(places: Floats) -> Ints:
    """An order that goes up and down strips with equally many places, on the two widest axes."""
    if len(places) < 2:
        return np.arange(len(places))
    widest = np.argsort(-np.ptp(places, axis=0))
    across = places[:, widest[0]]
    along = places[:, widest[:2][-1]]
    strip = np.empty(len(places), dtype=int)
    strip[across.argsort()] = np.arange(len(places)) // math.isqrt(2 * len(places))
    height = (along - along.min()) / (2 * np.ptp(along) or 1)  # from 0 to a half, so that strips do not mix
    return np.argsort(strip + np.where(strip % 2, 0.5 - height, height))


def greedy_path(problem: MatrixFreeProblem, stops: Ints, rng: np.random.Generator, check: Callable[[], None]) -> Ints:
    """The stops as one path, by the greedy edge rule: join the two nearest ends of different paths, again and again.

    It has a better outline than a nearest-neighbour tour or a curve, and its few long edges are easily mended.
    Stop k has the ends 2 k, where it is entered, and 2 k + 1.
    """
    check()
    backwards = stops if problem.reverse is None else problem.reverse[stops]
    entered = np.column_stack((stops, backwards)).ravel()  # the node that is entered at each end
    places = problem.places[entered]
    check()
    jitter = tuning.jitter if places.shape[1] <= tuning.most_tree_axes else tuning.cell_jitter
    places += jitter * (np.ptp(places) or 1) * rng.random(places.shape)
    far_end = np.arange(len(entered)) ^ 1  # of each loose end's path
    mate = np.full(len(entered), -1)
    while len(loose := np.flatnonzero(mate < 0)) > 2:
        check()
        tree = KDTree(places[loose], balanced_tree=False, compact_nodes=False)
        _join(*_nearest_pairs(tree, loose, far_end, check), mate, far_end, check)

    mates = mate.tolist()
    order = []
    end = int(loose[0])
    while end >= 0:
        order.append(end)
        end = mates[end ^ 1]
    return entered[order]


def _nearest_pairs(tree: KDTree, loose: Ints, far_end: Ints, check: Callable[[], None]) -> tuple[Ints, Ints]:
    """Some loose ends, the closest pairs first, and the nearest end of another path to each."""
    gaps = np.empty(len(loose))
    partners = np.empty_like(loose)
    for rows, distances, found in _nearest_three(tree):
        check()
        ends = loose[rows, None]
        is_own = (loose[found] == ends) | (loose[found] == far_end[ends])
        first_other = np.arange(len(rows)), is_own.argmin(axis=1)
        gaps[rows] = distances[first_other]
        partners[rows] = loose[found[first_other]]
    closest = gaps.argsort()[: math.ceil(tuning.joined_share * len(loose))]
    return loose[closest], partners[closest]


def _nearest_three(tree: KDTree) -> Iterator[tuple[Ints, Floats, Ints]]:
    """A tree's rows in batches of bounded work, with the distances to their neighbours and those neighbours' rows.

    Both have shape (rows, 3), the nearest first. Of three ends, at least one belongs to another path.
    A batch follows the tree's own order, so its places are near each other.
    """
    count, axes = tree.data.shape
    if axes <= tuning.most_tree_axes:
        for batch in batches(count, tuning.ends_between_checks >> max(0, axes - 3)):
            rows = tree.indices[batch]
            yield rows, *tree.query(tree.data[rows], k=3)
        return
    for rows in np.array_split(tree.indices, math.ceil(count / tuning.ends_in_a_cell)):
        places = tree.data[rows] - tree.data[rows[0]]
        norms = np.square(places).sum(axis=1)
        squares = places @ (-2 * places.T)  # (rows, rows): the squared distances, less the row's own norm
        squares += norms
        each = np.arange(len(rows))
        nearest = np.empty((len(rows), 3), dtype=int)
        least = np.empty((len(rows), 3))
        for rank in range(3):
            nearest[:, rank] = columns = squares.argmin(axis=1)
            least[:, rank] = squares[each, columns] + norms
            squares[each, columns] = np.inf
        yield rows, np.sqrt(np.maximum(least, 0)), rows[nearest]


def _join(ends: Ints, partners: Ints, mate: Ints, far_end: Ints, check: Callable[[], None]) -> None:
    """In place, join each pair that is still loose, and would not close a cycle."""
    mates = mate.data  # views whose entries are as fast as a list's
    far = far_end.data
    for batch in batches(len(ends), tuning.ends_between_checks):
        check()
        for a, b in zip(ends[batch].tolist(), partners[batch].tolist()):
            if mates[a] < 0 and mates[b] < 0 and far[a] != b:
                mates[a] = b
                mates[b] = a
                far_a = far[a]
                far_b = far[b]
                far[far_a] = far_b
                far[far_b] = far_a

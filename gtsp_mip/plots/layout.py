"""Where to draw the nodes."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from ..problem.arrays import Floats
from ..problem.instance import Instance
from ..problem.metrics import flat_map

_LANDMARKS = 150


def positions(instance: Instance, stops: Sequence[int] = ()) -> Floats:
    """`stops`, in the order of a tour, arrange the clusters where the costs suggest no map."""
    return _from_costs(instance, stops) if instance.points is None else flat_map(instance.points, instance.metric)


def _from_costs(instance: Instance, stops: Sequence[int]) -> Floats:
    """Classical scaling of the distances to some landmark nodes, with each cluster drawn together."""
    n, cluster_of = instance.n_nodes, instance.cluster_of
    marks = np.unique(np.linspace(0, n - 1, _LANDMARKS).astype(int))
    distance = np.minimum(instance.costs[:, marks], instance.costs[marks].T)
    distance[cluster_of[:, None] == cluster_of[marks]] = np.inf  # costs inside a cluster are often fillers
    known = distance[np.isfinite(distance)]
    if len(known):
        distance -= min(0, known.min())
        usual = np.percentile(distance[np.isfinite(distance)], 25) or 1.0
        distance = np.where(distance > 100 * usual, np.inf, distance / usual + 1e-3)
    # Fill the gaps with the shortest way by other landmarks.
    between = shortest_path(np.where(np.isfinite(distance[marks]), distance[marks], 0), directed=False)
    filled = np.array([(row[:, None] + between).min(axis=0) for row in distance])
    filled[marks, np.arange(len(marks))] = 0
    filled[np.isinf(filled)] = 1.2 * filled[np.isfinite(filled)].max() + 1
    squares = filled**2 - (filled**2).mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = np.column_stack((vectors * np.sqrt(sizes), np.zeros(n)))[:, :2]
    centres = np.array([points[list(cluster)].mean(axis=0) for cluster in instance.clusters])
    points = 0.55 * points + 0.45 * centres[cluster_of]
    _, nearest = KDTree(centres).query(points)
    return _spread(points) if np.mean(nearest == cluster_of) > 0.6 else _on_a_grid(instance, stops)


def _on_a_grid(instance: Instance, stops: Sequence[int]) -> Floats:
    """Each cluster as a small disc, in rows that run to and fro, the visited ones first."""
    order = list(dict.fromkeys([*instance.cluster_of[list(stops)].tolist(), *range(instance.n_clusters)]))
    side = int(np.ceil(np.sqrt(len(order))))
    row, column = np.divmod(np.argsort(order), side)
    points = np.column_stack((np.where(row % 2, side - 1 - column, column), -row)).astype(float)[instance.cluster_of]
    for cluster in map(list, instance.clusters):
        turn = np.arange(len(cluster))  # a sunflower's spiral fills a disc evenly
        spiral = 0.35 * np.sqrt((turn + 0.5) / (len(cluster) + 2)) * np.exp(2.4j * turn)
        points[cluster] += np.column_stack((spiral.real, spiral.imag))
    return points


def _spread(points: Floats) -> Floats:
    """Push apart the points that would hide each other."""
    room = 0.45 * (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(len(points))
    points = points + np.random.default_rng(0).normal(0, room / 50, points.shape)
    for _ in range(40 if len(points) > 1 else 0):
        gaps, nearest = KDTree(points).query(points, k=2)
        push = np.maximum(room - gaps[:, 1], 0) / (2 * gaps[:, 1] + 1e-300)
        points = points + push[:, None] * (points - points[nearest[:, 1]])
    return points

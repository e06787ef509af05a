"""Where to draw the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from ..problem.arrays import Floats
from ..problem.instance import Instance
from ..problem.solution import NOWHERE
from ..problem.space.graph import Graph
from ..problem.space.metrics import flat_map
from ..problem.views import exits_of, metric_of_points


@dataclass(frozen=True)
class Style:
    # A map from the costs.
    landmarks: int = 150  # enough to fix a plane, at a cost that grows only with the number of nodes
    large_graph: int = 1000  # nodes, beyond which few junctions have an arc to a landmark
    graph_landmarks: int = 12  # each takes a run of Dijkstra's algorithm
    usual_percentile: int = 25  # of the costs; low, since many may stand for missing arcs
    far: float = 100  # times the usual cost: such an arc says nothing of distance
    least_distance: float = 1e-3  # is added to all, since SciPy takes 0 for no edge
    unconnected: float = 1.2  # times the largest distance, for nodes with no way between them
    gathering: float = 0.45  # of the way to its cluster's centre that each node moves, so that clusters show
    least_at_home: float = 0.6  # of the nodes must then be nearest to their own centre, or it is no map
    # Keeping points apart.
    room: float = 0.45  # between them, as a share of their spacing if they were spread evenly
    jitter: float = 0.02  # of that room, so that equal points have a direction to part in
    pushes: int = 40
    # A grid of discs.
    disc_radius: float = 0.35  # in cells
    golden_angle: float = 2.4  # radians from one node to the next: a sunflower's spiral fills a disc evenly


style = Style()


def positions(instance: Instance, stops: Sequence[int] = ()) -> Floats:
    """Shape (nodes, 2). `stops`, in the order of a tour, arrange the clusters where the costs suggest no map."""
    if instance.points is not None and instance.has_degrees:
        return flat_map(instance.points[:, ::-1], "great-circle")
    if instance.points is not None:
        return flat_map(instance.points, metric_of_points(instance))
    if instance.graph and instance.n_nodes > style.large_graph:
        return _classical_scaling(_distances_on(instance.graph))
    points = _classical_scaling(_landmark_distances(instance))
    centres = np.array([points[list(cluster)].mean(axis=0) for cluster in instance.clusters])
    in_a_cluster = instance.cluster_of != NOWHERE
    points[in_a_cluster] += style.gathering * (centres[instance.cluster_of] - points)[in_a_cluster]
    _, nearest_centre = KDTree(centres).query(points)
    is_a_map = not instance.is_partition or np.mean(nearest_centre == instance.cluster_of) > style.least_at_home
    return _spread(points) if is_a_map else _on_a_grid(instance, stops)


def exit_positions(instance: Instance) -> Floats | None:
    """Shape (nodes, 2): where to draw the other end of each stroke. None if the nodes are points."""
    exits = exits_of(instance)
    return None if exits is None else flat_map(exits, metric_of_points(instance))


def _landmark_distances(instance: Instance) -> Floats:
    """Shape (nodes, landmarks): finite distances, in usual costs."""
    cluster_of = instance.cluster_of
    marks = np.unique(np.linspace(0, instance.n_nodes - 1, style.landmarks).astype(int))
    distance = np.minimum(instance.costs[:, marks], instance.costs[marks].T)
    if instance.is_partition:
        distance[cluster_of[:, None] == cluster_of[marks]] = np.inf  # costs inside a cluster are often fillers
    known = np.isfinite(distance)
    if known.any():
        distance -= min(0, distance.min())
        usual = np.percentile(distance[known], style.usual_percentile) or 1.0
        distance = np.where(distance > style.far * usual, np.inf, distance / usual + style.least_distance)

    # Fill the gaps with the shortest way by other landmarks.
    between_marks = shortest_path(np.nan_to_num(distance[marks], posinf=0), directed=False)
    filled = np.array([(row[:, None] + between_marks).min(axis=0) for row in distance])
    filled[marks, np.arange(len(marks))] = 0
    filled[np.isinf(filled)] = style.unconnected * filled[np.isfinite(filled)].max() + 1
    return filled


def _distances_on(graph: Graph) -> Floats:
    """Shape (nodes, landmarks), along the arcs in either direction. Each landmark is the farthest from those before."""
    usual = np.median(np.abs(graph.costs)) if len(graph.costs) else 0
    network = graph.as_csr(np.clip(graph.costs / (usual or 1), style.least_distance, style.far))
    columns = [shortest_path(network, "D", directed=False, indices=0)]
    nearest = columns[0]
    while len(columns) < style.graph_landmarks:
        columns.append(shortest_path(network, "D", directed=False, indices=np.nan_to_num(nearest, posinf=0).argmax()))
        nearest = np.minimum(nearest, columns[-1])
    distances = np.column_stack(columns)
    distances[np.isinf(distances)] = style.unconnected * distances[np.isfinite(distances)].max() + 1
    return distances


def _classical_scaling(distances: Floats) -> Floats:
    """Points in a plane: the two leading singular vectors of the squared distances, centred both ways."""
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    return flat_map(vectors * np.sqrt(sizes), metric=None)


def _on_a_grid(instance: Instance, stops: Sequence[int]) -> Floats:
    """Each cluster as a small disc, in rows that run to and fro, the visited ones first."""
    order = list(dict.fromkeys([*instance.cluster_of[list(stops)].tolist(), *range(instance.n_clusters)]))
    side = int(np.ceil(np.sqrt(len(order))))
    row, column = np.divmod(np.argsort(order), side)
    column = np.where(row % 2, side - 1 - column, column)
    points = np.column_stack((column, -row)).astype(float)[instance.cluster_of]
    for cluster in map(list, instance.clusters):
        turn = np.arange(len(cluster))
        radius = style.disc_radius * np.sqrt((turn + 0.5) / (len(cluster) + 2))
        angle = style.golden_angle * turn
        points[cluster] += radius[:, None] * np.column_stack((np.cos(angle), np.sin(angle)))
    return points


def _spread(points: Floats) -> Floats:
    """Push apart the points that would hide each other."""
    if len(points) < 2:
        return points
    room = style.room * (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(len(points))
    points = points + np.random.default_rng(0).normal(0, style.jitter * room, points.shape)
    for _ in range(style.pushes):
        gaps, nearest = KDTree(points).query(points, k=[2])  # the nearest of all is the point itself
        push = np.divide(np.maximum(room - gaps, 0), 2 * gaps, out=np.zeros_like(gaps), where=gaps > 0)
        points = points + push * (points - points[nearest[:, 0]])
    return points

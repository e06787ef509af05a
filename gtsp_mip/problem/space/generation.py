"""Seeded random instances."""

import math

import numpy as np

from ..arrays import Floats, Ints, row_blocks
from ..errors import InputError, check_known
from ..instance import Instance, Owned
from ..intake.clusters import group_by_label
from ..keywords import checks_keywords
from ..validation import as_flag, check_count, check_count_of_nodes, check_size
from .clustering import NODES_PER_CLUSTER, cluster_by_centres
from .geometry import Geometry

LAYOUTS = ("geographic", "random", "grid", "overlapping", "strokes")
_SIDE = 1000  # of the square: rounding to integer costs then loses little
_MOST_STRETCH = 1.5  # of an asymmetric arc: the points still say roughly what is near
_CLOUD_CELLS = {"overlapping": 2, "strokes": 1}  # the width of a cluster, in cells of the grid layout
_WIDEST_CLOUD = 0.8  # of the side, so that even two clusters lie in different places


@checks_keywords()
def generate(
    nodes: int = 100,
    clusters: int | None = None,
    *,
    layout: str = "geographic",
    asymmetric: bool = False,
    float_costs: bool = False,
    seed: int = 0,
) -> Instance:
    """A random instance on points in a square of side 1,000.

    Parameters
    ----------
    nodes, clusters
        The size. There is one cluster for every five nodes by default.
    layout
        ``geographic``: GTSPLIB's clustering rule. ``random``: clusters ignore position. ``grid``: one
        cluster for each cell. ``overlapping``: clusters are clouds that reach into each other.
        ``strokes``: each cluster is a line to draw in either direction, and a cost runs from the end of
        one line to the start of the next.
    asymmetric
        Stretch each arc by a factor of its own, from 1 to 1.5.
    float_costs
        Do not round the costs to integers.

    Examples
    --------
    >>> gtsp.generate(40, 9, seed=3).n_clusters
    9
    """
    check_known("layout", layout, LAYOUTS)
    asymmetric = as_flag("asymmetric", asymmetric)
    float_costs = as_flag("float_costs", float_costs)
    check_count("the number of nodes", nodes)
    check_count("the seed", seed, 0)
    check_count_of_nodes(nodes)
    if asymmetric:
        check_size(nodes)
    usual_size = 2 if layout == "strokes" else NODES_PER_CLUSTER
    count = math.ceil(nodes / usual_size) if clusters is None else clusters
    check_count("the number of clusters", count)
    if count > nodes or (layout == "strokes" and nodes != 2 * count):
        raise InputError(f"{nodes} nodes cannot make {count} clusters in the {layout} layout")
    rng = np.random.default_rng(seed)
    labels = np.arange(nodes) * count // nodes
    points = _place(layout, labels, count, rng)
    points = points if float_costs else points.round()
    other_end = np.arange(nodes) ^ 1
    geometry = Geometry(
        points, "euclidean" if float_costs else "EUC_2D", points[other_end] if layout == "strokes" else None
    )
    groups = cluster_by_centres(geometry, count) if layout == "geographic" else list(group_by_label(labels).values())
    name = f"{count}{layout}{nodes}"
    if not asymmetric:
        return Instance(geometry, groups, name=name)
    costs = geometry.matrix()
    for rows in row_blocks(nodes):
        stretched = costs[rows] * rng.uniform(1, _MOST_STRETCH, costs[rows].shape)
        costs[rows] = stretched if float_costs else stretched.round()
    return Instance(Owned(costs), groups, name=name, points=points)


def _place(layout: str, labels: Ints, count: int, rng: np.random.Generator) -> Floats:
    """Shape (nodes, 2). `labels`, of shape (nodes,), put each node in one of `count` clusters."""
    scatter = rng.random((len(labels), 2))
    columns = math.ceil(math.sqrt(count))
    if layout == "grid":
        cells = np.column_stack(np.divmod(labels, columns))
        return (cells + scatter) * _SIDE / columns
    if layout in _CLOUD_CELLS:
        width = min(_WIDEST_CLOUD, _CLOUD_CELLS[layout] / columns)
        corners = rng.random((count, 2)) * (1 - width)
        return (corners[labels] + scatter * width) * _SIDE
    return scatter * _SIDE

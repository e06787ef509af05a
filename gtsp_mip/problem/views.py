"""An instance's clusters, points and costs, in the forms that algorithms and writers ask for."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from .arrays import Floats, Ints
from .instance import Instance
from .names import Label
from .space.metrics import SPHERICAL, east_and_north
from .space.on_demand import CostsOnDemand


def clusters_by_node(instance: Instance) -> list[list[int]]:
    """All clusters that hold each node."""
    holding: list[list[int]] = [[] for _ in range(instance.n_nodes)]
    for number, cluster in enumerate(instance.clusters):
        for node in cluster:
            holding[node].append(number)
    return holding


def metric_of_points(instance: Instance) -> str | None:
    """The name of the rule that measures between the points. Unlike `Instance.metric`, strokes have one too."""
    metric = instance.geometry.metric if instance.geometry else None
    return metric if isinstance(metric, str) else instance.metric


def exits_of(instance: Instance) -> Floats | None:
    """Shape (nodes, axes): where each stroke is left. None if the nodes are points."""
    return instance.geometry.exits if instance.geometry else None


def in_degrees(instance: Instance, points: Floats | None) -> Floats | None:
    """The instance's points, or its exits, as longitude and latitude. None unless they are places on the Earth."""
    metric = metric_of_points(instance)
    if points is not None and metric is not None and metric in SPHERICAL:
        return east_and_north(points, metric)
    return points if instance.has_degrees else None


def cost_unit(instance: Instance) -> str:
    """What follows a cost when it is shown."""
    return " km" if metric_of_points(instance) == "great-circle" else ""


def cluster_label(instance: Instance, cluster: int) -> Label:
    return int(cluster) if instance.cluster_ids is None else instance.cluster_ids[cluster]


def cluster_layout(instance: Instance) -> tuple[list[Ints], Ints, Ints]:
    """Each cluster's nodes, all nodes cluster by cluster, and where each cluster begins among those."""
    clusters = [np.array(cluster) for cluster in instance.clusters]
    return clusters, np.concatenate(clusters), np.cumsum([0, *map(len, clusters[:-1])])


def cost_rows(instance: Instance) -> Iterator[Floats]:
    """The rows of the matrix, without making a large one."""
    costs = instance.lookup
    return chain.from_iterable(costs.rows()) if isinstance(costs, CostsOnDemand) else iter(costs)


def arc_costs(instance: Instance, rows: slice = slice(None)) -> Floats:
    """A copy of some rows of the costs, with inf wherever no tour may go, inside clusters too."""
    return np.where(instance.cluster_of[rows, None] == instance.cluster_of, np.inf, instance.costs[rows])

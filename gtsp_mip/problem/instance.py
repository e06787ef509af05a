"""The instance: a cost matrix and a partition of its nodes."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, Ints, Tour, row_blocks
from .display import html_facts
from .errors import InputError, TourError, some
from .metrics import distances
from .validation import Label


class Instance:
    """A Generalized TSP: find the cheapest closed tour through exactly one node of each cluster.

    Parameters
    ----------
    costs
        A square matrix, which is copied. ``costs[i, j]`` is the cost from node i to node j, and ``inf``
        forbids that arc. The diagonal is not used.
    clusters
        Lists of nodes, numbered from 0, that hold each node exactly once.
    name
        For display only.
    points
        Coordinates of the nodes, for pictures and the geometric heuristics.
    ids, cluster_ids
        Your own names for the nodes and the clusters, used in messages and files.

    Attributes
    ----------
    cluster_of
        The cluster of each node.
    metric
        The rule by which the costs follow from the points, or None if they do not.
    """

    def __init__(
        self,
        costs: ArrayLike,
        clusters: Iterable[Iterable[int]],
        *,
        name: str = "",
        points: ArrayLike | None = None,
        ids: Iterable[Label] | None = None,
        cluster_ids: Iterable[Label] | None = None,
    ) -> None:
        self.costs: Floats = costs.matrix if isinstance(costs, Owned) else validation.as_costs(costs)
        self.name = str(name)
        self.metric: str | None = None
        self.ids = validation.as_labels(ids, self.n_nodes, "node ids")
        if not isinstance(clusters, Iterable):
            raise InputError("clusters must be lists of nodes")
        self.clusters = tuple(validation.as_nodes(cluster, "each cluster") for cluster in clusters)
        validation.check_partition(self.clusters, self.n_nodes, self.label)
        validation.check_costs(self.costs, self.label)
        self.cluster_ids = validation.as_labels(cluster_ids, self.n_clusters, "cluster ids")
        self.points = None if points is None else validation.as_points(points)
        if self.points is not None and len(self.points) != self.n_nodes:
            raise InputError(f"there are {len(self.points)} points for {self.n_nodes} nodes")
        self.cluster_of: Ints = np.empty(self.n_nodes, dtype=np.intp)
        for number, cluster in enumerate(self.clusters):
            self.cluster_of[list(cluster)] = number
        self.costs.flags.writeable = self.cluster_of.flags.writeable = False

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        labels: Iterable[Hashable],
        *,
        metric: str = "euclidean",
        name: str = "",
        ids: Iterable[Label] | None = None,
    ) -> Self:
        """An instance from coordinates and one cluster label for each point.

        Clusters are numbered in the order in which their labels first appear. `metric` is ``euclidean``
        (not rounded), ``great-circle`` (latitude and longitude to kilometres) or a TSPLIB distance type
        such as ``EUC_2D``.
        """
        coordinates, labels = validation.as_points(points), list(labels)
        if len(labels) != len(coordinates):
            raise InputError(f"there are {len(labels)} cluster labels for {len(coordinates)} points")
        groups = group_by_label(labels)
        costs = Owned(distances(coordinates, metric))
        instance = cls(costs, groups.values(), name=name, points=coordinates, ids=ids, cluster_ids=groups)
        instance.metric = metric
        return instance

    @property
    def n_nodes(self) -> int:
        return len(self.costs)

    @property
    def n_clusters(self) -> int:
        return len(self.clusters)

    @cached_property
    def symmetric(self) -> bool:
        """Whether each arc between two clusters costs the same as its reverse."""
        if self.metric:
            return True
        tiles = list(row_blocks(self.n_nodes, 1, 256))
        return not any(
            ((self.costs[a, b] != self.costs[b, a].T) & (self.cluster_of[a, None] != self.cluster_of[b])).any()
            for k, a in enumerate(tiles)
            for b in tiles[k:]
        )

    def label(self, node: int) -> Label:
        """The name of a node: its id, or its number if the instance has no ids."""
        return int(node) if self.ids is None else self.ids[node]

    def cost(self, tour: Iterable[int]) -> float:
        """The cost of a closed tour. Raises `TourError`, with the reason, if it is not a valid one."""
        nodes = known_nodes(self, tour)
        check_visits(self, nodes)
        return math.fsum(route_legs(self, self.costs, nodes))

    def __str__(self) -> str:
        kind = "symmetric" if self.symmetric else "asymmetric"
        name = f"{self.name}: " if self.name else ""
        return f"{name}{self.n_nodes} nodes, {self.n_clusters} clusters, {kind}"

    def __repr__(self) -> str:
        return f"<Instance {self}>"

    def _repr_html_(self) -> str:
        sizes = [len(cluster) for cluster in self.clusters]
        facts = {
            "nodes": self.n_nodes,
            "clusters": f"{self.n_clusters}, of {min(sizes)} to {max(sizes)} nodes",
            "costs": self.metric or ("symmetric" if self.symmetric else "asymmetric"),
        }
        return html_facts(f"Instance {self.name}", facts)


class Owned:
    """Marks a fresh matrix that an instance may keep without the usual copy."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = validation.as_costs(matrix, copy=False)

    def __array__(self) -> Floats:
        return self.matrix


def group_by_label(labels: Iterable[Any]) -> dict[Any, list[int]]:
    """The positions of each label, in order of first appearance."""
    groups: dict[Any, list[int]] = {}
    for node, label in enumerate(labels):
        if label is None or label != label:
            raise InputError(f"point {node} has no cluster label")
        groups.setdefault(label, []).append(node)
    return groups


def cluster_label(instance: Instance, cluster: int) -> Label:
    return int(cluster) if instance.cluster_ids is None else instance.cluster_ids[cluster]


def cluster_layout(instance: Instance) -> tuple[list[Ints], Ints, Ints]:
    """Each cluster's nodes, all nodes cluster by cluster, and where each cluster begins among those."""
    clusters = [np.array(cluster) for cluster in instance.clusters]
    return clusters, np.concatenate(clusters), np.cumsum([0, *map(len, clusters[:-1])])


def arc_costs(instance: Instance, rows: slice = slice(None)) -> Floats:
    """A copy of some rows of the costs, with inf wherever no tour may go, inside clusters too."""
    return np.where(instance.cluster_of[rows, None] == instance.cluster_of, np.inf, instance.costs[rows])


def known_nodes(instance: Instance, tour: Iterable[int]) -> Tour:
    try:
        nodes = validation.as_nodes(tour, "a tour")
    except InputError as error:
        raise TourError(str(error)) from None
    if outside := [node for node in nodes if not 0 <= node < instance.n_nodes]:
        raise TourError(f"the tour has nodes outside 0 to {instance.n_nodes - 1}: {some(outside)}")
    return nodes


def check_visits(instance: Instance, nodes: Sequence[int], exactly_once: bool = True) -> None:
    visits = np.bincount(instance.cluster_of[list(nodes)], minlength=instance.n_clusters)
    if exactly_once and visits.max() > 1:
        cluster = int(visits.argmax())
        where = some(instance.label(node) for node in nodes if instance.cluster_of[node] == cluster)
        raise TourError(f"cluster {cluster_label(instance, cluster)} is visited more than once: at {where}")
    if visits.min() == 0:
        missed = some(cluster_label(instance, int(cluster)) for cluster in np.flatnonzero(visits == 0))
        raise TourError(f"the tour misses these clusters: {missed}")


def route_legs(instance: Instance, costs: Floats, route: Tour, closed: bool = True) -> list[float]:
    """The cost of each arc of a route. A route of one node has none."""
    tails = route if closed and len(route) > 1 else route[:-1]
    heads = (route[1:] + route[:1])[: len(tails)]
    steps = costs[list(tails), list(heads)]
    for k in np.flatnonzero(steps == np.inf):
        raise TourError(f"the arc from {instance.label(tails[k])} to {instance.label(heads[k])} is forbidden")
    return steps.tolist()

"""The instance: a cost matrix and a partition of its nodes."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, Ints, Tour, batches
from .display import html_facts
from .errors import InputError, TourError, some, warn
from .intake.frames import aligned, degree_columns, row_labels
from .intake.graphs import Groups, graph_clusters, graph_costs
from .intake.suspicion import Pattern, suspect
from .metrics import SPHERICAL, distances
from .validation import Label

_REMEDIES = {
    Pattern.HALF_FILLED: "If each cost holds in both directions, fill in the other half, or read with undirected=True",
    Pattern.CODE_FOR_NO_ARC: "If it means no arc, put inf in its place, or read with missing={}",
    Pattern.ZERO_FOR_NO_ARC: "If this is a graph's adjacency matrix, use Instance.from_graph, or put inf for no edge",
}
_TILE = 256  # the side of the squares that are compared with their mirror images: two fit the processor's cache


class Instance:
    """A Generalized TSP: find the cheapest closed tour through exactly one node of each cluster.

    Parameters
    ----------
    costs
        A square matrix, which is copied. ``costs[i, j]`` is the cost from node i to node j, and ``inf``
        forbids that arc, as a mask or NaT does. Durations count in seconds. The diagonal is not used. A
        DataFrame's columns are matched with its rows by their labels, and both with `ids` if those are the same.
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
    problem
        Keywords that every call uses, unless it gives its own: those of a file that also poses a problem.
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
        ids = None if ids is None else validation.as_list(ids, "node ids")
        costs = aligned(costs, ids)
        self.costs: Floats = costs.matrix if isinstance(costs, Owned) else validation.as_costs(costs)
        self.name = str(name)
        self.metric: str | None = None
        self.problem: dict[str, Any] = {}
        self.demand_fault = ""  # why its table's demands could not be read, for when a capacity needs them; not public
        self.ids = validation.as_labels(ids, self.n_nodes, "node ids")
        self.frame_order = row_labels(costs) or self.ids  # the labels by which other frames are aligned; not public
        listed = validation.as_list(clusters, "clusters")
        self.clusters = tuple(validation.as_nodes(cluster, "each cluster") for cluster in listed)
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
        if not isinstance(costs, Owned) and (suspicion := suspect(self.costs, self.cluster_of)):
            warn(f"{suspicion.words}. {_REMEDIES[suspicion.pattern].format(suspicion.value)}")

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        labels: Iterable[Hashable],
        *,
        metric: str | None = None,
        name: str = "",
        ids: Iterable[Label] | None = None,
    ) -> Self:
        """An instance from coordinates and one cluster label for each point.

        Clusters are numbered in the order in which their labels first appear. `metric` is ``euclidean``
        (the default, and not rounded), ``great-circle`` (latitude and longitude to kilometres) or a TSPLIB
        distance type such as ``EUC_2D``.
        """
        coordinates = validation.as_points(points)
        labels = validation.as_list(labels, "the cluster labels")
        degrees = degree_columns(points)
        if degrees and metric is None:
            warn('latitude and longitude are taken as a flat plane. For kilometres, give metric="great-circle"')
        metric = "euclidean" if metric is None else metric
        if degrees and isinstance(metric, str) and metric in SPHERICAL:
            coordinates = coordinates[:, degrees]
        if len(labels) != len(coordinates):
            raise InputError(f"there are {len(labels)} cluster labels for {len(coordinates)} points")
        groups = group_by_label(labels)
        costs = Owned(distances(coordinates, metric))
        instance = cls(costs, groups.values(), name=name, points=coordinates, ids=ids, cluster_ids=groups)
        instance.metric = metric
        return instance

    @classmethod
    def from_graph(cls, graph: Any, clusters: Groups, weight: str | None = "weight", *, name: str = "") -> Self:
        """An instance from a NetworkX graph, whose nodes become the ids. Where it has no edge, there is no arc.

        `clusters` are lists of the graph's nodes, or a dict of such lists by name. `weight` is the attribute
        that holds an edge's cost; with None, each edge costs 1. Of parallel edges the cheapest counts.
        """
        costs = Owned(graph_costs(graph, weight))
        cluster_ids = list(clusters) if isinstance(clusters, Mapping) else None
        return cls(costs, graph_clusters(graph, clusters), name=name, ids=graph.nodes, cluster_ids=cluster_ids)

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
        tiles = list(batches(self.n_nodes, _TILE))
        for rows, columns in combinations_with_replacement(tiles, 2):
            differs = self.costs[rows, columns] != self.costs[columns, rows].T
            between_clusters = self.cluster_of[rows, None] != self.cluster_of[columns]
            if (differs & between_clusters).any():
                return False
        return True

    def label(self, node: int) -> Label:
        """The name of a node: its id, or its number if the instance has no ids."""
        try:
            return int(node) if self.ids is None else self.ids[node]
        except (IndexError, TypeError, ValueError, OverflowError):
            raise InputError(f"{node!r} is not a node from 0 to {self.n_nodes - 1}") from None

    def cost(self, tour: Iterable[int]) -> float:
        """The cost of a closed tour. Raises `TourError` if it is not one. Unlike `check`, it leaves `problem` aside."""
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


def check_instance(instance: object) -> None:
    validation.check_type(instance, Instance, "gtsp_mip.read opens a file")


def group_by_label(labels: Iterable[Any]) -> dict[Any, list[int]]:
    """The positions of each label, in order of first appearance."""
    groups: dict[Any, list[int]] = {}
    for node, label in enumerate(labels):
        if not isinstance(label, Hashable):
            raise InputError(f"point {node} has a {type(label).__name__} for its cluster label; give a name or number")
        if label is None or type(label).__name__ == "NAType" or label != label:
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
    """Refuse nodes that miss a cluster, or with `exactly_once` that visit one twice."""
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

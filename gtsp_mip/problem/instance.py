"""The instance: the costs between some nodes, and clusters of them."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Bools, Floats, Ints, batches, never_stop
from .display import html_facts
from .errors import LONG_LIST, InputError, warn
from .intake.clusters import Clusters, Groups, as_clusters, group_by_label
from .intake.frames import RowLabels, aligned, as_ids, in_node_order, in_rows_of, index_ids, rows_and_ids
from .intake.graphs import graph_clusters, graph_costs, is_in_degrees, map_points, node_positions, sparse_costs
from .intake.libraries import has_index, is_sparse
from .intake.points import as_coordinates, as_reversible, stroke_ends
from .intake.suspicion import Symptom, suspect
from .keywords import checks_keywords
from .names import Label, Names
from .routes import known_nodes, route_legs, without_return
from .solution import NOWHERE
from .space.geometry import Geometry, Metric
from .space.graph import Graph
from .space.on_demand import CostsOnDemand, CostSource
from .visits import Clustering, Stops, cluster_numbers

Costs = Any  # an array, lists, or a type of SciPy's or pandas's, which are not imported

_REMEDIES = {
    Symptom.HALF_FILLED: "If each cost holds in both directions, fill in the other half, or read with undirected=True",
    Symptom.CODE_FOR_NO_ARC: "If it means no arc, put inf in its place, or read with missing={}",
    Symptom.ZERO_FOR_NO_ARC: "If this is a graph's adjacency matrix, use Instance.from_graph, or put inf for no edge",
}
_FOLLOW_FROM_CLUSTERS = ("clustering", "symmetric")  # the cached properties that do
_KEYWORDS_ABOUT_CLUSTERS = ("precedence", "start_cluster", "end_cluster", "demands", "prizes", "penalties")
_SMALL = 1100  # nodes, up to which a matrix is made without a second thought: it takes 10 MB
_JUNCTIONS_NAMED = 5  # in the warning: on a graph they are meant, and a long list would hide the advice
_TILE = 256  # the side of the squares that are compared with their mirror images: two fit the processor's cache


class Instance:
    """A Generalized TSP: find the cheapest closed tour through exactly one node of each cluster.

    Parameters
    ----------
    costs
        A square matrix, which is copied. ``costs[i, j]`` is the cost from node i to node j. An arc is forbidden by
        ``inf``, None, a mask or NaT, or by being absent from a SciPy sparse array, which stays sparse. Durations count
        in seconds. The diagonal is not used. A DataFrame's labels become the ids, and match its columns with its rows.
    clusters
        Lists of nodes, a dict of such lists by name, or one label for each node. A node is its position from 0, or
        its id in text. A node in no cluster is never visited, and one in several serves them all in one visit.
    name
        For display only.
    points
        Coordinates of the nodes, for pictures and the geometric heuristics.
    ids, cluster_ids
        Your own names for the nodes and the clusters, used in messages and files.

    Attributes
    ----------
    cluster_of
        The cluster of each node: the first if it has several, and -1 if it has none.
    metric
        The rule by which the costs follow from the points, or None if they do not.
    problem
        Keywords that every call uses, unless it gives its own: those of a file that also poses a problem.

    Examples
    --------
    >>> gtsp.Instance([[0, 2, 9], [2, 0, 4], [9, 4, 0]], clusters=[[0], [1, 2]]).cost([0, 1])
    4.0
    """

    @checks_keywords()
    def __init__(
        self,
        costs: Costs,
        clusters: Clusters,
        *,
        name: str = "",
        points: ArrayLike | None = None,
        ids: Iterable[Label] | None = None,
        cluster_ids: Iterable[Label] | None = None,
    ) -> None:
        self.name = str(name)
        self.problem: dict[str, Any] = {}
        # The package sets these for its own use. They are not public.
        self.geometry = costs if isinstance(costs, Geometry) else None
        self.graph = sparse_costs(costs) if is_sparse(costs) else costs if isinstance(costs, Graph) else None
        self.demand_fault = ""  # why its table's demands could not be read, for when a capacity needs them
        self.columns: dict[str, Any] = {}  # a table's values by their keyword, or the error in them, until it is given
        self.has_degrees = False  # whether the points are longitude and latitude, beside explicit costs
        self.numbered_from_1 = False  # whether it is from a GTSPLIB file that has ids beside its own numbers

        rows, ids = rows_and_ids(costs, ids)
        costs, labels = aligned(costs, ids)
        if has_index(costs) and not rows.prevails:  # beside a list of ids, the rows may have moved
            rows = RowLabels(costs.index if labels else None, prevails=False)
        if self.geometry:
            validation.check_count_of_nodes(self.geometry.distinct_nodes)
            self.n_nodes = len(self.geometry)
        elif self.graph:
            self.n_nodes = len(self.graph)
        else:
            self.costs = costs.matrix if isinstance(costs, Owned) else validation.as_costs(costs)
            self.costs.flags.writeable = False
            self.n_nodes = len(self.costs)
        self.metric = self.geometry.metric_name if self.geometry else None
        self.ids = validation.as_labels(as_ids(labels) if ids is None else ids, self.n_nodes, "node ids")
        self.node_names = Names("node", self.ids, self.n_nodes)
        self._rows = rows  # by which a Series of clusters is matched with the nodes
        self.frame_order = labels or self.ids  # the labels by which other frames are aligned
        self._take_clusters(as_clusters(clusters, self.node_names, rows), cluster_ids)
        if len(loose := np.flatnonzero(self.cluster_of == NOWHERE)):
            listed = self.node_names.listed(loose.tolist(), _JUNCTIONS_NAMED if self.has_junctions else LONG_LIST)
            warn(
                f"these nodes are in no cluster: {listed}. They are not visited, "
                "except as a start or an end, or on the way with --at-least-one (at_least_one=True in Python)"
            )
        if not (isinstance(costs, Owned) and costs.is_checked):
            self._check_costs()
        points = self.geometry.points if self.geometry else in_node_order(points, self.node_names, rows, "the points")
        self.points = None if points is None else validation.as_points(points)
        if self.points is not None and len(self.points) != self.n_nodes:
            raise InputError(f"there are {len(self.points)} points for {self.n_nodes} nodes")
        is_users_array = not isinstance(costs, Owned | CostsOnDemand)
        if is_users_array and (suspicion := suspect(self.graph or self.costs, self.cluster_of)):
            warn(f"{suspicion.words}. {_REMEDIES[suspicion.pattern].format(suspicion.value)}")

    def _take_clusters(self, groups: Groups, cluster_ids: Iterable[Label] | None) -> None:
        members, own_ids = groups
        validation.check_clusters(members, self.node_names)
        self.clusters = tuple(members)
        cluster_ids = own_ids if cluster_ids is None else cluster_ids
        self.cluster_ids = validation.as_labels(cluster_ids, self.n_clusters, "cluster ids")
        self.cluster_names = Names("cluster", self.cluster_ids, self.n_clusters)
        self.cluster_of: Ints = cluster_numbers(self.clusters, self.n_nodes)
        self.cluster_of.flags.writeable = False
        self.is_partition = sum(map(len, members)) == self.n_nodes and NOWHERE not in self.cluster_of

    @checks_keywords()
    def with_clusters(
        self, clusters: Clusters, *, name: str | None = None, cluster_ids: Iterable[Label] | None = None
    ) -> Self:
        """Another instance on the same nodes. It shares their costs, points and ids, with no copy and no check.

        `clusters` are in any form that `Instance` takes, and nodes that they leave out get no warning. Of `problem` it
        keeps the keywords about nodes and vehicles. Those about clusters do not apply to the new ones.

        Examples
        --------
        >>> warehouse = gtsp.read("examples/six-nodes.json")
        >>> gtsp.solve(warehouse.with_clusters({"door": ["a"], "bolts": ["d", "e"]})).stops
        ('a', 'e')
        """
        other = object.__new__(type(self))
        vars(other).update({key: value for key, value in vars(self).items() if key not in _FOLLOW_FROM_CLUSTERS})
        other._take_clusters(as_clusters(clusters, self.node_names, self._rows), cluster_ids)
        other.name = self.name if name is None else str(name)
        other.demand_fault = ""
        other.columns = {key: values for key, values in self.columns.items() if key not in _KEYWORDS_ABOUT_CLUSTERS}
        other.problem = {key: value for key, value in self.problem.items() if key not in _KEYWORDS_ABOUT_CLUSTERS}
        # Demands pose nothing by themselves, and a capacity will ask for new ones.
        for key in ("precedence", "start_cluster", "end_cluster", "prizes", "penalties"):
            if self.problem.get(key) is not None or key in self.columns:
                warn(f"the new instance's problem has no {key}, since that of the old one is about other clusters")
        return other

    @classmethod
    @checks_keywords()
    def from_points(
        cls,
        points: ArrayLike,
        labels: Iterable[Hashable] | Mapping[Any, Any],
        *,
        metric: Metric | None = None,
        name: str = "",
        ids: Iterable[Label] | None = None,
    ) -> Self:
        """An instance from points of any dimension, and one cluster label for each, or a dict of clusters.

        Clusters are numbered in the order in which their labels first appear. `metric` is ``euclidean`` (the
        default), ``manhattan`` or ``chebyshev``, none of which rounds; ``great-circle`` (latitude and longitude to
        kilometres); a TSPLIB distance type such as ``EUC_2D``; or a function that gives the cost from one point to
        another. A DataFrame's index gives the ids if it has a name, or holds text. The names of its columns say which
        is the longitude, and so does a GeoJSON ``MultiPoint``.

        Examples
        --------
        >>> gtsp.Instance.from_points([[0, 0], [3, 4], [8, 1]], labels=["a", "b", "b"])
        <Instance 3 nodes, 2 clusters, symmetric>
        """
        geometry = Geometry(as_coordinates(points, metric), "euclidean" if metric is None else metric)
        rows, nodes = _names_of_rows(points, ids, len(geometry), "node")
        if isinstance(labels, Mapping):
            members, cluster_ids = as_clusters(labels, nodes, rows)
            labels = dict(zip(cluster_ids or (), members))
        else:
            listed = validation.as_list(in_node_order(labels, nodes, rows, "the cluster labels"), "the cluster labels")
            if len(listed) != len(geometry):
                raise InputError(f"there are {len(listed)} cluster labels for {len(geometry)} points")
            labels = group_by_label(listed)
        return cls(geometry, labels, name=name, ids=nodes.ids)

    @classmethod
    @checks_keywords()
    def from_strokes(
        cls,
        starts: ArrayLike,
        ends: ArrayLike,
        *,
        metric: Metric | None = None,
        name: str = "",
        ids: Iterable[Label] | None = None,
        reversible: bool | Iterable[bool] | Mapping[Any, bool] = True,
    ) -> Self:
        """An instance of lines, such as a plotter draws. A cost is the move from the end of one to the next.

        `starts` and `ends` have a point for each stroke. Stroke k is cluster k: node 2 k draws it from its start to
        its end, and node 2 k + 1 back. With `ids` for the strokes, those nodes are named ``a`` and ``a reversed``.
        `metric` is as for `from_points`. `reversible` says whether a stroke may be drawn backwards: for all of them,
        in a list, or in a dict or a Series by id. A stroke that a dict leaves out may be.

        Examples
        --------
        >>> hatch = gtsp.Instance.from_strokes([[0, 0], [0, 1]], [[9, 0], [9, 1]], ids=["a", "b"], reversible=False)
        >>> gtsp.solve(hatch, start="a", open=True).stops
        ('a', 'b')
        """
        first_ends, last_ends = stroke_ends(starts, in_rows_of(starts, ends), metric)
        count = len(first_ends)
        rows, strokes = _names_of_rows(starts, ids, count, "stroke")
        may_reverse = as_reversible(reversible, strokes, rows)
        geometry = Geometry.of_strokes(first_ends, last_ends, "euclidean" if metric is None else metric, may_reverse)
        names = strokes.ids
        clusters = [(2 * stroke, 2 * stroke + 1) for stroke in range(count)]
        return cls(geometry, clusters, name=name, ids=names and stroke_ids(names), cluster_ids=names)

    @classmethod
    @checks_keywords()
    def from_graph(cls, graph: Any, clusters: Clusters, weight: str | None = "weight", *, name: str = "") -> Self:
        """An instance from a NetworkX graph, whose nodes become the ids. Where it has no edge, there is no arc.

        `clusters` are lists of the graph's own nodes, or a dict of such lists by name. The other nodes are junctions,
        which a tour passes with ``at_least_one=True``. `weight` is the attribute that holds an edge's cost; with
        None, each edge costs 1. Of parallel edges the cheapest counts. A graph from OSMnx has ``length`` as its
        default weight, and its ``x`` and ``y`` become the points.
        """
        position = node_positions(graph)
        costs = graph_costs(graph, position, weight)
        points = map_points(graph)
        instance = cls(costs, graph_clusters(position, clusters), name=name, points=points, ids=graph.nodes)
        instance.has_degrees = points is not None and is_in_degrees(graph)
        return instance

    @cached_property
    def costs(self) -> Floats:
        """The full matrix. From coordinates or a graph it is made on first use, and refused beyond 20,000 nodes."""
        return costs_of(self, never_stop)

    @property
    def lookup(self) -> CostSource:
        """For ``lookup[tails, heads]``: the costs, without making a large matrix. It is not public."""
        return costs_at_hand(self) if self.n_nodes > _SMALL else self.costs

    def _check_costs(self) -> None:
        if self.graph:
            for arc in np.flatnonzero(~validation.is_cost(self.graph.costs)):
                tail, head = self.label(self.graph.tails[arc]), self.label(self.graph.heads[arc])
                raise validation.bad_cost(tail, head, self.graph.costs[arc])
        elif self.geometry is None or self._needs_checking(self.geometry):
            validation.check_costs(self.costs, self.label)

    def _needs_checking(self, geometry: Geometry) -> bool:
        """A function's faults should show at once, where that is cheap. Huge coordinates may give costs too large."""
        if callable(geometry.metric):
            return self.n_nodes <= _SMALL
        return bool(max(np.abs(geometry.points).max(), np.abs(geometry.left_at).max()) > validation.MAX_COORDINATE)

    def __getstate__(self) -> dict[str, Any]:
        """A matrix is left out if it can be made again. But a user's function may not be picklable, and gives way."""
        state = vars(self).copy()
        if self.geometry and callable(self.geometry.metric) and "costs" in state:
            state["geometry"] = None
        elif self.geometry or self.graph:
            state.pop("costs", None)
        return state

    @property
    def n_clusters(self) -> int:
        return len(self.clusters)

    @property
    def has_shared_nodes(self) -> bool:
        """Whether some node is in several clusters. It is not public."""
        return not self.is_partition and sum(map(len, self.clusters)) > int(
            np.count_nonzero(self.cluster_of != NOWHERE)
        )

    @property
    def has_junctions(self) -> bool:
        """Whether it is a graph that lacks some arcs, and has nodes in no cluster. It is not public."""
        return self.graph is not None and NOWHERE in self.cluster_of and self.graph.density < 1

    @property
    def is_barred(self) -> Bools | None:
        """Shape (nodes,): those that would draw a one-way stroke backwards, or None if none would. It is not public."""
        return self.geometry.is_barred if self.geometry else None

    @cached_property
    def symmetric(self) -> bool:
        """Whether each arc between two clusters costs the same as its reverse."""
        if self.metric:
            return True
        if self.lookup is self.geometry and self._is_plainly_asymmetric():
            return False
        return symmetry_of(self, never_stop)

    def _is_plainly_asymmetric(self) -> bool:
        """Whether the arcs at a few nodes show it. Strokes do, and so need no matrix to be described."""
        some_nodes = np.linspace(0, self.n_nodes - 1, _TILE).astype(int)
        costs = self.lookup[some_nodes[:, None], some_nodes]
        return bool(((costs != costs.T) & (self.cluster_of[some_nodes, None] != self.cluster_of[some_nodes])).any())

    @cached_property
    def clustering(self) -> Clustering:
        """The clusters of each node. It is not public."""
        cluster_of = self.cluster_of if self.is_partition else None
        return Clustering(self.clusters, cluster_of, self.node_names, self.cluster_names)

    def label(self, node: int) -> Label:
        """The name of a node: its id, or its number if the instance has no ids."""
        try:
            return int(node) if self.ids is None else self.ids[node]
        except (IndexError, TypeError, ValueError, OverflowError):
            raise InputError(f"{node!r} is not a node from 0 to {self.n_nodes - 1}") from None

    def node(self, id: Hashable) -> int:
        """The position of the node that has an id. It is the reverse of `label`."""
        return self.node_names.by_id(id)

    def cost(self, tour: Iterable[Label]) -> float:
        """The cost of a closed tour. Raises `TourError` if it is not one. Unlike `check`, it leaves `problem` aside."""
        nodes = without_return(known_nodes(self.node_names, tour))
        Stops(self.clustering, nodes).assign()
        return math.fsum(route_legs(nodes, self.lookup, self.is_barred, self.label))

    @property
    def _kind_of_costs(self) -> str:
        if self.lookup is self.geometry and not self.metric and not self._is_plainly_asymmetric():
            return "costs on demand"  # only the whole matrix could tell
        return "symmetric" if self.symmetric else "asymmetric"

    def __str__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"{name}{self.n_nodes} nodes, {self.n_clusters} clusters, {self._kind_of_costs}"

    def __repr__(self) -> str:
        return f"<Instance {self}>"

    def _repr_html_(self) -> str:
        sizes = [len(cluster) for cluster in self.clusters]
        facts = {
            "nodes": self.n_nodes,
            "clusters": f"{self.n_clusters}, of {min(sizes)} to {max(sizes)} nodes",
            "costs": self.metric or self._kind_of_costs,
        }
        return html_facts(f"Instance {self.name}", facts)


class Owned:
    """Marks a fresh matrix that an instance may keep without the usual copy, or if it `is_checked` that check."""

    def __init__(self, matrix: Floats, is_checked: bool = False) -> None:
        self.is_checked = is_checked
        self.matrix = validation.as_costs(matrix, copy=False)

    def __array__(self) -> Floats:
        return self.matrix


def check_instance(instance: object) -> None:
    validation.check_type(instance, Instance, "gtsp_mip.read opens a file")


def _names_of_rows(points: Any, ids: Iterable[Label] | None, count: int, kind: str) -> tuple[RowLabels, Names]:
    """The rows of some points, and their names: the user's `ids`, or else any in a frame's index."""
    rows, listed = rows_and_ids(points, ids)
    checked = validation.as_labels(index_ids(points) if listed is None else listed, count, f"{kind} ids")
    return rows, Names(kind, checked, count)


def stroke_ids(strokes: Iterable[Label]) -> list[Label]:
    """The ids of their nodes."""
    return [label for stroke in strokes for label in (str(stroke), f"{stroke} reversed")]


def costs_at_hand(instance: Instance) -> CostSource:
    """``instance.lookup``, but it makes not even a small matrix, which takes long on very many axes."""
    on_demand = instance.geometry or instance.graph
    return on_demand if on_demand and "costs" not in vars(instance) else instance.costs


def costs_of(instance: Instance, check: Callable[[], None]) -> Floats:
    """``instance.costs``. If they are yet to be computed and that takes long, `check` may end it."""
    if isinstance(source := costs_at_hand(instance), CostsOnDemand):
        validation.check_size(instance.n_nodes, "instance.costs")
        costs = source.matrix(check)
        costs.flags.writeable = False
        instance.costs = costs
    return instance.costs


def symmetry_of(instance: Instance, check: Callable[[], None]) -> bool:
    """``instance.symmetric``, by all the costs. If they are yet to be compared and that is slow, `check` may end it."""
    if "symmetric" in vars(instance):
        return instance.symmetric
    if graph := instance.graph:
        differs = graph.costs != graph.reverse_costs
        if instance.is_partition:
            differs &= instance.cluster_of[graph.tails] != instance.cluster_of[graph.heads]
        instance.symmetric = not differs.any()
    else:
        instance.symmetric = bool(instance.metric) or not any(_asymmetric_tiles(instance, check))
    return instance.symmetric


def _asymmetric_tiles(instance: Instance, check: Callable[[], None]) -> Iterator[bool]:
    costs = costs_of(instance, check)
    for rows, columns in combinations_with_replacement(batches(instance.n_nodes, _TILE), 2):
        if instance.n_nodes > _SMALL:
            check()
        differs = costs[rows, columns] != costs[columns, rows].T
        if instance.is_partition:
            differs &= instance.cluster_of[rows, None] != instance.cluster_of[columns]
        yield bool(differs.any())

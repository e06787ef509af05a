"""An instance as a table."""

from collections.abc import Iterable, Iterator

from ....problem.arrays import Floats
from ....problem.display import tidy
from ....problem.errors import InputError, warn
from ....problem.instance import Instance
from ....problem.names import Label
from ....problem.validation import MAX_NODES
from ....problem.views import clusters_by_node, exits_of
from ...text.labels import lookalike
from ..native import cannot_hold


def instance_rows(instance: Instance, demands: Iterable[float] | None = None) -> Iterator[list[object]]:
    """Points where the costs are their exact distances, with any demands; and a matrix where there are no points.

    A point has a row for each of its clusters.
    """
    if instance.cluster_ids and len(set(map(lookalike, instance.cluster_ids))) < instance.n_clusters:
        raise cannot_hold("a table", "cluster names that differ only in case or spacing")
    holding = clusters_by_node(instance)
    if instance.graph and instance.n_nodes > MAX_NODES:
        raise cannot_hold("a table", f"a graph of {instance.n_nodes:,} nodes together with its clusters")
    if instance.graph and instance.points is not None:
        warn("a table has no place for the points of a graph, so they are left out; a .json file keeps them")
    if (instance.points is None or instance.graph) and max(map(len, holding)) > 1:
        raise cannot_hold("a table", "a matrix with nodes in several clusters")
    titles, numbers = _numbers(instance)
    by_cluster = None if demands is None else list(map(tidy, demands))
    yield ["id", "cluster", *titles, *([] if by_cluster is None else ["demand"])]
    for node, row in enumerate(numbers):
        cells = list(map(tidy, row.tolist()))
        if not holding[node]:
            yield [instance.label(node), None, *cells, *([] if by_cluster is None else [None])]
        for cluster in holding[node]:
            demand = [] if by_cluster is None else [by_cluster[cluster]]
            yield [instance.label(node), instance.cluster_names.labels[cluster], *cells, *demand]


def _numbers(instance: Instance) -> tuple[list[Label], Floats]:
    """The titles of the columns of numbers, and those, with a row for each node."""
    points = instance.points
    if points is None or instance.graph:
        return list(instance.node_names.labels), instance.costs
    if instance.metric == "great-circle":
        return ["lat", "lon"], points
    if instance.metric == "euclidean" and points.shape[1] in (2, 3):
        return list("xyz"[: points.shape[1]]), points
    if exits_of(instance) is not None:
        raise InputError("strokes are read from a table, but not written as one; write a .json file")
    raise cannot_hold("a table", f"points together with {instance.metric or 'explicit'} costs")

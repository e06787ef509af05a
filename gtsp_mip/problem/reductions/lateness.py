"""Simple reasons why no plan can be on time."""

import numpy as np

from ..views import cluster_label
from .reduction import Reduction
from .timetable import Timetable

_MOST_NODES_FOR_PAIRS = 300  # beyond it, the look at all pairs would hold up a short search


def too_late(reduction: Reduction) -> str:
    """Name a required cluster that cannot be served on time, or two that one route cannot both serve, if any."""
    table = reduction.timetable
    if table is None:
        return ""
    plain = reduction.plain
    is_required = np.bincount(table.cluster_of, table.is_origin) == 0
    if reduction.selection:
        is_required &= ~reduction.selection.is_optional
    narrowed = table.within_the_shift()
    for cluster in np.flatnonzero(is_required & (np.bincount(table.cluster_of, narrowed.is_usable) == 0)).tolist():
        cause = _why_not(reduction, table, narrowed, cluster)
        return f"cluster {cluster_label(plain, cluster)} cannot be served on time: {cause}"
    if table.on_every_route.any() and plain.n_nodes <= _MOST_NODES_FOR_PAIRS:
        deadlines = narrowed.deadlines(narrowed.quickest_paths(reduction.check))
        can_precede = np.zeros((plain.n_clusters,) * 2, dtype=bool)
        np.logical_or.at(
            can_precede, table.cluster_of, narrowed.is_usable[:, None] & (narrowed.opens[:, None] <= deadlines)
        )
        for pair in np.argwhere(np.triu(~can_precede & ~can_precede.T & np.outer(is_required, is_required), 1)):
            p, q = (cluster_label(plain, cluster) for cluster in pair)
            return f"one route cannot serve both cluster {p} and cluster {q} on time, in either order"
    return ""


def _why_not(reduction: Reduction, table: Timetable, narrowed: Timetable, cluster: int) -> str:
    """It speaks of the cluster's node that is least late."""
    times = reduction.problem.times
    assert times is not None
    nodes = np.flatnonzero(table.cluster_of == cluster)
    node = nodes[(narrowed.opens[nodes] - table.closes[nodes]).argmin()]
    if narrowed.opens[node] == np.inf:
        return "each way there has an arc without a travel time, or is late before it arrives"
    own = reduction.cover.origin[node]
    label = reduction.problem.instance.label(own)
    earliest = times.shown(narrowed.opens[node] / times.ticks_per_unit)
    if narrowed.opens[node] > table.closes[node]:
        cause = f"{label} closes at {times.shown(times.closes[own])}, and no route is there before {earliest}"
    else:
        cause = f"service at {label} cannot begin before {earliest}, and from there no route finishes in time"
    return cause if len(nodes) == 1 else f"{cause}; its other nodes do no better"

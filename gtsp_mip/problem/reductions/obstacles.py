"""Simple reasons why a single route has no solution."""

from collections.abc import Callable

import numpy as np

from ..arrays import checked_blocks
from ..instance import Instance
from ..views import arc_costs, cluster_label


def blocked_cluster(instance: Instance, named: int, check: Callable[[], None]) -> str:
    """Name a cluster that a closed tour cannot enter or leave, if any. Those after the first `named` hold its ends."""
    if instance.n_clusters == 1 or instance.metric:
        return ""
    entered = np.zeros(instance.n_nodes, dtype=bool)
    left = np.zeros(instance.n_nodes, dtype=bool)
    for rows in checked_blocks(instance.n_nodes, check):
        allowed = np.isfinite(arc_costs(instance, rows))
        entered |= allowed.any(axis=0)
        left[rows] = allowed.any(axis=1)
    if entered.all() and left.all():
        return ""
    causes = {
        "no arc enters cluster {}": entered,
        "no arc leaves cluster {}": left,
        "no node of cluster {} can be both entered and left": entered & left,
    }
    for cause, usable in causes.items():
        counts = np.bincount(instance.cluster_of, usable)
        if counts[:named].min() == 0:
            return cause.format(cluster_label(instance, int(counts.argmin())))
        if counts.min() == 0:
            return "no arc leads from the start of the path, or none to its end"
    return ""

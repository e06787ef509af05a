"""How far the nodes are from where routes begin. Shortest paths make this safe on costs that are not metric."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..display import number
from ..views import cluster_label
from .reduction import Reduction


def distances_from(costs: Floats, cluster_of: Ints, sources: Sequence[int] | Ints) -> Floats:
    """Shape (nodes,): no path from any of the sources is shorter. This is Dijkstra's method.

    With negative costs it says only which nodes can be reached: their distance is -inf.
    """
    distances = np.full(len(costs), np.inf)
    distances[list(sources)] = 0
    waiting = distances.copy()
    is_done = np.zeros(len(costs), dtype=bool)
    has_negative = False
    while waiting[node := waiting.argmin()] < np.inf:
        is_done[node] = True
        waiting[node] = np.inf
        arcs = np.where(cluster_of == cluster_of[node], np.inf, costs[node])
        has_negative = has_negative or arcs.min() < 0
        is_nearer = (distances[node] + arcs < distances) & ~is_done
        distances[is_nearer] = waiting[is_nearer] = distances[node] + arcs[is_nearer]
    return np.where(is_done, -np.inf, np.inf) if has_negative else distances


def there_and_back(costs: Floats, cluster_of: Ints, homes: Sequence[int] | Ints) -> tuple[Floats, Floats]:
    """The distances from some nodes, and those back to any of them. Each is inf unless both are less."""
    there = distances_from(costs, cluster_of, homes)
    back = distances_from(costs.T, cluster_of, homes)
    is_cut_off = (there == np.inf) | (back == np.inf)
    there[is_cut_off] = back[is_cut_off] = np.inf
    return there, back


def _round_trips(reduction: Reduction) -> tuple[Floats, float]:
    """Shape (clusters,): no route through each costs less. Then the budget, with room for rounding."""
    plain = reduction.plain
    selection = reduction.selection
    assert selection is not None
    layers = reduction.cost_layers()
    budget = max(map(selection.generous_budget, layers))
    if selection.origin is None:
        return np.full(plain.n_clusters, -np.inf), budget
    homes = [plain.clusters[selection.origin]]
    if vehicles := reduction.vehicles:
        homes = [(vehicles.depots[kind[0]],) for kind in vehicles.kinds()]
    shortest = np.full(plain.n_clusters, np.inf)
    for costs, own in zip(layers, homes):
        np.minimum.at(shortest, plain.cluster_of, sum(there_and_back(costs, plain.cluster_of, own)))
        shortest[plain.cluster_of[own[0]]] = -np.inf
    return shortest, budget


def within_reach(reduction: Reduction) -> Bools:
    """Shape (clusters,): false for those that no route can visit."""
    shortest, budget = _round_trips(reduction)
    return (shortest <= budget) & (shortest < np.inf)


def out_of_reach(reduction: Reduction) -> str:
    """Name a required cluster that no route can visit, if there is one."""
    selection = reduction.selection
    assert selection is not None
    is_required = ~selection.is_optional
    if np.count_nonzero(is_required) < 2:
        return ""
    shortest, budget = _round_trips(reduction)
    for cluster in np.flatnonzero(is_required & ((shortest > budget) | (shortest == np.inf))).tolist():
        cause = "no route leads there and on to its end"
        if shortest[cluster] < np.inf:
            least = number(shortest[cluster])
            cause = f"a route through it costs at least {least}, and the budget is {number(selection.budget)}"
        return f"cluster {cluster_label(reduction.plain, cluster)} must be visited, but {cause}"
    return ""

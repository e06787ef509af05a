"""Five kinds of a user's own constraint, each for a model of ours and for CP-SAT.

All but the fees are made from an optimal tour without them, so that they bind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.problem.arrays import Floats, Ints

Arc = tuple[int, int]

FEE_PER_CLUSTER = 30  # against a mean fee of 50
SECOND_COSTS = 100  # they are drawn from 1 to this
_SECOND_SHARE = 2 / 3  # of what the optimal tour pays in them
_SHORT_LEGS = 10  # percent of the optimal tour's legs are too short for the spacing


@dataclass
class Constraint:
    """`add` puts it in a model of ours. `state` gives it in the literals for the nodes and for the arcs."""

    add: Callable[[gtsp.Model], object]
    state: Callable[[list[Any], dict[Arc, Any]], list[Any]]


def node_fees(instance: gtsp.Instance) -> Ints:
    """Node v has the fee 37 v mod 100 + 1."""
    return 37 * np.arange(instance.n_nodes) % 100 + 1


def second_costs(instance: gtsp.Instance, most: int) -> Ints:
    """Random costs of the edges, from 1 up, above the diagonal."""
    return np.triu(np.random.default_rng(0).integers(1, most + 1, instance.costs.shape), 1)


def _with_a_choice(instance: gtsp.Instance, tour: Ints) -> Ints:
    return tour[np.bincount(instance.cluster_of)[instance.cluster_of[tour]] > 1]


def conflict(instance: gtsp.Instance, tour: Ints) -> Constraint:
    """Not both of two stops that are half a tour apart."""
    stops = _with_a_choice(instance, tour)
    a = int(stops[0])
    b = int(stops[len(stops) // 2])
    return Constraint(
        lambda model: model.add(model.visits(a) + model.visits(b) <= 1),
        lambda visits, _: [visits[a] + visits[b] <= 1],
    )


def forced_edge(instance: gtsp.Instance, tour: Ints) -> Constraint:
    """An edge from the first stop to the stop a quarter of the way round."""
    i = int(tour[0])
    j = int(tour[len(tour) // 4])
    return Constraint(
        lambda model: model.add(model.joins(i, j) == 1),
        lambda _, travels: [travels[i, j] + travels[j, i] == 1],
    )


def fee_budget(instance: gtsp.Instance, tour: Ints) -> Constraint:
    fees = node_fees(instance)
    budget = FEE_PER_CLUSTER * instance.n_clusters
    return Constraint(
        lambda model: model.add(fees @ model.visits() <= budget),
        lambda visits, _: [sum(fee * visit for fee, visit in zip(fees.tolist(), visits)) <= budget],
    )


def second_matrix(instance: gtsp.Instance, tour: Ints) -> Constraint:
    """A budget on random costs of the edges."""
    upper = second_costs(instance, SECOND_COSTS)
    second = upper + upper.T
    budget = int(_SECOND_SHARE * second[tour, np.roll(tour, -1)].sum())
    return Constraint(
        lambda model: model.add((model.joins() * upper).sum() <= budget),
        lambda _, travels: [sum(int(second[arc]) * used for arc, used in travels.items()) <= budget],
    )


def lazy_spacing(instance: gtsp.Instance, tour: Ints) -> Constraint:
    """No two stops are as near as the tour's shortest legs. We generate these rows, and CP-SAT gets them all.

    A cluster of one node is exempt, since two of those could leave no tour at all.
    """
    apart = np.minimum(instance.costs, instance.costs.T)
    movable = np.isin(np.arange(instance.n_nodes), _with_a_choice(instance, np.arange(instance.n_nodes)))
    counted = (instance.cluster_of[:, None] != instance.cluster_of) & movable & movable[:, None]
    legs = tour, np.roll(tour, -1)
    least = np.percentile(apart[legs][counted[legs]], _SHORT_LEGS)
    first, second = np.nonzero(np.triu(counted & (apart <= least)))

    def add(model: gtsp.Model) -> None:
        def separate(values: Floats) -> Any:
            visited = model.visits().value(values)
            crowded = visited[first] + visited[second] > 1
            return model.visits(first[crowded]) + model.visits(second[crowded]) <= 1

        model.add_family("spacing", separate)

    return Constraint(add, lambda visits, _: [visits[a] + visits[b] <= 1 for a, b in zip(first, second)])


KINDS = {kind.__name__: kind for kind in (conflict, forced_edge, fee_budget, second_matrix, lazy_spacing)}

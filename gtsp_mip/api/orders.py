"""`best_nodes`: the cheapest tour for an order of the clusters."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np

from ..local_search.operators.layered import cheapest_cycle
from ..problem.arrays import Bools, Ints, Tour
from ..problem.errors import InputError, TourError
from ..problem.features import Feature
from ..problem.instance import Instance, check_instance
from ..problem.making import make_problem
from ..problem.names import Label
from ..problem.problem import Variant
from ..problem.reductions import reduce
from ..problem.reductions.tour import TourReduction
from .problem_files import poses_a_problem
from .starting import advising


def as_order(instance: Instance, order: Iterable[Label], is_optional: Bools | None = None) -> Ints:
    check_instance(instance)
    clusters = instance.cluster_names.positions(order, "the order")
    skipped = set() if is_optional is None else set(np.flatnonzero(is_optional).tolist()).difference(clusters)
    if sorted([*clusters, *skipped]) != list(range(instance.n_clusters)):
        exception = "" if is_optional is None else ", but may leave out optional ones"
        raise InputError(f"the order must list each cluster from 0 to {instance.n_clusters - 1} once{exception}")
    return np.array(clusters, dtype=int)


@poses_a_problem
def best_nodes(instance: Instance, order: Iterable[Label], **variant: Unpack[Variant]) -> Tour:
    """The cheapest tour, path or walk that serves the clusters in the given order, by the layered network.

    It needs only the costs from each cluster to the next, and no matrix. Optional clusters are skipped if the order
    leaves them out, and otherwise visited. Raises `TourError` if no solution has this order.

    Examples
    --------
    >>> instance = gtsp.read("examples/six-nodes.json")
    >>> gtsp.best_nodes(instance, [0, 1, 2, 3])
    (0, 2, 3, 5)
    >>> gtsp.best_nodes(instance, [0, 1, 2, 3], end="f")
    (0, 2, 3, 5)
    """
    problem = make_problem(instance, variant)
    clusters = as_order(instance, order, problem.is_optional).tolist()
    if problem.vehicle_types:
        raise InputError("best_nodes does not support a fleet; it is for one tour, path or walk")
    if Feature.TIME_WINDOWS in problem.features:
        raise InputError("best_nodes does not support time windows; give the order to solve, as precedences")
    reduction = reduce(problem, for_a_model=True, renumber=True)
    assert isinstance(reduction, TourReduction)
    first, last = reduction.further_clusters()
    layers = reduction.layers([*first, *clusters, *last])
    costs = reduction.inner_costs(with_node_costs=True)
    flat = cheapest_cycle(costs, layers) if layers else np.empty(0, dtype=int)
    with advising(problem):
        if len(flat) > 1 and np.isinf(costs[flat, np.roll(flat, -1)]).any():
            raise TourError("every tour in this order needs a forbidden arc")
    try:
        (tour,) = reduction.solution(tuple(flat.tolist())).routes
    except TourError as error:
        raise TourError(f"in this order, {error}") from None
    return tour

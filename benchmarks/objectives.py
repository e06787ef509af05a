"""Four kinds of a user's own objective, each for a model of ours and for CP-SAT. `tour` is an optimal one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.problem.arrays import Ints

from .constraints import FEE_PER_CLUSTER, SECOND_COSTS, Arc, node_fees, second_costs

_PRICE = 20  # of each unit over the budget
_ALLOWANCE = 1.05  # times the optimal cost
_SECOND_LEGS = (
    3  # times the optimal tour's mean leg is the most that an edge costs, so that tour pays half as much more
)
_HUGE = 10**9  # the upper bound that CP-SAT needs for a variable


@dataclass
class Objective:
    """`give` sets it in a model of ours.

    `state` gets CP-SAT's model, the literals for the nodes and for the arcs, and the cost. It returns what to minimise.
    """

    give: Callable[[gtsp.Model], object]
    state: Callable[[Any, list[Any], dict[Arc, Any], Any], Any]


def _on_nodes(weights: Ints, visits: list[Any]) -> Any:
    return sum(weight * visit for weight, visit in zip(weights.tolist(), visits))


def _on_edges(upper: Ints, travels: dict[Arc, Any]) -> Any:
    both_ways = upper + upper.T
    return sum(int(both_ways[arc]) * used for arc, used in travels.items())


def fees(instance: gtsp.Instance, tour: Ints) -> Objective:
    """The cost and the fees of the stops."""
    fee = node_fees(instance)
    return Objective(
        lambda model: model.minimize(model.cost + fee @ model.visits()),
        lambda _, visits, __, cost: cost + _on_nodes(fee, visits),
    )


def soft_budget(instance: gtsp.Instance, tour: Ints) -> Objective:
    """The cost, and a price on the fees beyond a budget."""
    fee = node_fees(instance)
    budget = FEE_PER_CLUSTER * instance.n_clusters

    def give(model: gtsp.Model) -> None:
        model.add_variables("over", 1)
        model.add(fee @ model.visits() <= budget + model["over"][0])
        model.minimize(model.cost + _PRICE * model["over"][0])

    def state(model: Any, visits: list[Any], _: dict[Arc, Any], cost: Any) -> Any:
        over = model.new_int_var(0, _HUGE, "")
        model.add(_on_nodes(fee, visits) <= budget + over)
        return cost + _PRICE * over

    return Objective(give, state)


def second_matrix(instance: gtsp.Instance, tour: Ints) -> Objective:
    """Random costs of the edges, among the tours that are nearly optimal."""
    upper = second_costs(instance, SECOND_COSTS)
    most = int(_ALLOWANCE * instance.cost(tour))

    def give(model: gtsp.Model) -> None:
        model.add(model.cost <= most)
        model.minimize((upper * model.joins()).sum())

    def state(model: Any, _: list[Any], travels: dict[Arc, Any], cost: Any) -> Any:
        model.add(cost <= most)
        return _on_edges(upper, travels)

    return Objective(give, state)


def larger_total(instance: gtsp.Instance, tour: Ints) -> Objective:
    """The larger of the cost and the total of some random costs."""
    upper = second_costs(instance, int(_SECOND_LEGS * instance.cost(tour) / len(tour)))

    def give(model: gtsp.Model) -> None:
        model.add_variables("larger", 1)
        larger = model["larger"][0]
        model.add([model.cost <= larger, (upper * model.joins()).sum() <= larger])
        model.minimize(larger)

    def state(model: Any, _: list[Any], travels: dict[Arc, Any], cost: Any) -> Any:
        larger = model.new_int_var(0, _HUGE, "")
        model.add(cost <= larger)
        model.add(_on_edges(upper, travels) <= larger)
        return larger

    return Objective(give, state)


KINDS = {kind.__name__: kind for kind in (fees, soft_budget, second_matrix, larger_total)}

"""Costs on arcs that lead a search towards a model's own objective. Nothing here enters a proof.

The objective's terms on arcs and nodes serve as they are. A variable such as the t of "minimise t, where t >= a x and
t >= b x" stands for the rows that hold it up. Each gets an equal share of its cost as a Lagrangian multiplier, which
gives (a + b) / 2 here. Once there is an LP, its duals say more.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import vstack

from ..mip.blocks import stacked, with_entries
from ..problem.arrays import Floats
from ..problem.instance import Instance, Owned
from ..problem.making import make_problem
from ..problem.problem import Variant
from ..problem.reductions import Reduction, reduce
from .inequalities import LARGEST
from .objective import ModelObjective

_CANCELLED = 1e-9  # of what the multipliers put on an arc: less is left only by rounding, as in "longest less shortest"


def likely_costs(objective: ModelObjective, check: Callable[[], None]) -> Floats:
    """In the shape of the objective's table. Where nothing in the objective leads to an arc, the travel costs."""
    table = objective.table(check).costs
    is_arc = np.isfinite(table)
    for of_rows in _weighted_rows(objective):
        costs = table + objective.on_arcs(of_rows)
        if costs[is_arc].any():
            return costs
    return np.where(is_arc, np.concatenate(objective.reduction.cost_layers()), np.inf)


def _weighted_rows(objective: ModelObjective) -> list[Floats]:
    """Two sums of rows, each of shape (columns,).

    The first has only the rows that are sure to cost something. The second has those too that a tour may well satisfy
    for free, such as a soft budget.
    """
    costs = objective.other_costs
    if not costs.any():
        return [np.zeros(len(costs))]
    rows = stacked("", list(objective.model.rows.values()), len(costs))
    pattern = with_entries(rows.matrix, np.ones(rows.matrix.nnz))
    is_alone = pattern @ ~objective.in_table == 1  # in a chain of variables, such as times, the arcs have only big Ms
    rows = rows.only(is_alone & (pattern @ (costs != 0) > 0))
    rhs = np.r_[rows.upper, -rows.lower]
    matrix = vstack([rows.matrix, -rows.matrix], format="csr")[rhs < np.inf]
    room = rhs[rhs < np.inf] - matrix @ np.where(costs != 0, objective.cheapest_bounds.clip(-LARGEST, LARGEST), 0)

    entries = matrix.tocoo()
    holds_up = entries.data * costs[entries.col] < 0
    sums = []
    for chosen in (holds_up & (room <= 0)[entries.row], holds_up):
        column = entries.col[chosen]
        shares = np.abs(costs[column] / entries.data[chosen]) / np.bincount(column)[column]
        multipliers = np.bincount(entries.row[chosen], shares, len(room))
        total = multipliers @ matrix
        sums.append(np.where(np.abs(total) > _CANCELLED * (multipliers @ abs(matrix)), total, 0))
    return sums


def without_rows(reduction: Reduction, objective: ModelObjective | None, check: Callable[[], None]) -> Reduction:
    """A problem whose good tours are good starts for a model. It has the same flat tours, and no row of the model."""
    problem = reduction.problem
    if reduction.selection:
        return reduction
    if objective is None or problem.at_least_one:  # the arcs of a walk's model are not the instance's
        return reduce(make_problem(problem.instance, problem.variant), True) if problem.by_vehicle else reduction
    instance = problem.instance
    n = instance.n_nodes
    layers = likely_costs(objective, check).reshape(-1, reduction.plain.n_nodes, reduction.plain.n_nodes)
    # An arc that no solution of the model has may be needed on the way, or by the copy of a shared node.
    highest = layers.max(where=np.isfinite(layers), initial=0)
    stand_ins = np.where(np.isfinite(instance.costs), highest, np.inf)
    matrices = [np.where(np.isfinite(layer[:n, :n]), layer[:n, :n], stand_ins) for layer in layers]

    variant = problem.variant | Variant(vehicle_costs=None, node_costs=False)
    if problem.times:
        variant |= Variant(travel_times=problem.times.travel, speed=None)
    if reduction.vehicles and len(layers) > 1:
        of_vehicle = {vehicle: own for kind, own in zip(reduction.vehicles.kinds(), matrices) for vehicle in kind}
        variant["vehicles"] = len(of_vehicle)  # without those that could never be used
        variant["vehicle_costs"] = [of_vehicle[vehicle] for vehicle in sorted(of_vehicle)]
    recosted = Instance(Owned(matrices[0], is_checked=True), range(n)).with_clusters(instance.clusters)
    return reduce(make_problem(recosted, variant), for_a_model=True)

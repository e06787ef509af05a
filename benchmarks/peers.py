"""What a user might run instead. OR-Tools and PyVRP come with the `bench` extra."""

import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.problem.arrays import Floats

from .common import DATA
from .constraints import Constraint
from .objectives import Objective

_PRIZE_WEIGHT = 1000  # units of length for one of prize: several legs, which PyVRP's penalties can still outweigh


def arcs(instance: gtsp.Instance) -> list[tuple[int, int]]:
    return [(i, j) for i, j in np.argwhere(instance.cluster_of[:, None] != instance.cluster_of).tolist()]


def cp_sat(
    instance: gtsp.Instance, limit: float, constraint: Constraint | None = None, objective: Objective | None = None
) -> tuple[float, float | None]:
    """A circuit constraint with optional nodes, on one worker: the time to a proof or else `limit`, and the optimum."""
    from ortools.sat.python import cp_model

    started, model = time.perf_counter(), cp_model.CpModel()
    used = {arc: model.new_bool_var("") for arc in arcs(instance)}
    visited = [model.new_bool_var("") for _ in range(instance.n_nodes)]
    model.add_circuit([(*arc, x) for arc, x in used.items()] + [(v, v, ~y) for v, y in enumerate(visited)])
    for cluster in instance.clusters:
        model.add_exactly_one(visited[v] for v in cluster)
    for row in constraint.state(visited, used) if constraint else ():
        model.add(row)
    cost = sum(int(instance.costs[arc]) * x for arc, x in used.items())
    model.minimize(objective.state(model, visited, used, cost) if objective else cost)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 1
    if solver.solve(model) != cp_model.OPTIMAL:
        return limit, None
    return min(limit, time.perf_counter() - started), solver.objective_value


def held_karp(costs: Floats, clusters: list[list[int]]) -> float:
    """The optimum by plain NumPy, without its tour. The first cluster is node 0 alone."""
    bit = np.zeros(len(costs), dtype=int)
    for number, nodes in enumerate(clusters[1:]):
        bit[nodes] = 1 << number
    lengths = np.full((2 ** (len(clusters) - 1), len(costs)), np.inf)
    lengths[0, 0] = 0
    for visited in range(len(lengths) - 1):
        heads = np.flatnonzero(bit & ~visited)
        lengths[visited | bit[heads], heads] = (lengths[visited, :, None] + costs[:, heads]).min(axis=0)
    return float((lengths[-1] + costs[:, 0]).min())


def or_tools_orders(costs: Floats, orders: list[list[list[int]]]) -> tuple[float, Floats]:
    """The routing solver with its defaults and a disjunction for each item: its seconds, and each order's cost."""
    from ortools.constraint_solver import pywrapcp

    started = time.perf_counter()
    found = []
    for order in orders:
        nodes = np.concatenate(order)
        manager = pywrapcp.RoutingIndexManager(len(nodes), 1, 0)
        routing = pywrapcp.RoutingModel(manager)
        routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(costs[np.ix_(nodes, nodes)].tolist()))
        for first, end in pairwise(np.cumsum(list(map(len, order))).tolist()):
            routing.AddDisjunction([manager.NodeToIndex(node) for node in range(first, end)])
        found.append(routing.SolveWithParameters(pywrapcp.DefaultRoutingSearchParameters()).ObjectiveValue())
    return time.perf_counter() - started, np.array(found)


def pyvrp_cost(instance: gtsp.Instance, limit: float, target: float) -> float:
    """One required group of optional clients for each cluster but the depot's.

    The fleet is that of `instance.problem`. Without one, a single vehicle starts at a node of the best known tour.
    """
    import pyvrp

    fleet = instance.problem
    depot = fleet["start"] if fleet else np.ravel(gtsp.read_tour(DATA / "tours" / f"{instance.name}.tour", instance))[0]
    demands = fleet.get("demands", [1] * instance.n_clusters)
    capacity = [int(fleet[key]) for key in ("capacity", "max_stops") if key in fleet]  # the benchmarks have one at most
    others = [cluster for cluster in instance.clusters if depot not in cluster]
    nodes, clients, groups = [depot], list[Any](), []
    for number, cluster in enumerate(others):
        groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(cluster)))))
        load = [int(demands[instance.cluster_of[cluster[0]]])] * len(capacity)
        clients += [pyvrp.Client(len(nodes) + k, load, required=False, group=number) for k in range(len(cluster))]
        nodes += cluster
    matrix = instance.costs[np.ix_(nodes, nodes)].astype(np.int64)
    np.fill_diagonal(matrix, 0)
    places = np.zeros((len(nodes), 2)) if instance.points is None else instance.points[nodes]
    locations = [pyvrp.Location(x, y) for x, y in places]
    vehicles = pyvrp.VehicleType(fleet.get("vehicles", 1), capacity)
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [vehicles], [matrix], [0 * matrix], groups)
    deadline = time.perf_counter() + limit
    return float(
        pyvrp.solve(data, lambda cost: cost <= target or time.perf_counter() > deadline, collect_stats=False).cost()
    )


def pyvrp_prize(instance: gtsp.Instance, depot: int, prizes: list[float], budget: int, limit: float) -> float:
    """One optional group of clients for each cluster but the depot's. A prize outweighs any route's length."""
    import pyvrp

    others = [(cluster, prize) for cluster, prize in zip(instance.clusters, prizes) if depot not in cluster]
    nodes, clients, groups = [depot], list[Any](), []
    for number, (cluster, prize) in enumerate(others):
        groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(cluster))), required=False))
        worth = int(prize * _PRIZE_WEIGHT)
        clients += [
            pyvrp.Client(len(nodes) + k, prize=worth, required=False, group=number) for k in range(len(cluster))
        ]
        nodes += cluster
    matrix = np.minimum(instance.costs[np.ix_(nodes, nodes)], 2 * budget).astype(np.int64)
    np.fill_diagonal(matrix, 0)
    locations = [pyvrp.Location(0, 0) for _ in nodes]
    vehicles = pyvrp.VehicleType(1, max_distance=budget)
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [vehicles], [matrix], [0 * matrix], groups)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(limit), collect_stats=False).best
    return best.prizes() / _PRIZE_WEIGHT if best.is_feasible() else 0.0


def f1_in_pyomo(instance: gtsp.Instance) -> Callable[[], Any]:
    """Imports Pyomo, and gives a function that writes F1 with ordinary rules and loads it into HiGHS."""
    import pyomo.environ as pyo
    from pyomo.contrib.appsi.solvers import Highs

    def load() -> Any:
        V, k, c, group = instance.clusters, instance.n_clusters, instance.costs.tolist(), instance.cluster_of.tolist()
        outside = [[j for j in range(instance.n_nodes) if group[j] != p] for p in range(k)]
        pairs, rest = [(p, q) for p in range(k) for q in range(k) if p != q], range(1, k)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(arcs(instance), domain=pyo.Binary)
        m.w, m.u = pyo.Var(pairs, domain=pyo.NonNegativeReals), pyo.Var(rest, domain=pyo.NonNegativeReals)
        m.cost = pyo.Objective(expr=sum(c[i][j] * m.x[i, j] for i, j in m.x))
        m.eq2 = pyo.Constraint(range(k), rule=lambda m, p: sum(m.x[i, j] for i in V[p] for j in outside[p]) == 1)
        m.eq3 = pyo.Constraint(range(k), rule=lambda m, p: sum(m.x[j, i] for i in V[p] for j in outside[p]) == 1)
        m.eq4 = pyo.Constraint(
            range(instance.n_nodes), rule=lambda m, i: sum(m.x[j, i] - m.x[i, j] for j in outside[group[i]]) == 0
        )
        m.eq9 = pyo.Constraint(pairs, rule=lambda m, p, q: m.w[p, q] == sum(m.x[i, j] for i in V[p] for j in V[q]))
        m.eq10 = pyo.Constraint(
            [pair for pair in pairs if 0 not in pair],
            rule=lambda m, p, q: m.u[p] - m.u[q] + (k - 1) * m.w[p, q] + (k - 3) * m.w[q, p] <= k - 2,
        )
        m.eq11 = pyo.Constraint(rest, rule=lambda m, p: m.u[p] - sum(m.w[q, p] for q in rest if q != p) >= 1)
        m.eq12 = pyo.Constraint(rest, rule=lambda m, p: m.u[p] + (k - 2) * m.w[0, p] <= k - 1)
        solver = Highs()
        solver.set_instance(m)
        return solver._solver_model

    return load

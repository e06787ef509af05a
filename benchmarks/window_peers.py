"""Other solvers on problems with time windows. PyVRP and didppy come with the `bench` extra."""

import time
from typing import Any

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.problem import Variant

_TENTHS = 10  # PyVRP takes integers, and these instances have one decimal at most


def pyvrp_routes(instance: gtsp.Instance, variant: Variant, limit: float) -> list[list[int]] | None:
    """One group of clients for each cluster but the depot's. None if it finds no feasible plan.

    Node costs go on the arcs. A penalty is the prize of each node of its cluster, of which a plan collects one.
    """
    import pyvrp

    problem = make_problem(instance, variant)
    times = problem.times
    assert times is not None
    depot = problem.type_of[0].depot if problem.vehicle_types else problem.ends.start
    demands = np.ravel(np.array(problem.variant.get("demands") or [0] * instance.n_clusters)).astype(int).tolist()
    fees = np.zeros(instance.n_nodes) if problem.node_costs is None else problem.node_costs
    costs = instance.costs + fees
    scale = 1 if (costs % 1 == 0).all() else _TENTHS

    def scaled(values: Any) -> Any:
        return np.rint(np.asarray(values) * scale).astype(np.int64)

    opens, closes, service = (scaled(each).tolist() for each in (times.opens, times.closes, times.service))
    nodes: list[Any] = [depot]
    clients: list[Any] = []
    groups = []
    for number, cluster in enumerate(instance.clusters):
        if depot in cluster:
            continue
        is_optional = problem.is_optional is not None and problem.is_optional[number]
        prize = 0 if problem.penalties is None else int(scaled(problem.penalties[number]))
        is_a_group = len(cluster) > 1
        if is_a_group:
            members = list(range(len(clients), len(clients) + len(cluster)))
            groups.append(pyvrp.ClientGroup(members, required=not is_optional))
        for node in cluster:
            hours = {"tw_early": opens[node], "tw_late": closes[node], "service_duration": service[node]}
            choice = {"required": not is_a_group and not is_optional, "group": len(groups) - 1 if is_a_group else None}
            clients.append(pyvrp.Client(len(nodes), [demands[number]], prize=prize, **hours, **choice))
            nodes.append(node)

    matrices = [scaled(matrix[np.ix_(nodes, nodes)]) for matrix in (costs, times.travel)]
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    shift = {"tw_early": opens[nodes[0]], "tw_late": closes[nodes[0]]}
    capacity = problem.resources["load"].limit if problem.vehicle_types else sum(demands)
    fleet = [(len(kind.vehicles), kind.capacity or capacity) for kind in problem.vehicle_types] or [(1, capacity)]
    vehicles = [pyvrp.VehicleType(count, [int(own or 0)], **shift) for count, own in fleet]
    places = np.zeros((len(nodes), 2)) if instance.points is None else instance.points[nodes]
    locations = [pyvrp.Location(x, y) for x, y in places]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], vehicles, matrices[:1], matrices[1:], groups)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(limit), collect_stats=False).best
    if not best.is_feasible():
        return None
    return [[nodes[0], *(nodes[1 + stop.idx] for stop in route if stop.is_client())] for route in best.routes()]


def cabs(instance: gtsp.Instance, limit: float) -> tuple[float, float | None]:
    """didppy's complete anytime beam search on a TSP with time windows: its seconds, and the optimum if it is proven.

    The model has the usual dominance on time, a test that each stop is still within reach, and two dual bounds.
    """
    import didppy as dp
    from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

    started = time.perf_counter()
    n = instance.n_nodes
    opens, closes = np.array(instance.problem["time_windows"], dtype=float).T.tolist()
    arcs = np.where(np.eye(n, dtype=bool), np.inf, instance.costs)
    quickest = floyd_warshall(csgraph_from_dense(arcs, null_value=np.inf))

    model = dp.Model(float_cost=True)
    kind = model.add_object_type(number=n)
    unvisited = model.add_set_var(object_type=kind, target=list(range(1, n)))
    here = model.add_element_var(object_type=kind, target=0)
    now = model.add_float_resource_var(target=opens[0], less_is_better=True)
    leg = model.add_float_table(instance.costs.tolist())
    least_time = model.add_float_table(quickest.tolist())
    for node in range(1, n):
        arrival = now + leg[here, node]
        visit = dp.Transition(
            name=f"visit {node}",
            cost=leg[here, node] + dp.FloatExpr.state_cost(),
            preconditions=[unvisited.contains(node), arrival <= closes[node]],
            effects=[(unvisited, unvisited.remove(node)), (here, node), (now, dp.max(arrival, opens[node]))],
        )
        model.add_transition(visit)
        model.add_state_constr(~unvisited.contains(node) | (now + least_time[here, node] <= closes[node]))
    model.add_base_case([unvisited.is_empty(), now + leg[here, 0] <= closes[0]], cost=leg[here, 0])
    entering = model.add_float_table(arcs.min(axis=0).tolist())
    leaving = model.add_float_table(arcs.min(axis=1).tolist())
    model.add_dual_bound(entering[unvisited] + entering[0])
    model.add_dual_bound(leaving[unvisited] + leaving[here])
    solution = dp.CABS(model, time_limit=limit, quiet=True).search()
    return time.perf_counter() - started, solution.cost if solution.is_optimal else None

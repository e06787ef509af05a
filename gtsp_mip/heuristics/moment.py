"""Masehian, "New heuristic algorithms for solving single-vehicle and multi-vehicle generalized traveling
salesman problems". `heuristics/moment.md` says how the paper's gaps are read."""

from collections.abc import Callable, Sequence

import numpy as np

from ..problem.arrays import Ints
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.metrics import SPHERICAL
from ..problem.validation import as_nodes, check_count
from ..problem.variants.fleet import Fleet
from ..problem.variants.single import Single
from ..run.run import Run
from .parts.landscape import Landscape
from .parts.moments import Moments
from .parts.preference import Rate, rates, step_weights
from .parts.repair import offer_or_repair


def moment(
    run: Run,
    *,
    fnp: Rate | Sequence[Rate] = 0.5,
    depth: int = 2,
    representative: bool | Sequence[int] = False,
) -> None:
    """Build routes cluster by cluster, looking ahead by the average moment between clusters.

    Parameters
    ----------
    fnp
        From 0 to 1; ``linear`` or ``sigmoid``; a function of the share of iterations reached; or one of
        these for each cluster. Like `depth`, it steers the single-vehicle algorithm.
    depth
        How many clusters are tried at each step, and how many steps each is followed.
    representative
        Measure distances from one node of each cluster, not from its centre: True for the node nearest the
        centre, or a list of nodes.
    """
    problem = run.problem
    instance = problem.base if isinstance(problem, Single) else problem.instance
    check_count("depth", depth)
    schedule, centres = rates(fnp, instance.n_clusters), _representatives(instance, representative)
    spherical = problem.instance.metric in SPHERICAL
    if isinstance(problem, Fleet):
        views = {id(costs): costs for costs in problem.matrices}
        moments = {key: Moments(instance, costs, spherical, centres, run.check) for key, costs in views.items()}
        if not run.offer(_many_vehicles(run, problem, [moments[id(costs)] for costs in problem.matrices])):
            run.message = "the moment heuristic ran into a forbidden arc; solve finds routes if there are any"
    elif isinstance(problem, Single):
        route = _one_vehicle(
            run, problem, Moments(instance, instance.costs, spherical, centres, run.check), schedule, depth
        )
        tour = problem.flatten((tuple(route),))
        if not run.offer(tour):
            offer_or_repair(run, Landscape(run.instance, run.check), np.array(tour))


def _representatives(instance: Instance, choice: bool | Sequence[int]) -> Ints | None:
    if choice is False:
        return None
    if (points := instance.points) is None:
        raise InputError("representative nodes stand for the clusters' centres, and need coordinates")
    if choice is True:
        groups = [np.array(cluster) for cluster in instance.clusters]
        return np.array([g[np.square(points[g] - points[g].mean(axis=0)).sum(axis=1).argmin()] for g in groups])
    nodes = as_nodes(choice, "representative")
    if len(nodes) != instance.n_clusters or any(v not in own for v, own in zip(nodes, instance.clusters)):
        raise InputError("representative must list one node of each cluster, in the order of the clusters")
    return np.array(nodes)


def _one_vehicle(
    run: Run, problem: Single, moments: Moments, schedule: list[Callable[[float], float]], depth: int
) -> list[int]:
    """Section 2.3."""
    cluster_of, m = problem.base.cluster_of, problem.base.n_clusters
    last = [] if problem.end is None else [problem.end]
    waiting = np.setdiff1d(np.arange(m), cluster_of[last])
    start = problem.start
    if start is None and len(waiting):  # the cluster that ranks closest to all others, at its most central node
        nodes = moments.clusters[waiting[moments.ranking().sum(axis=0)[waiting].argmin()]]
        outside = np.setdiff1d(np.arange(len(cluster_of)), nodes)
        start = int(nodes[moments.between_nodes(nodes, outside).sum(axis=1).argmin()])
    route = [] if start is None else [start]
    waiting = np.setdiff1d(waiting, cluster_of[route])
    home = route[:1] if problem.closed else last
    while len(waiting):
        run.check()
        here = cluster_of[route[-1]]
        weights = step_weights(schedule[here](len(route) / (m - 1)), min(depth, m))
        reachable = waiting[np.isin(waiting, cluster_of[np.isfinite(moments.costs[route[-1]])])]
        candidates = moments.nearest(here, reachable if len(reachable) else waiting, depth)  # step A
        chosen = min(candidates, key=lambda first: _look_ahead(moments, here, first, waiting, weights))
        waiting = waiting[waiting != chosen]
        route.append(_next_node(moments, route[-1], chosen, waiting, home))
    return route + last


def _look_ahead(moments: Moments, here: int, first: int, waiting: Ints, weights: list[float]) -> float:
    """Steps B and C, (9) and (23): the weighted moments of going to `first` and then always to the nearest."""
    total, there = 0.0, first
    for weight in weights:
        total += weight * moments.between_clusters[here, there] if weight else 0
        waiting = waiting[waiting != there]
        if not len(waiting):
            break
        here, there = there, moments.nearest(there, waiting, 1)[0]
    return total


def _next_node(moments: Moments, last: int, cluster: int, waiting: Ints, home: list[int]) -> int:
    """Step D, (10) and (11): the node whose worst way on, into the two nearest clusters, is least bad."""
    nodes = moments.clusters[cluster]
    onward = [node for near in moments.nearest(cluster, waiting, 2) for node in moments.clusters[near]] or home
    total = moments.between_nodes(np.array([last]), nodes)[0]
    if onward:
        ways = moments.between_nodes(nodes, np.array(onward))
        worst = ways.max(axis=1, where=np.isfinite(ways), initial=-np.inf)
        dead_end = np.abs(ways[np.isfinite(ways)]).sum() + np.abs(total[np.isfinite(total)]).sum() + 1
        total = total + np.where(np.isfinite(worst), worst, 2 * dead_end)
    return int(nodes[total.argmin()])


def _many_vehicles(run: Run, fleet: Fleet, moments: list[Moments]) -> list[int]:
    """Section 3.2 for one depot, and section 4 for several."""
    cluster_of, waiting = fleet.instance.cluster_of, np.array(fleet.customers)
    routes = [[depot] for depot in fleet.depots]
    while len(waiting):
        run.check()
        free = [vehicle for vehicle, route in enumerate(routes) if len(route) <= fleet.max_stops]
        scores = []
        for vehicle in free:
            between, visited = moments[vehicle].between_clusters, cluster_of[routes[vehicle]]
            back = visited[:1] if len(set(fleet.depots)) == 1 else visited  # (12), or (19)
            scores.append(between[visited[-1], waiting] + between[np.ix_(waiting, back)].mean(axis=1))
        row, column = np.unravel_index(np.argmin(scores), (len(free), len(waiting)))  # (13) to (15)
        route, cluster, waiting = routes[free[row]], waiting[column], np.delete(waiting, column)
        onward = waiting if len(route) < fleet.max_stops else waiting[:0]
        route.append(_next_node(moments[free[row]], route[-1], cluster, onward, route[:1]))  # (16), (17)
    return [node for route in routes for node in route]

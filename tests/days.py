"""Seeded problems with time windows and unequal vans, and their optima by brute force in fractions."""

import math
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np

import gtsp_mip as gtsp

from . import selections
from .selections import exact, is_near, objective_of

SINGLE = ("start", "start", "start_cluster", "open", "from", "ends", "clusters", "to")
IDENTICAL = ("fleet", "fleet", "open fleet")
FLEETS = (*IDENTICAL, "depots")
PLAIN = ("plain", "plain", "fees")
OPTIONAL = ("prizes", "penalties", "both")
TIMES = ("integer", "tenths", "zeros", "float", "gaps", "costs")


def _travel_times(kind, instance, rng):
    """None of them need satisfy the triangle inequality."""
    shape = instance.costs.shape
    if kind == "costs" and instance.costs.min() >= 0:
        return None
    times = rng.integers(1, 30, shape).astype(float)
    factors = {
        "zeros": rng.random(shape) < 0.4,
        "float": rng.random(shape),
        "gaps": np.where(rng.random(shape) < 0.15, np.inf, 1),
    }
    return times / 10 if kind == "tenths" else times * factors.get(kind, 1)


def _windows(instance, travel, service, first, is_fleet, rng):
    """Around the times of a random plan. Many are met on the minute, or have no width, and some are missed."""
    finite = travel[np.isfinite(travel)]
    usual = exact(round(max(float(finite.mean()), 0.1), 1))
    order = rng.permutation([node for node in range(instance.n_nodes) if node != first]).tolist()
    now = Fraction(0)
    times = {first: now}
    previous = first
    served = {instance.cluster_of[first]}
    for node in order:
        if is_fleet and len(served) == 1 + instance.n_clusters // 2 and previous != first:  # the second van leaves
            now, previous = Fraction(0), first
        leg = travel[previous, node]
        times[node] = now + exact(service[previous]) + (exact(leg) if leg < math.inf else usual)
        if instance.cluster_of[node] not in served:
            served.add(instance.cluster_of[node])
            now = times[node] = times[node] + usual * int(rng.random() < 0.2)  # it waits
            previous = node
    widths = [(0, 0, 1), (0, 1, 2), (1, 2, 4)][rng.integers(3)]
    windows = []
    for node in range(instance.n_nodes):
        opens = max(0, times[node] - usual * int(rng.choice(widths)))
        closes = times[node] + usual * int(rng.choice(widths)) - usual * int(rng.random() < 0.05)
        windows.append((float(opens), None if rng.random() < 0.1 else float(max(opens, closes))))
    windows[first] = (0, None if rng.random() < 0.3 else float(max(times.values()) + usual * int(rng.integers(1, 4))))
    return windows


def random_day(seed, shapes=SINGLE, clusters=(2, 6), objectives=PLAIN, unequal=False):
    """An instance and its keywords."""
    rng = np.random.default_rng(seed + 3_000_000)
    objective = str(rng.choice(objectives))
    instance, variant = selections.random_case(seed, shapes, clusters, ("fees" if objective == "plain" else objective,))
    if objective == "plain":
        del variant["node_costs"]
    if "vehicles" in variant and rng.random() < 0.7:  # so that the windows decide
        variant["max_stops"] = 4
    if unequal:
        variant["demands"] = (rng.integers(0, 6, instance.n_clusters) / rng.choice([1, 10])).tolist()
        variant["capacity"] = [round(sum(variant["demands"]) * share, 1) for share in rng.permutation([0.4, 0.8])]
        variant["max_stops"] = 4
        if rng.random() < 0.4:
            return instance, variant
    kind = str(rng.choice(TIMES))
    if (travel := _travel_times(kind, instance, rng)) is not None:
        variant["travel_times"] = travel
    service = (rng.integers(0, 4, instance.n_nodes) * rng.integers(2) / (10 if kind == "tenths" else 1)).tolist()
    variant["service_times"] = service
    travel = instance.costs if travel is None else travel
    variant["time_windows"] = _windows(instance, travel, service, instance.clusters[0][-1], "vehicles" in variant, rng)
    return instance, variant


def beginnings(instance, variant, route):
    """When service begins at each stop, and then at any return; or None if the route is late."""
    closed = not (variant.get("open") or "end" in variant or "end_cluster" in variant)
    travel = variant.get("travel_times", instance.costs)
    windows = variant["time_windows"]
    times = [exact(windows[node][0]) for node in route[:1]]
    for tail, head in pairwise(route + route[:1] * (closed and len(route) > 1)):
        if travel[tail, head] == math.inf:
            return None
        opens, closes = windows[head]
        times.append(max(times[-1] + exact(variant["service_times"][tail]) + exact(travel[tail, head]), exact(opens)))
        if closes is not None and float(times[-1]) > closes * (1 + 1e-14):  # it may be a rounded sum itself
            return None
    return times


def _loads_fit(instance, variant, routes):
    capacities = variant.get("capacity")
    if not isinstance(capacities, list):
        return True
    depots = np.broadcast_to(variant["start"], len(capacities))
    loads = [sum(exact(variant["demands"][instance.cluster_of[node]]) for node in route[1:]) for route in routes]
    return any(
        all(depots[k] == route[0] and load <= exact(capacities[k]) for k, route, load in zip(drivers, routes, loads))
        for drivers in permutations(range(len(capacities)), len(routes))
    )


def plans(instance, variant):
    """Each list of routes that is valid but for times and unequal capacities; whether it is valid; and its value."""
    relaxed = variant | ({"capacity": math.inf} if isinstance(variant.get("capacity"), list) else {})
    relaxed.setdefault("penalties", None if "prizes" in variant else [None] * instance.n_clusters)
    for routes, totals, skipped in selections.solutions(instance, relaxed):
        on_time = "time_windows" not in variant or all(beginnings(instance, variant, own) is not None for own in routes)
        yield routes, on_time and _loads_fit(instance, variant, routes), objective_of(relaxed, totals, skipped)


def times_at(instance, variant, cluster):
    """For each valid plan: the earliest that it serves a required cluster, and its value."""
    for routes, is_valid, value in plans(instance, variant):
        for route in routes if is_valid else ():
            for node, time in zip(route, beginnings(instance, variant, route)):
                if node in instance.clusters[cluster]:
                    yield time, value


def assert_solves_with_times(name, instance, variant, as_objective):
    """Cluster 1 is to be served as early as it can be, by a row or by the objective. Returns whether that matters."""
    times = list(times_at(instance, variant, 1))
    model = gtsp.build(instance, name, **variant)
    if not times or "time" not in model:
        return False
    earliest = float(min(times)[0])
    deadline = earliest + 0.001
    cheapest = min(value for time, value in times if time <= deadline)
    if as_objective:
        model.minimize(model["time"][1])
    else:
        model.add(model["time"][1] <= deadline)
    result = gtsp.solve(model)
    assert result.status == "optimal" and result.value(model["time"][1]) <= deadline + 1e-5, result
    assert math.isclose(result.objective, earliest if as_objective else cheapest, abs_tol=1e-5), result
    assert gtsp.check(model, result) == result.cost
    return cheapest > min(value for _, value in times)


def optimum(instance, variant):
    """None if there is no solution."""
    values = [value for _, is_valid, value in plans(instance, variant) if is_valid]
    return (max if "prizes" in variant else min)(values, default=None)


def assert_solved(result, instance, variant):
    """Returns whether the windows or the capacities changed the answer."""
    best = optimum(instance, variant)
    if best is None:
        assert result.status == "infeasible", result
    else:
        assert result.status == "optimal" and is_near(result.objective, best), (result, float(best))
        assert gtsp.check(instance, result.routes or [()], **variant) == result.cost
    for route, times in zip(result.routes, result.route_times or ()):
        assert all(map(is_near, times, beginnings(instance, variant, route)))
    pick = max if "prizes" in variant else min
    return best != pick((value for *_, value in plans(instance, variant)), default=None)

"""Seeded problems with node costs, penalties, prizes and budgets, and their optima by brute force in fractions."""

import math
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import numpy as np

import gtsp_mip as gtsp

from .oracles import random_instance

SINGLE = ("free", "start", "start_cluster", "open", "from", "ends", "clusters", "to")
FLEETS = ("fleet", "depots", "open fleet")
COSTS = ("integer", "geometric", "float", "zeros", "negative", "forbidden", "tenths")
WORTH = ("integer", "integer", "zeros", "fractions", "huge")


def exact(number):
    return Fraction(repr(float(number)))


def _instance(seed, kind, clusters):
    instance = random_instance(seed, clusters, (1, 2), "integer" if kind == "tenths" else kind)
    return gtsp.Instance(instance.costs / 10, instance.clusters) if kind == "tenths" else instance


def _ends(shape, instance, rng):
    first, last = instance.clusters[0][-1], instance.clusters[-1][0]
    m = instance.n_clusters
    fleet = {"vehicles": 2, "max_stops": int(rng.integers(1, 4))}
    if rng.random() < 0.5:
        fleet |= {"demands": rng.integers(0, 6, m).tolist(), "capacity": int(rng.integers(4, 9))}
    return {
        "free": {},
        "start": {"start": first},
        "start_cluster": {"start_cluster": 0},
        "open": {"open": True},
        "from": {"start": first, "open": True},
        "ends": {"start": first, "end": last},
        "clusters": {"start_cluster": 0, "end_cluster": m - 1},
        "to": {"end_cluster": m - 1},
        "fleet": {"start": first, **fleet},
        "depots": {"start": [first, last], **fleet},
        "open fleet": {"start": first, "open": True, **fleet},
    }[shape]


def random_case(seed, shapes=SINGLE, clusters=(2, 5), objectives=("prizes", "prizes", "penalties", "both", "fees")):
    """An instance and its keywords. A budget is often just what some route costs."""
    rng = np.random.default_rng(seed + 2_000_000)
    instance = _instance(seed, str(rng.choice(COSTS)), clusters)
    m = instance.n_clusters
    shape = str(rng.choice(shapes))
    variant = _ends(shape, instance, rng)
    objective = str(rng.choice(objectives))
    finite = np.abs(instance.costs[np.isfinite(instance.costs)])
    usual = max(1, int(np.median(finite)) if len(finite) else 1)
    if objective == "fees" or rng.random() < 0.3:
        variant["node_costs"] = (rng.integers(-1, 6, instance.n_nodes) * usual / rng.choice([1, 10])).tolist()
    if m > 3 and shape not in ("free", "depots") and rng.random() < 0.3:
        inner = rng.permutation(np.arange(1, m - 1)).tolist()
        variant["precedence"] = list(pairwise(inner))
    if objective == "fees":
        return instance, variant

    worth = rng.integers(1, 4 * usual + 1, m).astype(float)
    kind = rng.choice(WORTH)
    worth *= {"zeros": rng.integers(0, 2, m), "fractions": rng.random(m)}.get(kind, 1)
    if kind == "huge":
        worth[rng.integers(m)] = rng.choice([1e9, 1e15])
    variant["prizes" if objective == "prizes" else "penalties"] = [None if rng.random() < 0.15 else w for w in worth]
    if objective != "penalties":
        lengths = [max(costs, default=0) for _, costs, _ in solutions(instance, variant)]
        chosen = lengths[rng.integers(len(lengths))] if lengths else 0
        variant["budget"] = max(0.0, float(chosen) * rng.choice([1, 1, 0.6]))
    return instance, variant


def _plans(instance, variant):
    """Every list of routes with the right ends. One of a fleet begins at its depot."""
    clusters = instance.clusters
    start, end = variant.get("start"), variant.get("end")
    depots = () if "vehicles" not in variant else start if isinstance(start, list) else [start, start]
    free = [cluster for cluster in clusters if not set(cluster) & set(depots)]
    for count in range(len(free) + 1):
        for order in (each for chosen in combinations(free, count) for each in permutations(chosen)):
            for stops in product(*order):
                if depots:
                    halves = ((stops[:k], stops[k:]) for k in range(count + 1))
                    yield from ([(d, *own) for d, own in zip(depots, two) if own] for two in halves)
                    continue
                firsts = (
                    [start]
                    if start is not None
                    else clusters[variant["start_cluster"]]
                    if "start_cluster" in variant
                    else None
                )
                lasts = (
                    [end] if end is not None else clusters[variant["end_cluster"]] if "end_cluster" in variant else None
                )
                if all(own is None or (stops and stops[k] in own) for own, k in ((firsts, 0), (lasts, -1))):
                    yield [stops]


def solutions(instance, variant, exact=exact):
    """Each valid list of routes, with what each route costs, and the skipped clusters.

    Numbers are the decimals that they print as. With `Fraction` for `exact`, they are the floats themselves.
    """
    is_fleet = "vehicles" in variant
    closed = not (variant.get("open") or "end" in variant or "end_cluster" in variant)
    worth = variant.get("prizes") or variant.get("penalties") or [None] * instance.n_clusters
    fees = list(map(exact, variant.get("node_costs") or [0] * instance.n_nodes))
    costs = [[exact(cost) if cost < math.inf else None for cost in row] for row in instance.costs.tolist()]
    cluster_of = instance.cluster_of.tolist()
    homes = {cluster_of[node] for node in np.ravel(variant["start"])} if is_fleet else set()
    for routes in _plans(instance, variant):
        where = {cluster_of[node]: (k, place) for k, own in enumerate(routes) for place, node in enumerate(own)}
        skipped = [cluster for cluster in range(instance.n_clusters) if cluster not in where and cluster not in homes]
        if any(worth[cluster] is None for cluster in skipped):
            continue
        bound = [(where[p], where[q]) for p, q in variant.get("precedence", ()) if p in where and q in where]
        if any(first[0] != second[0] or first > second for first, second in bound):
            continue
        if is_fleet and not all(_fits(route[1:], cluster_of, variant) for route in routes):
            continue
        legs = [[costs[i][j] for i, j in pairwise(own + own[:1] * (closed and len(own) > 1))] for own in routes]
        if any(None in own for own in legs):
            continue
        totals = [sum(own) + sum(fees[node] for node in route) for own, route in zip(legs, routes)]
        if all(total <= _allowed(variant.get("budget"), total, exact) for total in totals):
            yield routes, totals, skipped


def _allowed(budget, total, exact):
    """A budget that was made from a sum of decimals is met by that sum."""
    if budget is None:
        return math.inf
    return total if float(total) == budget and exact is not Fraction else exact(budget)


def _fits(stops, cluster_of, variant):
    load = sum(variant["demands"][cluster_of[node]] for node in stops) if "demands" in variant else 0
    return len(stops) <= variant["max_stops"] and load <= variant.get("capacity", 0)


def objective_of(variant, totals, skipped, exact=exact):
    if "prizes" in variant:
        return sum(exact(prize or 0) for cluster, prize in enumerate(variant["prizes"]) if cluster not in skipped)
    return sum(totals) + sum(exact(variant["penalties"][cluster]) for cluster in skipped)


def optimum(instance, variant, exact=exact):
    """None if there is no solution."""
    values = [objective_of(variant, *rest, exact) for _, *rest in solutions(instance, variant, exact)]
    return (max if "prizes" in variant else min)(values, default=None)


def is_near(found, expected):
    return math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-9)


def assert_solved(result, instance, variant):
    best = optimum(instance, variant)
    if best is None:
        assert result.status == "infeasible", result
        return
    assert result.status == "optimal" and is_near(result.objective, best), (result, float(best))
    assert gtsp.check(instance, result, **variant) == result.cost

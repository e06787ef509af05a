"""Seeded random fleets of every kind, and their answers by brute force in plain Python."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

from .oracles import all_paths, length, random_instance

DEMANDS = {
    "whole": lambda rng, m: rng.integers(1, 10, m).tolist(),
    "some zero": lambda rng, m: (rng.integers(1, 10, m) * (rng.random(m) < 0.5)).tolist(),
    "tenths": lambda rng, m: (rng.integers(1, 6, m) / 10).tolist(),
    "any": lambda rng, m: rng.random(m).tolist(),
    "nearly equal": lambda rng, m: (10**9 + rng.integers(-1, 2, m)).tolist(),
}


def random_fleet(seed, clusters=(2, 7), sizes=(1, 2), identical=True):
    """An instance and its keywords. Capacities run from too small to far too large."""
    instance, rng = random_instance(seed, clusters, sizes), np.random.default_rng([seed, 1])
    count = int(rng.integers(1, 5 if identical else 4))
    variant = {"start": int(rng.integers(instance.n_nodes)), "vehicles": count}
    if not identical and rng.random() < 0.6:
        variant["start"] = rng.integers(instance.n_nodes, size=count).tolist()
    if not identical and rng.random() < 0.6:
        variant["vehicle_costs"] = [instance.costs * rng.integers(1, 4, instance.costs.shape) for _ in range(count)]
    elif rng.random() < 0.15:
        variant["vehicle_costs"] = [instance.costs.T.copy() for _ in range(count)]
    if rng.random() < 0.35:
        variant["max_stops"] = math.ceil(instance.n_clusters / count) + int(rng.integers(2))
    if "max_stops" not in variant or rng.random() < 0.5:
        demands = DEMANDS[rng.choice(list(DEMANDS))](rng, instance.n_clusters)
        share = math.ceil(instance.n_clusters / count) + int(rng.choice([-1, 0, 0, 0, 1, 5]))
        filling = sum(map(as_written, rng.choice(demands, max(1, share)).tolist()))  # some sets fill it exactly
        slack = 1e-6 if max(as_written(demand).denominator for demand in demands) > 10 else 0
        variant |= {"demands": demands, "capacity": float(filling) + slack}
    return instance, variant


def as_written(number):
    return Fraction(repr(number))


def depots_of(variant):
    return np.resize(variant["start"], variant["vehicles"]).tolist()


def customers_of(instance, variant):
    return tuple(k for k, cluster in enumerate(instance.clusters) if not set(cluster) & set(depots_of(variant)))


def fits(variant, share):
    load = sum(as_written(variant["demands"][k]) for k in share) if "demands" in variant else 0
    return len(share) <= (variant.get("max_stops") or math.inf) and load <= as_written(variant.get("capacity", 0))


def shares(variant, customers):
    """The subsets that one vehicle can serve, each with the customers that it leaves."""
    for size in range(len(customers) + 1):
        for share in combinations(customers, size):
            if fits(variant, share):
                yield share, tuple(k for k in customers if k not in share)


def best_fleet(instance, variant):
    depots = depots_of(variant)
    matrices = [np.asarray(costs).tolist() for costs in variant.get("vehicle_costs") or [instance.costs] * len(depots)]

    @cache
    def path(vehicle, share, last):
        """The least cost from the depot through some customers to a node."""
        costs = matrices[vehicle]
        if not share:
            return costs[depots[vehicle]][last]
        ends = ((tuple(other for other in share if other != k), node) for k in share for node in instance.clusters[k])
        return min(path(vehicle, rest, node) + costs[node][last] for rest, node in ends)

    @cache
    def best(vehicle, left):
        if not left or vehicle == len(depots):
            return math.inf if left else 0
        options = shares(variant, left)
        return min((path(vehicle, s, depots[vehicle]) if s else 0) + best(vehicle + 1, rest) for s, rest in options)

    return best(0, customers_of(instance, variant))


def all_answers(instance, variant, left=None, vehicles=None):
    """Every valid list of routes for identical vehicles."""
    left = customers_of(instance, variant) if left is None else left
    vehicles = variant["vehicles"] if vehicles is None else vehicles
    if not left:
        yield []
    if not left or not vehicles:
        return
    costs = (variant.get("vehicle_costs") or [instance.costs])[0]
    for share, rest in shares(variant, left):
        if left[0] in share:
            routes = [(variant["start"], *path) for path in all_paths([instance.clusters[k] for k in share])]
            allowed = [route for route in routes if length(costs, route) < math.inf]
            for route, others in product(allowed, all_answers(instance, variant, rest, vehicles - 1)):
                yield [route, *others]

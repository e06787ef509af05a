"""Seeded problems whose costs differ wildly in size, and their optima in exact rational arithmetic."""

import math
import warnings
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np

import gtsp_mip as gtsp

from . import selections
from .fleets import best_fleet

SHAPES = ("tour", "path", "walk", "fleet", "loads")  # the last has identical vehicles with a capacity
HUGE = (999999, 2147483647, 1e9, 1e12, 1e15, 1e18, 1e20, 1e30, 1e40)


def _ordinary(rng, n):
    whole = rng.integers(0, 100, (n, n)).astype(float)
    return [whole, whole, whole / 100, rng.random((n, n)) * 10.0 ** rng.integers(-6, 4)][rng.integers(4)]


def _stand_ins(rng, n, _):
    return np.where(rng.random((n, n)) < rng.uniform(0.3, 0.85), rng.choice(HUGE), _ordinary(rng, n))


def _several_stand_ins(rng, n, _):
    return np.where(rng.random((n, n)) < 0.75, rng.choice(rng.choice(HUGE, 3), (n, n)), _ordinary(rng, n))


def _no_ordinary_arc_in_most_rows(rng, n, _):
    costs = np.where(rng.random((n, n)) < 0.4, 0, rng.choice(HUGE))
    rows = rng.random(n) < 0.25
    costs[rows] = _ordinary(rng, n)[rows]
    return costs


def _every_size(rng, n, _):
    costs = 10 ** rng.uniform(-6, 40, (n, n)) if rng.random() < 0.7 else 10.0 ** rng.integers(-6, 41, (n, n))
    return np.where(rng.random((n, n)) < 0.15, 0, costs)


def _whole_of_every_size(rng, n, _):
    return np.floor(10 ** rng.uniform(0, 14.5, (n, n)))


def _constant(rng, n, _):
    return _ordinary(rng, n) + rng.choice([1e5, 1e8, 1e11, 1e14, -1e11])


def _cluster_constants(rng, n, cluster_of):
    fees = np.floor(10 ** rng.uniform(0, 13, (2, n)))[:, cluster_of] * (rng.random((2, 1)) < 0.7)
    return _ordinary(rng, n) + fees[0, :, None] + fees[1]


def _fees(rng, n, _):
    return _ordinary(rng, n) + rng.integers(0, 4, (n, n)) * rng.choice([1e7, 1e10, 1e13])


def _nearly_equal(rng, n, _):
    return 10 ** rng.uniform(-6, 12) * (1 + rng.random((n, n)) * 10.0 ** rng.integers(-15, -5))


def _either_sign(rng, n, clusters):
    costs = (_every_size, _several_stand_ins, _whole_of_every_size)[rng.integers(3)](rng, n, clusters)
    return np.where(rng.random((n, n)) < 0.15, -costs, costs)


KINDS = (
    _stand_ins,
    _several_stand_ins,
    _no_ordinary_arc_in_most_rows,
    _every_size,
    _whole_of_every_size,
    _constant,
    _cluster_constants,
    _fees,
    _nearly_equal,
    _either_sign,
)


def mixed_matrix(rng, kind, cluster_of, symmetric):
    n = len(cluster_of)
    costs = np.array(kind(rng, n, cluster_of), dtype=float)
    if rng.random() < 0.3:
        costs[rng.random((n, n)) < 0.25] = np.inf
    return np.triu(costs) + np.triu(costs, 1).T if symmetric else costs


def mixed_problem(seed, shape, clusters=(2, 6), sizes=(1, 3)):
    """An instance and the problem's keywords."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(sizes[0], sizes[1] + 1, size=rng.integers(clusters[0], clusters[1] + 1))
    cluster_of = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    groups = [np.flatnonzero(cluster_of == k).tolist() for k in range(len(counts))]
    kind, symmetric = KINDS[rng.integers(len(KINDS))], rng.random() < 0.4
    costs = mixed_matrix(rng, kind, cluster_of, symmetric)
    start, end = groups[0][0], groups[-1][-1]
    paths = [{"open": True}, {"start": start, "open": True}, {"end": end}, {"start": start, "end": end}]
    if shape == "fleet":
        variant = {"start": start, "vehicles": 2, "max_stops": [None, 2, 3][rng.integers(3)]}
        if rng.random() < 0.3:
            variant["start"] = [start, end]
        if rng.random() < 0.5:
            other = mixed_matrix(rng, KINDS[rng.integers(len(KINDS))], cluster_of, symmetric)
            variant["vehicle_costs"] = [other, costs]
    elif shape == "loads":
        demands = rng.integers(0, 5, len(groups)).tolist()
        vehicles = int(rng.integers(1, 5))
        capacity = max(4, sum(demands) // vehicles + int(rng.integers(3)))
        variant = {"start": start, "vehicles": vehicles, "demands": demands, "capacity": capacity}
    else:
        choices = {"tour": [{}, {}, {"start": start}], "path": paths, "walk": [{}, {"start": start}, *paths]}[shape]
        variant = choices[rng.integers(len(choices))]
        if shape == "walk":
            costs, variant = np.abs(costs), variant | {"at_least_one": True}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the zeros are meant
        return gtsp.Instance(costs, groups), variant


def mixed_selection(seed):
    """A tour or a path with prizes and a budget, or with penalties. All of those are of mixed size too."""
    instance, variant = mixed_problem(seed, ("tour", "path")[seed % 2], (2, 5), (1, 2))
    rng = np.random.default_rng(seed + 7)
    kind = KINDS[rng.integers(len(KINDS))]
    sample = np.abs(np.array(kind(rng, instance.n_nodes, instance.cluster_of), dtype=float)).ravel()
    worth = [None if rng.random() < 0.15 else value for value in rng.choice(sample, instance.n_clusters).tolist()]
    if rng.random() < 0.4:
        return instance, variant | {"penalties": worth}
    variant["prizes"] = worth
    lengths = [total for _, (total,), _ in selections.solutions(instance, variant, Fraction) if 0 <= total <= 1e40]
    return instance, variant | {"budget": float(lengths[rng.integers(len(lengths))]) if lengths else 1.0}


def false_selection_claim(result, variant):
    """As `false_claim`. Fractions may pass the budget by their rounding, so a result may beat the optimum."""
    best = selections.optimum(result.instance, variant, Fraction)
    if best is None or result.objective is None:
        return "infeasible, though there is a tour" if best is not None and result.status == "infeasible" else None
    sign = -1 if "prizes" in variant else 1
    terms = [result.objective] if sign < 0 else result.solution.cost_terms
    tolerance = max(sum(abs(Fraction(term)) for term in terms), abs(best)) / 10**9
    if result.status == "optimal" and sign * (Fraction(result.objective) - best) > tolerance:
        return f"optimal at {result.objective:g}, though {float(best):g} can be had"
    bounds = [sign * step.bound for step in result.history if step.bound is not None]
    return (
        f"a bound beyond the optimum of {float(best):g}" if bounds and max(bounds) > sign * best + tolerance else None
    )


def fractions(costs):
    return [[Fraction(cost) if cost < math.inf else None for cost in row] for row in costs.tolist()]


def _least(values):
    return min((value for value in values if value is not None), default=None)


def _add(a, b):
    return None if a is None or b is None else a + b


def _paths(costs, origin, clusters):
    """Held and Karp: for each set of the clusters, the cheapest path from `origin` through it to each last node."""
    best = {(): {origin: Fraction(0)}}
    for size in range(1, len(clusters) + 1):
        for chosen in combinations(range(len(clusters)), size):
            best[chosen] = {}
            for last in chosen:
                before = best[tuple(k for k in chosen if k != last)]
                for v in clusters[last]:
                    best[chosen][v] = _least(_add(length, costs[u][v]) for u, length in before.items())
    return best


def _best_route(costs, clusters, start=None, end=None, open=False):
    totals = []
    closed = end is None and not open
    for origin in [start] if start is not None else clusters[0] if closed else range(len(costs)):
        others = [cluster for cluster in clusters if origin not in cluster]
        for last, length in _paths(costs, origin, others)[tuple(range(len(others)))].items():
            if closed:
                totals.append(_add(length, costs[last][origin]))
            elif end in (None, last):
                totals.append(length)
    return _least(totals)


def _shortest_paths(costs):
    nodes = range(len(costs))
    lengths = [[Fraction(0) if i == j else costs[i][j] for j in nodes] for i in nodes]
    for via, i, j in product(nodes, repeat=3):
        lengths[i][j] = _least([lengths[i][j], _add(lengths[i][via], lengths[via][j])])
    return lengths


def exact_optimum(instance, variant):
    """The optimum as a fraction, or None if there is no answer."""
    if "vehicles" in variant:
        exact = [[[Fraction(c) if c < math.inf else c for c in row] for row in m] for m in _matrices(instance, variant)]
        best = best_fleet(instance, variant | {"vehicle_costs": exact})
        return None if best == math.inf else best
    costs, ends = fractions(instance.costs), {key: variant.get(key) for key in ("start", "end", "open")}
    return _best_route(_shortest_paths(costs) if variant.get("at_least_one") else costs, instance.clusters, **ends)


def _matrices(instance, variant):
    return variant.get("vehicle_costs") or [instance.costs] * variant.get("vehicles", 1)


def exact_legs(result, variant):
    matrices, legs = _matrices(result.instance, variant), []
    for vehicle, route in zip(result.vehicles, result.routes):
        stops = [*route, route[0]] if result.closed and len(route) > 1 else route
        legs += [Fraction(matrices[vehicle][a, b]) for a, b in pairwise(stops)]
    return legs


def must_be_exact(instance, variant, legs):
    """Whether the costs that can matter are whole, and few enough in size for the manual to promise exactness."""
    costs = np.concatenate([matrix[np.isfinite(matrix)] for matrix in _matrices(instance, variant)])
    matter = costs[costs <= float(sum(legs))] if (costs >= 0).all() else costs
    large = np.abs(matter[np.abs(matter) >= 1e15])
    one_stand_in = len(set(large)) == 1 and (np.abs(matter[np.abs(matter) < 1e15]) < 1e6).all()
    return (matter == matter.round()).all() and (not len(large) or one_stand_in)


def false_claim(result, variant):
    """What a result says that is not true, or None."""
    best = exact_optimum(result.instance, variant)
    if best is None:
        return "a tour where there is none" if result.routes else None
    if result.status == "infeasible":
        return "infeasible, though there is a tour"
    legs = exact_legs(result, variant)
    tolerance = sum(map(abs, legs)) / 10**9
    if result.cost is not None and result.cost != float(sum(legs)):
        return "a cost that is not the tour's"
    if result.status == "optimal":
        allowed = 0 if must_be_exact(result.instance, variant, legs) else tolerance
        if sum(legs) - best > allowed:
            return f"optimal at {float(sum(legs) - best):g} above the optimum of {float(best):g}"
    bounds = [step.bound for step in result.history if step.bound is not None]
    if bounds and max(bounds) > best + max(tolerance, abs(best) / 10**9):
        return f"a bound of {max(bounds):g} above the optimum of {float(best):g}"
    return None

"""Independent answers, in plain Python, and seeded random instances of every kind."""

import math
import warnings
from itertools import pairwise, permutations, product

import numpy as np

import gtsp_mip as gtsp

KINDS = ("integer", "float", "zeros", "negative", "forbidden", "sparse", "geometric", "huge")


def random_instance(seed, clusters=(1, 7), sizes=(1, 4), kind=None, symmetric=None):
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    symmetric = bool(rng.integers(2)) if symmetric is None else symmetric
    counts = rng.integers(sizes[0], sizes[1] + 1, size=rng.integers(clusters[0], clusters[1] + 1))
    n = counts.sum()
    costs = rng.integers(1, 100, (n, n)).astype(float)
    if kind == "float":
        costs = rng.random((n, n)) * 10.0 ** rng.integers(-6, 7)
    elif kind == "zeros":
        costs = rng.integers(0, 3, (n, n)).astype(float)
    elif kind == "negative":
        costs -= 60
    elif kind == "geometric":
        points = rng.random((n, 2)) * 100
        costs = np.linalg.norm(points[:, None] - points, axis=2) + (0 if symmetric else rng.random((n, n)))
    elif kind != "integer":
        missing = rng.random((n, n)) < {"forbidden": 0.3, "sparse": 0.72, "huge": 0.65}[kind]
        costs[missing] = 2147483647 if kind == "huge" else np.inf
    if symmetric:
        costs = np.triu(costs) + np.triu(costs, 1).T
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gtsp.InputWarning)  # whatever pattern chance makes is meant
        return gtsp.Instance(costs, np.split(rng.permutation(n), counts.cumsum()[:-1]))


def optimum(instance):
    """Held and Karp's dynamic program over sets of clusters."""
    costs, (first, *rest) = instance.costs.tolist(), instance.clusters
    if not rest:
        return 0
    best = math.inf
    for origin in first:
        layer = {(0, origin): 0}
        for _ in rest:
            reached = {}
            for (seen, here), length in layer.items():
                for k, cluster in enumerate(rest):
                    for there in () if seen >> k & 1 else cluster:
                        state, total = (seen | 1 << k, there), length + costs[here][there]
                        if total < reached.get(state, math.inf):
                            reached[state] = total
            layer = reached
        best = min([best, *(length + costs[here][origin] for (_, here), length in layer.items())])
    return best


def length(costs, route, closed=True):
    stops = [*route, route[0]] if closed and len(route) > 1 else route
    return math.fsum(costs[a][b] for a, b in pairwise(stops))


def all_paths(clusters):
    for order in permutations(clusters):
        yield from product(*order)


def all_tours(instance):
    """Every valid tour that begins in the first cluster."""
    first, *rest = instance.clusters
    tours = ((origin, *path) for origin in first for path in all_paths(rest))
    return [tour for tour in tours if length(instance.costs, tour) < math.inf]


def same(a, b):
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-15) and (a != round(a) or b != round(b) or a == b)


def assert_solved(result, expected):
    if expected == math.inf:
        assert (result.status, result.cost, result.routes) == ("infeasible", None, ())
    else:
        assert result.status == "optimal", result
        assert same(result.cost, expected), (result.cost, expected)
        assert result.bound == result.cost
        assert all(step.bound is None or step.bound <= expected + 1e-9 * abs(expected) for step in result.history)

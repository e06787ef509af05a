"""A fixed order of the clusters: `best_nodes`, and precedences that leave only one."""

import math
import tracemalloc
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.dynamic.fixed_order import has_one_order
from gtsp_mip.local_search.operators import layered
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce

from ..oracles import assert_solved, length, random_instance, same

pytestmark = pytest.mark.filterwarnings("ignore:these nodes are in no cluster")


def in_order(seed):
    """An instance, an order, a problem's keywords, and the least cost in exact fractions."""
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, clusters=(4, 6), sizes=(1, 3))
    order = rng.permutation(instance.n_clusters).tolist()
    layers = [instance.clusters[cluster] for cluster in order]
    first, last = layers[0][-1], layers[-1][-1]
    problem = [
        {"start_cluster": order[0]},
        {"start": first},
        {"open": True},
        {"start": first, "end": last},
        {"end_cluster": order[-1]},
    ][seed % 5]
    fees = rng.integers(-5, 30, instance.n_nodes) * (seed % 3 == 0)
    layers[0] = [first] if "start" in problem else layers[0]
    layers[-1] = [last] if "end" in problem else layers[-1]
    best = math.inf
    for route in product(*layers):
        terms = [*(instance.costs[arc] for arc in pairwise(route + route[: seed % 5 < 2])), *fees[list(route)].tolist()]
        best = best if math.inf in terms else min(best, sum(map(Fraction, terms)))
    return instance, order, problem | {"node_costs": fees}, float(best)


def test_best_nodes_against_brute_force():
    for seed in range(120):
        instance, order, problem, best = in_order(seed)
        if best == math.inf:
            with pytest.raises(gtsp.TourError, match="needs a forbidden arc"):
                gtsp.best_nodes(instance, order, **problem)
        else:
            tour = gtsp.best_nodes(instance, order, **problem)
            assert instance.cluster_of[list(tour)].tolist() == order
            assert same(gtsp.check(instance, tour, **problem), best)


@pytest.mark.parametrize("function", [gtsp.solve, gtsp.search])
def test_one_order_is_proven_by_its_layers(function, monkeypatch):
    monkeypatch.delattr("gtsp_mip.api.plan.Engines")
    monkeypatch.delattr("gtsp_mip.api.searching._search_on_a_matrix")
    for seed in range(120):
        instance, order, problem, best = in_order(seed)
        assert_solved(function(instance, precedence=pairwise(order), **problem), best)


def test_what_counts_as_one_order():
    instance = gtsp.generate(10, 5)
    for expected, problem in (
        (True, {"start_cluster": 0, "precedence": [(1, 2), (2, 3), (1, 3), (3, 4)]}),
        (True, {"start_cluster": 2, "end_cluster": 0, "precedence": [(4, 1), (1, 3)]}),
        (False, {"start_cluster": 0, "precedence": [(1, 2), (1, 3), (2, 4), (3, 4)]}),
        (False, {"open": True, "precedence": [(1, 2), (2, 3), (3, 4)]}),
        (False, {"open": True, "precedence": pairwise(range(5)), "penalties": [1] * 5}),
        (False, {"open": True, "precedence": pairwise(range(5)), "time_windows": [(0, 1e4)] * 10}),
    ):
        assert has_one_order(reduce(make_problem(instance, problem))) == expected


@pytest.mark.parametrize("huge", [1e30, 2.0**53])
def test_costs_that_a_sum_of_floats_would_blur_go_to_the_engines(huge):
    costs = np.full((6, 6), 7.0)
    costs[0] = huge
    costs[3, 4] = 6
    instance = gtsp.Instance(costs, [[0], [1], [2, 3], [4], [5]])
    problem = {"open": True, "precedence": list(pairwise(range(5)))}
    result = gtsp.solve(instance, **problem)
    assert (result.status, result.tour) == ("optimal", (0, 1, 3, 4, 5))
    assert gtsp.search(instance, **problem).status == "feasible"


@pytest.mark.parametrize("cells", [1 << 20, 100])
def test_many_origins_and_wide_layers(monkeypatch, cells):
    monkeypatch.setattr(layered, "BLOCK_CELLS", cells)
    for seed in range(10):
        costs = np.random.default_rng(seed).integers(0, 1000, (120, 120)).astype(float)
        a, b, c = np.arange(120).reshape(3, 40)
        best = (costs[np.ix_(a, b)][:, :, None] + costs[np.ix_(b, c)] + costs[np.ix_(c, a)].T[:, None]).min()
        assert length(costs, layered.cheapest_cycle(costs, [a, b, c])) == best


def test_waypoints_need_no_matrix():
    """One solution at each waypoint is on a smooth motion, and the others are far from all."""
    rng = np.random.default_rng(0)
    angles = rng.uniform(10, 1000, (700, 32, 3))
    smooth = rng.integers(32, size=700)
    angles[np.arange(700), smooth] = np.arange(700)[:, None] / 128
    instance = gtsp.Instance.from_points(angles.reshape(-1, 3), np.arange(22_400) // 32, metric="chebyshev")
    tracemalloc.start()
    path = gtsp.best_nodes(instance, range(700), open=True)
    result = gtsp.solve(instance, precedence=pairwise(range(700)), start_cluster=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert path == result.tour == tuple(32 * np.arange(700) + smooth)
    assert (result.status, result.formulation, result.cost) == ("optimal", "dynamic-program", 2 * 699 / 128)


def test_best_nodes_with_other_keywords():
    line = gtsp.Instance.from_points([[0], [1], [5], [2], [9], [20]], {"a": [1, 2], "b": [3], "c": [4]})
    assert gtsp.best_nodes(line, ["a", "b", "c"], start=0, end=5) == (0, 1, 3, 4, 5)
    assert gtsp.best_nodes(line, ["c", "a"], start=5, open=True, penalties=[None, 1, 1]) == (5, 4, 2)
    assert gtsp.best_nodes(line, ["a"], node_costs={"1": 3}, penalties=[1, 1, 1]) == (2,)
    assert gtsp.best_nodes(line, [], penalties=[1, 1, 1]) == ()
    for error, cause, order, problem in (
        (gtsp.TourError, "b must come before cluster a", "abc", {"open": True, "precedence": [("b", "a")]}),
        (gtsp.TourError, "does not begin at the start", "abc", {"start": 3, "open": True}),
        (gtsp.TourError, "budget", "abc", {"prizes": [1, 1, 1], "budget": 3}),
        (gtsp.InputError, "may leave out optional", "bc", {"penalties": [None, 1, 1]}),
        (gtsp.InputError, "does not support a fleet", "abc", {"start": 0, "vehicles": 2}),
        (gtsp.InputError, "does not support time windows", "abc", {"start": 0, "time_windows": {"1": (0, 9)}}),
    ):
        with pytest.raises(error, match=cause):
            gtsp.best_nodes(line, list(order), **problem)

"""Each variant against brute force."""

import heapq
import math

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.heuristics import METHODS

from ..formulations.test_formulations import NAMES
from ..oracles import all_paths, assert_solved, length, random_instance
from ..soak import in_soak, sweep

SHAPES = [("start",), ("open",), ("start", "open"), ("end",), ("start", "end")]


def pose(instance, shape):
    values = {"start": instance.clusters[0][-1], "end": instance.clusters[-1][0], "open": True}
    return {key: values[key] for key in shape}


def best_route(instance, start=None, end=None, open=False):
    paths = (p for p in all_paths(instance.clusters) if start in (None, p[0]) and end in (None, p[-1]))
    return min(length(instance.costs, path, closed=not open and end is None) for path in paths)


def best_walk(instance, start=None, end=None, open=False):
    """Dijkstra over states of origin, node and clusters seen."""
    bit, everything = [1 << int(k) for k in instance.cluster_of], (1 << instance.n_clusters) - 1
    queue, seen = sorted((0, v, v, bit[v]) for v in range(instance.n_nodes) if start in (None, v)), set()
    while queue:
        cost, *state = heapq.heappop(queue)
        origin, here, covered = state
        if covered == everything and (here == end if end is not None else open or here == origin):
            return cost
        if tuple(state) not in seen:
            seen.add(tuple(state))
            for there in np.flatnonzero(np.isfinite(instance.costs[here])).tolist():
                heapq.heappush(queue, (cost + instance.costs[here, there], origin, there, covered | bit[there]))
    return math.inf


@pytest.mark.parametrize("shape", SHAPES, ids="-".join)
@pytest.mark.parametrize("seeds", [range(0, 32, 3), in_soak(range(32))], ids=["some", "all"])
def test_fixed_ends_and_paths(shape, both_ways, seeds):
    for seed in seeds:
        instance = random_instance(seed, (len(shape), 5), (1, 3))
        variant = pose(instance, shape)
        for formulation in (None, NAMES[seed // 4]):
            result = gtsp.solve(instance, formulation, warm_start=("auto", None)[seed % 3 == 0], **variant)
            assert_solved(result, best_route(instance, **variant))
        if result.tour:
            assert (result.tour[0], result.tour[-1]) == (
                variant.get("start", result.tour[0]),
                variant.get("end", result.tour[-1]),
            )
            assert gtsp.solve(instance, warm_start=result.tour, **variant).warm_start.cost == result.cost


@pytest.mark.parametrize("shape", [(), *SHAPES], ids="-".join)
@sweep(range(24), first=10)
def test_at_least_one(shape, both_ways, seeds):
    repeats = 0
    for seed in seeds:
        instance = random_instance(seed, (2, 5), (1, 3), ("integer", "sparse", "zeros", "float")[seed % 4])
        variant = pose(instance, shape)
        result = gtsp.solve(instance, (None, "kara-f1")[seed % 5 == 0], at_least_one=True, **variant)
        assert_solved(result, best_walk(instance, **variant))
        if result.tour:
            assert gtsp.check(instance, result.tour, at_least_one=True, **variant) == result.cost
            assert (
                gtsp.search(instance, initial=result.tour, time_limit=0.02, at_least_one=True, **variant).cost
                <= result.cost
            )
            repeats += len(result.tour) > instance.n_clusters
    assert repeats


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", SHAPES, ids="-".join)
def test_every_method_takes_every_shape(method, shape):
    for asymmetric in (False, True):
        instance = gtsp.generate(14, 5, asymmetric=asymmetric, seed=len(shape))
        variant = pose(instance, shape)
        result = gtsp.search(instance, method, **variant)
        assert gtsp.check(instance, result.tour, **variant) == result.cost >= best_route(instance, **variant)


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ({"start": 0, "vehicles": 2, "start_cluster": 0}, "start_cluster is not supported"),
        ({"start": 0, "vehicles": 2, "end": 3}, "end is not supported"),
        ({"start": [0, 1], "at_least_one": True}, "at-least-one is not supported"),
        ({"start": 0, "vehicles": 2, "formulation": "kara-f1"}, "kara-f1 does not support a fleet"),
        ({"start": 0, "vehicles": 2, "warm_start": "vns"}, "vns does not support a fleet"),
        ({"start": [0, 1], "vehicles": 3}, "3 vehicles at 2 depots"),
        ({"vehicles": 2}, "needs a depot"),
        ({"start": 1, "end": 2}, "same cluster"),
        ({"start": 12}, "not a node"),
        ({"start": 0, "vehicles": 0}, "at least 1"),
    ],
)
def test_unsupported_combinations_are_refused_by_name(masehian, variant, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(masehian, **variant)


def test_the_fleet_formulation_takes_a_single_vehicle(masehian):
    assert_solved(gtsp.solve(masehian, "fleet", start=1), best_route(masehian, start=1))


def test_a_negative_cycle_has_no_cheapest_walk():
    with pytest.raises(gtsp.InputError, match="negative"):
        gtsp.solve(gtsp.Instance([[0, -2], [1, 0]], [[0], [1]]), at_least_one=True)

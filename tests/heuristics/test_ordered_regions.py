"""The search without a matrix, under precedences, node costs and one-way strokes."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

import gtsp_mip as gtsp
from benchmarks.real_sizes import generated_sheet
from gtsp_mip.local_search.regions import choosing, nearest, workers
from gtsp_mip.local_search.regions.large_tour import Exchange, LargeTour
from gtsp_mip.local_search.regions.search import RegionSearch
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce

from ..oracles import length
from .test_regions import of_kind

ENDS = [{"start": 1}, {"start_cluster": 0}, {"open": True}, {"start": 1, "end_cluster": 2}, {"end": 5}]


def ordered(kind, seed, ends, m=14):
    """The pairs leave out the clusters that the `ENDS` may be in."""
    rng = np.random.default_rng(seed)
    if kind == "one-way":
        starts = 60 * rng.random((m, 2))
        reversible = (rng.random(m) < 0.5) | (np.arange(m) < 3)
        instance = gtsp.Instance.from_strokes(starts, starts + rng.normal(0, 9, (m, 2)), reversible=reversible)
    else:
        instance = of_kind(kind, rng, m)
    free = rng.permutation(np.delete(np.arange(m), [0, 1, 2, 5]))
    pairs = [tuple(free[np.sort(rng.choice(len(free), 2, replace=False))]) for _ in range(m // 2)]
    fees = 1000 + rng.integers(0, 9, instance.n_nodes) if seed % 2 else None
    return instance, ends | {"precedence": pairs, "node_costs": fees}


@pytest.mark.usefixtures("small_regions")
@pytest.mark.parametrize("kind", ["euclidean", "strokes", "one-way", "function"])
def test_each_problem_comes_near_its_optimum(kind):
    excesses = []
    for seed, ends in enumerate(ENDS):
        instance, problem = ordered(kind, seed, ends)
        result = gtsp.search(instance, rounds=4, **problem)
        assert kind == "function" or "costs" not in vars(instance)
        best = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters), **problem)
        assert gtsp.check(instance, result.tour, **problem) == result.cost
        excesses.append((result.cost - best.cost) / length(instance.costs, best.tour, best.closed))
        stale = np.random.default_rng(seed).permutation(result.tour)[2:]
        assert gtsp.check(instance, gtsp.repair(instance, stale, **problem), **problem) >= best.cost - 1e-9
    assert -1e-9 <= min(excesses) <= np.mean(excesses) <= 0.05


@pytest.mark.usefixtures("small_regions")
@pytest.mark.parametrize("ends", [{}, {"start_cluster": 3, "end_cluster": 4}, {"end_cluster": 4}])
def test_node_costs_and_clusters_at_the_ends(ends):
    instance = of_kind("euclidean", np.random.default_rng(0), 14)
    fees = 1e6 + 100 * (np.arange(instance.n_nodes) >= 14)
    result = gtsp.search(instance, rounds=3, node_costs=fees, **ends)
    assert max(result.tour) < 14
    assert "costs" not in vars(instance)
    best = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters), node_costs=fees, **ends).cost
    assert result.cost - 14e6 <= 1.05 * (best - 14e6)
    assert gtsp.search(instance, rounds=99, target=best + 50, node_costs=fees, **ends).stopped_by == "target"


@pytest.mark.usefixtures("small_regions")
def test_a_huge_node_cost_stays_out_of_the_regions(monkeypatch):
    """It would drown the other costs there."""
    largest = []
    monkeypatch.setattr(workers, "carry_out", lambda job, _: largest.append(job.dense.costs.max()))
    instance = of_kind("euclidean", np.random.default_rng(0), 60)
    result = gtsp.search(instance, rounds=1, start=179, node_costs=1e30 * (np.arange(180) >= 120))
    assert (result.cost, sorted(result.tour)[-2] < 120, max(largest) < 1000) == (1e30, True, True)


@pytest.mark.parametrize("kind", ["euclidean", "strokes", "one-way"])
def test_a_region_gets_the_pairs_that_bind_it(kind):
    """So each of its own tours is a valid tour of the whole, with the same gain."""
    gains = 0
    for seed, ends in enumerate(ENDS * 2):
        instance, variant = ordered(kind, seed, ends, m=40)
        problem = make_problem(instance, variant)
        large = reduce(problem).matrix_free
        rng = np.random.default_rng(seed)
        others = np.delete(large.by_cluster[large.first], large.cluster_of[list(large.anchor)])
        tour = LargeTour(large, large.in_order(np.r_[large.anchor, rng.permutation(others)].astype(int)))
        chooser = choosing.Chooser(tour, rng, lambda: None)
        region = chooser.region(next(chooser.sweep(4)))
        dense = region.dense(lambda: None)
        better = gtsp.solve(gtsp.Instance(dense.costs, dense.clusters), warm_start=dense.tour, **dense.variant)
        gain = better.warm_start.cost - better.cost
        before = tour.length
        if gain > 1e-6:
            gains += 1
            assert tour.improve(region.exchange(list(better.tour)))
            assert problem.value(problem.solution(large.routes(tour.stops))) == pytest.approx(before - gain)
    assert gains > 5


def test_an_exchange_that_would_violate_a_pair_is_dropped():
    angles = np.array([0, 1, 5, 4, 3, 2, 6, 7]) * np.pi / 4
    circle = gtsp.Instance.from_points(np.c_[np.cos(angles), np.sin(angles)], range(8))
    for pairs, stops in (([(2, 3), (1, 6)], None), ([(2, 3)], [0, 7, 6, 2, 3, 4, 5, 1])):
        tour = LargeTour(reduce(make_problem(circle, {"start": 0, "precedence": pairs})).matrix_free, np.arange(8))
        assert tour.improve(Exchange([(1, 2), (5, 6)], [(1, 5), (2, 6)])) == bool(stops)
        assert tour.problem.routes(tour.stops) == (tuple(stops or range(8)),)


def test_nearest_neighbour_keeps_to_the_order(monkeypatch):
    monkeypatch.setattr(nearest, "tuning", nearest.Tuning(neighbours=2))
    line = gtsp.Instance.from_points([[0], [1], [2], [10], [11], [30]], range(6))
    large = reduce(make_problem(line, {"start": 0, "precedence": [(3, 1), (5, 4)]})).matrix_free
    tour = nearest.nearest_neighbour_tour(large, np.arange(6), np.random.default_rng(0), lambda: None)
    assert tour.tolist() == [0, 2, 3, 1, 5, 4]


@pytest.mark.usefixtures("small_regions")
def test_the_relaxation_goes_first_only_where_it_loses_little(monkeypatch):
    turns = []
    monkeypatch.setattr(RegionSearch, "round", lambda search, _: turns.append(search._is_relaxed_next))
    sheet, holes_first = generated_sheet(200)
    far_apart = pairwise(np.random.default_rng(0).permutation(np.arange(1, 200, 3)))
    for pairs in (holes_first, far_apart):
        gtsp.search(sheet, rounds=1, start=0, precedence=pairs)
    assert turns == [True, False]


@pytest.mark.usefixtures("small_regions")
def test_a_sheet_is_cut_nearly_as_fast_as_without_its_precedences():
    sheet, pairs = generated_sheet(120)
    results = [gtsp.search(sheet, rounds=2, start=0, precedence=given) for given in (pairs, None)]
    assert results[0].cost <= 1.04 * results[1].cost
    assert gtsp.search(sheet, rounds=1, start=0, precedence=pairs, initial=results[0]).cost <= results[0].cost


def test_a_large_sheet_has_no_table_of_all_pairs(ticking_clock):
    instance = gtsp.Instance.from_points(np.random.default_rng(0).random((21_000, 2)), range(21_000))
    problem = {"start": 0, "precedence": [(k + 1, k) for k in range(1, 20_999, 2)]}
    tracemalloc.start()
    result = gtsp.solve(instance, time_limit=0, **problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert result.cost < 400  # the pairs are far apart, and to go back and forth between them would take 8,000
    assert (result.status, gtsp.check(instance, result.tour, **problem)) == ("feasible", result.cost)
    assert gtsp.plot_tour(result).get_legend().get_texts()[0].get_text() == "10499 precedences, not drawn"

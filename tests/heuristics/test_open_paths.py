"""The search for asymmetric costs with no geometry."""

from itertools import combinations

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut.tours import rounding
from gtsp_mip.local_search import rounds
from gtsp_mip.local_search.annealing import anneal
from gtsp_mip.local_search.open_paths import OpenPaths
from gtsp_mip.local_search.operators.patching import patched_cycles
from gtsp_mip.run.run import Run

from ..soak import in_soak


def changeovers(n, size=1, seed=0, most=1000):
    costs = np.random.default_rng(seed).integers(1, most, (n, n))
    return gtsp.Instance(costs, np.arange(n).reshape(-1, size))


def some_pairs(m, count, seed=0):
    rng = np.random.default_rng(seed)
    return [sorted(rng.choice(np.arange(1, m - 1), 2, replace=False).tolist()) for _ in range(count)]


def test_it_is_used_only_where_it_suits():
    def is_used(instance, **variant):
        return rounds.TourSearch(Run(instance, variant)).has_open_paths

    assert is_used(changeovers(60)) and is_used(changeovers(60, 2), start=0, precedence=some_pairs(30, 5))
    assert not is_used(gtsp.generate(60, 60, asymmetric=True))
    assert not is_used(changeovers(60), start=0, precedence=some_pairs(60, 300))


@pytest.mark.parametrize(
    "variant", [{}, in_soak({"start": 0, "end": 79}), {"start": 0, "precedence": some_pairs(80, 2)}]
)
def test_it_comes_near_the_optimum_where_ruins_do_not(variant, monkeypatch):
    instance = changeovers(80)
    optimum = gtsp.solve(instance, **variant).cost
    assert gtsp.search(instance, rounds=3, **variant).cost <= 1.04 * optimum
    monkeypatch.setattr(rounds, "suits_open_paths", lambda *_: False)
    assert gtsp.search(instance, rounds=3, **variant).cost > 1.1 * optimum


@pytest.mark.parametrize("ends", [{"start": 0}, {"start": 0, "end": 59}, {"open": True}])
def test_every_path_and_tour_keeps_the_clusters_and_their_order(ends):
    run = Run(changeovers(60, 2), ends | {"precedence": some_pairs(30, 8)})
    search = rounds.TourSearch(run)
    data = search.data
    first = np.tile(search.best.tour, (8, 1))
    paths = OpenPaths(data, search._reduced_costs, first, run.rng)
    for _ in anneal(paths, [1] * 200, run.rng):
        clusters = data.cluster_of[np.vstack((paths.paths, paths.tours))]
        assert (np.sort(clusters) == np.arange(data.m)).all() and run.reduction.order.allows(clusters).all()
    assert (data.travel(paths.tours) < data.travel(first)).all()


def test_just_the_exchanges_that_violate_a_precedence_are_barred():
    run = Run(changeovers(9), {"start": 0, "precedence": some_pairs(9, 3)})
    search = rounds.TourSearch(run)
    middles, lasts = np.array(list(combinations(range(1, 9), 2))).T
    for turn in range(9):
        tour = np.roll(search.best.tour, turn)
        moved = np.array([np.r_[tour[:a], tour[b:], tour[a:b]] for a, b in zip(middles, lasts)])
        barred = search.data.adapters[0].barred_exchanges(tour[None], middles[None], lasts[None])
        assert (barred[0] == ~run.reduction.order.allows(moved)).all() and barred.any()


def test_two_cycles_are_patched_by_the_cheapest_exchange():
    costs = np.full((6, 6), 50.0)
    costs[range(6), [1, 2, 0, 4, 5, 3]] = 0
    costs[1, 5] = costs[4, 2] = 7
    assert patched_cycles(costs, lambda: None).tolist() == [0, 1, 5, 3, 4, 2]


@pytest.mark.soak
def test_the_tree_finds_the_tour_that_meets_its_bound(monkeypatch):
    def nodes():
        return sum(gtsp.solve(changeovers(150, seed=seed, most=100)).nodes for seed in range(6))

    with_assignments = nodes()
    monkeypatch.setattr(rounding.LnsHeuristic, "_offer_assignments", lambda *_: None)
    assert with_assignments < 0.6 * nodes()

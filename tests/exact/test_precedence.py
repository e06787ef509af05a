"""Precedences on branch-and-cut, in every formulation and in the search, against trying every order."""

import math

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.cuts.precedences import PrecedenceCuts
from gtsp_mip.exact.branch_cut.adapters.precedence import separate_ordered_groups, separate_passages
from gtsp_mip.exact.branch_cut.cuts import separation
from gtsp_mip.exact.branch_cut.cuts.rows import edge_coefficients, violations
from gtsp_mip.exact.branch_cut.lp import Duals
from gtsp_mip.exact.branch_cut.pricing import price
from gtsp_mip.exact.branch_cut.tours.rounding import LnsHeuristic
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.heuristics import METHODS
from gtsp_mip.local_search import rounds
from gtsp_mip.problem.reductions.partial_order import PartialOrder

from ..oracles import all_tours, assert_solved, length, random_instance
from ..ordered import keeps_the_order, ordered_optimum, ordered_problem, with_precedences
from .test_engine import graph_of, random_point

ABLE = [name for name in FORMULATIONS if name not in ("noon-bean-atsp", "fleet")]


def small_order(seed, sizes=(1, 2)):
    """An instance of six clusters, precedences from cluster 0, and all valid tours."""
    instance = random_instance(seed, (6, 6), sizes, "integer", symmetric=False)
    rng = np.random.default_rng(seed)
    ranked = 1 + rng.permutation(5)
    pairs = [tuple(ranked[np.sort(rng.choice(5, 2, replace=False))].tolist()) for _ in range(1 + seed % 4)]
    return instance, pairs, np.array([tour for tour in all_tours(instance) if keeps_the_order(instance, tour, pairs)])


@pytest.mark.parametrize("separate", [separate_passages, separate_ordered_groups])
def test_no_cut_removes_a_valid_tour(separate):
    count = 0
    for seed in range(24):
        instance, pairs, tours = small_order(seed)
        graph, rng = graph_of(instance), np.random.default_rng(seed)
        for point in (random_point(graph, rng) for _ in range(5)):
            for row in separate(point, PrecedenceCuts(PartialOrder(6, 0, pairs), instance.cluster_of), 1e-6, 50):
                on_edges = edge_coefficients([row], tours.ravel(), np.roll(tours, -1, axis=1).ravel())
                assert (on_edges.reshape(tours.shape) + row.y[tours]).sum(axis=1).max() <= row.rhs
                assert violations([row], point) > 0
                count += 1
    assert count > 200


@pytest.mark.parametrize("name", ["gsec", "noon-bean"])
def test_the_listed_family_admits_exactly_the_valid_tours(name):
    for seed in range(4):
        instance, pairs, tours = small_order(seed, (1, 1 + seed % 2))
        model = gtsp.build(instance, name, start_cluster=0, precedence=pairs)
        model.append_rows("precedence", model.enumerated(model.families["precedence"]))
        model.families.clear()
        possible = [tour for tour in all_tours(instance) if length(model.instance.costs, tour) < math.inf]
        assert [tour for tour in possible if model.violation(model.encode(tour)) is None] == list(map(tuple, tours))


def test_impossible_steps_are_exactly_those_that_no_valid_tour_takes():
    for seed in range(12):
        instance, pairs, tours = small_order(seed, (1, 1))
        taken = np.eye(6, dtype=bool)
        taken[instance.cluster_of[tours], instance.cluster_of[np.roll(tours, -1, axis=1)]] = True
        assert (PartialOrder(6, 0, pairs).impossible_steps() == ~taken).all()


@pytest.mark.parametrize("sizes", [(1, 2), (4, 5)], ids=["by coefficients", "by sets"])
def test_cuts_with_a_direction_are_priced_right(sizes):
    instance, rng = random_instance(1, (6, 6), sizes, "integer", symmetric=False), np.random.default_rng(0)
    graph = graph_of(instance)
    order = PartialOrder(6, 0, [(2, 4), (4, 1)])
    rows = separate_passages(random_point(graph, rng), PrecedenceCuts(order, graph.cluster_of), 0, 9)
    duals = Duals(np.zeros(graph.n), np.zeros(graph.n), rng.random(len(rows)))
    prices = price(graph, rows, duals, np.ones(graph.n, bool), np.ones(len(graph.cost), bool))
    assert rows
    assert prices.edges == pytest.approx(graph.cost + duals.cuts @ edge_coefficients(rows, graph.tail, graph.head))


@pytest.mark.parametrize("weak", [False, True])
def test_branch_and_cut(monkeypatch, weak):
    """If `weak`, only integral points are cut or rounded, so that it must branch."""
    if weak:
        separate, visit = separation.Separator.separate, LnsHeuristic.visit
        monkeypatch.setattr(separation.Separator, "separate", lambda s, at: separate(s, at) * at.point.integral)
        monkeypatch.setattr(LnsHeuristic, "visit", lambda s, p, *rest: p.integral and visit(s, p, *rest))
    branched = 0
    for seed in range(40):
        instance, variant = ordered_problem(seed, (6, 6), (2, 3)) if weak else ordered_problem(seed)
        result = gtsp.solve(instance, "gsec", warm_start=None, **variant)
        assert_solved(result, ordered_optimum(instance, variant))
        assert not result.tour or keeps_the_order(instance, result.tour, variant["precedence"])
        branched += (result.nodes or 0) > 2
    assert branched > 5 or not weak


@pytest.mark.parametrize("name", ABLE)
def test_formulations(name):
    first = 10 * ABLE.index(name)
    for seed in range(first, first + 10):
        instance, variant = ordered_problem(seed, (2, 5), (1, 2))
        model, best = gtsp.build(instance, name, **variant), ordered_optimum(instance, variant)
        assert_solved(gtsp.solve(model.as_it_stands(), warm_start=("auto", None)[seed % 2]), best)
        assert best == math.inf or gtsp.relax(model).bound <= best + 1e-6 * abs(best) + 1e-9


def test_own_rows_beside_precedences_stay_on_the_engine():
    for seed in range(8):
        instance, pairs, tours = small_order(seed, (2, 2))
        fees = np.random.default_rng(seed).integers(0, 9, instance.n_nodes)
        budget = np.percentile(fees[tours].sum(axis=1), 20)
        model = gtsp.build(instance, "gsec", start_cluster=0, precedence=pairs)
        model.add(fees @ model.visits() <= budget)
        result = gtsp.solve(model)
        assert_solved(result, min(length(instance.costs, tour) for tour in tours if fees[tour].sum() <= budget))
        assert not result.message


def test_lns_finds_small_optima():
    for seed in range(24):
        instance, variant = ordered_problem(seed, kind=("integer", "geometric", "negative")[seed % 3])
        assert gtsp.search(instance, rounds=1, **variant).cost == pytest.approx(ordered_optimum(instance, variant))


def test_long_tours_keep_the_order(monkeypatch):
    monkeypatch.setattr(rounds, "tuning", rounds.Tuning(long_tour=10, stretch=5))
    instance = gtsp.generate(45, 15)
    variant = with_precedences(instance, 1)
    assert gtsp.search(instance, rounds=2, **variant).cost <= 1.05 * gtsp.solve(instance, **variant).cost


def test_what_cannot_keep_them_refuses_and_names_what_can(masehian, tmp_path):
    variant = {"start": 0, "precedence": [(2, 1)]}
    for method in METHODS.keys() - {"lns"}:
        with pytest.raises(gtsp.InputError, match="does not support precedences; only lns does"):
            gtsp.search(masehian, method, **variant)
        with pytest.raises(gtsp.InputError, match="only lns does"):
            gtsp.solve(masehian, warm_start=method, **variant)
    for formulation in ("noon-bean-atsp", lambda instance: gtsp.build(instance, "kara-f1")):
        with pytest.raises(gtsp.InputError, match=r"does not support precedences; only gsec, kara-2005.* do$"):
            gtsp.solve(masehian, formulation, **variant)
    with pytest.raises(gtsp.InputError, match="does not support precedences; only gsec"):
        gtsp.write(masehian, tmp_path / "a.atsp", **variant)
    compared = [name for name in ABLE if FORMULATIONS[name].is_compared]
    assert [row["formulation"] for row in gtsp.compare(masehian, **variant)] == compared

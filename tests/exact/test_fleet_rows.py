"""A fleet's `gsec` with a user's rows, families and variables, against brute force."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact import model_search
from gtsp_mip.exact.branch_cut import bounding
from gtsp_mip.exact.branch_cut.adapters.fleet import Entries
from gtsp_mip.exact.branch_cut.adapters.user_rows import Threshold
from gtsp_mip.exact.branch_cut.subproblem import NodeChoice, Succession
from gtsp_mip.exact.branch_cut.tours.side import CheckedHeuristic
from gtsp_mip.run.run import Run
from gtsp_mip.side.constraints import SideConstraints
from gtsp_mip.side.tour_checker import TourChecker

from .. import combinations, fleets
from ..oracles import assert_solved, random_instance
from ..side_constraints import Answer, add_some, least_cost
from ..soak import sweep
from .test_side_constraints import make_it_work


@pytest.fixture(autouse=True)
def no_mip_solver(monkeypatch):
    monkeypatch.setattr(model_search.ModelSearch, "__init__", lambda *_, **__: pytest.fail("it went to a MIP solver"))


def fleet_cases(seeds, clusters=(3, 5)):
    """Models with random additions, each with all solutions of its fleet and a test for each addition."""
    for seed in seeds:
        rng = np.random.default_rng([seed, 2])
        instance = random_instance(int(rng.integers(10**6)), clusters, (1, 2))
        variant = {"start": instance.clusters[0][-1], "vehicles": int(rng.integers(1, 5)), "max_stops": 9}
        if rng.integers(2):
            variant |= {"demands": rng.integers(1, 5, instance.n_clusters).tolist(), "capacity": 6}
        closed = rng.random() < 0.7
        costs = instance.costs.astype(float)
        costs[:, variant["start"]] = costs[:, variant["start"]] if closed else 0
        all_routes = fleets.all_answers(instance, variant | {"vehicle_costs": [costs]})
        if answers := [Answer(instance, routes, closed) for routes in all_routes]:
            model = gtsp.build(instance, "gsec", open=not closed, **variant)
            yield model, answers, add_some(model, answers, seed)


def solve_all(cases):
    """Check each against brute force. Returns how often each thing happened."""
    seen = Counter()
    for number, (model, answers, rules) in enumerate(cases):
        result = gtsp.solve(model, warm_start="auto" if number % 3 else None)
        expected = least_cost(answers, rules)
        assert_solved(result, expected)
        found = Answer(result.instance, result.routes, result.closed)
        assert not result.routes or all(satisfies(found) for satisfies in rules)
        seen["infeasible" if not result.routes else "binding" if expected > least_cost(answers, []) else "same"] += 1
        seen["open"] += not result.closed
    return seen


@sweep(range(96), first=32)
def test_the_engine_against_brute_force(seeds):
    seen = solve_all(fleet_cases(seeds, (2, 5)))
    assert min(seen[kind] for kind in ("infeasible", "binding", "open")) >= len(seeds) / 10


def test_the_engine_where_it_must_price_and_branch(monkeypatch):
    questions = Entries, NodeChoice, Succession, Threshold
    seen = make_it_work(monkeypatch, questions)
    solve_all(fleet_cases(range(100, 148), (4, 5)))
    assert min(seen[kind] for kind in ("priced", *questions)) >= 3


@sweep(range(200, 240), first=16)
def test_fixing_a_point_bit_by_bit_loses_no_solution(monkeypatch, seeds):
    """Here no bound is good enough to prune near the optimum, and the last resort is the only source of tours."""
    price = bounding.price

    def weakened(*given, with_costs=True, **others):
        prices = price(*given, with_costs=with_costs, **others)
        return replace(prices, bound=prices.bound - 20) if with_costs else prices

    monkeypatch.setattr(bounding, "price", weakened)
    monkeypatch.setattr(CheckedHeuristic, "visit", lambda *_: None)
    monkeypatch.setattr(TourChecker, "cut_off", lambda *_: False)
    assert solve_all(fleet_cases(seeds, (3, 4)))["binding"] >= len(seeds) / 8


def test_the_direction_of_each_route_counts_on_symmetric_costs():
    instance = gtsp.generate(5, 5)
    model = gtsp.build(instance, "gsec", start=0, vehicles=2, max_stops=2)
    (_, a, b), (_, c, d) = gtsp.solve(model).routes
    model.add(model.travels([b, c], [a, d]) == 1)
    assert set(gtsp.solve(model).routes) == {(0, b, a), (0, c, d)}


def test_vehicles_with_equal_costs_of_their_own():
    for seed in range(4):
        instance = gtsp.generate(10, 6, seed=seed)
        own = gtsp.Instance(gtsp.generate(10, 6, asymmetric=True, seed=seed).costs, instance.clusters)
        fleet = {"start": 0, "vehicles": 2, "max_stops": 3}
        models = (
            gtsp.build(instance, "gsec", vehicle_costs=[own.costs.copy() for _ in "ab"], **fleet),
            gtsp.build(own, "gsec", **fleet),
        )
        for model in models:
            model.add((np.tri(10) * model.travels()).sum() <= 3)
        assert_solved(gtsp.solve(models[0]), gtsp.solve(models[1]).cost)


def test_a_warm_start_counts_only_if_it_satisfies_the_rows():
    model = gtsp.build(gtsp.generate(5, 5), "gsec", start=0, vehicles=3)
    model.add(model.travels(0, 1) == 1, "first")
    assert gtsp.solve(model, warm_start=[[0, 1, 2], [0, 3, 4]]).warm_start.cost
    with pytest.raises(gtsp.TourError, match="row first"):
        gtsp.solve(model, warm_start=[[0, 2, 1], [0, 3, 4]])


def test_a_fleet_without_any_arc_is_infeasible():
    model = gtsp.build(gtsp.Instance(np.where(np.eye(3), 0, np.inf), [[0], [1], [2]]), "gsec", start=0, vehicles=2)
    model.add(model.visits(1) <= 1)
    assert gtsp.solve(model).status == "infeasible"


def shared_node_cases(seeds):
    for seed in seeds:
        instance, variant = combinations.random_problem(seed, "shared fleet")
        variant = {key: value for key, value in variant.items() if key != "vehicle_costs"} | {"start": 0}
        solutions = combinations.all_solutions(instance, variant)
        if any(map(any, solutions)):
            model = gtsp.build(instance, "gsec", **variant)
            answers = [Answer(instance, list(filter(None, routes)), not variant["open"]) for routes in solutions]
            yield model, answers, np.random.default_rng(seed)


def test_shared_nodes():
    binding = 0
    for model, answers, rng in shared_node_cases(range(60)):
        weights = rng.integers(-5, 10, answers[0].travels.shape)
        totals = np.array([(weights * answer.travels).sum() for answer in answers])
        limit = np.median(totals)
        model.add((weights * model.travels()).sum() >= limit)
        costs = np.array([answer.cost for answer in answers])
        result = gtsp.solve(model)
        assert_solved(result, costs[totals >= limit].min())
        assert (weights * Answer(result.instance, result.routes, result.closed).travels).sum() >= limit
        binding += result.cost > costs.min()
    assert binding >= 10


def test_flat_tours_are_checked_as_the_rows_say():
    seen = Counter()
    for model, answers, rules in fleet_cases(range(48)):
        reduction = model.built_for
        side = SideConstraints(model, reduction)
        checker = TourChecker(side, Run(reduction))
        for answer in answers[:: 1 + len(answers) // 12]:
            tour = np.array(reduction.flatten(reduction.problem.solution(tuple(answer.routes))))
            is_feasible = all(satisfies(answer) for satisfies in rules)
            assert isinstance(checker.values_of(tour, thorough=True), np.ndarray) == is_feasible
            if is_feasible:
                assert not len(checker.propagator.violations(tour[None]).rows)
                assert side.possible_arcs[tour, np.roll(tour, -1)].all()
            seen[is_feasible] += 1
    assert min(seen[True], seen[False]) > 50


def test_presolve_counts_an_arc_for_each_route():
    model = gtsp.build(gtsp.generate(4, 4), "gsec", start=0, vehicles=3)
    model.add(model.travels().sum() >= 6)
    assert not SideConstraints(model, model.built_for).obstacle()
    model.add(model.travels().sum() >= 7)
    assert SideConstraints(model, model.built_for).obstacle()

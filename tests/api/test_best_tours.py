"""`best_tours` against a list of all solutions."""

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.api import ranking, tour_pool
from gtsp_mip.local_search.operators.neighbours import neighbours

from .. import combinations
from ..objectives import random_case
from ..oracles import random_instance
from ..side_constraints import Answer, all_answers
from ..soak import sweep


def key(answer, symmetric):
    return (answer.joins if symmetric else answer.travels).tobytes()


def assert_are_the_best(results, values, count):
    """`values` are those of all distinct solutions, in order."""
    assert [result.objective for result in results] == pytest.approx([float(value) for value in values[:count]])
    assert all(result.status == "optimal" and result.stopped_by == "finished" for result in results)


@pytest.mark.parametrize("with_a_pool", [True, False])
@pytest.mark.parametrize("shape", ["tour", "open", "start", "fleet", "depots"])
@sweep(range(8), first=4)
def test_instances(shape, with_a_pool, monkeypatch, seeds):
    if not with_a_pool:  # then every tour must come from a solve
        monkeypatch.setattr(tour_pool.TourPool, "grow", lambda *_: None)
    for seed in seeds if with_a_pool else seeds[: len(seeds) // 4]:
        instance = random_instance(seed, (3, 4), (1, 2), ("integer", "zeros", "forbidden", "float")[seed % 4])
        first, second = (cluster[0] for cluster in instance.clusters[:2])
        fleet = {"vehicles": 2, "max_stops": 2}
        variant = {
            "tour": {},
            "open": {"open": True},
            "start": {"start": first},
            "fleet": {"start": first} | fleet,
        }.get(shape, {"start": [first, second]} | fleet)
        distinct = {key(answer, instance.symmetric): answer.cost for answer in all_answers(instance, **variant)}
        results = gtsp.best_tours(instance, 6, **variant)
        assert_are_the_best(results, sorted(distinct.values()), 6)
        listed = {key(Answer(instance, result.routes, result.closed), instance.symmetric) for result in results}
        assert len(listed) == len(results) and listed <= set(distinct)


@pytest.mark.parametrize("formulation", ["gsec", "kara-f1", "fleet"])
def test_models_with_rows_and_objectives(formulation):
    for seed in range(600, 606):
        model, sense, solutions = random_case(seed, formulation, (3, 3))
        symmetric = model.built_for.problem.instance.symmetric
        distinct = {(key(answer, symmetric), round(value, 9)): value for value, answer in solutions}
        assert_are_the_best(gtsp.best_tours(model, 4), sorted(distinct.values(), reverse=sense < 0), 4)


@pytest.mark.parametrize("shape", combinations.SHAPES)
def test_with_shared_nodes_precedences_and_loads(shape):
    for seed in range(3):
        instance, variant = combinations.random_problem(seed, shape)
        solutions = combinations.all_solutions(instance, variant)
        results = gtsp.best_tours(instance, 3, **variant)
        costs = [result.cost for result in results]
        assert costs[:1] == pytest.approx(sorted(solutions.values())[:1]) and costs == sorted(costs)
        assert {round(cost, 9) for cost in solutions.values() if cost < costs[-1]} <= {round(cost, 9) for cost in costs}
        assert costs == [gtsp.check(instance, result, **variant) for result in results]


def test_one_or_two_clusters_and_a_tour_that_equals_its_reverse_by_chance():
    assert sorted(result.tour for result in gtsp.best_tours(gtsp.generate(3, 1), 5)) == [(0,), (1,), (2,)]
    two = gtsp.Instance([[0, 0, 1], [0, 0, 2], [1, 2, 0]], [[0, 1], [2]])
    assert [result.cost for result in gtsp.best_tours(two, 5)] == [2, 4]
    triangle = gtsp.Instance([[0, 1, 2], [2, 0, 2], [3, 2, 0]], range(3))
    assert [result.cost for result in gtsp.best_tours(triangle, 5)] == [6, 6]


def test_the_pool_leaves_only_a_solve_or_two(monkeypatch):
    solves, solve = [], ranking.solve
    monkeypatch.setattr(ranking, "solve", lambda *given, **named: solves.append(1) or solve(*given, **named))
    assert len(gtsp.best_tours(gtsp.generate(60, 12, seed=1), 10)) == 10 and len(solves) <= 4


def test_a_move_adds_what_it_says():
    instance = random_instance(3, (6, 6), (1, 3), "integer", symmetric=False)
    tour = tuple(cluster[0] for cluster in instance.clusters)
    moves = list(neighbours(instance.costs, instance.cluster_of, tour, 1000))
    assert len(moves) > 40 and [change for change, _ in moves] == sorted(change for change, _ in moves)
    assert all(instance.cost(new) == instance.cost(tour) + change for change, new in moves)


@pytest.mark.parametrize("limit", [0.004, 0.02, 0.1, 0.3])
def test_a_limit_says_what_is_proven(limit, ticking_clock):
    instance = random_instance(2, (5, 5), (2, 2), "integer", symmetric=False)
    costs = sorted(answer.cost for answer in all_answers(instance))
    results = gtsp.best_tours(instance, 40, time_limit=limit)
    assert results[-1].stopped_by == "time_limit"
    for result, cost in zip(results, costs):
        assert (result.bound or -np.inf) <= cost <= result.cost
        assert result.status == "feasible" or result.cost == cost


def test_no_tour_at_all_and_what_is_refused(masehian):
    with pytest.warns(gtsp.InputWarning, match="stopped by time limit"):
        assert gtsp.best_tours(masehian, 3, time_limit=0) == []
    assert gtsp.best_tours(gtsp.Instance([[0, np.inf], [1, 0]], range(2)), 3) == []
    with pytest.raises(gtsp.InputError, match="at_least_one"):
        gtsp.best_tours(masehian, 3, at_least_one=True)
    with pytest.raises(gtsp.InputError, match="count"):
        gtsp.best_tours(masehian, 0)

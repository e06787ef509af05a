"""`search` and `check` on a model with a user's rows, against brute force."""

import math
from itertools import pairwise

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.api.model_problems import problem_of
from gtsp_mip.formulations.catalogue import applicable
from gtsp_mip.local_search.row_search import RowSearch
from gtsp_mip.local_search.steered import SteeredSearch
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce
from gtsp_mip.run.run import Run
from gtsp_mip.run.working import WorkingCosts
from gtsp_mip.side.constraints import SideConstraints
from gtsp_mip.side.encoded_rows import EncodedRows
from gtsp_mip.side.guides import PropagatedRows
from gtsp_mip.side.tour_checker import TourChecker

from ..combinations import SHAPES, all_solutions, assert_right, random_problem
from ..oracles import random_instance
from ..side_constraints import Answer, add_some, all_answers, least_cost
from ..soak import sweep

pytestmark = pytest.mark.filterwarnings("ignore:.*in no cluster")
INSTANCE = gtsp.generate(18, 7, seed=4)
FORMULATIONS = applicable(make_problem(INSTANCE, {}))


def edges_of(routes, closed):
    walks = (route + route[:1] if closed and len(route) > 1 else route for route in routes)
    return [set(leg) for walk in walks for leg in pairwise(walk)]


@pytest.mark.parametrize("shape", SHAPES)
@sweep(range(8), first=3)
def test_a_row_against_the_best_solution(shape, seeds):
    for seed in seeds:
        instance, variant = random_problem(seed, shape)
        variant.pop("vehicle_costs", None)
        solutions = all_solutions(instance, variant)
        best = min(solutions, key=solutions.get, default=())
        if not (edges := edges_of(best, not variant["open"])):
            continue
        names = applicable(make_problem(instance, variant))
        model = gtsp.build(instance, names[seed % len(names)], **variant)
        model.add(model.joins(*edges[0]) == 0, "closed_road")
        allowed = {own: cost for own, cost in solutions.items() if edges[0] not in edges_of(own, not variant["open"])}
        result = gtsp.search(model, rounds=1)
        assert_right(result, allowed, variant, optimal=False)
        assert result.cost == min(allowed.values(), default=None), seed
        assert not allowed or gtsp.check(model, result.routes) == result.cost
        with pytest.raises(gtsp.TourError, match="closed_road"):
            gtsp.check(model, [route for route in best if route])


def with_a_budget(name, **variant):
    """At most one of the nodes of the best tour may be visited without paying, from a budget for one more."""
    model = gtsp.build(INSTANCE, name, **variant)
    popular = [
        node for node in gtsp.search(INSTANCE, rounds=1).tour if len(INSTANCE.clusters[INSTANCE.cluster_of[node]]) > 1
    ]
    model.add_variables("paid", 1, upper=1, integer=True)
    model.add(model.visits(popular).sum() <= 1 + model["paid"][0], "budget")
    return model


@pytest.mark.parametrize("name", FORMULATIONS)
def test_rows_on_arcs_are_carried_over_from_any_formulation(name):
    model = with_a_budget(name)
    assert isinstance(problem_of(model, {})[1].guide, PropagatedRows)
    assert gtsp.search(model, rounds=2).cost == pytest.approx(gtsp.solve(with_a_budget("gsec")).cost)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_model_as_it_was_built_takes_any_method(name):
    assert gtsp.search(gtsp.build(INSTANCE, name, start=0), "vns").tour == gtsp.search(INSTANCE, "vns", start=0).tour


def test_rows_on_a_formulations_own_variables_go_through_the_encoder():
    model = gtsp.build(INSTANCE, "kara-f1")
    model.add(model["u"][3] == 2)
    model.add(model["u"][5] == 3)
    assert isinstance(problem_of(model, {})[1].guide, EncodedRows)
    assert gtsp.search(model, rounds=2).cost == pytest.approx(gtsp.solve(model).cost)


@pytest.mark.parametrize("name", ["gsec", "kara-f2"])
def test_a_family_guides_the_search(name):
    model = gtsp.build(INSTANCE, name)
    roads = list(pairwise(gtsp.search(INSTANCE).tour))
    model.add_family("closed", lambda values: [model.joins(i, j) <= 0 for i, j in roads])
    assert gtsp.search(model, rounds=2).cost == pytest.approx(gtsp.solve(model).cost)
    with pytest.raises(gtsp.TourError, match="a row of closed"):
        gtsp.check(model, gtsp.search(INSTANCE).tour)


def test_rows_that_rule_out_every_edge_of_the_best_tour_and_force_others():
    instance = gtsp.generate(100, 25, seed=1)
    model = gtsp.build(instance)
    model.add([model.joins(i, j) == 0 for i, j in pairwise(gtsp.search(instance, rounds=1).tour)])
    model.add([model.joins(instance.clusters[k][0], instance.clusters[k + 9][0]) == 1 for k in range(2)])
    assert gtsp.search(model, rounds=1).cost <= 1.02 * gtsp.solve(model).cost


def test_a_model_of_ones_own():
    instance = gtsp.generate(7, 7, seed=1)
    model = gtsp.Model(instance)
    i, j = np.nonzero(~np.eye(7, dtype=bool))
    model.add_variables("x", (i, j), cost=instance.costs[i, j], upper=1, integer=True)
    model.add_variables("u", 7, upper=6)
    x, u = model["x"], model["u"]
    model.add(x.sum(axis=0) == 1)
    model.add(x.sum(axis=1) == 1)
    model.add([u[b] >= u[a] + 1 - 7 * (1 - x[a, b]) for a, b in zip(i, j) if b], "order")
    model.add([u[2] <= 1, u[5] <= 2], "early")
    result = gtsp.search(model, rounds=2)
    assert result.cost == pytest.approx(gtsp.solve(model).cost)
    assert gtsp.check(model, [0, 2, 5, 1, 3, 4, 6]) == gtsp.check(instance, [0, 2, 5, 1, 3, 4, 6])
    with pytest.raises(gtsp.TourError, match="whatever the values of the other variables"):
        gtsp.check(model, [0, 1, 2, 3, 5, 4, 6])


def test_a_closed_tour_counts_in_either_direction_and_a_result_has_the_right_one():
    instance = gtsp.Instance.from_points([[0, 0], [2, 0], [2, 1], [0, 1]], range(4), ids=list("abcd"))
    model = gtsp.build(instance, directed=True, start="a")
    model.add(model.travels("b", "a") == 1, "one_way")
    assert gtsp.check(model, list("abcd")) == gtsp.check(model, list("adcb")) == 6
    assert gtsp.search(model, initial=list("abcd"), time_limit=0).tour == gtsp.search(model).tour == (0, 3, 2, 1)
    with pytest.raises(gtsp.TourError, match="the initial tour is not valid: the tour violates row one_way"):
        gtsp.search(model, initial=list("acbd"))


def test_a_target_a_seed_and_a_time_limit(ticking_clock):
    model = with_a_budget("gsec")
    first, second = (gtsp.search(model, rounds=1, seed=5) for _ in range(2))
    assert first.tour == second.tour
    assert gtsp.search(model, target=2 * first.cost).stopped_by == "target"
    assert gtsp.search(model, time_limit=0.2).stopped_by == "time_limit"


def test_rows_that_no_tour_can_satisfy():
    model = gtsp.build(INSTANCE)
    model.add(model.visits(0) >= 2, "twice")
    result = gtsp.search(model, time_limit=60)
    assert result.status == "infeasible" and "twice" in result.message


def test_what_is_refused():
    model = with_a_budget("gsec")
    with pytest.raises(
        gtsp.InputError, match="ga does not support a model's own constraints or objective; only lns does"
    ):
        gtsp.search(model, "ga")
    with pytest.raises(gtsp.InputError, match="threads"):
        gtsp.search(model, threads=2)
    with pytest.raises(gtsp.InputError, match="give start to build"):
        gtsp.search(model, start=0)
    with pytest.raises(gtsp.InputError, match="give open to build"):
        gtsp.check(model, [0], open=True)
    blind = gtsp.Model(INSTANCE)
    blind.add_variables("z", 3)
    with pytest.raises(gtsp.InputError, match="needs an encoder"):
        gtsp.search(blind)


@pytest.mark.parametrize("fleet", [{"vehicles": 3}, {"vehicle_costs": [2 * INSTANCE.costs for _ in range(3)]}])
def test_the_engines_steered_search_takes_a_fleets_flat_tours(fleet):
    variant = {"start": 0, "max_stops": 3} | fleet
    routes = gtsp.search(INSTANCE, rounds=1, **variant).routes
    model = gtsp.build(INSTANCE, "gsec", **variant)
    model.add([model.joins(*route[:2]) == 0 for route in routes])
    run = Run(model.built_for)
    side = SideConstraints(model, run.reduction)
    steered = SteeredSearch(WorkingCosts(run), TourChecker(side, run))
    multipliers = np.zeros(len(side.rows))
    assert steered.steered_weights(multipliers).shape == INSTANCE.costs.shape
    steered.search([sum(routes, ()), sum(routes, (0,))], multipliers, stages=10, patience=10)
    assert run.value == gtsp.solve(model).cost


@pytest.mark.parametrize("seed", range(16))
def test_added_variables_and_families_of_every_kind(seed):
    instance = random_instance(seed, (4, 5), (1, 2))
    variant = [{"start": 0}, {"open": True}, {"start": 0, "vehicles": 2, "max_stops": 3}][seed % 3]
    names = applicable(make_problem(instance, variant))
    model = gtsp.build(instance, names[seed % len(names) if seed % 2 else 0], directed=True, **variant)
    answers = all_answers(instance, **variant)
    rules = add_some(model, answers, seed) if answers else []
    result = gtsp.search(model, rounds=1)
    assert (math.inf if result.cost is None else result.cost) == pytest.approx(least_cost(answers, rules))
    assert not result.routes or all(satisfies(Answer(instance, result.routes, result.closed)) for satisfies in rules)


def test_multipliers_steer_the_moves_away_from_a_violated_row():
    model = gtsp.build(INSTANCE)
    tour = gtsp.search(INSTANCE, rounds=1).tour
    model.add(model.visits(list(tour)).sum() <= 5)
    search = RowSearch(Run(reduce(problem_of(model, {})[0], for_a_model=True)))
    search.data.relax_penalties(1)
    search.rows.adapt_rows(np.array([tour]))
    is_in_the_row = np.isin(np.arange(INSTANCE.n_nodes), tour)
    assert ((search.rows.steered_weights() > search.data.weights) == is_in_the_row | is_in_the_row[:, None]).all()

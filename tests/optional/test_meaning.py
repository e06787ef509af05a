"""What optional clusters mean at the edges, and what the search and the other functions make of them."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import gtsp_mip as gtsp

from ..selections import FLEETS, SINGLE, is_near, optimum, random_case

# A 3-4-5 triangle twice over, and a far cluster.
POINTS = [(0, 0), (3, 4), (6, 8), (0, 10), (60, 80), (61, 80)]
FIELD = gtsp.Instance.from_points(POINTS, list("HPPQRR"), ids=list("abcdef"), metric="EUC_2D")
FLIGHT = {"start": "a", "prizes": {"P": 2, "Q": 3, "R": 50}, "budget": 22}
every_way = pytest.mark.parametrize("name", [None, "gsec", "kara-f1", "single-flow"])


@every_way
def test_nothing_is_worth_visiting(name):
    result = gtsp.solve(FIELD, name, penalties=[0, 0, 0, 0], node_costs=[1] * 6)
    assert (result.status, result.tour, result.cost, result.skipped) == ("optimal", (), 0, (0, 1, 2, 3))


@every_way
def test_only_the_start_is_left(name):
    result = gtsp.solve(FIELD, name, **FLIGHT | {"budget": 9})
    assert (result.status, result.stops, result.cost, result.objective) == ("optimal", ("a",), 0, 0)


@every_way
def test_a_required_cluster_that_does_not_fit(name):
    result = gtsp.solve(FIELD, name, **FLIGHT | {"prizes": {"P": 2, "Q": 3}})
    assert result.status == "infeasible"
    assert name or "cluster R must be visited, but a route through it costs at least 200" in result.message


@every_way
def test_a_further_stop_may_shorten_the_tour(name):
    instance = gtsp.Instance([[0, 1, 50], [1, 0, 1], [1, 50, 0]], [[0], [1], [2]])
    result = gtsp.solve(instance, name, start=0, prizes=[0, 0, 7], budget=3)
    assert (result.tour, result.objective) == ((0, 1, 2), 7)


@every_way
def test_a_precedence_binds_only_if_both_are_visited(name):
    costs = [[0, 9, 99, 1], [1, 0, 99, 9], [99, 99, 0, 99], [9, 1, 99, 0]]
    instance = gtsp.Instance(costs, [[0], [1], [2], [3]])
    variant = {"start": 0, "precedence": [(1, 2), (2, 3)]}
    assert gtsp.solve(instance, name, penalties={2: 5}, **variant).tour == (0, 3, 1)
    assert gtsp.solve(instance, name, penalties={2: 500}, **variant).tour == (0, 1, 2, 3)


@every_way
def test_a_budget_is_met_as_it_was_written(name):
    instance = gtsp.Instance([[0, 0.1], [0.2, 0]], [[0], [1]])
    prizes = [gtsp.solve(instance, name, start=0, prizes=[0, 1], budget=each).objective for each in (0.3, 0.29999999)]
    assert prizes == [1, 0]


@pytest.mark.parametrize("find", [gtsp.solve, gtsp.search])
def test_of_the_tours_with_the_best_prize_a_short_one_is_returned(find):
    instance = gtsp.generate(40, 12, seed=1)
    shortest = gtsp.solve(instance, start=0).cost
    assert find(instance, start=0, prizes=[1] * 12, budget=3 * shortest).cost == shortest


def test_the_summary():
    lines = str(gtsp.solve(FIELD, start="a", penalties={"P": 30, "Q": 1, "R": 7}, node_costs={"b": 2})).splitlines()
    facts = ["cost 20", "travel 10", "node costs 2", "penalties 8", "bound 20 (gap 0.00%)", "tour a, b", "skipped Q, R"]
    assert [" ".join(line.split()) for line in lines[1:8]] == facts
    assert "prize       5" in str(gtsp.solve(FIELD, **FLIGHT))


def test_values_by_position_by_id_and_from_a_series():
    for prizes in ([None, 2, 3, 50], {1: 2, 2: 3, 3: 50}, pd.Series({"H": np.nan, "R": 50, "Q": 3, "P": 2})):
        assert gtsp.solve(FIELD, **FLIGHT | {"prizes": prizes}).objective == 5


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"budget": None}, "prizes need a budget"),
        ({"penalties": [1] * 4}, "one or the other"),
        ({"at_least_one": True}, "at-least-one is not supported with prizes"),
        ({"prizes": [1, 2]}, "2 prizes for 4 clusters"),
        ({"prizes": {"Z": 1}}, "lacks: Z"),
        ({"prizes": [0, -1, 1, 1]}, "prize of cluster P"),
        ({"prizes": True}, "column named prize"),
        ({"budget": -1}, "the budget must be"),
        ({"budget": np.timedelta64(22, "m")}, "the budget must be"),
        ({"prizes": {1, 2, 3, 4}}, "a set has no order"),
        ({"node_costs": {"b": np.inf}}, "cost of node b"),
        ({"formulation": "kara-f2"}, "only gsec, kara-f1, single-flow"),
        ({"formulation": "kara-f1+fans"}, "cut families"),
    ],
)
def test_what_is_refused(keywords, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(FIELD, **FLIGHT | keywords)


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "single-flow"])
def test_a_model_takes_its_own_empty_tour(name):
    model = gtsp.build(FIELD, name, penalties=[1] * 4, node_costs=[9] * 6)
    model.add(model.visits("a") <= 1)
    result = gtsp.solve(model)
    assert (result.tour, gtsp.check(model, result), gtsp.solve(model, warm_start=result).cost) == ((), 4, 4)


def test_a_depot_is_not_visited_if_no_route_leaves():
    for visits, cost in ((0, 3), (1, 12)):
        model = gtsp.build(FIELD, "fleet", start="a", vehicles=2, penalties=[None, 1, 1, 1])
        model.add(model.visits("a") == visits)
        assert gtsp.solve(model).cost == cost


def test_a_fleet_that_can_carry_no_customer():
    variant = {"start": "a", "vehicles": 2, "demands": [0, 9, 9, 9], "capacity": 2, "penalties": {"P": 1}}
    assert "no vehicle can carry cluster Q" in gtsp.solve(FIELD, **variant).message
    assert gtsp.solve(gtsp.build(FIELD, "fleet", **variant)).status == "infeasible"


def test_an_objective_on_more_vehicles_than_could_be_used():
    model = gtsp.build(gtsp.Instance([[0, 2], [3, 0]], [[0], [1]]), "fleet", start=1, vehicles=3, by_vehicle=True)
    model.minimize(model.cost + model.visits(0))
    assert gtsp.solve(model).objective == 6


def test_check_names_the_route_that_is_over_the_budget():
    assert gtsp.check(FIELD, ["a", "d"], **FLIGHT) == 20
    with pytest.raises(gtsp.TourError, match="a, e costs 200, more than the budget of 22"):
        gtsp.check(FIELD, ["a", "e"], **FLIGHT)


def test_repair_drops_what_does_not_fit_and_adds_what_does():
    assert set(gtsp.repair(FIELD, ["a", "e", "c"], **FLIGHT)) == {0, 1, 3}


def test_a_path_between_two_clusters():
    for find in (gtsp.solve, gtsp.search):
        assert find(FIELD, start_cluster="R", end_cluster="P").stops == ("e", "d", "a", "b")
    assert gtsp.repair(FIELD, ["a", "b", "d", "e"], start_cluster="R", end_cluster="P")[::3] == (4, 1)


@pytest.mark.parametrize(("shapes", "clusters", "cases"), [(SINGLE, (2, 5), 40), (FLEETS, (3, 4), 20)])
def test_the_search_is_valid_and_nearly_always_best(shapes, clusters, cases):
    misses = 0
    for seed in range(30, 30 + cases):
        instance, variant = random_case(seed, shapes, clusters)
        result = gtsp.search(instance, rounds=1, **variant)
        if (best := optimum(instance, variant)) is None:
            assert result.cost is None
        else:
            assert gtsp.check(instance, result, **variant) == result.cost
            misses += not is_near(result.objective, best)
    assert misses <= 1


def test_the_search_on_a_published_instance(data):
    instance = gtsp.read(data / "orienteering" / "20kroA100_RND_T40_p2.sop")
    assert gtsp.search(instance, rounds=2).objective == 3894


def test_a_comparison_and_a_study_speak_of_the_prize(tmp_path):
    rows = gtsp.compare(FIELD, ["gsec", "kara-f1", "single-flow"], **FLIGHT | {"budget": 20})
    assert [(row["best_objective"], row["note"]) for row in rows] == [(3, None)] * 3
    assert 3 <= rows[0]["lp_bound"] < rows[1]["lp_bound"]

    model = gtsp.build(FIELD, "kara-f1", **FLIGHT)
    model.add(model.visits("d") == 0)
    assert "optimum, 5: " in gtsp.compare(FIELD, [model], **FLIGHT)[0]["note"]

    records = gtsp.run_study([FIELD], tmp_path / "runs.jsonl", formulations=["gsec"], **FLIGHT)
    assert [(record["objective"], record["skipped"]) for record in records] == [(5, ["R"])]
    again = gtsp.run_study([FIELD], tmp_path / "runs.jsonl", formulations=["gsec"], **FLIGHT | {"prizes": [0, 4, 3, 9]})
    assert again[-1]["objective"] == 7


def test_skipped_clusters_are_pale():
    def brightness(**variant):
        ax = gtsp.plot_tour(gtsp.solve(FIELD, **variant))
        return ax.collections[0].get_facecolor()[:, :3].sum(axis=1)

    assert (brightness(**FLIGHT) > brightness(start="a")).tolist() == [False, False, False, True]


@pytest.mark.parametrize("slow", [9, np.inf])
@pytest.mark.parametrize("variant", [{"budget": 5}, {"budget": 5, "prizes": [None, 1]}, {"penalties": [None, 50]}])
def test_a_route_alone_is_driven_by_the_vehicle_that_solve_chose(slow, variant):
    pair = gtsp.Instance([[0, 1], [1, 0]], [[0], [1]])
    variant = variant | {"start": 0, "vehicles": 2, "vehicle_costs": [[[0, slow], [slow, 0]], pair.costs]}
    result = gtsp.solve(pair, **variant)
    assert (result.cost, result.routes, result.vehicles) == (2, ((0, 1),), (1,))
    assert gtsp.check(pair, result.routes, **variant) == 2
    assert gtsp.solve(pair, warm_start=result.routes, **variant).warm_start.cost == 2
    assert gtsp.repair(pair, result.routes, **variant) == result.routes


def test_the_search_is_not_stuck_on_a_route_just_past_the_budget():
    generator = np.random.default_rng(12)
    count = generator.choice([3, 4, 8, 12])
    instance = gtsp.Instance.from_points(generator.integers(0, 100, (count, 2)), range(count))
    variant = {"start": 0, "vehicles": 2, "prizes": [8, 3, 7, 7, 1, 4, 5, 4], "budget": 174.7312663}
    assert gtsp.search(instance, **variant).objective == gtsp.solve(instance, **variant).objective == 36


def test_prizes_may_be_decimals_and_fractions():
    exact = FLIGHT | {"prizes": {"P": Decimal(2), "Q": Fraction(3), "R": 50}}
    assert gtsp.solve(FIELD, **exact).objective == gtsp.solve(FIELD, **FLIGHT).objective

"""Constraints that combine, against brute force."""

from contextlib import suppress
from itertools import islice, permutations

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations.catalogue import applicable
from gtsp_mip.heuristics import METHODS
from gtsp_mip.problem.making import make_problem

from ..combinations import SHAPES, all_solutions, assert_right, random_problem
from ..soak import sweep

pytestmark = pytest.mark.filterwarnings("ignore:.*in no cluster")
CASES = 40


def five_points(seed):
    return gtsp.Instance.from_points(np.random.default_rng(seed).integers(0, 99, (5, 2)), range(5), metric="EUC_2D")


@pytest.mark.parametrize("shape", SHAPES)
@sweep(range(CASES), first=CASES // 3)
def test_solve(shape, both_ways, seeds):
    for seed in seeds:
        instance, variant = random_problem(seed, shape)
        solutions = all_solutions(instance, variant)
        print(seed, instance.clusters, variant)
        assert_right(gtsp.solve(instance, warm_start=None, **variant), solutions, variant)
        names = applicable(make_problem(instance, variant))
        name = names[seed % len(names)]
        result = gtsp.solve(gtsp.build(instance, name, **variant), warm_start=None)
        assert_right(result, solutions, variant)
        if solutions:
            worst = [route for route in max(solutions, key=solutions.get) if route]
            assert_right(gtsp.solve(instance, name, warm_start=worst, **variant), solutions, variant)


@pytest.mark.parametrize("shape", SHAPES)
def test_check_accepts_just_the_solutions(shape):
    for seed in range(CASES):
        instance, variant = random_problem(seed, shape)
        variant.pop("vehicle_costs", None)  # with which check would choose the drivers
        solutions = all_solutions(instance, variant)
        rng = np.random.default_rng(seed)
        depots = np.resize(variant["start"], 2).tolist() if "vehicles" in variant else [None]
        candidates = list(islice(solutions, 0, None, 1 + len(solutions) // 20))
        for _ in range(60):
            stops = (tuple(rng.permutation(instance.n_nodes)[: rng.integers(5)].tolist()) for _ in depots)
            candidates.append(tuple(own if d is None or not own else (d, *own) for d, own in zip(depots, stops)))
        for routes in filter(any, candidates):
            if any(len(route) > 1 and route[0] == route[-1] for route in routes):
                continue  # which is a way to write a closed route
            if depots == [None] and not variant["open"] and routes[0][0] not in {own[0] for (own,) in solutions}:
                continue  # which check would rotate
            cost = None
            with suppress(gtsp.TourError):
                cost = gtsp.check(instance, routes, **variant)
            assert cost == solutions.get(routes), (seed, routes)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_cluster_is_no_precedence(method):
    instance = gtsp.generate(12, 5, seed=3)
    for variant in ({"open": True}, {"open": False}, {"open": True, "end": instance.clusters[0][0]}):
        variant["start_cluster"] = 3
        result = gtsp.search(instance, method, **variant)
        solutions = all_solutions(instance, variant)
        assert_right(result, solutions, variant, optimal=False)
        assert result.cost == min(solutions.values()) or method not in ("lns", "vns")


def test_a_walk_may_have_a_start_cluster():
    instance = gtsp.Instance([[0, 1, 9], [1, 0, 1], [9, 1, 0]], [[0], [1], [2]])
    result = gtsp.solve(instance, start_cluster=1, open=True, at_least_one=True)
    assert result.cost == 3 and result.tour in ((1, 0, 1, 2), (1, 2, 1, 0))


def test_two_vans_may_stop_at_one_locker_and_the_table_says_for_whom():
    points = [[0, 0], [1, 0], [9, 0], [0, 9]]
    clusters = {"depot": [0], "ann": [1, 2], "bob": [1, 3]}
    instance = gtsp.Instance.from_points(points, clusters, ids=["yard", "locker", "a", "b"])
    fleet = {"start": 0, "vehicles": 2, "demands": [0, 3, 4]}
    result = gtsp.solve(instance, capacity=5, warm_start=None, **fleet)
    assert result.route_stops == (("yard", "locker"),) * 2 and sorted(result.route_loads) == [3, 4]
    assert sorted(result.to_frame()["cluster"]) == ["ann", "bob", "depot", "depot"]
    assert gtsp.check(instance, result.routes, capacity=5, **fleet) == 4
    with pytest.raises(gtsp.TourError, match="carries 7, more than the capacity of 5"):
        gtsp.check(instance, [[0, 1]], capacity=5, **fleet)


def test_an_open_fleet_has_no_way_home_in_its_model():
    instance = five_points(2)
    model = gtsp.build(instance, start=0, vehicles=2, max_stops=2, open=True)
    model.add(model.joins(0, 1) == 0)
    variant = {"start": 0, "vehicles": 2, "max_stops": 2, "open": True}
    solutions = all_solutions(instance, variant)
    allowed = {routes: cost for routes, cost in solutions.items() if all(route[1] != 1 for route in routes)}
    assert_right(gtsp.solve(model), allowed, variant)
    assert str(model.travels(1, 0)) == "0"


def test_precedences_that_no_vehicle_can_serve_are_named():
    result = gtsp.solve(five_points(0), start=0, vehicles=3, max_stops=2, precedence=[(1, 2), (1, 3)])
    assert result.status == "infeasible" and "on one route" in result.message and "1, 2, 3" in result.message


def test_a_pickup_and_its_delivery_share_a_route():
    instance = five_points(4)
    fleet = {"start": 0, "vehicles": 2, "precedence": [(1, 2)]}
    for first, second in permutations((1, 2)):
        with pytest.raises(gtsp.TourError, match="is on another route"):
            gtsp.check(instance, [[0, first, 3], [0, second, 4]], **fleet)
    with pytest.raises(gtsp.TourError, match="comes after it"):
        gtsp.check(instance, [[0, 2, 1], [0, 3, 4]], **fleet)


def test_the_command_takes_a_start_cluster(cli, tmp_path):
    (tmp_path / "line.csv").write_text("id,cluster,x,y\na,west,0,0\nb,middle,1,0\nc,east,3,0\n")
    answer = cli("search", "line.csv", "--method", "ga", "--start-cluster", "middle", "--open", "--json")
    assert (answer["tour"], answer["cost"]) == (["b", "a", "c"], 4)


def test_two_pickups_with_their_deliveries(cli, data):
    inputs = data.parent / "cases" / "inputs"
    fleet = "--depot", "Yard", "--vehicles", 2, "--max-stops", 2, "--precedence", inputs / "pd-order.csv"
    for command in ("solve", "search"):
        assert round(cli(command, inputs / "pd.csv", *fleet, "--json")["cost"], 3) == 34.542


@pytest.mark.parametrize("formulation", ["fleet", "gsec"])
def test_a_fleet_without_customers_stays_at_home(formulation, tmp_path):
    instance = gtsp.Instance([[0, 1], [1, 0]], [[0, 1]])
    model = gtsp.build(instance, formulation, start=0, vehicles=2)
    model.add_variables("z", 1, upper=1)
    model.add(model.visits(0) + model["z"][0] == 0)
    result = gtsp.solve(model)
    assert (result.status, result.cost, gtsp.search(model).cost) == ("optimal", 0, 0)
    for suffix in ("csv", "json", "tour", "xlsx"):
        gtsp.write(result, tmp_path / f"plan.{suffix}")
        assert gtsp.check(model, gtsp.read_tour(tmp_path / f"plan.{suffix}", instance)) == 0


def test_a_fleet_that_must_not_come_back_to_a_shared_node_says_why_it_cannot_be_exported():
    instance = gtsp.Instance(1 - np.eye(4), [[0], [1, 2], [1, 3]])
    model = gtsp.build(instance, "fleet", start=0, vehicles=2, precedence=[(1, 2)])
    with pytest.raises(gtsp.InputError, match="coming back to a node in several clusters"):
        gtsp.to_pulp(model)

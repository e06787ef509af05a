import numpy as np
import pytest

import gtsp_mip as gtsp

from ..oracles import assert_solved, optimum, random_instance
from ..soak import sweep


@pytest.mark.parametrize("warm_start", ["auto", None])
@pytest.mark.parametrize("formulation", [None, "gsec"])
@sweep(range(120), first=64)
def test_matches_the_dynamic_program(formulation, warm_start, both_ways, seeds):
    statuses = set()
    for seed in seeds:
        instance = random_instance(seed)
        result = gtsp.solve(instance, formulation, warm_start=warm_start, seed=seed)
        assert_solved(result, optimum(instance))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize(("name", "cost"), [("11eil51", 174), ("14ft70", 7707), ("39rat195", 854), ("65rbg323", 471)])
@pytest.mark.parametrize("warm_start", ["auto", None])
def test_published_optima(gtsplib, name, cost, warm_start):
    assert_solved(gtsp.solve(gtsplib(name), warm_start=warm_start), cost)


@pytest.mark.parametrize(
    ("formulation", "solver"), [(None, "highs"), ("gsec", "highs"), ("kara-f1", "highs"), ("kara-f1", "cbc")]
)
def test_scale_and_stand_ins_for_missing_arcs_do_not_change_the_tour(formulation, solver):
    for seed in range(3):
        base = random_instance(seed, (6, 6), (2, 3), "forbidden")
        costs = base.costs * 1000 + np.random.default_rng(seed).integers(1000, size=base.costs.shape)  # no ties
        variants = [costs, costs * 1e-6, costs * 1e9, *(np.minimum(costs, big) for big in (999999, 2147483647, 1e30))]
        results = [gtsp.solve(gtsp.Instance(c, base.clusters), formulation, solver=solver) for c in variants]
        assert {result.status for result in results} == {"optimal"}
        assert len({result.tour for result in results}) == 1


def test_the_same_seed_gives_the_same_result():
    instance = gtsp.generate(90, 18, layout="random", seed=2)
    first, second = (gtsp.solve(instance, seed=5) for _ in range(2))
    assert (first.tour, first.nodes, first.warm_start) == (second.tour, second.nodes, second.warm_start)


@pytest.mark.parametrize("formulation", [None, "kara-f1"])
def test_ctrl_c_returns_the_best_so_far(formulation):
    def interrupt(progress):
        if progress.bound is not None:
            raise KeyboardInterrupt

    instance = gtsp.generate(100, 20, layout="random", seed=1)
    result = gtsp.solve(instance, formulation, callback=interrupt)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.bound < result.cost == instance.cost(result.tour)


def test_a_time_limit_gives_a_tour_and_says_so(ticking_clock):
    instance = gtsp.generate(200, 40, layout="random")
    result = gtsp.solve(instance, time_limit=0.3)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.cost == instance.cost(result.tour)


def test_no_time_gives_unknown():
    result = gtsp.solve(gtsp.generate(60), warm_start=None, time_limit=0)
    assert (result.status, result.stopped_by, result.tour, result.gap) == ("unknown", "time_limit", None, None)


def test_a_gap_stops_early_without_claiming_a_proof():
    result = gtsp.solve(gtsp.generate(150, seed=3), gap=0.2)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert 0 < result.gap <= 0.2


def test_a_simple_cause_of_infeasibility_is_named():
    costs = np.ones((4, 4))
    costs[:, 2:] = np.inf
    result = gtsp.solve(gtsp.Instance(costs, [[0], [1], [2, 3]], cluster_ids="abc"))
    assert (result.status, result.message) == ("infeasible", "no arc enters cluster c")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"formulation": "kara"}, "valid names: gsec, kara-2005"),
        ({"solver": "gurobi"}, "valid names: highs, cbc"),
        ({"warm_start": "tabu"}, "valid names: lns, moment"),
        ({"warm_start": [0, 1, 2]}, "warm start is not valid: cluster 2 is visited more than once"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"gap": -1}, "gap"),
        ({"seed": -1}, "seed"),
        ({"strat": 1}, "did you mean start"),
    ],
)
def test_bad_arguments_are_explained(masehian, keywords, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(masehian, **keywords)


def test_the_library_prints_nothing(masehian, capfd):
    for solver in ("highs", "cbc", "pyomo:highs"):
        assert gtsp.solve(masehian, "kara-f1", solver=solver).cost == 61
    assert gtsp.solve(masehian, "gsec").cost == 61
    assert capfd.readouterr() == ("", "")


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(gtsp, name).__doc__ for name in gtsp.__all__)

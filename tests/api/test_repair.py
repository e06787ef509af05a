"""`repair`, results as starts, and whether a solver has accepted one."""

import json
import pickle
import warnings
from itertools import pairwise

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.api import repairing

from .. import combinations
from ..awkward import quietly


@pytest.fixture
def only_nearby(monkeypatch):
    """No search from scratch may stand in for a repair."""
    monkeypatch.setattr(repairing, "_search_from_scratch", lambda run: False)


def edges(*routes):
    return {frozenset(arc) for route in routes for arc in pairwise((*route, route[0]))}


def named(instance, keep):
    """The instance on some of its nodes, in another order, with their old positions as ids."""
    return gtsp.Instance.from_points(instance.points[keep], instance.cluster_of[keep], ids=[f"n{k}" for k in keep])


@pytest.mark.parametrize("shape", combinations.SHAPES)
@pytest.mark.filterwarnings("ignore:no stop of this tour")
def test_any_list_of_nodes_becomes_a_solution_or_there_is_none(shape):
    for seed in range(40):
        with warnings.catch_warnings(action="ignore"):
            instance, variant = combinations.random_problem(seed, shape)
        rng = np.random.default_rng(seed)
        stale = [rng.integers(-1, instance.n_nodes + 2, rng.integers(0, 6)).tolist() for _ in range(1 + seed % 3)]
        solutions = combinations.all_solutions(instance, variant)
        if not solutions:
            with pytest.raises(gtsp.TourError, match=r"could not be repaired: \w"):
                gtsp.repair(instance, stale, **variant)
            continue
        repaired = gtsp.repair(instance, stale, **variant)
        routes = repaired if "vehicles" in variant else (repaired,)
        assert sorted(routes) in [sorted(filter(None, valid)) for valid in solutions]


@pytest.mark.parametrize("variant", [{}, {"start": "n0"}, {"start": "n0", "end": "n99"}, {"open": True}])
def test_clusters_come_and_go_and_the_rest_keeps_its_order(variant, only_nearby):
    whole = gtsp.generate(100, 20, seed=3)
    fixed = set(whole.cluster_of[[0, 99]].tolist())
    gone, new = [cluster for cluster in range(20) if cluster not in fixed][:2]
    before = gtsp.solve(named(whole, np.flatnonzero(whole.cluster_of != new)), **variant)
    changed = named(whole, np.flatnonzero(whole.cluster_of != gone)[::-1])
    tour = gtsp.repair(changed, before, **variant)
    assert gtsp.check(changed, tour, **variant) < 1.1 * gtsp.solve(changed, **variant).cost

    def order(stops):
        clusters = [whole.cluster_of[int(stop[1:])] for stop in stops]
        return [cluster for cluster in clusters if cluster not in (gone, new)]

    assert order(map(changed.label, tour)) == order(before.stops)
    if not variant:
        assert changed.cost(tour) == pytest.approx(
            changed.cost(gtsp.best_nodes(changed, changed.cluster_of[list(tour)]))
        )


def test_it_gets_round_forbidden_arcs_and_restores_precedences(only_nearby):
    instance = gtsp.generate(40, 40, seed=1)
    tour = gtsp.solve(instance, start=0).tour
    costs = instance.costs.copy()
    costs[tour[10], tour[11]] = costs[tour[11], tour[10]] = np.inf
    pair = tuple(instance.cluster_of[[tour[30], tour[25]]])
    for variant in ({}, {"start": 0, "precedence": [pair]}):
        closed_road = gtsp.Instance(costs, instance.clusters)
        repaired = gtsp.repair(closed_road, tour, **variant)
        assert gtsp.check(closed_road, repaired, **variant) < 1.2 * instance.cost(tour)
        assert len(edges(repaired) & edges(tour)) >= 28


def test_it_restores_a_fleets_capacity_and_pairs(only_nearby):
    instance = gtsp.generate(90, 30, seed=2)
    fleet = {"start": 0, "vehicles": 4, "capacity": 9}
    demands = np.ones(30)
    before = gtsp.search(instance, demands=demands, rounds=1, **fleet)
    fullest, other, *_ = sorted(before.routes, key=len, reverse=True)
    demands[instance.cluster_of[fullest[1]]] = 4
    for pairs in (None, [tuple(instance.cluster_of[[fullest[2], other[1]]])]):
        changed = fleet | {"demands": demands, "precedence": pairs}
        with pytest.raises(gtsp.TourError, match="repair"):
            gtsp.search(instance, initial=before, **changed)
        routes = gtsp.repair(instance, before, **changed)
        assert gtsp.check(instance, routes, **changed) < 1.4 * before.cost
        assert len(edges(*routes) & edges(*before.routes)) >= 10


def test_it_restores_a_models_rows(only_nearby):
    instance = gtsp.generate(60, 20, seed=4)
    before = gtsp.solve(instance)
    model = gtsp.build(instance, "gsec")
    model.add(model.visits(list(before.tour[3:5])).sum() == 0)
    with pytest.raises(gtsp.TourError, match="repair"):
        gtsp.solve(model, warm_start=before)
    tour = gtsp.repair(model, before)
    assert not set(tour) & set(before.tour[3:5])
    assert gtsp.solve(model, warm_start=tour).warm_start.cost == gtsp.check(model, tour)


@pytest.mark.parametrize("variant", [{}, {"start": 0, "open": True}, {"start": 0, "end": 23_999}])
def test_a_large_instance_needs_no_matrix(variant):
    whole = gtsp.generate(24_000, 600, layout="grid")
    stale = [cluster[0] for cluster in whole.clusters if not {0, 23_999} & set(cluster)][5:]
    tour = gtsp.repair(whole, stale, **variant)
    assert gtsp.check(whole, tour, **variant) > 0 and "costs" not in vars(whole)


def test_a_walk_is_repaired_by_its_shortest_paths():
    line = np.where(np.abs(np.arange(5)[:, None] - np.arange(5)) == 1, 1, np.inf)
    assert gtsp.repair(quietly(line, [[0], [3]]), [0, 1, 2, 1], at_least_one=True) == (0, 1, 2, 3, 2, 1)


def test_it_says_what_remains_violated():
    two_triangles = np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, np.inf)
    with pytest.raises(gtsp.TourError, match=r"the arc from \d to \d is forbidden; no valid tour exists"):
        gtsp.repair(quietly(two_triangles, range(6)), range(6))
    instance = gtsp.generate(4, 4)
    with pytest.raises(gtsp.TourError, match=r"capacity.*solve can tell"):
        gtsp.repair(gtsp.generate(6, 6), [], start=0, vehicles=2, capacity=5, demands=[2] * 6)
    with pytest.raises(gtsp.InputError, match="no tour to start from: its status is infeasible"):
        gtsp.repair(instance, gtsp.solve(quietly(two_triangles, range(6))))


def test_a_result_is_a_start_by_its_ids():
    whole = gtsp.generate(30, 10)
    before = gtsp.solve(named(whole, np.arange(30)))
    reordered = named(whole, np.arange(30)[::-1])
    assert gtsp.search(reordered, "vns", initial=before, time_limit=0).cost == before.cost
    assert tuple(gtsp.solve(reordered, warm_start=before).warm_start) == ("tour", before.cost)
    without_a_stop = named(whole, np.delete(np.arange(30), before.tour[0]))
    with pytest.raises(gtsp.TourError, match=rf"no node '{before.stops[0]}'.*gtsp_mip\.repair"):
        gtsp.solve(without_a_stop, warm_start=before)


@pytest.mark.parametrize("solver", ["highs", "cbc", "pyomo:highs", "pyomo:cbc"])
def test_a_result_says_that_the_solver_took_its_start(solver, masehian, tmp_path):
    result = gtsp.solve(masehian, "kara-f1", solver=solver)
    assert result.warm_start.accepted is result.to_dict()["warm_start"]["accepted"] is True
    assert pickle.loads(pickle.dumps(result)).warm_start.accepted and result.warm_start == ("lns", 61)
    gtsp.write(result, tmp_path / "best.json")
    assert json.loads((tmp_path / "best.json").read_text())["version"] == 2
    assert gtsp.read_tour(tmp_path / "best.json", masehian) == result.tour


def test_a_start_that_the_solver_refuses_or_never_sees(masehian, monkeypatch):
    assert gtsp.solve(masehian).warm_start.accepted is None
    assert gtsp.solve(masehian, "kara-f1", warm_start=None).to_dict()["warm_start"]["accepted"] is None
    monkeypatch.setattr(gtsp.Model, "encode", lambda model, tour: np.ones(model.n_variables))
    result = gtsp.solve(masehian, "kara-f1")
    assert (result.status, result.warm_start.accepted) == ("optimal", False)
    assert "which the solver refused" in str(result)


def test_a_study_records_it(masehian, tmp_path):
    records = gtsp.run_study([masehian], tmp_path / "runs.jsonl", formulations=["kara-f1"], warm_starts=["lns", None])
    assert [(record["version"], record["warm_start_accepted"]) for record in records] == [(2, True), (2, None)]
    gtsp.write_report(records, tmp_path / "report.md")
    assert "1 of 1" in (tmp_path / "report.md").read_text()


@pytest.mark.parametrize("seed", range(3))
def test_a_stand_in_is_preferred_to_a_forbidden_arc(seed):
    costs = np.full((7, 7), np.inf)
    costs[[0, 0, 1, 1, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 5, 6], [1, 5, 4, 5, 0, 1, 0, 1, 2, 4, 6, 1, 3, 5, 4, 4]] = 1e15
    costs[[0, 5, 5], [6, 2, 6]] = 7, 6, 2
    instance = gtsp.Instance(costs, [[0], [4], [3], [1, 5], [2], [6]])
    fleet = {"start": 0, "vehicles": 3, "capacity": 12, "demands": [0, 5, 3, 5, 2, 4], "open": True}
    routes = gtsp.repair(instance, [[0, 1, 5, 4], [0, 3, 6, 2]], seed=seed, **fleet)
    assert sorted(routes) == [(0, 5, 2), (0, 6, 4, 3)]


def test_a_failure_never_blames_an_end_that_the_tour_has():
    costs = np.full((5, 5), np.inf)
    costs[[0, 0, 1, 1, 2, 3, 3, 3, 4, 4, 4], [1, 4, 0, 3, 0, 1, 2, 4, 0, 1, 2]] = 1
    with pytest.raises(gtsp.TourError, match="the arc from 2 to 1 is forbidden; no valid tour exists"):
        gtsp.repair(gtsp.Instance(costs, [[0, 3], [1, 4], [2]]), [2, 1, 0], start=2, end=0)
    both_ends_shared = gtsp.Instance([[0, np.inf], [7, 0]], [[0, 1], [0, 1]])
    assert "none to its end" in gtsp.solve(both_ends_shared, start=0, end=1).message


def test_what_is_probably_a_mistake(masehian):
    with pytest.warns(gtsp.InputWarning, match="no stop of this tour"):
        gtsp.repair(masehian, ["typo", "nonsense"])
    with pytest.raises(gtsp.TourError, match="read_tour"):
        gtsp.repair(masehian, "best.tour")
    with pytest.raises(gtsp.InputError, match="did you mean initial"):
        gtsp.search(masehian, warm_start=[0])

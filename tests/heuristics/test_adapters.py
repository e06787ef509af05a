"""The search's adapters: against brute force, and each part of them on its own."""

import math

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.local_search.adapters import SearchAdapter, making
from gtsp_mip.local_search.data import SearchData
from gtsp_mip.local_search.fleets.pool import RoutePool
from gtsp_mip.local_search.operators.recreate import insert
from gtsp_mip.local_search.operators.ruin import trial
from gtsp_mip.local_search.penalty import AdaptivePenalty
from gtsp_mip.local_search.rounds import search_for
from gtsp_mip.problem.features import Feature
from gtsp_mip.run.run import Run

from ..combinations import SHAPES, all_solutions, assert_right, random_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*in no cluster")


@pytest.mark.parametrize("shape", SHAPES)
def test_lns_finds_the_optimum_of_combined_constraints(shape):
    for seed in range(25):
        instance, variant = random_problem(seed, shape)
        solutions = all_solutions(instance, variant)
        result = gtsp.search(instance, rounds=1, **variant)
        assert_right(result, solutions, variant, optimal=False)
        assert result.cost == min(solutions.values(), default=None), seed


def pickups(pairs, asymmetric=False, **more):
    instance = gtsp.generate(4 * pairs + 2, 2 * pairs + 1, asymmetric=asymmetric, seed=2)
    precedence = [(k, k + pairs) for k in range(1, pairs + 1)]
    return instance, {"start": instance.clusters[0][0], "vehicles": pairs, "precedence": precedence} | more


def test_a_fleet_with_precedences_has_a_warm_start():
    instance, variant = pickups(3, max_stops=2)
    result = gtsp.solve(instance, **variant)
    assert result.warm_start.cost == result.cost


@pytest.mark.parametrize("asymmetric", [False, True])
@pytest.mark.parametrize("is_fleet", [False, True])
def test_most_trials_satisfy_the_precedences_by_themselves(is_fleet, asymmetric, monkeypatch):
    instance, variant = pickups(12, asymmetric, vehicles=4 if is_fleet else 1)
    run = Run(instance, variant)
    searcher = search_for(run)
    data, tours = searcher.data, np.tile(searcher.best.tour, (8, 1))
    guard, kept = data.allowed_or_old, []

    def counting(new, old):
        kept.extend((guard(new, old) == new).all(axis=1))
        return guard(new, old)

    monkeypatch.setattr(data, "allowed_or_old", counting)
    for _ in range(60):
        tours = trial(data, tours, 0.5, run.rng)
        assert run.reduction.value(data.flat_tour(tours[0])) < math.inf
    assert np.mean(kept) > 0.8


def test_a_pickup_looks_for_room_for_its_delivery_too():
    instance = gtsp.Instance.from_points([[0, 0], [9, 0], [9, 1], [9, 2], [9, 3]], range(5))
    run = Run(instance, {"start": 0, "vehicles": 2, "max_stops": 3, "precedence": [(1, 2), (3, 4)]})
    data = search_for(run).data
    data.relax_penalties(1000)
    tours, _ = insert(data, np.array([[0, 1, 2, 0]]), np.arange(4)[None], np.array([[3, 4]]), 0, run.rng)
    assert tours.tolist() == [[0, 1, 2, 0, 3, 4]]


def test_the_pool_keeps_only_routes_that_satisfy_the_precedences():
    run = Run(gtsp.generate(5, 5), {"start": 0, "vehicles": 2})
    earlier, later = run.reduction.vehicles.customers[:2]
    run = Run(gtsp.generate(5, 5), {"start": 0, "vehicles": 2, "precedence": [(earlier, later)]})
    pool = RoutePool(search_for(run).data, run)
    pool.collect(np.array([[0, 2, 1, 0, 3, 4], [0, 1, 3, 0, 2, 4]]))
    assert pool.best_choice(np.array([2]), math.inf) == []
    pool.collect(np.array([[4, 0, 1, 2, 0, 3]]))
    assert sorted(route.tolist() for route in pool.best_choice(np.array([2]), math.inf)) == [[0, 1, 2], [0, 3, 4]]


def hub_problem(seed):
    """Every way is cheap through node 1, which is in several clusters, and expensive without it."""
    costs = np.random.default_rng(seed).integers(20, 60, (10, 10))
    costs[1, :] = costs[:, 1] = 1
    clusters = [[0], *([1, node] for node in range(2, 6)), *([node] for node in range(6, 10))]
    return gtsp.Instance(costs, clusters)


@pytest.mark.parametrize(
    "variant", [{}, {"start": 0, "precedence": [(1, 5), (5, 2)]}, {"start": 0, "vehicles": 2, "max_stops": 4}]
)
def test_a_route_does_not_come_back_to_a_shared_node(variant):
    instance = hub_problem(0)
    assert gtsp.search(instance, rounds=3, **variant).cost == gtsp.solve(instance, warm_start=None, **variant).cost


def test_an_insertion_keeps_the_copies_of_a_node_in_a_row():
    run = Run(hub_problem(1))
    data = search_for(run).data
    data.relax_penalties(1000)
    kept = np.array([[data.clusters[cluster][0] for cluster in (0, 5, 6, 1, 2)]])
    tours, _ = insert(data, kept, np.arange(5)[None], np.array([[3, 7, 4, 8]]), 0, run.rng)
    assert data.total_penalties(tours) == 0


def test_the_penalty_follows_the_share_of_feasible_chains():
    penalty = AdaptivePenalty(weight=1, most=5)
    penalty.adapt(np.zeros(4))
    assert penalty.weight < 1
    penalty.adapt(np.ones(4), steps=10)
    assert 1 < penalty.weight < 2
    penalty.adapt(np.ones(4), steps=10, urgent=True)
    assert penalty.weight == 5


def test_a_new_soft_constraint_needs_only_its_excess(monkeypatch):
    class OddNodes(SearchAdapter):
        depends_on_nodes = needs_blind_moves = True

        def __init__(self, _, data: SearchData):
            self.penalty = data.new_penalty()

        def excess(self, tours):
            return np.maximum(np.count_nonzero(tours % 2, axis=1, keepdims=True) - 2.0, 0)

    monkeypatch.setitem(making._MAKERS, Feature.FLEET_PRECEDENCE, OddNodes)
    instance = gtsp.Instance.from_points(np.random.default_rng(0).random((20, 2)), np.arange(20) // 2)
    run = Run(instance)
    monkeypatch.setitem(vars(run.problem), "constraints", (Anything(),))
    searcher = search_for(run)
    searcher.round(2)
    model = gtsp.build(instance)
    model.add(model.visits(np.arange(1, 20, 2)).sum() <= 2)
    assert instance.cost(searcher.best.tour) == pytest.approx(gtsp.solve(model).cost)


class Anything:
    """A constraint that leaves the judgement to its adapter."""

    feature = Feature.FLEET_PRECEDENCE

    def violation(self, solution, instance):
        return None

    def completed(self, solution):
        return solution


def test_a_ruin_removes_a_pickup_together_with_its_delivery():
    run = Run(*pickups(6, vehicles=2))
    searcher = search_for(run)
    tours = searcher.best.tour[None]
    (precedences,) = (adapter for adapter in searcher.data.adapters if adapter.is_hard)
    together = 0
    for _ in range(20):
        scores = precedences.removal_scores(tours, run.rng.random(tours.shape) + searcher.data.is_depot[tours], run.rng)
        first, second = searcher.data.cluster_of[tours[0, scores[0].argsort()[:2]]]
        together += abs(first - second) == 6
    assert together > 10

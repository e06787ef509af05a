"""Work and memory stay in step with each count that a user controls. Work is counted, and never timed."""

import pickle
import sys
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array
from scipy.spatial import KDTree

import gtsp_mip as gtsp
from gtsp_mip.api import teams
from gtsp_mip.heuristics.parts.moments import Moments
from gtsp_mip.local_search.annealing import anneal, cooling
from gtsp_mip.local_search.fleets import data as fleet_data
from gtsp_mip.local_search.fleets.partitioning import Partitioning
from gtsp_mip.local_search.fleets.search import FleetSearch
from gtsp_mip.local_search.fleets.together import RoutesTogether
from gtsp_mip.local_search.population import Population
from gtsp_mip.local_search.regions import first_tours
from gtsp_mip.mip.blocks import Variables
from gtsp_mip.problem.assignment import cheapest_assignment
from gtsp_mip.problem.constraints.precedence import as_pairs
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce
from gtsp_mip.problem.reductions.partial_order import PartialOrder
from gtsp_mip.problem.space import metrics, on_demand
from gtsp_mip.run.run import Run


def points(count, axes=2):
    return gtsp.Instance.from_points(np.random.default_rng(0).random((count, axes)), range(count), metric="euclidean")


def calls_in(function):
    """The calls of Python's and C's functions that it makes, once its imports are done."""
    function()
    calls = 0

    def count(_, event, __):
        nonlocal calls
        calls += event in ("call", "c_call")

    sys.setprofile(count)
    try:
        function()
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("own_costs", [False, True])
def test_giving_routes_to_vehicles(own_costs):
    def work(vehicles):
        instance = points(vehicles + 1)
        matrices = [instance.costs * (1 + vehicle / 7) for vehicle in range(vehicles)] if own_costs else None
        problem = make_problem(instance, {"start": 0, "vehicles": vehicles, "vehicle_costs": matrices})
        return calls_in(lambda: problem.solution(tuple((0, stop + 1) for stop in range(vehicles))))

    assert work(100) < 12 * work(10)


def test_the_assignment_is_exact_on_costs_of_any_size():
    rng = np.random.default_rng(1)
    sizes = [0, 1e-300, 0.1, 0.2, 0.3, -7, 1e17, 1e100, np.inf]

    def total(legs, chosen):
        arcs = np.concatenate([route[vehicle] for route, vehicle in zip(legs, chosen)])
        return sum(map(Fraction, arcs)) if np.isfinite(arcs).all() else np.inf

    for _ in range(100):
        legs = [rng.choice(sizes, (5, arcs)) for arcs in rng.integers(2, 5, size=rng.integers(1, 6))]
        chosen = cheapest_assignment(legs)
        assert len(set(chosen)) == len(legs)
        assert total(legs, chosen) == min(total(legs, other) for other in permutations(range(5), len(legs)))


def greedy_length(instance, check=lambda: None):
    problem = reduce(make_problem(instance, {})).matrix_free
    path = first_tours.greedy_path(problem, np.arange(problem.n), np.random.default_rng(0), check)
    assert sorted(path) == list(range(problem.n))
    return problem[path[:-1], path[1:]].sum()


@pytest.mark.parametrize(("axes", "most_ends"), [(8, 2000), (30, 0)])
def test_a_tree_is_asked_less_at_once_on_more_axes(axes, most_ends, monkeypatch):
    class Counted(KDTree):
        def query(self, places, k):
            assert len(places) <= most_ends
            return super().query(places, k)

    monkeypatch.setattr(first_tours, "KDTree", Counted)
    greedy_length(points(1500, axes))


def test_cells_give_nearly_the_greedy_tour_that_a_tree_gives(monkeypatch):
    instance = points(1500, 12)
    by_cells = greedy_length(instance)
    monkeypatch.setattr(first_tours, "tuning", replace(first_tours.tuning, most_tree_axes=12))
    assert by_cells < 1.05 * greedy_length(instance)


def test_many_points_at_one_place_are_joined_in_few_passes():
    checks = []
    assert greedy_length(
        gtsp.Instance.from_points(np.eye(30)[np.arange(2000) % 2], range(2000)), lambda: checks.append(1)
    )
    assert len(checks) < 200


@pytest.fixture
def distances(monkeypatch):
    """Counts those that are computed. Each takes a microsecond on a run's clock, and nothing else takes any time."""
    counted = SimpleNamespace(total=0)
    euclidean = metrics.METRICS["euclidean"]

    def count(a, b):
        costs = euclidean(a, b)
        counted.total += costs.size
        return costs

    monkeypatch.setitem(metrics.METRICS, "euclidean", count)
    monkeypatch.setattr("gtsp_mip.run.run.time", SimpleNamespace(perf_counter=lambda: counted.total / 1e6))
    return counted


@pytest.mark.parametrize(
    ("function", "keywords", "has_a_tour"),
    [
        (gtsp.search, {}, True),
        (gtsp.search, {"method": "ga", "start": 3, "open": True}, True),
        (gtsp.solve, {}, True),
        (gtsp.solve, {"warm_start": None}, False),
        (gtsp.solve, {"start": 0, "precedence": [(1, 2)]}, True),
        (gtsp.search, {"start": 0, "vehicles": 3}, False),
    ],
)
def test_a_limit_ends_the_making_of_a_matrix(function, keywords, has_a_tour, distances, monkeypatch):
    monkeypatch.setattr("gtsp_mip.run.run._FIRST_SOLUTION_SECONDS", 0)
    result = function(points(1000, axes=20), time_limit=0.1, **keywords)
    assert distances.total < 200_000
    assert (result.stopped_by, result.cost is not None) == ("time_limit", has_a_tour)


def test_a_limit_ends_the_copying_of_a_node_in_many_clusters(distances, monkeypatch):
    monkeypatch.setattr("gtsp_mip.run.run._FIRST_SOLUTION_SECONDS", 0)
    instance = gtsp.Instance.from_points(points(50).points, {k: range(k % 31, k % 31 + 20) for k in range(190)})
    assert "rough first tour" in gtsp.search(instance, time_limit=0.1).message
    assert distances.total < 1_300_000  # of 14 million


def test_moments_look_at_the_clock_among_the_distances(distances):
    instance = points(600)
    totals = []
    Moments(instance, instance.costs, check=lambda: totals.append(distances.total))
    assert np.diff([*totals, distances.total]).max() <= on_demand.CACHED_CELLS


def test_moment_scores_only_the_vehicle_that_has_moved():
    instance = points(101)

    def work(vehicles):
        return calls_in(lambda: gtsp.search(instance, "moment", start=0, vehicles=vehicles))

    assert work(100) < 2 * work(10)


@pytest.mark.parametrize("formulation", ["fleet", "gsec"])
def test_encoding_routes_fills_each_block_once(formulation, monkeypatch):
    model = gtsp.build(points(21), formulation, start=0, vehicles=20)
    filled = []
    count = Variables.count
    monkeypatch.setattr(Variables, "count", lambda block, *index: filled.append(block.name) or count(block, *index))
    model.encode([node for stop in range(1, 21) for node in (0, stop)])
    assert filled.count("x") == 1


def test_many_depots_share_one_matrix(monkeypatch):
    monkeypatch.setattr(fleet_data, "_MOST_SEPARATE_WEIGHTS", 0)

    def peak_memory(depots):
        run = Run(points(400), {"start": range(depots)})
        tracemalloc.start()
        try:
            FleetSearch(run, run.reduction.vehicles)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_memory(40) < 2 * peak_memory(4)


@pytest.mark.parametrize("asymmetric", [False, True])
@pytest.mark.parametrize("chains", [Population, RoutesTogether])
def test_a_shared_matrix_weighs_each_route_from_its_own_depot(chains, asymmetric, monkeypatch):
    monkeypatch.setattr(fleet_data, "_MOST_SEPARATE_WEIGHTS", 0)
    instance = gtsp.generate(60, 24, asymmetric=asymmetric, seed=5)
    depots = [instance.clusters[cluster][0] for cluster in (7, 2, 2, 11, 0)]
    run = Run(instance, {"start": depots, "max_stops": 5})
    searcher = FleetSearch(run, run.reduction.vehicles)
    data = searcher.data
    assert len(data.layers) == 1
    costs = []
    tours = searcher._random_tours(1)
    for _ in anneal(chains(data, tours, 8, run.rng), cooling(2, 0.1, 60), run.rng):
        (tour,) = tours
        costs.append(gtsp.check(instance, [data.plain_nodes[route] for route in data.split(tour)], start=depots))
        weight = data.edge_weights(tour).sum() + data.offset * (data.m - 1)
        assert weight * data.unit == pytest.approx(costs[-1], rel=1e-4)
    assert len(set(costs)) > 5


def test_an_order_from_every_pair_keeps_only_the_direct_ones():
    chain = np.random.default_rng(0).permutation(range(1, 30)).tolist()
    order = PartialOrder(30, 0, list(combinations(chain, 2)) * 2)
    assert list(zip(order.earlier, order.later)) == sorted(pairwise(chain))
    assert set(zip(*order.before.nonzero())) == set(combinations(chain, 2))


def test_plain_precedences_take_few_calls_each():
    names = points(100).cluster_names
    pairs = np.array(list(combinations(range(100), 2)))
    assert calls_in(lambda: as_pairs(pairs, names)) < 2 * len(pairs)


def test_helpers_share_one_copy_of_the_instance(monkeypatch):
    pickled = []
    dumps = pickle.dumps
    monkeypatch.setattr(pickle, "dumps", lambda request, *more: pickled.append(request) or dumps(request, *more))
    gtsp.search(points(8), threads=3, rounds=1)
    assert sum(isinstance(request, teams._Assignment) for request in pickled) == 1


@pytest.mark.parametrize("refused", ["addRows", "addCols", "changeColsIntegrality"])
def test_partitioning_has_no_solution_if_highs_refuses_a_part(refused, monkeypatch):
    load = getattr(highspy.Highs, refused)
    monkeypatch.setattr(highspy.Highs, refused, lambda *given: (load(*given), highspy.HighsStatus.kError)[1])
    model = Partitioning(2, [0], [1])
    model.add_routes(np.ones(1), csc_array(np.ones((3, 1))))
    assert not len(model.integer_solution(to_beat=9, most_nodes=9, seconds=np.inf))


@pytest.mark.parametrize("function", [gtsp.search, gtsp.solve])
@pytest.mark.parametrize("variant", [{}, {"start": 0, "open": True}, {"start": 0, "vehicles": 2}])
def test_with_a_tour_at_hand_a_limit_leaves_the_matrix_unmade(function, variant, distances):
    instance = gtsp.Instance.from_points(points(3000).points, np.arange(3000) % 100)
    start = {"initial" if function is gtsp.search else "warm_start": range(100)}
    result = function(instance, time_limit=0.1, **start, **variant)
    assert (result.stopped_by, result.routes) == ("time_limit", (tuple(range(100)),))
    assert distances.total < 1_300_000  # of 9 million

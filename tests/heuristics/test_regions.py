"""The search without a matrix. Most tests make it run on instances that are small enough to solve."""

import os
import pickle
import signal
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gtsp_mip as gtsp
from gtsp_mip import processes
from gtsp_mip.api import teams
from gtsp_mip.local_search.regions import choosing
from gtsp_mip.local_search.regions.large_tour import Exchange, LargeTour
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce
from gtsp_mip.problem.space import clustering
from gtsp_mip.problem.space.metrics import METRICS
from gtsp_mip.study.tasks import checksum

from ..conftest import AMPLE
from ..oracles import length
from ..soak import sweep

pytestmark = pytest.mark.filterwarnings("ignore:these nodes are in no cluster")
ENDS = [{}, {"start": 3}, {"open": True}, {"start": 3, "open": True}, {"end": 10}, {"start": 3, "end": 10}]
KINDS = ["EUC_2D", "great-circle", "strokes", "function", "shared", "few places"]


def uphill(here, there):
    return np.hypot(*(there - here)) + 2 * max(there[1] - here[1], 0)


def of_kind(kind, rng, m=16):
    points = 60 * rng.random((3 * m, 2))
    labels = np.arange(3 * m) % m
    if kind == "strokes":
        return gtsp.Instance.from_strokes(points[:m], points[:m] + rng.normal(0, 9, (m, 2)))
    if kind == "shared":
        return gtsp.Instance.from_points(points, {k: rng.choice(3 * m, 3, replace=False) for k in range(m)})
    if kind == "few places":
        return gtsp.Instance.from_points(points // 20, labels)
    return gtsp.Instance.from_points(points, labels, metric=uphill if kind == "function" else kind)


@pytest.mark.parametrize("kind", KINDS)
@sweep(range(len(ENDS)), first=2)
def test_every_kind_of_problem_comes_near_its_optimum(small_regions, kind, seeds):
    for seed in seeds:
        ends = ENDS[seed]
        instance = of_kind(kind, np.random.default_rng(seed))
        result = gtsp.search(instance, rounds=4, **ends)
        best = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters), **ends).cost
        assert result.cost == pytest.approx(length(instance.costs, result.tour, result.closed))
        assert gtsp.check(instance, result.tour, **ends) == result.cost
        assert best - 1e-9 <= result.cost <= 1.1 * best + 1e-9
        again = gtsp.search(instance, rounds=1, initial=result.tour, **ends)
        assert again.cost <= result.cost


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
def test_few_clusters(small_regions, m):
    for seed, ends in enumerate([{}, {"start": 0}, {"open": True}, {"end": 0}, {"start": 0, "end": 1}][: 3 + m]):
        for kind in ("euclidean", "strokes"):
            instance = of_kind(kind, np.random.default_rng(seed), m)
            ends = ends | {"at_least_one": True} if len(ends) == 2 and kind == "euclidean" else ends
            if len(ends) != 2:
                best = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters), **ends).cost
                assert gtsp.search(instance, rounds=2, **ends).cost == pytest.approx(best)


@pytest.mark.parametrize("kind", ["euclidean", "strokes", "function"])
def test_a_region_prices_each_of_its_tours_as_the_whole_does(kind):
    """So any gain in it is real, and any order of its pieces is a tour."""
    rng = np.random.default_rng(0)
    for ends in ENDS[::2]:
        problem = make_problem(of_kind(kind, rng, 30), ends)
        matrix_free = reduce(problem).matrix_free
        for _ in range(20):
            found = gtsp.search(problem.instance, "insertion", **ends).routes
            stops = np.array(
                [*reduce(problem).inner_stops(problem.solution(found)), *([matrix_free.dummy] if ends else [])]
            )
            stops[2:-2] = rng.permutation(stops[2:-2])
            tour = LargeTour(matrix_free, stops)
            chooser = choosing.Chooser(tour, rng, lambda: None)
            region = chooser.region(next(chooser.sweep(8)))
            dense = region.dense(lambda: None)
            better = gtsp.search(gtsp.Instance(dense.costs, dense.clusters), "nearest-neighbor").tour
            gain = length(dense.costs, dense.tour) - length(dense.costs, better)
            before = tour.length
            if exchange := region.exchange(list(better)):
                assert tour.improve(exchange) or gain < 1e-9
                assert problem.value(problem.solution(matrix_free.routes(tour.stops))) == pytest.approx(tour.length)
                assert tour.length == pytest.approx(before - gain) if gain > 1e-9 else tour.length <= before + 1e-9


def test_exchanges_that_were_found_at_once_never_split_the_tour():
    angles = np.array([0, 1, 5, 4, 3, 2, 6, 7]) * np.pi / 4
    matrix_free = reduce(
        make_problem(gtsp.Instance.from_points(np.c_[np.cos(angles), np.sin(angles)], range(8)), {})
    ).matrix_free
    tour = LargeTour(matrix_free, np.arange(8))
    assert not tour.improve(Exchange([(1, 2), (5, 6)], [(1, 6), (2, 5)]))  # two cycles
    uncross = Exchange([(1, 2), (5, 6)], [(1, 5), (2, 6)])
    assert tour.improve(uncross)
    assert not tour.improve(uncross)  # its arcs are gone
    assert tour.length == pytest.approx(16 * np.sin(np.pi / 8))


def test_large_clusters_offer_some_of_their_nodes(small_regions, monkeypatch):
    monkeypatch.setattr(choosing, "tuning", replace(choosing.tuning, most_nodes=60))
    instance = gtsp.generate(360, 6, layout="grid")
    assert gtsp.search(instance, rounds=12).cost <= 1.01 * gtsp.solve(instance, warm_start=None).cost


@pytest.mark.parametrize("metric", METRICS)
def test_costs_on_demand_are_those_of_the_matrix(metric, monkeypatch):
    rng = np.random.default_rng(1)
    points = rng.uniform(-80, 80, (1200, 3 if metric.endswith("3D") else 2)).round(2)
    lazy, full = (gtsp.Instance.from_points(points, np.arange(1200) % 300, metric=metric) for _ in range(2))
    tour = rng.permutation(300).tolist()
    assert lazy.cost(tour) == pytest.approx(length(full.costs, tour), rel=1e-14)
    assert checksum(lazy) == checksum(gtsp.Instance(full.costs, full.clusters))
    monkeypatch.setattr(clustering, "_WORTH_A_TREE", 0)
    assert clustering.cluster_by_centres(lazy.geometry, 90) == clustering.cluster_by_centres(full.costs, 90)
    assert "costs" not in vars(lazy)
    assert "costs" not in vars(pickle.loads(pickle.dumps(full)))


@pytest.mark.parametrize("layout", ["grid", "strokes"])
def test_no_command_makes_the_matrix(cli, ticking_clock, layout):
    cli("generate", "big.json", "--nodes", 21_000, "--layout", layout)
    tracemalloc.start()
    found = cli("solve", "big.json", "--time-limit", 0, "--start", 0, "--open", "--output", "tour.csv", "--json")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert (found["status"], found["method"], found["bound"], found["solver"]) == ("feasible", "lns", None, None)
    assert "too many for a proof" in found["message"]
    assert cli("check", "big.json", "tour.csv", "--start", 0, "--open", "--json")["cost"] == found["cost"]
    cli("convert", "big.json", "big.gtsp" if layout == "grid" else "again.json")
    cli("plot", "big.json", "big.svg", "--tour", "tour.csv")


def test_what_needs_the_matrix_is_refused_with_its_size(tmp_path, monkeypatch):
    instance = gtsp.generate(25_000, layout="grid")
    monkeypatch.delattr(type(instance.geometry), "__getitem__")  # so no cost is computed before the refusal
    for needed_by, call in {
        "instance.costs": lambda: instance.costs,
        "the method ga": lambda: gtsp.search(instance, "ga"),
        "the method insertion": lambda: gtsp.search(instance, "insertion"),
        "a fleet": lambda: gtsp.search(instance, start=0, vehicles=2),
        "at-least-one on costs that": lambda: gtsp.search(instance, at_least_one=True),
        "a problem with optional clusters": lambda: gtsp.solve(instance, penalties=[1] * instance.n_clusters),
        "a problem with time_windows": lambda: gtsp.search(instance, start=0, time_windows={"1": (0, 9)}),
        "the engine gsec": lambda: gtsp.solve(instance, "gsec"),
        "the formulation kara-f2": lambda: gtsp.solve(instance, "kara-f2", start=0, precedence=[(1, 2)]),
        "a model": lambda: gtsp.build(instance, "kara-f1"),
        "compare": lambda: gtsp.compare(instance),
        "best_tours": lambda: gtsp.best_tours(instance, 2),
        "an .atsp file": lambda: gtsp.write(instance, tmp_path / "a.atsp"),
        "a .pcglns file": lambda: gtsp.write(instance, tmp_path / "a.pcglns"),
    }.items():
        with pytest.raises(gtsp.InputError, match=rf"{needed_by}.* needs .* of 25,000 nodes would take 5\.0 GB"):
            call()
    with pytest.raises(gtsp.InputError, match="limit of 1,000,000"):
        gtsp.Instance.from_points(np.zeros((1_000_001, 1)), [])


def test_a_small_order_among_many_points_is_proven():
    points = np.random.default_rng(0).random((30_000, 2))
    instance = gtsp.Instance.from_points(points, {"a": [7], "b": [29_000], "c": [500]})
    result = gtsp.solve(instance)
    stops = points[[7, 29_000, 500]]
    assert (result.status, result.cost) == ("optimal", pytest.approx(cdist(stops, stops).sum() / 2))


def test_a_warm_start_by_regions_leads_to_a_proof(small_regions):
    instance = of_kind("EUC_2D", np.random.default_rng(3))
    for formulation in (None, "gsec"):
        result = gtsp.solve(instance, formulation, start=3, end=10)
        assert (result.status, result.cost) == ("optimal", gtsp.solve(instance, warm_start=None, start=3, end=10).cost)


def test_ctrl_c_keeps_the_best_tour(small_regions):
    def press(now):
        presses.append(now.cost)
        if len(presses) == 2:
            raise KeyboardInterrupt

    presses = []
    result = gtsp.search(gtsp.generate(300), callback=press, time_limit=AMPLE)
    assert (result.stopped_by, result.cost) == ("interrupt", presses[-1])


@pytest.fixture
def children(monkeypatch):
    """The processes that a search starts. The first is killed as soon as it has been given work."""
    started = []
    send = processes.send_to_all

    def watched_send(receivers, request):
        send(receivers, request)
        for child in receivers:
            if isinstance(request, tuple) and child not in started:
                started.append(child)
                if len(started) == 1:
                    os.kill(child._process.pid, signal.SIGKILL)

    for module in (processes, teams):
        monkeypatch.setattr(module, "send_to_all", watched_send)
    return started


def test_a_worker_that_dies_loses_only_its_region(small_regions, children):
    instance = gtsp.generate(120, 30)
    result = gtsp.search(instance, rounds=4, threads=2)
    assert result.cost <= 1.05 * gtsp.solve(instance, warm_start=None).cost
    assert "worker process died" in result.message
    assert len(children) == 3
    assert not any(child.alive for child in children)


def test_a_large_tour_is_the_same_with_one_process_and_with_two(small_regions):
    instance = gtsp.generate(300, 120)
    assert gtsp.search(instance, rounds=1).tour == gtsp.search(instance, rounds=1, threads=2).tour


def test_helpers_search_a_small_instance_side_by_side(children):
    instance = gtsp.generate(150, 50, layout="random")
    options = {"mode": "published", "generations": 2, "open": True}
    result = gtsp.search(instance, "ga", threads=3, **options)
    seeds = (0, np.random.SeedSequence(0).generate_state(2).item(1))
    assert result.cost == min(gtsp.search(instance, "ga", seed=seed, **options).cost for seed in seeds)
    assert "helper process died" in result.message
    assert not any(child.alive for child in children)

"""Graphs and sparse arrays, which never become a matrix of all their nodes."""

import math
import pickle
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import floyd_warshall

import gtsp_mip as gtsp
from gtsp_mip.problem.reductions.walks import dijkstra
from gtsp_mip.study.tasks import checksum

from ..oracles import all_paths, optimum, same

pytestmark = pytest.mark.filterwarnings("ignore:these nodes are in no cluster")
WEIGHTS = {
    "integer": lambda rng: int(rng.integers(1, 50)),
    "float": lambda rng: rng.uniform(0, 50),
    "decimal": lambda rng: int(rng.integers(0, 500)) / 100,
    "zeros": lambda rng: int(rng.integers(0, 2)),
    "stand-ins": lambda rng: 1e30 if rng.random() < 0.4 else int(rng.integers(1, 50)),
}


def streets(rng, weight, side=10):
    """Some are one-way or missing, and some have a second lane."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(side**2))
    for tail, head in nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).to_directed().edges:
        for _ in range(rng.choice(3, p=[0.12, 0.8, 0.08])):
            graph.add_edge(tail, head, weight=weight(rng))
    return graph


def exact_weight(graph, walk):
    return sum(min(Fraction(lane["weight"]) for lane in graph[tail][head].values()) for tail, head in pairwise(walk))


def best_walk(graph, clusters, start=None, end=None, open=False):
    stops = {node for cluster in clusters for node in cluster} | {start, end} - {None}
    lengths = {
        stop: nx.single_source_dijkstra_path_length(
            graph, stop, weight=lambda a, b, lanes: min(Fraction(lane["weight"]) for lane in lanes.values())
        )
        for stop in stops
    }
    routes = ([stop for stop in (start, *path, end) if stop is not None] for path in all_paths(clusters))
    walks = (route if open or end is not None else route + route[:1] for route in routes)
    return min(sum(lengths[a].get(b, math.inf) for a, b in pairwise(walk)) for walk in walks)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_walks_against_brute_force(kind, monkeypatch):
    for seed, ends in enumerate([{}, {"start": 7}, {"open": True}, {"start": 7, "end": 93}, {"end": 50}] * 2):
        rng = np.random.default_rng(seed)
        if seed == 5:  # from here on, only two trees are kept
            monkeypatch.setattr(dijkstra, "tuning", replace(dijkstra.tuning, kept_entries=200, arcs_between_checks=1))
        graph = streets(rng, WEIGHTS[kind])
        clusters = [rng.choice(100, rng.integers(1, 3), replace=False).tolist() for _ in range(4)]
        instance = gtsp.Instance.from_graph(graph, clusters)
        result = gtsp.solve(instance, "kara-f1" if seed == 3 else None, at_least_one=True, **ends)
        best = best_walk(graph, clusters, **ends)
        assert result.status == ("infeasible" if best == math.inf else "optimal")
        if result.tour is not None:
            cost = exact_weight(graph, result.tour + result.tour[:1] * (result.closed and len(result.tour) > 1))
            assert same(result.cost, float(cost))
            assert cost == best or (kind in ("float", "decimal") and same(float(cost), float(best)))
            assert all(set(cluster) & set(result.tour) for cluster in clusters)
        assert "costs" not in vars(instance)


@pytest.fixture(scope="module")
def ring_road():
    """30,000 junctions in a one-way ring, in which each arc costs 0.5."""
    nodes = np.arange(30_000)
    return csr_array((np.full(len(nodes), 0.5), (nodes, np.roll(nodes, -1))))


def test_nothing_on_a_large_graph_makes_the_matrix(ring_road, tmp_path):
    tracemalloc.start()
    with pytest.warns(gtsp.InputWarning, match="no cluster: 0, 1, 2, 3, 4 and 29991 more"):
        instance = gtsp.Instance(ring_road, {"a": [50], "b": [900, 20_000], "c": [100]})
    path = {"at_least_one": True, "start": 60, "open": True}
    result = gtsp.solve(instance, **path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert (result.status, result.cost, len(result.tour)) == ("optimal", 14_995, 29_991)
    assert str(instance) == "30000 nodes, 3 clusters, asymmetric"

    order = instance.with_clusters([[5], [9], [7, 3]])
    path["start"] = 4
    walk = tuple(range(4, 10))
    assert gtsp.solve(order, "kara-f1", **path).tour == gtsp.search(order, "ga", **path).tour == walk
    assert gtsp.repair(order, [4, 9], **path) == gtsp.best_nodes(order, [0, 2, 1], **path) == walk
    gtsp.write(order, tmp_path / "ring.json")
    for copy in (gtsp.read(tmp_path / "ring.json"), pickle.loads(pickle.dumps(order))):
        assert (checksum(copy), gtsp.check(copy, walk, **path)) == (checksum(order), 2.5)
    assert checksum(gtsp.Instance(2 * ring_road, order.clusters)) != checksum(order)
    gtsp.plot_tour(order, walk, **path)
    with pytest.raises(gtsp.FileError, match=r"graph of 30,000 nodes .* write a \.json"):
        gtsp.write(order, tmp_path / "ring.csv")


def test_what_a_large_graph_cannot_do_is_named(ring_road):
    instance = gtsp.Instance(ring_road, [[5], [9], [7, 3]])
    downhill = gtsp.Instance(ring_road - coo_array(([0.7], ([0], [1])), ring_road.shape), instance.clusters)
    for cause, call in {
        "^a model needs": lambda: gtsp.build(instance, at_least_one=True),
        "^give --at-least-one": lambda: gtsp.build(instance),
        "^a problem with service_times needs": lambda: gtsp.solve(instance, service_times={"5": 1}),
        "^at-least-one with negative costs needs": lambda: gtsp.solve(downhill, at_least_one=True),
        "limit of 1,000,000": lambda: gtsp.Instance(csr_array((1_000_001, 1_000_001)), [[0]]),
    }.items():
        with pytest.raises(gtsp.InputError, match=cause):
            call()


def test_junctions_without_at_least_one_say_so_first():
    wheel = nx.wheel_graph(7)
    for clusters, status in (
        ([[1], [3], [5]], "infeasible"),
        ([[1], [2], [3], [4]], "infeasible"),
        ([[1], [2]], "optimal"),
    ):
        instance = gtsp.Instance.from_graph(wheel, clusters, weight=None)
        result = gtsp.solve(instance)
        assert (result.status, result.message[:19]) == (status, "give --at-least-one")
        assert gtsp.solve(instance, at_least_one=True).message == ""
    apart = instance.with_clusters([[1], [3], [5]])
    for function in (gtsp.check, gtsp.repair):
        with pytest.raises(gtsp.TourError, match=r"^give --at-least-one"):
            function(apart, [1, 3, 5])
    for call in (lambda: gtsp.best_tours(apart, 2), lambda: gtsp.compare(instance, "kara-f1")):
        with pytest.warns(gtsp.InputWarning, match="^give --at-least-one"):
            call()
    assert "does not go with this problem" in gtsp.solve(instance, start=1, vehicles=2).message
    assert gtsp.solve(gtsp.Instance.from_graph(nx.complete_graph(5), [[1], [2]], weight=None)).message == ""


def test_a_small_graph_keeps_its_matrix_and_its_checksum():
    graph = nx.MultiGraph([(0, 1, {"weight": 4}), (0, 1, {"weight": 0}), (1, 1, {"weight": 9}), (2, 1, {"weight": 2})])
    matrix = [[np.inf, 0, np.inf], [0, 9, 2], [np.inf, 2, np.inf]]
    instance = gtsp.Instance.from_graph(graph, [[0], [1, 2]])
    assert checksum(instance) == checksum(gtsp.Instance(matrix, instance.clusters))
    assert (instance.costs.tolist(), instance.symmetric) == (matrix, True)
    graph.add_edge(0, 1, weight=np.nan)
    with pytest.raises(gtsp.InputError, match="from node 0 to node 1 is NaN"):
        gtsp.Instance.from_graph(graph, [[0], [1, 2]])


def test_few_stops_in_a_full_matrix_need_only_their_own_paths(monkeypatch):
    costs = np.random.default_rng(0).integers(1, 1000, (300, 300))
    instance = gtsp.Instance(costs, [[3], [70, 80], [200]])
    expected = optimum(gtsp.Instance(floyd_warshall(costs), instance.clusters))
    monkeypatch.delattr("gtsp_mip.problem.reductions.walks.FloydWarshall")
    assert gtsp.solve(instance, at_least_one=True).cost == expected


@pytest.mark.parametrize("saved", [float, str])
def test_a_graph_as_osmnx_makes_it(saved, tmp_path):
    """With `str`, as NetworkX reads it back from GraphML."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    ids = [4_000_000_000 + k for k in range(4)]
    graph.add_nodes_from((node, {"x": saved(8.5 + k / 1000), "y": saved(47.3)}) for k, node in enumerate(ids))
    for tail, head in pairwise(ids):
        for arc in ((tail, head), (head, tail)):
            graph.add_edge(*arc, osmid=[1, 2], oneway=False, length=saved(75.5), travel_time=saved(9))
    nearest = np.array(ids)
    for clusters in (nearest[[0, 3]], {"home": nearest[0], "shop": nearest[3]}, [nearest[:1], nearest[[3, 3]]]):
        result = gtsp.solve(gtsp.Instance.from_graph(graph, clusters), at_least_one=True, start=str(ids[0]))
        assert (result.cost, result.stops) == (453, (*ids, ids[2], ids[1]))
    assert gtsp.solve(gtsp.Instance.from_graph(graph, clusters, "travel_time"), at_least_one=True).cost == 54
    gtsp.write(result, tmp_path / "walk.geojson")
    assert "[8.501, 47.3]" in (tmp_path / "walk.geojson").read_text()
    with pytest.warns(gtsp.InputWarning, match="no place for the points"):
        gtsp.write(result.instance, tmp_path / "streets.csv")
    assert gtsp.read(tmp_path / "streets.csv").costs[0, 1] == 75.5


def test_a_node_of_a_grid_may_stand_for_its_cluster():
    grid = gtsp.Instance.from_graph(nx.grid_2d_graph(4, 4), {"a": (0, 0), "b": [(3, 3), (2, 1)]}, weight=None)
    assert grid.clusters == ((0,), (15, 9))

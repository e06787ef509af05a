"""DataFrames, sparse arrays, graphs, strokes and names, with the real libraries."""

import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import gtsp_mip as gtsp

from ..oracles import all_paths, assert_solved, optimum

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

NAMES = ["yard", "mill", "weir", "kiln", "quay"]
COSTS = [[0, 2, 9, 4, 7], [2, 0, 1, 8, 3], [9, 1, 0, 3, 6], [4, 8, 3, 0, 1], [7, 3, 6, 1, 0]]
LABELS = ["home", "north", "north", "south", "south"]
CLUSTERS = ((0,), (1, 2), (3, 4))
FRAME = pd.DataFrame(COSTS, NAMES, NAMES)
STOPS = pd.DataFrame({"name": NAMES, "cluster": LABELS, "x": [0, 3, 8, 0, 9.125], "y": [0, 4, 1, 4, 9]})


@pytest.fixture
def town():
    return gtsp.Instance(FRAME, LABELS)


@pytest.mark.parametrize(
    "clusters",
    [
        {"home": "yard", "north": ["mill", "weir"], "south": {"quay", "kiln"}},
        {"home": [0], "north": ["mill", 2], "south": np.array([3, 4])},
        LABELS,
        pd.Categorical(LABELS),
        pd.Series(LABELS),
        pd.Series(LABELS, NAMES),
        pd.Series(LABELS, NAMES).iloc[[0, 1, 3, 2, 4]],
        dict(zip(NAMES, LABELS)),
        STOPS.groupby("cluster")["name"].apply(list),
        STOPS.set_index("name").groupby("cluster").groups,
    ],
)
def test_clusters_in_every_form(clusters):
    instance = gtsp.Instance(FRAME, clusters)
    assert (instance.ids, instance.clusters) == (tuple(NAMES), CLUSTERS)
    assert instance.cluster_ids == ("home", "north", "south")


def test_whole_numbers_stay_positions_where_ids_are_numbers():
    numbered = pd.DataFrame(COSTS, [4, 17, 0, 30, 1], [4, 17, 0, 30, 1])
    instance = gtsp.Instance(numbered, [["4"], ["17", "0"], [3, 4]])
    assert (instance.clusters, instance.node(17), instance.node("0")) == (CLUSTERS, 1, 2)
    assert gtsp.solve(instance, start=4).stops[0] == 1
    assert gtsp.solve(instance, start="4").stops[0] == 4
    with pytest.raises(gtsp.InputError, match='the id 17 is written "17"'):
        gtsp.solve(instance, start=17)
    shuffled = pd.Series(LABELS, numbered.index).iloc[[0, 1, 3, 2, 4]]
    assert gtsp.Instance(numbered, shuffled).clusters == CLUSTERS


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.lil_array, sparse.dok_array])
def test_what_a_sparse_array_lacks_is_forbidden_and_a_stored_zero_is_free(kind):
    ring = sparse.coo_array(([5, 0, 7], ([0, 1, 2], [1, 2, 0])), shape=(3, 3))
    instance = gtsp.Instance(kind(ring), "abc")
    assert (instance.cost([0, 1, 2]), instance.costs[1, 0]) == (12, np.inf)


def test_none_is_no_arc():
    assert gtsp.solve(gtsp.Instance([[None, 1, None], [None, None, 2], [4, None, 0]], "abc")).cost == 7


def test_text_is_an_id_everywhere(town):
    result = gtsp.solve(town, start="weir", end="quay")
    assert (result.stops, result.cost) == (("weir", "yard", "quay"), 16)
    assert gtsp.check(town, result.stops, start="weir", end="quay") == 16
    assert gtsp.check(town, ["yard", 1, "quay", "yard"]) == town.cost(np.array(["yard", "mill", "quay", "yard"])) == 12
    assert gtsp.solve(town, warm_start=["yard", "weir", "kiln", "yard"]).warm_start.cost == 16
    assert gtsp.search(town, initial=["yard", "mill", "quay"], rounds=1).cost == 12
    ordered = gtsp.solve(town, start_cluster="home", precedence=[("south", "north")])
    assert ordered.stops == ("yard", "quay", "mill")
    assert gtsp.best_nodes(town, ["home", "north", 2]) == (0, 1, 4)
    fleet = {"start": "yard", "vehicles": 2, "max_stops": 1}
    assert gtsp.check(town, [["yard", "mill", "yard"], ["yard", "kiln"]], **fleet) == 12
    assert gtsp.solve(town, start=["yard", "quay"]).route_stops == (("yard", "mill"),)
    model = gtsp.build(town)
    model.add(model.visits(["mill", 3]).sum() + model.joins("yard", "weir") == 1)
    model.add(model.visits("mill") == 0)
    assert set(gtsp.solve(model).stops) == {"yard", "weir", "quay"}


def test_a_wrong_name_gets_the_nearest(town):
    with pytest.raises(gtsp.InputError, match=r"no node 'Mil' \(did you mean mill\?\)"):
        gtsp.solve(town, start="Mil")
    with pytest.raises(gtsp.TourError, match="no node 'key'"):
        gtsp.check(town, ["yard", "mill", "key"])
    with pytest.raises(gtsp.InputError, match=r"no cluster 'nort' \(did you mean north"):
        gtsp.solve(town, start=0, precedence=[("nort", "south")])


@pytest.mark.parametrize(
    ("call", "wrong", "right"),
    [
        (gtsp.solve, "timelimit", "time_limit"),
        (gtsp.solve, "depot", "start"),
        (gtsp.search, "time_limt", "time_limit"),
        (gtsp.search, "round", "rounds"),
        (gtsp.search, "vehicle", "vehicles"),
        (gtsp.build, "direct", "directed"),
        (gtsp.compare, "formulation", "formulations"),
        (gtsp.read, "column", "columns"),
        (gtsp.Instance, "id", "ids"),
        (gtsp.Instance.from_points, "metrics", "metric"),
        (gtsp.generate, "cluster", "clusters"),
    ],
)
def test_a_misspelt_keyword_gets_the_nearest(town, call, wrong, right):
    with pytest.raises(gtsp.InputError, match=rf"'{wrong}' \(did you mean {right}\?\)") as caught:
        call(town, **{wrong: 1})
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    ("metric", "theirs"), [("manhattan", "cityblock"), ("chebyshev", "chebyshev"), (None, "euclidean")]
)
def test_points_of_any_dimension(metric, theirs, tmp_path):
    joints = np.random.default_rng(0).normal(size=(9, 6))
    instance = gtsp.Instance.from_points(joints, "aaabbbccc", metric=metric)
    assert instance.costs == pytest.approx(cdist(joints, joints, theirs), rel=1e-14)
    gtsp.write(instance, tmp_path / "joints.json")
    assert (gtsp.read(tmp_path / "joints.json").costs == instance.costs).all()


def test_a_function_as_the_metric_may_be_one_way_and_forbid_arcs():
    def uphill(here, there):
        return None if there[0] - here[0] > 5 else max(there[0] - here[0], 0)

    instance = gtsp.Instance.from_points([[0], [4], [8]], "abc", metric=uphill)
    assert (instance.costs.tolist(), instance.metric) == ([[0, 4, np.inf], [0, 0, 4], [0, 0, 0]], None)
    assert gtsp.solve(instance).tour == (0, 1, 2)


def test_a_frame_of_points_brings_its_names_and_is_matched_with_its_labels():
    stops = STOPS.set_index("name")
    instance = gtsp.Instance.from_points(stops[["x", "y"]], stops["cluster"].sort_index())
    assert (instance.ids, instance.clusters) == (tuple(NAMES), CLUSTERS)


def test_strokes():
    starts, ends = np.random.default_rng(1).random((2, 5, 2))
    instance = gtsp.Instance.from_strokes(starts, ends, ids="abcde")
    ways = [[(a, b), (b, a)] for a, b in zip(starts, ends)]
    least = min(sum(np.linalg.norm(path[k][1] - path[k + 1][0]) for k in range(4)) for path in all_paths(ways))
    assert_solved(gtsp.solve(instance, open=True), least)
    assert instance.ids[:3] == ("a", "a reversed", "b")
    with pytest.raises(gtsp.InputError, match=r"shape \(5, 2\), and the ends \(4, 2\)"):
        gtsp.Instance.from_strokes(starts, ends[1:])


def test_a_road_graph_with_junctions():
    roads = nx.grid_2d_graph(12, 12)
    for edge, length in zip(roads.edges, np.random.default_rng(2).integers(1, 9, roads.number_of_edges())):
        roads.edges[edge]["length"] = length
    groups = {"depot": [(0, 0)], "a": [(3, 9), (11, 2)], "b": [(7, 7), (1, 11)], "c": [(10, 10)]}
    with pytest.warns(gtsp.InputWarning, match=r"in no cluster: \(0, 1\), .* more\."):
        instance = gtsp.Instance.from_graph(roads, groups, weight="length")
    stops = [node for group in groups.values() for node in group]
    lengths = [[nx.shortest_path_length(roads, a, b, "length") for b in stops] for a in stops]
    result = gtsp.solve(instance, start=(0, 0), at_least_one=True)
    assert_solved(result, optimum(gtsp.Instance(lengths, "daabbc")))
    nodes = list(roads)
    assert nx.path_weight(roads, [nodes[k] for k in (*result.tour, 0)], "length") == result.cost
    assert "at-least-one" in gtsp.solve(instance).message


@pytest.mark.parametrize(
    "frame",
    [
        STOPS,
        STOPS.set_index("name"),
        STOPS.set_index(["cluster", "name"]),
        STOPS.set_index("name").rename_axis(None),
        STOPS.set_axis([7, 3, 9, 11, 5]),
        STOPS.convert_dtypes(),
    ],
)
def test_read_takes_a_frame_of_points(frame):
    for decimal in (None, ","):
        instance = gtsp.read(frame, decimal=decimal)
        assert (instance.ids, instance.clusters) == (tuple(NAMES), CLUSTERS)
        assert instance.points.tolist() == STOPS[["x", "y"]].to_numpy().tolist()


def test_read_takes_frames_of_costs_and_of_clusters():
    arcs = FRAME.stack().rename_axis(["origin", "destination"]).rename("minutes").reset_index()
    pivoted = arcs[arcs.origin != arcs.destination].pivot(index="origin", columns="destination")
    for costs in (FRAME, FRAME[sorted(NAMES)], FRAME.reset_index(), arcs, pivoted):
        for clusters in (STOPS[["name", "cluster"]], dict(zip(NAMES, LABELS))):
            assert gtsp.solve(gtsp.read(costs, clusters=clusters)).cost == 12
    timed = arcs.assign(minutes=pd.to_timedelta(arcs.minutes, unit="min"))
    assert gtsp.solve(gtsp.read(timed, clusters=STOPS)).cost == 720
    assert gtsp.read(pd.DataFrame(COSTS), clusters=LABELS).costs.tolist() == COSTS


@pytest.mark.parametrize("stream", [io.StringIO, lambda text: io.BytesIO(text.encode("utf-16"))])
def test_read_takes_file_objects_and_leaves_them_open(stream):
    file = stream(STOPS.to_csv(index=False))
    instance = gtsp.read(file)
    assert (instance.clusters, file.closed) == (CLUSTERS, False)
    assert gtsp.read_tour(stream("yard\nweir\nquay\n"), instance) == (0, 2, 4)
    file.close()
    with pytest.raises(gtsp.FileError, match="the file object: cannot be read"):
        gtsp.read(file)


def test_a_result_as_a_frame(town):
    path = gtsp.solve(town, start="weir", end="quay").to_frame()
    assert path.to_dict("list") == {
        "route": [1, 1, 1],
        "stop": [1, 2, 3],
        "id": ["weir", "yard", "quay"],
        "cluster": ["north", "home", "south"],
        "leg_cost": [9, 7, 0],
    }
    fleet = gtsp.solve(town, start=0, max_stops=1, vehicle_costs=[FRAME, 10 * FRAME]).to_frame()
    assert fleet.groupby("route").leg_cost.sum().tolist() == [8, 40]
    assert gtsp.solve(town, start=0, max_stops=1).to_frame().empty


def test_optional_libraries_are_not_imported():
    script = """import sys, io, gtsp_mip as gtsp
print(gtsp.solve(gtsp.read(io.StringIO("cluster,x,y\\na,0,0\\nb,3,4\\n"))).cost)
one_way = gtsp.Instance([[0, 1], [None, 0]], "ab")
print(gtsp.search(one_way).status, {"pandas", "networkx", "openpyxl"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "10.0\ninfeasible set()\n"

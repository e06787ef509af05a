"""Frames, masks, durations and graphs, with the real libraries."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gtsp_mip as gtsp

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

COSTS = np.array([[0, 15, 27], [14, 0, 38], [29, 36, 0.0]])
EACH_ALONE = [[0], [1], [2]]
WITHOUT_ONE = np.where(COSTS == 27, np.inf, COSTS)


def frame(labels=("yard", "dock", "hall")):
    return pd.DataFrame(COSTS, index=list(labels), columns=list(labels))


def costs_of(values, **keywords):
    return gtsp.Instance(values, EACH_ALONE, **keywords).costs.tolist()


def test_a_frame_is_aligned_by_its_labels():
    assert costs_of(frame().sort_index(axis=1)) == COSTS.tolist()
    assert costs_of(frame([30, 10, 20]).rename(columns=str).sort_index(axis=1)) == COSTS.tolist()
    assert costs_of(frame([0, 1, 2])[[2, 0, 1]]) == COSTS.tolist()
    assert costs_of(frame().sort_index(), ids=["yard", "dock", "hall"]) == COSTS.tolist()
    assert costs_of(frame().reset_index(drop=True)) == COSTS.tolist()


def test_a_vehicles_frame_is_put_in_the_instances_order():
    instance = gtsp.Instance(frame(), EACH_ALONE)
    assert gtsp.check(instance, [[0, 1, 2]], start=0, vehicle_costs=[frame().sort_index().iloc[[1, 0, 2]]]) == 82
    assert gtsp.check(instance, [[0, 1, 2]], start=0, vehicle_costs=[frame().iloc[[0, 2, 1]]]) == 82


def test_labels_that_disagree_are_named():
    with pytest.raises(gtsp.InputError, match="only the rows have dock, and only the columns have Dock"):
        costs_of(frame().rename(columns={"dock": "Dock"}))
    with pytest.raises(gtsp.InputError, match="repeated"):
        costs_of(pd.DataFrame(COSTS, index=list("aab"), columns=list("aba")))


def durations():
    values = (COSTS * 1000).astype("timedelta64[ms]")
    values[0, 2] = np.timedelta64("NaT", "ms")
    return values


@pytest.mark.parametrize(
    "values",
    [
        np.ma.masked_equal(COSTS, 27),
        np.ma.masked_invalid(np.where(COSTS == 27, np.nan, COSTS)),
        list(np.ma.masked_equal(COSTS.astype(int), 27)),
        pd.DataFrame(COSTS).astype("Int64").mask(COSTS == 27),
        durations(),
        pd.DataFrame(durations()),
        [[pd.NaT if cost == 27 else datetime.timedelta(seconds=cost) for cost in row] for row in COSTS],
    ],
    ids=range(7),
)
def test_masks_and_nat_forbid_an_arc(values):
    assert costs_of(values) == WITHOUT_ONE.tolist()


@pytest.mark.parametrize("junk", [np.nan, -np.inf, 1e300, None, "-"])
def test_the_diagonal_may_hold_anything(junk):
    rows = [[junk if cost == 0 else cost for cost in row] for row in COSTS.tolist()]
    assert costs_of(rows) == costs_of(pd.DataFrame(rows)) == COSTS.tolist()


def test_dates_and_masked_points_are_refused():
    with pytest.raises(gtsp.InputError, match="dates"):
        costs_of(COSTS.astype(int).astype("datetime64[s]"))
    with pytest.raises(gtsp.InputError, match="point 1"):
        gtsp.Instance.from_points(np.ma.masked_equal([[0, 0], [1, 9]], 9), "ab")


def test_degrees_are_not_taken_for_a_plane_in_silence():
    places = pd.DataFrame({"Lon": [0, 90], "Lat": [60, 60]})
    with pytest.warns(gtsp.InputWarning, match='metric="great-circle"'):
        assert gtsp.Instance.from_points(places, "ab").costs[0, 1] == 90
    assert gtsp.Instance.from_points(places, "ab", metric="euclidean").costs[0, 1] == 90
    arc = gtsp.Instance.from_points(places, "ab", metric="great-circle").costs[0, 1]
    assert arc == pytest.approx(6371.0088 * np.arccos(0.75))


@pytest.mark.parametrize("weighted", [False, True])
def test_a_graphs_missing_edges_are_not_free(weighted):
    graph, weight = nx.cycle_graph("abcdefgh"), "weight" if weighted else None
    nx.set_edge_attributes(graph, {edge: k + 2 for k, edge in enumerate(graph.edges)}, "weight")
    with pytest.warns(gtsp.InputWarning, match="from_graph"):
        gtsp.Instance(nx.to_numpy_array(graph, weight=weight), [[v] for v in range(8)])
    result = gtsp.solve(gtsp.Instance.from_graph(graph, {v.upper(): [v] for v in graph}, weight))
    assert (result.cost, "".join(result.stops)) == (44 if weighted else 8, "abcdefgh")


def test_directed_and_parallel_edges():
    graph = nx.MultiDiGraph([(5, 7, {"km": 4}), (5, 7, {"km": 2}), (7, 5, {"km": 0})])
    assert gtsp.Instance.from_graph(graph, [[5], [7]], "km").cost([0, 1]) == 2
    with pytest.raises(gtsp.InputError, match="from 5 to 7 has no 'weight'"):
        gtsp.Instance.from_graph(graph, [[5], [7]])
    with pytest.raises(gtsp.InputError, match="no node 6"):
        gtsp.Instance.from_graph(graph, [[5], [6]], "km")


def test_a_triangle_or_a_code_in_an_array_gets_a_warning():
    for costs, words in ((np.triu(COSTS), "undirected=True"), (np.where(COSTS == 27, -1, COSTS), "missing=-1")):
        with pytest.warns(gtsp.InputWarning, match=words):
            assert costs_of(costs) == costs.tolist()

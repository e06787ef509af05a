"""Tables of streets, and the matrices of pgRouting and Valhalla."""

import io
import json

import numpy as np
import pytest

import gtsp_mip as gtsp

pytestmark = pytest.mark.filterwarnings("error", "ignore:these nodes are in no cluster")
INF = np.inf
BOTH_WAYS = {"columns": {"reverse_cost": "reverse_cost"}, "clusters": "each"}
WAYS = "gid,source,target,cost,reverse_cost\n1,7,8,4,5\n2,8,9,3,-1\n3,7,9,-6.5,6.5\n4,8,7,2,-1\n"
TIMES = [[0, 60, None], [70, 0, 30], [20, 90, 0]]
PLACES = [{"lat": 47.0 + k, "lon": 8.0} for k in range(3)]


def read(text, **keywords):
    return gtsp.read(io.StringIO(text if isinstance(text, str) else json.dumps(text)), **keywords)


def verbose(times=TIMES):
    matrix = [
        [{"from_index": i, "to_index": j, "time": time, "distance": time and time / 100} for j, time in enumerate(row)]
        for i, row in enumerate(times)
    ]
    return {"sources_to_targets": matrix, "sources": PLACES, "targets": PLACES, "units": "kilometers"}


def concise(times=TIMES):
    distances = [[time and time / 100 for time in row] for row in times]
    return {"sources_to_targets": {"durations": times, "distances": distances}, "algorithm": "costmatrix"}


@pytest.mark.parametrize("missing", [None, -1])
def test_reverse_costs(missing):
    """Of the two streets from 8 to 7 the shorter counts, and no negative cost is a street."""
    assert read(WAYS, missing=missing, **BOTH_WAYS).costs.tolist() == [[INF, 4, INF], [2, INF, 3], [6.5, INF, INF]]


def test_reverse_costs_count_only_when_they_are_named():
    with pytest.warns(gtsp.InputWarning, match="give --column reverse_cost=reverse_cost"):
        assert read(WAYS, clusters="each").costs[2, 0] == INF
    with pytest.warns(gtsp.InputWarning, match="line 3: beside a reverse cost, a negative cost such as -2 means no"):
        read(WAYS.replace("3,-1", "3,-2"), **BOTH_WAYS)
    with pytest.raises(gtsp.FileError, match="line 2: 'x' is not a number"):
        read(WAYS.replace("4,5", "4,x"), **BOTH_WAYS)
    with pytest.raises(gtsp.FileError, match="line 2: this row ends before its 'reverse_cost'"):
        read(WAYS.replace("4,5", "4"), **BOTH_WAYS)


def test_a_reverse_cost_goes_with_the_cost_in_its_unit():
    ways = "source,target,cost,reverse_cost,cost_s,reverse_cost_s\n1,2,0.1,0.1,7,8\n"
    with pytest.warns(gtsp.InputWarning, match="give --column reverse_cost=reverse_cost_s"):
        read(ways, clusters="each", columns={"cost": "cost_s"})
    with pytest.warns(gtsp.InputWarning, match="taken from 'reverse_cost', and not from 'reverse_cost_s'"):
        read(ways, clusters="each", columns={"cost": "cost_s", "reverse_cost": "reverse_cost"})
    assert read(ways, clusters="each", columns={"cost": "cost_s", "reverse_cost": "reverse_cost_s"}).cost([0, 1]) == 15


def test_parallel_streets_need_an_id():
    streets = "u,v,key,length\n1,2,0,9\n2,1,0,9\n1,2,1,4\n1,2,2,-1\n"
    assert read(streets, clusters="each", missing=-1).costs[0, 1] == 4
    with pytest.raises(gtsp.FileError, match=r"line 4: this arc is listed again with another cost than in line 2\."):
        read(streets.replace("key", "note"), clusters="each")


def test_an_id_may_be_a_float_in_one_column():
    instance = read("start_vid,end_vid,agg_cost\n7,1e+05,3\n100000,7.0,4\n", clusters="each")
    assert (instance.ids, instance.cost([0, 1])) == ((7, 100_000), 7)


def test_a_large_table_of_arcs_stays_sparse():
    chain = "source,target,cost\n" + "".join(f"n{k},n{k + 1},2\n" for k in range(21_000))
    stops = {"a": ["n5"], "b": ["n20995"]}
    with pytest.warns(gtsp.InputWarning, match="give --undirected"):
        read(chain, clusters=stops)
    instance = read(chain + "n0,n9,-1\n", clusters=stops, undirected=True, missing=-1)
    assert (instance.symmetric, gtsp.solve(instance, at_least_one=True).cost) == (True, 4 * 20_990)


def test_undirected_refuses_two_costs_on_a_sparse_graph():
    with pytest.raises(gtsp.FileError, match="from a to b it is 1, and back it is 2"):
        read("from,to,cost\na,b,1\nb,a,2\nb,c,1\nc,d,1\n", clusters="each", undirected=True)


@pytest.mark.parametrize("form", [verbose, concise])
def test_valhalla(form, tmp_path):
    instance = read(form(), clusters="each")
    assert instance.costs.tolist() == [[0, 60, INF], [70, 0, 30], [20, 90, 0]]
    assert instance.points is None if form is concise else instance.points[1].tolist() == [8, 48]
    by_distance = read(form(), clusters="each", columns={"cost": "distance"})
    (tmp_path / "times.json").write_text(json.dumps(form()))
    day = gtsp.solve(by_distance, start=0, travel_times=tmp_path / "times.json")
    assert (day.cost, day.route_times) == (pytest.approx(1.1), ((0, 60, 90),))


def test_valhallas_entries_go_by_their_indices():
    reply = verbose()
    reply["sources_to_targets"] = [row[::-1] for row in reply["sources_to_targets"][::-1]]
    reply["sources"] = [PLACES]
    assert np.array_equal(read(reply, clusters="each").costs, read(concise(), clusters="each").costs)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (verbose(TIMES[:2]), "2 sources, and source 0 has 3 targets"),
        (concise(TIMES[:1]), "1 sources, and source 0 has 3 targets"),
        (verbose() | {"targets": PLACES[::-1]}, "the sources and the targets differ at place 0"),
        (concise([[0, -1], [1, 0]]), "the time from 0 to 1 must be a number of at least 0"),
        ({"sources_to_targets": [[{"time": 0, "to_index": 4}]]}, "index 4, which must be a number from 0 to 0"),
        ({"sources_to_targets": [[{"time": 0, "to_index": 0}] * 2] * 2}, "so is an earlier entry"),
        ({"sources_to_targets": [[3]]}, 'must be an object with a "time"'),
        ({"sources_to_targets": {"distances": [[0]]}}, 'must hold "durations"'),
        ({"sources_to_targets": 7}, "must have a list for each source"),
        ({"sources_to_targets": []}, "at least one node"),
        ({"error_code": 154, "error": "Path distance exceeds the limit"}, "failed: 154 Path distance"),
    ],
)
def test_faulty_replies(reply, cause):
    with pytest.raises(gtsp.FileError, match=cause):
        read(reply, clusters="each")


def test_a_concise_reply_for_other_targets_gets_a_warning():
    with pytest.warns(gtsp.InputWarning, match="some way apart for k = 1"):
        read(concise([[0, 5], [5, 8]]), clusters="each")


@pytest.mark.parametrize(
    ("command", "cost"),
    [
        ("pgr-matrix.csv --clusters pgr-sets.csv", 16),
        (
            "pgr-edges.csv --clusters pgr-sets.csv --start 1 --at-least-one --missing -1 "
            "--column reverse_cost=reverse_cost",
            16,
        ),
        ("valhalla.json --clusters valhalla-sets.csv", 631),
        ("valhalla-slim.json --clusters valhalla-sets.csv", 631),
        ("oneway.csv --start home --open", 11.476),
    ],
)
def test_the_shared_cases(data, cli, command, cost):
    folder = data.parent / "cases" / "inputs"
    found = cli("solve", *(folder / word if "." in word else word for word in command.split()), "--json")
    assert (found["status"], found["cost"]) == ("optimal", pytest.approx(cost, abs=5e-4))

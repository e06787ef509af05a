"""Prizes, penalties and node costs in tables, orienteering files, our JSON, and on the command line."""

import io
import json

import pytest

import gtsp_mip as gtsp

TABLE = """id,cluster,x,y,prize,penalty,node_cost
a,H,0,0,,,
b,P,3,4,2,30,2
c,P,6,8,,,0
d,Q,0,10,3,1,0
e,R,60,80,50,7,0
"""
SETS = """NAME: three
TYPE: TSP
DIMENSION: 4
TMAX: 10
SETS: 3
EDGE_WEIGHT_TYPE: CEIL_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 0 10
GTSP_SET_SECTION: set_id set_profit id-vertex-list
0 0 1
1 5 2 3
2 9 4
"""
OPLIB = """TYPE : OP
DIMENSION : 3
COST_LIMIT : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 0 10
NODE_SCORE_SECTION
1 1
2 5
3 9
DEPOT_SECTION
1
-1
EOF
"""
pytestmark = pytest.mark.filterwarnings("ignore:the column .* is not used")


def read(text, **options):
    return gtsp.read(io.StringIO(text), **options)


def test_a_column_counts_only_when_it_is_asked_for():
    instance = read(TABLE)
    with pytest.warns(gtsp.InputWarning) as caught:
        assert gtsp.solve(instance, start="a").skipped == ()
    assert [str(each.message).rpartition(" ")[2] for each in caught] == ["--node-costs", "--penalties", "--budget"]
    assert gtsp.solve(instance, start="a", budget=20).objective == 3
    assert gtsp.solve(instance, start="a", penalties=True).cost == 18
    assert gtsp.solve(instance, start="a", penalties=True, node_costs=True).cost == 20


def test_columns_beside_a_matrix_and_under_other_titles():
    stops = io.StringIO("id,cluster,gain\na,H,\nb,P,2\nc,Q,3")
    instance = read(",a,b,c\na,0,1,5\nb,1,0,5\nc,5,5,0", clusters=stops, columns={"prize": "gain"})
    assert [gtsp.solve(instance, start="a", budget=budget).objective for budget in (2, 10, 11)] == [2, 3, 5]


@pytest.mark.parametrize(
    ("cell", "words"), [("9", "prize 9 here, and 2 above"), ("-1", "at least 0"), ("much", "much")]
)
def test_a_faulty_column_is_an_error_only_when_it_is_asked_for(cell, words):
    instance = read(TABLE.replace("c,P,6,8,", f"c,P,6,8,{cell}"))
    assert gtsp.solve(instance).status == "optimal"
    with pytest.raises(gtsp.FileError, match=f"line 4.*{words}"):
        gtsp.solve(instance, start="a", budget=20)


def test_columns_of_a_table_without_clusters():
    table = "id,x,y,prize,node_cost\nhome,0,0,,\na,3,4,2,1\nb,0,10,3,"
    assert gtsp.solve(read(table, clusters="each"), start="home", budget=10, node_costs=True).objective == 0
    assert gtsp.solve(read(table, clusters="each"), start="home", budget=10).objective == 2
    with pytest.warns(gtsp.InputWarning, match="'prize' is not used.*--clusters each"):
        assert gtsp.solve(read(table, clusters=["H", "P", "P"]), node_costs=True).cost == 11


def test_other_clusters_do_not_lose_the_prizes_in_silence():
    with pytest.warns(gtsp.InputWarning, match="has no p") as caught:
        read(TABLE).with_clusters([[0], [1, 2]])
    assert len(caught) == 2


def test_set_orienteering_files():
    assert gtsp.solve(read(SETS)).objective == 5
    path = gtsp.solve(read(SETS.replace("SETS: 3", "SETS: 3\nSTART_SET: 0\nEND_SET: 2")))
    assert (path.stops, path.objective, path.closed) == ((1, 4), 9, False)
    assert gtsp.solve(read(OPLIB)).objective == 6


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (SETS, "TMAX: 10", "TMAX: soon", "line 4.*TMAX must be a number"),
        (SETS, "2 9 4", "2 -9 4", "line 15.*at least 0"),
        (SETS, "2 9 4", "2 9", "line 15.*at least one node"),
        (SETS, "SETS: 3", "SETS: 3\nEND_SET: 7", "no such set"),
        (SETS, "SETS: 3", "SETS: 3\nCAPACITY: 7", "CAPACITY is not supported"),
        (OPLIB, "3 9\n", "", "2 scores for 3 nodes"),
        (OPLIB, "3 9\n", "2 9\n", "given twice"),
        (OPLIB, "COST_LIMIT : 10\n", "", "needs one budget"),
    ],
    ids=range(8),
)
def test_faulty_orienteering_files(text, old, new, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(text.replace(old, new))


def test_both_kinds_of_sop_file_are_told_apart(data):
    assert "budget" in gtsp.read(data / "wild" / "set-orienteering.sop").problem
    assert "budget" not in gtsp.read(data / "wild" / "sequential-ordering.sop").problem
    dubins = gtsp.read(data / "orienteering" / "tsiligirides_problem_2_budget_20_r_50_s_04.sop")
    assert gtsp.solve(dubins).objective == 175


@pytest.mark.parametrize(
    "variant",
    [
        {"start": "a", "budget": 20, "node_costs": True},
        {"start_cluster": "H", "end_cluster": "Q", "penalties": True},
        {"start": "a", "vehicles": 2, "prizes": [None, 1.5, None, 2], "budget": 20},
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_our_json_holds_it_all(tmp_path, variant):
    instance = read(TABLE)
    gtsp.write(instance, tmp_path / "own.json", **variant)
    written = json.loads((tmp_path / "own.json").read_text())
    expected, result = gtsp.solve(instance, **variant), gtsp.solve(gtsp.read(tmp_path / "own.json"))
    assert (written["version"], result.objective, result.skipped) == (3, expected.objective, expected.skipped)
    with pytest.raises(gtsp.FileError, match='needs "version": 3'):
        read(json.dumps(written | {"version": 2}))
    with pytest.raises(gtsp.FileError, match=r"write \.json"):
        gtsp.write(instance, tmp_path / "own.gtsp", **variant)


@pytest.mark.parametrize("suffix", ["json", "csv", "tour", "xlsx"])
@pytest.mark.parametrize("ends", [{}, {"start": "a"}, {"start": "a", "vehicles": 2}])
def test_a_result_that_visits_nothing_is_read_back(tmp_path, suffix, ends):
    instance = read(TABLE)
    variant = {"penalties": [0, 1, 1, 1], "node_costs": [5] * 5, **ends}
    result = gtsp.solve(instance, **variant)
    gtsp.write(result, tmp_path / f"tour.{suffix}")
    assert gtsp.check(instance, gtsp.read_tour(tmp_path / f"tour.{suffix}", instance), **variant) == result.cost


def test_the_commands(cli, tmp_path):
    (tmp_path / "field.csv").write_text(TABLE)
    flight = "field.csv", "--start", "a", "--budget", 22
    answer = cli("solve", *flight, "--json", "--output", "best.json")
    assert (answer["objective"], answer["sense"], answer["skipped"]) == (5, "maximize", ["R"])
    assert cli("check", flight[0], "best.json", *flight[1:], "--json")["objective"] == 5
    assert "budget of 20" in cli("check", "field.csv", "best.json", "--start", "a", "--budget", 20, code=3)
    assert cli("search", "field.csv", "--start", "a", "--penalties", "--node-costs", "--json")["cost"] == 20
    assert cli("solve", "field.csv", "--start", "e", "--end-cluster", "P", "--json")["tour"][-1] == "b"
    assert cli("solve", "field.csv", "--start", "a").count("--penalties") == 1

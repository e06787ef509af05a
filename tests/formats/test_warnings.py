"""Input that is valid but probably not what was meant keeps its meaning, and gets a warning and an option."""

import io
import json
import re

import numpy as np
import pytest

import gtsp_mip as gtsp

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

FULL = np.array([[0, 4, 9, 7], [4, 0, 3, 8], [9, 3, 0, 5], [7, 8, 5, 0.0]])
OFF_DIAGONAL = ~np.eye(4, dtype=bool)
HALVES = {
    "edges once": "from,to,cost\n1,2,4\n1,3,9\n4,1,7\n2,3,3\n2,4,8\n3,4,5\n",
    "blank below": ",1,2,3,4\n1,0,4,9,7\n2,,0,3,8\n3,,,0,5\n4,,,,0\n",
    "zeros below": "0,4,9,7\n0,0,3,8\n0,0,0,5\n0,0,0,0\n",
    "zeros above": "DIMENSION: 4\nEDGE_WEIGHT_SECTION\n0 0 0 0\n4 0 0 0\n9 3 0 0\n7 8 5 0\n",
}


@pytest.mark.parametrize("name", HALVES)
def test_half_of_the_costs(read, name):
    with pytest.warns(gtsp.InputWarning, match="file: .*--undirected") as caught:
        assert not read(HALVES[name], clusters=4).symmetric
    assert caught[0].filename.endswith("conftest.py")  # the caller's line, not one of the package's
    assert (read(HALVES[name], clusters=4, undirected=True).costs == FULL)[OFF_DIAGONAL].all()


def test_undirected_refuses_two_costs_for_a_pair(read):
    with pytest.raises(gtsp.FileError, match="from a to b it is 1, and back it is 2"):
        read("from,to,cost\na,b,1\nb,a,2\n", clusters=2, undirected=True)


@pytest.mark.parametrize("code", [-1, -999])
def test_a_code_for_no_road(read, code):
    table = f"0,4,{code},7\n4,0,3,8\n9,3,0,5\n7,{code}.0,5,0\n"
    with pytest.warns(gtsp.InputWarning, match=f"--missing {code}"):
        assert read(table, clusters=4).costs[0, 2] == code
    for missing in (code, str(code)):
        assert np.argwhere(np.isinf(read(table, clusters=4, missing=missing).costs)).tolist() == [[0, 2], [3, 1]]


def test_a_word_for_no_road(read):
    assert read("0,none,2\n1,0,None\n3,4,0\n", clusters=3, missing="none").cost([0, 2, 1]) == 7
    assert read("from,to,cost\na,b,1\nb,a,?\na,a,-\n", clusters=2, missing="?").costs[1, 0] == np.inf


@pytest.mark.parametrize(
    "content",
    [
        "from,to,cost\na,b,1\nb,c,2\nc,d,3\nd,a,4\n",  # a one-way ring
        "0,4,,7\n5,0,3,8\n9,3,0,5\n7,8,6,0\n",  # one one-way street
        "0,4,-1,7\n4,0,-3,8\n9,3,0,5\n7,8,5,0\n",  # gains
        "0,1,-1,2\n0,0,2,1\n-1,2,0,0\n1,1,2,0\n",  # scores
        "-1,4,9,7\n5,-1,3,8\n9,3,-1,5\n7,8,5,-1\n",
        "0,4,9,7\n0,0,3,8\n0,3,0,5\n0,8,5,0\n",  # a free return
        "0,0,9,9\n0,0,9,9\n9,9,0,0\n9,9,0,0\n",  # two stops at each of two places
        "0,0,1e9,5\n1e9,0,0,0\n0,1e9,0,1e9\n7,0,0,0\n",  # free arcs beside stand-ins
        "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_SECTION\n0 4 9\n0 0 3\n0 0 0\n",
    ],
    ids=range(9),
)
def test_no_warning_where_the_pattern_is_plainly_meant(read, content):
    assert read(content, clusters=3).n_clusters == 3


def test_a_symmetric_matrix_without_a_diagonal_does_not_lose_a_node_in_silence(read):
    assert read("-,4,9\n4,-,3\n9,3,-\n", clusters=2).n_nodes == 3
    assert read(",4.5,9\n4.5,,3\n9,3,\n", clusters=2).n_nodes == 3
    assert read("id,4,9\n4,,3\n9,3,\n", clusters=2).ids == (4, 9)
    with pytest.warns(gtsp.InputWarning, match="taken as ids"):
        assert read(",4,9\n4,,3\n9,3,\n", clusters=2).ids == (4, 9)


def test_x_and_y_are_flat_unless_a_metric_says_otherwise(read):
    table = "id,cluster,x,y\nhome,a,20,70\neast,b,21,70\nnorth,b,20,70.5\n"
    assert gtsp.solve(read(table)).stops == ("home", "north")
    on_earth = gtsp.solve(read(table, metric="great-circle"))
    assert (on_earth.stops, on_earth.cost) == (("home", "east"), pytest.approx(2 * 111.195 * 0.34202, rel=1e-4))
    with pytest.raises(gtsp.FileError, match="line 4: y is out of range"):
        read(table.replace("70.5", "91"), metric="great-circle")
    with pytest.raises(gtsp.FileError, match="--metric does not apply"):
        read(HALVES["edges once"], clusters=2, metric="great-circle")


def test_the_command_warns_on_standard_error_and_takes_the_options(cli, tmp_path):
    (tmp_path / "a.csv").write_text("0,4,-1,7\n,0,3,8\n,,0,5\n,,,0\n")
    assert "\nwarning: a.csv: -1 is" in cli("convert", "a.csv", "a.json", "--clusters", 4)
    cli("convert", "a.csv", "a.json", "--clusters", 4, "--missing", -1, "--undirected")
    assert gtsp.solve(gtsp.read(tmp_path / "a.json")).cost == 19


@pytest.mark.parametrize(
    ("title", "subject"),
    [
        ("time_window", "time windows"),
        *[(title, "service times") for title in ("dwell_s", "duration")],
        *[(title, "penalties") for title in ("is_optional", "drop_penalty")],
        *[(title, "prizes") for title in ("reward", "Profit")],
        *[(title, "directions") for title in ("reversed", "oneway", "Direction")],
        ("visit_cost", "costs at the nodes"),
    ],
)
def test_a_column_that_would_change_the_problem(read, title, subject):
    words = f"{re.escape(repr(title))} is not used, so no {subject}"
    for table in (f"id,cluster,x,y,{title}\na,p,0,0,1\nb,q,3,4,1", f"id,x1,y1,x2,y2,{title}\na,0,0,3,4,1"):
        with pytest.warns(gtsp.InputWarning, match=words):
            read(table)
    with pytest.warns(gtsp.InputWarning, match=words):
        read("id,x,y\na,0,0\nb,3,4", clusters=io.StringIO(f"id,cluster,{title}\na,p,1\nb,q,1"))
    assert read(f"id,{title},x,y\na,p,0,0\nb,q,3,4", columns={"cluster": title}).n_clusters == 2


@pytest.mark.parametrize("cell", ["1", "Mon-Fri"])
@pytest.mark.parametrize(
    ("title", "keyword"),
    [
        *[(title, "time_windows") for title in ("opens", "TW_end", "Due date", "readyTime")],
        *[(title, "service_times") for title in ("service", "Service time (min)")],
    ],
)
def test_a_column_of_times_that_the_problem_does_not_ask_for(read, title, keyword, cell):
    instances = [
        read(f"id,cluster,x,y,{title}\na,p,0,0,{cell}\nb,q,3,4,{cell}"),
        read(f"id,x1,y1,x2,y2,{title}\na,0,0,3,4,{cell}"),
        read("id,x,y\na,0,0\nb,3,4", clusters=io.StringIO(f"id,cluster,{title}\na,p,{cell}\nb,q,{cell}")),
    ]
    for instance in instances:
        with pytest.warns(gtsp.InputWarning, match=f"not used: give {keyword}=True"):
            assert gtsp.solve(instance).status == "optimal"


def test_other_columns_get_no_warning(read):
    read("id,cluster,x,y,notes,service_area,reopened,phone\na,p,0,0,,1,1,1\nb,q,3,4,,1,1,1")


def test_a_cost_for_the_way_back_gets_one_warning_that_names_its_option(read):
    with pytest.warns(gtsp.InputWarning) as caught:
        read("source,target,cost,reverse_cost\n1,2,4,5\n2,3,4,-1\n1,3,2,2\n", clusters="each")
    (message,) = (str(each.message) for each in caught)
    assert "'reverse_cost' is not used" in message and "--column reverse_cost=reverse_cost" in message


def test_demands_without_a_column_of_clusters(read):
    with pytest.warns(gtsp.InputWarning, match="'demand' is not used"):
        instance = read("x,y,demand\n0,0,0\n3,4,1", clusters=[[0], [1]])
    with pytest.raises(gtsp.InputError, match="in a table with the column of clusters"):
        gtsp.solve(instance, start=0, capacity=1)
    assert gtsp.solve(read("x,y,demand\n0,0,0\n3,4,1", clusters="each"), start=0, capacity=1).route_loads == (1,)


def test_a_matrix_from_pgrouting(read):
    assert read("start_vid,end_vid,agg_cost\n8,5,2\n5,8,3\n", clusters="each").cost(["8", "5"]) == 5


def test_osrms_estimates_get_a_warning(read):
    reply = {"code": "Ok", "durations": [[0, 5], [6, 0]], "fallback_speed_cells": []}
    read(json.dumps(reply), clusters="each")
    with pytest.warns(gtsp.InputWarning, match=r"straight-line estimates: \[0, 1\]"):
        read(json.dumps(reply | {"fallback_speed_cells": [[0, 1]]}), clusters="each")


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"durations": [[0], [5]], "sources": [{}, {}], "destinations": [{}]}, "differ in number, 2 and 1"),
        ({"durations": [[0, 5, 6], [5, 0, 7]]}, "only some of the sources"),
        ({"type": "FeatureCollection", "features": []}, "GeoJSON FeatureCollection"),
        ({"rows": [{"elements": []}]}, "its keys are 'rows'$"),
        ({"legs": [[0, 1], [1, 0]]}, "--column cost=legs"),
    ],
)
def test_json_is_refused_by_its_true_cause(read, reply, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(json.dumps(reply), clusters="each")


def test_rounding_that_a_file_seems_not_to_mean(read):
    tiny = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 0.25\n"
    with pytest.warns(gtsp.InputWarning, match="changes these short distances much.*--metric euclidean"):
        assert read(tiny, clusters="each").cost([0, 1]) == 0
    assert read(tiny, clusters="each", metric="EUC_2D").cost([0, 1]) == 0
    assert read(tiny, clusters="each", metric="euclidean").cost([0, 1]) == 0.5
    with pytest.raises(gtsp.FileError, match="--metric does not apply"):
        read(tiny, clusters="each", metric="great-circle")
    wide = tiny.replace("0.25", "90.25")
    read(wide, clusters="each")
    with pytest.warns(gtsp.InputWarning, match="PyVRP"):
        read(f"CAPACITY: 1\n{wide}DEMAND_SECTION\n1 0\n2 1\n")


def test_a_cost_merged_across_columns_holds_for_each(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["", "a", "b", "c"], ["a", 0, 5], ["b", 1, 0, 2], ["c", 3, 4, 0]):
        book.active.append(row)
    book.active.merge_cells("C2:D2")
    book.save(tmp_path / "merged.xlsx")
    assert gtsp.read(tmp_path / "merged.xlsx", clusters="each").costs[0].tolist() == [0, 5, 5]


def test_a_column_of_clusters_among_coordinates():
    import pandas as pd

    frame = pd.DataFrame({"x": [0, 1], "y": [2, 3], "cluster": [1, 2]})
    with pytest.warns(gtsp.InputWarning, match="'cluster' is taken as a coordinate"):
        gtsp.Instance.from_points(frame, frame["cluster"])

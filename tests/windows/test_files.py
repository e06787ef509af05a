"""Times and unequal vans in tables, in other people's formats, in ours, and on the command line."""

import datetime
import io
import json

import openpyxl
import pandas as pd
import pytest

import gtsp_mip as gtsp

HEADER = "id,cluster,x,y,opens,closes,service (s)\n"
TABLE = HEADER + "depot,depot,0,0,08:00,09:00,\nhome,A,600,0,8:30,08:40,0:05\nshop,A,60,0,,08:00:30,\nb,B,300,0,,,60\n"
DAY = {"start": "depot", "time_windows": True}
TSPTW = "3\n0 2 5.5\n2 0 3\n4 3 0\n0 30\n9 12\n0 6\n# a remark\n"
VRP = """TYPE : CVRPTW
DIMENSION : 4
VEHICLES : 2
SERVICE_TIME : 1
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 0 4
4 30 0
DEMAND_SECTION
1 0
2 5
3 2
4 1
CAPACITY_SECTION
1 2
2 9
TIME_WINDOW_SECTION
1 0 100
2 0 3
3 0 8
4 0 100
PRIZE_SECTION
1 0
2 0
3 0
4 20
DEPOT_SECTION
1
-1
"""
ROAMING = """TYPE:\tVRPRDL
DIMENSION:\t3
CAPACITY:\t9
TIME_HORIZON:\t20
NUM_CUSTOMERS:\t2
EDGE_WEIGHT_SECTION
0 1 4
1 0 4
4 4 0
EDGE_TRAVEL_TIME_SECTION
0 11 2
11 0 2
2 20 0
TIME_WINDOW_SECTION
1 0 99
2 0 99
3 0 99
CLUSTER_SECTION
1 1
2 2 3
DEMAND_SECTION
1 0
2 5
DEPOT_SECTION
1
"""


def read(text, **keywords):
    return gtsp.read(io.StringIO(text), **keywords)


def assert_is_the_day(instance):
    result = gtsp.solve(instance, **DAY | {"precedence": [("B", "A")]})
    assert (result.stops, result.route_times) == (("depot", "b", "home"), ((28800, 29100, 30600),))
    assert result.to_frame()["departure"].tolist() == ["08:00", "08:06", "08:35"]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";"),
        TABLE.replace("8:30", "8:30 AM").replace("09:00", "9am").replace("0:05", "0 days 00:05:00"),
        TABLE.replace("opens,closes,service (s)", "TW Start,Due Time,Service (min)").replace(",,,60", ",,,1"),
    ],
)
def test_clock_times_in_a_table(text):
    assert_is_the_day(read(text))


def test_typed_cells_of_a_workbook_and_a_frame(tmp_path):
    rows = [
        HEADER.strip().split(","),
        ["depot", "depot", 0, 0, datetime.time(8), datetime.time(9), None],
        ["home", "A", 600, 0, datetime.time(8, 30), "08:40", datetime.timedelta(minutes=5)],
        ["shop", "A", 60, 0, None, datetime.time(8, 0, 30), None],
        ["b", "B", 300, 0, None, None, 60],
    ]
    book = openpyxl.Workbook()
    for row in [["A title"], [], *([None, *row] for row in rows)]:
        book.active.append(row)
    book.save(tmp_path / "day.xlsx")
    assert_is_the_day(gtsp.read(tmp_path / "day.xlsx"))
    assert_is_the_day(gtsp.read(pd.DataFrame(rows[1:], columns=rows[0])))


def test_columns_beside_a_matrix_and_by_other_titles():
    stops = io.StringIO("id,cluster,ab,bis\nb,B,7,8\na,A,,\n")
    instance = read(",a,b\na,0,2\nb,2,0\n", clusters=stops, columns={"opens": "ab", "closes": "bis"})
    assert gtsp.solve(instance, start="a", time_windows=True).route_times == ((0, 7),)


def test_the_columns_count_only_when_asked():
    with pytest.warns(gtsp.InputWarning, match="opens and closes are not used: give time_windows=True"):
        assert gtsp.solve(read(TABLE.replace("8:30", "soon"))).cost == 600
    with pytest.warns(gtsp.InputWarning, match="service is not used: give service_times=True"):
        gtsp.solve(read("id,cluster,x,y,service_time\na,A,0,0,3\nb,B,1,0,4\n"))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("8:75", "not a clock time"),
        ("8.30", "plain number, beside clock times"),
        ("2026-03-01 08:30", "is a date"),
        ("08:50", "closes at 08:40, before it opens at 08:50"),
        ("-5", "at least 0"),
        ("soon", "not a number"),
    ],
)
def test_a_faulty_time_is_named_with_its_line(cell, cause):
    with pytest.raises(gtsp.FileError, match=f"line 3: .*{cause}"):
        gtsp.solve(read(TABLE.replace("8:30", cell)), **DAY)


def test_the_tsptw_format():
    result = gtsp.solve(read(TSPTW))
    assert (result.tour, result.cost, result.route_times) == ((0, 2, 1), 10.5, ((0, 5.5, 9),))
    for text, cause in ((TSPTW.replace("0 6\n", ""), "but 13 follow"), (TSPTW.replace("9 12", "9 8"), "line 6")):
        with pytest.raises(gtsp.FileError, match=cause):
            read(text)


def test_vrplib_with_windows_service_prizes_and_unequal_vehicles():
    result = gtsp.solve(read(VRP))
    assert (result.cost, result.routes, result.skipped) == (8 + 6 + 20, ((0, 2), (0, 1)), (3,))
    assert gtsp.solve(read(VRP.replace("SERVICE_TIME : 1\n", ""))).cost == 12 + 20
    assert gtsp.solve(read(VRP.replace("SERVICE_TIME : 1", "VEHICLES_MAX_DISTANCE : 9"))).cost == 8 + 6 + 20


def test_the_prizes_that_a_group_forgoes():
    text = VRP.replace("3 2\n4 1", "3 2\n4 2").replace("3 0\n4 20", "3 7\n4 70")
    result = gtsp.solve(read(text + "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4\n"))
    assert (result.cost, result.routes) == (60 + 7, ((0, 1, 3),))


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("RELEASE_TIME_SECTION\n1 0", "release times are not supported"),
        ("VEHICLES_FIXED_COST_SECTION\n1 5", "fixed costs"),
        ("VEHICLES_MAX_DURATION : 9", "duration"),
        ("VEHICLES_MAX_DISTANCE_SECTION\n1 5\n2 6", "a different limit for each vehicle"),
        ("SERVICE_TIME_SECTION\n2 1", "and so is SERVICE_TIME"),
        ("CAPACITY : 4", "and so is CAPACITY"),
    ],
)
def test_what_vrplib_has_besides_is_refused_by_name(more, cause):
    with pytest.raises(gtsp.FileError, match=cause):
        read(VRP + more)


def test_roaming_deliveries():
    """The cheap place is too slow for the horizon."""
    assert gtsp.solve(read(ROAMING)).cost == 8
    assert gtsp.solve(read(ROAMING.replace("HORIZON:\t20", "HORIZON:\t22"))).cost == 2


@pytest.mark.parametrize(("name", "cost"), [("C101", 827.3), ("R101", 1637.7), ("RC201", 1261.8)])
def test_solomons_published_routes(data, name, cost):
    instance = gtsp.read(data / "windows" / f"{name}.vrp", metric="euclidean-tenths")
    assert gtsp.check(instance, gtsp.read_tour(data / "windows" / f"{name}.sol", instance)) == pytest.approx(cost)


@pytest.mark.parametrize(("text", "keywords"), [(TABLE, DAY), (TSPTW, {}), (VRP, {}), (ROAMING, {})])
def test_our_json_holds_it_all(tmp_path, text, keywords):
    path = tmp_path / "day.json"
    gtsp.write(read(text), path, **keywords)
    first, again = gtsp.solve(read(text), **keywords), gtsp.solve(gtsp.read(path))
    assert (first.cost, list(first.rows())) == (again.cost, list(again.rows()))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(gtsp.FileError, match='needs "version": 3'):
        gtsp.read(path)
    for other in ("day.gtsp", "day.pcglns", "day.csv"):
        with pytest.raises(gtsp.FileError, match="cannot hold"):
            gtsp.write(read(text), tmp_path / other, **keywords)


def test_the_command_line(cli, tmp_path):
    (tmp_path / "day.csv").write_text(TABLE)
    (tmp_path / "slow.csv").write_text(
        ",b,shop,home,depot\n" + "".join(f"{id},9,9,9,9\n" for id in ("b", "shop", "home", "depot"))
    )
    day = "day.csv", "--start", "depot", "--time-windows"
    assert cli("solve", *day, "--output", "plan.csv", "--timeline", "day.svg", "--json")["cost"] == 1200
    assert "arrival,wait,departure" in (tmp_path / "plan.csv").read_text() and (tmp_path / "day.svg").exists()
    assert "valid, cost 1200" in cli("check", *day[:1], "plan.csv", *day[1:])
    assert cli("search", *day, "--travel-times", "slow.csv", "--option", "rounds=1", "--json")["cost"] == 600
    assert "--time-windows" in cli("solve", "day.csv", "--timeline", "day.svg", code=2)


def test_a_capacity_for_each_van_on_the_command_line(cli, tmp_path):
    (tmp_path / "vans.csv").write_text("id,cluster,x,y,demand\nD,D,0,0,0\na,a,1,0,5\nb,b,2,0,3\n")
    vans = "solve", "vans.csv", "--depot", "D", "--json", "--capacity", "3", "--capacity"
    assert cli(*vans, "5")["route_loads"] == [3, 5]
    assert "2 capacities for 3 vehicles" in cli(*vans, "5", "--vehicles", "3", code=2)


TWO_STOPS = "id,x,y,opens,closes\nD,0,0,08:00,18:00\nA,1,0,08:00,09:00\n"
HALF_PAST_EIGHT = 8.5 * 3600


@pytest.mark.parametrize(
    "text",
    [
        "from,to,travel_time (min)\nD,A,30\nA,D,30\n",
        "from,to,distance,duration (h)\nD,A,11,0.5\nA,D,11,0.5\n",
        "from,to,distance,duration\nD,A,11,1800\nA,D,11,1800\n",
        '{"code": "Ok", "distances": [[0, 11], [11, 0]], "durations": [[0, 1800], [1800, 0]]}',
    ],
)
def test_a_file_of_travel_times_gives_its_durations_in_their_unit(tmp_path, text):
    (tmp_path / "times.txt").write_text(text)
    day = {"start": "D", "time_windows": True, "travel_times": tmp_path / "times.txt"}
    assert gtsp.solve(read(TWO_STOPS, clusters="each"), **day).route_times[0][1] == HALF_PAST_EIGHT


def test_costs_in_minutes_are_converted_beside_clock_times_alone(tmp_path):
    instance = read("from,to,minutes\nD,A,30\nA,D,30\n", clusters="each")
    assert gtsp.solve(instance, start="D", time_windows={"A": (0, 45)}).route_times == ((0, 30),)
    gtsp.write(instance, tmp_path / "day.json", start="D", time_windows={"D": ("08:00", "18:00")})
    result = gtsp.solve(gtsp.read(tmp_path / "day.json"))
    assert (result.cost, result.route_times[0][1]) == (60, HALF_PAST_EIGHT)


def test_a_frame_of_windows_goes_by_its_ids_and_brings_its_service():
    instance = gtsp.Instance([[0, 60], [60, 0]], [[0], [1]], ids=["D", "A"])
    frame = pd.DataFrame({"id": ["A", "D"], "opens": [None, "08:00"], "closes": "18:00", "service (min)": [0, 29]})
    assert gtsp.solve(instance, start="D", time_windows=frame).route_times[0][1] == HALF_PAST_EIGHT
    with pytest.raises(gtsp.InputError, match="several rows for these nodes"):
        gtsp.solve(instance, start="D", time_windows=frame.assign(id="A"))


def test_times_that_may_be_misread_get_a_warning():
    with pytest.warns(gtsp.InputWarning, match="'end' is not used, so no time windows"):
        read(TWO_STOPS.replace("closes", "end"), clusters="each")
    instance = read(TWO_STOPS.replace("closes", "closes,service").replace("00\n", "00,10\n"), clusters="each")
    with pytest.warns(gtsp.InputWarning, match="the numbers in 'service' count as seconds"):
        gtsp.solve(instance, start="D", time_windows=True)


def test_kilometres_are_not_minutes():
    instance = read("id,lat,lon,opens (min),closes (min)\nD,52,4,0,100\nA,52.1,4,0,15\n", clusters="each")
    with pytest.raises(gtsp.InputError, match="need a speed"):
        gtsp.solve(instance, start="D", time_windows=True)


def test_a_workbooks_midnight_at_the_end_of_the_day(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "closes"], ["D", 0, 0, 1.0], ["A", 1, 0, 0.5]):
        book.active.append(row)
    book.active["D2"].number_format = book.active["D3"].number_format = "hh:mm"
    book.save(tmp_path / "day.xlsx")
    result = gtsp.solve(gtsp.read(tmp_path / "day.xlsx", clusters="each"), start="D", time_windows=True)
    assert result.times.closes.tolist() == [24 * 3600, 12 * 3600]

"""Files with demands, and a fleet's routes in files."""

import csv

import pytest

import gtsp_mip as gtsp

HEAD = "NAME : vans\nDIMENSION : 5\nVEHICLES : 2\nCAPACITY : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 10 0\n3 50 0\n4 20 0\n5 30 0\n"
GVRP = f"{HEAD}GVRP_SETS : 3\n{POINTS}GVRP_SET_SECTION\n1 2 3 -1\n2 4 -1\n3 5 -1\nDEMAND_SECTION\n1 4\n2 2\n3 3\nEOF\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 4\n4 2\n5 3\n"
VRP = f"TYPE : CVRP\n{HEAD}{POINTS}{DEMANDS}MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\nDEPOT_SECTION\n1\n-1\nEOF\n"
TABLE = "id,cluster,x,y,demand\nH,home,0,0,\nA1,a,10,0,4\nA2,a,50,0,\nB,b,20,0,2\nC,c,30,0,3\n"
PROBLEM = {"start": 0, "vehicles": 2, "demands": [0, 4, 2, 3], "capacity": 5}
OPTIONS = "--depot", "H", "--vehicles", 2, "--capacity", 5


@pytest.mark.parametrize("text", [GVRP, VRP], ids=["gvrp", "vrp"])
def test_a_file_poses_its_fleet(read, tmp_path, text):
    instance = read(text)
    assert (instance.clusters, instance.problem) == (((0,), (1, 2), (3,), (4,)), PROBLEM)
    assert (gtsp.solve(instance).cost, gtsp.solve(instance, capacity=9).cost) == (80, 60)
    gtsp.write(instance, tmp_path / "vans.json")
    assert gtsp.read(tmp_path / "vans.json").problem == PROBLEM
    for name in ("vans.gtsp", "vans.csv", "vans.atsp"):
        with pytest.raises(gtsp.GtspError, match=r"cannot hold|does not support"):
            gtsp.write(instance, tmp_path / name)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("DEPOT_SECTION", "RELEASE_TIME_SECTION\n2 9\nDEPOT_SECTION", "RELEASE_TIME_SECTION"),
        ("DEPOT_SECTION", "BACKHAUL_SECTION\n2 1\nDEPOT_SECTION", "BACKHAUL_SECTION"),
        ("CAPACITY", "DISTANCE : 90\nCAPACITY", "DISTANCE"),
        ("CAPACITY : 5\n", "", "CAPACITY is missing"),
        ("CAPACITY : 5", "CAPACITY : 5 7", "line 5.*CAPACITY must be one number"),
        ("3 4\n", "3 1\n", "group 1 have different demands"),
        ("5 3\n", "", "no demand for these nodes: 5"),
        ("5 3\n", "5 -3\n", "line 18.*at least 0"),
        ("5 3\n", "5 3 1\n", "line 18.*one demand"),
        ("1 2 3\n", "1 1 2\n", "is a depot"),
        ("SECTION\n1\n-1", "SECTION\n9\n-1", "the depot is node 9"),
    ],
)
def test_what_a_vrp_file_is_refused_for(read, old, new, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(VRP.replace(old, new))


DEPOTS = f"{HEAD}{POINTS}DEMAND_SECTION\n3 4\n4 4\n5 1\nDEPOT_SECTION\n1\n2\n-1\n"


def test_several_depots_without_their_vehicles(read):
    with pytest.warns(gtsp.InputWarning, match="PyVRP puts them all at the first depot"):
        assert read(DEPOTS).problem["start"] == [0, 1]


@pytest.mark.filterwarnings("error::gtsp_mip.InputWarning", "ignore:these nodes are in no cluster")
@pytest.mark.parametrize(("homes", "start", "cost"), [("21", [1, 0], 120), ("11", 0, 140), ("122", [0, 1, 1], 100)])
def test_vehicles_at_their_depots(read, homes, start, cost):
    lines = "".join(f"{vehicle} {depot}\n" for vehicle, depot in enumerate(homes, 1))
    instance = read(DEPOTS.replace("VEHICLES : 2", f"VEHICLES : {len(homes)}") + f"VEHICLES_DEPOT_SECTION\n{lines}")
    assert (instance.problem["start"], gtsp.solve(instance).cost) == (start, cost)


@pytest.mark.parametrize(
    ("lines", "words"),
    [("1 1\n2 3", "not a depot"), ("1 1", "vehicles 1 to 2"), ("1 1\n1 2", "twice"), ("1\n2", "number and its depot")],
)
def test_faulty_depots_of_vehicles(read, lines, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(f"{DEPOTS}VEHICLES_DEPOT_SECTION\n{lines}\n")


def test_check_reads_a_solution(cli, tmp_path):
    (tmp_path / "vans.vrp").write_text(VRP)
    (tmp_path / "good.sol").write_text("Route #1: 1\nRoute #2: 3 4\nCost 80\n")
    (tmp_path / "heavy.sol").write_text("Route #1: 1 3\nRoute #2: 4\nCost 100\n")
    assert cli("check", "vans.vrp", "good.sol", "--json")["cost"] == 80
    assert "carries 6, more than the capacity of 5" in cli("check", "vans.vrp", "heavy.sol", code=3)


def test_from_a_table_to_a_table(cli, tmp_path):
    (tmp_path / "stops.csv").write_text(TABLE)
    answer = cli("solve", "stops.csv", *OPTIONS, "--json", "--output", "routes.csv")
    assert sorted(zip(answer["route_costs"], answer["route_loads"])) == [(20, 4), (60, 5)]
    rows = csv.DictReader((tmp_path / "routes.csv").read_text(encoding="utf-8-sig").splitlines())
    by_stop = {row["id"]: (row["route_cost"], row["route_load"]) for row in rows}
    assert (by_stop["A1"], by_stop["B"], by_stop["C"]) == (("20", "4"), ("60", "5"), ("60", "5"))
    assert cli("check", "stops.csv", "routes.csv", *OPTIONS, "--json")["cost"] == 80
    cli("convert", "stops.csv", "posed.json", *OPTIONS)
    assert cli("solve", "posed.json", "--json")["cost"] == 80


def test_demands_without_a_capacity_change_nothing(read, tmp_path):
    instance = read(TABLE)
    assert (gtsp.solve(instance).cost, gtsp.best_nodes(instance, range(4))) == (60, (0, 1, 3, 4))
    assert gtsp.solve(gtsp.local_model(instance, range(4))).cost == 60
    gtsp.write(instance, tmp_path / "again.csv")
    assert gtsp.read(tmp_path / "again.csv").problem == {"demands": [0, 4, 2, 3]}
    with pytest.warns(gtsp.InputWarning, match="no place for the demands"):
        gtsp.write(instance, tmp_path / "bare.gtsp")


@pytest.mark.parametrize(
    ("cell", "words"), [("7", "demand 7 here, and 4 above"), ("high", "high"), ("-1", "at least 0")]
)
def test_a_faulty_demand_is_an_error_once_it_is_needed(read, cell, words):
    with pytest.warns(gtsp.InputWarning, match=f"line 4.*{words}"):
        instance = read(TABLE.replace("50,0,", f"50,0,{cell}"))
    assert gtsp.solve(instance).cost == 60
    with pytest.raises(gtsp.InputError, match=f"line 4.*{words}"):
        gtsp.solve(instance, start=0, vehicles=2, capacity=5)


def test_a_study_tells_demands_apart(read, tmp_path):
    light = read(TABLE.replace(",4\n", ",0\n").replace("0,0,\n", "0,0,0\n", 1))
    records = gtsp.run_study([read(TABLE), light], tmp_path / "runs.jsonl", start=0, vehicles=2, capacity=5)
    assert [record["cost"] for record in records] == [80, 60]


def test_the_published_solutions(data):
    best = dict(line.split(",")[:2] for line in (data / "fleets" / "best-known.csv").read_text().splitlines())
    solutions = sorted((data / "fleets").glob("*.sol*"))
    assert solutions
    for solution in solutions:
        name = solution.name.partition(".")[0]
        instance = gtsp.read(next(solution.parent.glob(f"{name}.*vrp*")))
        assert gtsp.check(instance, gtsp.read_tour(solution, instance)) == int(best[name])

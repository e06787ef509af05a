"""What was written against a release, or by one, keeps working.

The files in `files_1_0`, `files_1_1` and `files_1_2` were written by those releases, and are never regenerated.
"""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gtsp_mip as gtsp
from gtsp_mip.study import runner

from ..oracles import optimum

HERE = Path(__file__).parent
FILES = HERE / "files_1_0"
FILES_1_2 = HERE / "files_1_2"
IDS = ("Depot", "=Mill Lane", "Łódź, east", "two\nlines", "007")
COSTS = [[0, 2.5, 9, 4, 7], [3, 0, 1, math.inf, 2], [8, 1, 0, 3, 6], [4, 5, 3, 0, 1], [1e30, 2, 6, 1, 0]]


@pytest.mark.parametrize("program", ["program_1_0.py", "program_1_1.py", "program_1_2.py"])
def test_a_program_for_a_release_runs(tmp_path, program):
    done = subprocess.run([sys.executable, HERE / program], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("kept\n", "")


@pytest.mark.parametrize("suffix", ["gtsp", "json", "csv", "tsv", "json.gz"])
def test_a_matrix_opens_whole(suffix):
    instance = gtsp.read(FILES / f"matrix.{suffix}")
    assert instance.costs.tolist() == COSTS
    assert (instance.ids, instance.cluster_ids) == ((*IDS[:3], "two lines", "007"), ("home", "a", "b"))
    assert instance.clusters == ((0,), (1, 2), (3, 4))


@pytest.mark.parametrize("suffix", ["gtsp", "json", "csv", "tsv"])
def test_points_open_whole(suffix):
    instance = gtsp.read(FILES / f"points.{suffix}")
    assert instance.points.tolist() == [[0, 0], [3, 4], [8, 1], [0, 4], [9, 9]]
    assert (instance.name, instance.metric, instance.ids) == ("points", "euclidean", IDS)
    assert (instance.clusters, instance.cluster_ids) == (((0,), (1, 2), (3, 4)), ("home", "a", "b"))


def test_other_metrics_open():
    assert gtsp.read(FILES / "earth.csv").costs[0, 1] == pytest.approx(10007.6, abs=0.1)
    assert gtsp.read(FILES / "rounded.gtsp").costs[0].tolist() == [0, 1, 5]


@pytest.mark.parametrize("suffix", ["tour", "json", "csv", "tsv"])
def test_tours_and_routes_open(suffix):
    instance = gtsp.read(FILES / "points.json")
    assert gtsp.read_tour(FILES / f"tour.{suffix}", instance) == (0, 1, 3)
    assert sorted(gtsp.read_tour(FILES / f"routes.{suffix}", instance)) == [(0, 1), (0, 3)]


@pytest.mark.parametrize(
    ("name", "cost"), [("ordered.json", 16), ("ordered.pcglns", 16), ("fleet.json", 22), ("strokes.json", 2)]
)
def test_problems_open_whole(name, cost):
    assert gtsp.solve(gtsp.read(HERE / "files_1_1" / name)).cost == cost


@pytest.mark.parametrize(("suffix", "tour_suffix"), [("json", "geojson"), ("csv", "csv"), ("xlsx", "xlsx")])
def test_nodes_in_no_cluster_and_in_several_open_whole(suffix, tour_suffix):
    with pytest.warns(gtsp.InputWarning, match="in no cluster: Far"):
        instance = gtsp.read(HERE / "files_1_1" / f"cover.{suffix}")
    assert (instance.ids, instance.clusters) == (("Depot", "=Mill", "Far"), ((0,), (1,), (1,)))
    tour = gtsp.read_tour(HERE / "files_1_1" / f"tour.{tour_suffix}", instance)
    assert gtsp.check(instance, tour) == pytest.approx(20015.1, abs=0.1)


def test_a_study_resumes_without_running_anything_again(tmp_path, monkeypatch, cli):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "perform", lambda *_: pytest.fail("a finished run was started again"))
    instances = ["matrix.json", "points.csv", (gtsp.read("points.gtsp"), {"start": 0, "open": True})]
    grid = {"formulations": ["kara-f1"], "methods": ["moment"], "warm_starts": [None, "lns"], "time_limit": 30}
    records = gtsp.run_study(instances, "study.jsonl", **grid)
    matrix = gtsp.read("matrix.csv")
    fleet = {"start": 0, "vehicles": 2, "vehicle_costs": [matrix.costs, 2 * matrix.costs]}
    records += gtsp.run_study([matrix], "study.jsonl", **fleet)
    options = ["--start", "Depot", "--method", "lns", "--seed", 3, "--time-limit", 0.5, "--json"]
    records += cli("study", "points.json", "--results", "study.jsonl", *options)
    assert records == gtsp.read_study(FILES / "study.jsonl")
    assert Path("study.jsonl").read_bytes() == (FILES / "study.jsonl").read_bytes()
    gtsp.write_report(records, "report.md")
    assert "kara-f1 on highs, cold" in Path("report.md").read_text()


@pytest.mark.parametrize(
    ("name", "objective"), [("prizes.json", 5), ("penalties.json", 3.5), ("day.json", 18), ("one-way.json", 14)]
)
def test_optional_clusters_times_and_one_way_strokes_open_whole(name, objective):
    assert gtsp.solve(gtsp.read(FILES_1_2 / name)).objective == objective


@pytest.mark.filterwarnings("ignore::gtsp_mip.InputWarning")
def test_a_graph_opens_whole():
    assert gtsp.solve(gtsp.read(FILES_1_2 / "road.json.gz"), at_least_one=True).cost == 1200


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_with_times_opens(suffix):
    day = gtsp.read(FILES_1_2 / "day.json")
    assert gtsp.check(day, gtsp.read_tour(FILES_1_2 / f"plan.{suffix}", day)) == 18


def test_certificates_verify():
    five, fractional = (gtsp.read(FILES_1_2 / name) for name in ("five.json", "fractional.json"))
    assert gtsp.verify(five, FILES_1_2 / "tour-proof.json").bound == 12
    assert gtsp.verify(five, FILES_1_2 / "path-proof.json.gz", start="home", open=True).bound == 5
    assert gtsp.verify(fractional, FILES_1_2 / "tree-proof.json.gz").bound == pytest.approx(optimum(fractional))


def test_a_study_with_options_and_names_of_its_own_resumes(tmp_path, monkeypatch):
    shutil.copytree(FILES_1_2, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "perform", lambda *_: pytest.fail("a finished run was started again"))
    grid = {"formulations": ["kara-f1"], "methods": {"short": ("lns", {"rounds": 1})}, "options": {"presolve": "off"}}
    records = gtsp.run_study(["five.json", "prizes.json"], "study.jsonl", time_limit=30, **grid)
    assert records == gtsp.read_study(FILES_1_2 / "study.jsonl")

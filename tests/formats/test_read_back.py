"""What is written reads back the same, here and in other programs, or else there is a refusal or a warning."""

import subprocess
import sys

import numpy as np
import pytest

import gtsp_mip as gtsp

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

POINTS = [[0, 0], [3, 4], [9, 4]]
COSTS = np.array([[0, 15, 27], [14, 0, 38], [29, 36, 0]])
TABLES = [".csv", ".tsv", ".xlsx"]
KEPT = [
    [987654321987654321, 987654321987654322, 10**40],
    ["Unit 4\nQuay Road", "a\n\nb", "tab\tstop"],
    ["#N/A", "'#REF!", "#1"],
    ["x" * 5000, "'", "3.0"],
]
AT_RISK = [
    ["a", " a", "b"],
    ["1.0", "2.0", "3.0"],
    ["e\u0301", "\u00e9", "c"],
    ["a\rb", "a\nb", "c"],
    ["a\x00", "b\x07", "\ud800"],
    ["", "b", "\ufeffc"],
    ["a,1,2,3\nb,4,5,6\nc,7,8,9", "b", "c"],
    ["x" * 40_000, "b", "y" * 200_000],
]


def instances(ids):
    return gtsp.Instance.from_points(POINTS, ids, ids=ids), gtsp.Instance(COSTS, [[0], [1], [2]], ids=ids)


def tour_of(instance):
    return gtsp.search(instance, "nearest-neighbor")


@pytest.mark.parametrize("suffix", [*TABLES, ".json", ".gtsp"])
@pytest.mark.parametrize("ids", KEPT + AT_RISK, ids=range(len(KEPT + AT_RISK)))
def test_ids_read_back_or_writing_is_refused(tmp_path, ids, suffix):
    path = tmp_path / f"a{suffix}"
    for instance in instances(ids):
        for item in (instance, tour_of(instance)):
            path.write_text("old")
            try:
                gtsp.write(item, path)
            except gtsp.FileError as error:
                breaks_a_header = "\n" in str(ids[0]) and item is instance and item.points is None
                assert ids in AT_RISK or (breaks_a_header and suffix != ".xlsx")
                assert suffix in TABLES and "cannot hold" in str(error)
                assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
                continue
            if item is instance:
                assert list(map(str, gtsp.read(path).ids)) == list(map(str, ids))
            else:
                assert gtsp.read_tour(path, instance) == item.tour


def test_a_tour_finds_an_id_with_spaces_around_it(tmp_path):
    result = tour_of(instances([" a", "b ", "c"])[0])
    gtsp.write(result, tmp_path / "a.csv")
    assert gtsp.read_tour(tmp_path / "a.csv", result.instance) == result.tour


@pytest.mark.parametrize(("ids", "doubt"), [([2, 3, 1], True), ([10, 20, 30], False)])
def test_another_solvers_tour_goes_by_the_numbers_in_the_file(tmp_path, ids, doubt):
    original = instances(ids)[1]
    gtsp.write(original, tmp_path / "a.gtsp")
    instance = gtsp.read(tmp_path / "a.gtsp")
    theirs = tmp_path / "theirs.tour"
    theirs.write_text("COMMENT : Length = 82\nTOUR_SECTION\n1\n2\n3\n-1\n")
    if doubt:
        with pytest.warns(gtsp.InputWarning, match="GTSPLIB file.*As the nodes' ids they are another tour"):
            assert gtsp.read_tour(theirs, instance) == (0, 1, 2)
        with pytest.warns(gtsp.InputWarning, match="taken as the nodes' ids. As positions"):
            assert gtsp.read_tour(theirs, original) == (2, 0, 1)
    else:
        assert gtsp.read_tour(theirs, instance) == (0, 1, 2)
    result = tour_of(instance)
    with pytest.warns(gtsp.InputWarning, match="Another program would take them"):
        gtsp.write(result, tmp_path / "ours.tour")
    assert gtsp.read_tour(tmp_path / "ours.tour", instance) == result.tour


@pytest.mark.parametrize(
    ("costs", "points", "suffix", "words"),
    [
        (np.where(COSTS == 27, np.inf, COSTS), None, ".pcglns", "PCGLNS skips"),
        (np.where(COSTS == 27, np.inf, COSTS), None, ".gtsp", "GLNS skips"),
        (COSTS / 2, None, ".pcglns", "only plain integers"),
        (COSTS * 1e20, None, ".pcglns", "only plain integers"),
        (COSTS, np.eye(3), ".pcglns", "three coordinates"),
    ],
)
def test_a_file_that_its_own_solver_would_misread(tmp_path, costs, points, suffix, words):
    with pytest.warns(gtsp.InputWarning, match=words):
        gtsp.write(gtsp.Instance(costs, "abc", points=points), tmp_path / f"a{suffix}")
    assert (gtsp.read(tmp_path / f"a{suffix}").costs == costs).all()


def test_a_file_that_pcglns_reads(tmp_path):
    against_the_order = np.where(COSTS == 36, np.inf, COSTS)
    instance = gtsp.Instance(against_the_order, "abc", name="(draft) plate")
    gtsp.write(instance, tmp_path / "a.pcglns", start=0, precedence=[(1, 2)])
    assert (tmp_path / "a.pcglns").read_text().startswith("NAME : draft")
    assert gtsp.read(tmp_path / "a.pcglns").name == instance.name


@pytest.mark.parametrize("suffix", [".html", ".tsv", ".geojson"])
def test_a_comparison_in_a_format_that_is_not_written(tmp_path, suffix):
    table = gtsp.Comparison([{"formulation": "gsec", "lp_bound": 3}])
    gtsp.write(table, tmp_path / "a.csv")
    with pytest.warns(gtsp.InputWarning, match=f"holds CSV, and not what {suffix}"):
        gtsp.write(table, tmp_path / f"a{suffix}")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of files")
def test_a_full_disk_keeps_the_old_workbook_and_prints_no_traceback(tmp_path):
    script = """import resource, gtsp_mip as gtsp, openpyxl
for nodes, room in ((3, 100), (3, 3000), (300, 100), (300, 20_000)):
    instance = gtsp.generate(nodes, float_costs=True)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        gtsp.write(instance, sys.argv[1])
    except gtsp.FileError as error:
        print(error)"""
    path = tmp_path / "a.xlsx"
    path.write_text("old")
    done = subprocess.run([sys.executable, "-c", f"import sys\n{script}", path], capture_output=True, text=True)
    assert (done.stdout.count("a.xlsx: cannot be written"), done.stderr) == (4, "")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_tour_that_cannot_be_written_is_still_printed_and_drawn(cli, tmp_path):
    gtsp.write(instances(["a", " a", "b"])[1], tmp_path / "a.json")
    text = cli("search", "a.json", "--method", "nearest-neighbor", "--output", "a.xlsx", "--plot", "a.svg", code=2)
    assert "tour  " in text and "names such as ' a'" in text
    assert (tmp_path / "a.svg").exists()

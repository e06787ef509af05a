import csv
import gzip

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formats.instances.tsplib.weights import MATRIX_FORMATS
from gtsp_mip.formats.text import source as text

CLEAN = """NAME : four
TYPE : GTSP
DIMENSION : 4
GTSP_SETS : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8.5
4 0 10
GTSP_SET_SECTION
1 1 2 -1
2 3 4 -1
EOF
"""


def test_every_published_tour_has_its_published_cost(data):
    rows = list(csv.DictReader((data / "best-known.csv").read_text().splitlines()))
    assert len(rows) == 88
    for row in rows:
        instance = gtsp.read(next(data.glob(f"*/{row['name']}.gtsp")))
        assert instance.cost(gtsp.read_tour(data / "tours" / f"{row['name']}.tour", instance)) == int(row["best_known"])


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("last-set-unterminated.gtsp", 158222),
        ("singletons-no-eof.gtsp", 9423),
        ("glns-simple.gtsp", 9),
        ("no-keywords.txt", 334),
    ],
)
def test_users_files_are_solved(data, name, cost):
    result = gtsp.solve(gtsp.read(data / "wild" / name))
    assert (result.status, result.cost) == ("optimal", cost)


def test_a_glns_tour_and_an_edge_list(data):
    instance = gtsp.read(data / "wild" / "singletons-no-eof.gtsp")
    assert instance.cost(gtsp.read_tour(data / "wild" / "singletons-no-eof.glns-tour.txt", instance)) == 9423
    costs = gtsp.read(data / "wild" / "weighted-edge-list.gtsp").costs
    assert (costs[0, 4], costs[4, 0], costs[0, 1]) == (2204, 2204, np.inf)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("matrix-too-short.gtsp", "DIMENSION is 61.*38 by 38"),
        ("sets-miss-nodes.txt", "in no set: 5, 6, 7"),
    ],
)
def test_users_files_are_refused(data, name, words):
    with pytest.raises(gtsp.FileError, match=words):
        gtsp.read(data / "wild" / name)


@pytest.mark.parametrize("name", ["att48.tsp", "eil51.tsp", "ftv33.atsp", "gr48.tsp", "gr96.tsp", "rat195.tsp"])
def test_clustering_gives_gtsplibs_partition(data, name):
    published = gtsp.read(next((data / "gtsplib").glob(f"*[0-9]{name.split('.')[0]}.gtsp")))
    for clusters in ("auto", published.n_clusters):
        made = gtsp.read(data / "tsplib" / name, clusters=clusters)
        assert list(map(set, made.clusters)) == list(map(set, published.clusters))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.lower(),
        CLEAN.replace(" : ", " "),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace("TYPE : GTSP\n", "").replace("EOF\n", ""),
        CLEAN.replace("DIMENSION : 4\n", "").replace("EOF", "DIMENSION: 4"),
        CLEAN.replace(" -1", ""),
        CLEAN.replace("1 1 2 -1", "1 1\n2\n-1"),
        CLEAN.replace("\n", "\r\n\r\n"),
        "My instance, final version\n\n" + CLEAN,
        CLEAN.replace("4 0 10", "0 0 10").replace("3 4 -1", "3 0 -1"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("four", "für").encode("cp1252"),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
    ids=range(15),
)
def test_other_spellings_of_the_same_file(read, content):
    result = gtsp.solve(read(content))
    assert (result.cost, set(result.stops)) == (10, {2, 3})


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("2 3 4\n", "2 3 x4\n", 8, "'x4' is not a number"),
        ("2 3 4\n", "2 3 nan\n", 8, "NaN"),
        ("2 3 4\n", "2 3\n", 8, "coordinates"),
        ("2 3 4\n", "1 3 4\n", 8, "node 1 is given twice"),
        ("2 3 4 -1", "2 3 2 4 -1", 13, "node 2 is repeated"),
        ("2 3 4 -1", "2 3 9 -1", 13, "node 9"),
        ("2 3 4 -1", "2 3 -1", 11, "in no set: 4"),
        ("EUC_2D", "EUC", 5, "valid names: EXPLICIT, EUC_2D"),
        ("GTSP_SETS : 2", "GTSP_SETS : 3", 4, "there are 2 sets"),
        ("DIMENSION : 4", "DIMENSION : 1000000000", 3, "limit of 1,000,000"),
        ("EOF", "FIXED_EDGES_SECTION\n1 3\n-1", 14, "FIXED_EDGES_SECTION"),
        ("EOF", "BONUS_SECTION\n1 3", 14, "BONUS_SECTION"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(read, old, new, line, words):
    with pytest.raises(gtsp.FileError, match=f"file, line {line}: .*{words}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize("layout", MATRIX_FORMATS)
def test_matrix_formats(read, layout):
    full = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    cells = [(i, j) if "COL" not in layout else (j, i) for i in range(4) for j in range(4)]
    listed = [
        full[i, j]
        for i, j in cells
        if "FULL" in layout or (i == j and "DIAG" in layout) or (i < j if "UPPER" in layout else i > j)
    ]
    content = f"DIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{' '.join(map(str, listed))}"
    assert (read(content, clusters=2).costs == full).all()


@pytest.mark.parametrize(
    ("metric", "cost"), [("EUC_3D", 4), ("MAN_3D", 7), ("MAX_3D", 3), ("MAN_2D", 4), ("MAX_2D", 3), ("CEIL_2D", 4)]
)
@pytest.mark.filterwarnings("ignore:.*rounds each distance")
def test_distance_types(read, metric, cost):
    axes = int(metric[-2])
    points = "1" + " 0" * axes + "\n2 " + " ".join(["1.2", "3", "3"][:axes])
    assert (
        read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n{points}", clusters=2).costs[0, 1] == cost
    )


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 5000)
    with pytest.raises(gtsp.FileError, match="larger than the limit"):
        read(CLEAN + " " * 5000)
    for bomb in (gzip.compress(b" " * 6000), gzip.compress(b" " * 6000) + gzip.compress(b" ")):
        with pytest.raises(gtsp.FileError, match="unpacks to more"):
            read(bomb)

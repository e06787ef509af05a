"""Tables that could be misread in silence: each gives what was written, or a refusal that names the cause."""

import re
from itertools import combinations

import numpy as np
import pytest

import gtsp_mip as gtsp

TABLES = {
    "points": "name,cluster,x,y,notes\nHall,a,0,0,\nYard,b,1,8,gate\nDock,c,-3,5,ring twice\nShed,d,6,3,\n",
    "notes first": "notes;x;y;set\nold;0;0;a\n;1;8;b\nnew;-3;5;c\n;6;3;d\n",
    "ragged": "cluster,x,y,notes,more\na,0,0\nb,1,8,gate\nc,-3,5\nd,6,3,one,two\n",
    "arcs": "from,to,cost,road\na,b,1,high\nb,a,2,\nb,c,3,low\nc,b,4,\nc,d,5,\nd,a,6,\n",
    "matrix": ",a,b,c,d\na,0,1,2,3\nb,4,0,5,6\nc,7,8,0,9\nd,3,5,7,0\n",
    "ids on top": "a,b,c,d\n0,1,2,3\n4,0,5,6\n7,8,0,9\n3,5,7,0\n",
    "bare": "0\t1\t2\t3\n4\t0\t5\t6\n7\t8\t0\t9\n3\t5\t7\t0\n",
}
COSTS = [[0, 15, 27], [14, 0, 38], [29, 36, 0]]


def with_quotes(text, count):
    """The text with a quote at the edge of a cell, or with two on different lines, in every way."""
    edges = sorted({0, *(k for mark in re.finditer("[,;\t\n]", text) for k in mark.span())} - {len(text)})
    for places in combinations(edges, count):
        if count == 1 or "\n" in text[places[0] : places[1]]:
            yield '"'.join(text[a:b] for a, b in zip((0, *places), (*places, None)))


@pytest.mark.filterwarnings("ignore::gtsp_mip.InputWarning")
@pytest.mark.parametrize("name", TABLES)
def test_stray_quotes_never_drop_a_row(read, name):
    options = {} if "x" in TABLES[name] else {"clusters": 2}
    whole, refused = read(TABLES[name], **options), 0
    for text in [*with_quotes(TABLES[name], 1), *list(with_quotes(TABLES[name], 2))[::5]]:
        try:
            instance = read(text, **options)
        except gtsp.FileError as error:
            assert error.line or '"' in text.split("\n")[0], (text, error)
            refused += 1
            continue
        assert instance.n_nodes >= whole.n_nodes, text  # a quote may make another name of a node
        assert sorted(instance.costs[np.isfinite(instance.costs)]) == sorted(whole.costs[np.isfinite(whole.costs)])
        assert (instance.ids is None) == (whole.ids is None), text
    assert refused


def test_stray_quotes_among_quotes_that_are_meant(read):
    with pytest.raises(gtsp.FileError, match="line 2: a quote opens"):
        read('name,cluster,x,y,notes\n"Smith, J",a,0,0,"rear door\nYard,b,1,8,pipe of 6"\nDock,c,3,5,\n')


def test_a_stray_quote_in_a_table_of_clusters_is_refused(read, tmp_path):
    (tmp_path / "groups.csv").write_text('id,cluster,notes\na,p,"old\nb,p,\nc,q,new"\nd,q,\n')
    with pytest.raises(gtsp.FileError, match=r"groups.csv, line 2: a quote opens"):
        read(TABLES["matrix"], clusters=tmp_path / "groups.csv")


@pytest.mark.parametrize("note", ['"gate,\nthen left, then right"', '"one\n\ntwo\n"', '"say ""hi""\nat 5"', '5" pipe'])
def test_quotes_that_are_meant_are_kept(read, note):
    assert read(TABLES["points"].replace("gate", note)).ids == ("Hall", "Yard", "Dock", "Shed")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (",5,6,7\n4,0,15,27\n5,14,0,38\n6,29,36,0\n", "only the rows have 4, and only the columns have 7"),
        ("id,1,2,3\n0,0,15,27\n1,14,0,38\n2,29,36,0\n", "top and the side of this matrix differ"),
        (",1,2,3\n0,,15,27\n1,14,,38\n2,29,36,\n", "top and the side of this matrix differ"),
        (",a,b,c\n0,0,15,27\n1,14,0,38\n2,29,36,0\n", "top and the side of this matrix differ"),
        ("id,set,Hall,Yard\nHall,p,0,1\nYrd,q,1,0\n", "only the rows have Yrd"),
        (",a,b\na,0,1\nb,1,0\nTotal,1,1\n", "only the rows have Total"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nb,2,3,0\n", "only the columns have c"),
        ("0,15,27\n14,0,38\n29,36,0\n43,51,65\n", "a row too many"),
        ("43,51,65\n9,15,27\n14,7,38\n29,36,8\n", "a row too many"),
        ("-,15,27\n14,-,38\n29,36,-\n43,51,65\n", "a row too many"),
        ("a,b,c\n0,15,27\n14,0,38\n29,36,0\n43,51,65\n", "3 ids on top but 4 rows"),
        ("0,15,27\n14,0,38\n", "2 rows and 3 columns"),
        ("1,2,3\n0,15,27\n14,0,38\n", "only 2 rows of costs"),
        ("0,15,27,42\n14,0,38,52\n29,36,0,65\n43,51,65,159\n", "line 4: this row and the last column are the totals"),
        (",a,b,c,Sum\na,0,15,27,42\nb,14,0,38,52\nc,29,36,0,65\nSum,43,51,65,\n", "totals"),
    ],
    ids=range(15),
)
def test_a_matrix_that_does_not_add_up_is_refused_by_cause(read, content, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(content, clusters=2)


@pytest.mark.parametrize("top", ["1,2,3", "0,1,2", "101,57,230", "depot,7,8"])
def test_numbers_on_top_are_still_ids(read, top):
    instance = read(f"{top}\n0,15,27\n14,0,38\n29,36,0\n", clusters=2)
    assert (",".join(map(str, instance.ids)), instance.costs.tolist()) == (top, COSTS)


@pytest.mark.parametrize("junk", ["-", "x", "NA", "n.a.", "nan", "-inf", "#N/A", "1e300", "-5", "", "0 km"])
@pytest.mark.parametrize("form", [",a,b,c\na,{0},15,27\nb,14,{0},38\nc,29,36,{0}", "{0},15,27\n14,{0},38\n29,36,{0}"])
def test_the_diagonal_may_hold_anything(read, form, junk):
    assert gtsp.solve(read(form.format(junk), clusters=3)).cost == 77


def test_the_diagonal_of_gtsplib_and_json_too(read):
    matrix = "DIMENSION: 3\nEDGE_WEIGHT_SECTION\nnan 15 27\n14 - 38\n29 36 -inf\n"
    ours = '{"format": "gtsp-mip-instance", "version": 1, "costs": [[NaN, 15, 27], [14, "-", 38], [29, 36, 1e999]]}'
    assert [gtsp.solve(read(content, clusters=3)).cost for content in (matrix, ours)] == [77, 77]


AWKWARD_IDS = [
    ("north_section", "NODE_COORD_SECTION", "TOUR_SECTION"),
    ("DIMENSION 3", "GTSP_SETS", "EDGE_WEIGHT_TYPE"),
    ("N", "M", "EOF"),
    ("x", "y", "z"),
    ("from", "to", "cost"),
    ("id", "name", "cluster"),
    ("set", "lat", "lon"),
    ("Mill Lane", "Mill", "Old  Mill Lane"),
    ("{a}", "gtsp-mip-instance", "Tour: [1]"),
    ("Bay #3", "a;b", "c|d"),
    ("Smith, J", "[x] y", "O'Neil's"),
]


@pytest.mark.parametrize("ids", AWKWARD_IDS, ids=lambda ids: ids[0])
def test_no_id_confuses_a_reader(tmp_path, read, ids):
    points = gtsp.Instance.from_points([[0, 0], [3, 4], [9, 4]], [1, 2, 3], ids=ids)
    matrix = gtsp.Instance(COSTS, [[0], [1], [2]], ids=ids)
    for instance in (points, matrix):
        for suffix in (".csv", ".tsv", ".gtsp", ".json"):
            gtsp.write(instance, tmp_path / f"a{suffix}")
            back = gtsp.read(tmp_path / f"a{suffix}")
            assert (back.ids, back.costs.tolist()) == (ids, instance.costs.tolist()), suffix
    result = gtsp.solve(matrix)
    for suffix in (".csv", ".tsv", ".tour", ".json"):
        gtsp.write(result, tmp_path / f"b{suffix}")
        assert gtsp.read_tour(tmp_path / f"b{suffix}", matrix) == result.tour
    for text in ("\n".join(ids), ", ".join(ids), str(list(ids)), "id\n" * (ids[0] != "id") + "\n".join(ids)):
        if not (text.startswith("id\n") and ids[0] == "Smith, J"):  # which would need quotes in a table
            (tmp_path / "list").write_text(text)
            assert gtsp.read_tour(tmp_path / "list", matrix) == (0, 1, 2), text

"""Other headers, other JSON, arrays, and what is said of a file that is not recognised."""

import io
import json
import pickle

import numpy as np
import pytest

import gtsp_mip as gtsp

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

INF = np.inf
COSTS = [[0, 2, INF], [3, 0, 4], [5, 6, 0]]
WITH_NULL = [[0, 2, None], [3, 0, 4], [5, 6, 0]]


def off_diagonal(instance):
    return np.where(np.eye(instance.n_nodes), 0, instance.costs).tolist()


def npy(array, **options):
    with io.BytesIO() as data:
        np.save(data, array, **options)
        return data.getvalue()


@pytest.mark.parametrize("word", ["", "NA", "n/a", "#N/A", "null", "NULL", "None", "-", "\u2013"])
def test_words_for_no_arc(read, word):
    for text in (
        f",a,b,c\na,0,2,{word}\nb,3,0,4\nc,5,6,0\n",
        f"0;2;{word}\n3;0;4\n5;6;0\n",
        f"from,to,cost\na,b,2\nb,a,3\na,c,{word}\nb,c,4\nc,a,5\nc,b,6\n",
    ):
        assert off_diagonal(read(text, clusters="each")) == COSTS


def test_a_symmetric_matrix_with_a_gap_has_no_ids(read):
    assert off_diagonal(read("-,2,NA\n2,-,4\nNA,4,-\n", clusters="each")) == [[0, 2, INF], [2, 0, 4], [INF, 4, 0]]


def test_a_row_that_is_cut_short_is_no_gap(read):
    with pytest.raises(gtsp.FileError, match="line 3: this row ends before its 'cost' cell"):
        read("from,to,cost\na,b,2\nb,a", clusters="each")
    with pytest.raises(gtsp.FileError, match="line 3: this row ends before its 'cluster' cell"):
        read("x,y,cluster\n0,0,a\n1,1")


@pytest.mark.parametrize(
    "header",
    ["Origin,Destination,Duration (min)", "from_id,to_id,travel_time", "u,v,length", "StartNode,EndNode,distance_km"],
)
def test_usual_headers_of_arcs(read, header):
    assert off_diagonal(read(f"{header}\na,b,2\nb,a,3\nb,c,4\nc,a,5\nc,b,6\n", clusters="each")) == COSTS


@pytest.mark.parametrize(
    ("header", "metric"),
    [
        ("Stop,Group,Latitude,Longitude", "great-circle"),
        ("stop_name,cluster_name,stop_lat,stop_lon", "great-circle"),
        ("City,set no,Easting (m),Northing (m)", "euclidean"),
        ("location,cluster,x_coord,y_coord", "euclidean"),
    ],
)
def test_usual_headers_of_points(read, header, metric):
    instance = read(f"{header}\nYard,a,1,2\nMill,b,3,4\n")
    assert (instance.ids, instance.cluster_ids, instance.metric) == (("Yard", "Mill"), ("a", "b"), metric)
    assert instance.points.tolist() == [[1, 2], [3, 4]]


def test_several_columns_that_could_serve(read):
    text = "from,to,walk_time,drive_time\na,b,9,2\nb,a,9,3\n"
    with pytest.raises(gtsp.FileError, match=r"'walk_time', 'drive_time' could each be the cost; .* --column cost="):
        read(text, clusters="each")
    assert read(text, clusters="each", columns={"cost": "Drive_Time"}).cost([0, 1]) == 5
    with pytest.warns(gtsp.InputWarning, match="those in 'distance', and not in 'drive_time'.*--column"):
        assert read(text.replace("walk_time", "distance"), clusters="each").cost([0, 1]) == 18


def test_named_columns_apply_to_either_table(cli, tmp_path):
    (tmp_path / "bins.csv").write_text("bin,x,y,E,N\ndock,9,9,0,0\nA1,9,9,3,4\nB7,9,9,8,8\n")
    (tmp_path / "order.csv").write_text("sku,bin\nstart,dock\ntea,A1\ntea,B7\nsoap,A1\n")
    columns = [f"--column={pair}" for pair in ("id=bin", "cluster=sku", "x=E", "y=N")]
    result = cli("solve", "bins.csv", "--clusters", "order.csv", *columns, "--json")
    assert (result["tour"], result["cost"]) == (["dock", "A1"], 10)
    assert "no column 'kg' could be read as the demand" in cli("solve", "bins.csv", "--column", "demand=kg", code=2)
    assert "did you mean cluster?" in cli("solve", "bins.csv", "--column", "clustr=sku", code=2)
    assert "ROLE=HEADER" in cli("solve", "bins.csv", "--column", "sku", code=2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Kunde,cluster,x,y\nYard,a,0,0\nMill,b,1,1\n", "go by their rows, from 1, and not by 'Kunde'"),
        ("id,name,cluster,x,y\n1,Yard,a,0,0\n2,Mill,b,1,1\n", "go by the column 'id', and not by 'name'"),
        ("stop,cluster,x,y\n2,a,0,0\n1,b,1,1\n", "not by 'stop'"),
    ],
)
def test_names_are_never_dropped_in_silence(read, text, words):
    with pytest.warns(gtsp.InputWarning, match=f"{words}.*--column id="):
        assert read(text).ids == (1, 2)


def test_row_numbers_still_name_the_nodes_of_a_table_that_had_no_ids_in_release_1_0(cli, tmp_path):
    (tmp_path / "stops.csv").write_text("stop,cluster,x,y\nYard,a,0,0\nMill,b,3,4\n")
    (tmp_path / "old.csv").write_text("route,stop,id,cluster,x,y\n1,1,2,b,3,4\n1,2,1,a,0,0\n")
    assert cli("check", "stops.csv", "old.csv", "--start", "2", "--json")["routes"] == [["Mill", "Yard"]]


def test_a_list_of_stops_is_told_how_to_visit_them_all(cli, tmp_path):
    (tmp_path / "stops.csv").write_text("name,x,y\nYard,0,0\nMill,3,4\nWeir,3,0\n")
    refusal = cli("solve", "stops.csv", code=2)
    assert "--clusters each" in refusal
    assert "auto" not in refusal
    assert cli("solve", "stops.csv", "--clusters", "each", "--json")["cost"] == 12


def test_joints(read):
    text = "cluster,j_1,j_2,j_3,j_4,seconds\na,0,0,0,0,50\nb,1,-2,0.5,1,70\n"
    assert read(text, metric="chebyshev").cost([0, 1]) == 4
    assert read(text, metric="manhattan", columns={"axes": "j_1,j_3"}).cost([0, 1]) == 3
    with pytest.raises(gtsp.FileError, match=r"closest to a table of points .* needs --metric"):
        read(text)
    with pytest.warns(gtsp.InputWarning, match="coordinates are taken to be 'hip', 'knee'"):
        assert read("cluster,hip,knee\na,0,0\nb,1,3\n", metric="chebyshev").cost([0, 1]) == 6


def test_a_faulty_cell_does_not_drop_its_joint(read):
    with pytest.raises(gtsp.FileError, match="line 2: 'n/a' is not a number"):
        read("cluster,q1,q2,q3\na,n/a,0,0\nb,1,2,3\n", metric="chebyshev")


def test_likely_slips_get_a_warning(read):
    with pytest.warns(gtsp.InputWarning, match="'Total' is taken as a stop"):
        read("cluster,x,y\na,1,2\nb,3,4\nTotal,4,6\n")
    with pytest.warns(gtsp.InputWarning, match="'MILL' and 'Mill' are taken as two nodes"):
        read("from,to,cost\nYard,Mill,1\nMill,Yard,2\nYard,MILL,1\nMILL,Yard,2\n", clusters="each")
    assert read("from,to,cost\nYard,Caf\u00e9,1\nCafe\u0301,Yard,2\n", clusters="each").cost([0, 1]) == 3


@pytest.mark.parametrize("header", ["x1,y1,x2,y2", "X0,Y0,X1,Y1", "start_x,start_y,end_x,end_y"])
def test_strokes(read, header, tmp_path):
    instance = read(f"name,{header}\nup,0,0,0,9\ndown,2,0,2,9\n")
    result = gtsp.solve(instance, start="up")
    assert (result.stops, result.cost) == (("up", "down reversed"), 4)
    gtsp.write(instance, tmp_path / "strokes.json")
    assert gtsp.solve(gtsp.read(tmp_path / "strokes.json"), start="up").to_frame().equals(result.to_frame())


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_nodes_in_no_cluster_and_in_several_survive_writing(read, tmp_path, suffix):
    with pytest.warns(gtsp.InputWarning, match="in no cluster: far"):
        instance = read("id,cluster,x,y\ndock,start,0,0\nA,tea,3,4\nfar,,9,9\nA,soap,3,4\n")
        gtsp.write(instance, tmp_path / f"out{suffix}")
        again = gtsp.read(tmp_path / f"out{suffix}")
    assert (again.ids, again.clusters) == (("dock", "A", "far"), ((0,), (1,), (1,)))
    assert gtsp.solve(again).to_frame().cluster.tolist() == ["start", "tea; soap"]
    with pytest.raises(gtsp.FileError, match="GTSPLIB cannot hold nodes in no cluster"):
        gtsp.write(instance, tmp_path / "out.gtsp")


def test_an_id_names_one_place(read):
    with pytest.raises(gtsp.FileError, match="line 3: the id 'A' is repeated from line 2, at another place"):
        read("id,cluster,x,y\nA,tea,3,4\nA,soap,3,5\n")


@pytest.mark.parametrize(
    "data",
    [
        WITH_NULL,
        {"costs": WITH_NULL},
        {"distance_matrix": WITH_NULL},
        {"code": "Ok", "durations": WITH_NULL, "sources": [{"name": ""}] * 3},
        [{"from": i, "to": j, "cost": WITH_NULL[i][j]} for i in range(3) for j in range(3)],
    ],
)
def test_other_json(read, data):
    assert off_diagonal(read(json.dumps(data), clusters="each")) == COSTS


def test_json_without_our_format_key(read):
    data = {"names": ["a", "b", "c"], "matrix": WITH_NULL, "clusters": {"one": ["a"], "two": ["b", 2]}}
    assert read(json.dumps(data)).clusters == ((0,), (1, 2))
    with pytest.warns(gtsp.InputWarning, match="keys are not read.*'num_vehicles'"):
        read(json.dumps(data | {"num_vehicles": 2}))


def test_osrm(read, tmp_path):
    places = [{"name": name, "location": [13.4, 52 + k / 10]} for k, name in enumerate("abc")]
    reply = {
        "code": "Ok",
        "durations": WITH_NULL,
        "distances": [[0] * 3] * 3,
        "sources": places,
        "destinations": places,
    }
    with pytest.raises(gtsp.FileError, match="--column cost="):
        read(json.dumps(reply), clusters="each")
    gtsp.write(read(json.dumps(reply), clusters="each", columns={"cost": "durations"}), tmp_path / "ours.json")
    table = gtsp.solve(gtsp.read(tmp_path / "ours.json")).to_frame()
    assert table[["id", "lat", "leg_cost"]].to_numpy().tolist() == [["a", 52, 2], ["b", 52.1, 4], ["c", 52.2, 5]]
    with pytest.raises(gtsp.FileError, match="sources and the destinations differ"):
        read(json.dumps(reply | {"destinations": places[::-1]}), clusters="each", columns={"cost": "durations"})
    with pytest.raises(gtsp.FileError, match="failed: TooBig"):
        read('{"code": "TooBig", "message": "Too many table coordinates"}')


def test_npy(read):
    for array in (np.array(COSTS), np.asfortranarray(COSTS), np.array(COSTS, dtype=">f4")):
        assert off_diagonal(read(npy(array), clusters="each")) == COSTS
    assert read(npy(np.array([[0, 0, 0], [1, 2, 3]])), clusters="each", metric="manhattan").cost([0, 1]) == 12
    assert off_diagonal(read(npy(np.array(WITH_NULL, dtype=float)), clusters="each", missing="nan")) == COSTS


class _Loaded:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (npy(np.array([[_Loaded()]]), allow_pickle=True), "pickle, which is never loaded"),
        (pickle.dumps(_Loaded()), "not a text file"),
        (npy(np.ones((3, 3)))[:-8], "needs 72 bytes, and it has 64"),
        (npy(np.ones((3, 3)))[:20], "header is damaged"),
        (npy(np.ones((3, 3))).replace(b"(3, 3), }            ", b"(9000000, 9000000), }"), "more than the limit"),
        (npy(np.ones(3)), "rows and columns"),
        (npy(np.ones((3, 2))), "if its rows are points, give --metric"),
        (npy(np.ones((2, 2), dtype=complex)), "real numbers"),
        (npy(np.array(WITH_NULL, dtype=float)), "is NaN"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays(read, content, words):
    with pytest.raises(gtsp.FileError, match=words):
        read(content, clusters="each")


def test_a_vrp_file_without_loads_is_one_tour_from_its_depot(read):
    head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 9\n3 3 4\n"
    result = gtsp.solve(read(f"{head}MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 1 2\nDEPOT_SECTION\n3\nEOF\n"))
    assert (result.stops, result.cost) == ((3, 1), 10)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,cluster,x,height\na,a,1,2\nb,b,3,4\n", "table of points, but has no column for y: its columns are"),
        ("name,lat,breite\na,1,2\nb,3,4\n", "table of places, but has no column for lon"),
        ("from,to,fee\na,b,1\nb,a,2\n", "table of arcs, but has no column for cost.*--column cost="),
        ("x1,y1,x2\n0,0,1\n2,2,3\n", "table of strokes, but has no column for y2"),
        ("id,cluster\na,north\nb,south\n", "table of clusters.*--clusters"),
        ('// minutes\n{"costs": [[0, 1], [1, 0]]}', "JSON, but has other text before it"),
        ("NAME : town\nTYPE : GTSP\n", "GTSPLIB, but has no DIMENSION"),
        ('{"places": 3}', 'JSON instance, but has no "costs" or "points"; its keys are \'places\''),
    ],
)
def test_the_closest_format_is_named(read, text, words):
    with pytest.raises(gtsp.FileError, match=f"not recognised. It comes closest to .*{words}"):
        read(text)

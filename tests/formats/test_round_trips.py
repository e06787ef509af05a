"""Writing and reading back, and files that have been damaged."""

import json

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formats.text.saving import save

from ..oracles import random_instance

NAMES = ["=1+1", "007", "a,b", '"q"', "'=x", "Łódź", "line\nbreak", "[red]$x$"]
INSTANCES = {
    "rounded": gtsp.generate(8, 3),
    "strokes": gtsp.generate(8, layout="strokes"),
    "floats": random_instance(1, (3, 3), kind="float", symmetric=False),
    "forbidden": random_instance(4, (3, 3), kind="forbidden"),
    "named": gtsp.Instance.from_points(
        np.random.default_rng(0).random((8, 3)), ["@a", "b"] * 4, ids=NAMES, name="x\nEOF"
    ),
    "earth": gtsp.Instance.from_points([[1.5, 2], [3, -4], [5, 6]], [7, 8, 8], metric="great-circle", ids=[-1, 0, 5]),
}


@pytest.mark.parametrize("suffix", [".gtsp", ".json", ".csv", ".tsv", ".json.gz"])
@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.filterwarnings("ignore:GLNS skips")
def test_instances_survive_or_are_refused(tmp_path, name, suffix):
    instance, path = INSTANCES[name], tmp_path / f"a{suffix}"
    if name in ("rounded", "strokes") and suffix in (".csv", ".tsv"):
        reason = "not written as one" if name == "strokes" else "cannot hold"
        with pytest.raises(gtsp.FileError, match=rf"{reason}.*\.json"):
            gtsp.write(instance, path)
        assert not list(tmp_path.iterdir())
        return
    gtsp.write(instance, path)
    back = gtsp.read(path)
    assert np.array_equal(back.costs, instance.costs)
    assert np.array_equal(back.points, instance.points)
    assert set(map(frozenset, back.clusters)) == set(map(frozenset, instance.clusters))
    assert back.metric == instance.metric
    assert instance.ids is None or (back.ids, back.cluster_ids) == (instance.ids, instance.cluster_ids)


@pytest.fixture(scope="module", params=INSTANCES)
def solved(request):
    """An instance, and the results for a tour and for a fleet."""
    instance = INSTANCES[request.param]
    return instance, (gtsp.solve(instance), gtsp.search(instance, start=0, vehicles=2, max_stops=2))


@pytest.mark.parametrize("suffix", [".tour", ".csv", ".tsv", ".json"])
def test_tours_and_routes_survive(tmp_path, solved, suffix):
    instance, results = solved
    path = tmp_path / f"a{suffix}"
    for result in results:
        if result.routes:
            gtsp.write(result, path)
            assert gtsp.read_tour(path, instance) == (result.routes if len(result.routes) > 1 else result.routes[0])


def test_formulas_stay_text_in_csv(tmp_path):
    gtsp.write(INSTANCES["named"], tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("'=1+1,'@a,")


def test_version_1_files_open(read):
    head = {"format": "gtsp-mip-instance", "version": 1, "clusters": [[0], [1]], "ids": ["a", "b"]}
    assert read(json.dumps(head | {"costs": [[0, 2.5], [None, 0]]})).costs.tolist() == [[0, 2.5], [np.inf, 0]]
    assert read(json.dumps(head | {"points": [[0, 0], [3, 4]], "metric": "euclidean"})).cost([0, 1]) == 10
    lines = "DIMENSION: 1\nEDGE_WEIGHT_SECTION\n0\nGTSP_SET_SECTION\n1 1 -1\nEOF\nGTSP_MIP_EXTRAS "
    assert read(lines + '{"version": 1, "ids": ["a"]}').ids == ("a",)
    with pytest.raises(gtsp.FileError, match="upgrade"):
        read(json.dumps(head | {"version": 4}))


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def lines():
        yield "new"
        raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        save(tmp_path / "a", lines())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def damage(content, rng):
    scraps = [
        b"",
        b"\n",
        b"-1",
        b"0",
        b"nan",
        b"1e999",
        b"9" * 30,
        b'"',
        b",",
        b";",
        b"\xff",
        b"\x00",
        b"[",
        b"null",
        b"#",
        b"EOF",
        b" ",
    ]
    for _ in range(rng.integers(1, 4)):
        a = rng.integers(len(content) + 1)
        b = a + rng.choice([0, 1, 3, 20, len(content)], p=[0.3, 0.3, 0.2, 0.15, 0.05])
        content = (
            content[:a] + (content[a:b] * 2 if rng.random() < 0.2 else scraps[rng.integers(len(scraps))]) + content[b:]
        )
    return content


@pytest.mark.filterwarnings("ignore::gtsp_mip.InputWarning")
def test_damaged_instances_give_our_error_or_an_instance(tmp_path, read):
    samples = [
        b"N: 3\nM: 2\n1 1 2\n2 3\n0 1 2\n1 0 3\n2 3 0\n",
        b"3\n2\n4\n2 1 2\n1 3\n0 1 2\n1 0 3\n2 3 0\n",
        b"DIMENSION: 3\nEDGE_DATA_SECTION\n1 3 5\n2 3 6\n-1\nGTSP_SET_SECTION\n1 1 2 -1\n2 3 -1\n",
        b"from;to;cost\na;b;1,5\nb;a;2\n",
    ]
    for name, suffix in [
        ("rounded", "gtsp"),
        ("named", "gtsp"),
        ("named", "csv"),
        ("forbidden", "csv"),
        ("forbidden", "json"),
        ("earth", "json"),
        ("earth", "gtsp.gz"),
    ]:
        gtsp.write(INSTANCES[name], tmp_path / f"a.{suffix}")
        samples.append((tmp_path / f"a.{suffix}").read_bytes())
    rng, outcomes = np.random.default_rng(0), set()
    for content in samples * 150:
        try:
            outcomes.add(type(read(damage(content, rng))))
        except gtsp.FileError as error:
            outcomes.add(type(error))
    assert outcomes == {gtsp.Instance, gtsp.FileError}


@pytest.mark.parametrize("suffix", [".tour", ".csv", ".json"])
def test_damaged_tours_give_our_error_or_a_tour(tmp_path, suffix):
    instance, path, rng = INSTANCES["rounded"], tmp_path / f"a{suffix}", np.random.default_rng(0)
    gtsp.write(gtsp.solve(instance), path)
    content, outcomes = path.read_bytes(), set()
    for _ in range(300):
        path.write_bytes(damage(content, rng))
        try:
            outcomes.add(gtsp.check(instance, gtsp.read_tour(path, instance)) > 0)
        except gtsp.InputError:
            outcomes.add(False)
    assert outcomes == {True, False}

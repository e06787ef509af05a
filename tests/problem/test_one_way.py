"""Strokes that keep their direction, strokes of no length, and contours beside them."""

import io
import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import gtsp_mip as gtsp
from gtsp_mip.problem import validation
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce
from gtsp_mip.problem.reductions.strokes import find_strokes
from gtsp_mip.study.tasks import checksum

from ..oracles import all_paths, assert_solved

HATCH = "id,x1,y1,x2,y2,reversible\nhome,0,0,0,0,\na,1,1,9,1,No\nb,1,2,9,2,FALSE\nc,1,3,9,3,1\nd,1,4,9,4,0\n"


def drawing(seed, count=5):
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0, 50, (count, 2))
    ends = np.where(rng.random((count, 1)) < 0.3, starts, rng.uniform(0, 50, (count, 2)))
    return starts, ends, rng.random(count) < 0.5


def best_drawing(starts, ends, reversible, fees, start=None, open=False):
    def cost(route):
        lines = [(starts[node // 2], ends[node // 2])[:: -1 if node % 2 else 1] for node in route]
        moves = pairwise(lines if open else lines + lines[:1])
        return sum(math.dist(here[1], there[0]) for here, there in moves) + sum(fees[node] for node in route)

    ways = [(2 * k, 2 * k + 1) if may else (2 * k,) for k, may in enumerate(reversible)]
    return min(cost(route) for route in all_paths(ways) if start in (None, route[0]))


@pytest.mark.parametrize("formulation", [None, "gsec", "kara-f1", "model"])
def test_against_brute_force(formulation):
    for seed, ends in enumerate([{}, {"open": True}, {"start": 2}, {"start": 4, "open": True}] * 2):
        strokes = drawing(seed)
        fees = np.random.default_rng(seed).integers(0, 9, 10) * (seed > 3)  # which may tell two twins apart
        instance = gtsp.Instance.from_strokes(*strokes[:2], reversible=strokes[2])
        if formulation == "model":
            result = gtsp.solve(gtsp.build(instance, node_costs=fees, **ends))
        else:
            result = gtsp.solve(instance, formulation, node_costs=fees, **ends)
        assert_solved(result, best_drawing(*strokes, fees, **ends))


def test_no_feature_draws_a_one_way_stroke_backwards():
    instance = gtsp.Instance.from_strokes([[0, 0], [0, 1], [0, 2]], [[0, 0], [9, 1], [9, 2]], reversible=False)
    free = gtsp.Instance.from_strokes([[0, 0], [0, 1], [0, 2]], [[0, 0], [9, 1], [9, 2]])
    assert (instance.n_nodes, instance.clusters) == (free.n_nodes, free.clusters)
    assert checksum(instance) != checksum(free)
    for problem in (
        {"at_least_one": True},
        {"vehicle_costs": [free.costs] * 2},
        {"time_windows": [(0, 99)] * 6, "travel_times": free.costs},
        {"precedence": [(1, 2)]},
        {"penalties": [None, 99, 99]},
    ):
        assert gtsp.solve(free, start=0, **problem).cost == pytest.approx(4)
        assert gtsp.solve(instance, start=0, **problem).cost == pytest.approx(1 + math.hypot(9, 1) + math.hypot(9, 2))
    with pytest.raises(gtsp.TourError, match="node 5 draws a stroke backwards"):
        gtsp.check(instance, [0, 2, 5])
    with pytest.raises(gtsp.InputError, match="cannot be a start or an end"):
        gtsp.solve(instance, end=3)
    assert {result.tour for result in gtsp.best_tours(instance, 9, start=0)} == {(0, 2, 4), (0, 4, 2)}


def test_both_numbers_of_a_stroke_of_no_length_still_serve():
    starts, ends, _ = drawing(1, count=8)
    ends[:2] = starts[:2]
    instance = gtsp.Instance.from_strokes(starts, ends)
    best = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters)).cost
    given = list(range(1, 16, 2))
    assert gtsp.solve(instance, warm_start=given).cost == gtsp.solve(instance, start=1).cost == pytest.approx(best)
    assert gtsp.check(instance, gtsp.repair(instance, given[1:])) >= best
    assert gtsp.build(instance).visits().shape == (16,)
    reduction = reduce(make_problem(instance, {"start": 2 * int(np.argmax((starts != ends).any(axis=1)))}))
    assert reduction.plain.n_nodes == 16 - np.count_nonzero((starts == ends).all(axis=1))
    assert find_strokes(reduction, lambda: None) is not None
    assert reduction.matrix_free.reverse is not None


def test_such_strokes_count_once_for_the_limits(monkeypatch):
    monkeypatch.setattr(validation, "MAX_NODES", 7)
    monkeypatch.setattr(validation, "MAX_POINTS", 7)
    starts, ends, _ = drawing(0, count=6)
    for instance in (
        gtsp.Instance.from_strokes(starts, ends + 1, reversible=[True] + [False] * 5),
        gtsp.Instance.from_strokes(starts, starts),
    ):
        assert gtsp.solve(instance).status == "optimal"
    with pytest.raises(gtsp.InputError, match="12 nodes are more than the limit"):
        gtsp.Instance.from_strokes(starts, ends + 1)


def test_the_forms_of_reversible():
    starts, ends, _ = drawing(2, count=3)
    flags = pd.Series([True, False, True], ["c", "b", "a"])
    for given in ([1, 0, 1], {"b": False}, flags, flags.sort_values(), np.array([True, False, True])):
        instance = gtsp.Instance.from_strokes(starts, ends, ids="abc", reversible=given)
        assert np.isinf(instance.costs).all(axis=0).nonzero()[0].tolist() == [3]
    for given, cause in (("no", "it is 'no'"), ([True], "1 values for 3"), ([1, None, 0], "stroke b it is None")):
        with pytest.raises(gtsp.InputError, match=cause):
            gtsp.Instance.from_strokes(starts, ends, ids="abc", reversible=given)


@pytest.mark.filterwarnings("error")
def test_the_column(tmp_path):
    instance = gtsp.read(io.StringIO(HATCH))
    result = gtsp.solve(instance, start="home", open=True)
    assert result.cost == pytest.approx(
        best_drawing(instance.points[::2], instance.points[1::2], [1, 0, 0, 1, 0], [0] * 10, start=0, open=True)
    )
    gtsp.write(instance, tmp_path / "hatch.json")
    assert '"version": 3' in (tmp_path / "hatch.json").read_text()
    named = gtsp.read(io.StringIO(HATCH.replace("reversible", "flip")), columns={"reversible": "flip"})
    for copy in (gtsp.read(tmp_path / "hatch.json"), named, gtsp.read(pd.read_csv(io.StringIO(HATCH)))):
        assert checksum(copy) == checksum(instance)
    with pytest.raises(gtsp.FileError, match="line 3: reversible must be yes or no, not 'maybe'"):
        gtsp.read(io.StringIO(HATCH.replace("No", "maybe")))
    with pytest.warns(gtsp.InputWarning, match="column named reversible"):
        gtsp.read(io.StringIO(HATCH.replace("reversible", "oneway")))


def test_contours_and_strokes_share_a_table():
    table = "cluster,x1,y1,x2,y2\nhome,0,0,,\nsquare,4,0,,\nsquare,6,0,6,0\nsquare,6,2,,\nline,9,2,7,2\n"
    instance = gtsp.read(io.StringIO(table))
    assert reduce(make_problem(instance, {})).plain.n_nodes == 6
    result = gtsp.solve(instance, start_cluster="home", end_cluster="line")
    assert (result.stops, result.cost) == (("1", "4", "5 reversed"), pytest.approx(math.hypot(6, 2) + 1))
    with pytest.raises(gtsp.FileError, match="line 3: the 'y2' cell is empty"):
        gtsp.read(io.StringIO(table.replace("4,0,,", "4,0,5,")))

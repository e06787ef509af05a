"""What times and unequal capacities mean, in each function that takes them."""

import datetime
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection

import gtsp_mip as gtsp

from ..conftest import ROOT
from ..days import FLEETS, OPTIONAL, PLAIN, SINGLE, optimum, random_day
from ..selections import is_near
from .test_proofs import by_labels, wide_day

LINE = gtsp.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]], list("dabc"), ids=list("dabc"))
BIKE = {"start": "Depot", "time_windows": True, "node_costs": True, "speed": 20}


@pytest.fixture(scope="module")
def day():
    return gtsp.read(ROOT / "examples" / "delivery-day.csv")


def test_waiting_service_and_the_schedule():
    windows = {"d": (5, 40), "c": (10, 10), "a": (20, None)}
    result = gtsp.solve(
        LINE, start="d", time_windows=windows, service_times={"d": 1, "b": 2, "c": 3}, precedence=[(3, 2)]
    )
    assert (result.stops, result.route_times) == (tuple("dcba"), ((5, 10, 14, 20),))
    columns = result.to_frame()[["arrival", "wait", "departure"]].to_numpy().tolist()
    assert columns == [[5, 0, 6], [9, 1, 13], [14, 0, 16], [17, 3, 20]]
    facts = result.to_dict()
    assert facts["schedule"][0][1] == {"id": "c", "arrival": 9, "wait": 1, "departure": 13}
    assert (facts["route_times"], facts["route_finishes"]) == ([[5, 10, 14, 20]], [21])
    assert [line.split() for line in str(result).splitlines()[-2:]] == [["a", "17", "3", "20"], ["d", "21"]]
    assert gtsp.solve(LINE).route_times is None and "schedule" not in gtsp.solve(LINE).to_dict()


@pytest.mark.parametrize(("legs", "closes"), [((0.1, 0.2), 0.3), ((1 / 3, 1 / 3), 2 / 3), ((1e15, 1), 1e15 + 1)])
def test_arriving_on_the_minute_is_on_time(legs, closes):
    times = np.full((4, 4), legs[1])
    times[0] = legs[0]
    day = {"start": 0, "travel_times": times}
    assert gtsp.check(LINE, [0, 1, 2, 3], time_windows={2: (closes, closes)}, **day) == 6
    with pytest.raises(gtsp.TourError, match="reaches b"):
        gtsp.check(LINE, [0, 1, 2, 3], time_windows={2: (0, closes - min(legs) * (1 if closes > 1 else 1e-9))}, **day)


def test_check_names_the_first_late_stop_and_by_how_much():
    times = 600 * LINE.costs
    windows = {"d": ("8:00", "9:00"), "b": (None, "08:15"), "c": (None, datetime.time(8, 20))}
    with pytest.raises(gtsp.TourError, match="reaches b at 08:20, which is 00:05 after it closes at 08:15"):
        gtsp.check(LINE, list("dabc"), start="d", time_windows=windows, travel_times=times)
    with pytest.raises(gtsp.TourError, match=r"is back at d at 6, which is 0.5 after it closes at 5.5"):
        gtsp.check(LINE, list("dabc"), start="d", time_windows={"d": (0, 5.5)})
    assert gtsp.check(LINE, list("dabc"), start="d", open=True, time_windows={"d": (0, 1)}) == 3


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        (
            {"time_windows": {"c": (0, 2)}},
            "cluster c cannot be served on time: c closes at 2, and no route is there before 3",
        ),
        ({"time_windows": {"c": (0, 2)}, "vehicles": 2}, "cluster c cannot be served on time"),
        ({"time_windows": {"d": (0, 9), "c": (7, 8)}}, "service at c cannot begin before 7, and from there no route"),
        ({"time_windows": {"a": (5, 5), "c": (5, 6)}}, "cannot serve both cluster a and cluster c on time"),
        ({"demands": [0, 2, 2, 2], "capacity": [4, 1]}, "capacities of 4, 1 cannot carry demands that total 6"),
    ],
)
def test_an_impossible_day_names_its_cause(keywords, cause):
    for result in (gtsp.solve(LINE, start="d", **keywords), gtsp.search(LINE, start="d", **keywords)):
        assert result.status == "infeasible" and cause in result.message


def test_a_detour_may_be_the_only_way_to_be_on_time():
    times = np.ones((4, 4))
    times[0, 3] = 50
    day = {"start": 0, "travel_times": times, "time_windows": {3: (0, 2)}, "penalties": [None, 0, 0, None]}
    for result in (gtsp.solve(LINE, **day), gtsp.search(LINE, rounds=1, **day)):
        assert result.tour[2] == 3


def test_times_without_a_closing_time_are_only_reported():
    result = gtsp.search(LINE, "insertion", start="d", open=True, service_times=[0, 5, 5, 5])
    assert result.route_times == ((0, 1, 7, 13),)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"time_windows": {"a": (0, 9)}, "start": None}, "need a start"),
        ({"time_windows": {"a": (9, 1)}}, "node a closes at 1, before it opens at 9"),
        ({"time_windows": {"a": ("22:00", "02:00")}}, "as in 26:00"),
        ({"time_windows": {"a": 5}}, "must be a pair"),
        ({"time_windows": {"a": (-1, 5)}}, "opening time of node a"),
        ({"time_windows": {"a": ("noon", None)}}, "clock time such as 08:30"),
        ({"time_windows": {"a": (pd.Timestamp("2026-01-01 08:00"), None)}}, "is a date"),
        ({"time_windows": [(0, 1)]}, "1 time_windows for 4 nodes"),
        ({"time_windows": True}, "columns named opens and closes"),
        ({"time_windows": {"a": (0, 0.5), "b": (0, 1e30)}, "travel_times": LINE.costs**70}, "more than 13 digits"),
        ({"service_times": {"a": np.inf}}, "must be finite"),
        ({"travel_times": -LINE.costs}, "from node d to node a is -1"),
        ({"travel_times": np.ones((3, 3))}, r"shape \(3, 3\)"),
        ({"speed": 30}, "great-circle"),
        ({"service_times": [1] * 4, "at_least_one": True}, "at-least-one is not supported with service_times"),
        ({"time_windows": {"a": (0, 9)}, "vehicle_costs": [LINE.costs] * 2}, "need travel_times"),
        ({"demands": [0, 1, 1, 1], "capacity": [2, 3], "vehicles": 3}, "2 capacities for 3 vehicles"),
        ({"demands": [0, 1, 1, 1], "capacity": [2, -3]}, "capacity of vehicle 2"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(gtsp.InputError, match=cause):
        gtsp.solve(LINE, **{"start": "d"} | keywords)


def test_refusals_on_other_instances(day):
    windows = {"start": 0, "time_windows": {1: (0, 9)}}
    shared = LINE.with_clusters([[0], [1, 2], [2, 3]])
    model = gtsp.build(LINE, **windows)
    model.add(model.visits(1) == 1)
    for call, cause in (
        (lambda: gtsp.solve(shared, **windows), "several clusters"),
        (lambda: gtsp.solve(shared, start=0, demands=[0, 1, 1], capacity=[1, 2]), "several clusters"),
        (lambda: gtsp.solve(gtsp.Instance(LINE.costs - 2, range(4)), **windows), "is negative"),
        (lambda: gtsp.solve(day, **BIKE | {"speed": None}), "need a speed"),
        (lambda: gtsp.search(model), "time windows"),
        (lambda: gtsp.repair(model, [0, 1]), "time windows"),
        (lambda: gtsp.plot_timeline(gtsp.solve(LINE)), "needs a problem with times"),
    ):
        with pytest.raises(gtsp.InputError, match=cause):
            call()


def test_frames_and_series_go_by_id():
    frame = pd.DataFrame({"closes": pd.to_timedelta([None, "00:00:03"]), "opens": [None, None]}, index=["a", "c"])
    times = pd.DataFrame(LINE.costs, index=LINE.ids, columns=LINE.ids).iloc[::-1, ::-1].copy()
    times.loc["d", "a"] = times.loc["d", "b"] = 9
    result = gtsp.solve(LINE, start="d", time_windows=frame, travel_times=times, service_times=pd.Series({"c": 2}))
    assert (result.stops[1], result.route_times[0][1], result.to_frame()["departure"][1]) == ("c", 3, "00:00:05")


@pytest.mark.parametrize("budget", [None, 6])
def test_routes_in_any_order_go_to_vans_that_can_carry_them(budget):
    vans = {"start": "d", "demands": [0, 1, 0.1, 0.2], "capacity": [0.3, 0.1, 1], "budget": budget}
    assert gtsp.check(LINE, [list("da"), list("dbc")], **vans) == 8
    with pytest.raises(gtsp.TourError, match=r"carries 0.2, more than the capacity of 0.1"):
        gtsp.check(LINE, [list("dab"), list("dc")], **vans | {"demands": [0, 0.2, 0.1, 0.2], "capacity": [0.3, 0.1]})
    for result in (gtsp.solve(LINE, **vans), gtsp.search(LINE, rounds=1, **vans)):
        assert (result.cost, result.vehicles, result.route_loads) == (8, (0, 2), (0.3, 1))


def test_an_overload_of_the_small_van_that_a_solver_cannot_see():
    vans = {"start": "d", "demands": [0, 1e9, 3e8, 3e8 + 1], "capacity": [1.4e9, 6e8], "max_stops": 2}
    assert gtsp.solve(LINE, warm_start=None, **vans).cost == 10


def test_the_search_packs_unequal_vans():
    """Only one way to share out the loads fits."""
    instance = gtsp.Instance.from_points(np.random.default_rng(0).random((9, 2)), range(9))
    result = gtsp.search(instance, start=0, demands=[0, 1, 2, 4, 8, 16, 32, 64, 128], capacity=[165, 72, 18], rounds=2)
    assert result.route_loads == (165, 72, 18)


@pytest.mark.parametrize("shapes", [SINGLE, FLEETS])
def test_the_search_and_repair_on_small_days(shapes):
    solvable = at_the_optimum = 0
    for seed in range(700, 714):
        instance, variant = random_day(seed, shapes, (3, 4), PLAIN + OPTIONAL, unequal=shapes is FLEETS and seed % 2)
        if (best := optimum(instance, variant)) is not None:
            solvable += 1
            at_the_optimum += is_near(gtsp.search(instance, rounds=1, **variant).objective, best)
            stale = [nodes[-1] for nodes in instance.clusters]
            assert gtsp.check(instance, gtsp.repair(instance, stale, **variant) or [()], **variant) is not None
    assert at_the_optimum >= solvable - 1 >= 7


def test_the_search_finds_the_one_order_that_is_on_time():
    """Windows of no width along a random tour, on times that are not metric, so that no greedy start is on time."""
    rng = np.random.default_rng(0)
    instance = gtsp.Instance(rng.integers(1, 50, (25, 25)), range(25))
    tour = np.r_[0, 1 + rng.permutation(24)]
    times = np.empty(25)
    times[tour] = np.r_[0, instance.costs[tour[:-1], tour[1:]].cumsum()]
    windows = [(0, None), *zip(times[1:], times[1:])]
    assert gtsp.search(instance, start=0, time_windows=windows, rounds=2).tour == tuple(tour)


def test_the_search_reaches_the_optimum_of_a_day_with_options():
    instance, variant = wide_day(0, clusters=8)
    assert gtsp.search(instance, rounds=1, **variant).cost == by_labels(instance, variant)


def test_compare_and_study(day, tmp_path):
    best = gtsp.solve(day, **BIKE).cost
    table = gtsp.compare(day, **BIKE)
    assert [row["formulation"] for row in table] == ["gsec", "kara-f1"]
    assert best >= table[0]["lp_bound"] > table[1]["lp_bound"] and table[0]["best_cost"] == best

    gtsp.write(gtsp.Instance(day.costs * 60, day.clusters, ids=day.ids), tmp_path / "times.json")
    faster = BIKE | {"speed": None, "travel_times": tmp_path / "times.json"}
    records = gtsp.run_study([(day, BIKE), (day, faster)], tmp_path / "runs.jsonl")
    assert [record["cost"] for record in records] == [best, gtsp.solve(day, **faster).cost] and records[1][
        "cost"
    ] < best
    assert len(records[1]["problem"]["travel_times"]) == 64


def test_the_pictures(day):
    result = gtsp.solve(day, **BIKE)
    ax = gtsp.plot_timeline(result)
    assert [label.get_text() for label in ax.get_yticklabels()] == [*result.stops, "Depot"]
    bars = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.patches]
    assert bars[result.stops.index("D home")] == (9.5 * 3600, 10 * 3600)
    assert "09:00" in [label.get_text() for label in ax.get_xticklabels()]

    ax = gtsp.plot_tour(result)
    assert {text.get_text() for text in ax.texts} == set(result.stops)
    assert not any(isinstance(drawn, PolyCollection) for drawn in ax.collections)
    with warnings.catch_warnings(action="error"):
        gtsp.plot_timeline(gtsp.solve(day, **BIKE | {"speed": 1}))
    plt.close("all")


THREE = gtsp.Instance([[0, 1, 2], [1, 0, 1], [2, 1, 0]], [[0], [1], [2]], ids=list("abc"))
LONG_DAY = {"start": "a", "time_windows": [(0, 200), (0, 100), (0, 9)]}


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "fleet"])
def test_a_row_may_make_a_route_wait_until_its_node_closes(name):
    model = gtsp.build(THREE, name, penalties=[None, 40, None], **LONG_DAY)
    model.add(model["time"][1] >= 50 * model.visits(1))
    assert gtsp.solve(model).cost == 4
    model = gtsp.build(THREE, name, **LONG_DAY)
    model.maximize(model["time"][1])
    assert gtsp.solve(model).objective == 100


def test_what_can_delay_a_visit_needs_an_end_to_the_day():
    model = gtsp.build(THREE, start="a", time_windows={"c": (0, 9)})
    model.add(model["time"][1] <= 1, "early")
    assert gtsp.solve(model).stops == ("a", "b", "c")
    model.maximize(model["time"][1])
    with pytest.raises(gtsp.InputError, match="the objective can delay a visit"):
        gtsp.solve(model)
    model.minimize(model.cost)
    model.add(model["time"][1] - model["time"][2] >= 50, "gap")
    with pytest.raises(gtsp.InputError, match="the row gap can delay a visit"):
        gtsp.solve(model)


@pytest.mark.parametrize("fleet", [{}, {"vehicles": 2}])
def test_the_search_avoids_a_cheap_arc_without_a_travel_time(fleet):
    instance = gtsp.Instance([[0, 17, 11], [15, 0, 16], [11, 8, 0]], [[1], [2, 0]])
    times = [[0, 1, np.inf], [1, 0, np.inf], [np.inf, np.inf, 0]]
    assert gtsp.search(instance, start=1, travel_times=times, time_windows=[(0, 9)] * 3, **fleet).cost == 32

"""Demands and capacities as users give them, and what a result says of each route."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import gtsp_mip as gtsp
from gtsp_mip.problem.constraints.resource import LOAD, Resource
from gtsp_mip.problem.reductions.loads import Loads

LINE = gtsp.Instance.from_points([[x, 0] for x in range(4)], ["home", "a", "b", "c"], ids=["H", "A", "B", "C"])


def fleet(demands, capacity, vehicles=2):
    return {"start": 0, "vehicles": vehicles, "demands": demands, "capacity": capacity}


def test_each_route_has_its_cost_its_load_and_its_stops():
    result = gtsp.solve(LINE, **fleet([0, 4, 2, 3], 5))
    routes = sorted(zip(result.route_costs, result.route_loads, map(set, result.route_stops)))
    assert routes == [(2, 4, {"H", "A"}), (6, 5, {"H", "B", "C"})]
    assert (result.stops, result.to_dict()["route_loads"]) == (None, list(result.route_loads))
    assert "H, A (cost 2, load 4)" in str(result)
    single = gtsp.solve(LINE)
    assert (single.route_costs, single.route_loads, single.route_stops) == ((6,), None, (single.stops,))


@pytest.mark.parametrize(
    ("demands", "capacity", "routes"),
    [
        ([0, 0, 0.1, 0.2], 0.3, 1),
        ([0, 0.1, 0.1, 0.1], 0.3, 1),
        ([0, 1 / 3, 1 / 3, 1 / 3], 1, 1),
        ([0, 0.1, 0.1, 0.100000001], 0.3, 2),
        ([0, 10**12, 10**12, 1], 2 * 10**12, 2),
        ([99, 0, 0, 0], 0, 1),
        ([0, 5, 5, 5], np.inf, 1),
    ],
)
@pytest.mark.parametrize("formulation", ["gsec", "dynamic-program", "fleet"])
def test_a_vehicle_is_full_exactly_at_its_capacity(formulation, demands, capacity, routes):
    result = gtsp.solve(LINE, formulation, warm_start=None, **fleet(demands, capacity))
    assert (result.status, len(result.routes)) == ("optimal", routes)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_demands_by_name(kind):
    demands = kind({"c": 3, "a": 4, "home": 0, "b": 2})
    assert sorted(gtsp.solve(LINE, **fleet(demands, 5)).route_loads) == [4, 5]


@pytest.mark.parametrize("run", [gtsp.solve, gtsp.search])
@pytest.mark.parametrize(
    ("variant", "words"),
    [
        (fleet([0, 1, 7, 1], 5), "no vehicle can carry cluster b: its demand is 7, and the capacity is 5"),
        (fleet([0, 4, 4, 4], 5), "the fleet is too small: 2 vehicle(s) of capacity 5"),
        (fleet([0, 3, 3, 3], 5), "need at least 3 vehicles"),
        (fleet([0, 1, 1, 1], 5) | {"max_stops": 1}, "2 vehicle(s) of at most 1 stops cannot visit 3 clusters"),
    ],
)
def test_an_infeasible_fleet_has_its_cause(run, variant, words):
    result = run(LINE, **variant)
    assert result.status == "infeasible"
    assert words in result.message


def test_the_bound_on_vehicles_never_exceeds_a_packing():
    rng = np.random.default_rng(0)
    for demands in rng.integers(0, 11, (60, 5)):
        packings = (bins for bins in product(range(5), repeat=5) if np.bincount(bins, demands).max() <= 10)
        loads = Loads({LOAD: Resource.of_load(demands.astype(float), [10.0])}, np.arange(5), vehicles=5)
        assert loads.fewest_vehicles() <= min(len(set(bins)) for bins in packings)


def test_check_names_an_overloaded_route():
    with pytest.raises(gtsp.TourError, match="route H, A, B carries 6, more than the capacity of 5"):
        gtsp.check(LINE, [[0, 1, 2], [0, 3]], **fleet([0, 4, 2, 3], 5))


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        (fleet([1, 2], 5), "2 demands for 4 clusters"),
        (fleet([0, 1, -1, 1], 5), "demand of cluster b"),
        (fleet([0, 1, np.nan, 1], 5), "demand of cluster b"),
        (fleet([0, 1, "2", 1], 5), "demand of cluster b"),
        (fleet({"a": 1}, 5), "no demand for these clusters: home, b, c"),
        (fleet([0, 1, 1, 1], -1), "the capacity"),
        (fleet([0, 1, 1, 1], [5, -6]), "the capacity of vehicle 2"),
        (fleet([0, 1, 1, 1], [5, 6, 7, 8, 9]), "5 capacities for"),
        (fleet([0, 1, 1, 1], []), "capacity is an empty list"),
        (fleet(None, 5), "a capacity needs demands"),
        ({"demands": [0, 1, 1, 1]}, "give a capacity too"),
        ({"demands": [0, 1, 1, 1], "capacity": 5}, "needs a depot"),
        (fleet([0, 1, 1, 1], 5) | {"warm_start": "moment"}, "moment does not support capacities; only lns does"),
        ({"start": [0, 1], "formulation": "gsec"}, "gsec does not support several depots"),
    ],
)
def test_what_is_refused(variant, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(LINE, **variant)

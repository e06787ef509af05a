"""A fleet whose rows and objective tell its vehicles apart."""

from itertools import pairwise

import numpy as np
import pytest

import gtsp_mip as gtsp

from ..oracles import all_paths, length, random_instance

INSTANCE = random_instance(4, (5, 5), (1, 2), "integer", symmetric=False)
DEPOT = INSTANCE.clusters[0][0]


def plans(instance, depots):
    """By brute force: a route for each of two vehicles, which is empty for one that stays at home."""
    for order in all_paths([cluster for cluster in instance.clusters if not set(depots) & set(cluster)]):
        for cut in range(len(order) + 1):
            halves = (order[first:end] for first, end in pairwise((0, cut, None)))
            yield tuple((depot, *stops) if stops else () for depot, stops in zip(depots, halves))


def by_vehicle(result):
    return tuple(dict(zip(result.vehicles, result.routes)).get(vehicle, ()) for vehicle in range(2))


@pytest.mark.parametrize("seed", range(8))
def test_a_balanced_fleet_with_a_barred_stop(seed):
    instance = random_instance(seed, (4, 5), (1, 2), "integer")
    first, second, *_, barred = instance.clusters
    depots = [first[0], second[0] if seed % 4 == 1 else first[0]]
    matrices = [instance.costs, instance.costs[::-1, ::-1] if seed % 4 == 2 else instance.costs]
    closed = seed % 4 != 3
    own_costs = {"vehicle_costs": matrices} if seed % 4 == 2 else {}
    model = gtsp.build(instance, by_vehicle=True, start=depots, open=not closed, **own_costs)
    model.add_variables("longest", 1)
    lengths = [(costs * model.travels(vehicle=k)).sum() for k, costs in enumerate(matrices)]
    model.add([each <= model["longest"][0] for each in lengths])
    model.add(model.visits(barred, vehicle=0) == 0, "barred")
    model.minimize(model["longest"][0])

    values = {
        plan: max(length(costs, route, closed) for costs, route in zip(matrices, plan) if route)
        for plan in plans(instance, depots)
        if not set(barred) & set(plan[0])
    }
    for result in (gtsp.solve(model), gtsp.search(model, rounds=2)):
        assert result.objective == values[by_vehicle(result)] == min(values.values())
        assert [result.value(lengths[vehicle]) for vehicle in result.vehicles] == list(result.route_costs)
        assert gtsp.check(model, result) == result.cost


def test_routes_go_to_the_vehicles_in_their_order():
    model = gtsp.build(INSTANCE, "fleet", by_vehicle=True, start=DEPOT, vehicles=2)
    model.add(model.visits(DEPOT, vehicle=0) == 0, "garage")
    result = gtsp.solve(model)
    (route,) = result.routes
    assert result.vehicles == (1,) and result.warm_start.cost == result.cost
    assert gtsp.check(model, [[], route]) == gtsp.check(model, [route]) == result.cost
    with pytest.raises(gtsp.TourError, match="garage"):
        gtsp.check(model, [route, []])
    assert gtsp.solve(model, warm_start=result).warm_start.cost == result.cost
    assert gtsp.check(model, gtsp.repair(model, [route, []])) >= result.cost


def test_an_objective_may_prefer_the_expensive_vehicle():
    model = gtsp.build(INSTANCE, start=DEPOT, vehicle_costs=[INSTANCE.costs, 2 * INSTANCE.costs])
    model.maximize(model.cost)
    result = gtsp.solve(model)
    totals = (
        sum(factor * length(INSTANCE.costs, route) for factor, route in zip((1, 2), plan) if route)
        for plan in plans(INSTANCE, [DEPOT] * 2)
    )
    assert result.objective == result.cost == max(totals)


def test_the_terms_of_all_vehicles_add_up():
    model = gtsp.build(INSTANCE, by_vehicle=True, start=DEPOT, vehicles=3, max_stops=2)
    result = gtsp.solve(model)
    assert result.cost == gtsp.solve(INSTANCE, start=DEPOT, vehicles=3, max_stops=2).cost
    assert np.array_equal(sum(result.value(model.joins(vehicle=k)) for k in range(3)), result.value(model.joins()))


def test_what_is_refused(cli, tmp_path):
    with pytest.raises(gtsp.InputError, match="only with the formulation fleet"):
        gtsp.build(INSTANCE, "gsec", by_vehicle=True, start=DEPOT, vehicles=2)
    with pytest.raises(gtsp.InputError, match="needs a depot"):
        gtsp.build(INSTANCE, by_vehicle=True)
    with pytest.raises(gtsp.InputError, match="by_vehicle=True"):
        gtsp.build(INSTANCE, start=DEPOT, vehicles=2).visits(vehicle=0)
    with pytest.raises(gtsp.InputError, match="2 is not a vehicle from 0 to 1"):
        gtsp.build(INSTANCE, by_vehicle=True, start=DEPOT, vehicles=2).visits(vehicle=2)
    gtsp.write(INSTANCE, tmp_path / "a.json")
    cli("export", "a.json", "a.lp", "--start", DEPOT + 1, "--vehicles", 2, "--by-vehicle")
    assert " x_1_" in (tmp_path / "a.lp").read_text()

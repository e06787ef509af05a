import math
import pickle
from itertools import product

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS, catalogue

from ..oracles import all_tours, assert_solved, length, optimum, random_instance
from ..soak import in_soak, sweep

NAMES = [name for name in FORMULATIONS if name != "fleet"]
BOUNDS = {
    "5gr24": (273, 273, 246.1333, 284, 330, 250),
    "6fri26": (374, 374, 366.3636, 381, 389, 357.2),
    "7ftv33": (391.5, 391.5, 366.0495, 391.5, 331.25, 331.25),
    "10att48": (3485.5, 3485.5, 3096.3053, 3787, 4372.5, 3022.3333),
}

FURTHER_BOUNDS = {
    "5gr24": (277.24, 284, 281.322, 334, 332.5, 334),
    "6fri26": (481, 381, 414.4667, 471, 481, 389),
    "7ftv33": (392.3333, 391.5, 405.2619, 425.5, 456.5, 476),
    "10att48": (4026.4444, 3649.2857, 3687.2578, 4351.0606, 5366, 4513),
}


@pytest.mark.parametrize("name", ["5gr24", "6fri26", in_soak("7ftv33"), in_soak("10att48")])
def test_reference_lp_bounds_of_flows_and_fans(gtsplib, name):
    names = ["cutset", "sherali-driscoll", "single-flow", "time-staged", "multi-flow", "kara-f1+fans"]
    bounds = [gtsp.relax(gtsp.build(gtsplib(name), each)).bound for each in names]
    assert bounds == pytest.approx(FURTHER_BOUNDS[name], abs=1e-3)


@pytest.mark.parametrize("name", BOUNDS)
def test_reference_lp_bounds(gtsplib, name):
    names = ["kara-2005", "kara-f1", "kara-f2", "noon-bean", "local-global", "local-global-directed"]
    assert [row["lp_bound"] for row in gtsp.compare(gtsplib(name), names, time_limit=None)] == pytest.approx(
        BOUNDS[name], abs=1e-4
    )


@pytest.mark.parametrize("name", NAMES)
@sweep(range(16), first=6)
def test_optimum_and_bound_against_the_dynamic_program(name, seeds):
    for seed in seeds:
        instance = random_instance(seed, (2, 6), (1, 3))
        model, best = gtsp.build(instance, name), optimum(instance)
        assert_solved(gtsp.solve(instance, model.as_it_stands() if name == "gsec" else name, warm_start=None), best)
        lp = gtsp.relax(model)
        assert best == math.inf if lp.status == "infeasible" else lp.bound <= best + 1e-7 * abs(best) + 1e-12


@pytest.mark.parametrize("name", NAMES)
@sweep(range(16), first=4)
def test_every_tour_encodes_to_a_feasible_point_and_back(name, seeds):
    for seed in seeds:
        instance = random_instance(seed, (2, 4 if name == "cutset" else 6), (1, 2))  # it has by far the most rows
        model = catalogue.written_out(gtsp.build(instance, name))
        costs = model.as_arrays().cost
        for tour in all_tours(instance)[::3]:
            values = model.encode(np.roll(tour, seed))
            assert model.violation(values) is None
            assert costs @ values == pytest.approx(length(instance.costs, tour))
            back = model.decode(values)
            assert set(back) == set(tour)
            assert instance.cost(back) == instance.cost(tour)


@pytest.mark.parametrize("name", ["gsec", "noon-bean", "noon-bean-atsp", "cutset"])
def test_generating_rows_reaches_the_bound_of_all_rows(name):
    for seed in range(4):
        m = 4 if name == "cutset" else 5
        model = gtsp.build(random_instance(seed, (m, m), (2, 2), "geometric"), name)
        assert gtsp.relax(model).bound == pytest.approx(gtsp.relax(catalogue.written_out(model)).bound)


@pytest.mark.parametrize("family", ["fan", "subtour"])
def test_each_family_of_gsec_raises_the_bound_by_itself(family):
    """Together they hide each other's faults, since a fan is a subtour row too."""
    gains = []
    for seed in range(4):
        model = gtsp.build(random_instance(seed, (5, 5), (2, 2), "geometric"), "gsec")
        model.families.pop("fan" if family == "subtour" else "subtour")
        bound = gtsp.relax(model).bound
        assert bound == pytest.approx(gtsp.relax(catalogue.written_out(model)).bound)
        model.families.clear()
        gains.append(bound / gtsp.relax(model).bound)
    assert max(gains) > 1.01


def test_both_halves_of_local_global_find_the_best_nodes():
    for seed in range(8):
        instance = random_instance(seed, (2, 5), (1, 3), "integer")
        order = np.random.default_rng(seed).permutation(instance.n_clusters)
        best = min(length(instance.costs, tour) for tour in product(*(instance.clusters[k] for k in order)))
        tour = gtsp.best_nodes(instance, order)
        assert (instance.cost(tour), list(instance.cluster_of[list(tour)])) == (best, list(order))
        assert_solved(gtsp.solve(gtsp.local_model(instance, order)), best)


def test_the_local_relaxation_can_be_fractional():
    costs = np.full((6, 6), 10.0)
    for i, j in [(0, 2), (2, 4), (4, 1), (1, 3), (3, 5), (5, 0)]:  # a cheap cycle that goes round twice
        costs[i, j] = costs[j, i] = 1
    instance = gtsp.Instance(costs, [[0, 1], [2, 3], [4, 5]])
    lp = gtsp.relax(gtsp.local_model(instance, [0, 1, 2]))
    assert (lp.bound, optimum(instance)) == (3, 12)
    assert lp.values["z"] == dict.fromkeys(range(6), 0.5)


@pytest.mark.parametrize("name", [name for name, entry in FORMULATIONS.items() if not entry.is_compared])
def test_the_size_estimate_is_near_the_truth(name, monkeypatch):
    instance = gtsp.generate(40, 10, seed=0)
    nonzeros = gtsp.build(instance, name).n_nonzeros
    monkeypatch.setattr(catalogue, "MAX_NONZEROS", int(1.5 * nonzeros))
    assert name not in [row["formulation"] for row in gtsp.compare(gtsp.generate(6, 3))]
    gtsp.build(instance, name)
    monkeypatch.setattr(catalogue, "MAX_NONZEROS", int(0.9 * nonzeros))
    with pytest.raises(gtsp.InputError, match="too large"):
        gtsp.build(instance, name)


def test_a_model_past_the_limit_is_refused_with_its_size():
    with pytest.raises(gtsp.InputError, match=r"about [\d,]+ variables and [\d,]+ nonzeros"):
        gtsp.solve(gtsp.generate(2600, layout="random"), "kara-f1")


@pytest.mark.parametrize("variant", [{}, {"start": 0, "open": True}, {"at_least_one": True}], ids=str)
def test_models_and_relaxations_can_be_pickled(variant):
    instance = random_instance(3, (4, 4), (2, 2), "integer")
    for name in FORMULATIONS:
        keywords = {"start": 0, "vehicles": 2, "max_stops": 2} if name == "fleet" else variant
        lp = gtsp.relax(gtsp.build(instance, name, **keywords))
        twin = pickle.loads(pickle.dumps(lp))
        assert (twin.bound, twin.values, twin.model.listing()) == (lp.bound, lp.values, lp.model.listing())
        result = gtsp.solve(twin.model, warm_start=None)
        assert_solved(result, gtsp.solve(instance, **keywords).cost)
        assert not result.message

"""No false proof, whatever the size of the costs."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.problem.assignment import cheapest_assignment
from gtsp_mip.problem.costs import guess, steps
from gtsp_mip.run import working
from gtsp_mip.run.run import Run
from gtsp_mip.run.working import WorkingCosts

from ..mixed_costs import SHAPES, exact_legs, exact_optimum, false_claim, mixed_problem
from ..oracles import all_tours, random_instance
from ..routes import ENGINES, MODELS, costs_elsewhere, installed_solvers, take


def assert_true_and_proven(result, variant, note):
    assert false_claim(result, variant) is None, note
    assert result.status in ("optimal", "infeasible"), (note, result.message)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("engine", ENGINES)
def test_the_engines_prove_costs_of_mixed_size(engine, shape):
    first = 1000 * ENGINES.index(engine) + 100 * SHAPES.index(shape)
    for seed in range(first, first + (8 if shape == "fleet" else 24)):
        instance, variant = mixed_problem(seed, shape, (2, 5))
        route = ("default" if shape == "fleet" else engine, "highs")
        assert_true_and_proven(take(route, instance, variant, cold=seed % 3 > 0), variant, seed)


@pytest.mark.parametrize("solver", installed_solvers())
def test_no_model_on_any_solver_makes_a_false_claim(solver):
    proven = 0
    for k, name in enumerate([*MODELS, "fleet", "fleet"]):
        seed = 50 * sum(solver.encode()) + k
        instance, variant = mixed_problem(seed, "fleet" if name == "fleet" else SHAPES[seed % 3], (2, 4))
        result = take((name, solver), instance, variant, cold=seed % 4 > 0)
        assert false_claim(result, variant) is None, (seed, name)
        assert result.status != "feasible" or result.message
        proven += result.status != "feasible"
    assert proven >= len(MODELS)


@pytest.mark.parametrize("wrong_by", [1e-25, 1e25])
def test_a_wrong_guess_never_enters_a_proof(monkeypatch, wrong_by, both_ways):
    for module in (guess, working):
        monkeypatch.setattr(module, "typical_in", lambda _: wrong_by)
    for seed in range(6):
        instance = random_instance(seed, (4, 5), (1, 2), "float")
        for formulation in (None, "kara-f1"):
            assert_true_and_proven(gtsp.solve(instance, formulation, warm_start=None), {}, seed)


def test_what_was_pruned_under_a_wide_tolerance_proves_nothing_under_a_narrow_one(monkeypatch, both_ways):
    monkeypatch.setattr(working, "close_gaps", lambda _: None)  # as where the costs have no tiers
    third = 1 / 3
    costs = [[0, 1e6 + third, third], [third - 1e-6, 0, -1e6 + third], [third, third, 0]]
    run = Run(gtsp.Instance(costs, [[0], [1], [2]]))
    rewritten = WorkingCosts(run)
    rewritten.offer([0, 1, 2])
    wide = rewritten.cutoff
    rewritten.offer([0, 2, 1])
    rewritten.raise_bound(math.inf)
    assert rewritten.cutoff > wide
    assert not rewritten.is_proof


@pytest.mark.parametrize(("seed", "shape"), [(101887, "fleet"), (102387, "fleet"), (103073, "path"), (108156, "tour")])
def test_a_small_tour_beside_a_huge_gain_that_no_tour_can_have(seed, shape, both_ways):
    instance, variant = mixed_problem(seed, shape)
    assert_true_and_proven(gtsp.solve(instance, **variant), variant, seed)


def test_rewritten_costs_keep_every_better_tour_and_bound_it():
    exact = 0
    for seed in range(80):
        instance, _ = mixed_problem(seed, "tour", (3, 4), (1, 2))
        tours = all_tours(instance)
        if not tours:
            continue
        run = Run(instance)
        run.offer(tours[seed % len(tours)])
        table, known = WorkingCosts(run).table, sum(map(Fraction, run.incumbent.terms))
        for tour in tours:
            legs = [Fraction(cost) for cost in instance.costs[tour, np.roll(tour, -1)]]
            rewritten, noise = table.costs[tour, np.roll(tour, -1)], sum(map(abs, legs)) / 10**15  # of decimals
            if np.isfinite(rewritten).all():
                restored = steps.restore(table.steps, sum(map(Fraction, rewritten)))
                assert restored <= sum(legs) + noise, seed
                exact += restored == sum(legs)
            else:
                assert sum(legs) > known - noise, seed
    assert exact > 200


@pytest.mark.parametrize("variant", [{}, {"open": True}, {"at_least_one": True}, {"start": 0, "vehicles": 2}], ids=str)
@pytest.mark.parametrize("huge", [1e15, 1e30])
@pytest.mark.parametrize("fractional", [False, True])
def test_a_tour_that_needs_huge_arcs_has_the_right_small_part(variant, huge, fractional, both_ways):
    rng, town = np.random.default_rng(0), np.arange(9) // 4
    small = rng.integers(1, 100, (9, 9)) + fractional * rng.random((9, 9))
    instance = gtsp.Instance(np.where(town[:, None] == town, small, huge), [[0], [1], [2, 3], [4], [5, 6], [7], [8]])
    variant = variant | {"max_stops": 6} if "vehicles" in variant else variant
    result = gtsp.solve(instance, warm_start=None, **variant)
    assert (result.status, sum(exact_legs(result, variant))) == ("optimal", exact_optimum(instance, variant))


@pytest.mark.parametrize("solver", installed_solvers())
def test_a_constant_does_not_hide_behind_a_solvers_relative_tolerance(solver):
    base = random_instance(3, (5, 5), (2, 2), "integer")
    poor = [cluster[0] for cluster in base.clusters]
    for constant in (1e5, 1e8, 1e11):
        instance = gtsp.Instance(base.costs + constant, base.clusters)
        assert_true_and_proven(gtsp.solve(instance, "kara-f1", solver=solver, warm_start=poor), {}, constant)


def test_what_a_solver_cannot_see_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr("gtsp_mip.exact.model_search._MOST_SPLITS", 3)
    base = random_instance(3, (4, 4), (2, 2), "integer")
    result = gtsp.solve(gtsp.Instance(base.costs + 1e14, base.clusters), costs_elsewhere)
    assert (result.status, result.stopped_by) == ("feasible", "solver_error")
    assert "tolerances of highs are too coarse" in result.message
    assert false_claim(result, {}) is None


def test_relaxations_beside_huge_costs():
    costs = np.where(np.eye(5, k=1) + np.eye(5, k=-4), 0.25, 1e30)
    costs[0] = [0, 3, 2, 5, 8]
    instance = gtsp.Instance(costs, [[v] for v in range(5)])
    assert gtsp.relax(gtsp.build(instance, "noon-bean")).bound == pytest.approx(4)
    costs[4, 0] = 1e15
    for solver in ("highs", "cbc"):
        model = gtsp.build(gtsp.Instance(costs, instance.clusters), "noon-bean")
        assert gtsp.relax(model, solver=solver).bound == pytest.approx(1e15, rel=1e-9)


def test_routes_go_to_the_cheapest_vehicles_whatever_else_they_cost():
    rng = np.random.default_rng(0)
    for _ in range(60):
        legs = np.stack([rng.choice([1e30, 2e30], (3, 4), p=[0.8, 0.2]), rng.integers(0, 50, (3, 4))], axis=-1)
        totals = {
            chosen: sum(map(Fraction, legs[[0, 1, 2], list(chosen)].ravel())) for chosen in permutations(range(4), 3)
        }
        assert totals[tuple(cheapest_assignment(legs))] == min(totals.values())


@pytest.mark.parametrize(
    ("name", "variant", "cost"),
    [
        ("zeros-and-1e30.json", {}, 9),
        ("zeros-and-1e9.json", {}, pytest.approx(0.19629688511, abs=1e-11)),
        ("unusable-nodes.json.gz", {}, 187),
        ("large-constant.json", {"open": True, "formulation": "kara-f1"}, 400000000041),
        ("needs-1e15.json", {"solver": "cbc", "formulation": "noon-bean", "warm_start": None}, 1000000000000145),
        ("needs-1e20.json", {"start": 3, "end": 4, "at_least_one": True, "formulation": "noon-bean"}, 1e30),
        ("needs-huge-arcs.json", {}, 2000000000000159),
    ],
)
def test_reported_cases(data, name, variant, cost, both_ways):
    result = gtsp.solve(gtsp.read(data.parent / "cases" / "numbers" / name), **variant)
    assert (result.status, result.cost, math.isfinite(result.bound)) == ("optimal", cost, True)

"""A model's own objective, on every route, against brute force in fractions."""

import math
from collections import Counter
from fractions import Fraction

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import gtsp_mip as gtsp
from gtsp_mip.exact import model_search
from gtsp_mip.exact.branch_cut.adapters.user_rows import Threshold
from gtsp_mip.exact.branch_cut.lp import NodeLP
from gtsp_mip.exact.branch_cut.subproblem import Adjacency, NodeChoice, Succession
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.side.feasibility import optimiser
from gtsp_mip.solvers import loop
from gtsp_mip.solvers.job import Job

from ..objectives import assert_is_one_of, assert_right, is_near, random_case
from ..oracles import all_tours, random_instance
from ..routes import costs_elsewhere, installed_solvers
from ..side_constraints import all_answers
from ..soak import in_soak, sweep
from .test_side_constraints import make_it_work

INSTANCE = random_instance(5, (5, 5), (2, 2), "integer", symmetric=False)
FEES = np.arange(10) * 7 % 10


def solve_cases(seeds, formulation="gsec", clusters=(3, 5), on_a_solver=False, solver="highs"):
    seen = Counter()
    for seed in seeds:
        model, sense, solutions = random_case(seed, formulation, clusters)
        given = model.as_it_stands() if on_a_solver else model
        result = gtsp.solve(given, solver=solver, warm_start="auto" if seed % 3 == 1 else None)
        assert_right(result, model, sense, solutions)
        seen.update([result.status.value, sense, "detour" if "as it stands" in result.message else "no detour"])
    return seen


@pytest.mark.parametrize("first", [0, in_soak(30)])
def test_the_engine_against_brute_force(first):
    seen = solve_cases(range(first, first + 30))
    assert seen["no detour"] >= 28 and min(seen[1], seen[-1]) >= 8


def test_the_engine_where_it_must_price_and_branch(monkeypatch):
    questions = Adjacency, NodeChoice, Succession, Threshold
    seen = make_it_work(monkeypatch, questions)
    solve_cases(range(100, 130), clusters=(4, 4))
    assert min(seen[kind] for kind in ("priced", NodeChoice, Succession, Threshold)) >= 1


def test_wrong_duals_never_make_a_false_proof(monkeypatch):
    rng, duals = np.random.default_rng(0), NodeLP._duals
    monkeypatch.setattr(NodeLP, "_duals", lambda lp, values: duals(lp, values * rng.uniform(0.9, 1.1, len(values))))
    proven = 0
    for seed in range(200, 212):
        model, sense, solutions = random_case(seed, "gsec", (3, 3))
        result = gtsp.solve(model, warm_start=None)
        if result.status in ("optimal", "infeasible"):
            assert_right(result, model, sense, solutions)
            proven += 1
    assert proven >= 8


@pytest.mark.parametrize("name", FORMULATIONS)
@sweep(range(10), first=4)
def test_every_formulation_against_brute_force(name, seeds):
    first = 300 + 10 * list(FORMULATIONS).index(name)
    assert (
        solve_cases([first + seed for seed in seeds], name, (2, 3), on_a_solver=True)["optimal"] >= len(seeds) * 7 // 10
    )


@pytest.mark.parametrize("solver", installed_solvers()[1:])
def test_every_solver_against_brute_force(solver):
    first = 400 + 5 * installed_solvers().index(solver)
    solve_cases(range(first, first + 5), "kara-f1", (3, 3), solver=solver)


@pytest.mark.parametrize("name", [in_soak("gsec"), in_soak("kara-f1"), "fleet"])
def test_a_search_gives_true_values_and_mostly_the_best(name):
    best = 0
    for seed in range(500, 510):
        model, sense, solutions = random_case(seed, name, (3, 4))
        result = gtsp.search(model, rounds=1)
        if solutions:
            assert_is_one_of(result, model, solutions)
            best += is_near(result.objective, sense * min(sense * value for value, _ in solutions))
    assert best >= 7


def test_the_search_follows_an_objective_that_is_only_a_variable():
    instance = gtsp.generate(60, 15, seed=2)
    second = np.triu(np.random.default_rng(0).integers(1, 600, (60, 60)), 1)
    model = gtsp.build(instance)
    model.add_variables("t", 1)
    model.add([model.cost <= model["t"][0], (second * model.joins()).sum() <= model["t"][0]])
    model.minimize(model["t"][0])
    best, found = gtsp.solve(model), gtsp.search(model, rounds=2)
    assert best.message == "" and best.cost > gtsp.solve(instance).cost
    assert best.objective <= found.objective <= 1.02 * best.objective


def test_a_bottleneck_needs_hardly_any_branching():
    instance = gtsp.generate(60, 12, seed=3)
    model = gtsp.build(instance)
    model.add_variables("t", 1)
    model.add(instance.costs * model.joins() <= model["t"][0])
    model.minimize(model["t"][0])
    result = gtsp.solve(model)
    assert result.status == "optimal" and result.nodes < 100
    shorter = np.where(instance.costs < result.objective, instance.costs, np.inf)
    assert gtsp.solve(gtsp.Instance(shorter, instance.clusters)).status == "infeasible"


def with_fees(formulation="gsec", sense="minimize"):
    model = gtsp.build(INSTANCE, formulation)
    getattr(model, sense)(model.cost + 10 * FEES @ model.visits() + 0.5)
    values = [INSTANCE.cost(tour) + 10 * FEES[list(tour)].sum() + 0.5 for tour in all_tours(INSTANCE)]
    return model, min(values) if sense == "minimize" else max(values)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_what_is_reported_speaks_of_the_objective(sense):
    model, best = with_fees(sense=sense)
    seen = []
    result = gtsp.solve(model, callback=seen.append)
    assert (result.objective, result.bound, result.cost) == (best, best, INSTANCE.cost(result.tour))
    _, cost, bound = last = seen[-1]
    assert (cost, bound, last.objective, last.gap) == (result.cost, best, best, 0)
    assert f"objective   {best} ({sense}d)" in str(result) and f"objective {best}" in repr(result)
    assert result.to_dict()["objective"] == best and result.to_dict()["sense"] == sense
    assert gtsp.check(model, result.tour) == result.cost
    assert gtsp.plot_progress(result).get_ylabel() == "objective"
    assert gtsp.search(model, target=best, time_limit=3600).stopped_by == "target"

    early = gtsp.solve(model, gap=10)
    sign = 1 if sense == "minimize" else -1
    assert early.stopped_by == "gap" and sign * early.bound <= sign * best <= sign * early.objective
    assert early.gap == pytest.approx(abs(early.bound / early.objective - 1))


def test_the_cost_alone_is_no_other_objective():
    model = gtsp.build(random_instance(1, (4, 4), kind="float"), "kara-f1")
    model.add_variables("idle", 1, cost=3)
    model.minimize(model.cost)
    result = gtsp.solve(model)
    assert result.objective == result.cost and "objective" not in str(result) + str(result.to_dict())


def test_a_copy_has_its_own_objective_and_a_later_cost_counts():
    model, best = with_fees()
    other = model.copy()
    other.maximize(-model.cost)
    other.add_variables("fee", 1, cost=5, lower=2)
    assert gtsp.solve(model).objective == best
    assert gtsp.solve(other).objective == -gtsp.solve(INSTANCE).cost - 10


def test_a_model_of_ones_own_making():
    model = costs_elsewhere(INSTANCE)
    model.maximize(model.cost + FEES @ model.visits())
    assert gtsp.solve(model).objective == max(INSTANCE.cost(t) + FEES[list(t)].sum() for t in all_tours(INSTANCE))


@pytest.mark.parametrize(
    ("objective", "unit"),
    [
        (lambda model: model.cost, 1),
        (lambda model: 6 * model.visits(1) + 4 * model.visits(2) + 0.123, 2),
        (lambda model: 0.1 * model.cost + 0.25 * model.visits(2), Fraction(1, 20)),
        (lambda model: model.cost / 3 + model.visits(2) / 2, Fraction(1, 6)),
        (lambda model: 1e15 * model.visits(2) + 0.001 * model.visits(2) + model.visits(1), 0),
        (lambda model: model.cost + math.pi * model.visits(2), 0),
        (lambda model: model.cost + model["w"][0, 1], 0),
    ],
)
def test_a_unit_is_claimed_only_where_it_is_proven(objective, unit):
    model = gtsp.build(INSTANCE, "kara-f1")
    model.minimize(objective(model))
    assert model.objective.unit(model.integrality()) == unit


@pytest.mark.parametrize("formulation", ["gsec", "kara-f1"])
def test_a_gain_of_less_than_one_is_not_rounded_away(formulation):
    """The start is a best tour by the integer part alone."""
    flat = gtsp.Instance(np.ones((8, 8)), np.arange(8).reshape(4, 2))
    model = gtsp.build(flat, formulation)
    model.add_variables("gain", 1)
    model.add(model["gain"][0] <= model.visits(7) / 1000)
    model.minimize(model.cost - model["gain"][0])
    assert gtsp.solve(model, warm_start=[0, 2, 4, 6]).objective == 3.999


@pytest.mark.parametrize("formulation", ["gsec", "kara-f1"])
def test_a_second_criterion_beside_a_huge_weight_is_exact(formulation):
    model = gtsp.build(INSTANCE, formulation)
    model.minimize(10**10 * (FEES % 2 + 1) @ model.visits() + model.cost)
    best = min(10**10 * int((FEES % 2 + 1)[list(tour)].sum()) + INSTANCE.cost(tour) for tour in all_tours(INSTANCE))
    result = gtsp.solve(model, warm_start=None)
    assert (result.status, result.objective) == ("optimal", best)


def with_arrivals(formulation):
    """The sum of the arrival times, on a path from node `start`."""
    start = INSTANCE.clusters[0][0]
    model = gtsp.build(INSTANCE, formulation, start=start, open=True)
    model.add_variables("t", 5)
    t = model["t"][INSTANCE.cluster_of]
    i, j = np.nonzero(INSTANCE.cluster_of[:, None] != INSTANCE.cluster_of)
    model.add(t[i] + INSTANCE.costs[i, j] / 10 <= t[j] + 100 * (1 - model.travels(i, j)))
    model.minimize(model["t"].sum())
    return model, all_answers(INSTANCE, start=start, open=True)


@pytest.mark.parametrize("how", ["gsec", "kara-f1", "search", "in floats"])
def test_continuous_values_are_the_best_for_their_tour(how, monkeypatch):
    if how == "in floats":  # as where there are too many rows for fractions
        monkeypatch.setattr(optimiser, "_USUAL_WORK", 0)
    model, answers = with_arrivals("kara-f1" if how == "kara-f1" else "gsec")

    def arrivals(path):
        return np.r_[0, INSTANCE.costs[path[:-1], path[1:]].cumsum() / 10]

    result = gtsp.search(model, rounds=1) if how == "search" else gtsp.solve(model)
    assert result.value(model["t"])[INSTANCE.cluster_of[list(result.tour)]] == pytest.approx(arrivals(result.tour))
    assert result.objective == pytest.approx(min(arrivals(answer.routes[0]).sum() for answer in answers))
    assert "as it stands" not in result.message


def test_the_simplex_in_fractions_against_scipy():
    rng = np.random.default_rng(0)
    seen = Counter()
    for _ in range(40):
        matrix, rhs, costs = rng.integers(-4, 4, (4, 3)), rng.integers(0, 12, 4), rng.integers(-4, 4, 3)
        integer = bool(rng.integers(2))
        model = gtsp.build(gtsp.Instance(np.zeros((3, 3)), range(3)))
        model.add_variables("z", 3, cost=costs, upper=9 if integer else np.inf, integer=integer)
        model.add(matrix @ model["z"] <= rhs)
        expected = linprog(costs, matrix, rhs, bounds=(0, 9 if integer else None), integrality=integer)
        seen[expected.success] += 1
        if expected.success:
            assert gtsp.solve(model).objective == pytest.approx(expected.fun)
        else:
            with pytest.raises(gtsp.InputError, match="unbounded"):
                gtsp.solve(model)
    assert seen[False] >= 3


def test_a_solver_whose_continuous_values_are_a_little_low_still_gives_a_proof(monkeypatch):
    execute, parts = loop.execute, model_search.ModelSearch._parts
    cut_off = []

    def a_little_low(job, *rest):
        outcome = execute(job, *rest)
        outcome.bound -= 1e-4 * abs(outcome.bound)
        return outcome

    model, _ = with_arrivals("kara-f1")
    expected = gtsp.solve(model).objective
    monkeypatch.setattr(loop, "execute", a_little_low)
    monkeypatch.setattr(model_search.ModelSearch, "_parts", lambda *given: cut_off.append(1) or parts(*given))
    result = gtsp.solve(model)
    assert (result.status, result.objective) == ("optimal", expected) and cut_off


def unbounded(formulation, by_a_family):
    model = gtsp.build(INSTANCE, formulation)
    model.add_variables("z", 3, lower=-np.inf)
    z = model["z"]
    model.add([z[0] >= model.visits(1), z[1] <= 5])
    if by_a_family:
        model.add_family("lazy", lambda _: z[2] <= z[1] + model.visits(2))
    model.maximize(z[1] - z[0] - model.cost - 2 * z[2])
    return model


@pytest.mark.parametrize("by_a_family", [False, True])
@pytest.mark.parametrize("formulation", ["gsec", "kara-f1"])
def test_an_unbounded_model_names_the_variable(formulation, by_a_family):
    model = unbounded(formulation, by_a_family)
    cold = {"solver": "cbc", "warm_start": None}
    for call, keywords in ((gtsp.solve, {}), (gtsp.solve, cold), (gtsp.relax, {}), (gtsp.search, {})):
        with pytest.raises(gtsp.InputError, match=r"unbounded.* z\[2\] falls.*a lower bound"):
            call(model, **keywords)
    model.add(model.visits(INSTANCE.clusters[0]).sum() == 0)
    assert gtsp.solve(model).status == gtsp.relax(model).status == "infeasible"


def test_a_family_may_be_all_that_bounds_an_lp():
    model = gtsp.build(INSTANCE, "kara-f1")
    plain = gtsp.relax(model).bound
    model.add_variables("t", 1, lower=-np.inf)
    model.add_family("lazy", lambda _: model["t"][0] <= 7 - model.cost)
    model.maximize(model["t"][0])
    assert gtsp.relax(model).bound == pytest.approx(7 - plain)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_relax_and_compare(sense):
    model, best = with_fees("kara-f1", sense)
    lp = gtsp.relax(model)
    objective = model.cost + 10 * FEES @ model.visits() + 0.5
    assert lp.bound == pytest.approx(objective.value(lp.columns))
    assert (lp.bound - best) * (1 if sense == "minimize" else -1) < 1e-9
    (row,) = table = gtsp.compare(INSTANCE, [model], solve=True)
    assert (row["best_objective"], row["note"], row["cold_status"]) == (best, None, "optimal")
    assert row["lp_gap"] == pytest.approx(abs(lp.bound / best - 1), abs=1e-9) and "objective" in repr(table)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_other_libraries_and_files_get_the_sense_and_the_constant(sense, tmp_path):
    import pulp
    import pyomo.environ as pyo

    model, best = with_fees("kara-f1", sense)
    assert model.listing(0).startswith(sense) and "+ 0.5\n" in model.listing(0)
    solvers = [gtsp.to_highs(model)]
    for name in ("model.lp", "model.mps"):
        gtsp.write(model, tmp_path / name)
        solvers.append(highspy.Highs())
        solvers[-1].setOptionValue("output_flag", False)
        solvers[-1].readModel(str(tmp_path / name))
    for highs in solvers:
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(best)
    in_pyomo, in_pulp = gtsp.to_pyomo(model), gtsp.to_pulp(model)
    pyo.SolverFactory("appsi_highs").solve(in_pyomo)
    in_pulp.solve(pulp.HiGHS(msg=False))
    assert [pyo.value(in_pyomo.objective), pulp.value(in_pulp.objective)] == pytest.approx([best, best])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda model: model.visits(), r"shape \(10,\)"),
        (lambda model: model.visits(0) <= 1, "a constraint"),
        (lambda model: model.variables["x"], "not the block itself"),
        (lambda model: model.variables["x"][0, 1 if INSTANCE.cluster_of[0] != INSTANCE.cluster_of[1] else 2], "column"),
        (lambda model: np.inf * model.visits(0), "infinite"),
        (lambda model: "cost", "numbers"),
        (lambda model: gtsp.build(INSTANCE).cost, "different models"),
    ],
)
def test_what_is_no_objective(given, words):
    model = gtsp.build(INSTANCE)
    with pytest.raises(gtsp.InputError, match=words):
        model.minimize(given(model))


@pytest.mark.parametrize("solver", installed_solvers())
@pytest.mark.parametrize("lower", [-np.inf, -1e6])
def test_a_fraction_times_an_integer_of_wide_range_reaches_a_solver(solver, lower):
    """Rounding its coefficient would lose the row, and with it the bound."""
    model = gtsp.build(INSTANCE, "kara-f1")
    model.add_variables("k", 1, lower=lower, integer=True)
    model.add(FEES @ model.visits() <= 25 + 2.5 * model["k"][0])
    model.minimize(model.cost + 70 * model["k"][0])
    best = min(tour.cost + 70 * math.ceil((FEES @ tour.visits - 25) / 2.5) for tour in all_answers(INSTANCE))
    result = gtsp.solve(model, solver=solver, warm_start=None)
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("solver", installed_solvers())
def test_no_solver_gives_a_bound_where_a_column_in_no_row_gains_for_ever(solver):
    model = gtsp.build(INSTANCE, "kara-f1")
    model.add_variables("k", 1, lower=-np.inf, cost=1)
    assert loop.solve_once(Job(solver, model.as_arrays())).state == "failed"


def test_progress_shows_an_objective_that_is_not_the_cost():
    model = gtsp.build(INSTANCE)
    model.maximize(FEES @ model.visits())
    result = gtsp.solve(model)
    assert repr(result.history[-1]).endswith(f"objective={result.objective})")
    assert "objective" not in repr(gtsp.solve(INSTANCE).history[-1])

"""Users' own rows, families and variables against brute force, on the tuned engine and on every formulation."""

import math
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut import bounding
from gtsp_mip.exact.branch_cut.adapters.user_rows import Threshold, UserRowsAdapter
from gtsp_mip.exact.branch_cut.cuts import separation
from gtsp_mip.exact.branch_cut.cuts.rows import PoolRow
from gtsp_mip.exact.branch_cut.cuts.subtours import separate_components
from gtsp_mip.exact.branch_cut.graph import Graph, GraphSpec
from gtsp_mip.exact.branch_cut.lp import Duals, NodeLP, State
from gtsp_mip.exact.branch_cut.pricing import price
from gtsp_mip.exact.branch_cut.subproblem import Adjacency, NodeChoice, Succession
from gtsp_mip.exact.branch_cut.tours import side as side_tours
from gtsp_mip.exact.branch_cut.tours.side import CheckedHeuristic, SteeredHeuristic
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.problem.instance import Owned
from gtsp_mip.problem.views import arc_costs
from gtsp_mip.run.run import Run
from gtsp_mip.side.constraints import SideConstraints
from gtsp_mip.side.feasibility.checker import FeasibilityChecker, Undecided
from gtsp_mip.side.tour_checker import TourChecker
from gtsp_mip.solvers import loop
from gtsp_mip.solvers.job import Outcome

from ..oracles import assert_solved, random_instance
from ..side_constraints import Answer, add_some, all_answers, least_cost, time_windows


def some_variant(instance, name, rng):
    a, b = instance.clusters[0][0], instance.clusters[1][0]
    if name == "fleet":
        return {"start": [a, b] if instance.n_clusters > 2 and rng.integers(2) else a, "vehicles": 2, "max_stops": 2}
    paths = [{"open": True}, {"start": b, "open": True}, {"start": a, "end": b}, {"end": a}]
    return [{}, {}, {}, {"start": b}, *paths][rng.integers(8)]


def solve_cases(seeds, name="gsec", clusters=(3, 5), prepare=lambda model: model):
    """Check each against brute force. Returns how often each thing happened."""
    seen = Counter()
    for seed in seeds:
        rng = np.random.default_rng([seed, 1])
        instance = random_instance(int(rng.integers(10**6)), clusters, (1, 2))
        variant = some_variant(instance, name, rng)
        if not (answers := all_answers(instance, **variant)):
            continue
        model = prepare(gtsp.build(instance, name, directed=rng.integers(2), **variant))
        rules = add_some(model, answers, seed)
        result = gtsp.solve(model, warm_start="auto" if seed % 3 else None)
        expected = least_cost(answers, rules)
        assert_solved(result, expected)
        assert not result.routes or all(
            satisfies(Answer(instance, result.routes, result.closed)) for satisfies in rules
        )
        assert "tuned engine" not in result.message
        seen["infeasible" if expected == math.inf else "binding" if expected > least_cost(answers, []) else "same"] += 1
    return seen


def test_the_engine_against_brute_force(monkeypatch):
    impatient = side_tours.Tuning(patience=1)  # or most time goes on seeking tours that do not exist
    monkeypatch.setattr(side_tours, "tuning", impatient)
    seen = solve_cases(range(48))
    assert min(seen["infeasible"], seen["binding"]) >= 5


def make_it_work(monkeypatch, questions):
    """Begin with hardly any edges, and take only the LP's own tours. Returns live counts of pricing and branching."""
    entering, seen = bounding.entering, Counter()

    def counted_entering(*given, **keywords):
        edges = entering(*given, **keywords)
        seen["priced"] += len(edges)
        return edges

    for kind in questions:
        monkeypatch.setattr(
            kind, "children", lambda on, *rest, own=kind.children: seen.update([type(on)]) or own(on, *rest)
        )
    monkeypatch.setattr(bounding, "tuning", bounding.Tuning(first_edges_per_node=0))
    monkeypatch.setattr(bounding, "entering", counted_entering)
    monkeypatch.setattr(SteeredHeuristic, "_search_from", lambda *_: None)
    for kind in (CheckedHeuristic, SteeredHeuristic):
        monkeypatch.setattr(
            kind, "visit", lambda own, at, *rest, visit=kind.visit: at.integral and visit(own, at, *rest)
        )
    return seen


def test_the_engine_where_it_must_price_and_branch(monkeypatch):
    """With only the cuts that correctness needs."""
    questions = Adjacency, NodeChoice, Succession, Threshold
    seen = make_it_work(monkeypatch, questions)
    monkeypatch.setattr(separation, "separate_fans", lambda *_: [])
    monkeypatch.setattr(
        separation.Separator,
        "_with_tour_cuts",
        lambda _, at, rows, *__, **___: [("subtour", cut) for cut in separate_components(at.point, 1.9)] + rows,
    )
    solve_cases(range(100, 140), clusters=(4, 5))
    assert min(seen[kind] for kind in ("priced", *questions)) >= 3


@pytest.mark.parametrize("name", FORMULATIONS)
def test_every_formulation_against_brute_force(name):
    first = 20 * list(FORMULATIONS).index(name)
    seen = solve_cases(range(first, first + 10), name, (2, 4), gtsp.Model.as_it_stands)
    assert seen["infeasible"] + seen["binding"] >= 3


def test_cutting_never_stalls_at_a_point_that_is_too_nearly_integral_to_branch_on(monkeypatch):
    """Such a point, with two clusters in a loop of their own, would be taken for the last tour of its subproblem."""
    solution, settle = NodeLP.solution, SteeredHeuristic.settle

    def settle_only_tours(heuristic, point):
        assert not separate_components(point, 0.5)
        return settle(heuristic, point)

    def blurred(lp):
        point, duals, slack = solution(lp)
        point.x *= 1 - 3e-6
        return point, duals, slack

    monkeypatch.setattr(NodeLP, "solution", blurred)
    monkeypatch.setattr(bounding._TailingOff, "has_stalled", True)
    monkeypatch.setattr(SteeredHeuristic, "visit", lambda *_: None)
    monkeypatch.setattr(SteeredHeuristic, "settle", settle_only_tours)
    two_pairs = gtsp.Instance([[0, 1, 90, 20], [1, 0, 20, 90], [90, 20, 0, 1], [20, 90, 1, 0]], [[0], [1], [2], [3]])
    model = gtsp.build(two_pairs, directed=True)
    model.add(model.visits(0) == 1)
    assert_solved(gtsp.solve(model, warm_start=None), 42)


def test_wrong_duals_cost_time_but_never_the_proof(monkeypatch):
    rng, honest = np.random.default_rng(0), NodeLP._duals

    def duals(lp, values):
        is_a_ray = np.abs(values).max() == 1
        return honest(lp, values if is_a_ray else values * rng.normal(1, 0.02, len(values)))

    monkeypatch.setattr(NodeLP, "_duals", duals)
    assert solve_cases(range(200, 212), clusters=(3, 4))["binding"]


def test_a_tour_whose_violation_the_lp_cannot_see_gets_a_cut(monkeypatch, masehian):
    best = gtsp.solve(masehian).tour
    model = gtsp.build(masehian)
    model.add(np.pi * model.visits(best).sum() + 1e-9 * np.e * model.visits(best[0]) <= np.pi * len(best))
    cut_off, verdicts = TourChecker.cut_off, []
    monkeypatch.setattr(TourChecker, "cut_off", lambda *given: verdicts.append(cut_off(*given)) or verdicts[-1])
    result = gtsp.solve(model, warm_start=None)
    assert (result.status, any(verdicts)) == ("optimal", True)
    assert set(result.tour) != set(best)


def test_cuts_stand_in_for_continuous_rows_on_which_highs_fails(monkeypatch, masehian):
    model = gtsp.build(masehian)
    model.add_variables("share", 1, upper=0.5)
    a, b = gtsp.solve(masehian).tour[:2]
    model.add(model.joins(a, b) <= model["share"][0] + 0.6 * model.visits(a))
    model.add(model["share"][0] + 0.3 * model.visits(b) <= 0.6)
    expected, solve, failures = gtsp.solve(model).cost, NodeLP.solve, []

    def fragile(lp, *given):
        if any(isinstance(row, PoolRow) and row.pool.has_continuous[row.number] for row in lp.rows):
            failures.append(lp)
            return State.FAILED
        return solve(lp, *given)

    monkeypatch.setattr(NodeLP, "solve", fragile)
    assert_solved(gtsp.solve(model, warm_start=None), expected)
    assert failures


def test_prices_are_valid_for_any_multipliers():
    checked = 0
    for seed in range(24):
        instance, rng = random_instance(seed, (4, 4), (1, 2), "negative"), np.random.default_rng(seed)
        model, answers = gtsp.build(instance, directed=True), all_answers(instance)
        rules = add_some(model, answers, seed)
        side = SideConstraints(model, model.built_for)
        adapter, spec = UserRowsAdapter(None, TourChecker(side, Run(instance)), None), GraphSpec(instance)
        adapter.configure(spec)
        graph = Graph(instance, arc_costs(instance), 1.0, False, lambda: None, spec)
        rows = [PoolRow(adapter, number) for number in range(len(side.rows))]
        duals = Duals(*rng.normal(0, 20, (2, graph.n)), rng.exponential(5, len(rows)))
        prices = price(graph, rows, duals, np.ones(graph.n, bool), np.ones(len(graph.cost), bool), side.bounds)
        for answer in (answer for answer in answers if all(satisfies(answer) for satisfies in rules)):
            tour = np.array(answer.routes[0])
            edges = graph.find(tour, np.roll(tour, -1))
            assert len(edges) == len(tour)
            assert prices.bound + prices.nodes[tour].sum() + prices.edges[edges].clip(0).sum() <= answer.cost
            checked += 1
    assert checked > 100


def test_merged_time_windows_exclude_no_tour():
    seen = Counter()
    for seed in range(20):
        instance = random_instance(seed, (4, 4), (1, 2), "integer")
        model, answers = gtsp.build(instance, directed=True), all_answers(instance)
        satisfies = time_windows(model, answers, np.random.default_rng(seed))
        side = SideConstraints(model, model.built_for)
        assert len(side.rows) > model.n_constraints - model.engine_part.n_constraints
        checker = TourChecker(side, Run(instance))
        for answer in answers[::2]:
            assert isinstance(checker.values_of(np.array(answer.routes[0]), thorough=True), np.ndarray) == satisfies(
                answer
            )
            seen[satisfies(answer)] += 1
    assert min(seen[True], seen[False]) > 30


@pytest.mark.parametrize("stand_in", [1e15, 1e30])
def test_huge_numbers_in_the_costs_and_in_a_row(stand_in):
    for seed in range(6):
        small, rng = random_instance(seed, (4, 5), (1, 2), "integer", symmetric=False), np.random.default_rng(seed)
        second, costs = np.where(rng.random((2, *small.costs.shape)) < 0.2, stand_in, [small.costs.T, small.costs])
        instance = gtsp.Instance(Owned(costs), small.clusters)  # without a warning about the stand-in
        model = gtsp.build(instance)
        model.add((second * model.travels()).sum() <= 200)
        within = [answer for answer in all_answers(instance) if (second * answer.travels).sum() <= 200]
        exact = [sum(map(Fraction, costs[answer.travels > 0])) for answer in within]
        result = gtsp.solve(model)
        assert result.status == ("optimal" if exact else "infeasible")
        assert not exact or sum(map(Fraction, costs[Answer(instance, result.routes).travels > 0])) == min(exact)


def fee_model(instance):
    model, fees = gtsp.build(instance), 37 * np.arange(instance.n_nodes) % 100 + 1
    model.add(fees @ model.visits() <= 30 * instance.n_clusters, "fees")
    return model, fees


def test_the_fee_budget_that_a_general_solver_proved(gtsplib):
    assert_solved(gtsp.solve(fee_model(gtsplib("20kroA100"))[0]), 10173)


def test_there_is_a_tour_after_the_first_lp_though_the_warm_start_violates_the_row(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(bounding.Bounder, "_tidy", interrupt)  # which ends the first round
    model, fees = fee_model(gtsp.generate(150, 30, seed=1))
    result = gtsp.solve(model)
    assert (result.status, result.stopped_by, result.warm_start.cost) == ("feasible", "interrupt", None)
    assert fees[list(result.tour)].sum() <= 900


def test_a_tour_that_violates_a_row_is_refused_as_a_start_by_its_name(masehian):
    best = gtsp.solve(masehian).tour
    model = gtsp.build(masehian)
    model.add(model.visits() >= 0)
    assert gtsp.solve(model, warm_start=best).warm_start.cost == 61
    model.add(model.joins(best[:2], best[1:3]) <= [1, 0], "avoid")
    with pytest.raises(gtsp.TourError, match=r"violates row avoid\[1\]"):
        gtsp.solve(model, warm_start=best)


IMPOSSIBLE = {
    "a row by itself": lambda model: model.add(model.visits(0) >= 2, "twice"),
    "parity": lambda model: model.add(2 * model.visits([1, 3, 5]).sum() == 3),
    "a subtour": lambda model: model.add(model.joins([0, 3, 6], [3, 6, 0]) == 1),
    "an infinite limit": lambda model: model.add_rows("never", 1, [(0, 0, 1)], lower=np.inf),
    "crossed bounds": lambda model: model.add_variables("z", 1, lower=0.2, upper=0.8, integer=True),
    "an empty generated row": lambda model: model.add_family("never", lambda _: gtsp.Batch(1, [], lower=1)),
}


@pytest.mark.parametrize("cause", IMPOSSIBLE)
def test_infeasibility_is_proven(masehian, cause):
    model = gtsp.build(masehian)
    IMPOSSIBLE[cause](model)
    result = gtsp.solve(model)
    assert_solved(result, math.inf)
    assert ("row twice" in result.message) == (cause == "a row by itself")


@pytest.mark.parametrize("formulation", ["gsec", "kara-f1"])
def test_a_tour_that_cannot_be_decided_is_not_ruled_out(monkeypatch, formulation):
    def undecided(*arguments, **keywords):
        raise Undecided

    monkeypatch.setattr(FeasibilityChecker, "complete", undecided)
    model = gtsp.build(gtsp.generate(4, 3), formulation)
    model.add(model.visits(0) <= 1)
    result = gtsp.solve(model)
    assert (result.status, result.stopped_by) == ("unknown", "solver_error")
    assert "neither" in result.message


def unbounded(model):
    model.add_variables("t", 2)
    model.add(model["t"][1] >= model["t"][0] + model.visits(1))


OFF_THE_ENGINE = {
    r"t\[1\] has no bounds": unbounded,
    "removed or replaced: fan": lambda model: model.families.pop("fan"),
    "decoder": lambda model: setattr(model, "decoder", lambda values, own=model.decoder: own(values)),
}


@pytest.mark.parametrize("reason", OFF_THE_ENGINE)
def test_a_model_that_the_engine_cannot_take_goes_to_the_solver_and_says_why(masehian, reason):
    model = gtsp.build(masehian)
    OFF_THE_ENGINE[reason](model)
    result = gtsp.solve(model)
    assert_solved(result, 61)
    assert re.search(f"not to the tuned engine: .*{reason}", result.message)


def test_two_clusters_and_other_solvers_say_so_too(masehian):
    assert "three clusters" in gtsp.solve(gtsp.build(gtsp.generate(4, 2))).message
    assert "not on pulp:HiGHS" in gtsp.solve(gtsp.build(masehian), solver="pulp:HiGHS").message
    assert "not on pulp:HiGHS" in gtsp.solve(masehian, "gsec", solver="pulp:HiGHS").message
    no_customers = gtsp.build(gtsp.generate(2, 1), "gsec", start=0, vehicles=2)
    assert "a cluster besides the depot's" in gtsp.solve(no_customers).message


def test_a_solution_that_leans_on_a_big_m_is_not_a_tour(monkeypatch, masehian):
    best = gtsp.solve(masehian).tour
    model = gtsp.build(masehian, "kara-f1")
    model.add_variables("permit", 1, upper=1, integer=True)
    model.add([model.joins(*best[:2]) <= 1e9 * model["permit"], model["permit"] <= 1e-8])
    values = np.nan_to_num(model.encode(best), nan=1e-9)
    assert model.violation(values).startswith("row constraint")
    execute = loop.execute
    answers = [Outcome("solved", values, 0)]
    monkeypatch.setattr(loop, "execute", lambda *job: answers.pop() if answers else execute(*job))
    result = gtsp.solve(model, warm_start=None)

    without_the_edge = masehian.costs.astype(float)
    without_the_edge[best[0], best[1]] = without_the_edge[best[1], best[0]] = np.inf
    assert not answers
    assert_solved(result, gtsp.solve(gtsp.Instance(without_the_edge, masehian.clusters)).cost)


def test_compare_shows_a_constraint_on_each_relaxation():
    instance, variant = random_instance(0, (4, 4), (2, 2), "integer"), {"open": True}
    answers = all_answers(instance, **variant)
    a, b, *_ = min(answers, key=lambda answer: answer.cost).routes[0]
    plain, models = ([gtsp.build(instance, name, **variant) for name in ("gsec", "noon-bean-atsp")] for _ in "ab")
    for model in models:
        model.add(model.visits(a) + model.visits(b) <= 1)
    before, after = (gtsp.compare(instance, each, time_limit=None) for each in (plain, models))
    assert {row["best_cost"] for row in before} == {least_cost(answers, [])}
    assert {row["best_cost"] for row in after} == {least_cost(answers, [lambda it: it.visits[[a, b]].sum() <= 1])}
    assert after[0]["lp_bound"] > before[0]["lp_bound"]


def test_compare_times_gsec_as_a_mip_like_the_others(monkeypatch, masehian):
    monkeypatch.setattr(SideConstraints, "__init__", lambda *_: pytest.fail("this is the tuned engine"))
    (row,) = gtsp.compare(masehian, "gsec", solve=True, time_limit=None)
    assert row["cold_cost"] == row["warm_cost"] == 61


@pytest.mark.parametrize("name", ["kara-2005", "kara-f1", "local-global"])
def test_visit_numbers_count_from_cluster_0_whatever_the_start(name):
    instance = random_instance(3, (5, 5), (1, 1), "integer", symmetric=False)
    start = instance.clusters[2][0]
    model = gtsp.build(instance, name, start=start)
    model.add(model["u"][[1, 2, 3]] + 1 <= model["u"][[2, 3, 4]])
    assert instance.cluster_of[list(gtsp.solve(model).tour)].tolist() == [2, 3, 4, 0, 1]


def test_a_fleet_whose_solver_passes_through_the_more_expensive_choice_of_vehicles(monkeypatch):
    instance = random_instance(0, (4, 4), (1, 1), "integer")
    depot, *stops = range(4)
    model = gtsp.build(instance, start=depot, vehicle_costs=[instance.costs, 2 * instance.costs])
    model.add(model.joins(*stops[:2]) == 1)
    expected, execute = gtsp.solve(model).cost, loop.execute
    on_the_expensive_vehicle = model.encode((0, 1, 2, 3, 0))
    on_the_expensive_vehicle[model.variables["x"].columns] = model.variables["x"].count(1, [0, 1, 2, 3], [1, 2, 3, 0])

    def execute_with_a_poor_incumbent(job, report, *rest):
        report(Outcome("stopped", on_the_expensive_vehicle))
        return execute(job, report, *rest)

    monkeypatch.setattr(loop, "execute", execute_with_a_poor_incumbent)
    assert_solved(gtsp.solve(model, warm_start=None), expected)

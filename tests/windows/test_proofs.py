"""Each engine and formulation on time windows and unequal vans, against brute force."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.cuts.late_paths import LatePathCuts
from gtsp_mip.exact.dynamic.label_sets import as_sets, members_of, undominated
from gtsp_mip.exact.dynamic.windows import program
from gtsp_mip.problem.arrays import never_stop
from gtsp_mip.problem.making import make_problem
from gtsp_mip.problem.reductions import reduce

from ..days import FLEETS, IDENTICAL, OPTIONAL, PLAIN, assert_solved, assert_solves_with_times, plans, random_day
from ..selections import is_near

SMALL = (3, 5)


def solve_days(seeds, formulation, solver="highs", **kinds):
    tally = Counter()
    for seed in seeds:
        instance, variant = random_day(seed, **{"clusters": SMALL} | kinds)
        if kinds.get("shapes") is IDENTICAL:
            variant.pop("precedence", None)
        result = gtsp.solve(instance, formulation, solver=solver, warm_start=None if seed % 5 else "auto", **variant)
        tally["binding"] += assert_solved(result, instance, variant)
        tally[result.status] += 1
    return tally


@pytest.mark.parametrize("objectives", [PLAIN, OPTIONAL])
@pytest.mark.parametrize(("engine", "first"), [("dynamic-program", 0), ("gsec", 100)])
def test_one_route(engine, first, objectives):
    tally = solve_days(range(first, first + 30), engine, objectives=objectives)
    assert tally["binding"] >= 6 and tally["optimal"] >= 15 and tally["infeasible"]


@pytest.mark.parametrize(("engine", "first"), [("dynamic-program", 200), ("gsec", 220)])
def test_identical_vehicles(engine, first):
    assert solve_days(range(first, first + 14), engine, shapes=IDENTICAL, clusters=(3, 4))["binding"] >= 3


@pytest.mark.parametrize(("name", "solver", "first"), [("kara-f1", "highs", 300), ("gsec", "cbc", 320)])
def test_the_formulations(name, solver, first):
    assert solve_days(range(first, first + 10), name, solver, objectives=PLAIN + OPTIONAL)["binding"] >= 3


@pytest.mark.parametrize("unequal", [False, True])
def test_any_fleet(unequal):
    kinds = {"shapes": FLEETS, "clusters": (3, 4), "objectives": PLAIN + OPTIONAL, "unequal": unequal}
    assert solve_days(range(400, 430), "fleet", **kinds)["binding"] >= 3


def test_a_huge_prize_that_is_out_of_reach_does_not_blur_the_proof():
    instance, variant = random_day(10371, objectives=PLAIN + OPTIONAL)
    assert_solved(gtsp.solve(instance, "dynamic-program", warm_start=None, **variant), instance, variant)


def wide_day(seed, clusters=9):
    rng = np.random.default_rng(seed)
    n = 2 * clusters - 1
    instance = gtsp.Instance.from_points(rng.integers(0, 100, (n, 2)), (np.arange(n) + 1) // 2, metric="EUC_2D")
    opens = rng.integers(0, 30 * clusters, n)
    windows = [(0, 60 * clusters), *zip(opens[1:], opens[1:] + rng.integers(40, 160, n - 1))]
    return instance, {"start": 0, "time_windows": windows, "service_times": [5] * n}


def by_labels(instance, variant):
    """The optimum of a closed tour from node 0 with integer times, by a plain dynamic program."""
    windows = variant["time_windows"]
    costs = instance.costs.tolist()
    paths = {(frozenset([0]), 0, 0): 0}
    for _ in range(instance.n_clusters - 1):
        longer = {}
        for (visited, last, now), cost in paths.items():
            for node, cluster in enumerate(instance.cluster_of.tolist()):
                begins = max(now + variant["service_times"][last] + costs[last][node], windows[node][0])
                if cluster not in visited and begins <= windows[node][1]:
                    key = visited | {cluster}, node, begins
                    longer[key] = min(cost + costs[last][node], longer.get(key, np.inf))
        paths = longer
    back = {key: variant["service_times"][key[1]] + costs[key[1]][0] for key in paths}
    return min(cost + costs[key[1]][0] for key, cost in paths.items() if key[2] + back[key] <= windows[0][1])


@pytest.mark.parametrize("seed", range(3))
def test_the_refined_graph_and_the_tree_lose_no_tour(seed, monkeypatch):
    """A beam of one label leaves the proof to the relaxed graph, and its bounds on the way must hold too."""
    instance, variant = wide_day(seed, clusters=8)
    best = by_labels(instance, variant)
    monkeypatch.setattr(program, "tuning", replace(program.tuning, first_width=1, labels_per_arc=0, steps=10))
    refinements = []
    refined = program.refined
    monkeypatch.setattr(program, "refined", lambda *given: refinements.append(1) or refined(*given))
    for engine in ("dynamic-program", "gsec"):
        result = gtsp.solve(instance, engine, warm_start=None, **variant)
        assert (result.status, result.cost) == ("optimal", best)
        assert all(step.bound is None or step.bound <= best for step in result.history)
    assert refinements and best > gtsp.solve(instance, start=0).cost


def test_the_program_says_when_it_gives_up(monkeypatch):
    monkeypatch.setattr(program, "tuning", replace(program.tuning, most_arcs=10))
    instance, variant = wide_day(0, clusters=6)
    assert "too many states" in gtsp.solve(instance, "dynamic-program", **variant).message
    assert gtsp.solve(instance, **variant).cost == by_labels(instance, variant)


def test_more_clusters_than_a_word_has_bits():
    """Stop k can only be at place k or k + 1, and pairs along a line are cheaper the other way round."""
    places = np.r_[0, np.arange(1, 71).reshape(-1, 2)[:, ::-1].ravel()]
    instance = gtsp.Instance.from_points(np.c_[places, 0 * places], range(71))
    windows = [(0, None), *((max(0, k - 1), k + 1) for k in range(1, 71))]
    day = {"start": 0, "time_windows": windows, "travel_times": np.ones((71, 71))}
    result = gtsp.solve(instance, "dynamic-program", warm_start=None, **day)
    assert (result.status, result.cost) == ("optimal", 140)


def test_dominance_keeps_just_the_pareto_front():
    rng = np.random.default_rng(0)
    members = rng.random((6, 70)) < 0.5
    sets = as_sets(members)[rng.integers(6, size=400)]
    lengths, times = rng.integers(0, 12, (2, 400)).astype(float)
    labels = [(*map(int, key), length, time) for key, length, time in zip(sets, lengths, times)]
    front = {a for a in labels if not any(b != a and b[:2] == a[:2] and b[2] <= a[2] and b[3] <= a[3] for b in labels)}
    assert sorted(labels[k] for k in undominated(list(sets.T), lengths, times)) == sorted(front)
    assert (members_of(as_sets(members), 70) == members).all()


def test_tightening_and_every_cut_against_every_tour():
    """The points are mixtures of tours, of which some are late."""
    tally = Counter()
    for seed in range(500, 530):
        instance, variant = random_day(seed, ("start", "start_cluster"), (5, 5), PLAIN + OPTIONAL[:2])
        variant.pop("budget", None), variant.pop("prizes", None)
        reduction = reduce(make_problem(instance, variant))
        if not reduction.has_windows:
            continue
        tightened = reduction.tightened(never_stop)
        table = tightened.timetable
        on_time, late = [], []
        for (route,), is_valid, _ in plans(instance, variant):
            x = np.zeros(table.legs.shape)
            x[route, np.roll(route, -1)] = len(route) > 1
            (on_time if is_valid else late).append(x)
            if is_valid:
                place = {cluster: k for k, cluster in enumerate(instance.cluster_of[list(route)].tolist())}
                assert all(place[p] < place[q] for p, q in np.argwhere(tightened.before).tolist())
                assert tightened.arcs[x > 0].all()
                assert (table.beginnings(np.array(route)) <= table.closes[list(route)]).all()
        tally["ordered"] += bool(on_time) and tightened.before.any()
        late = [x for x in late if tightened.arcs[x > 0].all()]
        cuts = LatePathCuts(table)
        for point in [*late[:5], *((a + b) / 2 for a, b in pairwise(late[:5]))]:
            found = cuts.separate(*np.nonzero(point), point[point > 0], 0.01, 100)
            assert found or point.max() < 1 or (point % 1).any() or "precedence" in variant
            for row in found:
                tally["cuts"] += 1
                assert is_near(point[row.tails, row.heads] @ row.coefficients, row.violation)
                assert all(x[row.tails, row.heads] @ row.coefficients <= 0 for x in on_time)
    assert tally["ordered"] >= 5 and tally["cuts"] >= 20, tally


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "fleet"])
def test_a_users_row_on_the_time(name):
    days = (random_day(seed, ("fleet",) if name == "fleet" else ("start",), (4, 4)) for seed in range(600, 608))
    assert sum(assert_solves_with_times(name, *day, as_objective=False) for day in days)


@pytest.mark.parametrize("name", ["gsec", "kara-f1"])
def test_a_row_may_ask_for_a_later_time_and_an_objective_for_an_early_one(name):
    instance, variant = wide_day(1, clusters=5)
    assert assert_solves_with_times(name, instance, variant, as_objective=True)

    best = gtsp.solve(instance, **variant)
    last = instance.cluster_of[best.tour[-1]]
    for wait, is_valid in ((1, True), (1000, False)):
        model = gtsp.build(instance, name, **variant)
        model.add(model["time"][last] >= best.route_times[0][-1] + wait)
        assert gtsp.solve(model).cost == (best.cost if is_valid else None)
        if is_valid:
            assert gtsp.check(model, best) == best.cost
    with pytest.raises(gtsp.TourError):
        gtsp.check(model, best)


def test_the_best_few_tours_are_on_time():
    instance, variant = wide_day(2, clusters=5)
    values = sorted(value for _, is_valid, value in plans(instance, variant) if is_valid)
    assert [result.cost for result in gtsp.best_tours(instance, 4, **variant)] == values[:4]


def test_a_stop_that_is_late_by_less_than_a_solver_sees():
    costs = np.full((5, 5), 9.0)
    costs[range(5), [1, 2, 3, 4, 0]] = 1
    travel = np.full((5, 5), 1e6)
    travel[1, 2] = 1e6 + 1e-5
    travel[0, 2] = travel[0, 3] = travel[1, 3] = 1
    windows = [(0, None), (0, None), (0, None), (0, 3e6), (0, None)]
    variant = {"start": 0, "time_windows": windows, "travel_times": travel, "service_times": [0] * 5}
    instance = gtsp.Instance(costs, range(5))
    for name in ("kara-f1", "gsec", None):
        assert assert_solved(gtsp.solve(instance, name, warm_start=None, **variant), instance, variant)


@pytest.mark.parametrize(
    ("name", "cost"), [("rc_201.1.txt", 444.54), ("rbg020a.tw", 4689), ("instance_0-triangle.vrp", 901)]
)
def test_published_optima(data, name, cost):
    result = gtsp.solve(gtsp.read(data / "windows" / name))
    assert (result.status, round(result.cost, 2)) == ("optimal", cost)

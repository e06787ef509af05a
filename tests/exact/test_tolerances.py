"""The one rule for a user's rows, where floats and solvers' tolerances would give another answer."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.side.feasibility import checker
from gtsp_mip.side.feasibility.simplex import LOWER, UPPER, Simplex
from gtsp_mip.solvers import loop
from gtsp_mip.solvers.job import Outcome

from ..oracles import assert_solved
from ..soak import in_soak
from ..tolerances import ROUTES, TOLERANCE, Case, Row, check, value_of

BEST = 3
NEXT_BEST = 101


@pytest.fixture(params=["engine", "kara-f1", "gsec on cbc"])
def route(request):
    return ROUTES[request.param]


@pytest.fixture
def triangle():
    """Only the tour through the nodes 1 and 3 is cheap."""
    costs = np.full((5, 5), 50)
    costs[np.ix_([0, 1, 3], [0, 1, 3])] = 1
    return gtsp.Instance(costs, [[0], [1, 2], [3, 4]])


def variable(model, name, upper, integer=False):
    model.add_variables(name, 1, upper=upper, integer=integer)
    return model[name][0]


def late_in_the_day(model, a, b):
    t = variable(model, "t", 1e9)
    return [5e8 + a + b <= t, t <= 5e8 + 1]


def large_steps(model, a, b):
    return 1e9 * variable(model, "z", 3, integer=True) + 500000003 * model.visits(0) >= 500000004


def deadline_added_in_floats(model, a, b):
    t = variable(model, "t", 10)
    return [t >= 0.1 * a + 0.7 * b, t <= 0.1 + 0.7]


ROWS = {
    "a big M": (lambda _, a, b: 3.5 * a <= 3 + 1e9 * (1 - b), NEXT_BEST),
    "a big M that floats cannot hold": (lambda _, a, b: 3.001 * a <= 3 + 1e15 * (1 - b), NEXT_BEST),
    "one cent over": (lambda _, a, b: 12345678.01 * a + 2e7 * b <= 32345678, NEXT_BEST),
    "to the cent": (lambda _, a, b: 12345678.01 * a + 2e7 * b <= 32345678.01, BEST),
    "just over a half": (lambda _, a, b: 0.5000004 * a + 0.5000001 * b <= 1, NEXT_BEST),
    "a common divisor": (lambda _, a, b: 1e9 * a + 1e9 * b <= 2e9 - 1, NEXT_BEST),
    "24 orders": (lambda _, a, b: 1e15 * a + 1e-9 * b <= 1e15, NEXT_BEST),
    "24 orders on one variable": (lambda _, a, b: 1e15 * a + 1e-9 * a <= 1e15, NEXT_BEST),
    "decimals": (lambda _, a, b: 0.1 * a + 0.2 * b <= 0.3, BEST),
    "decimals that are equal": (lambda _, a, b: 0.1 * a + 0.2 * a == 0.3 * b + (a - 1), BEST),
    "a product": (lambda _, a, b: 0.1 * (3 * a + 4 * b) == 0.7, BEST),
    "a quotient": (lambda _, a, b: (a + b) / 49 * 49 >= 2, BEST),
    "thirds": (lambda _, a, b: 1 / 3 * a + 2 / 3 * b >= 1, BEST),
    "the float below": (lambda _, a, b: 0.1 * a + 0.2 * b <= np.nextafter(0.3, 0), NEXT_BEST),
    "late in the day": (late_in_the_day, NEXT_BEST),
    "large steps": (large_steps, BEST),
    "a deadline added in floats": (deadline_added_in_floats, BEST),
}


@pytest.mark.parametrize("in_family", [False, True])
@pytest.mark.parametrize("name", ROWS)
def test_rows_on_the_edge(triangle, route, name, in_family):
    formulation, solver = route
    make, expected = ROWS[name]
    model = gtsp.build(triangle, formulation)
    rows = make(model, model.visits(1), model.visits(3))
    if in_family:
        model.add_family("lazy", lambda values: rows)
    else:
        model.add(rows)
    assert_solved(gtsp.solve(model, solver=solver), expected)


def test_a_row_that_a_rounded_number_decides_is_named(triangle):
    model = gtsp.build(triangle)
    model.add(0.1 * model.visits(1) + 0.7 * model.visits(3) <= 0.1 + 0.7, "budget")
    result = gtsp.solve(model)
    assert result.cost == NEXT_BEST and "row budget rules out a tour by a rounding error" in result.message


def test_entries_at_one_place_add_up_exactly(triangle):
    model = gtsp.build(triangle)
    y = model.variables["y"]
    model.add_rows("tenths", 1, [(0, y[1], 0.1), (0, y[1], 0.2)], upper=0.3)
    assert_solved(gtsp.solve(model), BEST)
    model.add_rows("huge", 1, [(0, y[1], 1e15), (0, y[1], 1e-3)], upper=1e15)
    assert_solved(gtsp.solve(model), NEXT_BEST)


@pytest.mark.parametrize(("most", "expected"), [(2e5, 1867), (1e5, 1867), (1e5 - 1e-3, 1869)])
def test_a_huge_coefficient_neither_hides_small_ones_nor_widens_the_tolerance(route, most, expected):
    formulation, solver = route
    model = gtsp.build(gtsp.generate(8, 4, seed=1), formulation)
    s, p, q = (variable(model, name, upper) for name, upper in (("s", 1), ("p", 1e6), ("q", 1e6)))
    model.add([1e11 * s + p + q >= 1e5 * model.visits(2), s + model.visits(2) <= 1, p == q, p + q <= most])
    assert_solved(gtsp.solve(model, solver=solver), expected)


def test_a_solvers_infeasible_rules_no_tour_out(monkeypatch, triangle):
    asked = []
    monkeypatch.setattr(checker, "QUICK_WORK", 0)
    monkeypatch.setattr(checker, "solve_once", lambda job, check: asked.append(job) or Outcome("infeasible"))
    model = gtsp.build(triangle, "kara-f1")
    p, q = (variable(model, name, 10) for name in "pq")
    model.add([p + q == 3 * model.visits(1), p - q == model.visits(3)])
    result = gtsp.solve(model, warm_start=[0, 1, 3])
    assert asked and result.warm_start.cost == BEST


def test_violation_follows_the_same_rule(triangle):
    model = gtsp.build(triangle)
    t = variable(model, "t", 1e9)
    model.add(t >= 2 - 1e9 * (1 - model.visits(1)), "after")
    values = model.encode([0, 1, 3])
    for time, verdict in ((2, None), (2 - 9e-7, None), (2 - 2e-6, "row after")):
        values[-1] = time
        assert model.violation(values) == verdict


@pytest.mark.parametrize("share", [0.25, in_soak(1)])
@pytest.mark.parametrize(("name", "cases"), [(name, 80 if name == "engine" else 12) for name in ROUTES])
def test_seeded_rows_against_fractions(name, cases, share):
    first = 1000 * list(ROUTES).index(name)
    assert all(check(seed, name) for seed in range(first, first + int(share * cases)))


def test_a_family_that_repeats_a_row_does_not_hang_the_engine():
    assert check(364, "engine")


@pytest.mark.parametrize("seed", [591, 680, 1531])
def test_a_subproblem_whose_lp_is_too_ill_conditioned_is_settled_by_cuts(seed):
    assert check(seed, "engine")


def test_the_oracle_knows_the_tolerance(triangle):
    case = Case(triangle, continuous={"t": (0, 1)})
    case.rows.append(Row([(1, ("visits", 1), 0), (-1, "t", 0)], -TOLERANCE / 2))
    assert value_of(("joins", 3, 0), (0, 1, 3), {}) == 1
    assert not case.is_feasible((0, 1, 3)) and case.is_feasible((0, 1, 3), TOLERANCE)
    assert case.optimum() == NEXT_BEST


@pytest.mark.parametrize("seed", range(40))
def test_the_simplex_gives_values_or_a_conflict_that_is_one(seed):
    from scipy.optimize import linprog

    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (7, 4))
    rhs = rng.integers(-6, 5, 7)
    simplex = Simplex(lambda work: None)
    for column in range(4):
        simplex.add_variable(column, Fraction(0), Fraction(-3), Fraction(3))
    for row, entries in enumerate(matrix.tolist()):
        coefficients = {column: Fraction(entry) for column, entry in enumerate(entries) if entry}
        simplex.add_row(4 + row, coefficients, -np.inf, Fraction(int(rhs[row])))
    conflict = simplex.solve()
    if conflict is None:
        values = [simplex.value[column] for column in range(4)]
        assert (matrix.astype(object) @ values <= rhs).all() and max(map(abs, values)) <= 3
    else:
        rows = [variable - 4 for variable, _ in conflict if variable >= 4]
        bounds = [[-3 if (k, LOWER) in conflict else None, 3 if (k, UPPER) in conflict else None] for k in range(4)]
        assert linprog(np.zeros(4), matrix[rows], rhs[rows], bounds=bounds).status == 2


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda a, b: (2**53 + 1) * a <= 2**53, NEXT_BEST),
        (lambda a, b: np.array([10**17 + 1, 1]) @ np.array([a, b]) <= 10**17 + 1, NEXT_BEST),
        (lambda a, b: (10**17 + 1) * a - b == 10**17, BEST),
        (lambda a, b: a / 3 <= Fraction(1, 3) - Fraction(1, 10**20), NEXT_BEST),
        (lambda a, b: a * np.float32(0.1) + b * np.float32(0.2) <= 0.3, BEST),
        (lambda a, b: a * Decimal("0.1000000000000000000001") <= 0.1, NEXT_BEST),
    ],
)
def test_numbers_that_are_not_floats(triangle, make, expected):
    model = gtsp.build(triangle)
    model.add(make(model.visits(1), model.visits(3)))
    assert_solved(gtsp.solve(model), expected)


def test_an_equation_that_no_integer_solves(triangle, route):
    formulation, solver = route
    model = gtsp.build(triangle, formulation)
    model.add(2 * model.visits(1) == 1)
    assert gtsp.solve(model, solver=solver).status == "infeasible"


def test_a_row_too_wide_for_any_solver_is_left_to_cuts(triangle):
    model = gtsp.build(triangle, "kara-f1")
    model.add(1e12 * model.visits(1) + 1e9 * model.visits(3) + 9e-11 * variable(model, "t", np.inf) == 1000000003.01)
    assert_solved(gtsp.solve(model), NEXT_BEST)


def test_highs_confirms_another_solvers_infeasible_on_hard_numbers(monkeypatch, triangle):
    execute = loop.execute
    monkeypatch.setattr(
        loop, "execute", lambda job, *rest: Outcome("infeasible") if job.solver == "cbc" else execute(job, *rest)
    )
    model = gtsp.build(triangle, "kara-f1")
    model.add(0.3 * model.visits(1) <= 0.2)
    result = gtsp.solve(model, solver="cbc", warm_start=None)
    assert_solved(result, NEXT_BEST)
    assert "highs went on" in result.message

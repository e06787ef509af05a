"""Each engine and formulation on node costs, penalties, prizes and budgets, against brute force."""

from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut import bounding
from gtsp_mip.exact.branch_cut.adapters import selection as adapter
from gtsp_mip.exact.branch_cut.tours.selection import SelectionHeuristic

from ..mixed_costs import false_selection_claim, mixed_selection
from ..routes import take
from ..selections import FLEETS, assert_solved, is_near, objective_of, random_case, solutions
from ..soak import sweep

OPTIONAL = ("prizes", "prizes", "penalties", "both")


def solve_cases(seeds, formulation, solver="highs", **kinds):
    tally = Counter()
    for seed in seeds:
        instance, variant = random_case(seed, **kinds)
        result = gtsp.solve(instance, formulation, solver=solver, warm_start=None if seed % 4 else "auto", **variant)
        assert_solved(result, instance, variant)
        tally[result.status] += 1
        tally["skipping"] += bool(result.skipped)
    return tally


@pytest.mark.parametrize(("engine", "first"), [(None, 0), ("dynamic-program", 100), ("gsec", 200)])
def test_the_engines(engine, first):
    assert solve_cases(range(first, first + 60), engine)["skipping"] >= 10


@pytest.mark.parametrize("name", ["kara-f1", "single-flow"])
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_compact_formulations(name, solver):
    first = 300 + 20 * (solver == "cbc") + 40 * (name == "kara-f1")
    assert solve_cases(range(first, first + 10), name, solver)["skipping"] >= 2


def test_fleets():
    assert solve_cases(range(24), None, shapes=FLEETS, clusters=(3, 4))["skipping"] >= 6


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "single-flow", "fleet"])
def test_a_users_row(name):
    """Of two nodes at most one is visited."""
    binding = 0
    kinds = {"shapes": ("fleet",), "clusters": (3, 4)} if name == "fleet" else {"clusters": (3, 4)}
    for seed in range(400, 410):
        instance, variant = random_case(seed, objectives=OPTIONAL, **kinds)
        pair = instance.clusters[1][0], instance.clusters[2][0]
        sign = -1 if "prizes" in variant else 1
        values = {True: [], False: []}
        for routes, totals, skipped in solutions(instance, variant):
            has_both = set(pair) <= {node for route in routes for node in route}
            values[has_both].append(sign * objective_of(variant, totals, skipped))
        model = gtsp.build(instance, name, **variant)
        model.add(model.visits(pair[0]) + model.visits(pair[1]) <= 1)
        result = gtsp.solve(model)
        assert result.status == ("optimal" if values[False] else "infeasible")
        assert not values[False] or is_near(sign * result.objective, min(values[False]))
        binding += min(values[True], default=np.inf) < min(values[False], default=np.inf)
    assert binding


def test_fixing_a_point_bit_by_bit_loses_no_tour(monkeypatch):
    """The LP is blind to the budget, no bound prunes, and the last resort is the only source of longer tours."""
    price = bounding.price

    def weakened(*given, with_costs=True, **others):
        prices = price(*given, with_costs=with_costs, **others)
        return replace(prices, bound=prices.bound - 1e18) if with_costs else prices

    monkeypatch.setattr(bounding, "price", weakened)
    monkeypatch.setattr(adapter, "tuning", replace(adapter.tuning, longest_arc=1e-9))
    monkeypatch.setattr(SelectionHeuristic, "visit", lambda *_: None)
    for seed in range(501, 530, 2):
        instance, variant = random_case(seed, ("free", "start"), (3, 4), ("both",))
        assert_solved(gtsp.solve(instance, "gsec", warm_start=None, **variant), instance, variant)


# The single seeds gave false claims: a prize that the incumbent lacks taken for sure, a tour that fits only the other
# way round, and budgets that are met to the last digit.
@pytest.mark.parametrize(
    ("route", "seeds"),
    [
        ("default", [*range(30), 5572]),
        ("dynamic-program", [*range(30, 60), 4505]),
        ("branch-and-cut", [*range(60, 90), 1167, 1565, 14966]),
        ("single-flow", [825, 6132]),
        ("kara-f1", [3072, 11991]),
    ],
)
def test_numbers_of_mixed_size(route, seeds):
    for seed in seeds:
        instance, variant = mixed_selection(seed)
        result = take((route, "highs"), instance, variant, cold=seed % 5 < 2)
        assert false_selection_claim(result, variant) is None, seed
        assert route == "dynamic-program" or result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(4))
def test_the_engines_agree_where_branch_and_cut_has_to_branch(seed):
    rng = np.random.default_rng(seed)
    instance = gtsp.Instance.from_points(rng.integers(0, 1000, (36, 2)), np.arange(36) % 12, metric="EUC_2D")
    if seed % 2:
        instance = gtsp.Instance(instance.costs + rng.integers(0, 200, (36, 36)), instance.clusters)
    variant = {"start": 0, "prizes": rng.integers(1, 100, 12).tolist(), "budget": 1100 + 600 * (seed % 2)}
    by_cuts = gtsp.solve(instance, "gsec", warm_start=None, **variant)
    by_labels = gtsp.solve(instance, "dynamic-program", warm_start=None, **variant)
    assert (by_cuts.status, by_labels.status, by_cuts.objective) == ("optimal", "optimal", by_labels.objective)
    assert by_cuts.skipped and by_cuts.nodes > 1


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "single-flow"])
def test_every_valid_tour_satisfies_every_row_and_generated_cut(name):
    generated = Counter()
    for seed in range(600, 616):
        instance, variant = random_case(seed, ("start", "start_cluster") if seed % 4 else ("free",), (5, 5), OPTIONAL)
        lp = gtsp.relax(gtsp.build(instance, name, **variant))
        generated.update(family for each in lp.rounds for family, rows in each.rows.items() if rows)
        data = lp.model.as_arrays()
        for (route,), *_ in islice(solutions(instance, variant), 0, None, 3):
            activities = data.matrix @ lp.model.encode(route)
            assert (data.row_lower - 1e-9 <= activities).all() and (activities <= data.row_upper + 1e-9).all()
    assert name != "gsec" or len(generated) >= 2, generated


@sweep(range(700, 740), first=16)
def test_every_cut_of_the_engine_against_every_tour(monkeypatch, seeds):
    rows = []
    separate = bounding.Separator.separate

    def recording(self, at):
        found = separate(self, at)
        rows.extend((family, row) for family, row in found if hasattr(row, "sets"))
        return found

    monkeypatch.setattr(bounding.Separator, "separate", recording)
    families = Counter()
    for seed in seeds:
        instance, variant = random_case(seed, ("free", "start_cluster"), (5, 5), OPTIONAL)
        rows.clear()
        result = gtsp.solve(instance, "gsec", warm_start=None, **variant)
        unlimited = {key: value for key, value in variant.items() if key != "budget"}
        tours = [np.array(route) for (route,), *_ in solutions(instance, unlimited) if len(route) > 2] if rows else []
        for family, row in rows:
            families[family if row.heads is None else "precedence"] += 1
            for tour in tours:
                arcs = np.count_nonzero(row.sets[0][tour] & row.head_set[np.roll(tour, -1)])
                assert row.sign * arcs + row.y[tour].sum() <= row.rhs, (seed, family, result)
    assert min(families[family] for family in ("fan", "subtour or budget", "precedence")) > 0, families


@pytest.mark.parametrize(("name", "prize"), [("11berlin52_T40_p2.sop", 1829), ("att48-gen2-50.oplib", 1717)])
def test_published_optima(data, name, prize):
    result = gtsp.solve(gtsp.read(data / "orienteering" / name))
    assert (result.status, result.objective) == ("optimal", prize)

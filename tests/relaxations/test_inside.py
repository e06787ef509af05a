"""Duals, reduced costs and rounds."""

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.solvers import loop

from ..conftest import ROOT
from ..oracles import all_tours, random_instance
from ..routes import ALWAYS_THERE

SIX_NODES = gtsp.read(ROOT / "examples" / "six-nodes.json")
FLEET = {"start": 0, "vehicles": 2, "max_stops": 3}


def dual_value(lp, sense=1):
    """From the public names alone. A multiplier that has no bound on its side must be 0."""
    total = 0.0
    for blocks, numbers in ((lp.model.rows, lp.duals), (lp.model.variables, lp.reduced_costs)):
        for name, block in blocks.items():
            multipliers = np.array(numbers[name])
            sides = np.where(sense * multipliers > 0, block.lower, block.upper)
            assert np.abs(multipliers[np.isinf(sides)]).max(initial=0) <= 1e-7 * abs(lp.bound)
            total += multipliers @ np.where(np.isinf(sides), 0, sides)
    return total


@pytest.mark.parametrize("name", [*FORMULATIONS, "kara-f1+fans+subtours+gsec+combs"])
def test_strong_duality(name):
    for seed, scale in enumerate((1, 1e-6, 1e9)):
        own = random_instance(seed, (5, 6), (2, 3), "geometric")
        instance = gtsp.Instance(own.costs * scale, own.clusters)
        lp = gtsp.relax(gtsp.build(instance, name, **(FLEET if name == "fleet" else {})))
        assert dual_value(lp) == pytest.approx(lp.bound, rel=1e-7)


@pytest.mark.parametrize("solver", ALWAYS_THERE)
@pytest.mark.parametrize("sense", [1, -1])
def test_a_dual_is_the_rate_at_which_the_bound_follows_the_right_side(solver, sense):
    def relaxed(most):
        model = gtsp.build(SIX_NODES, "kara-f1")
        model.add(1e-3 * model.joins("a", "c") <= 1e-3 * most, "short_edge")
        model.add(model.visits("b") >= 0.1, "stop")
        (model.minimize if sense > 0 else model.maximize)(sense * model.cost + 100)
        return gtsp.relax(model, solver=solver)

    lp = relaxed(0.5)
    rate = (relaxed(0.51).bound - lp.bound) / 1e-5
    assert sense * rate < -1 and float(lp.duals["short_edge"]) == pytest.approx(rate, rel=1e-3)
    assert dual_value(lp, sense) + 100 == pytest.approx(lp.bound, rel=1e-6)


def test_reduced_costs_bound_every_tour():
    instance = random_instance(2, (5, 5), (2, 2), "integer", symmetric=False)
    lp = gtsp.relax(gtsp.build(instance, "kara-f1+fans"))
    reduced = lp.reduced_costs["x"]
    assert max(reduced.values()) > 1 and set(lp.duals["eq10"]) == set(lp.model.rows["eq10"].keys())
    for tour in all_tours(instance):
        assert (
            lp.bound + sum(max(0, reduced[arc]) for arc in zip(tour, np.roll(tour, -1))) <= instance.cost(tour) + 1e-6
        )


def test_duals_that_prove_nothing_are_withheld(monkeypatch):
    execute = loop.execute

    def halving(*given):
        outcome = execute(*given)
        outcome.duals = outcome.duals / 2
        return outcome

    monkeypatch.setattr(loop, "execute", halving)
    lp = gtsp.relax(gtsp.build(SIX_NODES, "kara-f1"))
    with pytest.raises(gtsp.SolverError, match="no duals"):
        _ = lp.duals


def test_an_lp_that_is_not_solved_has_no_duals():
    model = gtsp.build(SIX_NODES, "kara-f1")
    with pytest.raises(gtsp.InputError, match="unknown"):
        _ = gtsp.relax(model, time_limit=0).reduced_costs
    model.add(model.visits("a") == 0)
    with pytest.raises(gtsp.InputError, match="infeasible"):
        _ = gtsp.relax(model).duals


@pytest.mark.parametrize("name", ["gsec", "noon-bean", "cutset", "kara-f2+fans+gsec"])
def test_the_rounds_can_be_replayed(name):
    model = gtsp.build(gtsp.generate(21, 7, seed=3), name)
    lp = gtsp.relax(model)
    assert len(lp.rounds) > 1 and not lp.rounds[-1].rows and lp.rounds[-1].values == lp.values
    replay = model.copy()
    replay.families.clear()
    for each in lp.rounds:
        assert gtsp.relax(replay).bound == pytest.approx(each.bound)
        for row in (row for rows in each.rows.values() for row in rows):
            assert row.violation > 0 and row.nodes and "x[" in str(row)
            replay.add(row)
    assert replay.n_constraints == lp.model.n_constraints


def test_a_generated_row_prints_as_algebra_and_knows_its_nodes():
    first, _ = gtsp.relax(gtsp.build(SIX_NODES, "noon-bean")).rounds
    assert first.bound == pytest.approx(12)
    assert {row.nodes for row in first.rows["subtour"]} <= {(0, 1, 2), (3, 4, 5)}
    assert str(first.rows["subtour"][0]).endswith(">= 1") and first.rows["subtour"][0].violation == pytest.approx(1)


def test_the_nodes_of_a_row_leave_out_a_paths_dummy():
    lp = gtsp.relax(gtsp.build(gtsp.generate(15, 6, seed=1), "cutset", open=True))
    nodes = {node for each in lp.rounds for row in each.rows.get("cutset", ()) for node in row.nodes}
    assert nodes and max(nodes) < 15


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_no_rounding_error_leans_on_an_infinite_bound(solver):
    instance = gtsp.Instance(np.random.default_rng(3).random((8, 8)) * 10, [[0, 1], [2, 3], [4, 5], [6], [7]])
    lp = gtsp.relax(gtsp.build(instance, "sherali-driscoll"), solver=solver)
    for blocks, numbers in ((lp.model.rows, lp.duals), (lp.model.variables, lp.reduced_costs)):
        for name, block in blocks.items():
            multipliers = np.array(numbers[name])
            assert not multipliers[np.isinf(np.where(multipliers > 0, block.lower, block.upper))].any()

"""Models that users extend or write themselves."""

import numpy as np
import pytest

import gtsp_mip as gtsp

from ..oracles import all_tours, assert_solved, length, optimum, random_instance


def without_node(model, node):
    x = model.variables["x"]
    model.add_rows("avoid", 1, [(0, x.columns[(x.index == node).any(axis=1)], 1)], upper=0)
    return model


def single_flow(instance):
    """A formulation with no encoder and no decoder."""
    model, group, m = gtsp.Model(instance, "flow"), instance.cluster_of, instance.n_clusters
    i, j = np.nonzero((group[:, None] != group) & np.isfinite(instance.costs))
    x = model.add_variables("x", (i, j), cost=instance.costs[i, j], upper=1, integer=True)
    f, each = model.add_variables("f", (i, j)), np.arange(len(i))
    model.add_rows("leave", m, [(group[i], x.columns, 1)], equal=1)
    model.add_rows("balance", instance.n_nodes, [(i, x.columns, 1), (j, x.columns, -1)], equal=0)
    model.add_rows("carry", (i, j), [(each, f.columns, 1), (each, x.columns, -m)], upper=0)
    model.add_rows("drop", m, [(group[j], f.columns, 1), (group[i], f.columns, -1)], equal=np.r_[1 - m, [1] * (m - 1)])
    return model


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "local-global"])
def test_an_added_row_is_obeyed_even_against_the_warm_start(masehian, name):
    node = next(v for v in gtsp.solve(masehian).tour if len(masehian.clusters[masehian.cluster_of[v]]) > 1)
    expected = min(length(masehian.costs, tour) for tour in all_tours(masehian) if node not in tour)
    model = without_node(gtsp.build(masehian, name), node)
    for result in (gtsp.solve(model), gtsp.solve(masehian, model)):
        assert_solved(result, expected)
        assert expected > 61
        assert result.warm_start.cost is None
    assert gtsp.compare(masehian, [model], time_limit=None)[0]["best_cost"] == expected


def test_a_limit_never_falls_back_on_a_start_that_breaks_a_row(masehian):
    best = gtsp.solve(masehian).tour
    model = without_node(gtsp.build(masehian, "kara-f1"), 0)
    assert gtsp.solve(model, time_limit=0.05).tour is None
    assert gtsp.solve(model).status == "infeasible"
    with pytest.raises(gtsp.TourError, match=r"violates row avoid\[0\]"):
        gtsp.solve(model, warm_start=best)


def test_a_direction_that_a_row_demands_is_kept(masehian):
    a, b, *_ = gtsp.solve(masehian).tour
    model = gtsp.build(masehian, "kara-f1")
    model.add_rows("backwards", 1, [(0, model.variables["x"][b, a], 1)], equal=1)
    tour = gtsp.solve(model).tour
    assert tour[tour.index(a) - 1] == b


def test_a_whole_formulation_is_solved_relaxed_and_compared():
    for seed in range(6):
        instance = random_instance(seed, (3, 5), (1, 3))
        result = gtsp.solve(instance, single_flow)
        assert_solved(result, optimum(instance))
        assert result.formulation == "flow"
        assert result.warm_start.cost == result.cost
    instance = random_instance(0, (4, 4))
    (row,) = gtsp.compare(instance, [single_flow], solve=True, time_limit=None)
    assert row["lp_bound"] == pytest.approx(gtsp.relax(single_flow(instance)).bound)
    assert row["cold_cost"] == row["warm_cost"] == optimum(instance)


def test_a_model_that_admits_subtours_is_not_believed():
    instance = gtsp.Instance.from_points([[0, 0], [1, 0], [9, 0], [10, 0]], range(4))
    model = single_flow(instance)
    del model.rows["drop"]
    with pytest.raises(gtsp.InputError, match="not a tour"):
        gtsp.solve(model)


def test_a_cost_on_an_added_variable_counts(masehian):
    model = gtsp.build(masehian, "kara-f1")
    model.add_variables("fee", 1, cost=5, lower=1)
    result = gtsp.solve(model)
    assert (result.status, result.cost, result.objective) == ("optimal", 61, 66)


def test_a_model_prints_its_blocks_and_rows():
    model = gtsp.build(gtsp.Instance([[0, 2], [3, 0]], [[0], [1]]), "kara-f1")
    assert "eq10" in str(model)
    assert "eq10" in model._repr_html_()
    assert model.listing().splitlines()[:2] == ["minimize 2 x[0,1] + 3 x[1,0]", "eq2[0]: x[0,1] = 1"]


def test_compare_marks_a_gap_that_is_not_to_a_proven_optimum(ticking_clock):
    table = gtsp.compare(gtsp.generate(150, 30, layout="random"), ["local-global"], time_limit=0.05)
    assert table[0]["best_is_optimal"] is False
    table[0] |= {"lp_gap": 0.5}
    assert "50.00%*" in str(table)
    assert "not proven optimal" in table._repr_html_()

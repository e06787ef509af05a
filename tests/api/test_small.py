"""Small instances: the dynamic program's direct path, and many orders on one matrix."""

import pickle
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.api import plan
from gtsp_mip.exact.dynamic import direct, held_karp
from gtsp_mip.heuristics import lns

from .. import combinations
from ..awkward import KINDS, awkward_instance
from ..mixed_costs import false_claim, mixed_problem
from ..oracles import assert_solved, optimum, random_instance
from ..ordered import ordered_optimum, ordered_problem


@pytest.fixture
def general_proofs(monkeypatch):
    """A list with an entry for each solve that the direct path has left to the engines."""
    calls = []
    prove = plan.prove
    monkeypatch.setattr(plan, "prove", lambda *given: calls.append(prove(*given)))
    return calls


@pytest.fixture(params=["floats", "coarse", "by cluster", "narrow beams"])
def any_table(request, monkeypatch):
    changes = {"floats": {"fewest_for_coarse": np.inf}, "narrow beams": {"first_beam": 1, "second_beam": 2}}
    monkeypatch.setattr(
        direct, "tuning", replace(direct.tuning, **{"fewest_for_coarse": 0} | changes.get(request.param, {}))
    )
    if request.param == "by cluster":
        monkeypatch.setattr(held_karp, "_FEW_NODES", 0)
    return request.param


def test_tours_against_an_independent_program(any_table, general_proofs):
    for seed in range(120):
        instance = random_instance(seed, (2, 8), (1, 4))
        assert_solved(gtsp.solve(instance, warm_start=("auto", None)[seed % 3 == 0]), optimum(instance))
    assert len(general_proofs) <= (60 if any_table == "narrow beams" else 0)


def test_paths_and_precedences_against_brute_force(any_table, general_proofs):
    for seed in range(100):
        instance, variant = ordered_problem(seed, (3, 6))
        variant["precedence"] = variant["precedence"] if seed % 3 else []
        assert_solved(gtsp.solve(instance, **variant), ordered_optimum(instance, variant))
    assert len(general_proofs) <= (50 if any_table == "narrow beams" else 0)


@pytest.mark.parametrize("shape", ["shared precedences", "start cluster"])
def test_shared_nodes_against_brute_force(shape, any_table, general_proofs):
    for seed in range(50):
        with warnings.catch_warnings(action="ignore"):
            instance, variant = combinations.random_problem(seed, shape)
        solutions = combinations.all_solutions(instance, variant)
        combinations.assert_right(gtsp.solve(instance, **variant), solutions, variant)
    assert len(general_proofs) <= (25 if any_table == "narrow beams" else 0)


def test_costs_of_every_size_against_fractions(any_table):
    for seed, shape in product(range(60), ("tour", "path")):
        instance, variant = mixed_problem(seed, shape)
        result = gtsp.solve(instance, **variant)
        assert result.status in ("optimal", "infeasible") and not false_claim(result, variant)


@pytest.mark.parametrize("kind", KINDS)
def test_ties_and_other_awkward_costs(kind):
    instance = awkward_instance(kind, 1, 24, 8)
    assert_solved(gtsp.solve(instance), optimum(instance))


def test_its_proof_is_exact_where_floats_cannot_tell_tours_apart(general_proofs):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        costs = np.pi + np.spacing(np.pi) * rng.integers(0, 3, (5, 5))

        def exact(tour, costs=costs):
            return sum(Fraction(costs[arc]) for arc in pairwise((*tour, tour[0])))

        result = gtsp.solve(gtsp.Instance(costs, range(5)))
        assert exact(result.tour) == min(map(exact, permutations(range(5))))
    assert not general_proofs


def test_the_warm_start_grows_with_the_proof(monkeypatch):
    efforts = []
    search_for = lns.search_for

    def spied_on(run):
        search = search_for(run)
        monkeypatch.setattr(search, "round", efforts.append)
        return search

    monkeypatch.setattr(lns, "search_for", spied_on)
    small = gtsp.solve(gtsp.generate(30, 8))
    assert (small.formulation, small.solver, small.nodes, efforts) == ("dynamic-program", None, 0, [])
    assert small.warm_start.source == "lns" and small.warm_start.cost >= small.cost
    gtsp.solve(gtsp.generate(48, 24))
    gtsp.solve(gtsp.generate(40, 40))
    gtsp.solve(gtsp.generate(12, 4), "kara-f1")
    assert efforts[0] < efforts[1] == efforts[2]


def test_a_limit_inside_the_table_leaves_a_tour_and_a_bound(ticking_clock):
    instance = gtsp.generate(60, 13)
    result = gtsp.solve(instance, time_limit=0.012)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0 < result.bound <= gtsp.solve(instance).cost <= result.cost


def test_pairs_that_restate_the_ends_change_nothing():
    instance = gtsp.generate(30, 30, asymmetric=True, seed=2)
    first, last = instance.cluster_of[[0, 1]].tolist()
    others = [cluster for cluster in range(30) if cluster not in (first, last)]
    pairs = [(first, cluster) for cluster in others] + [(cluster, last) for cluster in others]
    plain, ordered = (gtsp.solve(instance, start=0, end=1, precedence=own) for own in (None, pairs))
    assert [step[1:] for step in plain.history] == [step[1:] for step in ordered.history]
    assert (ordered.tour, ordered.formulation, len(ordered.precedence)) == (plain.tour, "gsec", 56)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("from_points", [False, True])
def test_orders_share_the_master_and_solve_as_instances_of_their_own(from_points):
    rng = np.random.default_rng(0)
    ids = [f"bin {k}" for k in range(1200)]
    master = gtsp.Instance.from_points(rng.random((1200, 2)), range(1200), ids=ids)
    if not from_points:
        master = gtsp.Instance(master.costs, range(1200), ids=ids)
    for _ in range(10):
        bins = rng.permutation(1200)[:12]
        order = master.with_clusters({sku: [ids[k] for k in own] for sku, own in zip("abcd", bins.reshape(4, 3))})
        alone = gtsp.Instance(master.lookup[bins[:, None], bins], np.arange(12).reshape(4, 3))
        result = gtsp.solve(order)
        assert result.cost == pytest.approx(optimum(alone))
        assert (order.cluster_ids, order.ids, result.stops[0]) == (tuple("abcd"), tuple(ids), ids[result.tour[0]])
        assert order.points is master.points and order.lookup is master.lookup
    assert master.n_clusters == 1200
    assert pickle.loads(pickle.dumps(order)).clusters == order.clusters


def test_an_order_keeps_only_what_still_applies():
    costs = [[0, 1, 5], [2, 0, 4], [5, 4, 0]]
    master = gtsp.Instance(costs, [[0, 1], [2]], name="all")
    master.problem = {"start": 0, "open": True, "precedence": [(0, 1)], "demands": [1, 1]}
    assert master.symmetric and gtsp.check(master, [0, 2]) == 5
    with pytest.warns(gtsp.InputWarning, match="has no precedence"):
        order = master.with_clusters([[1], [2]], cluster_ids="xy", name="one")
    assert (order.problem, order.symmetric, order.name) == ({"start": 0, "open": True}, False, "one")
    assert gtsp.solve(order).tour == (0, 1, 2)
    assert len(master.problem) == 4
    with pytest.raises(gtsp.InputError, match="outside 0 to 2"):
        order.with_clusters([[3]])

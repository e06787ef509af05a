"""Every cut against all tours, every bound and elimination against brute force, and real branching."""

import math

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut import bounding, tree
from gtsp_mip.exact.branch_cut.adapters.protocol import EngineAdapter
from gtsp_mip.exact.branch_cut.cuts import separation
from gtsp_mip.exact.branch_cut.cuts.combs import separate_combs
from gtsp_mip.exact.branch_cut.cuts.fans import separate_fans
from gtsp_mip.exact.branch_cut.cuts.forms import sparsest
from gtsp_mip.exact.branch_cut.cuts.rows import Row, edge_coefficients, violations
from gtsp_mip.exact.branch_cut.cuts.shrinking import Shrunk
from gtsp_mip.exact.branch_cut.cuts.subtours import (
    separate_components,
    separate_flows,
    separate_groups,
    separate_regions,
)
from gtsp_mip.exact.branch_cut.elimination import undominated, within_gap
from gtsp_mip.exact.branch_cut.graph import Graph
from gtsp_mip.exact.branch_cut.lp import Duals, NodeLP, State
from gtsp_mip.exact.branch_cut.point import Point
from gtsp_mip.exact.branch_cut.pricing import price
from gtsp_mip.exact.branch_cut.tours.rounding import LnsHeuristic
from gtsp_mip.problem.views import arc_costs
from gtsp_mip.run.run import Run

from ..awkward import quietly
from ..oracles import all_tours, assert_solved, length, optimum, random_instance
from ..soak import sweep

FAMILIES = {
    "fans": lambda point: separate_fans(point, 1e-6),
    "components": lambda point: separate_components(point, 1e-6),
    "groups": lambda point: separate_groups(point, 1e-6),
    "regions": lambda point: separate_regions(point, 1e-6, np.random.default_rng(0)),
    "flows": lambda point: separate_flows(point, 1, 1e-6, np.random.default_rng(0)),
    "combs": lambda point: separate_combs(point, 1e-6, 20),
}


def graph_of(instance):
    return Graph(instance, arc_costs(instance), 1.0, False, lambda: None)


def random_point(graph, rng):
    """The mean of two random covers of the clusters by cycles: it satisfies the degree equations, and little else."""
    y, arcs = np.zeros(graph.n), []
    for _ in range(2):
        nodes = rng.permutation([rng.choice(cluster) for cluster in graph.clusters])
        y[nodes] += 0.5
        for cycle in np.split(nodes, [rng.integers(2, graph.m - 1)]):
            arcs += zip(cycle, np.roll(cycle, -1))
    return Point(graph, y, *np.array(arcs).T, np.full(len(arcs), 0.5))


def prism(graph, rng):
    """Two half-used triangles joined by three edges at 1, the classical point that needs a comb."""
    nodes = rng.permutation([rng.choice(cluster) for cluster in graph.clusters])
    tail, head = nodes[[0, 1, 2, 3, 4, 5, 0, 1, 2]], nodes[[1, 2, 0, 4, 5, 3, 3, 4, 5]]
    return Point(graph, np.isin(np.arange(graph.n), nodes) * 1.0, tail, head, np.array([0.5] * 6 + [1] * 3))


def some_cuts(graph, rng, families=FAMILIES):
    points = [random_point(graph, rng) for _ in range(4)] + [prism(graph, rng)]
    found = [(point, FAMILIES[family](point)) for point in points for family in families]
    assert all((violations(rows, point) > 0).all() for point, rows in found if rows)
    return [row for _, rows in found for row in rows]


@pytest.mark.parametrize("family", FAMILIES)
def test_no_cut_removes_a_tour(family):
    count = 0
    for seed in range(12):
        instance = random_instance(seed, (6, 6), (1, 2), "integer")
        tours = np.array(all_tours(instance))
        for row in some_cuts(graph_of(instance), np.random.default_rng(seed), [family]):
            on_edges = edge_coefficients([row], tours.ravel(), np.roll(tours, -1, axis=1).ravel())
            assert (on_edges.reshape(tours.shape) + row.y[tours]).sum(axis=1).max() <= row.rhs
            count += 1
    assert count >= 10


def test_cuts_of_a_shrunk_point_are_valid_and_as_violated_when_lifted():
    """The prism's three edges at 1 are drawn out to paths. Held and Karp find the tour that comes nearest to a cut."""
    graph, rng = graph_of(random_instance(0, (12, 12), (1, 1), "integer", symmetric=True)), np.random.default_rng(0)
    halves = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    paths = [(0, 6), (6, 7), (7, 8), (8, 3), (1, 9), (9, 4), (2, 10), (10, 11), (11, 5)]
    lifted = 0
    for _ in range(10):
        tail, head = rng.permutation(12)[np.array(halves + paths)].T
        point = Point(graph, np.ones(12), tail, head, np.array([0.5] * 6 + [1] * 9))
        shrunk = Shrunk(point)
        rows = separate_combs(shrunk.point, 1e-6, 20)
        assert shrunk.point.graph.n == 6
        assert violations(shrunk.lifted(rows), point) == pytest.approx(violations(rows, shrunk.point))
        for row in shrunk.lifted(rows):
            gains = edge_coefficients([row], *np.indices((12, 12)).reshape(2, -1)).reshape(12, 12)
            assert -optimum(quietly(-gains * 1.0, np.arange(12)[:, None])) <= row.rhs
            lifted += 1
        if lifted >= 3:
            return
    pytest.fail("too few combs were found")


def test_the_sparse_form_of_a_row_has_the_same_slack():
    graph, rng = graph_of(gtsp.generate(90, 12)), np.random.default_rng(0)
    west = graph.cluster_of < 6
    rows = [row for _ in range(5) for family in FAMILIES.values() for row in family(random_point(graph, rng))]
    rows += [Row(west[None], -west.view(np.int8), -1), Row(rows[0].sets, rows[0].y, 9, handle=west)]
    point = random_point(graph, rng)
    x = np.bincount(graph.find(point.tail, point.head), point.x, len(graph.tail))
    held = (x > 0) | (west[graph.tail] & west[graph.head])  # few of the LP's edges cross the set's boundary
    shifts, entries, rhs = sparsest(graph, rows, graph.tail[held], graph.head[held])
    assert shifts[-2:].any(axis=1).all()
    assert entries @ np.r_[point.y, x[held]] - rhs == pytest.approx(violations(rows, point))


@pytest.mark.parametrize("seed", range(12))
def test_prices_are_valid_for_any_multipliers(seed):
    instance, rng = random_instance(seed, (6, 6), (1, 2), "negative"), np.random.default_rng(seed)
    graph = graph_of(instance)
    rows = some_cuts(graph, rng)
    at_tail, at_head = rng.normal(0, 20, (2, graph.n))
    duals = Duals(at_tail, at_head if graph.directed else at_tail, rng.exponential(2, len(rows)))
    prices = price(graph, rows, duals, np.ones(graph.n, bool), np.ones(len(graph.cost), bool))
    for tour in all_tours(instance)[::7]:
        edges = graph.find(np.array(tour), np.roll(tour, -1))
        assert prices.bound + prices.nodes[list(tour)].sum() + prices.edges[edges].clip(0).sum() <= length(
            instance.costs, tour
        )


@pytest.mark.parametrize("rule", ["gap", "dominance"])
def test_elimination_keeps_every_optimal_tour(rule):
    removed = 0
    for seed in range(40):
        instance = random_instance(seed, (3, 5), (1, 3), ("integer", "zeros", "geometric", "negative")[seed % 4])
        graph, best = graph_of(instance), optimum(instance)
        everything = np.ones(len(graph.cost), bool)
        if rule == "gap":
            lp = NodeLP(graph, Run(instance))
            lp.add_edges(np.flatnonzero(everything))
            assert lp.solve(np.inf) is State.OPTIMAL
            prices = price(graph, [], lp.solution()[1], np.ones(graph.n, bool), everything)
            keep = within_gap(graph, np.flatnonzero(everything), prices, best + 1e-6)
        else:
            keep = undominated(graph, everything)
        for tour in (tour for tour in all_tours(instance) if length(instance.costs, tour) <= best + 1e-12):
            assert keep[graph.find(np.array(tour), np.roll(tour, -1))].all()
        removed += np.count_nonzero(~keep)
    assert removed > 100


@pytest.mark.parametrize("poor_start", [False, True])
@sweep(range(40), first=20)
def test_real_branching(monkeypatch, poor_start, seeds):
    """With only the cuts that correctness needs, and only the tours that the LP itself gives."""
    visit = LnsHeuristic.visit
    monkeypatch.setattr(
        separation.Separator,
        "separate",
        lambda _, at: [("subtour", cut) for cut in separate_components(at.point, 1.9)],
    )
    monkeypatch.setattr(LnsHeuristic, "visit", lambda self, point, *rest: point.integral and visit(self, point, *rest))
    branched = 0
    for seed in seeds:
        instance = random_instance(seed, (6, 8), (2, 3))
        start = [cluster[0] for cluster in instance.clusters]
        usable = poor_start and length(instance.costs, start) < math.inf
        result = gtsp.solve(instance, "gsec", warm_start=start if usable else None)
        assert_solved(result, optimum(instance))
        branched += (result.nodes or 0) > 2
    assert branched > 3 / 8 * len(seeds)


def test_wrong_duals_cost_time_but_never_the_proof(monkeypatch):
    rng, honest = np.random.default_rng(0), NodeLP._duals
    monkeypatch.setattr(NodeLP, "_duals", lambda lp, values: honest(lp, values * rng.normal(1, 0.02, len(values))))
    for seed in range(10):
        instance = random_instance(seed, (4, 5), (1, 3), "integer")
        assert_solved(gtsp.solve(instance, "gsec", warm_start=None), optimum(instance))


def test_a_stop_during_pricing_leaves_a_valid_bound(monkeypatch):
    instance = gtsp.generate(60, 12, seed=1)
    best, real, seen = gtsp.solve(instance).cost, bounding.entering, []
    for allowed in (0, 1, 2, 3):
        calls = iter(range(allowed))

        def entering(*given, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            return real(*given)

        monkeypatch.setattr(bounding, "entering", entering)
        seen.append(gtsp.solve(instance, "gsec", warm_start=None).bound)
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] < best  # there is a trivial bound even before the first LP


class NotBoth(EngineAdapter):
    """A constraint that the package does not know: a tour has at most one of two nodes."""

    allows_dominance = False

    def __init__(self, nodes):
        self.nodes = nodes

    def cuts(self, at):
        n = at.point.graph.n
        row = Row(np.zeros((1, n), bool), np.isin(np.arange(n), self.nodes).view(np.int8), rhs=1)
        return [row] if violations([row], at.point) > 0.01 else []


def test_a_new_constraint_is_one_adapter(monkeypatch):
    parts_for, offer = tree.parts_for, Run.offer
    for seed in range(8):
        instance = random_instance(seed, (5, 5), (2, 2), "integer")
        tours = sorted(all_tours(instance), key=lambda tour: length(instance.costs, tour))
        pair = set(tours[0][:2])
        monkeypatch.setattr(tree, "parts_for", lambda *given, pair=pair: ([NotBoth([*pair])], parts_for(*given)[1]))
        monkeypatch.setattr(Run, "offer", lambda run, tour, pair=pair, **_: not pair <= set(tour) and offer(run, tour))
        best = next(tour for tour in tours if not pair <= set(tour))
        assert_solved(gtsp.solve(instance, "gsec", warm_start=None), length(instance.costs, best))


def test_an_lp_failure_is_not_a_proof(monkeypatch, masehian):
    monkeypatch.setattr(NodeLP, "solve", lambda *_: State.FAILED)
    result = gtsp.solve(masehian, "gsec")
    assert (result.status, result.stopped_by, result.cost) == ("feasible", "solver_error", 61)


def test_slow_rounds_look_for_large_sets_where_clusters_are_scattered():
    """With the cuts of small regions alone, this tree has 37 nodes."""
    result = gtsp.solve(gtsp.generate(120, 24, layout="random", seed=2), "gsec")
    assert result.status == "optimal"
    assert result.nodes <= 12

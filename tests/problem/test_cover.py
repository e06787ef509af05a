"""Nodes in no cluster and in several, against brute force."""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.heuristics import METHODS

from ..oracles import assert_solved, length, random_instance
from ..soak import sweep

pytestmark = pytest.mark.filterwarnings("ignore::gtsp_mip.InputWarning")
KINDS = ("integer", "geometric", "forbidden", "negative", "zeros", "float", "huge")
MODELS = [name for name in FORMULATIONS if name != "fleet"]


def covering(seed, kinds=KINDS, shared=True):
    """Up to five clusters that are drawn from seven nodes."""
    rng = np.random.default_rng(seed)
    costs = random_instance(seed, (7, 7), (1, 1), kinds[seed % len(kinds)]).costs
    count = rng.integers(1, 6)
    if shared:
        return gtsp.Instance(costs, [rng.choice(7, rng.integers(1, 4), replace=False) for _ in range(count)])
    labels = [*range(count), *rng.choice([*range(count), None, None], 6 - count), None]
    return gtsp.Instance(costs, [labels[node] for node in rng.permutation(7)])


def some_ends(seed):
    start, end = np.random.default_rng(seed).choice(7, 2, replace=False).tolist()
    choices = [{}, {"start": start}, {"open": True}, {"start": start, "end": end}, {"end": end}]
    return [*choices, {"start": start, "open": True}][seed % 6]


def all_routes(instance, start=None, end=None, open=False):
    """The ends serve their clusters. Each other cluster chooses a node, and each chosen node is passed once."""
    first, last = ([] if node is None else [node] for node in (start, end))
    others = [cluster for cluster in instance.clusters if not {start, end} & set(cluster)]
    for chosen in set(map(frozenset, product(*others))):
        yield from ((*first, *order, *last) for order in permutations(chosen))


def best(instance, ends, costs=None, obeys=lambda route: True):
    closed = not ends.get("open") and "end" not in ends
    costs = instance.costs if costs is None else costs
    return min((length(costs, r, closed) for r in all_routes(instance, **ends) if obeys(r)), default=math.inf)


def is_refused(instance, ends):
    holding = [set(cluster) for cluster in instance.clusters if {ends.get("start"), ends.get("end")} & set(cluster)]
    return len(holding) == 1 and {ends.get("start"), ends.get("end")} <= holding[0]


@sweep(range(168), first=56)
def test_tours_and_paths(seeds, both_ways):
    for seed in seeds:
        instance, ends = covering(seed), some_ends(seed)
        if is_refused(instance, ends):
            with pytest.raises(gtsp.InputError, match="same cluster"):
                gtsp.solve(instance, **ends)
            continue
        result = gtsp.solve(instance, warm_start=None if seed % 5 == 0 else "auto", **ends)
        assert_solved(result, best(instance, ends))
        if result.tour:
            assert len(set(result.tour)) == len(result.tour)
            assert gtsp.solve(instance, warm_start=result.tour, **ends).warm_start.cost == result.cost


@pytest.mark.parametrize("name", MODELS)
def test_every_formulation(name):
    for seed in range(MODELS.index(name), 56, len(MODELS)):
        instance, ends = covering(seed), some_ends(seed)
        if not is_refused(instance, ends):
            assert_solved(gtsp.solve(instance, name, warm_start=None, **ends), best(instance, ends))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_valid_tour(method):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        instance = gtsp.Instance.from_points(rng.random((7, 2)), dict(enumerate(covering(seed).clusters)))
        ends = some_ends(seed)
        if not is_refused(instance, ends):
            result = gtsp.search(instance, method, **METHODS[method].as_warm_start, **ends)
            assert gtsp.check(instance, result.tour, **ends) == result.cost >= best(instance, ends) - 1e-9


def test_check_accepts_just_the_valid_routes():
    for seed in range(18):
        instance, ends = covering(seed, ("integer",)), some_ends(seed)
        if is_refused(instance, ends) or ends.keys() == {"start"}:  # a closed tour may be written from any stop
            continue
        valid = set(all_routes(instance, **ends))
        for route in (route for size in (1, 2, 3) for route in permutations(range(7), size)):
            if route in valid:
                assert gtsp.check(instance, route, **ends) == length(instance.costs, route, not ends)
            else:
                with pytest.raises(gtsp.TourError):
                    gtsp.check(instance, route, **ends)


def test_walks_pass_junctions():
    for seed in range(72):
        instance = covering(seed, ("integer", "forbidden", "sparse", "zeros", "float"), shared=seed % 7 < 4)
        ends = some_ends(seed)
        lengths = shortest_path(csgraph_from_dense(instance.costs, null_value=np.inf))
        result = gtsp.solve(instance, "kara-f1" if seed % 11 == 0 else None, at_least_one=True, **ends)
        assert_solved(result, best(instance, ends, lengths))


def test_a_hub_is_visited_once_even_where_coming_back_is_cheaper(both_ways):
    costs = np.full((4, 4), 100.0)
    costs[0, :] = costs[:, 0] = 1
    instance = gtsp.Instance(costs, [[0], [0], [0], [1], [2], [3]])
    assert_solved(gtsp.solve(instance), 202)
    assert_solved(gtsp.solve(instance, at_least_one=True), 6)
    with pytest.raises(gtsp.InputError, match="no detour through it"):
        gtsp.solve(instance, "dynamic-program")


@pytest.mark.parametrize("name", ["gsec", "kara-f1", "noon-bean-atsp"])
def test_constraints_speak_of_the_users_nodes(name):
    for seed in range(10):
        instance = covering(seed, ("geometric", "integer"))
        if instance.n_clusters < 2 or set.intersection(*map(set, instance.clusters)):
            continue
        tour = gtsp.solve(instance).tour
        banned = max(tour, key=lambda node: sum(node in cluster for cluster in instance.clusters))
        model = gtsp.build(instance, name)
        model.add(model.visits(banned) == 0)
        assert_solved(gtsp.solve(model), best(instance, {}, obeys=lambda route, node=banned: node not in route))
        model = gtsp.build(instance, name)
        model.add(model.joins(*tour[:2]) == 0)

        def avoids(route, edge=frozenset(tour[:2])):
            return edge not in map(frozenset, pairwise(route + route[:1]))

        assert_solved(gtsp.solve(model), best(instance, {}, obeys=avoids))


def test_a_model_keeps_the_numbers_of_the_nodes():
    instance = gtsp.Instance(np.arange(25).reshape(5, 5), [[1], [3], [4]])
    x = gtsp.build(instance, "kara-f1").variables["x"]
    assert sorted(map(tuple, x.index.tolist())) == list(permutations((1, 3, 4), 2))


def test_precedences_with_nodes_in_no_cluster(both_ways):
    for seed in range(36):
        instance, ends = covering(seed, shared=False), some_ends(seed)
        free = [k for k, cluster in enumerate(instance.clusters) if not set(ends.values()) & set(cluster)]
        if len(free) < 2 or not ends or is_refused(instance, ends):
            continue

        def keeps_the_order(route, p=free[-1], q=free[0], cluster_of=instance.cluster_of):
            order = cluster_of[list(route)].tolist()
            return order.index(p) < order.index(q)

        result = gtsp.solve(instance, "kara-f1" if seed % 5 == 0 else None, precedence=[(free[-1], free[0])], **ends)
        assert_solved(result, best(instance, ends, obeys=keeps_the_order))


def test_a_fleet_from_a_depot_in_no_cluster():
    for seed in range(21):
        instance = covering(seed, shared=False)
        depot = int(instance.cluster_of.argmin())
        least = math.inf
        for _, *stops in all_routes(instance, depot):
            for first, second in ((stops[:cut], stops[cut:]) for cut in range(len(stops) + 1)):
                if max(len(first), len(second)) <= 3:
                    least = min(least, sum(length(instance.costs, [depot, *part]) for part in (first, second)))
        fleet = {"start": depot, "vehicles": 2, "demands": [1] * instance.n_clusters, "capacity": 3}
        result = gtsp.solve(instance, [None, "fleet", "gsec", "dynamic-program"][seed % 4], **fleet)
        assert_solved(result, least)
        assert not result.routes or gtsp.check(instance, result.routes, **fleet) == result.cost


def test_a_small_order_on_a_large_matrix_is_a_small_problem():
    master = gtsp.generate(1500, seed=1).costs
    picks = list(combinations((5, 700, 1400), 1))
    with pytest.warns(gtsp.InputWarning, match="in no cluster: 0, 1, 2, 3, 4, 6,"):
        instance = gtsp.Instance(master, picks)
    assert_solved(gtsp.solve(instance), length(master, (5, 700, 1400)))

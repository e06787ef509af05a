"""What `solve` certifies, against brute force in fractions."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import gtsp_mip as gtsp

from ..awkward import quietly
from ..certified import assert_true_of, certify, some_problem
from ..oracles import optimum, random_instance
from ..soak import in_soak
from ..trees import much_branching, staged_workers


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def test_tours_and_paths_on_costs_of_every_kind(path):
    seen = Counter()
    for seed in range(90):
        instance, variant = some_problem(seed)
        result, claim, certificate = certify(path, instance, variant, warm_start=None if seed % 4 else "auto")
        assert claim.status == result.status
        shape = certificate["instance"]
        seen.update([claim.status, (shape["closed"], shape["symmetric"]), min(instance.n_clusters, 3)])
        seen["inexact"] += bool(claim.tolerance)
    assert len(seen) == 10
    assert min(seen.values()) >= 3


@pytest.mark.parametrize("threads", [1, 3])
def test_trees(path, threads):
    splits = Counter()
    with much_branching(), staged_workers(deaths=0.1) as seen:
        for seed in range(100, 114):
            result, claim, certificate = certify(path, *some_problem(seed, (6, 7)), warm_start=None, threads=threads)
            assert claim.status == result.status
            splits.update(key for entry in certificate["tree"] for key in entry["split"] or ())
    assert min(splits["nodes"], splits["neighbours"]) >= 3
    assert bool(seen) == (threads > 1)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", ["integer", "float", "negative"])
@pytest.mark.parametrize("symmetric", [True, False])
def test_infeasibility_that_takes_a_tree_to_show(path, symmetric, kind, threads):
    """Petersen's graph has no Hamiltonian cycle, though two thirds on each edge satisfy every subtour cut."""
    pairs = list(combinations(range(5), 2))
    is_edge = np.array([[not set(one) & set(other) for other in pairs] for one in pairs])
    costs = np.where(is_edge, random_instance(0, (10, 10), (1, 1), kind, symmetric).costs, np.inf)
    instance = gtsp.Instance(costs, np.arange(10)[:, None])
    with staged_workers(deaths=0.1):
        result, claim, certificate = certify(path, instance, {}, threads=threads)
    assert result.status == claim.status == "infeasible"
    assert len(certificate["tree"]) > 1


def test_a_proof_with_combs(path):
    """Two triangles of dear edges, joined by three cheap ones. Subtour cuts alone leave a bound of 33."""
    costs = np.full((6, 6), 100.0)
    costs[:3, :3] = costs[3:, 3:] = 10
    costs[range(6), [3, 4, 5, 0, 1, 2]] = 1
    _, claim, certificate = certify(path, gtsp.Instance(costs, np.arange(6)[:, None]), {})
    assert (claim.cost, claim.bound) == (42, 42)
    assert any("teeth" in cut for cut in certificate["cuts"])


@pytest.mark.parametrize(("name", "published"), [("20kroA100", 9711), ("14ft70", 7707), ("28pr136", 42570)])
def test_published_optima(gtsplib, tmp_path, name, published):
    gtsp.solve(gtsplib(name), certificate=tmp_path / "proof.json.gz")
    claim = gtsp.verify(gtsplib(name), tmp_path / "proof.json.gz")
    assert (claim.status, claim.cost, claim.bound, claim.tolerance) == ("optimal", published, published, 0)
    assert (tmp_path / "proof.json.gz").read_bytes()[:2] == b"\x1f\x8b"


def test_fractional_costs_state_their_tolerance(path):
    instance = random_instance(5, (7, 7), (2, 3), "geometric")
    _, claim, _ = certify(path, instance, {})
    assert claim.status == "optimal"
    assert 0 < claim.tolerance <= 1e-9 * claim.cost
    assert claim.bound < claim.cost == pytest.approx(optimum(instance), rel=1e-12)


@pytest.mark.filterwarnings("ignore:pairs of nodes have a cost in one direction")
def test_multipliers_that_need_too_many_digits_lower_the_claim(path):
    """The tour costs 2e-14, and an arc that it cannot use -1e8."""
    costs = np.full((4, 4), np.inf)
    costs[[0, 1, 2, 3], [1, 2, 0, 2]] = 0, 2e-14, 0, -1e8
    result, claim, _ = certify(path, gtsp.Instance(costs, [[0, 3], [1], [2]]), {})
    assert (result.status, claim.status) == ("optimal", "feasible")
    assert -1e-3 < claim.bound < 2e-14


def test_large_negative_arcs_never_leave_a_false_file(path):
    statuses = Counter()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        costs = rng.choice([np.inf, -1e9, 0], (8, 8), p=[0.55, 0.1, 0.35]) + 1e-3 * rng.random((8, 8))
        statuses[certify(path, gtsp.Instance(costs, np.arange(8).reshape(4, 2)), {})[1].status] += 1
    assert min(statuses["optimal"], statuses["feasible"]) >= 2


@pytest.mark.filterwarnings("ignore:pairs of nodes have a cost in one direction")
@pytest.mark.parametrize("gain", [1e6, 1e10])
@pytest.mark.parametrize("unit", [1, 0.25])
def test_a_large_negative_arc_in_no_tour_leaves_the_proof_exact(path, gain, unit):
    costs = np.full((4, 4), np.inf)
    costs[[0, 1, 2, 3, 0], [1, 2, 3, 0, 2]] = 1, 1, 1, 1, -gain
    _, claim, _ = certify(path, gtsp.Instance(unit * costs, [[0], [1], [2], [3]]), {})
    assert (claim.status, claim.cost, claim.tolerance) == ("optimal", 4 * unit, 0)


@pytest.mark.filterwarnings("ignore:pairs of nodes have a cost in one direction")
@pytest.mark.parametrize("seed", [153, 296, 304, 414, 566])
def test_infeasibility_on_costs_that_make_highs_give_up(path, seed):
    """On these seeds the duals of an LP grow too large for it."""
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((40, 40)) < 0.05, rng.integers(1, 10**13, (40, 40)), np.inf)
    instance = gtsp.Instance(costs, np.arange(40).reshape(8, 5))
    assert gtsp.solve(instance, certificate=path).status == "infeasible"
    assert gtsp.verify(instance, path).status == "infeasible"
    assert gtsp.solve(instance, "gsec").status == "infeasible"


@pytest.mark.parametrize("fraction", [0, 0.5])
def test_a_run_that_stops_within_the_tolerance_is_not_called_optimal(path, fraction):
    costs = 1e10 + fraction + np.array([[0, 0, 2, 0], [0, 0, 0, 2], [2, 0, 0, 0], [0, 2, 0, 0]])
    instance = gtsp.Instance(costs, [[0], [1], [2], [3]])
    result, claim, _ = certify(path, instance, {}, warm_start=[0, 2, 1, 3], gap=0.2)
    assert (result.status, claim.status) == ("feasible", "feasible")
    assert claim.cost - claim.bound == 4


def test_fractions_at_a_node_that_the_start_rules_out_leave_the_proof_exact(path):
    costs = np.arange(16.0).reshape(4, 4) ** 2
    costs[1] += 0.1
    _, claim, _ = certify(path, gtsp.Instance(costs, [[0, 1], [2], [3]]), {"start": 0})
    assert (claim.status, claim.tolerance) == ("optimal", 0)


@pytest.mark.parametrize("variant", [{}, {"open": True}, {"start": 1, "end": 4}])
def test_strokes_and_nodes_in_no_cluster(path, variant):
    assert certify(path, gtsp.generate(12, 6, layout="strokes"), variant)[1].status == "optimal"
    costs = random_instance(2, (9, 9), (1, 1), "integer").costs
    _, claim, certificate = certify(path, quietly(costs, [[1, 8], [2], [4, 5], [7]]), variant)
    assert claim.status == "optimal"
    assert not {0, 3, 6} & set(certificate["instance"]["nodes"])


@pytest.mark.usefixtures("ticking_clock")
@pytest.mark.parametrize("kind", ["integer", in_soak("geometric"), "negative"])
def test_a_limit_certifies_the_bound_that_was_reached(path, kind):
    instance, claims = random_instance(1, (8, 8), (3, 3), kind), []
    with much_branching():
        seconds = gtsp.solve(instance, warm_start=None, certificate=path).seconds
        for limit in np.linspace(0, 0.9, 7) * seconds:
            result = gtsp.solve(instance, warm_start=None, certificate=path, time_limit=limit)
            claims.append(gtsp.verify(instance, path))
            assert (claims[-1].status, claims[-1].cost) == (result.status, result.cost)
            assert result.bound is None or claims[-1].bound >= result.bound - 1e-6
    assert_true_of(claims[-1], instance, {})
    bounds = [claim.bound for claim in claims]
    assert bounds == sorted(bounds)
    assert len(set(bounds)) >= 3


def test_a_gap_is_certified(path):
    instance = random_instance(1, (8, 8), (3, 3), "geometric")
    with much_branching():
        result, claim, _ = certify(path, instance, {}, gap=0.2)
    assert (result.stopped_by, claim.status) == ("gap", "feasible")
    assert claim.bound >= 0.8 * claim.cost * (1 - 1e-9)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"start": 0, "precedence": [(1, 2)]}, "precedence"),
        ({"start": 0, "vehicles": 2}, "fleet|vehicle"),
        ({"penalties": [1] * 6}, "optional|penalt"),
        ({"start": 0, "time_windows": [(0, 99)] * 12}, "window"),
        ({"at_least_one": True}, "at-least-one"),
        ({"node_costs": [1] * 12}, "node costs"),
        ({"formulation": "kara-f1"}, "only from branch-and-cut"),
        ({"formulation": "dynamic-program"}, "only from branch-and-cut"),
        ({"solver": "cbc"}, "only from branch-and-cut"),
    ],
)
def test_other_problems_are_refused_before_any_work(masehian, path, keywords, named):
    with pytest.raises(gtsp.InputError, match=named):
        gtsp.solve(masehian, certificate=path, callback=pytest.fail, **keywords)
    assert not path.exists()


def test_a_model_extreme_instances_and_a_missing_folder_are_refused(masehian, path):
    with pytest.raises(gtsp.InputError, match="give no model"):
        gtsp.solve(gtsp.build(masehian, "gsec"), certificate=path)
    with pytest.raises(gtsp.InputError, match="up to 2,000 nodes"):
        gtsp.solve(gtsp.generate(2001, layout="grid"), certificate=path, callback=pytest.fail)
    with pytest.raises(gtsp.InputError, match="nearer to 0 than"):
        gtsp.solve(gtsp.Instance(np.full((3, 3), 5e-324), [[0], [1], [2]]), certificate=path, callback=pytest.fail)
    with pytest.raises(gtsp.FileError, match=r"proof\.json"):
        gtsp.solve(masehian, certificate=path.parent / "missing" / "proof.json", callback=pytest.fail)


def test_the_tour_is_kept_if_the_file_cannot_be_written_in_the_end(masehian, tmp_path):
    folder = tmp_path / "gone"
    folder.mkdir()
    with pytest.warns(gtsp.InputWarning):
        result = gtsp.solve(
            masehian, certificate=folder / "p.json", callback=lambda _: folder.exists() and folder.rmdir()
        )
    assert (result.status, result.cost) == ("optimal", 61)
    assert "the certificate was not written" in result.message

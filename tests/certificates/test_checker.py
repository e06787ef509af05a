"""The checker, as an adversary of the prover would try it."""

import ast
import copy
import gzip
import json
import shutil
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.certificates import checker
from gtsp_mip.exact import certified

from ..certified import assert_no_forgery_passes, certify, routes_in, some_problem
from ..oracles import all_tours, random_instance
from ..trees import much_branching

INSTANCE = random_instance(3, (6, 6), (2, 2), "integer", symmetric=True)


@pytest.fixture(scope="module")
def genuine(tmp_path_factory):
    with much_branching():
        return certify(tmp_path_factory.mktemp("genuine") / "proof.json", INSTANCE, {}, warm_start=None)[2]


@pytest.fixture
def certificate(genuine):
    assert len(genuine["tree"]) > 1
    return copy.deepcopy(genuine)


def last_step(certificate):
    return certificate["tree"][-1]["steps"][-1]


def with_a_cut(cut, multiplier=1):
    def forge(certificate):
        last_step(certificate)["cuts"].append(len(certificate["cuts"]))
        last_step(certificate)["multipliers"].append(multiplier)
        certificate["cuts"].append(cut)

    return forge


def lower_a_cost(certificate):
    """Of an edge that the tour does not use, so that the tour's cost still holds."""
    tour = certificate["claim"]["tour"]
    certificate["instance"]["costs"][max(tour[0], tour[2])][min(tour[0], tour[2])] = -1000


def claim_a_worse_tour(certificate):
    cost, tour = min(route for route in routes_in(certificate) if route[0] > certificate["claim"]["cost"])
    certificate["claim"] |= {"tour": tour, "cost": int(cost), "bound": int(cost)}


SHORT = r"tree node \d+: its bound does not reach the claim"
FORGERIES = {
    "multipliers altered": (lambda c: last_step(c).update(leaving=[-(2**50)] * 12), SHORT),
    "a branch dropped": (lambda c: c["tree"].pop(), "a branch is missing"),
    "a split dropped": (lambda c: c["tree"][0].update(split=None), "tree node 0: its bound does not reach"),
    "no tree": (lambda c: c["tree"].clear(), "a branch is missing"),
    "a node too many": (lambda c: c["tree"].append(c["tree"][-1]), "is no node's child"),
    "a split across clusters": (lambda c: c["tree"][0].update(split={"nodes": list(range(12))}), "in one cluster"),
    "a tooth of all clusters": (with_a_cut({"handle": [0], "teeth": [list(range(6))]}), r"cut \d+: a tooth"),
    "an empty tooth": (with_a_cut({"handle": [0], "teeth": [[]]}), r"cut \d+: a tooth"),
    "a cut with no such cluster": (with_a_cut({"nodes": [0, 1], "a": 0, "b": 6}), r"cut \d+: a number is outside"),
    "neighbours with no split": (with_a_cut({"neighbours": [0, 1]}), "for neighbours without a split"),
    "a negative multiplier": (with_a_cut({"nodes": [0], "a": 0, "b": 1}, -1), "a number is outside 0"),
    "a fractional multiplier": (with_a_cut({"nodes": [0], "a": 0, "b": 1}, 0.5), "a list of integers"),
    "a sum that overflows": (with_a_cut({"nodes": [0], "a": 0, "b": 1}, 2**56), "could overflow"),
    "a multiplier that overflows": (lambda c: last_step(c).update(leaving=[2**64] * 12), "a number is outside"),
    "a huge exponent": (lambda c: last_step(c).update(exponent=10**9), "a number is outside"),
    "a cost lowered": (lower_a_cost, SHORT),
    "a cost that is no number": (lambda c: c["instance"]["costs"][5].__setitem__(0, float("nan")), "not a float"),
    "a worse tour": (claim_a_worse_tour, SHORT),
    "a wrong cost": (lambda c: c["claim"].update(cost=c["claim"]["cost"] - 1), "another cost"),
    "a stop left out": (lambda c: c["claim"]["tour"].pop(), "not a tour"),
    "a wide tolerance": (lambda c: c["claim"].update(tolerance=1), "tolerance is too wide"),
    "a low bound": (lambda c: c["claim"].update(bound=0), "too far below"),
    "a coarse unit": (lambda c: c.update(unit=1000), "another unit"),
    "no tour at all": (lambda c: c["claim"].update(dict.fromkeys(c["claim"]), status="infeasible"), SHORT),
    "a node in no cluster": (lambda c: c["instance"]["clusters"][0].pop(), "each node must be in one cluster"),
    "a number for a flag": (lambda c: c["instance"].update(closed=1), "must be true or false"),
    "a key missing": (lambda c: last_step(c).pop("cuts"), r"tree node \d+, step \d+ is damaged"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_fails_at_its_first_false_step(certificate, name):
    forge, fault = FORGERIES[name]
    forge(certificate)
    with pytest.raises(checker.Invalid, match=fault):
        checker.check(certificate)


def test_optimal_is_exact_on_large_integer_costs(tmp_path):
    costs = 1e10 + np.array([[0, 0, 2, 0], [0, 0, 0, 2], [2, 0, 0, 0], [0, 2, 0, 0]])
    certificate = certify(tmp_path / "proof.json", gtsp.Instance(costs, [[0], [1], [2], [3]]), {})[2]
    certificate["claim"] |= {"tour": [0, 2, 1, 3], "cost": 4 * 10**10 + 4, "tolerance": 4}
    with pytest.raises(checker.Invalid, match="tolerance is too wide"):
        checker.check(certificate)


def test_the_prover_aims_at_an_exact_bound_wherever_the_checker_asks_for_one():
    """Neither may import the other."""
    assert certified._MOST_UNITS >= checker.EXACT_BELOW


def test_a_numpy_that_would_overflow_is_refused(certificate, monkeypatch):
    monkeypatch.setattr(np, "__version__", "1.26.4")
    with pytest.raises(checker.Refused, match="NumPy 1"):
        checker.check(certificate)


def test_no_false_claim_passes_however_its_proof_is_altered(tmp_path):
    tried = 0
    with much_branching():
        for seed in range(24):
            certificate = certify(tmp_path / "proof.json", *some_problem(seed, (2, 4)), warm_start=None)[2]
            tried += assert_no_forgery_passes(certificate, np.random.default_rng(seed), attempts=15)
    assert tried > 200


@pytest.mark.parametrize("symmetric", [True, False])
def test_every_cut_that_can_be_written_holds_for_every_tour(tmp_path, symmetric):
    instance = random_instance(0, (4, 4), (1, 2), "integer", symmetric)
    graph = checker.Graph(certify(tmp_path / "proof.json", instance, {})[2]["instance"])
    tours, clusters = np.array(all_tours(instance)), range(4)

    def subsets(count, sizes):
        return [list(chosen) for size in sizes for chosen in combinations(range(count), size)]

    node_sets, teeth = subsets(graph.n, range(graph.n + 1)), subsets(4, (1, 2, 3))
    cuts = [{"nodes": nodes, "a": a, "b": b} for nodes, a, b in product(node_sets, clusters, clusters)]
    some_teeth = [chosen for count in range(4) for chosen in combinations(teeth, count)]
    cuts += [{"handle": handle, "teeth": chosen} for handle in ([], [0], [0, 1], [1, 2, 3]) for chosen in some_teeth]
    excesses = set()
    for cut in (checker.Cut(given, graph) for given in cuts):
        sides = cut.on_edges(tours, np.roll(tours, -1, axis=1)) + (cut.on_nodes + np.zeros(graph.n))[tours]
        excesses.add(sides.sum(axis=1).max() - cut.rhs)
    assert max(excesses) == 0


@pytest.mark.parametrize("what", checker.MOST)
def test_each_limit_refuses_and_does_not_judge(certificate, tmp_path, monkeypatch, what):
    (tmp_path / "proof.json").write_text(json.dumps(certificate))
    certificate["cuts"] += [{"neighbours": [0, 1]}] * 3
    monkeypatch.setitem(checker.MOST, what, 2)
    with pytest.raises(checker.Refused, match=f"limit of 2 {what}"):
        checker.check(certificate | checker.load(tmp_path / "proof.json") | {"cuts": certificate["cuts"]})


def test_a_small_file_that_unpacks_to_too_much_is_not_read_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setitem(checker.MOST, "bytes", 100_000)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b" " * 10**6) + b"damage that only a full reading would meet")
    with pytest.raises(gtsp.FileError, match="not checked, since it has more than the limit of 100,000 bytes"):
        gtsp.verify(INSTANCE, tmp_path / "bomb.gz")


def test_the_checker_stands_alone(certificate, tmp_path):
    source = ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))
    imported = {alias.name for node in ast.walk(source) if isinstance(node, ast.Import) for alias in node.names}
    imported |= {"." * node.level + node.module for node in ast.walk(source) if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy"}

    shutil.copy(checker.__file__, tmp_path)
    (tmp_path / "true.json").write_text(json.dumps(certificate))
    (tmp_path / "false.json").write_text(json.dumps(certificate | {"tree": certificate["tree"][:-1]}))
    (tmp_path / "later.json").write_text(json.dumps(certificate | {"version": 2}))
    for name, code, verdict in [("true", 0, "valid:"), ("false", 3, "invalid:"), ("later", 2, "not checked:")]:
        run = subprocess.run(
            [sys.executable, "checker.py", f"{name}.json"], cwd=tmp_path, capture_output=True, text=True
        )
        assert (run.returncode, run.stderr) == (code, "")
        assert run.stdout.startswith(verdict)
        assert ("about: 12 nodes in 6 clusters, {'closed': True" in run.stdout) == (code == 0)

"""`verify` and its command: is the certificate about this problem, and what is said if it is not?"""

import gzip
import json

import pytest

import gtsp_mip as gtsp

from ..cli.test_commands import MASEHIAN


@pytest.fixture
def path(masehian, tmp_path):
    gtsp.solve(masehian, certificate=tmp_path / "proof.json")
    return tmp_path / "proof.json"


def test_a_certificate_of_another_problem_fails(masehian, path):
    costs, clusters = masehian.costs.copy(), [list(cluster) for cluster in masehian.clusters]
    one_way = costs.copy()
    one_way[0, 11] += 1
    costs[0, 11] = costs[11, 0] = one_way[0, 11]
    regrouped = [clusters[0] + clusters[1], *clusters[2:]]
    for instance, variant, fault in [
        (gtsp.Instance(costs, clusters), {}, "other costs at node 11"),
        (gtsp.Instance(one_way, clusters), {}, "symmetric"),
        (gtsp.Instance(masehian.costs, regrouped), {}, "other clusters"),
        (gtsp.generate(10, 5), {}, "other nodes"),
        (masehian, {"open": True}, "other ends"),
        (masehian, {"start": 1}, "other ends"),
    ]:
        with pytest.raises(gtsp.FileError, match=rf"proof\.json.*{fault}"):
            gtsp.verify(instance, path, **variant)


def test_a_problem_that_has_no_certificates_is_refused(masehian, path):
    with pytest.raises(gtsp.InputError, match="precedence"):
        gtsp.verify(masehian, path, start=0, precedence=[(1, 2)])


def test_the_commands(cli):
    tour = cli("solve", MASEHIAN, "--start", 2, "--open", "--certificate", "p.json.gz", "--json")["tour"]
    said = cli("verify", MASEHIAN, "p.json.gz", "--start", 2, "--open", "--json")
    best = gtsp.solve(gtsp.read(MASEHIAN), start=1, open=True).cost
    figures = {"cost": best, "bound": best, "tolerance": 0, "tour": tour}
    assert said == {"valid": True, "reason": None, "status": "optimal", **figures}
    assert cli("verify", MASEHIAN, "p.json.gz", "--start", 2, "--open").startswith("valid: optimal, cost")
    refusal = cli("verify", MASEHIAN, "p.json.gz", "--json", code=3)
    assert refusal.keys() == said.keys()
    assert not refusal["valid"]
    assert "other ends" in refusal["reason"]


def test_a_true_claim_of_infeasibility_is_valid(cli, tmp_path):
    inf = float("inf")
    gtsp.write(gtsp.Instance([[0, 1, inf], [1, 0, 1], [inf, 1, 0]], [[0], [1], [2]]), tmp_path / "line.json")
    cli("solve", "line.json", "--certificate", "p.json", code=3)
    assert cli("verify", "line.json", "p.json") == "valid: infeasible\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-20],
        lambda data: gzip.compress(data)[:-20],
        lambda data: b"",
        lambda data: b"[" * 100_000,
        lambda data: b"[1]",
        lambda data: data.replace(b"gtsp-mip-certificate", b"gtsp-mip-result"),
        lambda data: data.replace(b'"bound":61', b'"bound":NaN'),
        lambda data: data.replace(b'"bound":61', b'"bound":62'),
    ],
)
def test_a_damaged_file_gets_exit_code_3(cli, path, damage):
    path.write_bytes(damage(path.read_bytes()))
    assert cli("verify", MASEHIAN, path, code=3).startswith(f"invalid: {path}")


def test_what_cannot_be_checked_gets_exit_code_2(cli, path):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    assert "reads only version 1" in cli("verify", MASEHIAN, path, code=2)
    assert "missing.json" in cli("verify", MASEHIAN, "missing.json", code=2)


def test_a_certificate_needs_a_file(cli):
    assert "cannot write to standard output" in cli("solve", MASEHIAN, "--certificate", "-", code=2)


def test_a_certificate_does_not_overwrite_the_instance(cli, masehian, tmp_path):
    gtsp.write(masehian, tmp_path / "mine.json")
    cli("solve", "mine.json", "--certificate", "mine.json", code=2)
    assert gtsp.read(tmp_path / "mine.json").n_nodes == 12

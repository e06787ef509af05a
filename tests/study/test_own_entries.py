"""A user's formulations and methods, and built-in methods with options."""

import importlib
import json
import sys

import pytest

import gtsp_mip as gtsp
from gtsp_mip.study.fingerprints import Fingerprint
from gtsp_mip.study.summary import Summary

from ..cli.test_commands import MASEHIAN
from ..conftest import AMPLE

SOURCE = """
import functools
import gtsp_mip as gtsp

PLACE = 0

@functools.cache
def pick(cluster):
    return cluster[PLACE]

def firsts(instance, *, seed, time_limit, unused=0):
    return [pick(cluster) for cluster in instance.clusters]

def improving(instance, *, seed, time_limit):
    yield firsts(instance, seed=seed, time_limit=time_limit)
    yield gtsp.best_nodes(instance, range(instance.n_clusters))

def short(instance, *, seed, time_limit):
    return firsts(instance, seed=seed, time_limit=time_limit)[1:]

def with_fans(instance):
    return gtsp.build(instance, "kara-f1+fans")
"""


def in_a_notebook(source=SOURCE):
    """Functions that no other process can import."""
    names = {"__name__": "__main__"}
    exec(source, names)
    return names


OWN = in_a_notebook()


def cost_of_firsts(instance, place=0):
    return instance.cost([cluster[place] for cluster in instance.clusters])


def test_a_users_method_searches_and_warm_starts(masehian):
    seen = []
    found = gtsp.search(masehian, OWN["improving"], callback=lambda now: seen.append(now.cost))
    assert (found.status, found.method) == ("feasible", "improving")
    assert list(dict.fromkeys(seen)) == [cost_of_firsts(masehian), masehian.cost(gtsp.best_nodes(masehian, range(6)))]
    assert gtsp.search(masehian, OWN["improving"], target=1e9).cost == cost_of_firsts(masehian)
    for subject in (masehian, gtsp.build(masehian, "kara-f1")):
        solved = gtsp.solve(subject, warm_start=OWN["firsts"])
        assert (solved.cost, *solved.warm_start) == (61, "firsts", cost_of_firsts(masehian))


def test_a_users_method_is_told_the_problem_the_seed_and_the_time(masehian):
    def by_lns(instance, *, seed, time_limit):
        assert (seed, instance.problem["open"]) == (3, True) and 0 < time_limit <= AMPLE
        return gtsp.search(instance, seed=seed, rounds=1)

    variant = {"start": 4, "open": True}
    assert (
        gtsp.search(masehian, by_lns, seed=3, time_limit=AMPLE, **variant).cost == gtsp.solve(masehian, **variant).cost
    )
    assert not masehian.problem


@pytest.mark.parametrize("answer", [[0, 1], [0, 1, 2, 4, 6, 8], 61, "tour", [0.5] * 6, [99] * 6])
def test_whatever_a_method_returns_is_checked(masehian, answer):
    def faulty(instance, *, seed, time_limit):
        return answer

    for call in (lambda: gtsp.search(masehian, faulty), lambda: gtsp.solve(masehian, warm_start=faulty)):
        with pytest.raises(gtsp.InputError, match="faulty"):
            call()


def test_a_function_of_the_wrong_shape_is_refused(masehian):
    with pytest.raises(gtsp.InputError, match=r"function of \(instance, \*, seed, time_limit\)"):
        gtsp.search(masehian, lambda instance: None)
    assert gtsp.search(masehian, lambda instance, **_: None).status == "unknown"


def test_a_built_in_method_takes_its_options_everywhere(masehian, tmp_path):
    moment = "moment", {"fnp": "sigmoid"}
    cost = gtsp.search(masehian, "moment", fnp="sigmoid").cost
    assert cost != gtsp.search(masehian, "moment").cost
    assert gtsp.search(masehian, moment).cost == gtsp.solve(masehian, warm_start=moment).warm_start.cost == cost
    (record,) = gtsp.run_study([masehian], tmp_path / "r.jsonl", methods=[moment], time_limit=AMPLE)
    assert (record["settings"]["method"], record["cost"]) == ("moment(fnp=sigmoid)", cost)
    with pytest.raises(gtsp.InputError, match="generations"):
        gtsp.run_study([masehian], tmp_path / "r.jsonl", methods=[("ga", {"generation": 5})])


def test_a_study_from_a_notebook_resumes_until_a_function_changes(masehian, tmp_path):
    def study(own, **more):
        started = []
        records = gtsp.run_study(
            [masehian],
            tmp_path / "r.jsonl",
            methods={"mine": own["firsts"], **more},
            formulations={"strong": own["with_fans"]},
            warm_starts=[own["improving"]],
            time_limit=AMPLE,
            jobs=2,
            callback=lambda done, total: started.append(total - done),
        )
        return records, started[0]

    (mine, short, strong), _ = study(OWN, short=OWN["short"])
    assert (mine["cost"], strong["cost"], strong["status"]) == (cost_of_firsts(masehian), 61, "optimal")
    assert strong["lp_bound"] == pytest.approx(gtsp.relax(OWN["with_fans"](masehian)).bound)
    assert (short["outcome"], short["cost"]) == ("error", None) and "short gave a tour" in short["message"]
    assert study(in_a_notebook("\n# a comment\n" + SOURCE)) == ([mine, strong], 0)

    with pytest.warns(gtsp.InputWarning, match="is not what it was"):
        (changed, _), new_runs = study(in_a_notebook(SOURCE.replace("PLACE = 0", "PLACE = -1")))
    assert (changed["cost"], new_runs) == (cost_of_firsts(masehian, -1), 2)
    gtsp.write_report(gtsp.read_study(tmp_path / "r.jsonl"), tmp_path / "r.md")
    assert "mine (version 2)" in (tmp_path / "r.md").read_text()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("step=1", "step=2"),
        ("SIZES = [1, 2]", "SIZES = [1, 3]"),
        ("np.ones(3)", "np.ones(4)"),
        ("return 5", "return 6"),
        ("made(7)", "made(8)"),
        ("a + b", "a - b"),
        ("np.min", "np.max"),
        ("method.tries = 1", "method.tries = 2"),
        ("x + 9", "x + 10"),
        ("lambda: 11", "lambda: 12"),
        ("__size__ = 1", "__size__ = 2"),
    ],
)
def test_a_fingerprint_sees_whatever_a_function_depends_on(old, new):
    source = """
import collections
import functools
import numpy as np
SIZES = [1, 2]
WEIGHTS = np.ones(3)
spread = np.vectorize(lambda x: x + 9)
table = collections.defaultdict(lambda: 11)
class Helper:
    __size__ = 1
    def size(self):
        return 5
def made(number):
    return lambda: number
inner = made(7)
@functools.cache
def cached(a, b):
    return a + b
def method(instance, step=1):
    'Its docstring.'
    spread(table[0])
    return method, [SIZES[0] * WEIGHTS for _ in range(2)], Helper().size(), inner(), cached(1, 2), np.min(SIZES)
method.tries = 1
"""
    same, again, changed = (
        Fingerprint(in_a_notebook(text)["method"]).digest
        for text in (source, "\n" + source.replace("Its docstring", "Another"), source.replace(old, new))
    )
    assert same == again != changed


@pytest.mark.parametrize(
    "body",
    [
        "import mine.deep\ndef method():\n    return mine.deep.size()",
        "import mine.deep\ndef method():\n    return getattr(mine.deep, 'si' + 'ze')()",
        "def method():\n    from mine import deep\n    return deep.size()",
        "def method():\n    from mine.deep import size\n    return size()",
    ],
)
def test_a_fingerprint_follows_the_users_modules(body, tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for size in (1, 1, 22):
        (tmp_path / "mine" / "deep.py").write_text(f"def size():\n    return {size}\n")
        importlib.invalidate_caches()
        digests.append(Fingerprint(in_a_notebook(body)["method"]).digest)
        del sys.modules["mine"], sys.modules["mine.deep"]
    assert digests[0] == digests[1] != digests[2]


def test_a_worker_sees_a_module_that_is_imported_in_a_function_as_the_caller_does(masehian, tmp_path, monkeypatch):
    (tmp_path / "my_settings.py").write_text("PLACE = 0")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(importlib.import_module("my_settings"), "PLACE", -1)
    source = SOURCE.replace(
        "    return cluster[PLACE]", "    import my_settings\n    return cluster[my_settings.PLACE]"
    )
    (record,) = gtsp.run_study([masehian], tmp_path / "r.jsonl", methods=[in_a_notebook(source)["firsts"]])
    assert record["cost"] == cost_of_firsts(masehian, -1) != cost_of_firsts(masehian)


def with_capped_costs(instance):
    return gtsp.build(gtsp.Instance(instance.costs.clip(max=5), instance.clusters), "kara-f1")


def longest(instance):
    model = gtsp.build(instance, "kara-f1")
    model.maximize(model.cost)
    return model


def test_a_report_tells_a_wrong_objective_from_one_that_is_meant(tmp_path):
    instance = gtsp.generate(8, 4, seed=1)
    records = gtsp.run_study([instance], tmp_path / "r.jsonl", formulations=["gsec", with_capped_costs, longest])
    summarised = {record["settings"]["formulation"]: record for record in Summary(records).records}
    assert [record["status"] for record in summarised.values()] == ["optimal", "unknown", "optimal"]
    assert summarised["with_capped_costs"]["outcome"] == "wrong"
    assert summarised["longest"]["problem"] != summarised["gsec"]["problem"]


def test_dask_workers_need_not_import_the_users_module(masehian, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("gtsp_mip.dask_clusters._CONNECT_SECONDS", AMPLE)
    (tmp_path / "only_here.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("only_here")
    (tmp_path / "only_here.py").unlink()
    options = {"n_workers": 1, "processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        (record,) = gtsp.run_study(
            [masehian], tmp_path / "r.jsonl", methods=[module.firsts], scheduler=cluster.scheduler_address
        )
    assert record["cost"] == cost_of_firsts(masehian)


def test_the_command_takes_module_and_function(cli, masehian, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "my_ideas.py").write_text(SOURCE)
    first = cost_of_firsts(masehian)
    assert cli("search", MASEHIAN, "--method", "my_ideas:firsts", "--json")["cost"] == first
    solved = cli("solve", MASEHIAN, "--formulation", "my_ideas:with_fans", "--warm-start", "my_ideas:firsts", "--json")
    assert (solved["cost"], solved["warm_start"]["cost"]) == (61, first)
    assert "kara-f1+fans" in cli("compare", MASEHIAN, "--formulation", "my_ideas.py:with_fans")
    methods = ["--method", "my_ideas:firsts", "--method", "moment:fnp=sigmoid", "--jobs", 2]
    records = cli("study", MASEHIAN, "--results", "r.jsonl", *methods, "--json")
    assert [record["cost"] for record in records] == [first, gtsp.search(masehian, "moment", fnp="sigmoid").cost]
    assert "my_ideas" not in json.dumps(records)
    assert "has no function 'lost'" in cli("search", MASEHIAN, "--method", "my_ideas:lost", code=2)
    assert cli("search", MASEHIAN, "--method", "my_ideas:firsts:unused=2", "--json")["cost"] == first
    assert "function of one instance" in cli("solve", MASEHIAN, "--formulation", "my_ideas:firsts", code=2)
    assert "given twice" in cli("search", MASEHIAN, "--method", "ga:patience=1", "--option", "patience=2", code=2)
    assert "cannot be imported" in cli("search", MASEHIAN, "--method", "no_such_module:f", code=2)

"""A tour that was found survives whatever comes next, and every error is one of ours."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import gtsp_mip as gtsp
from gtsp_mip.api import starting
from gtsp_mip.exact.dynamic import direct
from gtsp_mip.problem.reductions import walks

from ..cli.test_commands import MASEHIAN
from ..conftest import AMPLE, COMMAND


@pytest.mark.parametrize("error", [MemoryError(), ImportError("libhighs.so: failed to map segment from shared object")])
def test_running_out_of_memory_keeps_the_tour(monkeypatch, masehian, cli, tmp_path, error):
    def exhaust(*_):
        raise error

    monkeypatch.setattr(direct, "HeldKarpTable", exhaust)
    answer = cli("solve", MASEHIAN, "--json", "--output", "best.tour")
    assert (answer["status"], answer["message"][:14]) == ("feasible", "memory ran out")
    assert gtsp.check(masehian, gtsp.read_tour(tmp_path / "best.tour", masehian)) == answer["cost"]
    assert "not enough memory" in cli("solve", MASEHIAN, "--warm-start", "none", code=2)
    with pytest.raises(MemoryError) as caught:
        gtsp.solve(masehian, warm_start=None)
    assert isinstance(caught.value, gtsp.GtspError)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a shell, and a device that is always full")
@pytest.mark.parametrize(("redirection", "code"), [(">/dev/full", 2), (">&-", 0), ("| true", 0)])
def test_the_tour_is_written_without_a_standard_output(tmp_path, redirection, code):
    command = [*COMMAND, "search", MASEHIAN, "--method", "moment", "--output", "best.tour"]
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], cwd=tmp_path, capture_output=True)
    full = b"error: standard output cannot be written: No space left on device\n"
    assert (done.returncode, done.stderr) == (code, full if code else b"")
    assert "TOUR_SECTION" in (tmp_path / "best.tour").read_text()


def test_a_walk_on_true_distances_needs_no_shortest_paths(monkeypatch):
    instance = gtsp.generate(30, 6, float_costs=True)
    expected = gtsp.solve(gtsp.Instance(instance.costs, instance.clusters), at_least_one=True, start=0, end=1).cost
    monkeypatch.setattr(walks.ShortestPaths, "__init__", lambda *_, **__: pytest.fail("they were computed"))
    assert gtsp.solve(instance, at_least_one=True, start=0, end=1).cost == pytest.approx(expected)


@pytest.mark.parametrize("function", [gtsp.search, gtsp.solve])
def test_a_limit_inside_the_shortest_paths_still_gives_a_walk(ticking_clock, monkeypatch, function):
    monkeypatch.setattr(walks, "tuning", walks.Tuning(seconds_per_step=1))  # as on a large instance
    instance = gtsp.generate(300, 10)
    result = function(instance, at_least_one=True, time_limit=0.3)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert "shortest paths" in result.message
    assert gtsp.check(instance, result.tour, at_least_one=True) == result.cost
    walk = [*result.tour, result.tour[1]]
    kept = gtsp.search(instance, initial=walk, at_least_one=True, time_limit=0)
    assert kept.cost <= gtsp.check(instance, walk, at_least_one=True)


def test_no_time_goes_into_a_walk_without_detours_on_a_sparse_graph(monkeypatch):
    monkeypatch.setattr(walks, "tuning", walks.Tuning(seconds_per_step=1))
    monkeypatch.setattr(starting, "_search_unprepared", lambda *_, **__: pytest.fail("it was searched for"))
    ring = np.where(np.roll(np.eye(40), 1, axis=1), 1.0, np.inf)
    assert gtsp.solve(gtsp.Instance(ring, np.arange(40).reshape(4, 10)), at_least_one=True).cost == 40


def test_shortest_paths_of_a_sparse_graph():
    rng, nodes = np.random.default_rng(0), np.arange(90)
    costs = np.full((90, 90), np.inf)
    costs[nodes, np.roll(nodes, 1)], costs[nodes, rng.permutation(90)] = rng.integers(1, 900, (2, 90)) / 100
    paths = walks.Walks(gtsp.Instance(costs, nodes.reshape(-1, 9)), nodes).paths(False, lambda: None)
    assert paths.lengths == pytest.approx(shortest_path(costs, "FW"))
    way = paths.walk((3, 70), closed=False)
    assert costs[way[:-1], way[1:]].sum() == pytest.approx(paths.lengths[3, 70])


MISUSES = [
    "gtsp.Instance(None, [[0]])",
    "gtsp.Instance([[0]], None)",
    "gtsp.Instance([[0]], [[0]], ids=7)",
    "gtsp.Instance.from_points([[0, 0]], None)",
    "gtsp.Instance.from_points([[0, 0]], [[1]])",
    "gtsp.Instance.from_points([[0, 0]], 'a', metric=[])",
    "instance.label(99)",
    "gtsp.generate(layout=np.ones(2))",
    "gtsp.read(None)",
    "gtsp.read('a\\0b')",
    "gtsp.read(MASEHIAN, encoding=8)",
    "gtsp.read_tour(MASEHIAN, None)",
    "gtsp.write(instance, None)",
    "gtsp.solve(instance, ['gsec'])",
    "gtsp.solve(instance, callback=3)",
    "gtsp.solve(instance, start=0, vehicle_costs=3)",
    "gtsp.best_nodes(None, [0])",
    "gtsp.closeness_ranking('a.gtsp')",
    "gtsp.compare(instance, 3)",
    "gtsp.to_pulp(instance)",
    "gtsp.tour_from(model, None)",
    "gtsp.run_study(instance, 'a.jsonl')",
    "gtsp.run_study([instance], 'a.jsonl', seeds=3)",
    "gtsp.write_report([{}], 'a.md')",
    "gtsp.plot_tour(instance, ax=1)",
    "gtsp.plot_relaxation(model)",
    "gtsp.plot_bounds(None)",
    "gtsp.plot_progress(instance)",
]
MODEL_MISUSES = {
    "model.variables['y']": KeyError,
    "model.variables['x'][0, 0]": KeyError,
    "model.variables['x'][0]": KeyError,
    "model.encode([0, 99])": KeyError,
    "model.add_variables('x', 1)": ValueError,
    "model.add_variables('v', 2, cost=[1, 2, 3])": ValueError,
    "model.add_variables('v', 1, cost=np.inf)": ValueError,
    "model.add_rows('r', 1, [(0, 10**6, 1)])": ValueError,
    "model.add_rows('r', 1, [(0, 1)])": ValueError,
    "model.add_rows('r', 1, [([0, 0], [1, 2, 3], 1)])": ValueError,
    "model.add_family('f', None)": ValueError,
    "model.decode([1])": ValueError,
    "model.violation('all')": ValueError,
    "gtsp.Model(instance).decode([])": ValueError,
}


@pytest.mark.parametrize("call", [*MISUSES, *MODEL_MISUSES])
def test_every_error_is_one_of_ours(masehian, call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(MODEL_MISUSES.get(call, gtsp.InputError)) as caught:
        eval(call, globals(), {"instance": masehian, "model": gtsp.build(masehian, "kara-f1")})
    assert isinstance(caught.value, gtsp.GtspError)


def test_a_study_runs_where_files_cannot_be_locked(masehian, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(37, "No locks available")

    if sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", refuse)
    assert gtsp.run_study([masehian], tmp_path / "r.jsonl", methods=["moment"], time_limit=AMPLE)[0]["cost"] == 64

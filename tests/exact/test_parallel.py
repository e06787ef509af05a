"""The tree on several processes: with staged workers against brute force, and then with real ones."""

import io
import os
import signal
import threading
import time

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut.parallel import team, workers

from ..oracles import assert_solved, optimum, random_instance
from ..side_constraints import all_answers
from ..trees import PROBLEMS, much_branching, staged_workers

INSTANCE = random_instance(3, (9, 9), (3, 3), "geometric", symmetric=True)
BEST = optimum(INSTANCE)


@pytest.fixture(autouse=True)
def _much_branching():
    with much_branching():
        yield


def solve(**options):
    return gtsp.solve(INSTANCE, "gsec", warm_start=None, **options)


@pytest.mark.parametrize("solve_and_compare", PROBLEMS)
def test_each_kind_of_problem_with_workers_that_report_late_or_die(solve_and_compare):
    with staged_workers(deaths=0.2) as seen:
        for seed in range(20):
            solve_and_compare(seed, threads=2 + seed % 2, warm_start=None)
            if seed and seen["reports"] >= 5 and seen["deaths"]:
                return
    pytest.fail(f"the workers had too little to do: {seen}")


def test_one_thread_hires_nobody_and_repeats():
    with staged_workers() as seen:
        first, second = solve(), solve()
    assert not seen
    assert (first.tour, first.nodes) == (second.tour, second.nodes)
    assert [step.bound for step in first.history] == [step.bound for step in second.history]


def test_workers_that_always_die_are_not_replaced_for_ever():
    with staged_workers(deaths=1.0, longest_delay=0) as seen:
        result = solve(threads=2)
    assert_solved(result, BEST)
    assert seen["deaths"] == 1 + team.Tuning.most_deaths
    assert "a worker was lost" in result.message


@pytest.mark.usefixtures("ticking_clock")
def test_a_bound_at_a_limit_counts_what_the_workers_hold(tmp_path):
    with staged_workers(longest_delay=200):
        seconds = solve(threads=3).seconds
    bounds = []
    for limit in np.linspace(0.1, 0.7, 5) * seconds:
        with staged_workers(longest_delay=200):
            bounds.append(solve(threads=3, time_limit=limit, certificate=tmp_path / "proof.json").bound)
        assert bounds[-1] - 1e-6 <= gtsp.verify(INSTANCE, tmp_path / "proof.json").bound <= BEST
    assert bounds[0] < bounds[-1] <= BEST


def test_a_family_that_cannot_be_pickled_stays_in_one_process():
    instance, lock = random_instance(1, (6, 6), (2, 2), "integer"), threading.Lock()
    answers = sorted(all_answers(instance), key=lambda answer: answer.cost)
    a, b = answers[0].routes[0][:2]
    model = gtsp.build(instance, "gsec")
    conflict = model.visits(a) + model.visits(b)

    def not_both(_):
        with lock:
            return [conflict <= 1]

    model.add_family("conflict", not_both)
    with staged_workers() as seen:
        result = gtsp.solve(model, threads=2, warm_start=None)
    assert_solved(result, next(answer.cost for answer in answers if not answer.visits[[a, b]].all()))
    assert not seen
    assert "the tree ran in one process" in result.message


@pytest.fixture
def waiting_for_workers(monkeypatch):
    """The tree waits until its workers have started, so that they take part on a machine of any speed."""
    between_nodes = team.Team.between_nodes

    def when_ready(own):
        while not all(map(own._is_ready, own._members.copy())):
            time.sleep(0.01)
        between_nodes(own)

    monkeypatch.setattr(team, "tuning", team.Tuning(start_after=0, poll_seconds=0))
    monkeypatch.setattr(team.Team, "between_nodes", when_ready)


def spy_on_tasks(monkeypatch, kind, after_giving):
    """Returns the live list of the worker of each task. `after_giving` is called with it."""
    give, given = kind.give, []

    def spying(worker, *task):
        give(worker, *task)
        given.append(worker)
        after_giving(given)

    monkeypatch.setattr(kind, "give", spying)
    return given


@pytest.mark.usefixtures("waiting_for_workers")
def test_a_process_that_is_killed_is_replaced(monkeypatch, tmp_path):
    def kill_the_first(given):
        if len(given) == 1:
            given[0]._child._process.kill()
            given[0]._child._process.wait()

    given = spy_on_tasks(monkeypatch, workers.LocalWorker, kill_the_first)
    log = io.StringIO()
    result = solve(threads=2, log=log, certificate=tmp_path / "proof.json")
    assert_solved(result, BEST)
    assert "a worker was lost (its process was ended by signal 9)" in result.message
    assert "workers solved" in log.getvalue()
    assert gtsp.verify(INSTANCE, tmp_path / "proof.json").status == "optimal"
    assert len(set(given)) == 2
    assert not any(worker._child.alive for worker in given)


@pytest.mark.usefixtures("waiting_for_workers")
def test_an_error_in_a_worker_is_named(monkeypatch):
    monkeypatch.setattr(team, "tuning", team.Tuning(start_after=0, poll_seconds=0, most_deaths=0))
    monkeypatch.setattr("cloudpickle.dumps", lambda _: b"no pickle")
    result = solve(threads=2)
    assert_solved(result, BEST)
    assert "a worker was lost (UnpicklingError(" in result.message


@pytest.mark.usefixtures("waiting_for_workers")
def test_ctrl_c_ends_the_workers_and_keeps_the_bound(monkeypatch, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    given = spy_on_tasks(monkeypatch, workers.LocalWorker, interrupt)
    result = solve(threads=2, certificate=tmp_path / "proof.json")
    assert result.stopped_by == "interrupt"
    assert 0 < result.bound - 1e-6 <= gtsp.verify(INSTANCE, tmp_path / "proof.json").bound < BEST
    assert not given[0]._child.alive


@pytest.mark.usefixtures("waiting_for_workers")
def test_a_dask_cluster_shares_the_tree_though_it_loses_a_worker(dask_client, monkeypatch, tmp_path):
    process_of = dask_client.run(os.getpid)

    def kill_the_first(given):
        if len(given) == 1:
            os.kill(process_of[given[0]._placement["workers"][0]], signal.SIGKILL)

    spy_on_tasks(monkeypatch, workers.DaskWorker, kill_the_first)
    log = io.StringIO()
    result = solve(scheduler=dask_client.scheduler.address, log=log, certificate=tmp_path / "proof.json")
    assert_solved(result, BEST)
    assert "workers solved" in log.getvalue()
    assert gtsp.verify(INSTANCE, tmp_path / "proof.json").status == "optimal"


@pytest.mark.parametrize("options", [{"formulation": "kara-f1"}, {"formulation": "dynamic-program"}, {"solver": "cbc"}])
def test_a_scheduler_is_refused_where_it_would_be_ignored(options):
    with pytest.raises(gtsp.InputError, match="a scheduler serves only the tree"):
        gtsp.solve(INSTANCE, scheduler="tcp://127.0.0.1:0", **options)

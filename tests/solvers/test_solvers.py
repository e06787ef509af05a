import math
import sys
import time

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.solvers import loop, worker
from gtsp_mip.solvers.job import Job, Outcome

from ..formulations.test_formulations import NAMES
from ..oracles import assert_solved, optimum, random_instance

SOLVERS = ["highs", "cbc", "pyomo:highs", "pyomo:cbc"]
every_solver = pytest.mark.parametrize("solver", SOLVERS)
with_cbc = pytest.mark.parametrize("solver", ["cbc", "pyomo:cbc"])
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for CBC is a shell script")


@pytest.fixture(scope="module")
def hard():
    """Too hard for kara-f1 in a few seconds, with its optimum."""
    instance = gtsp.generate(70, 14, seed=4)
    return instance, gtsp.solve(instance).cost


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    def install(script):
        (tmp_path / "cbc").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "cbc").chmod(0o755)
        monkeypatch.setenv("GTSP_MIP_CBC", str(tmp_path / "cbc"))

    return install


@pytest.mark.parametrize("solver", [*SOLVERS, "pulp:HiGHS"])
@pytest.mark.parametrize("name", NAMES)
def test_every_formulation_on_every_solver(name, solver):
    for seed in range(8):
        instance = random_instance(100 + seed, (2, 5), (1, 3))
        result = gtsp.solve(instance, name, solver=solver, warm_start=("auto", None)[seed % 3 > 0], time_limit=60)
        assert_solved(result, optimum(instance))


@every_solver
def test_lp_bounds_agree(masehian, solver):
    for name in ("kara-f2", "noon-bean"):
        model = gtsp.build(masehian, name)
        assert gtsp.relax(model, solver=solver).bound == pytest.approx(gtsp.relax(model).bound, abs=1e-5)


@every_solver
def test_infeasibility_that_needs_a_solver(solver):
    costs = np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, np.inf)  # two triangles
    instance = gtsp.Instance(costs, [[v] for v in range(6)])
    for name in ("kara-f1", "noon-bean"):
        assert_solved(gtsp.solve(instance, name, solver=solver), math.inf)
    assert gtsp.relax(gtsp.build(instance, "noon-bean"), solver=solver).status == "infeasible"


@every_solver
def test_the_solver_accepts_a_start(masehian, solver):
    model = gtsp.build(masehian, "kara-f1")
    start = model.encode([cluster[-1] for cluster in masehian.clusters])
    assert worker.execute(Job(solver, model._arrays(), time.time() + 60, start)).start_accepted
    assert not worker.execute(Job(solver, model._arrays())).start_accepted


def test_every_round_of_row_generation_gets_a_feasible_start(monkeypatch):
    jobs = []
    monkeypatch.setattr(loop, "execute", lambda job, *rest: jobs.append(job) or worker.execute(job, *rest))
    gtsp.solve(gtsp.generate(24, 8, seed=1), "noon-bean")
    mips = [job for job in jobs if job.is_mip]
    assert mips
    assert all((job.arrays.matrix @ job.start >= job.arrays.row_lower).all() for job in mips)


@every_solver
@pytest.mark.parametrize("warm_start", ["auto", None])
def test_a_time_limit_is_not_mistaken_for_a_proof(hard, solver, warm_start):
    instance, best = hard
    result = gtsp.solve(instance, "kara-f1", solver=solver, warm_start=warm_start, time_limit=1.5)
    assert result.stopped_by == "time_limit"
    assert result.status == ("feasible" if warm_start or result.tour else "unknown")
    assert result.bound is None or result.bound < best
    assert not warm_start or result.cost <= result.warm_start.cost


@every_solver
def test_a_gap_is_not_mistaken_for_a_proof(hard, solver):
    instance, best = hard
    result = gtsp.solve(instance, "kara-f1", solver=solver, gap=0.6, time_limit=60)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert result.bound < best
    assert result.gap <= 0.6


@every_solver
def test_a_small_relative_difference_still_counts(solver):
    base = random_instance(3, (6, 6), (2, 3), "integer")
    instance = gtsp.Instance(base.costs + 900_000, base.clusters)  # all tours are within 1e-4 of each other
    poor = [cluster[0] for cluster in instance.clusters]
    assert_solved(gtsp.solve(instance, "kara-f1", solver=solver, warm_start=poor), optimum(instance))


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs"])
def test_threads_can_change_between_solves(masehian, solver):
    for threads in (1, 2, 1):
        assert_solved(gtsp.solve(masehian, "kara-f1", solver=solver, threads=threads), 61)


@needs_shell
@with_cbc
def test_a_crash_returns_the_warm_start(masehian, fake_cbc, solver):
    fake_cbc("kill -SEGV $$")
    result = gtsp.solve(masehian, "kara-f1", solver=solver, time_limit=60)
    assert (result.status, result.stopped_by, result.cost) == ("feasible", "solver_error", 61)
    with pytest.raises(gtsp.SolverError, match="failed"):
        gtsp.solve(masehian, "kara-f1", solver=solver, warm_start=None)


@needs_shell
def test_a_solver_that_ignores_its_limit_is_ended(masehian, fake_cbc):
    fake_cbc("sleep 100")
    result = gtsp.solve(masehian, "kara-f1", solver="cbc", time_limit=1)
    assert (result.stopped_by, result.cost) == ("time_limit", 61)


@with_cbc
def test_a_missing_cbc_says_how_to_get_it(masehian, monkeypatch, tmp_path, solver):
    monkeypatch.setenv("GTSP_MIP_CBC", str(tmp_path / "absent"))
    with pytest.raises(gtsp.SolverError, match="cbc extra"):
        gtsp.solve(masehian, "kara-f1", solver=solver)


@pytest.mark.parametrize("solver", ["pyomo:nonesuch", "pulp:nonesuch"])
def test_an_unknown_backend_is_named(masehian, solver):
    with pytest.raises(gtsp.SolverError, match="nonesuch"):
        gtsp.solve(masehian, "kara-f1", solver=solver)


@pytest.mark.parametrize("lie", ["infeasible", "high bound", "fractional"])
def test_a_solvers_false_word_is_not_passed_on(masehian, monkeypatch, lie):
    def execute(job, *_):
        answers = {"high bound": Outcome("solved", job.start, 2.5e9), "fractional": Outcome("solved", job.start / 2, 1)}
        return answers.get(lie, Outcome("infeasible"))

    monkeypatch.setattr(loop, "execute", execute)
    result = gtsp.solve(masehian, "kara-f1", warm_start="moment")
    assert (result.status, result.cost) == ("feasible", 64)
    assert result.bound is None or result.bound <= 61

import math
import sys
import time
from dataclasses import replace

import highspy
import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.processes import Child
from gtsp_mip.solvers import cbc, dialects, highs, loop, worker
from gtsp_mip.solvers.job import Job, Outcome

from ..conftest import AMPLE
from ..formulations.test_formulations import NAMES
from ..oracles import assert_solved, optimum, random_instance
from ..routes import ALWAYS_THERE, OPTIONAL, costs_elsewhere, installed_solvers
from ..soak import sweep

SOLVERS = ["highs", "cbc", "pyomo:highs", "pyomo:cbc"]
every_solver = pytest.mark.parametrize("solver", SOLVERS)
every_installed_solver = pytest.mark.parametrize("solver", installed_solvers())
with_cbc = pytest.mark.parametrize("solver", ["cbc", "pyomo:cbc"])
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for CBC is a shell script")


@pytest.fixture(scope="module")
def hard():
    """An instance that takes kara-f1 hours, with its optimum."""
    instance = gtsp.generate(100, 20, seed=4)
    return instance, gtsp.solve(instance).cost


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    def install(script):
        (tmp_path / "cbc").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "cbc").chmod(0o755)
        monkeypatch.setenv("GTSP_MIP_CBC", str(tmp_path / "cbc"))

    return install


@every_installed_solver
@pytest.mark.parametrize("name", NAMES)
@sweep(range(3), first=1)
def test_every_formulation_on_every_solver(name, solver, seeds):
    for seed in (NAMES.index(name) + each for each in seeds):  # each solver meets every kind of costs
        instance = random_instance(100 + seed, (2, 5), (1, 3))
        result = gtsp.solve(instance, name, solver=solver, warm_start=("auto", None)[seed % 3 > 0], time_limit=AMPLE)
        assert_solved(result, optimum(instance))


@every_installed_solver
def test_lp_bounds_agree(masehian, solver):
    for name in ("kara-f2", "noon-bean"):
        model = gtsp.build(masehian, name)
        assert gtsp.relax(model, solver=solver).bound == pytest.approx(gtsp.relax(model).bound, abs=1e-5)


@every_installed_solver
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
    assert worker.execute(Job(solver, model.as_arrays(), time.time() + AMPLE, start)).start_accepted
    assert not worker.execute(Job(solver, model.as_arrays())).start_accepted


def test_every_round_of_row_generation_gets_a_feasible_start(monkeypatch):
    jobs = []
    monkeypatch.setattr(loop, "execute", lambda job, *rest: jobs.append(job) or worker.execute(job, *rest))
    gtsp.solve(gtsp.generate(24, 8, seed=1), "noon-bean")
    mips = [job for job in jobs if job.is_mip]
    assert mips
    assert all((job.arrays.matrix @ job.start >= job.arrays.row_lower).all() for job in mips)


@pytest.mark.parametrize("solver", [name for name in installed_solvers() if "gurobi" not in name.lower()])
def test_a_time_limit_is_not_mistaken_for_a_proof(hard, solver):
    """It holds wherever the limit falls. The model is too large for Gurobi's free licence."""
    instance, best = hard
    poor = [cluster[0] for cluster in instance.clusters]
    result = gtsp.solve(instance, "kara-f1", solver=solver, warm_start=poor, time_limit=1)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound is None or result.bound < best
    assert result.cost <= instance.cost(poor)


@pytest.mark.parametrize("solver", ALWAYS_THERE)
def test_a_time_limit_without_a_start_is_not_mistaken_for_a_proof(hard, solver):
    instance, best = hard
    result = gtsp.solve(instance, "kara-f1", solver=solver, warm_start=None, time_limit=1)
    assert (result.status, result.stopped_by) == ("feasible" if result.tour else "unknown", "time_limit")
    assert result.bound is None or result.bound < best


@every_installed_solver
def test_a_gap_is_not_mistaken_for_a_proof(solver):
    instance = gtsp.generate(24, 8, seed=4)
    best = gtsp.solve(instance)
    result = gtsp.solve(instance, "kara-f1", solver=solver, warm_start=best.tour, gap=0.7, time_limit=AMPLE)
    assert (result.status, result.stopped_by) == ("feasible", "gap") or solver not in ALWAYS_THERE
    assert result.stopped_by in ("gap", "finished")  # a stronger solver may finish at once
    assert result.bound <= best.cost
    assert result.gap <= 0.7


def test_the_solvers_that_are_trusted_are_the_ones_that_are_tested():
    aliases = {"pyomo:appsi_highs", "pulp:cbc", "pulp:COIN_CMD", "pulp:PULP_CBC_CMD"}
    assert set(dialects.TESTED) - aliases == {*ALWAYS_THERE, *OPTIONAL}


def test_an_untested_solver_may_have_kept_its_default_gap(monkeypatch):
    def lax(job, *_):
        return job.solved(worker.execute(replace(job, solver="highs", gap=1e-4)).values)

    monkeypatch.setattr(loop, "execute", lax)
    monkeypatch.setattr("gtsp_mip.exact.model_search._MOST_SPLITS", 0)
    base = random_instance(3, (4, 4), (2, 2), "integer")
    instance = gtsp.Instance(base.costs + 10**7, base.clusters)
    result = gtsp.solve(instance, costs_elsewhere, solver="pulp:MOSEK", warm_start=None)
    assert (result.status, "too coarse" in result.message) == ("feasible", True)
    assert result.bound < optimum(instance)


def test_threads_and_seed_go_by_each_solvers_own_names(masehian):
    job = Job("any", gtsp.build(masehian).as_arrays(), threads=3, seed=7)
    assert dialects.native_options(job, "GUROBI") == {"MIPGap": 0, "Threads": 3, "Seed": 7}
    assert dialects.native_options(job, "scip_direct") == {"limits/gap": 0, "randomization/randomseedshift": 7}


@pytest.mark.parametrize("solver", ["highs", "pyomo:highs"])
def test_threads_can_change_between_solves(masehian, solver):
    for threads in (1, 2, 1):
        assert_solved(gtsp.solve(masehian, "kara-f1", solver=solver, threads=threads), 61)


def test_an_lp_that_breaks_down_from_an_old_basis_is_solved_afresh(masehian, monkeypatch):
    class Fragile(highspy.Highs):
        began_warm = False

        def setBasis(self, basis):
            self.began_warm = True

        def getModelStatus(self):
            return highspy.HighsModelStatus.kUnknown if self.began_warm else super().getModelStatus()

    arrays = gtsp.build(masehian, "kara-f1").as_arrays()
    job = Job("highs", arrays._replace(integer=np.zeros_like(arrays.integer)))
    cold = highs.solve(job, lambda _: None)
    monkeypatch.setattr(highspy, "Highs", Fragile)
    warm = highs.solve(replace(job, basis=cold.basis), lambda _: None)
    assert (warm.state, warm.bound) == ("solved", pytest.approx(cold.bound))


@needs_shell
@with_cbc
def test_a_crash_returns_the_warm_start(masehian, fake_cbc, solver):
    fake_cbc("kill -SEGV $$")
    result = gtsp.solve(masehian, "kara-f1", solver=solver, time_limit=AMPLE)
    assert (result.status, result.stopped_by, result.cost) == ("feasible", "solver_error", 61)
    with pytest.raises(gtsp.SolverError, match="failed"):
        gtsp.solve(masehian, "kara-f1", solver=solver, warm_start=None)


def test_a_second_ctrl_c_leaves_no_solver_running(masehian, monkeypatch):
    def press(child, *_):
        waited_for.append(child)
        raise KeyboardInterrupt

    waited_for = []
    monkeypatch.setattr(worker, "_wait", press)
    monkeypatch.setattr(Child, "interrupt", lambda _: None)  # HiGHS pays no heed to it
    result = gtsp.solve(masehian, "kara-f1")
    assert (result.stopped_by, result.cost) == ("interrupt", 61)
    assert [child.alive for child in waited_for] == [False, False]


@needs_shell
def test_a_solver_that_ignores_its_limit_is_ended(masehian, fake_cbc):
    fake_cbc("sleep 100000")
    result = gtsp.solve(masehian, "kara-f1", solver="cbc", warm_start=gtsp.solve(masehian).tour, time_limit=0.5)
    assert (result.stopped_by, result.cost) == ("time_limit", 61)


@needs_shell
def test_a_relative_path_to_cbc_and_a_crash_in_its_heuristics(masehian, fake_cbc, monkeypatch, tmp_path):
    fake_cbc(f'case "$*" in *heuristicsOnOff*) exec "{cbc.executable()}" "$@";; esac; kill -ABRT $$')
    monkeypatch.chdir(tmp_path)
    for path in ("./cbc", "cbc"):
        monkeypatch.setenv("GTSP_MIP_CBC", path)
        assert gtsp.relax(gtsp.build(masehian, "kara-f1"), solver="cbc").status == "optimal"


def echo(request, send):
    print("noise", sys.stdin.read())
    send(request)


def test_what_python_prints_as_it_starts_does_not_reach_the_pipe(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', flush=True)\nprint('to the cluster', end='')\n")
    child = Child(echo, {"PYTHONPATH": str(tmp_path)})
    try:
        child.send("a request")
        assert child.receive(AMPLE) == "a request"
    finally:
        child.kill()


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

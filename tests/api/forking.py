"""Programs that fork, for `test_forks.py` to run by name in a fresh process. Each prints "ok" if all went well."""

import concurrent.futures
import importlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from pathlib import Path

import highspy

import gtsp_mip as gtsp
from gtsp_mip.problem.space.geometry import Geometry
from gtsp_mip.processes import Child
from gtsp_mip.solvers import worker

BUSY = []
FORK = multiprocessing.get_context("fork")
HANGS_AFTER = 300  # seconds; it only ends a child of a test that has failed


def solve_a_fleet():
    return gtsp.solve(gtsp.generate(9, 7, seed=3), "gsec", start=0, vehicles=3, max_stops=3).cost


def solve_in_a_worker():
    return gtsp.solve(gtsp.generate(6, 3), "kara-f1", warm_start=None).cost


def start_highs_threads():
    """The default number of threads depends on the machine, and may be 1."""
    highs = gtsp.to_highs(gtsp.build(gtsp.generate(8, 4), "kara-f1"))
    highs.setOptionValue("threads", 2)
    highs.run()


def in_a_child(function):
    """The child ends as a program does, with its exit handlers."""
    if (child := os.fork()) == 0:
        signal.alarm(HANGS_AFTER)
        function()
        sys.exit()
    assert os.waitpid(child, 0)[1] == 0


def after_solving():
    start_highs_threads()
    costs = solve_a_fleet(), solve_in_a_worker()
    (kept,) = worker._idle

    def solve_again():
        assert (solve_a_fleet(), solve_in_a_worker()) == costs

    in_a_child(solve_again)
    assert kept.alive
    solve_again()
    assert worker._idle == [kept]


def pools():
    start_highs_threads()
    with FORK.Pool(1) as pool:  # which ends its workers by a signal
        cost = pool.apply_async(solve_in_a_worker).get(HANGS_AFTER)
        assert not folders()  # an idle solver has none that could be left
    with concurrent.futures.ProcessPoolExecutor(1, FORK) as executor:  # whose workers skip exit handlers
        assert executor.submit(solve_in_a_worker).result(HANGS_AFTER) == cost


def folders():
    return list(Path(tempfile.gettempdir()).iterdir())


def stay_busy(_, send):
    Path(tempfile.gettempdir(), "model.lp").touch()
    send("busy")
    threading.Event().wait(HANGS_AFTER)


def start_a_busy_child():
    child = Child(importlib.import_module("tests.api.forking").stay_busy, scratch=True)
    child.send("a request")
    child.receive(HANGS_AFTER)
    BUSY.append(child)


def a_pool_that_ends_a_busy_worker():
    with FORK.Pool(1) as pool:
        pool.apply_async(start_a_busy_child).get(HANGS_AFTER)
        assert folders()


def outliving_the_parent():
    """The parent's solver process must not wait for a forked child to end."""
    start_a_busy_child()
    (folder,) = folders()
    if os.fork():
        os._exit(0)
    signal.alarm(HANGS_AFTER)
    while folder.exists():
        threading.Event().wait(0.01)


def during_a_lazy_matrix():
    entered, forked = threading.Event(), threading.Event()
    matrix = Geometry.matrix

    def stall(geometry, *check):
        Geometry.matrix = matrix
        entered.set()
        forked.wait()
        return matrix(geometry, *check)

    instances = [gtsp.Instance.from_points([[0, 0], [3, 4]], [0, 1]) for _ in range(2)]
    Geometry.matrix = stall
    threading.Thread(target=lambda: instances[0].costs, daemon=True).start()
    entered.wait()
    in_a_child(lambda: instances[1].costs)
    forked.set()


def during_a_lazy_import():
    entered, forking = threading.Event(), threading.Event()

    class Stall:
        def find_spec(self, name, path, _):
            if name != "gtsp_mip.api.comparing":
                return None
            spec = importlib.machinery.PathFinder.find_spec(name, path)
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (entered.set(), forking.wait(), execute(module))
            return spec

    sys.meta_path.insert(0, Stall())
    os.register_at_fork(before=forking.set)
    threading.Thread(target=lambda: gtsp.compare, daemon=True).start()
    entered.wait()
    in_a_child(lambda: gtsp.compare)


def from_a_callback_of_highs():
    highs = gtsp.to_highs(gtsp.build(gtsp.generate(8, 4), "kara-f1"))
    children = []

    def fork(_):
        children.append(os.fork() or os._exit(0))

    highspy.Highs.resetThreadScheduler = lambda _: os._exit(1)
    highs.cbMipImprovingSolution.subscribe(fork)
    highs.run()
    assert children


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    print("ok")

"""Solvers run in a child process, so that a limit or Ctrl-C always holds and a crash loses nothing.

Solvers overrun their own time limits, in presolve above all, and modelling libraries have none. One child
is kept between solves. It works in a temporary folder, and leads a process group that includes any solver
executable, so that both end together.
"""

import atexit
import contextlib
import os
import queue
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ..problem.errors import SolverError, is_lack_of_memory, unknown_name
from ..processes import Child
from ..run.log import SILENT, Log
from . import ADAPTERS, SOLVERS
from .job import Job, Outcome, Report
from .logs import following, redirected

_GRACE_SECONDS = 0.4  # past a limit or Ctrl-C, for a solver to hand over its solution before it is killed
_POLL_SECONDS = 0.1  # between looks at whether the run should end
_idle: list[Child] = []  # after a fork, none of them counts as alive


def check_name(solver: str) -> None:
    library, colon, name = solver.partition(":") if isinstance(solver, str) else ("", "", "")
    if library not in ADAPTERS or bool(colon) != (library in ("pulp", "pyomo")) or (colon and not name):
        raise unknown_name("solver", solver, SOLVERS)


def execute(
    job: Job, report: Report = lambda _: None, check: Callable[[], None] = lambda: None, log: Log = SILENT
) -> Outcome:
    """Run a job. `report` gets results on the way, `check` may raise to abandon it, and `log` gets its output."""
    with following(log) as (path, pass_on):

        def logged_report(outcome: Outcome) -> None:
            pass_on()
            report(outcome)

        def logged_check() -> None:
            pass_on()
            check()

        return _execute(replace(job, log=path), logged_report, logged_check)


def _execute(job: Job, report: Report, check: Callable[[], None]) -> Outcome:
    child = _acquire()
    outcome = None
    try:
        child.send((job, *_search_paths()))
        outcome = _wait(child, job.deadline + _GRACE_SECONDS, report, check)
    except KeyboardInterrupt:
        child.interrupt()  # CBC answers this by writing its best solution
        report(_wait(child, time.time() + _GRACE_SECONDS, report, lambda: None) or Outcome("stopped"))
        raise
    finally:  # whatever has happened, a second Ctrl-C included
        if outcome is None or outcome.state == "failed":
            child.kill()
        else:
            _idle.append(child)
    return outcome or Outcome("stopped")


def _search_paths() -> tuple[str, str]:
    """PATH and GTSP_MIP_CBC as they are now, made absolute, since the child works in another folder."""
    folders = os.environ.get("PATH", "").split(os.pathsep)
    cbc = os.environ.get("GTSP_MIP_CBC", "")
    if cbc and (Path(cbc).name != cbc or Path(cbc).is_file()):  # any other bare name is looked up on PATH
        cbc = str(Path(cbc).absolute())
    return os.pathsep.join(str(Path(folder).absolute()) for folder in folders), cbc


def _wait(child: Child, deadline: float, report: Report, check: Callable[[], None]) -> Outcome | None:
    """The child's final answer, or None if the deadline comes first."""
    while (left := deadline - time.time()) > 0:
        try:
            final, answer = child.receive(min(left, _POLL_SECONDS))
        except queue.Empty:
            check()
            continue
        except EOFError as error:
            return Outcome("failed", message=f"the solver crashed: {error}")
        if isinstance(answer, SolverError):
            raise answer
        if final:
            return answer
        report(answer)
    return None


def _acquire() -> Child:
    with contextlib.suppress(IndexError):  # none is left, though another thread may have taken the last just now
        while not (child := _idle.pop()).alive:
            child.kill()
        return child
    return Child(_serve, scratch=True)


@atexit.register
def _shut_down() -> None:
    while _idle:
        _idle.pop().kill()


def _serve(request: tuple[Job, str, str], send: Callable[[object], None]) -> tuple[bool, Outcome | SolverError]:
    """In the child: answer one job."""
    job, os.environ["PATH"], os.environ["GTSP_MIP_CBC"] = request
    folder = Path(tempfile.gettempdir())
    os.chdir(folder)
    answer: Outcome | SolverError
    try:
        adapter = import_module(f".{ADAPTERS[job.solver.partition(':')[0]]}", __package__)
        with redirected(job.log):
            answer = adapter.solve(job, lambda outcome: send((False, outcome)))
    except SolverError as error:
        answer = error
    except Exception as error:
        cause = "memory ran out" if is_lack_of_memory(error) else str(error).strip() or repr(error)
        answer = Outcome("failed", message=f"{job.solver} failed: {cause}")
    os.chdir(folder.parent)  # so that the folder can be removed
    return True, answer

"""What a run was made with: the processor, and the versions of the libraries and of its solver."""

import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from ..problem.errors import SolverError
from ..version import __version__

_LIBRARIES = ("numpy", "scipy", "highspy", "pulp", "pyomo")
_BINDINGS = {"scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "mosek": "mosek"}
_ANSWER_SECONDS = 10  # for a program that is asked its version


@cache
def processor() -> str:
    with suppress(OSError):
        if named := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return named[1].strip()
    return platform.processor() or platform.machine()


@cache
def versions(solver: str | None) -> dict[str, str]:
    """By name. HiGHS has the version of highspy."""
    known = {"python": platform.python_version(), "gtsp-mip": __version__}
    known |= {name: metadata.version(name) for name in _LIBRARIES}
    with suppress(OSError, SolverError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        known |= _of_the_solver((solver or "").lower())
    return known


def _of_the_solver(solver: str) -> dict[str, str]:
    if "highs" in solver:
        return {"HiGHS": metadata.version("highspy")}
    if "cbc" in solver or "coin" in solver:
        from ..solvers import cbc

        return {"CBC": _stated([cbc.executable(), "-quit"], r"Version:\s*(\S+)")}
    if "glpk" in solver:
        return {"GLPK": _stated(["glpsol", "--version"], r"(\d+\.\d+)")}
    return {library: metadata.version(library) for name, library in _BINDINGS.items() if name in solver}


def _stated(command: list[str], pattern: str) -> str:
    output = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=_ANSWER_SECONDS, check=False
    ).stdout
    found = re.search(pattern, output)
    return found[1] if found else "unknown"

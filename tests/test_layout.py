"""Data flows one way, and the imports show it."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from .conftest import ROOT

BELOW_THE_API = {"problem", "run", "mip", "cuts", "formats", "formulations", "solvers", "side", "processes"}
BELOW_THE_API |= {"local_search", "heuristics", "exact", "relaxations", "certificates", "dask_clusters"}
MAY_IMPORT = {
    "problem": set(),
    "run": {"problem"},
    "mip": {"problem"},
    "formats": {"problem", "run", "mip"},
    "cuts": {"problem"},
    "formulations": {"problem", "mip", "cuts"},
    "side": {"problem", "run", "mip", "solvers"},
    "local_search": {"problem", "run", "mip", "side", "processes"},
    "heuristics": {"problem", "run", "local_search"},
    "solvers": {"problem", "run", "mip", "processes"},
    "relaxations": {"problem", "run", "mip", "solvers"},
    "exact": {"problem", "run", "mip", "cuts", "side", "local_search", "solvers", "processes"},
    "certificates": {"problem", "exact"},
    "api": BELOW_THE_API | {"version"},
    "plots": BELOW_THE_API | {"api"},
    "study": BELOW_THE_API | {"api", "plots", "version"},
}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.glob("gtsp_mip/*/**/*.py")
}


def imports(module):
    """The package's modules that a module imports, lazily or for type checking too."""
    names = set()
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names |= {
                f"{origin}.{alias.name}" if f"{origin}.{alias.name}" in SOURCES else origin for alias in node.names
            }
    return {name for name in names if name.startswith("gtsp_mip")}


def folder_of(module):
    return [*module.split("."), "the package's root"][1]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports(folder):
    used = {folder_of(name) for module in SOURCES if folder_of(module) == folder for name in imports(module)}
    assert folder in used
    assert used - {folder} <= MAY_IMPORT[folder]


def test_no_imports_run_in_a_circle():
    order = TopologicalSorter({module: imports(module) for module in SOURCES}).static_order()
    assert set(order) >= set(SOURCES)

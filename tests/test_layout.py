"""Data flows one way, and the imports show it."""

import re

import pytest

from .conftest import ROOT

MAY_IMPORT = {
    "problem": set(),
    "mip": {"problem"},
    "formats": {"problem", "mip"},
    "heuristics": {"problem"},
    "formulations": {"problem", "mip"},
    "solvers": {"problem", "mip", "processes"},
    "branch_cut": {"problem", "mip", "heuristics"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports(package):
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "gtsp_mip" / package).glob("*.py"))
    assert source
    assert set(re.findall(r"from \.\.(\w*)|import (?=gtsp_mip)", source)) <= MAY_IMPORT[package]

"""Exported files follow the rules of LKH's reader."""

import re

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formats.instances.tsplib import gtsplib
from gtsp_mip.formats.text.source import load

from ..oracles import all_paths, length, optimum, random_instance

pytestmark = pytest.mark.filterwarnings("error::gtsp_mip.InputWarning")

BASE = random_instance(5, (3, 3), (2, 2), "integer", symmetric=False)
SOME = np.random.default_rng(1).random((6, 6)) < 0.3


@pytest.mark.parametrize("suffix", [".gtsp", ".atsp"])
@pytest.mark.parametrize("name", ["", " ", ":"])
def test_a_name_is_never_empty(tmp_path, name, suffix):
    gtsp.write(gtsp.Instance(BASE.costs, BASE.clusters, name=name), tmp_path / f"a{suffix}")
    assert (tmp_path / f"a{suffix}").read_text().startswith("NAME : unnamed\n")
    assert suffix == ".atsp" or gtsp.read(tmp_path / "a.gtsp").name == name


@pytest.mark.parametrize(
    ("axes", "words"),
    [(2, "DISPLAY_DATA_TYPE : TWOD_DISPLAY.*DISPLAY_DATA_SECTION"), (3, "THREED_COORDS.*NODE_COORD_SECTION")],
)
def test_points_for_display_have_their_type(tmp_path, axes, words):
    gtsp.write(gtsp.Instance(BASE.costs, BASE.clusters, points=np.ones((6, axes))), tmp_path / "a.gtsp")
    assert re.search(words, (tmp_path / "a.gtsp").read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "costs",
    [np.where(SOME, 2.4e7, BASE.costs), np.where(SOME, 1e30, BASE.costs), BASE.costs + 1e10, BASE.costs * 1e8],
    ids=["stand-ins", "1e30", "a constant", "a large unit"],
)
def test_large_costs_are_brought_within_the_default_precision(tmp_path, costs):
    instance = gtsp.Instance(costs, BASE.clusters)
    gtsp.write(instance, tmp_path / "a.atsp")
    source = load(tmp_path / "a.atsp")
    written = gtsplib.read(source).costs
    offset, unit = map(float, re.search(r"offset = (\S+), .* unit = (\S+);", source.text).groups())
    tour = min(all_paths([[v] for v in range(6)]), key=lambda tour: length(written, tour))
    assert np.abs(written).max() * 100 < 2**30
    assert instance.cost(gtsp.from_atsp(instance, tour)) == (length(written, tour) - offset) * unit == optimum(instance)


def test_costs_that_stay_large_name_the_precision_that_they_need(tmp_path):
    instance = gtsp.Instance(np.random.default_rng(0).integers(10**7, 6 * 10**7, (8, 8)), np.arange(8).reshape(4, 2))
    with pytest.warns(gtsp.InputWarning, match=r"PRECISION = \d+"):
        gtsp.write(instance, tmp_path / "a.atsp")
    gtsp.write(instance, tmp_path / "a.gtsp")
    for source in (load(tmp_path / "a.atsp"), load(tmp_path / "a.gtsp")):
        assert int(re.search(r"PRECISION = (\d+)", source.text)[1]) * gtsplib.read(source).costs.max() < 2**30

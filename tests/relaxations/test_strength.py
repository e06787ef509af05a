"""`cuts_off`, and the page on which relaxation is stronger than which."""

import re
from itertools import permutations

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS, catalogue

from ..conftest import ROOT
from ..oracles import all_tours, random_instance

PAGE = (ROOT / "formulations" / "strength.md").read_text(encoding="utf-8")
ARROWS = re.findall(r"\*\*([\w-]+) → ([\w-]+)\.\*\*", PAGE)  # from the stronger to the weaker
SIX_NODES = gtsp.read(ROOT / "examples" / "six-nodes.json")


def relaxed(instance, name, **keywords):
    return gtsp.relax(gtsp.build(instance, name, directed=True, **keywords))


def test_an_inequality_holds_for_all_tours_and_for_its_blocks_alone():
    found = 0
    for seed, name in enumerate(["gsec", "multi-flow", "time-staged", "cutset", "local-global", "noon-bean-atsp"] * 2):
        instance = random_instance(seed, (5, 5), (2, 2), "geometric")
        lp = relaxed(instance, "kara-f2")
        model = gtsp.build(instance, name)
        if (cut := model.cuts_off(lp)) is None:
            assert gtsp.relax(model).bound <= lp.bound + 1e-6
            continue
        found += 1
        weights = np.zeros(instance.costs.shape)
        weights[tuple(np.transpose(list(cut.coefficients)))] = list(cut.coefficients.values())
        assert max(weights[tour, np.roll(tour, -1)].sum() for tour in all_tours(instance)) <= cut.upper + 1e-9
        assert sum(weights[arc] * x for arc, x in lp.values["x"].items()) == pytest.approx(cut.upper + cut.violation)
        assert cut.violation > 1e-6

        alone = catalogue.written_out(model)
        for block in set(alone.rows) - set(cut.blocks):
            del alone.rows[block]
        alone.maximize(
            (np.triu(weights) * alone.joins()).sum() if model.on_edges else (weights * alone.travels()).sum()
        )
        assert gtsp.relax(alone).bound <= cut.upper + 1e-6

        row = lp.model.add(cut)
        assert row.matrix @ lp.columns - row.upper == pytest.approx(cut.violation)
    assert found >= 8


def test_a_point_lies_in_its_own_relaxation_and_a_tour_in_all():
    halves = relaxed(SIX_NODES, "kara-f1")
    best = relaxed(SIX_NODES, "gsec")
    assert halves.model.cuts_off(halves) is None
    assert all(gtsp.build(SIX_NODES, name).cuts_off(best) is None for name in FORMULATIONS if name != "fleet")


def test_only_models_of_one_problem_are_compared():
    lp = relaxed(SIX_NODES, "kara-f1")
    for model in (gtsp.build(SIX_NODES, open=True), gtsp.build(gtsp.generate(6, 3))):
        with pytest.raises(gtsp.InputError, match="same nodes and clusters"):
            model.cuts_off(lp)
    with pytest.raises(gtsp.InputError, match="relax"):
        lp.model.cuts_off(lp.model)


@pytest.mark.parametrize(("stronger", "weaker"), ARROWS)
def test_each_arrow_on_fractional_points(stronger, weaker):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        m = 4 + seed
        instance = gtsp.Instance(rng.integers(0, 9, (2 * m, 2 * m)), np.arange(2 * m).reshape(m, 2))
        assert gtsp.build(instance, weaker, directed=True).cuts_off(relaxed(instance, stronger)) is None


def test_every_other_ordered_pair_has_a_witness():
    header, _, *lines = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in re.findall(r"(?m)^\|.*", PAGE)
    ]
    instances = [gtsp.read(ROOT / "examples" / "strength" / f"{name}.json") for name in header[1:]]
    bounds = {}
    for name, *shown in lines:
        found = [gtsp.solve(each).cost if name == "optimum" else relaxed(each, name).bound for each in instances]
        assert found == pytest.approx(list(map(float, shown)), abs=0.006)
        bounds[name] = np.array(found)
    del bounds["optimum"]
    assert set(bounds) == set(FORMULATIONS) - {"fleet", "local-global"}

    implied = set(ARROWS)
    for _ in bounds:
        implied |= {(a, d) for a, b in implied for c, d in implied if b == c}
    for a, b in permutations(bounds, 2):
        assert (bounds[b] > bounds[a] + 0.01).any() == ((a, b) not in implied), (a, b)

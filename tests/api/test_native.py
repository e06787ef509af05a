"""Handing models to other libraries and files, and getting tours back."""

import re
import subprocess

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formats.instances.tsplib import gtsplib
from gtsp_mip.formats.text.source import load
from gtsp_mip.solvers import cbc

from ..formulations.test_formulations import NAMES
from ..oracles import all_paths, all_tours, length, optimum, random_instance


def solve_in_pyomo(model, i, j):
    m = gtsp.to_pyomo(model)
    assert len(m.eq10) == 20
    assert m.u[1].lb == 0
    m.side = pyo.Constraint(expr=m.x[i, j] == 1)
    pyo.SolverFactory("appsi_highs").solve(m)
    return m


def solve_in_pulp(model, i, j):
    m = gtsp.to_pulp(model)
    m += m.x[i, j] == 1
    m.solve(pulp.COIN_CMD(path=cbc.executable(), msg=False))
    return m


def solve_in_highs(model, i, j):
    m = gtsp.to_highs(model)
    assert m.getColName(model.variables["x"][i, j])[1] == f"x_{i}_{j}"
    m.addConstr(m.x[i, j] == 1)
    m.run()
    return m


@pytest.mark.parametrize("solve", [solve_in_pyomo, solve_in_pulp, solve_in_highs])
def test_a_side_constraint_in_a_native_model(masehian, solve):
    model = gtsp.build(masehian, "kara-f1")
    tour = gtsp.tour_from(model, solve(model, 0, 3))
    assert tour[tour.index(3) - 1] == 0
    assert masehian.cost(tour) == min(length(masehian.costs, t) for t in all_tours(masehian) if t[1] == 3)


@pytest.mark.parametrize("convert", [gtsp.to_pyomo, gtsp.to_pulp, gtsp.to_highs])
def test_an_unsolved_model_has_no_tour(masehian, convert):
    model = gtsp.build(masehian, "kara-f1")
    with pytest.raises(gtsp.TourError, match="solve it first"):
        gtsp.tour_from(model, convert(model))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", NAMES)
def test_highs_and_cbc_read_exported_files(tmp_path, name, suffix):
    points = [[0, 0], [1, 0], [2, 1], [1, 3], [30, 0], [31, 2], [33, 0]]  # subtours would pay
    instance = gtsp.Instance.from_points(
        points, "aabcdef", name="\\ end\nMinimize", ids=[f"e+{k} <=" for k in range(7)]
    )
    path, highs = tmp_path / f"model{suffix}", highspy.Highs()
    gtsp.write(gtsp.build(instance, name), path)
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    log = subprocess.run([cbc.executable(), path, "-solve"], capture_output=True, text=True).stdout
    values = highs.getObjectiveValue(), float(re.search(r"Objective value:\s+(\S+)", log)[1])
    assert values == pytest.approx((optimum(instance),) * 2)


@pytest.mark.parametrize("name", ["gsec", "noon-bean", "noon-bean-atsp"])
def test_generated_rows_are_never_silently_left_out(tmp_path, name):
    model = gtsp.build(gtsp.generate(120, 30), name)
    for convert in (gtsp.to_highs, gtsp.to_pulp, gtsp.to_pyomo, lambda m: gtsp.write(m, tmp_path / "a.lp")):
        with pytest.raises(gtsp.InputError, match=r"only a relaxation.*kara-f1"):
            convert(model)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(12))
def test_the_best_tour_of_the_exported_atsp_is_the_best_gtsp_tour(tmp_path, seed):
    instance = random_instance(seed, (3, 4), (1, 2), ("integer", "negative", "zeros", "huge")[seed % 4])
    if seed % 4 == 3:  # keep one tour of ordinary arcs
        costs, tour = instance.costs.copy(), [cluster[0] for cluster in instance.clusters]
        costs[tour, np.roll(tour, -1)] = 99
        instance = gtsp.Instance(costs, instance.clusters)
    gtsp.write(instance, tmp_path / "a.atsp")
    source = load(tmp_path / "a.atsp")
    costs, offset = gtsplib.read(source).costs, int(re.search(r"offset = (-?\d+)", source.text)[1])
    tour = min(all_paths([[v] for v in range(len(costs))]), key=lambda tour: length(costs, tour))
    (tmp_path / "lkh.tour").write_text("TOUR_SECTION\n" + "\n".join(map(str, np.add(tour, 1))) + "\n-1\nEOF\n")
    assert instance.cost(gtsp.from_atsp(instance, tmp_path / "lkh.tour")) == optimum(instance)
    assert length(costs, tour) - offset == optimum(instance)

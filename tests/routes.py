"""The ways in which a problem can be solved: engines, formulations, and the solvers that are installed here."""

import shutil
from contextlib import nullcontext
from dataclasses import replace
from importlib.util import find_spec
from unittest.mock import patch

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.exact.dynamic import direct
from gtsp_mip.formulations import FORMULATIONS

ENGINES = ("default", "dynamic-program", "branch-and-cut")
MODELS = (*(name for name in FORMULATIONS if name != "fleet"), "own-model")
ALWAYS_THERE = ("highs", "cbc", "pyomo:highs", "pyomo:cbc", "pulp:HiGHS")
OPTIONAL = {
    "pulp:GLPK_CMD": "glpsol",
    "pyomo:glpk": "glpsol",
    "pulp:SCIP_PY": "pyscipopt",
    "pyomo:scip_direct": "pyscipopt",
    "pulp:GUROBI": "gurobipy",
    "pyomo:gurobi": "gurobipy",
    "pyomo:gurobi_direct": "gurobipy",
    "pyomo:gurobi_persistent": "gurobipy",
}


def engines_only():
    """A context in which small instances go to the engines, as large ones do, and not down the direct path."""
    return patch.object(direct, "tuning", replace(direct.tuning, most_additions=0))


def is_installed(solver):
    need = OPTIONAL.get(solver)
    return need is None or bool(shutil.which(need) or find_spec(need))


def installed_solvers():
    return [solver for solver in (*ALWAYS_THERE, *OPTIONAL) if is_installed(solver)]


def some_route(seed, shape, solvers):
    rng = np.random.default_rng(seed + 1)
    able = {
        "fleet": ["fleet"],
        "loads": [*ENGINES[1:], "gsec", "fleet"],
        "selection": [*ENGINES[1:], "gsec", "kara-f1", "single-flow"],
    }
    name = str(rng.choice(able.get(shape) or [*ENGINES[1:], *MODELS]))
    return name, "highs" if name in ENGINES else str(rng.choice(solvers))


def costs_elsewhere(instance):
    """A user's model whose objective is not on its arcs, so that nothing can be assumed about it."""
    model = gtsp.Model(instance, "own-model")
    group, m = instance.cluster_of, instance.n_clusters
    i, j = np.nonzero((group[:, None] != group) & np.isfinite(instance.costs))
    x = model.add_variables("x", (i, j), upper=1, integer=True)
    paid = model.add_variables("paid", (i, j), cost=instance.costs[i, j], upper=1, integer=True)
    flow, each = model.add_variables("flow", (i, j)), np.arange(len(i))
    model.add_rows("pay", (i, j), [(each, paid.columns, 1), (each, x.columns, -1)], equal=0)
    model.add_rows("leave", m, [(group[i], x.columns, 1)], equal=1)
    model.add_rows("balance", instance.n_nodes, [(i, x.columns, 1), (j, x.columns, -1)], equal=0)
    model.add_rows("carry", (i, j), [(each, flow.columns, 1), (each, x.columns, -m)], upper=0)
    terms = [(group[j], flow.columns, 1), (group[i], flow.columns, -1)]
    model.add_rows("drop", m, terms, equal=np.r_[1 - m, [1] * (m - 1)])
    return model


def take(route, instance, variant, cold):
    name, solver = route
    formulation = {"default": None, "branch-and-cut": "gsec", "own-model": costs_elsewhere}
    chosen = formulation.get(name, name)
    if name == "gsec":
        chosen, variant = gtsp.build(instance, "gsec", **variant).as_it_stands(), {}
    with engines_only() if name == "dynamic-program" else nullcontext():
        return gtsp.solve(instance, chosen, solver=solver, warm_start=None if cold else "auto", **variant)

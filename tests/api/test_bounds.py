"""A reported bound is never below the one that anybody can read off the matrix."""

import numpy as np
import pytest

import gtsp_mip as gtsp

from ..soak import in_soak


@pytest.mark.parametrize("formulation", [None, "gsec", "dynamic-program", "kara-f1", "own"])
@pytest.mark.parametrize("scale", [in_soak(1), 0.37, in_soak(1e12)])
def test_no_bound_is_below_the_cheapest_arcs_of_the_clusters(formulation, scale, both_ways):
    rng = np.random.default_rng(5)
    costs = scale * rng.integers(100, 1000, (36, 36))
    clusters = np.arange(36).reshape(12, 3)
    between = np.where(np.kron(np.eye(12), np.ones((3, 3))), np.inf, costs)
    trivial = max(between.min(axis=axis)[clusters].min(axis=1).sum() for axis in (0, 1))
    instance = gtsp.Instance(costs, clusters)
    if formulation == "own":
        model = gtsp.build(instance, "gsec")
        model.add(model.visits([0, 3, 6]).sum() <= 1)
        result = gtsp.solve(model)
    else:
        result = gtsp.solve(instance, formulation)
    bounds = [step.bound for step in result.history if step.bound is not None]
    assert bounds[0] == pytest.approx(trivial, rel=1e-12)
    assert bounds == pytest.approx(sorted(bounds), rel=1e-15) and bounds[-1] == result.cost

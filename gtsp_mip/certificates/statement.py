"""What a certificate is about: the nodes that a route may use, with their clusters and costs, and its ends."""

from typing import Any

import numpy as np

from ..problem.arrays import Floats
from ..problem.display import tidy
from ..problem.errors import InputError
from ..problem.features import check_supported
from ..problem.instance import costs_at_hand
from ..problem.problem import Problem
from ..problem.reductions import Reduction
from ..problem.reductions.tour import TourReduction
from .checker import MOST

_MODEST = 1e15  # integer costs up to here are written without a point
_SMALLEST = 1e-290  # of a cost that is not 0. The tolerance of a smaller one would be lost to underflow


def check_certifiable(problem: Problem) -> None:
    """Refuse all but tours and paths."""
    check_supported(problem.features, set(), "a certificate", [])
    others = {
        "at-least-one": problem.at_least_one,
        "node costs": problem.node_costs is not None,
        "nodes in several clusters": problem.instance.has_shared_nodes,
    }
    for name in filter(others.get, others):
        raise InputError(f"a certificate does not support {name}")


class Statement:
    """Of a tour or a path. Its nodes are the reduction's inner ones, and the checker adds the same dummies.

    Attributes
    ----------
    costs
        Shape (nodes, nodes), with inf inside clusters.
    symmetric
        Whether the proof is on edges. That takes three clusters.
    """

    def __init__(self, reduction: Reduction) -> None:
        check_certifiable(reduction.problem)
        assert isinstance(reduction, TourReduction)
        self.reduction = reduction
        cover = reduction.cover
        if len(cover.origin) > MOST["nodes"]:
            raise InputError(f"a certificate holds up to {MOST['nodes']:,} nodes, and these are {len(cover.origin):,}")
        between = cover.between(costs_at_hand(reduction.problem.instance))
        self.costs: Floats = np.where(cover.cluster_of[:, None] == cover.cluster_of, np.inf, between)
        if np.abs(self.costs[self.costs != 0]).min(initial=np.inf) < _SMALLEST:
            raise InputError(f"a certificate does not support costs that are nearer to 0 than {_SMALLEST}; scale them")
        self.symmetric = np.array_equal(self.costs, self.costs.T) and reduction.plain.n_clusters > 2

    def as_json(self) -> dict[str, Any]:
        reduction = self.reduction
        rows = (row[:node] if self.symmetric else row for node, row in enumerate(self.costs))
        return {
            "nodes": reduction.cover.origin.tolist(),
            "clusters": list(map(list, reduction.cover.clusters)),
            "closed": reduction.problem.ends.closed,
            "first": reduction.beginnings,
            "last": reduction.endings,
            "symmetric": self.symmetric,
            "costs": list(map(_listed, rows)),
        }


def _listed(costs: Floats) -> list[Any]:
    """As `tidy` gives them, but sooner where all are integers."""
    is_finite = np.isfinite(costs)
    integers = np.where(is_finite, costs, 0).clip(-_MODEST, _MODEST).astype(np.int64)
    if not np.array_equal(integers[is_finite], costs[is_finite]):
        return list(map(tidy, costs.tolist()))
    return list(np.where(is_finite, integers.astype(object), np.array(None)))

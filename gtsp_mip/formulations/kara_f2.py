"""F2, the arc-based formulation of Kara, Güden and Koç, "New formulations for the generalized traveling
salesman problem", section 4."""

from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.instance import Instance
from .arcs import Pairs, cluster_order, steps
from .assignment import add_cluster_arcs, assignment_model


def build(instance: Instance) -> Model:
    """Subtours are ruled out by a counter that travels along the tour. Cluster 0 is the paper's cluster 1."""
    model, arcs, x = assignment_model(instance, "kara-f2")
    w = add_cluster_arcs(model, arcs, x)
    k = instance.n_clusters
    others = np.arange(1, k)
    pairs = Pairs(k)
    p = pairs.p[pairs.p > 0]
    q = pairs.q[pairs.p > 0]
    each = np.arange(len(p))

    # y[p, q] counts the arcs up to cluster q, if the tour goes there from cluster p
    y = model.add_variables("y", pairs.index)
    # (13) y[p, q] <= k w[p, q]
    model.add_rows("eq13", (p, q), [(each, y[p, q], 1), (each, w[p, q], -k)], upper=0)
    # (14) y[0, p] = w[0, p]
    model.add_rows("eq14", others, [(others - 1, y[0, others], 1), (others - 1, w[0, others], -1)], equal=0)
    # (15) the y that leaves cluster p is one more than the y that enters it
    model.add_rows("eq15", others, [(p - 1, y[p, q], 1), (p - 1, y[q, p], -1)], equal=1)

    model.encoder = partial(_encode, instance, x, w, y)
    return model


def _encode(instance: Instance, x: Variables, w: Variables, y: Variables, tour: Tour) -> Values:
    moves = steps(cluster_order(instance, tour))
    return {
        "x": x.count(*steps(tour)),
        "w": w.count(*moves),
        "y": y.count(*moves, weights=np.arange(1, instance.n_clusters + 1)),
    }

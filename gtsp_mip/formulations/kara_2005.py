"""The 2005 formulation of Kara and others, as restated in Kara, Güden and Koç, "New formulations for the
generalized traveling salesman problem", section 2."""

from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.instance import Instance
from .arcs import Pairs, cluster_order, steps
from .assignment import assignment_model


def build(instance: Instance) -> Model:
    """Subtours are ruled out by visit numbers, on the arcs themselves. Cluster 0 is the paper's cluster 1."""
    model, arcs, x = assignment_model(instance, "kara-2005")
    k = instance.n_clusters

    # (8) u[p] is the visit number of cluster p
    u = model.add_variables("u", np.arange(1, k))
    # (7) u[p] - u[q] + k x(p, q) + (k - 2) x(q, p) <= k - 1
    pairs = Pairs(k, first=1)
    inner = (arcs.p > 0) & (arcs.q > 0)
    p = arcs.p[inner]
    q = arcs.q[inner]
    columns = x.columns[inner]
    terms = [
        (pairs.each, u[pairs.p], 1),
        (pairs.each, u[pairs.q], -1),
        (pairs.at(p, q), columns, k),
        (pairs.at(q, p), columns, k - 2),
    ]
    model.add_rows("eq7", pairs.index, terms, upper=k - 1)

    model.encoder = partial(_encode, instance, x)
    return model


def _encode(instance: Instance, x: Variables, tour: Tour) -> Values:
    return {"x": x.count(*steps(tour)), "u": cluster_order(instance, tour).argsort()[1:]}

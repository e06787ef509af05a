"""Equations (1) to (5) and (9) of Kara, Güden and Koç, which several formulations share."""

from ...mip.blocks import Variables
from ...mip.model import Model
from ...problem.instance import Instance
from .arcs import Arcs, Pairs, arcs_of


def assignment_model(instance: Instance, name: str) -> tuple[Model, Arcs, Variables]:
    """Everything but subtour elimination: x[i, j] is 1 if the tour goes from node i to node j."""
    model = Model(instance, name)
    arcs = arcs_of(instance)
    k = instance.n_clusters

    # (1), (5) minimise the cost of binary arcs
    x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=1, integer=True)
    # (2) one arc leaves each cluster
    model.add_rows("eq2", k, [(arcs.p, x.columns, 1)], equal=1)
    # (3) one arc enters each cluster
    model.add_rows("eq3", k, [(arcs.q, x.columns, 1)], equal=1)
    # (4) a node is left as often as it is entered
    model.add_rows("eq4", instance.n_nodes, [(arcs.j, x.columns, 1), (arcs.i, x.columns, -1)], equal=0)
    return model, arcs, x


def add_cluster_arcs(model: Model, arcs: Arcs, x: Variables) -> Variables:
    """(9) w[p, q] is the sum of the x from cluster p to cluster q."""
    pairs = Pairs(model.instance.n_clusters)
    w = model.add_variables("w", pairs.index)
    model.add_rows("eq9", pairs.index, [(pairs.each, w.columns, 1), (pairs.at(arcs.p, arcs.q), x.columns, -1)], equal=0)
    return w

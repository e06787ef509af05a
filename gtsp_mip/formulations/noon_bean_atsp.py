"""Noon and Bean, "An efficient transformation of the generalized traveling salesman problem"."""

from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values, follow
from ..problem.arrays import Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from ..problem.transformation import from_atsp_tour, successors, to_atsp_tour
from .parts.arcs import arcs_of, steps
from .parts.subtours import add_subtour_family


def build(reduction: Reduction, directed: bool) -> Model:
    """An asymmetric TSP through all nodes, whose tours go round each cluster before they leave it."""
    instance = reduction.plain
    model = Model(instance, "noon-bean-atsp")
    arcs = arcs_of(instance)
    n = instance.n_nodes
    after = successors(instance)
    before = after.argsort()
    cycled = np.flatnonzero(after != np.arange(n))

    # Arcs between clusters start at their tail's predecessor. A free cycle runs through each cluster.
    i = np.r_[before[arcs.i], cycled]
    j = np.r_[arcs.j, after[cycled]]
    x = model.add_variables("x", (i, j), cost=np.r_[arcs.c, np.zeros(len(cycled))], upper=1, integer=True)
    model.arc_places = arcs.i, arcs.j
    # Every node is left once and entered once.
    model.add_rows("leave", n, [(i, x.columns, 1)], equal=1)
    model.add_rows("enter", n, [(j, x.columns, 1)], equal=1)
    # One arc leaves each cluster. This replaces the paper's M, which would swamp a relative gap.
    model.add_rows("once", instance.n_clusters, [(arcs.p, x.columns[: len(arcs.p)], 1)], equal=1)
    # At least one arc leaves each set of 2 to n - 2 nodes.
    add_subtour_family(model, x.columns, i, j, group_of=np.arange(n))

    model.encoder = partial(_encode, instance, x)
    model.decoder = partial(_decode, instance, x)
    return model


def _encode(instance: Instance, x: Variables, tour: Tour) -> Values:
    return {"x": x.count(*steps(to_atsp_tour(instance, tour)))}


def _decode(instance: Instance, x: Variables, values: Values) -> Tour:
    return from_atsp_tour(instance, follow(x.index[values["x"] > 0.5]))

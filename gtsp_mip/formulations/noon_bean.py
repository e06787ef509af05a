"""Noon and Bean, "A Lagrangian based approach for the asymmetric generalized traveling salesman problem"."""

import numpy as np

from ..mip.model import Model
from ..problem.reductions import Reduction
from .parts.assignment import assignment_model
from .parts.precedence import add_passage_family
from .parts.subtours import add_subtour_family


def build(reduction: Reduction, directed: bool) -> Model:
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "noon-bean")

    # (6) at least one arc leaves each set T of 2 to m - 2 clusters
    add_subtour_family(model, x.columns, arcs.i, arcs.j, instance.cluster_of)
    if order:
        add_passage_family(model, x, arcs.p, arcs.q, np.arange(instance.n_clusters), order)
    return model

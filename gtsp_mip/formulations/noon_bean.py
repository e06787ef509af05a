"""Noon and Bean, "A Lagrangian based approach for the asymmetric generalized traveling salesman problem"."""

from ..mip.model import Model
from ..problem.instance import Instance
from .assignment import assignment_model
from .subtours import add_subtour_family


def build(instance: Instance) -> Model:
    model, arcs, x = assignment_model(instance, "noon-bean")

    # (6) at least one arc leaves each set T of 2 to m - 2 clusters
    add_subtour_family(model, x, arcs.p, arcs.q, instance.n_clusters)
    return model

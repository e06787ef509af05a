"""A variable for each arc and each place on the tour, after Picard and Queyranne, "The time-dependent traveling
salesman problem and its application to the tardiness problem in one-machine scheduling"."""

from functools import partial

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from .parts.arcs import from_origin, steps
from .parts.assignment import assignment_model
from .parts.precedence import origin_of, terms_on_entering


def build(reduction: Reduction, directed: bool) -> Model:
    """Stage 0 alone leaves the cluster `origin`, and stage m - 1 alone enters it."""
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "time-staged")
    n = instance.n_nodes
    m = instance.n_clusters
    origin = origin_of(order)
    stages = np.arange(m)[:, None]
    is_possible = ((stages == 0) == (arcs.p == origin)) & ((stages == m - 1) == (arcs.q == origin))  # (m, arcs)
    stage, arc = np.nonzero(is_possible)
    i = arcs.i[arc]
    j = arcs.j[arc]

    # y[t, i, j] is 1 if the tour's arc number t, counted from 0, goes from node i to node j
    y = model.add_variables("y", (stage, i, j), upper=1, integer=True)
    # x[i, j] is the sum of y[t, i, j] over the stages
    model.add_rows("stages", (arcs.i, arcs.j), [(arc, y.columns, 1), (np.arange(len(x)), x.columns, -1)], equal=0)
    # What enters a node at one stage leaves it at the next. The last stage is followed by the first.
    places, row_of = np.unique(np.r_[(stage + 1) % m * n + j, stage * n + i], return_inverse=True)
    terms: list[Term] = [(row_of[: len(y)], y.columns, 1), (row_of[len(y) :], y.columns, -1)]
    model.add_rows("onward", np.divmod(places, n), terms, equal=0)
    if order:
        # If p comes before q, it is entered at an earlier stage.
        terms = terms_on_entering(order, arcs.q[arc], y.columns, weights=1.0 * stage)
        model.add_rows("precedence", (order.earlier, order.later), terms, upper=-1)

    model.encoder = partial(_encode, instance, origin, x, y)
    return model


def _encode(instance: Instance, origin: int, x: Variables, y: Variables, tour: Tour) -> Values:
    arcs = steps(from_origin(instance, tour, origin))
    return {"x": x.count(*arcs), "y": y.count(np.arange(len(tour)), *arcs)}

"""Sherali and Driscoll, "On tightening the relaxations of Miller-Tucker-Zemlin formulations for asymmetric traveling
salesman problems", on the arcs between clusters."""

from functools import partial

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from .parts.arcs import Pairs, cluster_order, steps, visit_numbers
from .parts.assignment import add_cluster_arcs, assignment_model
from .parts.precedence import order_visit_numbers, origin_of


def build(reduction: Reduction, directed: bool) -> Model:
    """Visit numbers as in F1, with a variable for each product u[p] w[p, q]. p and q are never the `origin`."""
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "sherali-driscoll")
    w = add_cluster_arcs(model, arcs, x)
    m = instance.n_clusters
    origin = origin_of(order)
    pairs = Pairs(m, without=origin)
    others = pairs.clusters
    own_row = np.arange(m - 1)
    p = pairs.p
    q = pairs.q
    each = pairs.each

    # u[p] is the visit number of cluster p, and y[p, q] is that number if the tour goes on to cluster q
    u = model.add_variables("u", others)
    y = model.add_variables("y", pairs.index)
    less_own_number = (own_row, u[others], -1)
    first = w[origin, others]
    last = w[others, origin]

    # sum over q of y[p, q] + (m - 1) w[p, origin] = u[p]
    model.add_rows("leaving", others, [(pairs.rank(p), y[p, q], 1), (own_row, last, m - 1), less_own_number], equal=0)
    # sum over q of y[q, p] + 1 = u[p]
    model.add_rows("entering", others, [(pairs.rank(p), y[q, p], 1), less_own_number], equal=-1)
    # w[p, q] <= y[p, q] <= (m - 2) w[p, q]
    model.add_rows("y_least", pairs.index, [(each, y[p, q], 1), (each, w[p, q], -1)], lower=0)
    model.add_rows("y_most", pairs.index, [(each, y[p, q], 1), (each, w[p, q], 2 - m)], upper=0)
    # u[q] + (m - 2) w[p, q] - (m - 1) (1 - w[q, p]) <= y[p, q] + y[q, p] <= u[q] - (1 - w[q, p])
    pair: list[Term] = [(each, y[p, q], 1), (each, y[q, p], 1), (each, u[q], -1)]
    model.add_rows("pair_least", pairs.index, [*pair, (each, w[p, q], 2 - m), (each, w[q, p], 1 - m)], lower=1 - m)
    model.add_rows("pair_most", pairs.index, [*pair, (each, w[q, p], -1)], upper=-1)
    # 2 - w[origin, p] + (m - 3) w[p, origin] <= u[p] <= m - 2 - (m - 3) w[origin, p] + w[p, origin]
    own_number = (own_row, u[others], 1)
    model.add_rows("u_least", others, [own_number, (own_row, first, 1), (own_row, last, 3 - m)], lower=2)
    model.add_rows("u_most", others, [own_number, (own_row, first, m - 3), (own_row, last, -1)], upper=m - 2)
    if order:
        order_visit_numbers(model, u, order)

    model.encoder = partial(_encode, instance, origin, x, w, y)
    return model


def _encode(instance: Instance, origin: int, x: Variables, w: Variables, y: Variables, tour: Tour) -> Values:
    order = cluster_order(instance, tour, origin)
    return {
        "x": x.count(*steps(tour)),
        "w": w.count(*steps(order)),
        "u": visit_numbers(order),
        "y": y.count(order[1:-1], order[2:], weights=np.arange(1, len(order) - 1)),
    }

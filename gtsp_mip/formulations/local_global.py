"""The local-global formulation of Pop, Matei and Sabo, "A new approach for solving the generalized traveling
salesman problem", section 3, with the two repairs that `formulations/local-global.md` explains."""

from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values, follow
from ..problem.arrays import Ints, Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from ..problem.reductions.partial_order import PartialOrder
from .parts.arcs import Pairs, arcs_of, cluster_order, steps, visit_numbers
from .parts.precedence import order_visit_numbers, origin_of


def build(reduction: Reduction, directed: bool) -> Model:
    """On edges where the costs are symmetric, unless `directed`."""
    instance = reduction.plain
    order = reduction.order
    return _build(instance, "local-global", on_edges=instance.symmetric and not directed, order=order)


def build_directed(reduction: Reduction, directed: bool) -> Model:
    instance = reduction.plain
    order = reduction.order
    return _build(instance, "local-global-directed", on_edges=False, order=order)


def build_local(instance: Instance, order: Ints) -> Model:
    """The local half alone: y is fixed to a given order of the clusters."""
    model = Model(instance, "local")
    pairs = Pairs(instance.n_clusters)
    fixed = np.isin(pairs.each, pairs.at(*steps(order)))
    _add_local(model, model.add_variables("y", pairs.index, lower=fixed, upper=fixed), instance.symmetric)
    model.as_built = model.copy()
    return model


def _build(instance: Instance, name: str, on_edges: bool, order: PartialOrder | None) -> Model:
    """The global half, a TSP on the clusters, and then the local half."""
    model = Model(instance, name)
    m = instance.n_clusters
    pairs = Pairs(m)
    origin = origin_of(order)
    inner = Pairs(m, without=origin)

    # y[l, r] is 1 if the tour goes from cluster l to cluster r
    y = model.add_variables("y", pairs.index, upper=1, integer=True)
    # (4) 1 <= u[l] <= m - 1 is the visit number of cluster l
    u = model.add_variables("u", inner.clusters, lower=1, upper=m - 1)
    # (1), (2) each cluster is left once and entered once
    model.add_rows("eq1", m, [(pairs.p, y.columns, 1)], equal=1)
    model.add_rows("eq2", m, [(pairs.q, y.columns, 1)], equal=1)
    # (3) u[l] - u[r] + (m - 1) y[l, r] <= m - 2
    terms = [(inner.each, u[inner.p], 1), (inner.each, u[inner.q], -1), (inner.each, y[inner.index], m - 1)]
    model.add_rows("eq3", inner.index, terms, upper=m - 2)
    if order:
        order_visit_numbers(model, u, order)
    _add_local(model, y, on_edges, origin)
    return model


def _add_local(model: Model, y: Variables, on_edges: bool, origin: int = 0) -> None:
    """The nodes z and the edges or arcs x that carry out the order y."""
    instance = model.instance
    n = instance.n_nodes
    m = instance.n_clusters
    arcs = arcs_of(instance, on_edges)
    uses = 2 if on_edges and m == 2 else 1  # a tour of two clusters runs along one edge twice
    x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=uses, integer=True)
    model.arc_places = arcs.i, arcs.j
    model.on_edges = on_edges
    z = model.add_variables("z", n, upper=1, integer=True)
    model.node_block = z

    # z(V_k) = 1
    model.add_rows("one_node", m, [(instance.cluster_of, z.columns, 1)], equal=1)

    # x(V_l, V_r) = y[l, r], and on edges y[l, r] + y[r, l]
    p, q = np.triu_indices(m, 1) if on_edges else Pairs(m).index
    each = np.arange(len(p))
    row = np.zeros((m, m), dtype=int)
    row[q, p] = each
    row[p, q] = each
    terms = [(row[arcs.p, arcs.q], x.columns, 1), (each, y[p, q], -1), (each, y[q, p], -int(on_edges))]
    model.add_rows("link", (p, q), terms, equal=0)

    # x(i, V_r) <= z[i], and on arcs x(V_r, i) <= z[i] as well
    i, r = np.nonzero(instance.cluster_of[:, None] != np.arange(m))
    row = np.zeros((n, m), dtype=int)
    row[i, r] = np.arange(len(i))
    chosen = (row[i, r], z[i], -uses)
    leaving = (row[arcs.i, arcs.q], x.columns, 1)
    entering = (row[arcs.j, arcs.p], x.columns, 1)
    if on_edges:
        model.add_rows("fan", (i, r), [leaving, entering, chosen], upper=0)
    else:
        model.add_rows("fan_out", (i, r), [leaving, chosen], upper=0)
        model.add_rows("fan_in", (i, r), [entering, chosen], upper=0)

    model.encoder = partial(_encode, instance, origin, x, y, z, on_edges)
    model.decoder = partial(_decode, instance, y)


def _encode(
    instance: Instance, origin: int, x: Variables, y: Variables, z: Variables, on_edges: bool, tour: Tour
) -> Values:
    order = cluster_order(instance, tour, origin)
    nodes = {"x": x.count(*steps(tour, on_edges)), "z": z.count(tour)}
    return nodes | {"y": y.count(*steps(order)), "u": visit_numbers(order)}


def _decode(instance: Instance, y: Variables, values: Values) -> Tour:
    node_of = {instance.cluster_of[node]: int(node) for node in np.flatnonzero(values["z"] > 0.5)}
    return tuple(node_of[cluster] for cluster in follow(y.index[values["y"] > 0.5]))

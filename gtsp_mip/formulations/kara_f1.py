"""F1, the node-based formulation of Kara, Güden and Koç, "New formulations for the generalized traveling
salesman problem", section 3."""

from functools import partial

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.model import Model, Values
from ..problem.arrays import Ints, Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from .parts.arcs import Pairs, cluster_order, steps, visit_numbers
from .parts.assignment import add_cluster_arcs, assignment_model
from .parts.precedence import order_visit_numbers, origin_of
from .parts.selection import SelectionModel, if_skipped


def build(reduction: Reduction, directed: bool) -> Model:
    """Subtours are ruled out by visit numbers, on the arcs between clusters. `origin` is the paper's cluster 1."""
    if reduction.selection:
        return _with_optional_clusters(SelectionModel.of(reduction, "kara-f1"))
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "kara-f1")
    w = add_cluster_arcs(model, arcs, x)
    origin = origin_of(order)
    u = _add_visit_numbers(model, w, origin)
    if order:
        order_visit_numbers(model, u, order)

    model.encoder = partial(_encode, instance, origin, x, w)
    return model


def _add_visit_numbers(model: Model, w: Variables, origin: int) -> Variables:
    k = model.instance.n_clusters
    pairs = Pairs(k, without=origin)
    others = pairs.clusters
    own_row = np.arange(k - 1)
    p = pairs.p
    q = pairs.q
    each = pairs.each

    # u[p] is the visit number of cluster p
    u = model.add_variables("u", others)
    # (10) u[p] - u[q] + (k - 1) w[p, q] + (k - 3) w[q, p] <= k - 2
    terms = [(each, u[p], 1), (each, u[q], -1), (each, w[p, q], k - 1), (each, w[q, p], k - 3)]
    model.add_rows("eq10", pairs.index, terms, upper=k - 2)
    # (11) u[p] - sum over q of w[q, p] >= 1
    model.add_rows("eq11", others, [(own_row, u[others], 1), (pairs.rank(p), w[q, p], -1)], lower=1)
    # (12) u[p] + (k - 2) w[origin, p] <= k - 1
    model.add_rows("eq12", others, [(own_row, u[others], 1), (own_row, w[origin, others], k - 2)], upper=k - 1)
    return u


def _encode(instance: Instance, origin: int, x: Variables, w: Variables, tour: Tour) -> Values:
    order = cluster_order(instance, tour, origin)
    return {"x": x.count(*steps(tour)), "w": w.count(*steps(order)), "u": visit_numbers(order)}


def _with_optional_clusters(parts: SelectionModel) -> Model:
    """The same rows hold, with u = 1 for a skipped cluster. They need a required one as the origin, or a stand-in."""
    model = parts.model
    selection = parts.selection
    k = model.instance.n_clusters
    w = add_cluster_arcs(model, parts.arcs, parts.x)
    if selection.origin is None:
        pairs = Pairs(k)
        p, q, each = pairs.p, pairs.q, pairs.each
        first = parts.add_firsts()
        u = model.add_variables("u", k, lower=1, upper=k)
        # (10) u[p] - u[q] + k w[p, q] <= k - 1, unless q is the first
        terms: list[Term] = [(each, u[p], 1), (each, u[q], -1), (each, w[p, q], k), (each, first[q], -k)]
        model.add_rows("eq10", pairs.index, terms, upper=k - 1)
    else:
        u = _add_visit_numbers(model, w, selection.origin)
    if selection.has_precedences:
        rows = np.arange(len(selection.earlier))
        terms = [(rows, u[selection.later], 1), (rows, u[selection.earlier], -1), *if_skipped(model, selection, k)]
        model.add_rows("precedence", (selection.earlier, selection.later), terms, lower=1)
    return parts.finish(partial(_encode_selection, model.instance.cluster_of, w, u))


def _encode_selection(cluster_of: Ints, w: Variables, u: Variables, stops: Ints) -> Values:
    order = cluster_of[stops]
    k = cluster_of.max() + 1
    has_an_origin = len(u) < k
    places = np.ones(k)
    places[order] = np.arange(len(order)) + (not has_an_origin)
    on_arcs = w.count(*steps(order)) if len(order) > 1 else np.zeros(len(w))
    return {"w": on_arcs, "u": places[u.index[:, 0]], "first": 1.0 * np.isin(np.arange(k), order[:1])}

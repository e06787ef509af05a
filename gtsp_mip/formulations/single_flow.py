"""A single-commodity flow on the arcs between nodes, after Gavish and Graves, "The travelling salesman problem and
related problems"."""

from functools import partial

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.model import Model, Values
from ..problem.arrays import Ints, Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from .parts.arcs import from_origin, steps
from .parts.assignment import assignment_model
from .parts.precedence import origin_of, terms_on_entering
from .parts.selection import SelectionModel, if_skipped


def build(reduction: Reduction, directed: bool) -> Model:
    """The chosen node of the cluster `origin` sends one unit to every other chosen node."""
    if reduction.selection:
        return _with_optional_clusters(SelectionModel.of(reduction, "single-flow"))
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "single-flow")
    m = instance.n_clusters
    origin = origin_of(order)
    each = np.arange(len(x))

    # f[i, j] is the flow on an arc: the clusters that are still to come
    f = model.add_variables("f", (arcs.i, arcs.j))
    # f[i, j] <= (m - 1) x[i, j]
    model.add_rows("carry", (arcs.i, arcs.j), [(each, f.columns, 1), (each, x.columns, 1 - m)], upper=0)
    # A node's net outflow is m - 1 times the x that leaves it in the origin, and -1 times that elsewhere.
    supply = np.where(arcs.p == origin, m - 1, -1)
    terms: list[Term] = [(arcs.i, f.columns, 1), (arcs.j, f.columns, -1), (arcs.i, x.columns, -supply)]
    model.add_rows("deliver", instance.n_nodes, terms, equal=0)
    if order:
        # If p comes before q, at least one unit more enters p than q.
        terms = terms_on_entering(order, arcs.q, f.columns, weights=np.ones(len(f)))
        model.add_rows("precedence", (order.earlier, order.later), terms, lower=1)

    model.encoder = partial(_encode, instance, origin, x, f)
    return model


def _encode(instance: Instance, origin: int, x: Variables, f: Variables, tour: Tour) -> Values:
    arcs = steps(from_origin(instance, tour, origin))
    return {"x": x.count(*arcs), "f": f.count(*arcs, weights=np.arange(len(tour))[::-1])}


def _with_optional_clusters(parts: SelectionModel) -> Model:
    """The origin's node sends as much as is needed. Where no cluster is required, any one may be the origin."""
    model = parts.model
    selection = parts.selection
    arcs = parts.arcs
    cluster_of = model.instance.cluster_of
    m = model.instance.n_clusters
    each = np.arange(len(parts.x))
    nodes = np.arange(len(cluster_of))

    f = model.add_variables("f", (arcs.i, arcs.j))
    model.add_rows("carry", (arcs.i, arcs.j), [(each, f.columns, 1), (each, parts.x.columns, 1 - m)], upper=0)
    # A visited node keeps one unit, and only the origin's gives out more than it gets.
    terms: list[Term] = [(arcs.i, f.columns, 1), (arcs.j, f.columns, -1), (nodes, parts.y.columns, 1)]
    if selection.origin is None:
        terms.append((nodes, parts.add_firsts()[cluster_of], -m))
        model.add_rows("deliver", len(nodes), terms, upper=0)
    else:
        is_origin = cluster_of == selection.origin
        model.add_rows("deliver", len(nodes), terms, lower=0, upper=m * is_origin)
    if selection.has_precedences:
        terms = if_skipped(model, selection, m)
        for sign, clusters in ((1, selection.earlier), (-1, selection.later)):
            row, arc = np.nonzero(clusters[:, None] == arcs.q)
            terms.append((row, f.columns[arc], sign))
        model.add_rows("precedence", (selection.earlier, selection.later), terms, lower=1)
    return parts.finish(partial(_encode_selection, cluster_of, f))


def _encode_selection(cluster_of: Ints, f: Variables, stops: Ints) -> Values:
    still_to_visit = np.arange(len(stops))[::-1]  # after each stop; the arc out of it carries a unit for each
    has_arcs = len(stops) > 1
    flow = f.count(*steps(stops), weights=still_to_visit) if has_arcs else np.zeros(len(f))
    return {"f": flow, "first": 1.0 * np.isin(np.arange(cluster_of.max() + 1), cluster_of[stops[:1]])}

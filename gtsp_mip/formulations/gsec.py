"""Generalized subtour elimination, after Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the
symmetric generalized traveling salesman problem". `exact/branch_cut` is the tuned engine for this same model."""

from functools import partial

from ..mip.blocks import Variables
from ..mip.model import Model, Values, follow
from ..problem.arrays import Tour
from ..problem.reductions import Reduction
from . import gsec_fleet
from .parts.arcs import arcs_of, steps
from .parts.fans import FanRows
from .parts.node_subtours import GeneralizedSubtourRows, add_degree_rows
from .parts.optional_cuts import add_cut_families
from .parts.precedence import add_passage_family
from .parts.selection import SelectionModel


def build(reduction: Reduction, directed: bool) -> Model:
    """On edges where the costs are symmetric, unless `directed`. Two clusters get arcs: they use one edge twice."""
    if reduction.vehicles:
        return gsec_fleet.build(reduction, directed)
    if reduction.selection:
        parts = SelectionModel.of(reduction, "gsec")
        add_cut_families(parts)
        return parts.finish()
    instance = reduction.plain
    order = reduction.order
    model = Model(instance, "gsec")
    n = instance.n_nodes
    m = instance.n_clusters
    on_edges = instance.symmetric and not directed and m > 2
    arcs = arcs_of(instance, on_edges)
    x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=1, integer=True)
    model.arc_places = arcs.i, arcs.j
    model.on_edges = on_edges
    y = model.add_variables("y", n, upper=1, integer=True)
    model.node_block = y

    # y(A) = 1 for each cluster A
    model.add_rows("one_node", m, [(instance.cluster_of, y.columns, 1)], equal=1)
    add_degree_rows(model, arcs, x.columns, y)
    if m > 2:
        fans = FanRows(instance, arcs, x.columns, y)
        model.add_family("fan", fans.separate, fans.every, fans.nonzeros)
        subtours = GeneralizedSubtourRows(instance, arcs, x.columns, y)
        model.add_family("subtour", subtours.separate, subtours.every, subtours.nonzeros)
    if order:
        add_passage_family(model, x, arcs.i, arcs.j, instance.cluster_of, order)

    model.encoder = partial(_encode, x, y, on_edges)
    model.decoder = partial(_decode, x, on_edges)
    model.engine_part = model.copy()
    return model


def _encode(x: Variables, y: Variables, on_edges: bool, tour: Tour) -> Values:
    return {"x": x.count(*steps(tour, on_edges)), "y": y.count(tour)}


def _decode(x: Variables, on_edges: bool, values: Values) -> Tour:
    return follow(x.index[values["x"] > 0.5], directed=not on_edges)

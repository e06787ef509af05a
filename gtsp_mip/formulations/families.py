"""Cut families that strengthen any formulation, by a ``+`` in its name. Every solution satisfies their rows.

`formulations/cut-families.md` explains each.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values
from ..problem.arrays import Ints, Tour
from ..problem.errors import InputError
from ..problem.reductions import Reduction
from .parts.arcs import Arcs
from .parts.combs import CombRows
from .parts.fans import FanRows
from .parts.node_subtours import GeneralizedSubtourRows, add_degree_rows
from .parts.subtours import add_subtour_family

_FEWEST_CLUSTERS = 3  # a tour of two has no subtour, and violates the fans


def add_families(model: Model, reduction: Reduction, names: list[str]) -> None:
    """The model then goes to a solver as it stands, since its own rows are what a user of these wants to see."""
    if reduction.selection:
        raise InputError("cut families take every cluster for visited, and do not go with optional ones or a budget")
    if reduction.vehicles and "combs" in names:
        raise InputError("the family combs does not support a fleet, whose routes are not one tour")
    model.name = "+".join([model.name, *names])
    model.engine_part = None
    if reduction.vehicles.customers if reduction.vehicles else reduction.plain.n_clusters >= _FEWEST_CLUSTERS:
        for name in names:
            FAMILIES[name](model, reduction)


def _arcs(model: Model) -> tuple[Arcs, Ints]:
    """The tour's arcs or edges, and their columns. A fleet may have several columns for one arc."""
    found = model.arc_columns()
    assert found is not None
    columns, (rows, j) = found
    cluster_of = model.instance.cluster_of
    i = rows % len(cluster_of)
    return Arcs(i, j, cluster_of[i], cluster_of[j], model.variables["x"].cost[: len(j)]), columns


def _node_variables(model: Model) -> Variables:
    """The formulation's own, or else a block ``visited`` of the x that leaves each node. It keeps the rows sparse."""
    if model.node_block is not None:
        return model.node_block
    if "visited" not in model:
        arcs, columns = _arcs(model)
        n = model.instance.n_nodes
        visited = model.add_variables("visited", n)
        model.add_rows("is_visited", n, [(arcs.i, columns, 1), (np.arange(n), visited.columns, -1)], equal=0)
        model.encoder = partial(_encode, model.encoder, model.variables["x"], arcs.i, n)
    return model.variables["visited"]


def _encode(encoder: Callable[[Tour], Values] | None, x: Variables, tails: Ints, n: int, tour: Tour) -> Values:
    values = dict(encoder(tour)) if encoder else {"x": x.count(tour, np.roll(tour, -1))}
    return values | {"visited": np.bincount(tails, values["x"][: len(tails)], n)}


def _add_fans(model: Model, reduction: Reduction) -> None:
    """In a fleet they hold between customers."""
    arcs, columns = _arcs(model)
    if fleet := reduction.vehicles:
        between_customers = fleet.is_customer[arcs.p] & fleet.is_customer[arcs.q]
        arcs = Arcs(*(part[between_customers] for part in arcs))
        columns = columns[between_customers]
    fans = FanRows(model.instance, arcs, columns, _node_variables(model))
    model.add_family("fans", fans.separate, fans.every, fans.nonzeros)


def _add_subtours(model: Model, reduction: Reduction) -> None:
    """A fleet's depots count as one cluster."""
    arcs, columns = _arcs(model)
    group_of = reduction.vehicles.groups() if reduction.vehicles else model.instance.cluster_of
    add_subtour_family(model, columns, arcs.i, arcs.j, group_of, name="subtours")


def _add_gsec(model: Model, reduction: Reduction) -> None:
    """Their separation rests on the degrees of the nodes, which local-global leaves open."""
    fleet = reduction.vehicles
    if model.node_block is not None and not fleet and model.rows.keys().isdisjoint({"degree", "leave"}):
        add_degree_rows(model, *_arcs(model), model.node_block)
    rows = GeneralizedSubtourRows(model.instance, *_arcs(model), _node_variables(model), fleet)
    model.add_family("gsec", rows.separate, rows.every, rows.nonzeros)


def _add_combs(model: Model, reduction: Reduction) -> None:
    model.add_family("combs", CombRows(model.instance, *_arcs(model)).separate)


FAMILIES: dict[str, Callable[[Model, Reduction], None]] = {
    "fans": _add_fans,
    "subtours": _add_subtours,
    "gsec": _add_gsec,
    "combs": _add_combs,
}

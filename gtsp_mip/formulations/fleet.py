"""F1 of Kara, Güden and Koç extended to several vehicles. Rows keep the numbers of their models in F1.

The rows on loads are those of Kara and Bektaş, "Integer linear programming formulation of the generalized vehicle
routing problem".
"""

from functools import partial
from itertools import chain, pairwise

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.families import Batch
from ..mip.model import Model, Values
from ..problem.arrays import Floats, Ints, Routes, Tour
from ..problem.reductions import Reduction
from ..problem.reductions.selection import Selection
from ..problem.reductions.vehicles import Vehicles
from .parts.arcs import Pairs
from .parts.selection import add_budget, add_skipped, if_skipped

_FINEST_LOAD = 10_000  # units in a capacity; with more, a solver's tolerances can hide an overload
_CHOSEN = 1 - 1e-4  # a larger value of a variable is 1 but for those tolerances


def build(reduction: Reduction, directed: bool) -> Model:
    """Vehicles with the same depot, costs and capacity are one kind, and share variables unless it is `by_vehicle`."""
    instance = reduction.plain
    fleet = reduction.vehicles
    assert fleet is not None
    kinds = fleet.kinds()
    longest = fleet.max_stops
    model = Model(instance, "fleet")
    k = len(fleet.customers) + 1
    n = instance.n_nodes
    group = fleet.groups()  # the clusters to visit are numbered from 1, and 0 stands for any depot
    layers = np.array([fleet.usable_costs(kind[0]) for kind in kinds])
    v, i, j = np.nonzero(np.isfinite(layers))
    tail = group[i]
    head = group[j]
    others = np.arange(1, k)

    # (1), (5) x[v, i, j] is 1 if a vehicle of kind v goes from node i to node j
    x = model.add_variables("x", (v, i, j), cost=layers[v, i, j], upper=1, integer=True)
    model.arc_places = v * n + i, j
    # (2), (3) one arc leaves each cluster and one enters it, unless it is skipped
    skips: list[Term] = []
    if selection := reduction.selection:
        skipped = add_skipped(model, selection, must_skip=np.flatnonzero(fleet.loads.units > fleet.loads.full))
        skips.append((np.searchsorted(fleet.customers, skipped.index[:, 0]), skipped.columns, 1))
        assert fleet.by_vehicle or selection.budget == np.inf  # a budget is for each vehicle, and not for each kind
        add_budget(model, selection, len(kinds), [(v, x.columns, x.cost)])
    model.add_rows("eq2", others, [(tail[tail > 0] - 1, x.columns[tail > 0], 1), *skips], equal=1)
    model.add_rows("eq3", others, [(head[head > 0] - 1, x.columns[head > 0], 1), *skips], equal=1)
    # (4) the kind of vehicle that enters a node leaves it, and so returns to its own depot
    balance = [(v * n + j, x.columns, 1), (v * n + i, x.columns, -1)]
    model.add_rows("eq4", np.divmod(np.arange(len(kinds) * n), n), balance, equal=0)
    # No more routes leave a depot than it has vehicles.
    model.add_rows("vehicles", len(kinds), [(v[tail == 0], x.columns[tail == 0], 1)], upper=list(map(len, kinds)))

    # (9) w[p, q] is the sum of the x from cluster p to cluster q
    every = Pairs(k)
    pairs = Pairs(k, without=0)
    p = pairs.p
    q = pairs.q
    each = pairs.each
    w = model.add_variables("w", every.index)
    model.add_rows("eq9", every.index, [(every.each, w.columns, 1), (every.at(tail, head), x.columns, -1)], equal=0)
    # (10) to (12) as in F1, with the longest route L for k - 1: u[p] is the place of cluster p on its route
    u = model.add_variables("u", others)
    terms = [(each, u[p], 1), (each, u[q], -1), (each, w[p, q], longest), (each, w[q, p], longest - 2)]
    model.add_rows("eq10", pairs.index, terms, upper=longest - 1)
    own = (others - 1, u[others], 1)
    model.add_rows("eq11", others, [own, (p - 1, w[q, p], -1)], lower=1)
    model.add_rows("eq12", others, [own, (others - 1, w[0, others], longest - 1)], upper=longest)

    if fleet.loads.units.any():
        _add_loads(model, fleet, selection, w, pairs)
    if len(set(fleet.loads.full_of.tolist())) > 1:
        _add_own_capacities(model, fleet, selection, x)
    if fleet.order or (selection and selection.has_precedences):
        _add_precedences(model, reduction, w, u, pairs)

    model.encoder = partial(_encode, reduction, fleet, dict(model.variables))
    model.decoder = partial(follow_routes, fleet, x)
    return model


def _sizes(fleet: Vehicles, selection: Selection | None) -> tuple[Floats, float]:
    """The demands, numbered as the model's clusters are, and the capacity. Their unit suits a solver."""
    loads = fleet.loads
    capacity = min(loads.full, _FINEST_LOAD)
    units = loads.units[fleet.customers]
    if selection:  # an optional one that fits no vehicle is skipped, and must not upset the rows
        units = np.where((units > loads.full) & selection.is_optional[fleet.customers], 0, units)
    return np.r_[0, units] * (capacity / loads.full), capacity


def _add_loads(model: Model, fleet: Vehicles, selection: Selection | None, w: Variables, pairs: Pairs) -> None:
    """load[p] is what a route has delivered up to and including cluster p."""
    demand, capacity = _sizes(fleet, selection)
    others = pairs.clusters
    p = pairs.p
    q = pairs.q
    each = pairs.each
    load = model.add_variables("load", others, upper=capacity)
    # If q follows p, it adds just its own demand.
    room_beside_both = capacity - demand[p] - demand[q]
    terms: list[Term] = [(each, load[p], 1), (each, load[q], -1)]
    terms += [(each, w[p, q], capacity), (each, w[q, p], room_beside_both)]
    model.add_rows("load_step", pairs.index, terms, upper=capacity - demand[q])
    # A load holds the cluster's own demand and that of the one before. At a first stop it holds no more.
    own = (others - 1, load[others], 1)
    model.add_rows("load_least", others, [own, (p - 1, w[q, p], -demand[q])], lower=demand[others])
    if_first = (others - 1, w[0, others], capacity - demand[others])
    model.add_rows("load_most", others, [own, if_first], upper=capacity)
    if fleet.loads.full > _FINEST_LOAD:
        model.add_family("overload", partial(_overloads, fleet, w, pairs), enumerate=list, nonzeros=0)


def _add_own_capacities(model: Model, fleet: Vehicles, selection: Selection | None, x: Variables) -> None:
    """The rows on loads are for the largest vehicle. A smaller kind that enters a cluster lowers the limit there."""
    _, capacity = _sizes(fleet, selection)
    own_full = fleet.loads.full_of[[kind[0] for kind in fleet.kinds()]]
    less_room = capacity * (1 - own_full / fleet.loads.full)
    kind, _, head = x.index.T
    entered = fleet.groups()[head]
    is_smaller = (entered > 0) & (less_room[kind] > 0)
    load = model.variables["load"]
    terms: list[Term] = [(np.arange(len(load)), load.columns, 1)]
    terms.append((entered[is_smaller] - 1, x.columns[is_smaller], less_room[kind[is_smaller]]))
    model.add_rows("load_own", load.index[:, 0], terms, upper=capacity)
    if fleet.loads.full > _FINEST_LOAD:
        model.add_family("own_overload", partial(_own_overloads, fleet, x, own_full), enumerate=list, nonzeros=0)


def _own_overloads(fleet: Vehicles, x: Variables, own_full: Ints, values: Floats) -> Batch:
    """As `_overloads`, for a route that is too heavy for its own kind of vehicle: that kind cannot drive all of it."""
    chosen = values[x.columns] > _CHOSEN
    group = fleet.groups()
    used = x.index[chosen].tolist()
    after = {i: j for _, i, j in used if group[i] > 0 and group[j] > 0}
    terms: list[Term] = []
    rhs: list[int] = []
    for kind, depot, first in (arc for arc in used if group[arc[1]] == 0):
        route = _path_from(first, after)
        if fleet.loads.units[[fleet.customers[stop - 1] for stop in group[route]]].sum() > own_full[kind]:
            terms.append((len(rhs), x[np.full(len(route), kind), np.array([depot, *route[:-1]]), np.array(route)], 1))
            rhs.append(len(route) - 1)
    return Batch(len(rhs), terms, upper=rhs)


def _add_precedences(model: Model, reduction: Reduction, w: Variables, u: Variables, pairs: Pairs) -> None:
    """route[p] names the route of cluster p by its first stop.

    This is from Furtado, Munari and Morabito, "Pickup and delivery problem with time windows: a new compact two-index
    formulation".
    """
    fleet = reduction.vehicles
    selection = reduction.selection
    assert fleet is not None
    order = selection or fleet.order
    assert order is not None
    others = pairs.clusters
    last = len(others)
    route = model.add_variables("route", others, lower=1, upper=last)
    # A first stop gives its number to its route, and each stop hands that on to its neighbours.
    own = (others - 1, route[others], 1)
    model.add_rows("route_least", others, [own, (others - 1, w[0, others], 1 - others)], lower=1)
    model.add_rows("route_most", others, [own, (others - 1, w[0, others], last - others)], upper=last)
    p, q, each = pairs.p, pairs.q, pairs.each
    terms = [(each, route[p], 1), (each, route[q], -1), (each, w[p, q], last - 1), (each, w[q, p], last - 1)]
    model.add_rows("route_step", pairs.index, terms, upper=last - 1)

    number = np.cumsum(fleet.is_customer)  # of each customer in the model
    earlier = number[order.earlier]
    later = number[order.later]
    rows = np.arange(len(earlier))
    apart: list[Term] = [(rows, route[earlier], 1), (rows, route[later], -1)]
    ahead: list[Term] = [(rows, u[later], 1), (rows, u[earlier], -1)]
    if selection:
        model.add_rows("same_route", (earlier, later), [*apart, *if_skipped(model, selection, last)], lower=0)
        model.add_rows("same_route_too", (earlier, later), [*apart, *if_skipped(model, selection, -last)], upper=0)
        ahead += if_skipped(model, selection, fleet.max_stops)
    else:
        model.add_rows("same_route", (earlier, later), apart, equal=0)
    model.add_rows("precedence", (earlier, later), ahead, lower=1)


def _overloads(fleet: Vehicles, w: Variables, pairs: Pairs, values: Floats) -> Batch:
    """Rows against routes that are overloaded by less than a solver can see: their stops cannot all be joined.

    The other rows imply these but for rounding, so none is written out.
    """
    chosen = values[w[pairs.index]] > _CHOSEN
    after = dict(zip(pairs.p[chosen].tolist(), pairs.q[chosen].tolist()))
    terms: list[Term] = []
    rhs: list[int] = []
    for first in pairs.clusters[values[w[0, pairs.clusters]] > _CHOSEN].tolist():
        route = _path_from(first, after)
        if not fleet.loads.fits([fleet.customers[stop - 1] for stop in route]):
            inside = np.isin(pairs.p, route) & np.isin(pairs.q, route)
            terms.append((len(rhs), w[pairs.index][inside], 1))
            rhs.append(len(route) - 2)
    return Batch(len(rhs), terms, upper=rhs)


def _encode(reduction: Reduction, fleet: Vehicles, blocks: dict[str, Variables], tour: Tour) -> Values:
    group = fleet.groups()
    demand, _ = _sizes(fleet, reduction.selection)
    routes = reduction.inner_routes(tour)
    kind_of = np.empty(len(routes), dtype=int)
    for kind, vehicles in enumerate(fleet.kinds()):
        kind_of[vehicles] = kind
    drivers, tails, heads = arcs_of(routes)
    places = np.ones(len(demand))  # by customer; a skipped one counts as the only stop of a route
    loads = demand.copy()
    first_stops = np.ones(len(demand))
    for route in routes:
        stops = group[list(route[1:])]
        places[stops] = np.arange(1, len(route))
        loads[stops] = demand[stops].cumsum()
        first_stops[stops] = stops[:1]
    optional = blocks["skipped"].index[:, 0] if "skipped" in blocks else np.empty(0, dtype=int)
    return {
        "x": blocks["x"].count(kind_of[drivers], tails, heads),
        "w": blocks["w"].count(group[tails], group[heads]),
        "u": places[1:],
        "load": loads[1:],
        "route": first_stops[1:],
        "skipped": 1.0 - np.isin(optional, reduction.plain.cluster_of[tails]),
    }


def arcs_of(routes: Routes) -> Ints:
    """Shape (3, arcs): the vehicle, the tail and the head of each arc on some closed routes."""
    arcs = [(vehicle, *arc) for vehicle, route in enumerate(routes) for arc in pairwise(route + route[:1])]
    return np.array(arcs, dtype=int).reshape(-1, 3).T


def follow_routes(fleet: Vehicles, x: Variables, values: Values) -> Tour:
    """The flat tour for the values of x, whose last two indices are an arc, and whose first may be a vehicle's kind.

    Where it matters who drives, it lists each vehicle's route or its bare depot. Otherwise it lists all depots first,
    so that none is missed if it has no route, and then each route.
    """
    group = fleet.groups()
    used = x.index[values["x"] > 0.5].tolist()
    after = {i: j for *_, i, j in used if group[i] > 0 and group[j] > 0}
    departures = [arc for arc in used if group[arc[-2]] == 0]
    routes = [[depot, *_path_from(first, after)] for *_, depot, first in departures]
    if not fleet.by_vehicle:
        return tuple(chain(fleet.depots, *routes))
    route_of = {arc[0]: route for arc, route in zip(departures, routes)}
    return tuple(chain.from_iterable(route_of.get(vehicle, [depot]) for vehicle, depot in enumerate(fleet.depots)))


def _path_from(first: int, after: dict[int, int]) -> list[int]:
    """Follow some steps as far as they go. Each is used up, so that a circle ends too."""
    path = [first]
    while path[-1] in after:
        path.append(after.pop(path[-1]))
    return path

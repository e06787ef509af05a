"""F1 of Kara, Güden and Koç extended to several vehicles. Rows keep the numbers of their models in F1."""

from functools import partial

import numpy as np

from ..mip.blocks import Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.variants.problem import Problem
from ..problem.variants.vehicles import Vehicles
from .arcs import Pairs, steps


def build(problem: Problem) -> Model:
    """Vehicles of one kind, with the same depot and costs, share their arc variables."""
    instance = problem.instance
    fleet = problem.vehicles
    assert fleet is not None
    kinds = fleet.kinds()
    longest = fleet.max_stops
    model = Model(instance, "fleet")
    k = len(fleet.customers) + 1
    n = instance.n_nodes
    group = fleet.groups()  # the clusters to visit are numbered from 1, and 0 stands for any depot
    layers = np.array([fleet.open_costs(kind[0]) for kind in kinds])
    v, i, j = np.nonzero(np.isfinite(layers))
    tail = group[i]
    head = group[j]
    others = np.arange(1, k)

    # (1), (5) x[v, i, j] is 1 if a vehicle of kind v goes from node i to node j
    x = model.add_variables("x", (v, i, j), cost=layers[v, i, j], upper=1, integer=True)
    model.arc_places = v * n + i, j
    # (2), (3) one arc leaves each cluster and one enters it
    model.add_rows("eq2", others, [(tail[tail > 0] - 1, x.columns[tail > 0], 1)], equal=1)
    model.add_rows("eq3", others, [(head[head > 0] - 1, x.columns[head > 0], 1)], equal=1)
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

    model.encoder = partial(_encode, problem, fleet, x, w, u)
    model.decoder = partial(_decode, fleet, x)
    return model


def _encode(problem: Problem, fleet: Vehicles, x: Variables, w: Variables, u: Variables, tour: Tour) -> Values:
    group = fleet.groups()
    values = {"x": np.zeros(len(x)), "w": np.zeros(len(w)), "u": np.zeros(len(u))}
    routes = problem.routes(tour)
    for kind, vehicles in enumerate(fleet.kinds()):
        for route in filter(None, (routes[vehicle] for vehicle in vehicles)):
            values["x"] += x.count(kind, *steps(route))
            values["w"] += w.count(*steps(group[list(route)]))
            values["u"] += u.count(group[list(route[1:])], weights=np.arange(1, len(route)))
    return values


def _decode(fleet: Vehicles, x: Variables, values: Values) -> Tour:
    """All depots, so that none is missed if it has no route, and then each route."""
    group = fleet.groups()
    used = x.index[values["x"] > 0.5].tolist()
    after = {i: j for _, i, j in used if group[i] > 0}
    tour = list(fleet.depots)
    for _, depot, node in (arc for arc in used if group[arc[1]] == 0):
        tour.append(depot)
        while node in after:
            tour.append(node)
            node = after.pop(node)
    return tuple(tour)

"""A flow of one commodity for each cluster, after Claus, "A new formulation for the travelling salesman problem"."""

from functools import partial

import numpy as np

from ..mip.blocks import Term, Variables
from ..mip.model import Model, Values
from ..problem.arrays import Tour
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from .parts.arcs import from_origin, steps
from .parts.assignment import assignment_model
from .parts.precedence import origin_of


def build(reduction: Reduction, directed: bool) -> Model:
    """Commodity k is one unit, from the chosen node of the cluster `origin` to that of cluster k."""
    instance = reduction.plain
    order = reduction.order
    model, arcs, x = assignment_model(instance, "multi-flow")
    model.skips_presolve = True  # HiGHS would spend twenty times as long there as on the LP
    n = instance.n_nodes
    origin = origin_of(order)
    commodities = np.delete(np.arange(instance.n_clusters), origin)

    # Each of these has an entry for each commodity and arc: the commodity's rank, its cluster, and the arc.
    rank, arc = np.divmod(np.arange(len(commodities) * len(x)), max(1, len(x)))
    k = commodities[rank]
    i = arcs.i[arc]
    j = arcs.j[arc]
    each = np.arange(len(k))

    # f[k, i, j] is the flow of commodity k on an arc
    f = model.add_variables("f", (k, i, j))
    # f[k, i, j] <= x[i, j]
    model.add_rows("carry", (k, i, j), [(each, f.columns, 1), (each, x.columns[arc], -1)], upper=0)
    # A node's net outflow of k is the x that leaves it in the origin, minus that in cluster k, and 0 elsewhere.
    supply = 1 * (arcs.p[arc] == origin) - (arcs.p[arc] == k)
    terms: list[Term] = [(rank * n + i, f.columns, 1), (rank * n + j, f.columns, -1)]
    terms.append(((rank * n + i)[supply != 0], x.columns[arc[supply != 0]], -supply[supply != 0]))
    model.add_rows("deliver", (commodities.repeat(n), np.tile(np.arange(n), len(commodities))), terms, equal=0)
    if order:
        # If p comes before q, all of q's commodity enters p.
        pairs = enumerate(zip(order.earlier, order.later))
        terms = [(row, f.columns[(k == q) & (arcs.q[arc] == p)], 1) for row, (p, q) in pairs]
        model.add_rows("precedence", (order.earlier, order.later), terms, equal=1)

    model.encoder = partial(_encode, instance, origin, x, f)
    return model


def _encode(instance: Instance, origin: int, x: Variables, f: Variables, tour: Tour) -> Values:
    """The arc at each place carries the commodities of all later places."""
    tails, heads = steps(from_origin(instance, tour, origin))
    place, later = np.triu_indices(len(tour), 1)
    return {"x": x.count(tails, heads), "f": f.count(instance.cluster_of[tails[later]], tails[place], heads[place])}

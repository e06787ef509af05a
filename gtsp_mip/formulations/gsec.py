"""Generalized subtour elimination, after Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the
symmetric generalized traveling salesman problem". `exact/branch_cut` is the tuned engine for this same model."""

from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np

from ..mip.blocks import Batch, Term, Variables
from ..mip.cuts import minimum_cuts
from ..mip.model import Model, Values, follow
from ..problem.arrays import Bools, Floats, Ints, Tour
from ..problem.instance import Instance
from .arcs import USED, VIOLATED, Arcs, arcs_of, count_subsets, steps, subsets

_SHARE_INSIDE = 1 / 8  # of the arcs lie inside a typical set of less than half the nodes


def build(instance: Instance) -> Model:
    """On edges where the costs are symmetric. Two clusters would use one edge twice, so they get arcs."""
    model = Model(instance, "gsec")
    n = instance.n_nodes
    m = instance.n_clusters
    on_edges = instance.symmetric and m > 2
    arcs = arcs_of(instance, on_edges)
    nodes = np.arange(n)
    x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=1, integer=True)
    model.arc_places = arcs.i, arcs.j
    model.on_edges = on_edges
    y = model.add_variables("y", n, upper=1, integer=True)

    # y(A) = 1 for each cluster A
    model.add_rows("one_node", m, [(instance.cluster_of, y.columns, 1)], equal=1)
    # A chosen node has two edges, or one arc out and one in.
    if on_edges:
        model.add_rows("degree", n, [(arcs.i, x.columns, 1), (arcs.j, x.columns, 1), (nodes, y.columns, -2)], equal=0)
    else:
        model.add_rows("leave", n, [(arcs.i, x.columns, 1), (nodes, y.columns, -1)], equal=0)
        model.add_rows("enter", n, [(arcs.j, x.columns, 1), (nodes, y.columns, -1)], equal=0)
    if m > 2:
        _add_fans(model, arcs, x, y)
        _add_subtours(model, arcs, x, y)

    def encode(tour: Tour) -> Values:
        return {"x": x.count(*steps(tour, on_edges)), "y": y.count(tour)}

    def decode(values: Values) -> Tour:
        return follow(x.index[values["x"] > 0.5], directed=not on_edges)

    model.encoder = encode
    model.decoder = decode
    return model


def _add_fans(model: Model, arcs: Arcs, x: Variables, y: Variables) -> None:
    """x(v, A) <= y[v] for each node v and each other cluster A."""
    n = model.instance.n_nodes
    m = model.instance.n_clusters
    # A fan is coded as v * m + A. Each arc is in two, one at each of its ends.
    fan = np.r_[arcs.i * m + arcs.q, arcs.j * m + arcs.p]
    columns = np.tile(x.columns, 2)

    def rows(fans: Ints) -> Batch:
        kept = np.isin(fan, fans)
        terms: list[Term] = [
            (np.searchsorted(fans, fan[kept]), columns[kept], 1),
            (np.arange(len(fans)), y[fans // m], -1),
        ]
        return Batch(len(fans), terms, upper=0)

    def separate(values: Floats) -> Batch:
        load = np.bincount(fan, values[columns], n * m)
        return rows(np.flatnonzero(load > np.repeat(values[y.columns], m) + VIOLATED))

    model.add_family("fan", separate, lambda: iter([rows(np.unique(fan))]), len(fan) + n * m)


def _add_subtours(model: Model, arcs: Arcs, x: Variables, y: Variables) -> None:
    """x(inside S) <= y(S) - y(A in S) + y(B in S) for each node set S and clusters A and B."""
    n = model.instance.n_nodes
    m = model.instance.n_clusters
    cluster_of = model.instance.cluster_of

    def rows(cuts: Iterable[tuple[Bools, int, int]]) -> Batch:
        terms: list[Term] = []
        for row, (inside, a, b) in enumerate(cuts):
            weights = (cluster_of == a) - 1.0 - (cluster_of == b)
            terms += [
                (row, x.columns[inside[arcs.i] & inside[arcs.j]], 1),
                (row, y.columns[inside], weights[inside]),
            ]
        return Batch(len(terms) // 2, terms, upper=0)

    def separate(values: Floats) -> Batch:
        """A source is tied to the nodes of A by 2 y, and a sink to those of B. A cut below 2 is a violated row."""
        used = np.flatnonzero(values[x.columns] > USED)
        chosen = values[y.columns].clip(0, 1)
        sources = 2 * chosen * (cluster_of == np.arange(m)[:, None])  # (clusters, nodes)
        found = {}
        for shift in range(m // 2, 0, -1):  # all pairs of clusters, but only until some are violated
            sinks = np.roll(sources, -shift, axis=0)
            cuts, sets = minimum_cuts(arcs.i[used], arcs.j[used], values[x.columns[used]], sources, sinks)
            for side in sets[cuts < 2 - VIOLATED]:
                share = np.bincount(cluster_of, chosen * side, m)  # y(A in S) for each A
                # An unused node goes with most of its cluster, or the LP would dodge the row by moving to it.
                inside = side | ((chosen <= USED) & (share > 0.5)[cluster_of])
                a = int(share.argmax())
                b = int(share.argmin())
                is_smaller_side = 2 * inside.sum() <= n
                found[inside.tobytes()] = (inside, a, b) if is_smaller_side else (~inside, b, a)
            if found:
                break
        return rows(found.values())

    def every() -> Iterator[Batch]:
        for sets in subsets(n, 2, n // 2):
            pairs = list(permutations(range(m), 2))
            yield rows((inside, a, b) for inside in sets for a, b in pairs if inside[cluster_of == a].any())

    # Half of all sets are listed, each for every pair of clusters.
    row_length = _SHARE_INSIDE * len(x) + n / 2
    model.add_family("subtour", separate, every, count_subsets(n - 1) * m * m * row_length)

"""Generalized subtour elimination, after Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the
symmetric generalized traveling salesman problem". `branch_cut` is the tuned engine for this same model."""

from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np

from ..mip.blocks import Batch, Term, Variables
from ..mip.cuts import minimum_cuts
from ..mip.model import Model, Values, follow
from ..problem.arrays import Bools, Floats, Ints, Tour
from ..problem.instance import Instance
from .arcs import Arcs, arcs_of, count_subsets, steps, subsets

_VIOLATED = 1e-6


def build(instance: Instance) -> Model:
    model, n, m = Model(instance, "gsec"), instance.n_nodes, instance.n_clusters
    on_edges = instance.symmetric and m > 2
    arcs, nodes = arcs_of(instance, on_edges), np.arange(n)
    x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=1, integer=True)
    model._places = arcs.i, arcs.j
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

    model.encoder, model.decoder = encode, lambda values: follow(x.index[values["x"] > 0.5], not on_edges)
    return model


def _add_fans(model: Model, arcs: Arcs, x: Variables, y: Variables) -> None:
    """x(v, A) <= y[v] for each node v and each other cluster A."""
    n, m = model.instance.n_nodes, model.instance.n_clusters
    fan, columns = np.r_[arcs.i * m + arcs.q, arcs.j * m + arcs.p], np.tile(x.columns, 2)

    def rows(fans: Ints) -> Batch:
        kept = np.isin(fan, fans)
        terms: list[Term] = [
            (np.searchsorted(fans, fan[kept]), columns[kept], 1),
            (np.arange(len(fans)), y[fans // m], -1),
        ]
        return Batch(len(fans), terms, upper=0)

    def separate(values: Floats) -> Batch:
        load = np.bincount(fan, values[columns], n * m)
        return rows(np.flatnonzero(load > np.repeat(values[y.columns], m) + _VIOLATED))

    model.add_family("fan", separate, lambda: iter([rows(np.unique(fan))]), len(fan) + n * m)


def _add_subtours(model: Model, arcs: Arcs, x: Variables, y: Variables) -> None:
    """x(inside S) <= y(S) - y(A in S) + y(B in S) for each node set S and clusters A and B."""
    n, m, cluster_of = model.instance.n_nodes, model.instance.n_clusters, model.instance.cluster_of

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
        used, chosen = np.flatnonzero(values[x.columns] > 1e-9), values[y.columns].clip(0, 1)
        ties = 2 * chosen * (cluster_of == np.arange(m)[:, None])
        found = {}
        for shift in range(m // 2, 0, -1):  # all pairs of clusters, but only until some are violated
            sinks = np.roll(ties, -shift, axis=0)
            cuts, sets = minimum_cuts(arcs.i[used], arcs.j[used], values[x.columns[used]], ties, sinks)
            for a in np.flatnonzero(cuts < 2 - _VIOLATED):
                share = np.bincount(cluster_of, chosen * sets[a], m)
                inside = sets[a] | ((chosen <= 1e-9) & (share > 0.5)[cluster_of])
                cut = (inside, int(share.argmax()), int(share.argmin()))
                found[inside.tobytes()] = cut if 2 * inside.sum() <= n else (~inside, cut[2], cut[1])
            if found:
                break
        return rows(found.values())

    def every() -> Iterator[Batch]:
        for sets in subsets(n, 2, n // 2):
            pairs = list(permutations(range(m), 2))
            yield rows((inside, a, b) for inside in sets for a, b in pairs if inside[cluster_of == a].any())

    model.add_family("subtour", separate, every, count_subsets(n - 1) * m * m * (len(x) + 4 * n) / 8)

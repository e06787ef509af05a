"""Stronger rows for a variable that is the largest of some arcs' or nodes' values, as in a bottleneck tour.

A user writes t >= c x for each arc. An LP dodges those by spreading x thinly over many arcs. But a tour leaves each
cluster by just one arc, so t is also at least the sum of c x over all arcs out of a cluster, which no spreading lowers.
"""

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats, Ints
from .inequalities import Bounds, Inequalities

_MARGIN = 1e-12  # relative: more than rounding can do to the few numbers of such a row, so that no tour is lost
_MOST_VARIABLES = 8  # that get such rows, since each has two entries for every arc


def with_summed_rows(model: Model, rows: Inequalities, bounds: Bounds, costs: Floats, depot: int | None) -> Model:
    """The model, or a copy with the sums for the added variables that have `costs`. They exclude no solution."""
    layout = rows.columns
    on_tour = rows.matrix[:, : layout.first_added]
    simple = rows.only((np.diff(on_tour.indptr) == 1) & (np.diff(rows.on_added.indptr) == 1))
    on_tour = simple.matrix[:, : layout.first_added]
    variable = simple.on_added.indices
    coefficient = simple.on_added.data
    holds_up = (coefficient * costs[variable] < 0) & (on_tour.data > 0)
    counts = np.bincount(variable[holds_up], minlength=len(costs))
    chosen = [each for each in np.argsort(-counts)[:_MOST_VARIABLES].tolist() if counts[each] > layout.clusters]
    if not chosen:
        return model

    summed = model.copy()
    for each in chosen:
        # With its sign, the variable is to be minimised. `rises` says how far each column lifts it above its least.
        sign = np.sign(costs[each])
        least = sign * (bounds.lower if sign > 0 else bounds.upper)[each]
        own = holds_up & (variable == each)
        terms = np.array([on_tour.data[own], -simple.rhs[own]]) / np.abs(coefficient[own])
        rises = np.zeros(layout.first_added)
        margins = _MARGIN * (np.abs(terms).sum(axis=0) + abs(least))
        np.maximum.at(rises, on_tour.indices[own], terms.sum(axis=0) - least - margins)
        for clusters, columns, share in _groups(model, depot):
            if rises[columns].any():
                every = np.arange(layout.clusters)
                left = [(every, layout.first_added + each, sign), (clusters, columns, -share * rises[columns])]
                summed.add_rows(summed.free_name("summed"), layout.clusters, left, lower=least)
    return summed


def _groups(model: Model, depot: int | None) -> list[tuple[Ints, Ints, float]]:
    """Ways to put columns in clusters, such that a solution's columns in each add up to at most 1 / `share`.

    Each is the cluster of each column, the columns, and that share. A depot's arcs are left out at its own cluster.
    """
    cluster_of = model.instance.cluster_of
    x = model.variables["x"]
    tails, heads = x.index.T
    groups = [(cluster_of, model.variables["y"].columns, 1.0)]
    if model.on_edges:
        return [*groups, (cluster_of[np.r_[tails, heads]], np.tile(x.columns, 2), 0.5)]
    return [*groups, *((cluster_of[ends[ends != depot]], x.columns[ends != depot], 1.0) for ends in (tails, heads))]

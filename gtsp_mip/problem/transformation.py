"""Noon and Bean's transformation of a GTSP into an asymmetric TSP on the same nodes."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Tour
from .costs.units import common_unit
from .errors import InputError, TourError
from .instance import Instance, arc_costs


class Atsp(NamedTuple):
    """Whole-number costs. An optimal tour of length L stands for a GTSP tour of cost (L - offset) * unit."""

    costs: Floats
    penalty: int
    offset: int
    unit: float
    forbidden: int


def successors(instance: Instance) -> Ints:
    """The next node on the cycle through each node's cluster."""
    after = np.empty(instance.n_nodes, dtype=int)
    for cluster in instance.clusters:
        after[list(cluster)] = np.roll(cluster, -1)
    return after


def to_atsp_tour(instance: Instance, tour: Tour) -> Tour:
    """Enter each cluster at the tour's node, and go round its cycle."""
    nodes: list[int] = []
    for node in tour:
        cluster = instance.clusters[instance.cluster_of[node]]
        nodes += cluster[cluster.index(node) :] + cluster[: cluster.index(node)]
    return tuple(nodes)


def from_atsp_tour(instance: Instance, tour: Tour) -> Tour:
    """The nodes at which an ATSP tour enters the clusters."""
    clusters = instance.cluster_of[list(tour)]
    entries = tuple(np.array(tour, dtype=int)[clusters != np.roll(clusters, 1)].tolist())
    if len(entries) > instance.n_clusters:
        raise TourError("this ATSP tour enters a cluster more than once, so it stands for no GTSP tour")
    return entries


def transform(instance: Instance, known_cost: float | None = None) -> Atsp:
    """The ATSP, with a penalty M on arcs between clusters that is just large enough to be safe.

    Any ATSP tour leaves every cluster at least once, and so pays m M plus at least `floor`, the cheapest way
    out of each cluster. One that leaves a cluster twice pays M and the cheapest arc more. M makes that dearer
    than `ceiling`, which the optimum does not exceed: the cost of a known tour, or else the dearest way out of
    each cluster. A forbidden arc likewise costs just enough to lift any tour above it.
    """
    unit, m = common_unit([arc_costs(instance)]), instance.n_clusters
    if m < 2 or not unit:
        raise InputError("an ATSP file needs two clusters, and costs that are whole numbers or short decimals")
    unit = 1.0 if unit == int(unit) else unit
    costs, after = np.rint(arc_costs(instance) / unit), successors(instance)
    exits = [costs[list(cluster)] for cluster in instance.clusters]
    exits = [block[np.isfinite(block)] for block in exits]
    if not all(map(len, exits)):
        raise InputError("there is no tour to transform: no arc leaves one of the clusters")
    cheapest = min(block.min() for block in exits)
    floor, ceiling = sum(block.min() for block in exits), sum(block.max() for block in exits)
    ceiling = ceiling if known_cost is None else round(known_cost / unit)
    penalty = int(ceiling - floor - cheapest + 1)
    forbidden = int(penalty + max(block.min() for block in exits) + ceiling - floor + 1)
    moved = np.minimum(costs + penalty, forbidden)[after]
    moved[np.arange(len(after)), after] = 0
    np.fill_diagonal(moved, forbidden)
    return Atsp(moved, penalty, m * penalty, unit, forbidden)

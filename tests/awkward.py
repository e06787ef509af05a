"""Seeded instances that are made to trouble an exact method: ties, grids, duplicates, parity and near symmetry."""

import warnings

import numpy as np

import gtsp_mip as gtsp


def _plane(points, norm=2):
    return np.linalg.norm(points[:, None] - points, norm, axis=2)


def strokes(starts, ends):
    """Node 2 k draws stroke k from its start, and node 2 k + 1 from its end."""
    begins = np.stack((starts, ends), axis=1).reshape(-1, 2)
    return _plane(begins)[np.arange(len(begins)) ^ 1]


def hatch(lines):
    return strokes(*(np.c_[np.full(lines, x), np.arange(lines)] for x in (0, 50)))


def _two_values(rng, cluster_of):
    return 1.0 + (rng.random((len(cluster_of),) * 2) < 0.97)


def _grid(rng, cluster_of):
    return _plane(np.c_[np.divmod(rng.permutation(len(cluster_of)), 10)], 1)


def _fractional_grid(rng, cluster_of):
    return np.pi * _plane(np.c_[np.divmod(rng.permutation(len(cluster_of)), 10)])


def _duplicates(rng, cluster_of):
    return _plane(rng.random((40, 2))[rng.integers(40, size=len(cluster_of))])


def _parity(rng, cluster_of):
    """Each step is cheap only if it changes sides, and there is an odd number of clusters, or one cannot."""
    side = rng.integers(2, size=len(cluster_of))
    even = cluster_of.max() % 2
    next_side = np.where(even & (cluster_of == 0), side, 1 - side)
    return 1000 * (next_side[:, None] != side) + rng.random((len(cluster_of),) * 2)


def _hidden_parity(rng, cluster_of):
    """`_parity` under large amounts that cancel along any tour, so that all tours look alike to a coarse bound."""
    heights = 1e4 * rng.random(len(cluster_of))
    return _parity(rng, cluster_of) + heights[:, None] - heights


def _thick_hatch(rng, cluster_of):
    side = rng.integers(2, size=len(cluster_of))
    height = cluster_of + rng.random(len(cluster_of))
    return np.hypot(50 * ((1 - side)[:, None] - side), height[:, None] - height)


def _phases(rng, cluster_of):
    """As `_parity`, with a count modulo a number that does not divide the clusters."""
    period = next(k for k in range(3, 9) if (cluster_of.max() + 1) % k)
    phase = rng.integers(period, size=len(cluster_of))
    return 500 * ((phase[:, None] + 1) % period != phase) + rng.integers(0, 9, (len(cluster_of),) * 2)


def _nearly_symmetric(rng, cluster_of):
    return _plane(rng.random((len(cluster_of), 2))) * rng.uniform(1, 1.001, (len(cluster_of),) * 2)


def _rings(rng, cluster_of):
    angles = rng.random(len(cluster_of)) * 2 * np.pi
    return _plane((20 + cluster_of[:, None]) * np.c_[np.cos(angles), np.sin(angles)])


def _islands(rng, cluster_of):
    return _plane(rng.random((len(cluster_of), 2)) + 30 * rng.integers(2, size=(len(cluster_of), 2)))


def _star(rng, cluster_of):
    """Every order costs the same, but for a little noise."""
    spokes = rng.random(len(cluster_of))
    return spokes[:, None] + spokes + 1e-4 * rng.random((len(cluster_of),) * 2)


def _no_tour_by_parity(rng, cluster_of):
    costs = _parity(rng, cluster_of)
    return np.where(costs < 1000, costs, np.inf)


def _negative(rng, cluster_of):
    return -_plane(rng.random((len(cluster_of), 2)))


def _sparse(rng, cluster_of):
    costs = rng.random((len(cluster_of),) * 2)
    return np.where(rng.random(costs.shape) < 0.04, costs, 1e12)


KINDS = {
    kind.__name__.strip("_"): kind
    for kind in (
        _two_values,
        _grid,
        _fractional_grid,
        _duplicates,
        _parity,
        _hidden_parity,
        _thick_hatch,
        _phases,
        _nearly_symmetric,
        _rings,
        _islands,
        _star,
        _no_tour_by_parity,
        _negative,
        _sparse,
    )
}


def quietly(costs, clusters):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gtsp.InputWarning)  # whatever pattern chance makes is meant
        return gtsp.Instance(costs, clusters)


def awkward_instance(kind, seed, nodes, clusters):
    cluster_of = np.arange(nodes) % clusters
    costs = KINDS[kind](np.random.default_rng(seed), cluster_of)
    return quietly(costs, [np.flatnonzero(cluster_of == k) for k in range(clusters)])

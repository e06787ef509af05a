"""Distances from coordinates: some unrounded ones, and the types that TSPLIB and LKH define."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats
from ..errors import InputError, check_known

EARTH_RADIUS_KM = 6371.0088  # the mean radius
MOST_DEGREES = (90, 360)  # of latitude and longitude, which some count from 0 to 360

# TSPLIB's definitions. Its distances come out right only with these very numbers.
_GEO_PI = 3.141592
_GEO_RADIUS_KM = 6378.388
_GEOM_RADIUS_M = 6378388
_ATT_SHRINK = 10  # squared distances are divided by this

# Each rule takes two arrays of points, with the coordinates on the last axis, and broadcasts the other axes.


def _offsets(a: Floats, b: Floats) -> Iterator[Floats]:
    """One axis at a time, so that memory does not grow with their number."""
    return (np.abs(a[..., k] - b[..., k]) for k in range(a.shape[-1]))


def _squared(a: Floats, b: Floats) -> Floats:
    total = np.zeros(np.broadcast_shapes(a.shape[:-1], b.shape[:-1]))
    for axis in range(a.shape[-1]):
        offset = a[..., axis] - b[..., axis]
        total += np.square(offset, out=offset)
    return total


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(_squared(a, b))


def _manhattan(a: Floats, b: Floats) -> Floats:
    return functools.reduce(np.add, _offsets(a, b))


def _chebyshev(a: Floats, b: Floats) -> Floats:
    return functools.reduce(np.maximum, _offsets(a, b))


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _angle(a: Floats, b: Floats) -> Floats:
    """The central angle between points given as latitude and longitude in degrees."""
    a = np.radians(a)
    b = np.radians(b)
    north, east = (np.sin(offset / 2) ** 2 for offset in _offsets(a, b))
    haversine = np.clip(north + np.cos(a[..., 0]) * np.cos(b[..., 0]) * east, 0, 1)
    return 2 * np.arctan2(np.sqrt(haversine), np.sqrt(1 - haversine))


def _geo_radians(points: Floats) -> Floats:
    """From DDD.MM, in which .60 would be a whole degree."""
    whole = np.trunc(points)
    fraction = 5 * (points - whole) / 3  # 100 minutes over 60
    return _GEO_PI * (whole + fraction) / 180


def _geo(a: Floats, b: Floats) -> Floats:
    """TSPLIB's GEO, with its names q1 to q3."""
    a = _geo_radians(a)
    b = _geo_radians(b)
    q2, q1 = (np.cos(offset) for offset in _offsets(a, b))
    q3 = np.cos(a[..., 0] + b[..., 0])
    cosine = ((1 + q1) * q2 - (1 - q1) * q3) / 2
    return np.floor(_GEO_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1)


_IN_2D_AND_3D: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda a, b: _nearest(_euclidean(a, b)),
    "CEIL": lambda a, b: np.ceil(_euclidean(a, b)),
    "MAN": lambda a, b: _nearest(_manhattan(a, b)),
    "MAX": lambda a, b: _nearest(_chebyshev(a, b)),
}
TSPLIB_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    **{f"{name}_{axes}D": rule for name, rule in _IN_2D_AND_3D.items() for axes in (2, 3)},
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / _ATT_SHRINK)),
    "GEO": _geo,
    "GEOM": lambda a, b: np.floor(_GEOM_RADIUS_M * _angle(a, b) + 1),
}
_IN_ANY_DIMENSION = {"euclidean": _euclidean, "manhattan": _manhattan, "chebyshev": _chebyshev}
METRICS = {
    **_IN_ANY_DIMENSION,
    "great-circle": lambda a, b: EARTH_RADIUS_KM * _angle(a, b),
    "euclidean-tenths": lambda a, b: np.floor(10 * _euclidean(a, b)) / 10,  # as the values for Solomon's files have it
    **TSPLIB_METRICS,
}
SATISFY_TRIANGLE_INEQUALITY = (*_IN_ANY_DIMENSION, "great-circle")  # rounded distances do not, quite
SPHERICAL = ("great-circle", "GEO", "GEOM")


def check_points(points: Floats, metric: str) -> None:
    """Refuse points that do not suit a metric."""
    check_known("metric", metric, METRICS)
    axes = 3 if metric.endswith("3D") else 2
    if metric not in _IN_ANY_DIMENSION and points.shape[1] != axes:
        raise InputError(f"{metric} needs {axes} coordinates for each node, not {points.shape[1]}")
    if metric == "great-circle" and (np.abs(points) > MOST_DEGREES).any():
        raise InputError("great-circle points are (latitude, longitude), within 90 and 360 degrees of zero")


def embed(points: Floats, metric: str) -> Floats:
    """The points in a space where the straight line between two is at most their cost, plus 1 for any rounding."""
    if metric in SPHERICAL:
        east, north = np.radians(east_and_north(points, metric)).T
        radius = _GEOM_RADIUS_M if metric == "GEOM" else EARTH_RADIUS_KM
        return radius * np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
    if metric == "chebyshev" or metric.startswith("MAX"):
        return points / np.sqrt(points.shape[1])
    return points / np.sqrt(_ATT_SHRINK) if metric == "ATT" else points


def east_and_north(points: Floats, metric: str) -> Floats:
    """Points of a spherical metric as longitude and latitude, in decimal degrees."""
    return (np.degrees(_geo_radians(points)) if metric == "GEO" else points)[:, ::-1]


def flat_map(points: Floats, metric: str | None) -> Floats:
    """Points as (east, north), with latitude and longitude projected about their middle."""
    if metric in SPHERICAL:
        return points[:, ::-1] * (np.cos(np.radians(points[:, 0].mean())), 1)
    return np.column_stack((points, np.zeros(len(points))))[:, :2]

"""A guess at the size of an instance's costs. It steers scaling and search, and never enters a proof."""

import math

import numpy as np

from ..arrays import Floats
from ..instance import Instance
from ..views import arc_costs

_SAMPLED_ROWS = 200  # enough for a median, at a cost that does not grow with the square of the size
_NOISE = 1e-14  # differences below this share of an arc are rounding errors
_FINEST_SPREAD = 1e-6  # differences count as at least this share of an arc, so that float32 can hold both
_FAR_OUT = 1e4  # a row whose cheapest arc is this many times the usual has only stand-ins
_SMALL_SPREAD = 10  # differences set the scale only where an arc is this many times their size
_DECILE = 10  # the usual is judged from the cheapest tenth of the rows, since most may hold only stand-ins
_TINY = 1e-300  # stands in for 0 under a logarithm


def typical_cost(instance: Instance) -> float:
    """The size of an arc that a good tour might use, or of the differences between such arcs if that is less.

    It is positive, and usually blind to huge stand-ins for missing arcs.
    """
    return typical_in(arc_costs(instance, sampled_rows(instance.n_nodes)))


def sampled_rows(count: int) -> slice:
    return slice(None, None, max(1, count // _SAMPLED_ROWS))


def typical_in(arcs: Floats) -> float:
    """`typical_cost`, from some rows of a matrix: shape (rows, nodes), with inf where there is no arc."""
    size = _usual_least(np.abs(arcs))
    if size == np.inf:
        return 1.0
    spread = _usual_least(arcs - arcs.min())
    if _NOISE * size < spread < size / _SMALL_SPREAD:
        return max(spread, _FINEST_SPREAD * size)
    return size


def _usual_least(values: Floats) -> float:
    """The median over the rows of their least positive value, without the rows where that is far out."""
    least = np.sort(np.where(values > 0, values, np.inf).min(axis=1))
    least = least[np.isfinite(least)]
    if not len(least):
        return np.inf
    first_decile = least[len(least) // _DECILE]
    ordinary = least[least <= _FAR_OUT * first_decile]
    return float(ordinary[len(ordinary) // 2])


def power_of_two(value: float) -> float:
    """The nearest power of two. Dividing by it changes no digit of a float."""
    return 2.0 ** round(math.log2(max(value, _TINY)))

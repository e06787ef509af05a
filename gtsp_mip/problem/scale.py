"""The scale of an instance's costs, so that no tolerance depends on the user's units."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from .arrays import Floats, row_blocks
from .instance import Instance, arc_costs

RELATIVE_TOLERANCE = 1e-9


def common_unit(blocks: Iterable[Floats]) -> float:
    """The largest decimal fraction of which every finite value is a whole multiple, or 0 if there is none.

    Tour costs then differ by at least that unit, so a bound may be rounded up to it.
    """
    digits, divisor = 0, 0
    for block in blocks:
        values = block[np.isfinite(block)]
        while True:
            scaled = values * 10.0**digits
            whole = np.rint(scaled)
            # With decimals, only values well inside the precision of a float are evidence of a unit.
            if np.abs(whole).max(initial=0) > (2**53 if digits == 0 else 1e12) or digits > 15:
                return 0.0
            if (np.abs(scaled - whole) <= (4e-16 * np.abs(whole) if digits else 0)).all():
                break
            digits, divisor = digits + 1, divisor * 10
        if divisor != 1:
            divisor = math.gcd(divisor, int(np.gcd.reduce(whole.astype(np.int64))))
    return (divisor or 1) / 10**digits


def cost_unit(instance: Instance, check: Callable[[], None] = lambda: None) -> float:
    """The `common_unit` of the arcs that a tour can use."""

    def blocks() -> Iterable[Floats]:
        for rows in row_blocks(instance.n_nodes):
            check()
            yield arc_costs(instance, rows)

    return common_unit(blocks())


def typical_cost(instance: Instance, costs: Floats | None = None) -> float:
    """The size of an arc that a good tour might use, or of the differences between such arcs if that is less.

    It is positive, and blind to huge stand-ins for missing arcs.
    """
    sample, cluster_of = slice(None, None, max(1, instance.n_nodes // 200)), instance.cluster_of
    arcs = np.where(
        cluster_of[sample, None] != cluster_of, (instance.costs if costs is None else costs)[sample], np.inf
    )
    if (size := _usual_least(np.abs(arcs))) == np.inf:
        return 1.0
    spread = _usual_least(arcs - arcs.min())
    return max(spread, 1e-6 * size) if 1e-14 * size < spread < size / 10 else size


def _usual_least(values: Floats) -> float:
    """The median over the rows of their least positive value, without the rows where that is far out."""
    least = np.sort(np.where(values > 0, values, np.inf).min(axis=1))
    least = least[np.isfinite(least)]
    ordinary = least[least <= 1e4 * least[len(least) // 10]] if len(least) else [np.inf]
    return float(ordinary[len(ordinary) // 2])


def solver_scale(instance: Instance, unit: float, costs: Floats | None = None) -> float:
    """What to divide costs by for a solver, whose tolerances are absolute: the unit, unless it is too fine."""
    typical = typical_cost(instance, costs)
    return unit if typical <= 1e6 * unit else typical / 1000


def round_up(bound: float, unit: float) -> float:
    """The least multiple of `unit` that a cost of at least `bound` can be."""
    if not unit or not math.isfinite(bound):
        return bound
    steps = bound / unit
    return math.ceil(steps - 1e-9 - 1e-15 * abs(steps)) * unit

"""A solver's duals, taken only if they prove the LP's value. Libraries differ in their signs, and some give none."""

import numpy as np

from ..mip.blocks import Arrays
from ..problem.arrays import Floats

_AGREEMENT = 1e-5  # relative: some solvers write their solutions with no more than eight digits


def checked_duals(data: Arrays, values: Floats, duals: Floats | None) -> Floats | None:
    """For an LP that minimises, and its solution. Each dual is the rise of its value for a unit more on the rhs."""
    if duals is None or not np.isfinite(duals).all():
        return None
    found = next((signed for signed in (duals, -duals) if _are_complementary(data, values, signed)), None)
    return None if found is None else _without_noise(found, data.row_lower, data.row_upper)


def reduced_costs(data: Arrays, duals: Floats) -> Floats:
    """For `checked_duals`."""
    return _without_noise(data.cost - duals @ data.matrix, data.lower, data.upper)


def _without_noise(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """One with the sign of a bound that is infinite has passed the check only by being next to nothing."""
    return np.where(np.isinf(np.where(multipliers > 0, lower, upper)), 0.0, multipliers)


def _are_complementary(data: Arrays, values: Floats, duals: Floats) -> bool:
    """Whether each multiplier has the sign of a bound that is tight. What they miss by is the duality gap."""
    size = np.abs(data.cost) @ np.abs(values) + np.abs(duals).max(initial=0)
    of_rows = _gap(duals, data.matrix @ values, data.row_lower, data.row_upper)
    of_columns = _gap(data.cost - duals @ data.matrix, values, data.lower, data.upper)
    return bool(of_rows + of_columns <= _AGREEMENT * size)


def _gap(multipliers: Floats, values: Floats, lower: Floats, upper: Floats) -> float:
    """A positive multiplier belongs to the lower bound. One that has no such bound counts in full."""
    distances = np.abs(values - np.where(multipliers > 0, lower, upper))
    return float(np.abs(multipliers) @ np.where(np.isinf(distances), 1, distances))

"""Finite bounds for the added variables, which the user may have left to follow from the rows.

The engine's bound charges each variable its reduced cost at the worse of its two bounds. Without one, a reduced cost
that rounding has left at -1e-17 would make that bound minus infinity.

Some bounds hold for every solution. Others only keep a best one, or one that beats the incumbent.
"""

import math
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Bools, Floats
from .inequalities import LARGEST, Bounds, Inequalities, least_terms

_MARGIN = 1e-9  # relative: far more than rounding can do to a row, so that an implied bound holds for certain
_OBJECTIVES_MARGIN = 1e-13  # the same for the objective: fine enough to leave out the incumbent's own value


class AddedCosts(NamedTuple):
    """The `costs` of the added variables, of shape (added,). In a solution that matters they total `most` at most."""

    costs: Floats
    most: float = math.inf


def implied_bounds(
    rows: Inequalities, given: Bounds, integer: Bools, more_rows_may_come: bool, objective: AddedCosts | None = None
) -> Bounds:
    """The given bounds, narrowed by what the rows and the objective imply. One that is missing may stay infinite."""
    objective = objective or AddedCosts(np.zeros(len(integer)))
    bounds = _rounded_inwards(_ignoring_huge(given), integer)
    while True:
        missing_before = np.isinf(bounds).sum()
        bounds = _narrowed(bounds, _from_rows(rows, bounds), integer)
        bounds = within_the_objective(bounds, objective, integer)
        if not more_rows_may_come and objective.costs.any():
            bounds = _narrowed(bounds, _most_needed(rows, bounds, objective.costs, integer), integer)
        if np.isinf(bounds).sum() == missing_before:  # bounds might go on creeping towards each other for ever
            return bounds if more_rows_may_come else _without_useless_range(rows, bounds, objective.costs)


def _narrowed(bounds: Bounds, found: Bounds, integer: Bools) -> Bounds:
    found = _rounded_inwards(found, integer)
    return _ignoring_huge(Bounds(np.maximum(bounds.lower, found.lower), np.minimum(bounds.upper, found.upper)))


def within_the_objective(bounds: Bounds, objective: AddedCosts, integer: Bools) -> Bounds:
    """A variable may cost what the objective leaves when all others cost their least."""
    costs, most = objective
    if most == math.inf:
        return bounds
    least = costs * np.where(costs > 0, bounds.lower, np.where(costs < 0, bounds.upper, 0))
    is_open = np.isinf(least)
    finite = np.where(is_open, 0, least)
    room = most - (math.fsum(finite.tolist()) - finite) + _OBJECTIVES_MARGIN * (abs(most) + np.abs(finite).sum())
    room[is_open.sum() > is_open] = np.inf
    implied = room / np.where(costs == 0, 1, costs)
    return _narrowed(
        bounds, Bounds(np.where(costs < 0, implied, -np.inf), np.where(costs > 0, implied, np.inf)), integer
    )


def _most_needed(rows: Inequalities, bounds: Bounds, costs: Floats, integer: Bools) -> Bounds:
    """A variable that costs more as it rises need only rise until its rows hold at their worst; and the reverse."""
    # In the opposite rows, a least term is a greatest one of these, and a bound is where a row is sure to hold.
    enough_below, enough_above = _from_rows(rows.opposite(), bounds, loosest=True)
    upper = np.maximum(np.where(integer, np.ceil(enough_above), enough_above), bounds.lower)
    lower = np.minimum(np.where(integer, np.floor(enough_below), enough_below), bounds.upper)
    # Where no row holds a variable that has no bound either, the model may be unbounded.
    return Bounds(
        np.where((costs < 0) & (lower < np.inf), lower, -np.inf),
        np.where((costs > 0) & (upper > -np.inf), upper, np.inf),
    )


def _ignoring_huge(bounds: Bounds) -> Bounds:
    lower = np.where(bounds.lower < -LARGEST, -np.inf, bounds.lower)
    upper = np.where(bounds.upper > LARGEST, np.inf, bounds.upper)
    return Bounds(lower, upper)


def _rounded_inwards(bounds: Bounds, integer: Bools) -> Bounds:
    lower = np.where(integer, np.ceil(bounds.lower - _MARGIN), bounds.lower)
    upper = np.where(integer, np.floor(bounds.upper + _MARGIN), bounds.upper)
    return Bounds(lower, upper)


def _from_rows(rows: Inequalities, bounds: Bounds, loosest: bool = False) -> Bounds:
    """The tightest bounds that single rows give, or the `loosest`: a z is at most the rhs less all the rest."""
    entries = rows.on_added.tocoo()
    row = entries.row
    least = least_terms(rows.on_added, bounds).data
    is_open = np.isinf(least)
    finite = np.where(is_open, 0, least)
    others = rows.least_of_tour[row] + np.bincount(row, finite, len(rows))[row] - finite
    others_are_finite = np.bincount(row, is_open, len(rows))[row] == is_open
    size = np.abs(rows.rhs) - rows.least_of_tour + np.bincount(row, np.abs(finite), len(rows))
    implied = (rows.rhs[row] - others + _MARGIN * size[row]) / entries.data
    from_below = entries.data < 0
    implied = np.where(others_are_finite, implied, np.where(from_below, -np.inf, np.inf))

    greatest = np.full(len(bounds.lower), -np.inf)
    smallest = np.full(len(bounds.lower), np.inf)
    for_the_greatest = from_below != loosest
    np.maximum.at(greatest, entries.col[for_the_greatest], implied[for_the_greatest])
    np.minimum.at(smallest, entries.col[~for_the_greatest], implied[~for_the_greatest])
    return Bounds(smallest, greatest) if loosest else Bounds(greatest, smallest)


def _without_useless_range(rows: Inequalities, bounds: Bounds, costs: Floats) -> Bounds:
    """A variable that helps no row or cost by rising needs no room above its lower bound; and the reverse."""
    matrix = rows.on_added
    count = len(bounds.lower)
    helps_by_rising = (np.bincount(matrix.indices, matrix.data < 0, count) > 0) | (costs < 0)
    helps_by_falling = (np.bincount(matrix.indices, matrix.data > 0, count) > 0) | (costs > 0)
    nearest_to_zero = np.clip(0, bounds.lower, bounds.upper)
    lower = np.where((bounds.lower == -np.inf) & ~helps_by_falling, nearest_to_zero, bounds.lower)
    upper = np.where((bounds.upper == np.inf) & ~helps_by_rising, nearest_to_zero, bounds.upper)
    return Bounds(lower, upper)

"""Seeded days with time windows and unequal vans, on every engine and formulation, against brute force in fractions."""

from collections import Counter
from importlib import import_module
from typing import Any

import gtsp_mip as gtsp

from .sweeps import sweep, wrong

days: Any = import_module("tests.days")  # which has no type annotations

_ALL_OBJECTIVES = (*days.PLAIN, *days.OPTIONAL)
_ONE_ROUTE = {"objectives": _ALL_OBJECTIVES}
_FLEETS = {"shapes": days.FLEETS, "clusters": (3, 5), "objectives": _ALL_OBJECTIVES}
_IDENTICAL = {"shapes": days.IDENTICAL, "clusters": (2, 5)}
_WITH_ROWS = {"clusters": (3, 6)}
_FLEET_WITH_ROWS = {"shapes": days.FLEETS, "clusters": (3, 5)}
# The formulation, the solver, and the kind of problem.
_ROUTES: list[tuple[str | None, str, dict[str, Any]]] = [
    (None, "highs", _ONE_ROUTE),
    ("dynamic-program", "highs", _ONE_ROUTE),
    ("gsec", "highs", _ONE_ROUTE),
    ("gsec", "highs", {"clusters": (5, 6)}),
    ("kara-f1", "highs", _ONE_ROUTE),
    ("gsec", "cbc", _ONE_ROUTE),
    ("dynamic-program", "highs", _IDENTICAL),
    ("gsec", "highs", _IDENTICAL),
    ("fleet", "cbc", _FLEETS),
    (None, "highs", _FLEETS | {"unequal": True}),
    ("gsec", "highs", _WITH_ROWS),
    ("kara-f1", "highs", _WITH_ROWS),
    ("fleet", "highs", _FLEET_WITH_ROWS),
]


def outcome(seed: int) -> Counter[str]:
    formulation, solver, kinds = _ROUTES[seed % len(_ROUTES)]
    instance, variant = days.random_day(seed, **kinds)
    if kinds is _IDENTICAL:  # the engines take no precedences in a fleet
        variant.pop("precedence", None)
    try:
        if kinds in (_WITH_ROWS, _FLEET_WITH_ROWS):
            days.assert_solves_with_times(formulation, instance, variant, as_objective=seed % 3 == 0)
            return Counter(["with a row or an objective"])
        result = gtsp.solve(instance, formulation, solver=solver, warm_start=None if seed % 3 else "auto", **variant)
        days.assert_solved(result, instance, variant)
    except Exception as error:
        if isinstance(error, gtsp.InputError) and "closing times from" in str(error):  # a stated limit
            return Counter(["refused for its range of times"])
        return wrong(f"seed {seed}, {formulation} on {solver}", error)
    return Counter([result.status.value])


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=5000)

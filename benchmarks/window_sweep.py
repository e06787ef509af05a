"""Seeded days with time windows and unequal vans, on every engine and formulation, against brute force in fractions."""

import argparse
import multiprocessing
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from typing import Any

import gtsp_mip as gtsp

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


def outcome(seed: int) -> str:
    formulation, solver, kinds = _ROUTES[seed % len(_ROUTES)]
    instance, variant = days.random_day(seed, **kinds)
    if kinds is _IDENTICAL:  # the engines take no precedences in a fleet
        variant.pop("precedence", None)
    try:
        if kinds in (_WITH_ROWS, _FLEET_WITH_ROWS):
            days.assert_solves_with_times(formulation, instance, variant, as_objective=seed % 3 == 0)
            return "with a row or an objective"
        result = gtsp.solve(instance, formulation, solver=solver, warm_start=None if seed % 3 else "auto", **variant)
        days.assert_solved(result, instance, variant)
    except Exception as error:
        if isinstance(error, gtsp.InputError) and "closing times from" in str(error):  # a stated limit
            return "refused for its range of times"
        print(f"seed {seed}, {formulation} on {solver}: {error!r}"[:300], flush=True)
        return "wrong"
    return result.status.value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=10_000, help="seed")
    options = parser.parse_args()
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        tally = Counter(pool.map(outcome, range(options.first, options.first + options.cases), chunksize=20))
    print(dict(tally))
    raise SystemExit("wrong" in tally)


if __name__ == "__main__":
    main()

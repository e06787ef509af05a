"""Seeded problems with costs of mixed size, against exact rational arithmetic. Too long for CI.

Half take the default route. The rest go round the engines, the formulations and the solvers that are installed.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.mixed_costs import SHAPES, false_claim, false_selection_claim, mixed_problem, mixed_selection
from tests.routes import ENGINES, installed_solvers, some_route, take

_SHAPES = (*SHAPES, "selection")


def trial(seed: int, solvers: list[str]) -> tuple[str, str]:
    """The route that a seed takes, and its verdict."""
    shape = _SHAPES[seed % len(_SHAPES)]
    route = ("default", "highs") if seed // len(_SHAPES) % 2 else some_route(seed, shape, solvers)
    clusters = (6, 8) if route[0] in ENGINES and shape != "fleet" and seed % 7 == 0 else (2, 6)
    is_selection = shape == "selection"
    instance, variant = (
        mixed_selection(seed // len(_SHAPES) // 2) if is_selection else mixed_problem(seed, shape, clusters)
    )
    try:
        result = take(route, instance, variant, cold=seed % 3 == 0)
    except Exception as error:
        print(f"seed {seed}, {shape}, {route}: {error!r}", flush=True)
        return route[0], "error"
    fault = (false_selection_claim if is_selection else false_claim)(result, variant)
    verdict = "false" if fault else "proven" if result.status in ("optimal", "infeasible") else "unproven"
    if verdict != "proven":
        print(f"seed {seed}, {shape}, {route}: {fault or result.message}", flush=True)
    return route[0] if route[0] in ENGINES else f"models on {route[1]}", verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=100_000, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.cases)
    with ProcessPoolExecutor(options.jobs) as pool:
        tally = Counter(pool.map(partial(trial, solvers=installed_solvers()), seeds, chunksize=20))
    for (route, verdict), count in sorted(tally.items()):
        print(f"{route}: {count} {verdict}")
    raise SystemExit(any(verdict in ("false", "error") for _, verdict in tally))


if __name__ == "__main__":
    main()

"""Seeded rows on the edge of every tolerance, against exact fractions. Too long for CI.

Half go to the engine, and the rest round the models on MIP solvers.
"""

from collections import Counter

from tests.tolerances import ROUTES, check

from .sweeps import sweep, wrong

_ON_SOLVERS = [route for route in ROUTES if route != "engine"]


def outcome(seed: int) -> Counter[str]:
    route = "engine" if seed % 2 else _ON_SOLVERS[seed // 2 % len(_ON_SOLVERS)]
    try:
        verdict = "proven" if check(seed, route) else "unproven"
    except Exception as error:
        return wrong(f"seed {seed}, {route}", error)
    if verdict != "proven":
        print(f"seed {seed}, {route}: {verdict}", flush=True)
    return Counter([f"{verdict} by {route}"])


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=10_000, first=100_000)

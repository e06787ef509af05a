"""Seeded models with an objective of their own, against brute force in fractions. Too long for CI."""

from collections import Counter

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from tests.objectives import KINDS, assert_right, random_case

from .sweeps import sweep, wrong

_SECONDS = 60  # far more than any case needs


def outcome(seed: int) -> Counter[str]:
    """A round of all kinds of objective goes to the tuned engine, and the next to a formulation on a solver."""
    turn, on_a_solver = divmod(seed // len(KINDS), 2)
    name = list(FORMULATIONS)[turn % len(FORMULATIONS)] if on_a_solver else "gsec"
    model, sense, solutions = random_case(10_000 + seed, name, (2, 4) if on_a_solver else (3, 5))
    result = gtsp.solve(
        model.as_it_stands() if on_a_solver else model,
        solver="cbc" if on_a_solver and seed % 7 == 0 else "highs",
        warm_start=None if seed % 3 == 0 else "auto",
        time_limit=_SECONDS,
    )
    try:
        assert_right(result, model, sense, solutions)
    except AssertionError as error:
        return wrong(f"seed {seed}, {name}", error)
    return Counter([result.status.value])


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=1000, first=0)

"""Seeded models with an objective of their own, against brute force in fractions. Too long for CI."""

import argparse
from collections import Counter

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from tests.objectives import KINDS, assert_right, random_case

_SECONDS = 60  # far more than any case needs


def outcome(seed: int) -> str:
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
    except AssertionError:
        print(f"seed {seed} differs: {name}, {result.status}")
        return "different"
    return result.status.value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    tally = Counter(map(outcome, range(parser.parse_args().cases)))
    print(dict(tally))
    raise SystemExit(tally["different"] > 0)


if __name__ == "__main__":
    main()

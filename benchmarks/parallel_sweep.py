"""Seeded problems of every kind, on a tree whose workers report late or die, against brute force."""

from collections import Counter
from importlib import import_module
from typing import Any

from .sweeps import sweep, wrong

trees: Any = import_module("tests.trees")  # which has no type annotations


def outcome(seed: int) -> Counter[str]:
    own_seed, kind = divmod(seed, len(trees.PROBLEMS))
    solve_and_compare = trees.PROBLEMS[kind]
    with trees.much_branching(), trees.staged_workers(deaths=0.1, seed=seed) as seen:
        try:
            solve_and_compare(own_seed, threads=2 + seed % 2, warm_start=None if seed % 5 else "auto")
        except Exception as error:
            return wrong(f"seed {seed}, {solve_and_compare.__name__}", error)
    return seen + Counter({"right": 1, f"shared: {solve_and_compare.__name__}": seen["reports"] > 0})


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=2700)

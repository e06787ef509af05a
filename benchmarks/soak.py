"""Seeded random instances against the tests' independent dynamic program. Too long for CI."""

from collections import Counter
from contextlib import nullcontext

import gtsp_mip as gtsp
from tests.oracles import assert_solved, optimum, random_instance
from tests.routes import engines_only

from .sweeps import sweep, wrong

# The range of the number of clusters, and that of their sizes.
_SHAPES = [((1, 7), (1, 4)), ((7, 10), (1, 4)), ((8, 9), (3, 5)), ((3, 5), (10, 14)), ((10, 12), (1, 2))]


def outcome(seed: int) -> Counter[str]:
    instance = random_instance(10_000 + seed, *_SHAPES[seed % len(_SHAPES)])
    engine = (None, "gsec", "dynamic-program")[seed % 7 // 3]
    with engines_only() if seed % 7 > 1 else nullcontext():
        result = gtsp.solve(instance, engine, warm_start=("auto", None, None)[seed % 3], seed=seed)
    try:
        assert_solved(result, optimum(instance))
    except AssertionError as error:
        return wrong(f"seed {seed}", error)
    return Counter({result.status.value: 1, str(result.formulation): 1, "branched": (result.nodes or 0) > 1})


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=5000, first=0)

"""Seeded certificates, with and without workers, and forgeries of each, against brute force in fractions."""

import tempfile
from collections import Counter
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .sweeps import sweep, wrong

certified: Any = import_module("tests.certified")  # which have no type annotations
trees: Any = import_module("tests.trees")

_FORGERIES = 20  # of each certificate


def outcome(seed: int) -> Counter[str]:
    has_a_tree = seed % 5 < 2
    instance, variant = certified.some_problem(seed, (5, 8) if has_a_tree else (1, 6))
    options = {"warm_start": None if seed % 7 < 4 else "auto", "threads": 3 if seed % 5 == 0 else 1}
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "proof.json")
        stack.enter_context(trees.staged_workers(deaths=0.1))
        if has_a_tree:
            stack.enter_context(trees.much_branching())
        try:
            result, claim, certificate = certified.certify(path, instance, variant, **options)
            refused = 0
            if instance.n_clusters <= certified.MOST_CLUSTERS_TO_FORGE:
                refused = certified.assert_no_forgery_passes(certificate, np.random.default_rng(seed), _FORGERIES)
        except Exception as error:
            return wrong(f"seed {seed}", error)
    kind = claim.status.value if claim.status == result.status else "only a bound"
    return Counter({kind: 1, "with a tree": len(certificate["tree"]) > 1, "forgeries refused": refused})


if __name__ == "__main__":
    sweep(__doc__, outcome, cases=5000)

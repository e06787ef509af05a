"""The longest that `solve` takes on up to 16 clusters and 100 nodes, over instances that are made to be awkward."""

from itertools import product

import gtsp_mip as gtsp
from tests.awkward import KINDS, awkward_instance
from tests.ordered import with_precedences

from .common import show

SIZES = [(100, 16), (100, 15), (64, 16), (32, 16), (100, 12)]  # nodes and clusters
_LIMIT = 10


def main() -> None:
    gtsp.solve(gtsp.generate(100, 20), "dynamic-program")  # so that no case pays for an import
    gtsp.solve(gtsp.generate(20), "gsec")
    rows = []
    for kind in KINDS:
        results = []
        for seed, ((nodes, clusters), shape) in enumerate(product(SIZES, ("tour", "path", "ordered"))):
            instance = awkward_instance(kind, seed, nodes, clusters)
            variant = {"tour": {}, "path": {"open": True}, "ordered": with_precedences(instance, seed)}[shape]
            results.append((gtsp.solve(instance, time_limit=_LIMIT, **variant), f"{shape}, {nodes} / {clusters}"))
        slowest, case = max(results, key=lambda pair: pair[0].seconds)
        proven = sum(result.status in ("optimal", "infeasible") for result, _ in results)
        rows.append([kind, len(results), proven, slowest.seconds, case, slowest.formulation])
    show(["costs", "cases", "proven", "longest (s)", "which was", "by"], rows)


if __name__ == "__main__":
    main()

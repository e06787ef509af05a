"""Branch-and-cut on two processes beside one. Each time includes the warm start, the root and the worker's start."""

import statistics

import gtsp_mip as gtsp

from .common import arguments, gtsplib, load, run, show, task

_LARGE_TREE = 100  # nodes, on one process
_SECONDS = 600  # which none needs
_SEEDS = range(3)
_LONGER = ("107ali535", "107att532", "115rat575", "131p654")  # from the set `long`, each under a minute
_NEARLY_SYMMETRIC = range(1, 5)  # seeds of generated instances, for hardly a tree of GTSPLIB is large


def nearly_symmetric(seed: int) -> gtsp.Instance:
    instance = gtsp.generate(200, 40, layout="geographic", asymmetric=True, seed=seed)
    instance.name += f"-{seed}"
    return instance


def main() -> None:
    options = arguments(__doc__, "trees")
    instances = [*map(load, [*gtsplib(150, 443), *_LONGER]), *map(nearly_symmetric, _NEARLY_SYMMETRIC)]
    tasks = [
        task(instance, _SECONDS, formulation="gsec", seed=seed, threads=threads)
        for instance in instances
        for seed in _SEEDS
        for threads in (1, 2)
    ]
    records = run(tasks, options)
    pairs = list(zip(records[::2], records[1::2]))
    if any(one["cost"] != two["cost"] or two["status"] != "optimal" for one, two in pairs):
        raise SystemExit("two processes did not prove what one did")
    keys = ("nodes", "seconds")
    rows = ([one["instance"], one["settings"]["seed"], *map(one.get, keys), *map(two.get, keys)] for one, two in pairs)
    show(["instance", "seed", "nodes on one", "seconds on one", "nodes on two", "seconds on two"], rows)

    groups: dict[str, list[float]] = {"large trees": [], "the rest": []}
    for one, two in pairs:
        groups["large trees" if one["nodes"] >= _LARGE_TREE else "the rest"].append(one["seconds"] / two["seconds"])
    summary = ([name, len(own), statistics.geometric_mean(own), min(own), max(own)] for name, own in groups.items())
    show(["runs", "count", "times faster (geometric mean)", "least", "most"], summary)


if __name__ == "__main__":
    main()

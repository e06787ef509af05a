"""Seeded problems with precedences, and their optima by trying every order."""

import math
from itertools import pairwise, permutations

import numpy as np

from .oracles import random_instance

ENDS = ("start", "start_cluster", "open", "start open", "end", "start end", "start_cluster open", "start_cluster end")


def with_precedences(instance, seed):
    """Keywords with random precedences, which some order of the clusters obeys, and each kind of ends."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(instance.n_clusters).tolist()
    pairs = [(p, q) for k, p in enumerate(order) for q in order[k + 1 :]]
    chosen = rng.random(len(pairs)) < rng.choice([0.1, 0.3, 0.6])
    chosen[rng.integers(len(pairs))] = True
    ends = {
        "start": int(rng.choice(instance.clusters[order[0]])),
        "start_cluster": order[0],
        "end": int(rng.choice(instance.clusters[order[-1]])),
        "open": True,
    }
    keys = rng.choice(["start", "start", *ENDS]).split()
    return {key: ends[key] for key in keys} | {"precedence": [pair for pair, kept in zip(pairs, chosen) if kept]}


def ordered_problem(seed, clusters=(2, 6), sizes=(1, 3), kind=None):
    instance = random_instance(seed, clusters, sizes, kind)
    return instance, with_precedences(instance, seed)


def keeps_the_order(instance, tour, precedence):
    clusters = instance.cluster_of[list(tour)].tolist()
    return all(clusters.index(p) < clusters.index(q) for p, q in precedence)


def ordered_optimum(instance, variant, number=float):
    """inf if there is no answer. `number` is the type in which costs are added up."""
    costs = [[number(cost) if cost < math.inf else cost for cost in row] for row in instance.costs.tolist()]
    start, end = variant.get("start"), variant.get("end")
    closed = end is None and not variant.get("open")
    best = math.inf
    for order in permutations(range(instance.n_clusters)):
        if variant.get("start_cluster") not in (None, order[0]):
            continue
        if any(order.index(p) > order.index(q) for p, q in variant.get("precedence", ())):
            continue
        layers = [instance.clusters[cluster] for cluster in order]
        for first in (node for node in layers[0] if start in (None, node)):
            reach = {first: 0}
            for _, layer in pairwise(layers):
                reach = {v: min(length + costs[u][v] for u, length in reach.items()) for v in layer}
            ways = (length + (costs[v][first] if closed else 0) for v, length in reach.items() if end in (None, v))
            best = min([best, *ways])
    return best

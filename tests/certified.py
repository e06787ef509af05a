"""Seeded certificates and forgeries of them, judged by brute force in fractions."""

import copy
import json
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.certificates import checker

from .mixed_costs import exact_optimum, mixed_problem
from .oracles import all_paths, random_instance

MOST_CLUSTERS_TO_FORGE = 5  # which have up to 29,160 routes. Those of eight would not fit in memory


def some_problem(seed, clusters=(1, 6)):
    """A tour or a path. Every third has costs of wildly mixed size."""
    if seed % 3 == 2:
        return mixed_problem(seed, ("tour", "path")[seed % 2], (max(2, clusters[0]), clusters[1]))
    instance = random_instance(seed // 3 * 2 + seed % 3, clusters, (1, 3))
    start, end = instance.clusters[0][0], instance.clusters[-1][-1]
    variants = [{}, {}, {}, {"start": end}, {"open": True}, {"start": start, "open": True}, {"end": end}]
    variants += [{"start": start, "end": end}] * (instance.n_clusters > 1)
    return instance, variants[np.random.default_rng(seed).integers(len(variants))]


def assert_true_of(claim, instance, variant):
    """A `Claim` from `verify`."""
    best = exact_optimum(instance, variant) if instance.n_clusters > 1 else 0
    if claim.status == "infeasible":
        assert best is None
        return
    assert best is None or Fraction(claim.bound) <= best
    if claim.tour is not None:
        assert gtsp.check(instance, claim.tour, **variant) == claim.cost
    if claim.status == "optimal":
        assert claim.cost - float(best) <= claim.tolerance + math.ulp(claim.cost)


def certify(path, instance, variant, **options):
    """The result, the verified claim, which is compared with brute force, and the certificate as JSON."""
    result = gtsp.solve(instance, certificate=path, **variant, **options)
    claim = gtsp.verify(instance, path, **variant)
    assert_true_of(claim, instance, variant)
    assert claim.cost == result.cost
    assert claim.status == result.status or "the certificate shows only" in result.message
    return result, claim, json.loads(path.read_text())


def routes_in(certificate):
    """Each valid route of a certificate's own instance with its exact cost, as the manual defines them."""
    given = certificate["instance"]
    rows, first, last = given["costs"], given["first"], given["last"]

    def cost(i, j):
        return rows[max(i, j)][min(i, j)] if given["symmetric"] else rows[i][j]

    for route in all_paths(given["clusters"]):
        stops = (*route, route[0]) if given["closed"] and len(route) > 1 else route
        legs = [cost(i, j) for i, j in pairwise(stops)]
        if None not in legs and (not first or route[0] in first) and (not last or route[-1] in last):
            yield sum(map(Fraction, legs)), list(route)


def passes(certificate):
    try:
        checker.check(certificate)
    except checker.Invalid:
        return False
    return True


def made_false(certificate, routes, rng):
    """A copy whose claim is false: it calls a worse route optimal, or denies all, or one has become cheaper."""
    forged = copy.deepcopy(certificate)
    best = min(cost for cost, _ in routes)
    worse = sorted(route for route in routes if route[0] > best + abs(best) / 10**6)
    kind = rng.integers(4) if worse else 0
    if kind == 0:
        forged["claim"] = {"status": "infeasible", "tour": None, "cost": None, "bound": None, "tolerance": None}
        return forged
    cost, route = worse[rng.integers(min(3, len(worse)))]
    if kind == 1:
        forged["claim"] |= {"tour": route, "cost": float(cost), "bound": float(cost)}
        return forged
    leg = rng.integers(len(route) - 1)
    i, j = sorted(route[leg : leg + 2], reverse=True) if forged["instance"]["symmetric"] else route[leg : leg + 2]
    forged["instance"]["costs"][i][j] -= math.ceil(cost - best) + 1
    return forged


def tamper(certificate, rng):
    """Change one thing in the proof, as a forger might who hopes for a higher bound."""
    tree, cuts = certificate["tree"], certificate["cuts"]
    place = rng.integers(len(tree))
    entry = tree[place]
    m = len(certificate["instance"]["clusters"])
    some_clusters = np.flatnonzero(rng.random(m) < 0.5).tolist()
    two_clusters = rng.choice(m, 2).tolist()
    kind = rng.integers(9 if entry["steps"] else 3)
    if kind == 0:
        del tree[place : place + (len(tree) > 1)]
    elif kind == 1:
        entry["split"] = [None, {"neighbours": two_clusters}, {"nodes": some_clusters}][rng.integers(3)]
    elif kind == 2:
        certificate["unit"] = [0, 1, 2, 5, 1000][rng.integers(5)]
    if kind < 3:
        return
    step = entry["steps"][rng.integers(len(entry["steps"]))]
    size = int(2.0 ** min((step["exponent"] or 0) + rng.uniform(0, 10), 62))
    if kind == 3:
        step["leaving"][rng.integers(len(step["leaving"]))] += size
    elif kind == 4:
        step["leaving"] = [each + size for each in step["leaving"]]
    elif kind == 5:
        step["exponent"] = None if rng.random() < 0.3 else int(rng.integers(-70, 70))
    else:
        nodes = np.flatnonzero(rng.random(len(step["leaving"])) < 0.7).tolist()
        forged_cuts = [
            {"nodes": nodes, "a": two_clusters[0], "b": two_clusters[1]},
            {"handle": some_clusters, "teeth": [rng.choice(m, rng.integers(1, m + 2)).tolist() for _ in range(3)]},
            {"neighbours": two_clusters},
        ]
        step["cuts"].append(len(cuts))
        step["multipliers"].append(size if rng.random() < 0.8 else -size)
        cuts.append(forged_cuts[kind - 6])


def assert_no_forgery_passes(certificate, rng, attempts):
    """Returns how many false claims were tried. It lists all routes, so it is for a few clusters only."""
    assert len(certificate["instance"]["clusters"]) <= MOST_CLUSTERS_TO_FORGE
    routes = list(routes_in(certificate))
    tried = 0
    for _ in range(attempts if routes and certificate["tree"] and len(routes[0][1]) > 1 else 0):
        forged = made_false(certificate, routes, rng)
        for _ in range(rng.integers(4)):
            tamper(forged, rng)
        if passes(forged):
            least, bound = min(routes_in(forged))[0], forged["claim"]["bound"]
            assert bound is not None and Fraction(bound) <= least, forged
        else:
            tried += 1
    return tried

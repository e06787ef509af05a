"""Comb cuts, 2-matching cuts and their kin, on whole clusters.

A tour is a TSP tour of the clusters, so the TSP's cuts hold. Add the subtour cuts of some sets to the degree
equations of a handle, halve, and round down. If the right-hand side was odd, the result is violated unless the
slack of the sets and the x on edges with odd coefficients add up to 1. Such sums are sought by elimination
modulo 2, as in Koster, Zymolka and Kutschka, "Algorithms to separate {0, 1/2}-Chvátal-Gomory cuts".
"""

import numpy as np

from ....problem.arrays import Bools, Floats
from ..point import Point
from .rows import MOST_SETS, Row


def separate_combs(point: Point, least: float, most: int) -> list[Row]:
    """Up to `most` cuts that are violated by more than `least`, the small and deep ones first."""
    graph, m = point.graph, point.graph.m
    p, q = np.nonzero(np.triu(point.adjacency) > 1e-9)
    x, (groups, crossing) = point.adjacency[p, q], point.groups
    degrees = (p == np.arange(m)[:, None]) | (q == np.arange(m)[:, None])
    sets = np.vstack((degrees.T[x > 0.5], groups[crossing < 2.6]))
    sets = sets != (2 * sets.sum(axis=1) > m)[:, None]
    sets = sets[list({inside.tobytes(): k for k, inside in enumerate(sets) if inside.sum() > 1}.values())]
    inside, sizes = sets[:, p] & sets[:, q], sets.sum(axis=1)
    slacks = np.maximum(sizes - 1 - inside @ x, 0)
    loose = np.flatnonzero(slacks > 1e-6)
    odd = np.hstack((np.vstack((inside, degrees)), np.arange(len(sets) + m)[:, None] == loose))
    odd_rhs, effort = np.r_[sizes % 2 == 0, np.zeros(m, bool)], np.r_[1 + sizes / 6, np.full(m, 0.3)]
    sums, losses = _odd_sums(odd, odd_rhs, np.r_[x, slacks[loose]], 1 - 2 * least)
    rows = []
    for k in np.argsort((losses - 1) / np.sqrt(sums @ effort), kind="stable")[:most]:
        teeth, handle = sums[k, : len(sets)], sums[k, len(sets) :]
        handle = handle != (2 * handle.sum() > m)
        if teeth.sum() <= MOST_SETS:
            rhs, y = int((sizes - 1) @ teeth + 2 * handle.sum()) // 2, np.zeros(graph.n, np.int8)
            rows.append(Row(sets[teeth][:, graph.cluster_of], y, rhs, handle=handle[graph.cluster_of]))
    return rows


def _odd_sums(odd: Bools, odd_rhs: Bools, weights: Floats, limit: float) -> tuple[Bools, Floats]:
    """Sums of lines with an odd rhs whose odd columns weigh less than `limit`, and those weights.

    Each line is one integer. From its lowest bit: which lines it adds up, its rhs, and its columns, the
    heaviest last. Cancelling the highest bit of each line against the earlier lines leaves light ones.
    """
    count, order = len(odd), np.argsort(weights.round(6), kind="stable")
    bits = np.hstack((np.eye(count, dtype=bool), odd_rhs[:, None], odd[:, order]))
    lines = sorted(
        (int.from_bytes(line, "little") for line in np.packbits(bits, axis=1, bitorder="little")), key=int.bit_count
    )
    pivots: dict[int, int] = {}
    found = []
    for line in lines:
        while (top := line.bit_length()) > count + 1 and top in pivots:
            line, pivots[top] = line ^ pivots[top], min(line, pivots[top], key=int.bit_count)
            if line >> count & 1:
                found.append(line)
        pivots[top] = line
    size = (bits.shape[1] + 7) // 8
    packed = np.frombuffer(b"".join(line.to_bytes(size, "little") for line in dict.fromkeys(found)), np.uint8)
    sums = np.unpackbits(packed.reshape(-1, size), axis=1, count=bits.shape[1], bitorder="little").view(bool)
    losses = sums[:, count + 1 :] @ weights[order]
    return sums[losses < limit, :count], losses[losses < limit]

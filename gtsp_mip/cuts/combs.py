"""Comb cuts, 2-matching cuts and their kin, on entire clusters.

A tour is a TSP tour of the clusters, so the TSP's cuts hold. Add the subtour cuts x(inside T) <= |T| - 1 of some sets
T, the teeth, to the degree equations of the clusters of a handle. Halve the sum, and round everything down.

If the right-hand side was odd, that takes 1/2 off it. The left side loses half of the x on edges with odd coefficients,
and starts half of the teeth's slack below the right. So the cut is violated by (1 - loss) / 2, where the loss is that x
and that slack together. Sums with a small loss are sought by elimination modulo 2, as in Koster, Zymolka and Kutschka,
"Algorithms to separate {0, 1/2}-Chvátal-Gomory cuts".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Bools, Floats, Ints
from .parity import light_odd_sums
from .subtours import smaller_side

_LOOSE = 3  # a tour crosses each set's boundary twice or more; no cut that we seek uses a set crossed this much
_NOISE = 1e-9  # a smaller x is no edge
_TIGHT = 1e-6  # and a smaller slack is none

Groups = tuple[Bools, Floats]  # sets of clusters, of shape (sets, m), and the x that crosses each


@dataclass(frozen=True)
class Tuning:
    tooth_edge: float = 0.5  # two clusters are tried as a tooth if the x between them is above this
    tooth_crossing: float = 2.6  # and a larger set if less x crosses it: its slack of 0.3 leaves room for others
    # A cut's depth is weighed against a guess at its entries in the LP, in which a tooth counts 1, and
    clusters_per_effort: int = 6  # this many of a tooth's clusters count 1 more, and
    handle_effort: float = 0.3  # each cluster of the handle counts this.


tuning = Tuning()


class Comb(NamedTuple):
    """`teeth` has shape (teeth, m), and `handle` (m,)."""

    teeth: Bools
    handle: Bools
    rhs: int

    def coefficients(self) -> Ints:
        """Shape (m, m): that of each edge between two clusters."""
        teeth = self.teeth.astype(int)
        return (teeth.T @ teeth + self.handle + self.handle[:, None]) // 2


def violated_combs(adjacency: Floats, groups: Groups, least: float, most: int) -> list[Comb]:
    """Up to `most` cuts that are violated by more than `least`, the small and deep ones first.

    `adjacency` has shape (m, m): the x between each two clusters. `groups` are its `tight_groups`.
    """
    m = len(adjacency)
    p, q = np.nonzero(np.triu(adjacency) > _NOISE)  # the edges between clusters
    x = adjacency[p, q]
    clusters = np.arange(m)[:, None]
    touches = (p == clusters) | (q == clusters)  # (m, edges)

    teeth = _candidate_teeth(groups, pairs=touches.T[x > tuning.tooth_edge])  # (teeth, m)
    sizes = teeth.sum(axis=1)
    inside = teeth[:, p] & teeth[:, q]  # (teeth, edges)
    slacks = np.maximum(sizes - 1 - inside @ x, 0)
    loose = np.flatnonzero(slacks > _TIGHT)

    # There is a line for each tooth and each degree equation, and a column for each edge and each tooth with slack.
    on_edges = np.vstack((inside, touches))
    on_slacks = np.arange(len(on_edges))[:, None] == loose
    odd_rhs = np.r_[(sizes - 1) % 2 == 1, np.zeros(m, bool)]
    weights = np.r_[x, slacks[loose]]
    sums, losses = light_odd_sums(np.hstack((on_edges, on_slacks)), odd_rhs, weights, limit=1 - 2 * least)

    effort = np.r_[1 + sizes / tuning.clusters_per_effort, np.full(m, tuning.handle_effort)]
    merit = (1 - losses) / np.sqrt(sums @ effort)
    combs = []
    for lines in sums[np.argsort(-merit, kind="stable")[:most]]:
        chosen = lines[: len(teeth)]
        handle = smaller_side(lines[len(teeth) :])
        combs.append(Comb(teeth[chosen], handle, int((sizes - 1) @ chosen + 2 * handle.sum()) // 2))
    return combs


def _candidate_teeth(groups: Groups, pairs: Bools) -> Bools:
    """Shape (teeth, m): the given pairs of clusters and the tightest groups, each once and on its smaller side."""
    members, crossing = groups
    sets = smaller_side(np.vstack((pairs, members[crossing < tuning.tooth_crossing])))
    distinct = {own.tobytes(): k for k, own in enumerate(sets) if own.sum() > 1}
    return sets[list(distinct.values())]


def tight_groups(adjacency: Floats) -> Groups:
    """Sets that little x leaves. They come from merging, again and again, the two with the most x between them."""
    m = len(adjacency)
    # A group lives on in the row of one of its clusters.
    flow = adjacency.copy()
    members = np.eye(m, dtype=bool)
    boundary = flow.sum(axis=1)
    strongest = flow.max(axis=1)
    sets = []
    crossing = []
    for _ in range(m - 2):
        a = int(strongest.argmax())
        b = int(flow[a].argmax())
        if flow[a, b] <= 0:
            break
        # Group b joins group a.
        members[a] |= members[b]
        boundary[a] += boundary[b] - 2 * flow[a, b]
        flow[a] += flow[b]
        flow[b] = flow[:, b] = flow[a, a] = 0
        flow[:, a] = flow[a]
        np.maximum(strongest, flow[a], out=strongest)
        strongest[a] = flow[a].max()
        strongest[b] = 0
        if boundary[a] < _LOOSE:
            sets.append(members[a].copy())
            crossing.append(boundary[a])
    return np.array(sets, dtype=bool).reshape(-1, m), np.array(crossing)

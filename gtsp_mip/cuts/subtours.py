"""Generalized subtour cuts: the x that crosses a node set S is at least 2 (y(A in S) - y(B in S)).

That holds for any clusters A and B. With the degree equations it reads

    x(inside S) - y(S) + y(A in S) - y(B in S)  <=  0.

For given A and B the best S is a minimum cut. A source is tied to the nodes of A by 2 y, and a sink to those of B. A
cut below 2 is then a violated row. After Fischetti, Salazar and Toth, "A branch-and-cut algorithm for the symmetric
generalized traveling salesman problem".
"""

from collections.abc import Callable

import numpy as np

from ..problem.arrays import Bools, Floats, Ints
from .minimum import minimum_cuts


def violated_sets(
    tail: Ints,
    head: Ints,
    x: Floats,
    in_a: Floats,
    in_b: Floats,
    least: float,
    check: Callable[[], None] = lambda: None,
) -> Bools:
    """The best S for each pair A and B, where that is violated by more than `least`: shape (sets, nodes).

    `in_a` and `in_b` have shape (pairs, nodes): the y of each node in that cluster, and 0 for the others.
    """
    values, sets = minimum_cuts(tail, head, x, 2 * in_a, 2 * in_b, check)
    return sets[values < 2 - least]


def node_coefficients(sets: Bools, a: Ints, b: Ints, cluster_of: Ints) -> Ints:
    """Shape (rows, nodes), as `sets` has: the coefficients of y. `a` and `b` have shape (rows,)."""
    in_a = cluster_of == a[:, None]
    in_b = cluster_of == b[:, None]
    return sets * (in_a.view(np.int8) - in_b - 1)


def smaller_side(sets: Bools, among: Bools | None = None) -> Bools:
    """Each set along the last axis, or its complement if that is smaller. Only the members `among` count."""
    members = sets if among is None else sets & among
    total = sets.shape[-1] if among is None else np.count_nonzero(among)
    is_large = 2 * members.sum(axis=-1, keepdims=True) > total
    return np.where(is_large, ~sets, sets)

"""The classical subtour rows over groups of nodes, which both Noon-Bean formulations generate."""

from collections.abc import Iterator

import numpy as np

from ..mip.blocks import Batch, Variables
from ..mip.cuts import minimum_cuts
from ..mip.model import Model
from ..problem.arrays import Bools, Floats, Ints, row_blocks
from .arcs import count_subsets, subsets


def add_subtour_family(model: Model, x: Variables, tail: Ints, head: Ints, groups: int) -> None:
    """At least one arc leaves each set T of 2 to `groups` - 2 groups. Arc a runs from tail[a] to head[a]."""

    def rows(sets: Bools) -> Batch:
        terms = [(row, x.columns[inside[tail] & ~inside[head]], 1) for row, inside in enumerate(sets)]
        return Batch(len(sets), list(terms), lower=1)

    def separate(values: Floats) -> Batch:
        # As much x leaves T as enters it, so an undirected cut under 2 is a violated row.
        used = np.flatnonzero(values[x.columns] > 1e-9)
        support, each = (tail[used], head[used], values[x.columns[used]]), np.arange(groups)
        found = np.empty((0, groups), dtype=bool)
        for pairs in row_blocks(groups, len(used), 1 << 16):  # every cut separates some group from the next
            sources, sinks = (2.0 * (each == ends[pairs, None]) for ends in (each, np.roll(each, 1)))
            cuts, sets = minimum_cuts(*support, sources, sinks)
            if len(found := np.unique(sets[(cuts < 2 - 1e-6) & sets.any(axis=1)], axis=0)):
                break
        # The rows are dense, so a round takes only the sparsest, up to about a million entries.
        sizes = found.sum(axis=1) * (groups - found.sum(axis=1)) * len(x) / groups**2
        order = sizes.argsort(kind="stable")
        return rows(found[order[sizes[order].cumsum() - sizes[order] < 1e6]])

    def every() -> Iterator[Batch]:
        return map(rows, subsets(groups, 2, groups - 2))

    model.add_family("subtour", separate, every, count_subsets(groups) * max(1, len(x)) / 4)

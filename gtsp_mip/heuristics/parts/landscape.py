"""An instance in the shape that the heuristics compute on."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...problem.arrays import Floats, Ints, row_blocks
from ...problem.costs.guess import typical_cost
from ...problem.instance import Instance, arc_costs, cluster_layout


class Landscape:
    """Finite, rescaled costs, and the clusters as padded blocks.

    `weights` only rank moves: a result is always costed from the instance. A forbidden arc weighs more than
    any tour without one, so a search can start from a tour that has some and work them out.

    A cluster is cut into blocks of `width` nodes, the last padded with repeats. One huge cluster among small
    ones therefore costs memory only for its own nodes.
    """

    def __init__(self, instance: Instance, check: Callable[[], None] = lambda: None) -> None:
        self.instance, self.symmetric = instance, instance.symmetric
        self.n, self.m = instance.n_nodes, instance.n_clusters
        self.cluster_of = instance.cluster_of
        self.clusters, self.by_cluster, self.first = cluster_layout(instance)
        self.sizes = np.bincount(self.cluster_of)
        self.check = check
        self.weights, self.offset, self.penalty = self._weigh()
        usual = np.percentile(self.sizes, 75)
        self.width = int(min(self.sizes.max(), 8 if usual <= 16 else 16, 2 ** np.ceil(np.log2(2 * usual))))
        self.block_count = -(-self.sizes // self.width)
        self.first_block = np.cumsum(self.block_count) - self.block_count
        self.blocks = np.concatenate(
            [np.resize(nodes, (count, self.width)) for nodes, count in zip(self.clusters, self.block_count)]
        )

    def _weigh(self) -> tuple[Floats, float, float]:
        """The weights, which start at 0; what was taken off each to make them so; and that of a forbidden arc."""
        instance, scale = self.instance, typical_cost(self.instance)
        absent = 1e9 * self.m  # a cost this far above the usual is as good as forbidden
        low, high, gaps = np.inf, -np.inf, False
        for rows in row_blocks(self.n):
            self.check()
            block = arc_costs(instance, rows)
            usable = block[block < absent * scale] / scale
            low, high = min(low, usable.min(initial=np.inf)), max(high, usable.max(initial=-np.inf))
            gaps = gaps or len(usable) < (self.n - self.sizes[self.cluster_of[rows]]).sum()
        low, high = (low, high) if low <= high else (0.0, 0.0)
        penalty = (high - low + 1) * (2 * self.m if gaps else 1)
        weights = np.empty((self.n, self.n), np.float32 if penalty < 2e4 else np.float64)
        for rows in row_blocks(self.n):
            self.check()
            block = arc_costs(instance, rows) / scale
            weights[rows] = np.where(block < absent, block - low, penalty)
        return weights, low, penalty

    def lengths(self, tours: Ints) -> Floats:
        """The weight of each closed tour along the last axis."""
        return self.weights.take(tours * self.n + following(tours)).sum(axis=-1, dtype=float)

    def members(self, clusters: Ints) -> tuple[Ints, Ints, Ints]:
        """The nodes of the given clusters in one array, the entry that each belongs to, and where each begins."""
        sizes = self.sizes[clusters]
        owner, starts = np.repeat(np.arange(len(clusters)), sizes), np.cumsum(sizes) - sizes
        return self.by_cluster[(self.first[clusters] - starts)[owner] + np.arange(len(owner))], owner, starts

    def random_nodes(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        return self.by_cluster[self.first[clusters] + (rng.random(clusters.shape) * self.sizes[clusters]).astype(int)]

    def random_blocks(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        return self.first_block[clusters] + (rng.random(clusters.shape) * self.block_count[clusters]).astype(int)

    @cached_property
    def compact(self) -> bool:
        """Whether a cluster's nodes are near each other, so that it is worth inserting only near where it was."""
        if not self.symmetric:
            return False
        sample = np.linspace(0, self.n - 1, min(self.n, 100)).astype(int)
        own = self.cluster_of[sample]
        mates = self.by_cluster[self.first[own] + sample % self.sizes[own]]
        nearest = self.weights[sample].argmin(axis=1)
        rank = (self.weights[nearest] < self.weights[nearest, mates][:, None]).sum(axis=1)
        return bool(np.median(rank) < 4 * self.n / self.m)

    @cached_property
    def into(self) -> Floats:
        """Row ``block * n + v`` holds the weights from node v to the nodes of a block."""
        return self._by_block(self.weights.T)

    @cached_property
    def out_of(self) -> Floats:
        """Row ``block * n + v`` holds the weights from the nodes of a block to node v."""
        return self.into if self.symmetric else self._by_block(self.weights)

    def _by_block(self, matrix: Floats) -> Floats:
        matrix = self.weights if self.symmetric else matrix
        table = np.empty((len(self.blocks), self.n, self.width), matrix.dtype)
        for rows in row_blocks(len(self.blocks), self.n * self.width):
            self.check()
            table[rows] = matrix[self.blocks[rows]].transpose(0, 2, 1)
        return table.reshape(-1, self.width)


def following(tours: Ints) -> Ints:
    """The next node after each, along the last axis of closed tours."""
    return np.concatenate((tours[..., 1:], tours[..., :1]), axis=-1)


def preceding(tours: Ints) -> Ints:
    return np.concatenate((tours[..., -1:], tours[..., :-1]), axis=-1)

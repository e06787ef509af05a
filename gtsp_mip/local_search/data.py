"""An instance in the shape that the heuristics compute on.

Throughout the heuristics, n counts the nodes and m the clusters. A tour is an array of m nodes, a place is an index
into it, and a batch is an array of shape (tours, m).

A fleet's tour also lists its depots, and its stops say who drives. `fleets/data.py` explains how.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..problem.arrays import Bools, Floats, Ints, Tour, row_blocks
from ..problem.costs.guess import typical_cost
from ..problem.instance import Instance, symmetry_of
from ..problem.views import arc_costs, cluster_layout
from .adapters import SearchAdapter
from .penalty import AdaptivePenalty

# Weights count in typical arcs, so these sizes suit costs of any scale.
HUGE = 1e4  # an arc this heavy stands for a missing one
LEAST_GAIN = 1e-5  # a tour that is lighter by less may owe that to the rounding of weights to float32
TIE = 1e-6  # tours that differ by less are most likely the same one, added up in another order
_SUM_ROUNDING = 1e-12  # relative: what adding up huge weights can lose


@dataclass(frozen=True)
class Tuning:
    absent: float = 1e9  # an arc of this many typical tours is as good as forbidden
    widest_float32: float = 2 * HUGE  # float32 is faster, but beside heavier weights it would lose the usual ones
    usual_percentile: int = 75  # of the clusters' sizes; the largest must not set the width of all blocks
    narrow_block: int = 8  # nodes; an insertion prices a whole block, and more rarely pay
    wide_block: int = 16  # where the usual cluster is larger even than this
    sampled_nodes: int = 100  # enough for the median that says whether clusters are compact
    compact_reach: int = 4  # a cluster is compact if its nodes are among the nearest this many clusters' worth


tuning = Tuning()


class SearchData:
    """Finite, rescaled costs, and the clusters as padded blocks.

    `weights` only rank moves: a result is always costed from the instance. A forbidden arc weighs more than
    any tour without one, so a search can start from a tour that has some and work them out.

    A cluster is cut into blocks of `width` nodes, the last padded with repeats. One huge cluster among small
    ones therefore costs memory only for its own nodes.

    Attributes
    ----------
    weights
        Shape (n, n): the costs in typical arcs, which cost `unit`, less `offset`, so that the lightest is 0.
        Those of any `further_layers`, which are other costs on the same clusters, follow as further rows.
    has_forbidden_arcs
        Whether some arc between two clusters is forbidden, or as good as that.
    has_huge_weights
        Whether some weights dwarf the usual ones: stand-ins for missing arcs, or a large penalty for forbidden ones.
    by_cluster, first, sizes
        All nodes, cluster by cluster; and for each cluster, where it begins among them and how many it has.
    blocks
        Shape (blocks, width): the nodes of each block.
    first_block, block_count
        Shape (m,): each cluster's blocks.
    check
        May raise to end a long step.
    adapters
        Those of the constraints, which `lns` sets.
    is_fleet, is_mixed
        Whether a tour holds the routes of a fleet, and whether that has several kinds of vehicle.
    is_depot
        Shape (stops,).
    plain_nodes, plain_clusters
        Shapes (stops,) and (m,): their numbers in the run's plain instance, which differ only in a fleet.
    """

    is_fleet = False
    is_mixed = False

    def __init__(
        self, instance: Instance, check: Callable[[], None] = lambda: None, further_layers: Sequence[Instance] = ()
    ) -> None:
        self.instance = instance
        self.layers = [instance, *further_layers]
        self.adapters: list[SearchAdapter] = []
        self.symmetric = all(symmetry_of(layer, check) for layer in self.layers)
        self.n = instance.n_nodes
        self.m = instance.n_clusters
        self.cluster_of = instance.cluster_of
        self.clusters, self.by_cluster, self.first = cluster_layout(instance)
        self.sizes = np.bincount(self.cluster_of)
        self.check = check
        self.is_depot: Bools = np.zeros(self.n, dtype=bool)
        self.plain_nodes: Ints = np.arange(self.n)
        self.plain_clusters: Ints = np.arange(self.m)

        self.unit = scale = typical_cost(instance)
        self.offset, heaviest, has_stand_ins, has_infinite = self._survey(scale)
        self.has_forbidden_arcs = has_stand_ins or has_infinite
        # An arc of each of these kinds outweighs any tour without one.
        of_stand_ins = (heaviest - self.offset + 1) * (2 * self.m if has_stand_ins else 1)
        of_infinite = of_stand_ins * (2 * self.m if has_infinite else 1)
        self.has_huge_weights = of_infinite >= tuning.widest_float32
        self.weights = self._weigh(scale, of_stand_ins, of_infinite)

        self.width = self._block_width(self.sizes)
        self.block_count = (self.sizes + self.width - 1) // self.width
        self.first_block = np.cumsum(self.block_count) - self.block_count
        padded = [np.resize(nodes, (count, self.width)) for nodes, count in zip(self.clusters, self.block_count)]
        self.blocks = np.concatenate(padded)

    def with_weights(self, weights: Floats) -> "SearchData":
        """The same clusters under other weights, which are shifted so that the lightest is 0 again."""
        twin = copy.copy(self)
        for derived in ("into", "out_of"):
            vars(twin).pop(derived, None)
        twin.weights = weights - weights.min()
        twin.symmetric = self.symmetric and len(weights) == self.n and np.allclose(weights, weights.T)
        return twin

    def _survey(self, scale: float) -> tuple[float, float, bool, bool]:
        """The least and the greatest cost of a usable arc, in units of `scale`.

        Then whether some arc costs so much that it is as good as forbidden, and whether some arc is forbidden.
        """
        least = np.inf
        greatest = -np.inf
        usable_arcs = finite_arcs = 0
        for layer, rows in product(self.layers, row_blocks(self.n)):
            self.check()
            block = arc_costs(layer, rows)
            usable = block[block < tuning.absent * self.m * scale] / scale
            least = min(least, usable.min(initial=np.inf))
            greatest = max(greatest, usable.max(initial=-np.inf))
            usable_arcs += len(usable)
            finite_arcs += int(np.count_nonzero(block < np.inf))
        if not usable_arcs:
            least = greatest = 0.0
        all_arcs = self.n**2 - int(np.square(self.sizes).sum())
        return least, greatest, bool(usable_arcs < finite_arcs), bool(finite_arcs < len(self.layers) * all_arcs)

    def _weigh(self, scale: float, of_stand_ins: float, of_infinite: float) -> Floats:
        """The `weights`. Inside clusters they are those of infinite costs."""
        weights = np.empty((len(self.layers), self.n, self.n), np.float64 if self.has_huge_weights else np.float32)
        for (layer, own), rows in product(zip(self.layers, weights), row_blocks(self.n)):
            self.check()
            block = arc_costs(layer, rows) / scale
            own[rows] = np.where(block < tuning.absent * self.m, block - self.offset, of_stand_ins)
            if of_infinite > of_stand_ins:
                own[rows][block == np.inf] = of_infinite
        return weights.reshape(-1, self.n)

    def _block_width(self, sizes: Ints) -> int:
        """Room for twice the usual cluster, as a power of two, within the limit."""
        usual = np.percentile(sizes, tuning.usual_percentile)
        limit = tuning.narrow_block if usual <= tuning.wide_block else tuning.wide_block
        roomy = int(2 ** np.ceil(np.log2(2 * usual)))
        return min(int(sizes.max()), limit, roomy)

    def between(self, tails: Ints, heads: Ints) -> Floats:
        """``weights[tails, heads]``. This way is about twice as fast, and most of a search's time goes into it."""
        return self.weights.take(tails * self.n + heads)

    def rows(self, stops: Ints) -> Ints:
        """Where some stops stand in `weights`, `into` and `out_of`. Only a fleet with many depots has to look."""
        return stops

    def beside(self, nodes: Ints, stops: Ints) -> Ints:
        """Some nodes as stops of the vehicles that make some other `stops`. Only a mixed fleet has to tell."""
        return nodes

    def with_vehicles(self, tours: Ints) -> Ints:
        """Tours in which segments have moved, with each stop on its new route's vehicle. That is for a mixed fleet."""
        return tours

    def routes(self, tours: Ints) -> tuple[Ints, int]:
        """The route of each stop of a batch, numbered through all its tours; and how many routes a tour has."""
        return np.broadcast_to(np.arange(len(tours))[:, None], tours.shape), 1

    def from_a_depot(self, tours: Ints) -> Ints:
        """A batch, turned so that no route of a fleet runs past the end of its tour."""
        return tours

    def flat_tours(self, tours: Ints) -> Ints:
        """A batch on the nodes of the run's plain instance."""
        return self.plain_nodes.take(self.from_a_depot(tours))

    def flat_tour(self, tour: Ints) -> Tour:
        return tuple(self.flat_tours(tour[None])[0].tolist())

    def edge_weights(self, tours: Ints) -> Floats:
        """The weight of the edge that leaves each place of closed tours, in the shape of `tours`."""
        return self.between(tours, following(tours))

    def travel(self, tours: Ints) -> Floats:
        """The weight of the edges of each closed tour along the last axis."""
        return self.edge_weights(tours).sum(axis=-1, dtype=float)

    def lengths(self, tours: Ints) -> Floats:
        """What a search minimises: `travel`, and the penalties of soft constraints."""
        return self.travel(tours) + self.total_penalties(tours)

    def total_penalties(self, tours: Ints) -> Floats:
        batch = tours.reshape(-1, tours.shape[-1])
        totals = np.zeros(len(batch))
        for adapter, penalty in self.penalties:
            totals += penalty.weight * adapter.excess(batch).sum(axis=1)
        return totals.reshape(tours.shape[:-1])

    @property
    def penalties(self) -> list[tuple[SearchAdapter, AdaptivePenalty]]:
        """The soft constraints."""
        return [(adapter, adapter.penalty) for adapter in self.adapters if adapter.penalty]

    def new_penalty(self) -> AdaptivePenalty:
        return AdaptivePenalty.prohibitive(self.m * float(self.weights.max()), self.has_huge_weights)

    def relax_penalties(self, usual_edge: float) -> None:
        for _, penalty in self.penalties:
            penalty.relax(usual_edge)

    @property
    def is_rugged(self) -> bool:
        """Whether one route has asymmetric costs and a hard constraint, which leave a good tour few good neighbours."""
        return not self.symmetric and not self.is_fleet and any(adapter.is_hard for adapter in self.adapters)

    def first_tours(self, tours: Ints, rng: np.random.Generator) -> Ints:
        """A batch that satisfies the hard constraints, in place of one that may not."""
        for adapter in self.adapters:
            tours = adapter.first_tours(tours, rng)
        return tours

    def allowed_or_old(self, new: Ints, old: Ints) -> Ints:
        """Each new tour of a batch, or the old one in its place if it violates a hard constraint."""
        for adapter in self.adapters:
            if adapter.is_hard:
                new = np.where(adapter.excess(new).any(axis=1, keepdims=True), old, new)
        return new

    @property
    def nodes_matter(self) -> bool:
        """Whether the lightest nodes for an order of the clusters may violate a constraint."""
        return any(adapter.depends_on_nodes for adapter in self.adapters)

    def better_of(self, new: Ints, old: Ints) -> Ints:
        """For two batches, the allowed tour of each row that is shorter with its penalties."""
        return np.where((self.lengths(new) <= self.lengths(old))[:, None], self.allowed_or_old(new, old), old)

    def members(self, clusters: Ints) -> tuple[Ints, Ints, Ints]:
        """The nodes of some clusters, run after run in one flat array.

        Returns those nodes; for each of them, the index into `clusters` that owns it; and where each run starts.
        """
        sizes = self.sizes[clusters]
        owner = np.repeat(np.arange(len(clusters)), sizes)
        starts = np.cumsum(sizes) - sizes
        shifts = self.first[clusters] - starts
        nodes = self.by_cluster[shifts[owner] + np.arange(len(owner))]
        return nodes, owner, starts

    def random_nodes(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        """A node of each of the clusters, in their shape."""
        members = (rng.random(clusters.shape) * self.sizes[clusters]).astype(int)
        return self.by_cluster[self.first[clusters] + members]

    def random_blocks(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        """The number of a block of each of the clusters, in their shape."""
        own = (rng.random(clusters.shape) * self.block_count[clusters]).astype(int)
        return self.first_block[clusters] + own

    @cached_property
    def compact(self) -> bool:
        """Whether a cluster's nodes are near each other, so that it is worth inserting only near where it was.

        There are no weights inside a cluster. So a node's mate is ranked as the node's nearest outsider sees it.
        """
        if not self.symmetric:
            return False
        sample = np.linspace(0, self.n - 1, min(self.n, tuning.sampled_nodes)).astype(int)
        own = self.cluster_of[sample]
        mates = self.by_cluster[self.first[own] + sample % self.sizes[own]]
        outsiders = self.weights[sample].argmin(axis=1)
        nearer_than_mate = self.weights[outsiders] < self.weights[outsiders, mates][:, None]
        rank = nearer_than_mate.sum(axis=1)
        return bool(np.median(rank) < tuning.compact_reach * self.n / self.m)

    @cached_property
    def into(self) -> Floats:
        """Shape (blocks * rows, width), with as many rows as `weights` has.

        Row ``block * rows + v`` holds the weights from the stop in row v to the nodes of a block.
        """
        return self._by_block(turned=not self.symmetric)  # rows are quicker to gather

    @cached_property
    def out_of(self) -> Floats:
        """As `into`, with the weights from the nodes of a block to stop v."""
        return self.into if self.symmetric else self._by_block(turned=False)

    def _by_block(self, turned: bool) -> Floats:
        table = np.empty((len(self.blocks), len(self.layers), self.n, self.width), self.weights.dtype)
        for layer, weights in enumerate(self.weights.reshape(-1, self.n, self.n)):
            matrix = weights.T if turned else weights
            for rows in row_blocks(len(self.blocks), self.n * self.width):
                self.check()
                table[rows, layer] = matrix[self.blocks[rows]].transpose(0, 2, 1)
        return table.reshape(-1, self.width)


def following(tours: Ints) -> Ints:
    """The next node after each, along the last axis of closed tours."""
    return np.concatenate((tours[..., 1:], tours[..., :1]), axis=-1)


def preceding(tours: Ints) -> Ints:
    return np.concatenate((tours[..., -1:], tours[..., :-1]), axis=-1)


def clearly_below(length: float) -> float:
    """What a tour must weigh less than to beat one of this length by more than rounding, however large it is."""
    return length * (1 - _SUM_ROUNDING) - LEAST_GAIN

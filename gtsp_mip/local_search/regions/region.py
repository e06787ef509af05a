"""Part of a large tour as a small dense instance.

Some edges of the tour are cut, which leaves pieces. A *free* piece is one stop, which may take another node of its
cluster. Any other is a *stretch* that stays as it is, however long, and only its two ends are seen. Every tour of the
small instance is then a tour of the large one, which may pass the stretches in another order. Those become:

- where costs are not symmetric, one node that is entered at the stretch's first stop and left at its last;
- among strokes, a stroke;
- among points, two clusters with a forced edge between them, so that the costs stay symmetric.

Precedences between two pieces become those of the small instance. A stretch with both clusters of a pair keeps its
direction, and so does the *home* piece, which holds the start: the small tour begins where that piece is left, and ends
where it is entered. A pair with a cluster in the home piece then holds by itself.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints, row_blocks
from ...problem.constraints.precedence import Pair
from ...problem.problem import Variant
from ...problem.space.on_demand import CACHED_CELLS
from .large_tour import Exchange, LargeTour

NO_MATE = -1


class Dense(NamedTuple):
    """An instance, its problem's keywords and a tour, as plain data that can be sent to another process."""

    costs: Floats
    clusters: list[list[int]]
    tour: list[int]
    variant: Variant


class _Order(NamedTuple):
    """The precedences of a large tour, between its pieces."""

    home: int | None
    directed: set[int]
    pairs: list[Pair]


def _order_of_pieces(tour: LargeTour, cuts: Ints) -> _Order:
    """Piece k follows cut k."""
    order = tour.problem.order
    if order is None:
        return _Order(None, set(), [])
    piece_of = (cuts.searchsorted(tour.place_of) - 1) % len(cuts)  # by cluster
    home = piece_of.item(order.origin)
    pairs = np.unique(piece_of[order.given[0]] * len(cuts) + piece_of[order.given[1]])
    earlier, later = np.divmod(pairs, len(cuts))
    binds = (earlier != later) & (earlier != home) & (later != home)
    directed = {home, *earlier[earlier == later].tolist()}
    return _Order(home, directed, list(zip(earlier[binds].tolist(), later[binds].tolist())))


class Region:
    """`cuts` are the places whose outgoing edges are cut, in order.

    `choices` has the nodes that each free stop may take, by its place, with its present one first.
    """

    def __init__(self, tour: LargeTour, cuts: Ints, choices: Mapping[int, Ints]) -> None:
        self._problem = problem = tour.problem
        m = len(tour.stops)
        firsts = (cuts + 1) % m
        lasts = np.roll(cuts, -1)
        self._old = list(zip(tour.stops[cuts].tolist(), tour.stops[firsts].tolist()))
        self._order = _order_of_pieces(tour, cuts)
        # For each node of the small instance: the large one's at which it is entered and left, and its forced mate.
        self._entered: list[int] = []
        self._left: list[int] = []
        self._mate: list[int] = []
        self._clusters: list[list[int]] = []
        self._clusters_of_piece: list[range] = []
        pieces = zip(firsts.tolist(), tour.stops[firsts].tolist(), tour.stops[lasts].tolist())
        for piece, (place, first, last) in enumerate(pieces):
            clusters_before = len(self._clusters)
            if place in choices:
                nodes = choices[place].tolist()
                self._add(nodes, nodes)
            elif problem.reverse is None or (problem.has_strokes and piece in self._order.directed):
                self._add([first], [last])
            elif problem.has_strokes:
                self._add([first, problem.reverse.item(last)], [last, problem.reverse.item(first)])
            else:
                one = len(self._entered)
                self._add([first], [first], mate=one + 1)
                self._add([last], [last], mate=one)
            self._clusters_of_piece.append(range(clusters_before, len(self._clusters)))

    def _add(self, entered: list[int], left: list[int], mate: int = NO_MATE) -> None:
        """A cluster of the small instance."""
        self._clusters.append(list(range(len(self._entered), len(self._entered) + len(entered))))
        self._entered += entered
        self._left += left
        self._mate += [mate] * len(entered)

    def _variant(self) -> Variant:
        """The start and the precedences of the small instance."""
        home, directed, pairs = self._order
        if home is None:
            return {}
        clusters_of = self._clusters_of_piece
        precedence = [(p, q) for earlier, later in pairs for p in clusters_of[earlier] for q in clusters_of[later]]
        precedence += [pair for piece in directed - {home} for pair in pairwise(clusters_of[piece])]
        *entrances, start = clusters_of[home]
        others = [cluster for cluster in range(len(self._clusters)) if cluster not in clusters_of[home]]
        precedence += product(others, entrances)
        return {"start_cluster": start, "precedence": precedence}

    def dense(self, check: Callable[[], None]) -> Dense:
        """Its tour is the present one. An edge is forced by a surcharge on all others at its ends."""
        left = np.array(self._left)
        entered = np.array(self._entered)
        costs = np.empty((len(left), len(entered)))
        for rows in row_blocks(len(left), cells=CACHED_CELLS):
            check()
            costs[rows] = self._problem[left[rows, None], entered]
        mate = np.array(self._mate)
        ends = np.flatnonzero(mate != NO_MATE)
        if len(ends):
            surcharge = costs.max() or 1.0
            costs[ends, :] += surcharge
            costs[:, ends] += surcharge
            costs[ends, mate[ends]] = 0
        return Dense(costs, self._clusters, [cluster[0] for cluster in self._clusters], self._variant())

    def exchange(self, tour: list[int]) -> Exchange | None:
        """What a tour of the small instance changes in the large one. None if it lacks a forced edge."""
        steps = [(here, there) for here, there in zip(tour, tour[1:] + tour[:1]) if self._mate[here] != there]
        if len(steps) != len(self._old):
            return None
        return Exchange(self._old, [(self._left[here], self._entered[there]) for here, there in steps])

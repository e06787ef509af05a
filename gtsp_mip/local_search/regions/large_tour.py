"""A large tour that is changed by exchanging some of its arcs for others."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...problem.costs.tolerance import is_cheaper
from ...problem.reductions.matrix_free import MatrixFreeProblem
from ...problem.validation import MAX_MAGNITUDE
from ..operators.crossover import connected_parts

Arc = tuple[int, int]

_FORBIDDEN = 1e6 * MAX_MAGNITUDE  # in place of inf, so that fewer such arcs are better than more


class Exchange(NamedTuple):
    """Arcs of a tour, and others to take their place. The two lists may have some in common."""

    old: list[Arc]
    new: list[Arc]


class LargeTour:
    """The stops in their order, with what makes them quick to find.

    Attributes
    ----------
    stops, legs
        Shape (clusters,): the node at each place, and the cost from there to the next.
    place_of
        Shape (clusters,): where each cluster is visited.
    """

    def __init__(self, problem: MatrixFreeProblem, stops: Ints) -> None:
        self.problem = problem
        self._set(stops, problem[stops, np.roll(stops, -1)])

    def _set(self, stops: Ints, legs: Floats) -> None:
        place_of = np.empty_like(stops)
        place_of[self.problem.cluster_of[stops]] = np.arange(len(stops))
        self.stops, self.legs, self.place_of = stops, legs, place_of

    @property
    def length(self) -> float:
        return float(self.legs.sum()) + self.problem.fixed_cost

    def take_if_shorter(self, stops: Ints) -> None:
        """Another valid tour."""
        legs = self.problem[stops, np.roll(stops, -1)]
        if np.minimum(legs, _FORBIDDEN).sum() < np.minimum(self.legs, _FORBIDDEN).sum():
            self._set(stops, legs)

    def improve(self, exchange: Exchange) -> bool:
        """Make an exchange if it gains, and leaves one valid tour. Returns whether the tour has changed.

        It may have been found on an earlier tour. If it no longer fits as a whole, each of its separate parts is tried.
        """
        old = Counter(map(self._either_way, exchange.old))
        new = Counter(map(self._either_way, exchange.new))
        removed = list((old - new).elements())
        added = list((new - old).elements())
        if not removed or not added:
            return False
        if self._replace(removed, added):
            return True
        tails, heads = self.problem.cluster_of[np.array(removed + added).T].tolist()
        part_of = connected_parts(tails, heads)
        parts: dict[int, Exchange] = defaultdict(lambda: Exchange([], []))
        for number, (arc, tail) in enumerate(zip(removed + added, tails)):
            part = parts[part_of[tail]]
            (part.old if number < len(removed) else part.new).append(arc)
        return sum(self._replace(*part) for part in parts.values()) > 0

    def _replace(self, removed: list[Arc], added: list[Arc]) -> bool:
        if len(removed) != len(added) or not is_cheaper(self._costs(added), self._costs(removed)):
            return False
        cuts = self._places_of(removed)
        pieces = None if cuts is None else self._joined(cuts, added)
        if pieces is None:
            return False
        stops, legs = (np.concatenate(parts) for parts in zip(*pieces))
        if len(stops) != len(self.stops) or np.bincount(self.problem.cluster_of[stops]).max() > 1:
            return False
        joints = np.cumsum([len(piece) for piece, _ in pieces]) - 1
        legs[joints] = self.problem[stops[joints], stops[(joints + 1) % len(stops)]]
        is_valid = self.problem.keeps_the_order(stops)
        if not is_valid and self.problem.reverse is not None:
            stops, legs = self._turned_round(stops, legs)
            is_valid = self.problem.keeps_the_order(stops)
        if is_valid:
            self._set(stops, legs)
        return is_valid

    def _turned_round(self, stops: Ints, legs: Floats) -> tuple[Ints, Floats]:
        return self.problem.mirrored(stops), np.roll(legs[::-1], -1)

    def _costs(self, arcs: list[Arc]) -> list[float]:
        tails, heads = np.array(arcs).T
        return np.minimum(self.problem[tails, heads], _FORBIDDEN).tolist()

    def _ways(self, arc: Arc) -> list[Arc]:
        """An arc, and its mirror image if it has one."""
        reverse = self.problem.reverse
        return [arc] if reverse is None else [arc, (reverse.item(arc[1]), reverse.item(arc[0]))]

    def _either_way(self, arc: Arc) -> Arc:
        return min(self._ways(arc))

    def _places_of(self, arcs: list[Arc]) -> list[int] | None:
        """The places that some arcs leave, in order, or None if one is no longer in the tour."""
        m = len(self.stops)
        places = set()
        for arc in arcs:
            for tail, head in self._ways(arc):
                place = self.place_of.item(self.problem.cluster_of.item(tail))
                if self.stops.item(place) == tail and self.stops.item((place + 1) % m) == head:
                    places.add(place)
        return sorted(places) if len(places) == len(arcs) else None

    def _joined(self, cuts: list[int], added: list[Arc]) -> list[tuple[Ints, Floats]] | None:
        """The stops and legs of the pieces along the cycle through the first added arc. Each last leg is yet to be set.

        A piece is a stretch between two cuts, either way round, or a node that is new to the tour.
        """
        turn = cuts[-1] + 1
        borders = [cut + 1 + len(self.stops) - turn for cut in cuts[:-1]]
        stretches = zip(np.split(np.roll(self.stops, -turn), borders), np.split(np.roll(self.legs, -turn), borders))
        beginning_at: dict[int, tuple[Ints, Floats, bool]] = {}  # with whether it is to be turned round
        for stops, legs in stretches:
            if self.problem.reverse is not None:
                beginning_at[self.problem.reverse.item(stops[-1])] = stops, legs, True
            beginning_at[stops.item(0)] = stops, legs, False
        onward = defaultdict(list)
        for tail, head in (way for arc in added for way in self._ways(arc)):
            onward[tail].append(head)

        pieces = []
        arc: Arc | None = added[0]
        while arc is not None:
            for tail, head in self._ways(arc):
                onward[tail].remove(head)
            stops, legs, turned = beginning_at.get(arc[1]) or (np.array([arc[1]]), np.zeros(1), False)
            pieces.append(self._turned_round(stops, legs) if turned else (stops, legs))
            last = pieces[-1][0].item(-1)
            arc = (last, onward[last][0]) if onward[last] else None
        return pieces if last == added[0][0] and len(pieces) == len(added) else None

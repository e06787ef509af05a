"""Precedences: some clusters are served before others, on the same route."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from ..arrays import Ints
from ..errors import LONG_LIST, InputError, some
from ..features import Feature
from ..instance import Instance
from ..names import Label, Names
from ..solution import NOWHERE, Solution
from ..validation import as_list
from ..views import cluster_label

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Precedence:
    """For each pair (p, q), one route serves cluster p and then cluster q. One stop may serve both."""

    pairs: Sequence[Pair]
    feature: Feature = Feature.PRECEDENCE

    @cached_property
    def _as_array(self) -> Ints:
        """Shape (2, pairs)."""
        return np.array(self.pairs, dtype=int).reshape(-1, 2).T

    def completed(self, solution: Solution) -> Solution:
        return solution

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        vehicles = solution.vehicle_of[self._as_array]
        places = solution.place_of[self._as_array]
        on_two_routes = vehicles[0] != vehicles[1]
        violated = (vehicles != NOWHERE).all(axis=0) & (on_two_routes | (places[0] > places[1]))
        if not violated.any():
            return None
        pair = int(violated.argmax())
        p, q = (cluster_label(instance, cluster) for cluster in self.pairs[pair])
        fault = "is on another route" if on_two_routes[pair] else "comes after it"
        return f"cluster {p} must come before cluster {q}, but {fault}"


def as_pairs(given: object, names: Names) -> list[Pair]:
    """A user's precedences as pairs of cluster numbers, each once."""
    clusters = len(names)
    pairs: dict[Pair, None] = {}
    for entry in as_list(given.tolist() if isinstance(given, np.ndarray) else given, "precedence"):
        is_plain = type(entry) in (tuple, list) and len(entry) == 2 and type(entry[0]) is type(entry[1]) is int
        p, q = entry if is_plain else _positions(entry, names)  # there may be millions, and those are quick
        if not (0 <= p < clusters and 0 <= q < clusters):
            cluster = q if 0 <= p < clusters else p
            cause = f"the precedence ({p}, {q}) names {cluster}, but the clusters are 0 to {clusters - 1}"
            raise InputError(cause + names.hint_for([cluster]))
        pairs[p, q] = None
    return list(pairs)


def _positions(entry: object, names: Names) -> tuple[int, ...]:
    pair = list(entry) if isinstance(entry, Iterable) and not isinstance(entry, str) else []
    if len(pair) != 2 or not all(names.is_id(each) or isinstance(each, int | np.integer) for each in pair):
        raise InputError(f"each precedence is a pair of cluster numbers, from 0, or of ids in text, not {entry!r}")
    return names.positions(pair, "a precedence")


def check_acyclic(pairs: Iterable[Pair], label: Callable[[int], Label]) -> None:
    """Refuse precedences that no order can satisfy. `label` names a cluster for the message."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for p, q in pairs:
        sorter.add(q, p)
    try:
        sorter.prepare()
    except CycleError as error:
        steps = some((f"{label(p)} before {label(q)}" for p, q in pairwise(error.args[1])), LONG_LIST)
        raise InputError(f"the precedences form a cycle of clusters: {steps}") from None

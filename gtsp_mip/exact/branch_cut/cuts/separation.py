"""Which cuts to look for in a round, cheapest first, and the pool of those that have left the LP."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..adapters.protocol import CutRound, EngineAdapter
from ..point import Point
from .combs import separate_combs
from .fans import is_fan, separate_fans
from .rows import AnyRow, Row, violations
from .shrinking import Shrunk
from .subtours import separate_components, separate_flows, separate_groups, separate_regions


@dataclass(frozen=True)
class Tuning:
    least: float = 0.08  # cuts that are violated by less cost more pivots than they are worth
    least_subtour: float = 0.16  # the same for subtours, in x across the boundary, which counts it twice
    least_comb: float = 0.04  # combs are violated by 1/2 at most, and are the last resort
    pool_size: int = 1000  # all are tested in each round
    most_from_pool: int = 50  # in a round; many of them say nearly the same
    most_combs: int = 10  # in a round, since they are dense
    # A more expensive search is made only while there are fewer cuts than this for each cluster.
    regions: float = 2.0
    flows: float = 0.4  # which is also the share of the clusters that they try
    combs: float = 0.5
    # After a slow round, flows try this share however many cuts there are. Where clusters are scattered, regions
    # find a few weak cuts in every round, and miss the large sets that would raise the bound.
    slow_flows: float = 0.6
    # A TSP has no fans, and its groups miss few subtours. Its combs are sparse, and close most of its gap.
    tsp_flows: float = 0.1
    most_tsp_combs: int = 40


tuning = Tuning()

Found = tuple[str, AnyRow]  # a cut, after the name of its family
_POOLED = "from the pool"


def _of(family: str, cuts: Iterable[AnyRow]) -> list[Found]:
    return [(family, cut) for cut in cuts]


class Separator:
    """Finds the cuts of the plain GTSP, and asks the adapters for theirs."""

    def __init__(self, adapters: Sequence[EngineAdapter], rng: np.random.Generator) -> None:
        self._adapters = adapters
        self._tour_cuts_hold = all(adapter.allows_tour_cuts for adapter in adapters)
        self._rng = rng
        self._pool: dict[Hashable, Row] = {}  # the oldest first

    def remember(self, rows: Iterable[Row]) -> None:
        """Put cuts in the pool. Fans are quicker to find again than to check."""
        self._pool.update((row.key, row) for row in rows if not is_fan(row))
        for key in list(self._pool)[: -tuning.pool_size]:
            del self._pool[key]

    def separate(self, at: CutRound) -> list[Found]:
        """Distinct cuts that the point violates. There are always some if it is integral and not feasible."""
        special = [(adapter.family, cut) for adapter in self._adapters for cut in adapter.cuts(at)]
        cuts = _of("fan", separate_fans(at.point, tuning.least))
        if self._tour_cuts_hold:
            cuts += self._with_tour_cuts(at, special, fans=len(cuts))
        else:
            cuts += [*_of(_POOLED, self._take_from_pool(at.point)), *special]
        cuts = cuts or [(adapter.family, cut) for adapter in self._adapters for cut in adapter.lazy_cuts(at)]
        return list({cut.key: (family, cut) for family, cut in cuts}.values())

    def _with_tour_cuts(self, at: CutRound, special: list[Found], fans: int) -> list[Found]:
        """The adapters' `special` cuts, and subtour and comb cuts. Slow searches are made only while there are few."""
        point = at.point
        graph = point.graph
        subtours = separate_components(point, tuning.least)
        pooled = _of(_POOLED, self._take_from_pool(point))
        is_a_tsp = graph.n == graph.m and not graph.directed
        if is_a_tsp and not subtours and point.clearly_fractional:
            return [*pooled, *self._searched_in_a_tsp(Shrunk(point)), *special]

        cuts = [*_of("subtour", [*subtours, *separate_groups(point, tuning.least_subtour)]), *pooled, *special]
        uncounted = sum(not isinstance(cut, Row) for _, cut in special)  # a pool's rows say nothing about subtours

        def are_fewer_than(share: float) -> bool:
            return fans + len({cut.key for _, cut in cuts}) - uncounted < share * graph.m

        if are_fewer_than(tuning.regions):
            cuts += _of("subtour", separate_regions(point, tuning.least_subtour, self._rng))
        if at.is_slow or are_fewer_than(tuning.flows):
            share = tuning.slow_flows if at.is_slow else tuning.flows
            cuts += _of("subtour", separate_flows(point, share, tuning.least_subtour, self._rng))
        if are_fewer_than(tuning.combs):
            graph.check()
            cuts += _of("comb", separate_combs(point, tuning.least_comb, tuning.most_combs))
        return cuts

    def _searched_in_a_tsp(self, shrunk: Shrunk) -> list[Found]:
        point = shrunk.point
        subtours = separate_groups(point, tuning.least_subtour)
        if not subtours:
            subtours = separate_flows(point, tuning.tsp_flows, tuning.least_subtour, self._rng)
        point.graph.check()
        combs = separate_combs(point, tuning.least_comb, tuning.most_tsp_combs)
        return _of("subtour", shrunk.lifted(subtours)) + _of("comb", shrunk.lifted(combs))

    def _take_from_pool(self, point: Point) -> list[Row]:
        stored = list(self._pool.values())
        if not stored:
            return []
        excess = violations(stored, point)
        worst = np.argsort(-excess, kind="stable")[: tuning.most_from_pool]
        return [self._pool.pop(stored[k].key) for k in worst if excess[k] > tuning.least]

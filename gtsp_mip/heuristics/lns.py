"""Large neighbourhood search, in rounds.

`local_search.rounds` has the search on a matrix, to which `regions` gives a large instance piece by piece.
"""

import itertools
import math
from dataclasses import dataclass

from ..local_search.adapters.precedence import greedy_in_order
from ..local_search.operators.layered import offer_every_order
from ..local_search.operators.moves import FEWEST_STOPS, greedy_tour_from
from ..local_search.regions import suits_regions
from ..local_search.rounds import Rounds, effort_of_round, search_for
from ..problem.errors import InputError
from ..problem.features import Feature
from ..problem.reductions.tour import TourReduction
from ..problem.validation import check_count
from ..run.run import Run


@dataclass(frozen=True)
class Tuning:
    slow_set_up: int = 2000  # nodes, beyond which a limit may fall before the search has its weights
    short_effort: float = 0.1  # costs as much as the descent before it; with less, the dynamic program prunes too late
    # Without a time limit.
    patience: int = 3  # rounds that may pass without a better tour
    # The most rounds, from so many clusters on: each takes longer than the last, and longer on a longer tour.
    most_rounds: tuple[tuple[int, int], ...] = ((0, 6), (400, 3), (10_000, 1))


tuning = Tuning()


def lns(run: Run, *, rounds: int | None = None) -> None:
    """Search for `rounds` rounds, each longer than the last.

    By default it uses all of a time limit, and without one it stops when rounds no longer help.
    """
    if rounds is not None:
        check_count("rounds", rounds)
    if Feature.USER_ROWS in run.problem.features:
        if run.reduction.selection:
            raise InputError("lns does not support a model's own rows or objective together with optional clusters")
        if run.reduction.has_windows:
            raise InputError("lns does not support a model's own rows or objective together with time windows")
        from ..local_search.row_search import RowSearch, is_ruled_out

        if not is_ruled_out(run):
            _take_rounds(run, RowSearch(run), rounds)
        return
    if suits_regions(run.reduction):
        from ..local_search.regions.search import region_search

        with region_search(run) as search:
            _take_rounds(run, search, rounds)
            search.finish()
        return
    reduction = run.reduction
    is_one_tour = reduction.vehicles is None and reduction.selection is None and not reduction.has_windows
    if is_one_tour and run.instance.n_clusters < FEWEST_STOPS:
        offer_every_order(run)
        return
    if is_one_tour and run.tour is None and run.instance.n_nodes > tuning.slow_set_up:
        first_tour(run)
    _take_rounds(run, search_for(run), rounds)


def first_tour(run: Run) -> None:
    """The least effort of `lns`, for one route on a matrix: go on to the nearest node that may come next."""
    instance = run.instance
    reduction = run.reduction
    assert isinstance(reduction, TourReduction)
    if instance.n_clusters < FEWEST_STOPS:
        offer_every_order(run)
    elif reduction.order:
        run.offer(greedy_in_order(instance.costs, instance.cluster_of, reduction.order, 1, run.rng)[0])
    else:
        run.offer(greedy_tour_from(instance.costs, instance.cluster_of, reduction.fixed_stretch() or (0,)))


def short_search(run: Run) -> None:
    """Less than one round of `lns`, for a proof that is itself quick. It needs one route on a matrix."""
    if run.instance.n_clusters < FEWEST_STOPS and not run.reduction.has_windows:
        offer_every_order(run)
        return
    search = search_for(run)
    search.begin()
    search.round(tuning.short_effort)


def _take_rounds(run: Run, search: Rounds, rounds: int | None) -> None:
    search.begin()
    ends_by_itself = rounds is None and run.time_limit == math.inf
    most_rounds = min(most for clusters, most in tuning.most_rounds if len(run.reduction.cover.clusters) >= clusters)
    idle_rounds = 0  # since the last that found a better tour
    for number in itertools.count() if rounds is None else range(rounds):
        if ends_by_itself and (idle_rounds >= tuning.patience or number >= most_rounds):
            break
        run.check()
        length_before = search.length
        search.round(effort_of_round(number))
        idle_rounds = 0 if search.length < length_before else idle_rounds + 1

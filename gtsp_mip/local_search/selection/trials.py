"""One trial on each solution of a batch: remove some stops, insert more than fit, and drop those that pay least.

Inserting too many lets a trial reach a far group of clusters, whose first would never be worth its detour alone. The
sizes and kinds of the steps are drawn once for the whole batch, so that all its arrays keep one shape.
"""

from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from .data import SelectionData
from .insertion import TINY, insert, through_a_block
from .routes import Routes


@dataclass(frozen=True)
class Tuning:
    most_removed: int = 14  # stops; greedy insertion seldom puts more back well
    most_further: int = 8  # skipped clusters that are tried besides
    seed_at_a_skipped: float = 0.4  # the chance that a trial is about a skipped cluster, which it then must insert
    ruin_elsewhere: float = 0.3  # and that it then makes room for that in another place
    reversal: float = 0.25  # the chance of a 2-opt move before the ruin
    tail_exchange: float = 0.2  # with time windows, a fleet's routes rather swap their ends, which keeps their hours
    exchange_noise: float = 1  # in typical arcs, so that not only the best such swap is tried
    string: float = 0.35  # the chance that the stops are removed in a row, and not by their distance,
    scatter: float = 0.15  # and that they are removed anywhere
    jitter: float = 0.4  # distances are scaled by this to 1 + this, so that trials differ
    most_overdraft: float = 3  # in typical arcs: by how much insertions may pass the budget unpunished
    most_drops: int = 6  # after the insertions


tuning = Tuning()


def trial(data: SelectionData, routes: Routes, rng: np.random.Generator) -> Routes:
    """A new batch."""
    is_ordered = data.selection.has_precedences
    if not (data.depots or is_ordered or data.times):
        routes = _from_a_random_stop(routes, rng)
    was_visited = data.visited(routes)
    is_about_a_skipped = rng.random() < tuning.seed_at_a_skipped and (data.is_candidate & ~was_visited).any()
    newcomers = _any_skipped(data, was_visited, rng) if is_about_a_skipped else None
    seeds = _any_stop(routes, rng) if newcomers is None else data.random_nodes(newcomers, rng)
    centres = _any_stop(routes, rng) if rng.random() < tuning.ruin_elsewhere else seeds
    if data.times and routes.nodes.shape[1] > 1:
        if not is_ordered and rng.random() < tuning.tail_exchange:
            routes, centres = _with_a_tail_exchange(data, routes, rng)
    elif (data.symmetric or data.times) and not is_ordered and rng.random() < tuning.reversal:
        routes, centres = _with_a_reversal(data, routes, rng)

    size = int(rng.integers(1, min(tuning.most_removed, int(routes.counts.sum(axis=1).max())) + 1))
    routes = routes.without(_ruined(data, routes, centres, size, rng))
    clusters, is_forced = _to_insert(data, routes, was_visited, seeds, newcomers, size, rng)
    overdrafts = tuning.most_overdraft * rng.random((len(routes), 1)) ** 2
    routes = insert(data, routes, clusters, is_forced, overdrafts, rng)
    if data.width > 1 and not data.times:
        reselect(data, routes, rng)
    return without_poor_stops(data, routes, tuning.most_drops)


def _from_a_random_stop(routes: Routes, rng: np.random.Generator) -> Routes:
    """A single closed route, turned so that no stop is the anchor for ever."""
    counts = routes.counts[:, :, None]
    return routes.rearranged((np.arange(routes.slots) + rng.integers(counts)) % counts)


def _any_stop(routes: Routes, rng: np.random.Generator) -> Ints:
    """Shape (solutions,): a node of each. It may be an anchor."""
    chances = (rng.random(routes.nodes.shape, dtype=np.float32) * routes.in_use).reshape(len(routes), -1)
    return routes.nodes.reshape(len(routes), -1)[np.arange(len(routes)), chances.argmax(axis=1)]


def _any_skipped(data: SelectionData, visited: Bools, rng: np.random.Generator) -> Ints:
    """Shape (solutions,): more often one of much worth; any cluster, where none is skipped."""
    chances = rng.random(visited.shape) * np.sqrt(data.worth + TINY) * (data.is_candidate & ~visited)
    return chances.argmax(axis=1)


def _distances(data: SelectionData, centres: Ints, nodes: Ints, rng: np.random.Generator) -> Floats:
    """From each solution's centre to its `nodes`, of shape (solutions, count), with some jitter. None is negative."""
    distances = np.maximum(data.between(centres[:, None], nodes) - min(0.0, data.offset), 0)
    distances[data.cluster_of[centres][:, None] == data.cluster_of[nodes]] = 0
    return distances * (tuning.jitter + rng.random(nodes.shape, dtype=np.float32))


def _with_a_reversal(data: SelectionData, routes: Routes, rng: np.random.Generator) -> tuple[Routes, Ints]:
    """Join a random stop of each route to a near one. Also returns a node at the other new edge of some route."""
    count, vehicles, slots = routes.nodes.shape
    slot = np.arange(slots)
    first = rng.integers(routes.counts[:, :, None])
    seeds = np.take_along_axis(routes.nodes, first, axis=2)
    distances = _distances(data, seeds.ravel(), routes.nodes.reshape(-1, slots), rng).reshape(routes.nodes.shape)
    distances[~routes.in_use | (np.abs(slot - first) < 2)] = np.inf
    low, high = np.sort([first, distances.argmin(axis=2, keepdims=True)], axis=0)
    reversed_ = routes.rearranged(np.where((slot > low) & (slot <= high), low + 1 + high - slot, slot))
    at_the_other_edge = np.take_along_axis(reversed_.nodes, high, axis=2)
    return reversed_, at_the_other_edge[np.arange(count), rng.integers(vehicles, size=count), 0]


def _with_a_tail_exchange(data: SelectionData, routes: Routes, rng: np.random.Generator) -> tuple[Routes, Ints]:
    """After a random slot, a route goes on as another does, from where that adds least. Also returns the slot's node.

    This is the move 2-opt* of Potvin and Rousseau, "An exchange heuristic for routeing problems with time windows".
    """
    assert data.times is not None
    count, _, slots = routes.nodes.shape
    each = np.arange(count)
    in_use = routes.in_use
    vehicle, slot = np.divmod((rng.random(in_use.shape) * in_use).reshape(count, -1).argmax(axis=1), slots)
    own = each, vehicle, slot
    tails = routes.nodes
    heads = routes.following
    tail = tails[own][:, None, None]
    head = heads[own][:, None, None]
    changes = data.between(tail, heads) + data.between(tails, head) - data.between(tails, heads)
    begins, due = data.times.slack(tails)
    late = data.times.late_by(tail, begins[own][:, None, None], heads, due)
    late += data.times.late_by(tails, begins, head, due[own][:, None, None])
    changes = changes + data.time_penalty.weight * late + tuning.exchange_noise * rng.random(in_use.shape)
    changes[each, vehicle] = changes[~in_use] = np.inf
    other, its_slot = np.divmod(changes.reshape(count, -1).argmin(axis=1), slots)
    exchanged = routes.with_tails_exchanged(np.column_stack((vehicle, other)), np.column_stack((slot, its_slot)) + 1)
    return exchanged, tail.ravel()


def _ruined(data: SelectionData, routes: Routes, centres: Ints, size: int, rng: np.random.Generator) -> Bools:
    """Up to `size` stops of each solution, in the shape of its nodes."""
    count = len(routes)
    is_stop = (routes.in_use & (np.arange(routes.slots) > 0)).reshape(count, -1)
    scores = np.where(is_stop, _distances(data, centres, routes.nodes.reshape(count, -1), rng), np.inf)
    kind = rng.random()
    if kind < tuning.string:
        from_the_nearest = np.arange(scores.shape[1]) - scores.argmin(axis=1)[:, None]
        scores = np.abs(from_the_nearest + size * (rng.random((count, 1)) - 0.5))
    elif kind < tuning.string + tuning.scatter:
        scores = rng.random(scores.shape)
    scores = np.where(is_stop, scores, np.inf)
    size = min(size, scores.shape[1] - 1)
    removed = np.zeros(scores.shape, dtype=bool)
    removed[np.arange(count)[:, None], scores.argpartition(size, axis=1)[:, :size]] = True
    return (removed & is_stop).reshape(routes.nodes.shape)


def _to_insert(
    data: SelectionData,
    routes: Routes,
    was_visited: Bools,
    seeds: Ints,
    newcomers: Ints | None,
    removed: int,
    rng: np.random.Generator,
) -> tuple[Ints, Bools]:
    """Shape (solutions, steps): the clusters that were removed, and skipped ones near the seeds, in a random order.

    Also returns which go in whatever they cost. A solution with too few has -1 for the rest.
    """
    count = len(routes)
    is_out = data.is_candidate & ~data.visited(routes)
    steps = min(removed + int(rng.integers(1, tuning.most_further + 1)), int(is_out.sum(axis=1).max()))
    nodes = data.random_nodes(np.broadcast_to(np.arange(data.m), is_out.shape), rng)
    ranks = _distances(data, seeds, nodes, rng) / np.sqrt(data.worth + TINY)
    ranks[was_visited | data.is_required] = -1
    ranks[~is_out] = np.inf
    clusters = ranks.argsort(axis=1)[:, :steps] if steps >= data.m else ranks.argpartition(steps, axis=1)[:, :steps]

    each = np.arange(count)[:, None]
    is_newcomer = clusters == (-1 if newcomers is None else newcomers[:, None])
    order = rng.random(clusters.shape) - (data.is_required[clusters] | is_newcomer) + ~is_out[each, clusters] * 2
    order = order.argsort(axis=1)
    is_forced = (data.is_required[clusters] | is_newcomer)[each, order]
    return np.where(is_out[each, clusters], clusters, -1)[each, order], is_forced


def reselect(data: SelectionData, routes: Routes, rng: np.random.Generator) -> None:
    """In place, give the stops their best nodes between their neighbours: the odd slots, and then the even."""
    nodes = routes.nodes
    for first in (1, 2):
        own = slice(first, routes.slots - 1, 2)
        tails = nodes[:, :, first - 1 : routes.slots - 2 : 2]
        heads = nodes[:, :, first + 1 :: 2]
        blocks = data.random_blocks(data.cluster_of.take(nodes[:, :, own]), rng)
        weights = through_a_block(data, tails, blocks, heads)
        best = data.blocks[blocks, weights.argmin(axis=3)]
        gains = data.legs(tails, nodes[:, :, own]) + data.legs(nodes[:, :, own], heads) > (
            data.legs(tails, best) + data.legs(best, heads)
        )
        np.copyto(nodes[:, :, own], best, where=gains & routes.in_use[:, :, own])


def without_poor_stops(data: SelectionData, routes: Routes, most: int, at_any_price: bool = False) -> Routes:
    """Drop up to `most` optional stops of each solution, one by one, for as long as that lowers its value.

    Those with the least worth for what they save go first. `at_any_price`, all go that keep it from being feasible.
    """
    count = len(routes)
    for _ in range(most if data.has_optional else 0):
        nodes = routes.nodes
        legs = data.legs(nodes, routes.following)
        savings = np.roll(legs, 1, axis=2) + legs - data.legs(routes.preceding, routes.following)
        clusters = data.cluster_of.take(nodes)
        over_budget = np.maximum(legs.sum(axis=2, dtype=float, keepdims=True) - data.budget, 0)
        overloads = np.maximum(data.loads(routes) - data.capacities, 0)[..., None]
        relief = data.budget_penalty.weight * np.minimum(savings, over_budget)
        relief += data.load_penalty.weight * np.minimum(data.demands[:, clusters], overloads).sum(axis=0)
        if data.times:
            saved = data.times.time_saved(routes.preceding, nodes, routes.following)
            relief += data.time_penalty.weight * np.minimum(saved, data.times.lateness(nodes)[..., None])
        gains = data.travel_weight * savings + relief
        worth = data.worth.take(clusters)
        pays = (gains > worth + TINY) | (at_any_price & (relief > 0))
        pays &= routes.in_use & ~data.is_required.take(clusters)
        pays[:, :, 0] = False
        if not pays.any():
            break
        ratios = np.where(pays, gains / (worth + TINY), -np.inf).reshape(count, -1)
        worst = np.arange(ratios.shape[1]) == ratios.argmax(axis=1)[:, None]
        routes = routes.without(worst.reshape(nodes.shape) & pays)
    return routes

"""Cheapest insertion into a batch of routes, with the penalties for the budget, loads and lateness."""

import numpy as np

from ...problem.arrays import Bools, Floats, Ints
from .data import SelectionData
from .routes import Routes
from .times import Slack

TINY = 1e-9  # keeps a ratio finite, and lets a stop that costs just its worth come in


def insert(
    data: SelectionData, routes: Routes, clusters: Ints, is_forced: Bools, overdrafts: Floats, rng: np.random.Generator
) -> Routes:
    """Insert each of the `clusters`, by its best node and where it adds least, if it is worth that or `is_forced`.

    Those have shape (solutions, steps). Each route may pass the budget by its solution's `overdrafts` unpunished.
    """
    count, vehicles, _ = routes.nodes.shape
    each = np.arange(count)
    routes = routes.with_room(clusters.shape[1])
    room = data.budget + overdrafts - data.route_lengths(routes)  # (solutions, vehicles)
    spare = data.capacities - data.loads(routes)  # (resources, solutions, vehicles)
    slack = data.times.slack(routes.nodes) if data.times else None
    for cluster, block, must in zip(clusters.T, data.random_blocks(clusters, rng).T, is_forced.T):
        data.check()
        # For each route, the best place and what it adds: shape (solutions, vehicles).
        detours = _detours(data, routes, block, cluster)
        slots = detours.shape[2]
        prices = detours if slack is None else detours + _lateness(data, routes, slack, block, slots)
        best = prices.reshape(count, vehicles, -1).argmin(axis=2)
        chosen = best + np.arange(0, prices.size, slots * data.width).reshape(count, vehicles)
        least = detours.take(chosen).astype(float)

        prices = data.travel_weight * prices.take(chosen).astype(float)
        if data.budget < np.inf:
            prices += data.budget_penalty.weight * (np.maximum(least - room, 0) - np.maximum(-room, 0))
        demands = data.demands[:, cluster, None]
        prices += data.load_penalty.weight * np.maximum(demands - np.maximum(spare, 0), 0).sum(axis=0)
        vehicle = prices.argmin(axis=1)
        price = prices[each, vehicle]
        taken = np.flatnonzero((cluster >= 0) & (price < np.where(must, np.inf, data.worth[cluster] + TINY)))

        vehicle = vehicle[taken]
        after, member = np.divmod(best[taken, vehicle], data.width)
        routes.insert(taken, vehicle, after, data.blocks[block[taken], member])
        room[taken, vehicle] -= least[taken, vehicle]
        spare[:, taken, vehicle] -= demands[:, taken, 0]
        if data.times and slack:
            changed = taken, vehicle, slice(slots + 2)
            slack.begins[changed], slack.due[changed] = data.times.slack(routes.nodes[changed])
    return routes.with_room(0)


def _lateness(data: SelectionData, routes: Routes, slack: Slack, blocks: Ints, slots: int) -> Floats:
    """In the shape of the `_detours`: the penalty of each, in the weights of travel."""
    assert data.times is not None
    count, vehicles, _ = routes.nodes.shape
    nodes, *own = (each[:, :, : slots + 1].reshape(count, -1) for each in (routes.nodes, *slack))
    late = data.times.added_lateness(nodes, Slack(*own), data.blocks[blocks].T[:, :, None])
    late *= data.time_penalty.weight / data.travel_weight / data.times.usual_leg
    late = np.concatenate((late, late[..., :1]), axis=2).reshape(data.width, count, vehicles, -1)[..., :-1]
    return np.moveaxis(late, 0, -1)


def through_a_block(data: SelectionData, tails: Ints, blocks: Ints, heads: Ints) -> Floats:
    """The weight from each tail to its head through each node of a block: their shape, and then the width."""
    first_rows = blocks * len(data.weights) + data.first_rows
    weights = data.into.take(first_rows + tails, axis=0)
    weights += data.out_of.take(first_rows + heads, axis=0)
    return weights


def _detours(data: SelectionData, routes: Routes, blocks: Ints, clusters: Ints) -> Floats:
    """Shape (solutions, vehicles, slots, width): what a node adds behind a slot, or inf where it may not go."""
    slots = int(routes.counts.max())
    tails = routes.nodes[:, :, :slots]
    heads = routes.nodes[:, :, 1 : slots + 1]
    is_allowed = np.arange(slots) < routes.counts[:, :, None]
    if data.selection.has_precedences:
        is_allowed &= _in_order(data, data.cluster_of.take(tails), clusters)
    detours = through_a_block(data, tails, blocks[:, None, None], heads)
    detours -= np.where(is_allowed, data.legs(tails, heads), -np.inf)[..., None]
    return detours


def _in_order(data: SelectionData, at_slots: Ints, clusters: Ints) -> Bools:
    """The slots behind which each solution's cluster keeps its precedences with the clusters `at_slots`."""
    before = data.selection.before
    is_earlier = before[at_slots, clusters[:, None, None]]
    is_later = before[clusters[:, None, None], at_slots]
    earlier_to_come = is_earlier.sum(axis=2, keepdims=True) - is_earlier.cumsum(axis=2)
    linked = (is_earlier | is_later).sum(axis=2, keepdims=True)  # on each route
    return (earlier_to_come == 0) & (is_later.cumsum(axis=2) == 0) & (linked == linked.sum(axis=1, keepdims=True))

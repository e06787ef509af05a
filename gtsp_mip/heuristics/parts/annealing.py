"""Simulated annealing over ruin-and-recreate trials, for many chains in lockstep."""

from collections.abc import Iterator

import numpy as np

from ...problem.arrays import Ints
from .landscape import Landscape, following
from .moves import improve_nodes, rotate
from .ruin import trial


def usual_weight(land: Landscape, tour: Ints) -> float:
    """The mean weight of a tour's edges, which sets the temperature. Penalties hardly count."""
    edges = land.weights[tour, following(tour)]
    ordinary = 4 * np.percentile(edges, 75 if land.weights.dtype == np.float32 else 50) + 1
    return float(np.minimum(edges, min(ordinary, 1e4)).mean()) + 1e-3


def anneal(
    land: Landscape,
    tours: Ints,
    trials: int,
    heats: Iterator[float],
    rng: np.random.Generator,
    pinned: bool = False,
) -> Iterator[Ints]:
    """Change `tours` in place, one step for each heat, and yield the shortest after each.

    In a step every chain makes `trials` trials, and moves to the best of those that pass the Metropolis test.
    With `pinned`, the rows are stretches of a longer tour, and keep their first and last stops.
    """
    chains = np.arange(len(tours))
    for step, heat in enumerate(heats):
        land.check()
        if step % 16 == 15 and not pinned:
            tours[:] = improve_nodes(land, rotate(tours, rng.integers(land.m, size=len(tours))), rng)
        lengths = land.lengths(tours)  # afresh, since the caller may have replaced some
        if step % 8 == 0:
            usual = usual_weight(land, tours.ravel() if pinned else tours[lengths.argmin()])
        old = np.repeat(tours, trials, axis=0)
        new = trial(land, old, 0.2 * usual * (rng.random() < 0.5), rng)
        new = _repin(old, new) if pinned else new
        change = land.lengths(new).reshape(-1, trials) - lengths[:, None]
        # Most ties are the same tour again, so a tie is taken only if nothing else passes.
        score = np.where(np.abs(change) < 1e-6, -1e-9, change - heat * usual * rng.standard_exponential(change.shape))
        winner = score.argmin(axis=1)
        moved = np.flatnonzero(score[chains, winner] < 0)
        tours[moved] = new[moved * trials + winner[moved]]
        lengths[moved] += change[moved, winner[moved]]
        yield tours[lengths.argmin()]


def _repin(old: Ints, new: Ints) -> Ints:
    """The new rows from the old first stop to the old last one, or the old rows where that cannot be."""
    new = rotate(new, (new == old[:, :1]).argmax(axis=1))
    new = np.where(new[:, 1:2] == old[:, -1:], np.roll(new[:, ::-1], 1, axis=1), new)
    return np.where((new[:, :1] == old[:, :1]) & (new[:, -1:] == old[:, -1:]), new, old)


def cooling(hot: float, cold: float, steps: float) -> Iterator[float]:
    return iter(np.geomspace(hot, cold, max(2, int(steps))).tolist())

"""The generalized insertion start of Hu and Raidl, "Effective neighborhood structures for the generalized
traveling salesman problem", section 3.2."""

import numpy as np

from ..problem.arrays import Floats, Ints, row_blocks
from ..problem.metrics import flat_map
from ..run.run import Run
from .parts.landscape import Landscape, following
from .parts.layered import best_nodes
from .parts.repair import offer_or_repair


def insertion(run: Run) -> None:
    """Fix a central node in each cluster, outline them with CLOCK, insert the rest, and re-choose the nodes."""
    land = Landscape(run.instance, run.check)
    offer_or_repair(run, land, insertion_tour(run, land))


def insertion_tour(run: Run, land: Landscape) -> Ints:
    weights, points = land.weights, run.instance.points
    assert points is not None
    apart = np.concatenate(
        [(weights[r] * (land.cluster_of[r, None] != land.cluster_of)).sum(axis=1) for r in row_blocks(land.n)]
    )
    spanned = np.array([nodes[apart[nodes].argmin()] for nodes in land.clusters])
    outline = clock(flat_map(points, run.problem.instance.metric)[spanned])
    tour = spanned[outline]
    for node in np.delete(spanned, outline):
        after = following(tour)
        detours = weights[tour, node] + weights[node, after] - weights[tour, after]
        tour = np.insert(tour, detours.argmin() + 1, node)
    run.offer(tour)
    return best_nodes(land, tour)


def clock(points: Floats) -> list[int]:
    """A clockwise outline from the northernmost point.

    Append the northernmost point east of the last one while there is any; then the easternmost to the
    south, the southernmost to the west, and the westernmost to the north.
    """
    east, north = points[:, 0], points[:, 1]
    outline = [int(np.lexsort((east, north))[-1])]
    last = outline[0]
    for ahead, outward in ((east, north), (-north, east), (-east, -north), (north, -east)):
        for point in np.lexsort((ahead, outward))[::-1].tolist():
            if ahead[point] > ahead[last]:
                outline.append(last := point)
    return list(dict.fromkeys(outline))

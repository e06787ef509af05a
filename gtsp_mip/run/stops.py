"""Routes as a table, with a row for each stop."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..problem.arrays import Floats, Routes
from ..problem.display import tidy
from ..problem.instance import Instance
from ..problem.solution import NOWHERE, Solution
from ..problem.views import exits_of, metric_of_points

_CLUSTER_SEPARATOR = "; "


def stop_rows(
    instance: Instance,
    routes: Routes,
    vehicles: Sequence[int],
    totals: Mapping[str, Sequence[float]],
    legs: Sequence[Sequence[float]] | None,
    served: Solution | None,
) -> Iterator[list[object]]:
    """The header, and then the rows. `totals` are further columns, with a value for each route.

    With the `legs` of each route, the last column is the cost from each stop to the next, and 0 where there is none.
    A stop is listed with all clusters that hold its node, or with those that it serves in the solution `served`.
    """
    axes, points = _coordinates(instance)
    yield ["route", "stop", "id", "cluster", *axes, *totals, *([] if legs is None else ["leg_cost"])]
    for number, route in enumerate(routes):
        own_totals = [tidy(column[number]) for column in totals.values()]
        onward = [[] for _ in route] if legs is None else [[tidy(leg)] for leg in (*legs[number], 0)]
        for place, node in enumerate(route):
            clusters = instance.clustering.of(node)
            if served:
                here = ((vehicles[number], place), (NOWHERE, NOWHERE))
                clusters = [each for each in clusters if (served.vehicle_of[each], served.place_of[each]) in here]
            names = [instance.cluster_names.labels[cluster] for cluster in clusters]
            cluster = names[0] if len(names) == 1 else _CLUSTER_SEPARATOR.join(map(str, names)) or None
            where = map(tidy, points[node].tolist())
            yield [vehicles[number] + 1, place + 1, instance.label(node), cluster, *where, *own_totals, *onward[place]]


def _coordinates(instance: Instance) -> tuple[list[str], Floats]:
    """Their titles, and their values of shape (nodes, titles). A stroke has those of both ends, as it is drawn."""
    points = instance.points
    if points is None:
        return [], np.empty((instance.n_nodes, 0))
    if instance.has_degrees:
        return ["lat", "lon"], points[:, ::-1]
    count = points.shape[1]
    if metric_of_points(instance) == "great-circle":
        axes = ["lat", "lon"]
    else:
        axes = list("xyz"[:count]) if count <= 3 else [f"q{axis}" for axis in range(1, count + 1)]
    if (exits := exits_of(instance)) is None:
        return axes, points
    return [f"{end}_{axis}" for end in ("start", "end") for axis in axes], np.hstack((points, exits))

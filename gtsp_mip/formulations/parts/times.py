"""The rows by which a formulation on arcs keeps time windows. `formulations/time-windows.md` explains them.

There is one time for each cluster, and not for each node, after Yuan, Cattaruzza, Ogier and Semet, "A branch-and-cut
algorithm for the generalized traveling salesman problem with time windows".
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...cuts.late_paths import LatePathCuts
from ...mip.blocks import Term, Variables
from ...mip.families import Batch
from ...mip.model import Model, Values
from ...problem.arrays import Floats, Ints, Tour, never_stop, rotated_to
from ...problem.errors import InputError
from ...problem.reductions import Reduction
from ...problem.reductions.timetable import Timetable
from .arcs import USED

_LEAST_VIOLATION = 0.05  # of a cut against a late path; rounds of smaller ones would hardly raise the bound
_MOST_CUTS = 100  # in a round
_INTEGRAL = 1e-4  # a value this near to an integer is one, but for a solver's tolerances


def add_times(model: Model, reduction: Reduction) -> None:
    """time[p] is when service begins in cluster p, in the user's units. A cluster that holds an origin has none."""
    times = reduction.problem.times
    found = model.arc_columns()
    assert times is not None and found is not None
    table = reduction.tightened_until(times.last_closing + times.horizon, never_stop).timetable
    columns, (rows, j) = found
    i = rows % len(table.opens)
    is_possible = table.arcs[i, j]
    if not is_possible.all():
        model.add_rows("too_late", 1, [(0, columns[~is_possible], 1)], upper=0)
    columns, i, j = columns[is_possible], i[is_possible], j[is_possible]

    stops = np.flatnonzero(np.bincount(table.cluster_of, table.is_origin) == 0)
    earliest, latest = _ranges(table, stops)
    unit = times.ticks_per_unit
    time = model.add_variables("time", stops, lower=earliest / unit, upper=latest / unit)
    number = np.searchsorted(stops, table.cluster_of)  # of each node's cluster among the stops
    own = (np.arange(len(stops)), time.columns, 1)
    # Service begins no sooner than the arc into the cluster allows, and no later than the arc out of it does.
    enters = ~table.is_origin[j]
    delays = np.maximum(table.opens[j], table.opens[i] + table.legs[i, j])[enters] - earliest[number[j[enters]]]
    model.add_rows("opens", stops, [own, (number[j[enters]], columns[enters], -delays / unit)], lower=earliest / unit)
    leaves = ~table.is_origin[i]
    advances = latest[number[i[leaves]]] - np.minimum(table.closes[i], table.closes[j] - table.legs[i, j])[leaves]
    model.add_rows("closes", stops, [own, (number[i[leaves]], columns[leaves], advances / unit)], upper=latest / unit)

    # time[q] >= time[p] + the leg, if an arc leads from p to q. Otherwise the row gives way by its big M.
    inner = enters & leaves
    pairs, row = np.unique(number[i[inner]] * len(stops) + number[j[inner]], return_inverse=True)
    p, q = np.divmod(pairs, max(1, len(stops)))
    big_m = latest[p] - earliest[q]
    each = np.arange(len(pairs))
    terms: list[Term] = [(each, time.columns[p], 1), (each, time.columns[q], -1)]
    terms.append((row, columns[inner], (big_m[row] + table.legs[i[inner], j[inner]]) / unit))
    model.add_rows("time_step", (stops[p], stops[q]), terms, upper=big_m / unit)

    is_cutting = model.name == "gsec"
    model.add_family(
        "late_path", partial(_late_paths, LatePathCuts(table), columns, i, j, is_cutting), list, nonzeros=0
    )
    model.schedule = "time", "opens", "closes", "time_step"
    model.encoder = partial(_encode, model.encoder, reduction, table, time, earliest)


def check_delays(model: Model) -> None:
    """A big M needs a last time, even for a node that never closes. Refuse what might push a visit against that."""
    times = model.built_for.problem.times if model.built_for else None
    if times is None or not model.schedule:
        return
    time = model.variables["time"]
    if (time.upper <= times.last_closing + times.horizon / 4).all():  # a route takes less than half the horizon
        return
    objective = model.objective
    delaying = ["the objective"] if (objective.costs[time.columns] < 0).any() else []
    for rows in (rows for name, rows in model.rows.items() if name not in model.schedule):
        terms = rows.matrix.tocoo()
        pushing_bound = np.where(terms.data > 0, rows.lower[terms.row], rows.upper[terms.row])
        if (np.isin(terms.col, time.columns) & np.isfinite(pushing_bound) & (terms.data != 0)).any():
            delaying.append(f"the row {rows.name}")
    for cause in delaying:
        raise InputError(
            f"{cause} can delay a visit, and so needs an end to the day: give time_windows a closing time for the "
            "start of a closed route, or for every node"
        )


def _ranges(table: Timetable, stops: Ints) -> tuple[Floats, Floats]:
    """The first time and the last at which each of some clusters can be served; 0 if it never can."""
    usable = np.flatnonzero(table.is_usable)
    earliest = np.full(len(table.on_every_route), np.inf)
    latest = np.zeros(len(earliest))
    np.minimum.at(earliest, table.cluster_of[usable], table.opens[usable])
    np.maximum.at(latest, table.cluster_of[usable], table.closes[usable])
    return np.minimum(earliest, latest)[stops], latest[stops]


def _late_paths(cuts: LatePathCuts, columns: Ints, i: Ints, j: Ints, is_cutting: bool, values: Floats) -> Batch:
    """The other rows imply these for integer x, but for a solver's tolerances. So none is written out.

    Unless the formulation `is_cutting`, a fractional point gets none, and its relaxation stays the compact one.
    """
    x = values[columns]
    if not is_cutting and (np.abs(x - x.round()) > _INTEGRAL).any():
        return Batch(0, [])
    used = x > USED
    terms: list[Term] = []
    for row, cut in enumerate(cuts.separate(i[used], j[used], x[used], _LEAST_VIOLATION, _MOST_CUTS)):
        on_arcs = np.zeros((cuts.n, cuts.n))
        on_arcs[cut.tails, cut.heads] = cut.coefficients
        coefficients = on_arcs[i, j]
        terms.append((row, columns[coefficients != 0], coefficients[coefficients != 0]))
    return Batch(len(terms), terms, upper=0)


def _encode(
    encoder: Callable[[Tour], Values] | None,
    reduction: Reduction,
    table: Timetable,
    time: Variables,
    earliest: Floats,
    tour: Tour,
) -> Values:
    """The earliest times. A skipped cluster has the first of its range."""
    assert encoder is not None and reduction.problem.times is not None
    ticks = np.zeros(len(table.on_every_route))
    ticks[time.index[:, 0]] = earliest
    for route in filter(None, reduction.inner_routes(tour)):
        nodes = np.array(rotated_to(route, np.flatnonzero(table.is_origin).tolist()))
        ticks[table.cluster_of[nodes]] = table.beginnings(nodes)
    return dict(encoder(tour)) | {"time": ticks[time.index[:, 0]] / reduction.problem.times.ticks_per_unit}

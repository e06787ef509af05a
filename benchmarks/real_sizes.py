"""Three ordinary jobs that are too large for a matrix: sheets of contours, a city's streets, and a robot's waypoints.

Each run has a fresh process, so that its peak memory is its own.
"""

import csv
import time
import warnings
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import gtsp_mip as gtsp
from gtsp_mip.study.tasks import peak_megabytes

from .common import DATA, arguments, isolated, show

JOBS = DATA.parent / "cases" / "jobs"
SHEETS = {"sheet-300": 10, "sheet-2000": 30, "generated": 120}  # with their seconds
GENERATED_CONTOURS = 20_000
STREETS = 500  # in each direction
CITY_STOPS = 16
WAYPOINTS = 200
SOLUTIONS = 128  # at each waypoint
JOINTS = 6

Pairs = list[tuple[int, int]]


def generated_sheet(contours: int, seed: int = 0) -> tuple[gtsp.Instance, Pairs]:
    """Round parts in rows, 100 mm apart, with up to five holes each. The first cluster is the laser's home."""
    rng = np.random.default_rng(seed)
    parts_in_a_row = int(np.sqrt(contours / 3.5))

    def ring(centre: Any, radius: float, corners: int) -> Any:
        angles = 2 * np.pi * (np.arange(corners) + rng.random()) / corners
        return centre + radius * np.column_stack((np.cos(angles), np.sin(angles)))

    rings = [np.zeros((1, 2))]
    pairs: Pairs = []
    part = 0
    while len(rings) <= contours:
        centre = 100 * np.array(divmod(part, parts_in_a_row)) + rng.uniform(45, 55, 2)
        holes = range(len(rings), min(len(rings) + int(rng.integers(6)), contours))
        rings += [ring(centre + rng.uniform(-22, 22, 2), rng.uniform(2, 5), corners=6) for _ in holes]
        pairs += [(hole, len(rings)) for hole in holes]
        rings.append(ring(centre, rng.uniform(38, 44), corners=12))
        part += 1
    labels = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    return gtsp.Instance.from_points(np.concatenate(rings), labels), pairs


def _sheet(name: str) -> tuple[gtsp.Instance, Pairs]:
    if name == "generated":
        return generated_sheet(GENERATED_CONTOURS)
    instance = gtsp.read(next(JOBS.glob(f"{name}.csv*")))
    number = {label: k for k, label in enumerate(instance.cluster_ids or ())}
    with (JOBS / f"{name}-order.csv").open() as rows:
        return instance, [(number[row["before"]], number[row["after"]]) for row in csv.DictReader(rows)]


def _nearest_neighbour(name: str) -> float:
    """Go on to the nearest corner of any contour that may be cut, and then choose the best corners for that order."""
    instance, pairs = _sheet(name)
    assert instance.points is not None
    x, y = instance.points.T.copy()
    earlier, later = np.array(pairs).T
    waiting_for = np.bincount(later, minlength=instance.n_clusters)
    barred = np.where(waiting_for[instance.cluster_of] > 0, np.inf, 0)
    order = []
    here = 0
    for _ in range(instance.n_clusters):
        order.append(cluster := int(instance.cluster_of[here]))
        barred[list(instance.clusters[cluster])] = np.inf
        for successor in later[earlier == cluster]:
            waiting_for[successor] -= 1
            if not waiting_for[successor]:
                barred[list(instance.clusters[successor])] = 0
        here = int(((x - x[here]) ** 2 + (y - y[here]) ** 2 + barred).argmin())
    return gtsp.check(instance, gtsp.best_nodes(instance, order), start=0, precedence=pairs)


def _search_a_sheet(name: str, with_precedences: bool) -> tuple[float | None, float, float | None]:
    instance, pairs = _sheet(name)
    result = gtsp.search(instance, start=0, precedence=pairs if with_precedences else None, time_limit=SHEETS[name])
    return result.cost, result.history[0].seconds, peak_megabytes()


def sheets() -> None:
    rows = []
    for name, seconds in SHEETS.items():
        cost, first_tour, megabytes = isolated(_search_a_sheet, name, True)
        free, _, _ = isolated(_search_a_sheet, name, False)
        greedy = isolated(_nearest_neighbour, name)
        rows.append([name, seconds, cost, 100 * (cost / free - 1), 100 * (1 - cost / greedy), first_tour, megabytes])
    header = ["sheet", "limit (s)", "length", "above the search without precedences (%)", "below nearest neighbour (%)"]
    show([*header, "first tour (s)", "peak (MB)"], rows)


def _city() -> list[object]:
    """Every third street is one-way. The peer converts the graph for SciPy, and runs Dijkstra from each stop."""
    import networkx as nx

    rng = np.random.default_rng(0)
    graph = nx.MultiDiGraph()
    junctions = np.arange(STREETS**2).reshape(STREETS, STREETS)
    for number, street in enumerate((*junctions, *junctions.T)):
        blocks = list(pairwise(street.tolist()))
        blocks += [] if number % 3 == 1 else [(head, tail) for tail, head in blocks]
        graph.add_weighted_edges_from(((*block, rng.uniform(50, 150)) for block in blocks), weight="length")
    stops = rng.choice(len(graph), CITY_STOPS, replace=False).tolist()
    of_the_graph = peak_megabytes() or 0

    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=gtsp.InputWarning):
        instance = gtsp.Instance.from_graph(graph, [[stop] for stop in stops], weight="length")
    result = gtsp.solve(instance, at_least_one=True)
    seconds = time.perf_counter() - began
    megabytes = (peak_megabytes() or 0) - of_the_graph

    began = time.perf_counter()
    dijkstra(nx.to_scipy_sparse_array(graph, weight="length"), indices=stops, return_predecessors=True)
    return [len(graph), result.status, seconds, time.perf_counter() - began, megabytes]


def city() -> None:
    header = ["junctions", "status", "seconds", "conversion and Dijkstra (s)", "beyond the graph (MB)"]
    show(header, [isolated(_city)])


def _waypoints(call: str, closed: bool) -> list[object]:
    angles = np.random.default_rng(0).uniform(-np.pi, np.pi, (WAYPOINTS * SOLUTIONS, JOINTS))
    run = getattr(gtsp, call)  # imported before the clock is read
    began = time.perf_counter()
    instance = gtsp.Instance.from_points(angles, np.arange(len(angles)) // SOLUTIONS, metric="chebyshev")
    ends: dict[str, Any] = {"start_cluster": 0} if closed else {"open": True}
    if call == "solve":
        cost = run(instance, precedence=pairwise(range(WAYPOINTS)), **ends).bound
    else:
        cost = gtsp.check(instance, run(instance, range(WAYPOINTS), **ends), **ends)
    return [call, "tour" if closed else "path", cost, time.perf_counter() - began, peak_megabytes()]


def waypoints() -> None:
    rows = (isolated(_waypoints, call, closed) for call in ("best_nodes", "solve") for closed in (False, True))
    show(["call", "route", "cost", "seconds", "peak (MB)"], rows)


def main() -> None:
    sets = {"sheets": sheets, "city": city, "waypoints": waypoints}
    sets[arguments(__doc__, *sets).set]()


if __name__ == "__main__":
    main()

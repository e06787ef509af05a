"""From the command line's files and node names to an instance and its problem's keywords."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from ..formats import precedence
from ..formats.instances.options import ReadOptions
from ..formats.opening import read_table
from ..formats.reading import read, read_costs, read_times
from ..formats.text.columns import ColumnRoles
from ..formats.text.saving import check_writable
from ..formats.text.source import Source
from ..formats.writing import check_result_path
from ..problem.constraints.precedence import Pair
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.timing import TIME_KEYWORDS
from ..problem.validation import check_number
from . import STARTED
from .options import Posing, parse_columns

_FIRST_TOUR_SECONDS = 0.1  # are granted even if starting up has used all of a limit


def load(file: str, problem: Posing) -> tuple[Instance, Any]:
    """An instance, and the keywords of its problem, with the nodes' names turned into numbers."""
    clusters = int(problem.clusters) if problem.clusters and problem.clusters.isdecimal() else problem.clusters
    columns = parse_columns(problem.column)
    for_costs: dict[str, Any] = {
        "decimal": problem.decimal,
        "missing": problem.missing,
        "undirected": problem.undirected,
    }
    instance = read(
        file, clusters=clusters, encoding=problem.encoding, columns=columns, metric=problem.metric, **for_costs
    )
    options = ReadOptions(columns=ColumnRoles(columns), **for_costs)
    matrices = [read_costs(path, instance, problem.encoding, options) for path in problem.vehicle_costs or ()]
    times = None if problem.travel_times is None else read_times(problem.travel_times, problem.encoding, options)
    variant = {
        "start": [node(instance, name, file) for name in problem.start or ()] or None,
        "start_cluster": None if problem.start_cluster is None else _cluster(instance, problem.start_cluster, file),
        "end": None if problem.end is None else node(instance, problem.end, file),
        "end_cluster": None if problem.end_cluster is None else _cluster(instance, problem.end_cluster, file),
        "open": problem.open or None,
        "at_least_one": problem.at_least_one or None,
        "precedence": None if problem.precedence is None else _precedence(problem, instance),
        "vehicles": problem.vehicles,
        "max_stops": problem.max_stops,
        "capacity": _capacity(problem),
        "vehicle_costs": matrices or None,
        "node_costs": problem.node_costs or None,
        "penalties": problem.penalties or None,
        "prizes": problem.prizes or None,
        "budget": problem.budget,
        "time_windows": problem.time_windows or None,
        "service_times": problem.service_times or None,
        "travel_times": times,
        "speed": problem.speed,
    }
    return instance, {key: value for key, value in variant.items() if value is not None}


def _capacity(problem: Posing) -> float | list[float] | None:
    """One that is given once holds for all vehicles. So does one that is repeated for another number of them."""
    if not problem.capacity:
        return None
    first, *others = problem.capacity
    has_a_count = problem.vehicles is not None or len(problem.start or ()) > 1
    return first if not others or (has_a_count and set(others) == {first}) else problem.capacity


def _precedence(problem: Posing, instance: Instance) -> list[Pair]:
    assert problem.precedence is not None
    return read_table(problem.precedence, partial(precedence.read, instance=instance), problem.encoding)


def _cluster(instance: Instance, name: str, file: str) -> int:
    with Source(file, "").blame():
        return instance.cluster_names.by_id(name)


def node(instance: Instance, name: str, file: str) -> int:
    with Source(file, "").blame():
        return instance.node(name)


def prepare_outputs(inputs: list[str], *outputs: str | None, image: str | None = None) -> None:
    """Find out before any long work whether the outputs can be written, and that none would replace an input."""
    if image is not None:
        from ..plots import check_image_path

        check_image_path(image)
    taken = {Path(path).resolve() for path in inputs}
    for path in (path for path in (*outputs, image) if path is not None):
        if Path(path).resolve() in taken:
            raise InputError(f"{path}: this file is already in use here, and writing it would lose it")
        taken.add(Path(path).resolve())
        check_writable(path)


def load_to_solve(
    file: str, problem: Posing, output: str | None, image: str | None, timeline: str | None
) -> tuple[Instance, Any]:
    """`load`, with all checks on the outputs that can come before the work."""
    prepare_outputs([file, *problem.files], output, image=image)
    prepare_outputs([file, *problem.files, *filter(None, (output, image))], image=timeline)
    instance, variant = load(file, problem)
    if timeline is not None and (instance.problem | variant).keys().isdisjoint(TIME_KEYWORDS):
        raise InputError("--timeline needs a problem with times: give --time-windows")
    if output is not None:
        check_result_path(output, instance)
    return instance, variant


def time_left(limit: float | None) -> float | None:
    if limit is None:
        return None
    check_number("--time-limit", limit, 0)
    return max(min(limit, _FIRST_TOUR_SECONDS), limit - (time.perf_counter() - STARTED))


def load_for_study(file: str, problem: Posing) -> tuple[Instance, Any]:
    """Runs go by the file's name, which is unique more often than the name inside it."""
    instance, variant = load(file, problem)
    if file != "-":
        instance.name = Path(file.removesuffix(".gz")).stem
    return instance, variant

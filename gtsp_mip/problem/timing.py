"""From the keywords for time windows, service times, travel times and speed to a problem's constraint."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from . import validation
from .arrays import Floats
from .clock import HOUR
from .constraints.time_windows import TimeWindows
from .errors import InputError, warn
from .features import Feature
from .instance import Instance
from .intake.libraries import is_frame
from .intake.matrices import LabelledMatrix
from .intake.times import (
    Time,
    TimeColumn,
    Window,
    as_service_times,
    as_time_windows,
    as_travel_times,
    columns_of_frame,
    value_of,
)
from .optional import is_given
from .problem import Problem, Variant
from .solution import NOWHERE
from .views import metric_of_points

TIME_KEYWORDS = ("time_windows", "service_times", "travel_times", "speed")
TIME_COLUMNS = {"time_windows": ("opens", "closes"), "service_times": ("service",)}  # of a table, by their keywords
UNIT_OF_COSTS = "unit of costs"  # among an instance's columns: the seconds in one, if their title names a time
_SECONDS_DECIMALS = 9  # to which a converted time is rounded, so that 1.1 minutes are just 66 seconds
_NEEDS_A_SPEED = "these costs are kilometres, and so times in hours and minutes need a speed: give speed, or --speed"


def with_listed_times(instance: Instance, variant: Variant) -> Variant:
    """The same keywords, with checked lists. True stands for a table's columns, and its windows bring its service."""
    listed: dict[str, Any] = dict(variant)
    columns = dict(instance.columns)
    if is_frame(listed.get("time_windows")):
        columns |= columns_of_frame(listed["time_windows"], instance)
        listed["time_windows"] = True
    if is_given(listed.get("time_windows")) and listed.get("service_times") is None and "service_times" in columns:
        listed["service_times"] = True
    _warn_of_unused(instance, listed)

    asked = {keyword: _asked_for(columns, keyword) for keyword in TIME_COLUMNS if listed.get(keyword) is True}
    for keyword, checked in (("time_windows", as_time_windows), ("service_times", as_service_times)):
        if is_given(listed.get(keyword)) and keyword not in asked:
            listed[keyword] = checked(listed[keyword], instance)
    travel_unit = None
    if is_given(travel := listed.get("travel_times")):
        listed["travel_times"] = as_travel_times(travel, instance)
        travel_unit = travel.unit if isinstance(travel, LabelledMatrix) else None
    elif listed.get("speed") is None:
        travel_unit = columns.get(UNIT_OF_COSTS)
    return cast(Variant, listed | _in_one_unit(instance, listed, asked, travel_unit))


def _warn_of_unused(instance: Instance, listed: dict[str, Any]) -> None:
    """One warning will do for a table with both, since its windows would bring its service."""
    for keyword in [keyword for keyword in TIME_COLUMNS if keyword in instance.columns][:1]:
        if listed.get(keyword) is None:
            titles = " and ".join(TIME_COLUMNS[keyword])
            subject = f"columns {titles} are" if keyword == "time_windows" else f"column {titles} is"
            warn(f"the {subject} not used: give {keyword}=True, or --{keyword.replace('_', '-')}")


def _asked_for(columns: dict[str, Any], keyword: str) -> list[TimeColumn]:
    if keyword not in columns:
        titles = TIME_COLUMNS[keyword]
        named = f"a column named {titles[0]}" if len(titles) == 1 else f"columns named {' and '.join(titles)}"
        raise InputError(f"{keyword} needs values: give them, or read a table with {named}")
    if isinstance(columns[keyword], InputError):
        raise columns[keyword]
    return cast(list[TimeColumn], columns[keyword])


def _in_one_unit(
    instance: Instance, listed: dict[str, Any], asked: dict[str, list[TimeColumn]], travel_unit: int | None
) -> dict[str, Any]:
    """The keywords whose values have a title. Beside clock times or a speed, the unit that it names is converted."""
    every = [column for columns in asked.values() for column in columns]
    given = [listed[keyword] for keyword in TIME_COLUMNS if isinstance(listed.get(keyword), list)]
    has_clock = any(map(_has_a_clock_time, [*given, *(column.times for column in every)]))
    are_seconds = has_clock or listed.get("speed") is not None
    units = {column.unit for column in every} - {None}
    if are_seconds:
        for column in (column for column in every if column.has_bare_numbers):
            warn(f"the numbers in {column.title!r} count as seconds. End that title with its unit: (s), (min) or (h)")
    elif units and len((units | {travel_unit}) - {None}) > 1:
        raise InputError("the titles of the times name different units; give all in that of the travel times")
    elif units and not is_given(listed.get("travel_times")) and metric_of_points(instance) == "great-circle":
        raise InputError(_NEEDS_A_SPEED)

    values: dict[str, Any] = {}
    for keyword, columns in asked.items():
        times = [column.in_seconds() if are_seconds else column.times for column in columns]
        is_service = keyword == "service_times"
        values[keyword] = as_service_times(times[0], instance) if is_service else as_time_windows(zip(*times), instance)
    if has_clock and travel_unit not in (None, 1):
        travel = listed["travel_times"] if is_given(listed.get("travel_times")) else instance.costs
        values["travel_times"] = as_travel_times((travel * travel_unit).round(_SECONDS_DECIMALS), instance)
    return values


def _has_a_clock_time(times: Iterable[Time | Window]) -> bool:
    return any(_has_a_clock_time(time) if isinstance(time, tuple) else isinstance(time, str) for time in times)


def with_times(problem: Problem) -> Problem:
    """A problem with what its `variant` says on these."""
    given: dict[str, Any] = {key: problem.variant.get(key) for key in TIME_KEYWORDS}
    given = {key: value for key, value in given.items() if is_given(value)}
    if not given:
        return problem
    n = problem.instance.n_nodes
    windows = given.get("time_windows", [(None, None)] * n)
    service = given.get("service_times", [0] * n)
    opens = np.array([value_of(time, 0) for time, _ in windows])
    closes = np.array([value_of(time, math.inf) for _, time in windows])
    has_clock = _has_a_clock_time([*windows, *service])
    _check_combination(problem, given, has_clock)

    validation.check_size(n, f"a problem with {next(iter(given))}")
    travel = _travel_times(problem, given)
    lacks_some_ways = "travel_times" in given and (np.isinf(travel) & np.isfinite(problem.instance.costs)).any()
    can_be_late = bool((closes < math.inf).any() or lacks_some_ways)
    has_a_start = problem.vehicle_types or problem.ends.start is not None or problem.ends.start_cluster is not None
    if problem.ends.closed and not has_a_start and ("time_windows" in given or can_be_late):
        raise InputError("time windows need a start on a closed tour, or nothing is first: give start, or --start")
    times = TimeWindows(
        opens,
        closes,
        np.array([value_of(time, 0) for time in service]),
        travel,
        problem.ends.closed,
        is_clock=has_clock or ("speed" in given and "time_windows" not in given),
        feature=Feature.TIME_WINDOWS if can_be_late else None,
    )
    return replace(problem, constraints=(*problem.constraints, times))


def _check_combination(problem: Problem, given: dict[str, Any], has_clock: bool) -> None:
    instance = problem.instance
    keyword = next(iter(given))
    if problem.at_least_one:
        raise InputError(f"at-least-one is not supported with {keyword}")
    if instance.has_shared_nodes:
        raise InputError(f"nodes in several clusters are not supported with {keyword}; give each its own id")
    is_on_the_earth = metric_of_points(instance) == "great-circle"
    if "speed" in given:
        if "travel_times" in given:
            raise InputError("speed and travel_times both say how long an arc takes: give one or the other")
        if not is_on_the_earth:
            raise InputError("speed is in km/h, and needs great-circle costs; for any others give travel_times")
        validation.check_number("the speed", given["speed"], 0, validation.MAX_MAGNITUDE)
        if given["speed"] < 1 / validation.MAX_MAGNITUDE:
            raise InputError("the speed must be more than 0")
    elif "travel_times" not in given:
        if any(kind.costs is not None for kind in problem.vehicle_types):
            raise InputError(f"with vehicle_costs, {keyword} need travel_times or a speed, which hold for all vehicles")
        if is_on_the_earth and has_clock:
            raise InputError(_NEEDS_A_SPEED)


def _travel_times(problem: Problem, given: dict[str, Any]) -> Floats:
    instance = problem.instance
    if "travel_times" in given:
        return cast(Floats, given["travel_times"])
    costs = instance.costs
    if "speed" in given:
        return costs * (HOUR / given["speed"])
    if costs.min() >= 0:
        return costs
    cluster_of = instance.cluster_of
    is_an_arc = (cluster_of[:, None] != cluster_of) | (cluster_of == NOWHERE)
    np.fill_diagonal(is_an_arc, False)
    for i, j in np.argwhere(is_an_arc & (costs < 0))[:1].tolist():
        raise InputError(
            f"the cost from node {instance.label(i)} to node {instance.label(j)} is negative, and so cannot be its "
            "travel time: give travel_times"
        )
    return np.maximum(costs, 0)

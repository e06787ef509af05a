"""From the keywords for time windows, service times, travel times and speed to a problem's constraint."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, cast

import numpy as np

from . import validation
from .arrays import Floats
from .constraints.time_windows import TimeWindows
from .errors import InputError, warn
from .features import Feature
from .instance import Instance
from .intake.times import Time, as_service_times, as_time_windows, as_travel_times, value_of
from .optional import is_given
from .problem import Problem, Variant
from .solution import NOWHERE
from .views import metric_of_points

TIME_KEYWORDS = ("time_windows", "service_times", "travel_times", "speed")
TIME_COLUMNS = {"time_windows": ("opens", "closes"), "service_times": ("service",)}  # of a table, by their keywords
_SECONDS_IN_AN_HOUR = 3600


@dataclass(frozen=True)
class TimeColumn:
    """A table's time for each node. `unit` is the seconds in the one that its title names, if it names any."""

    times: list[Time]
    unit: int | None

    def in_seconds(self) -> list[Time]:
        unit = self.unit or 1
        return [time if isinstance(time, str | None) else float(Decimal(repr(time)) * unit) for time in self.times]


def with_listed_times(instance: Instance, variant: Variant) -> Variant:
    """The same keywords, with checked lists. True stands for a table's columns, and its windows bring its service."""
    listed: dict[str, Any] = dict(variant)
    has_windows = is_given(listed.get("time_windows"))
    if has_windows and listed.get("service_times") is None and "service_times" in instance.columns:
        listed["service_times"] = True
    _warn_of_unused(instance, listed)
    listed |= _from_columns(instance, listed)
    checks = {"time_windows": as_time_windows, "service_times": as_service_times, "travel_times": as_travel_times}
    for keyword, checked in checks.items():
        if is_given(listed.get(keyword)):
            listed[keyword] = checked(listed[keyword], instance)
    return cast(Variant, listed)


def _warn_of_unused(instance: Instance, listed: dict[str, Any]) -> None:
    """One warning will do for a table with both, since its windows would bring its service."""
    for keyword in [keyword for keyword in TIME_COLUMNS if keyword in instance.columns][:1]:
        if listed.get(keyword) is None:
            titles = " and ".join(TIME_COLUMNS[keyword])
            subject = f"columns {titles} are" if keyword == "time_windows" else f"column {titles} is"
            warn(f"the {subject} not used: give {keyword}=True, or --{keyword.replace('_', '-')}")


def _from_columns(instance: Instance, listed: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of the keywords that are True. Where times count in seconds, a title's unit is converted."""
    asked: dict[str, list[TimeColumn]] = {}
    for keyword, titles in TIME_COLUMNS.items():
        if listed.get(keyword) is True:
            if keyword not in instance.columns:
                named = f"a column named {titles[0]}" if len(titles) == 1 else f"columns named {' and '.join(titles)}"
                raise InputError(f"{keyword} needs values: give them, or read a table with {named}")
            if isinstance(columns := instance.columns[keyword], InputError):
                raise columns
            asked[keyword] = columns
    every = [column for columns in asked.values() for column in columns]
    has_clock = any(isinstance(time, str) for column in every for time in column.times)
    are_seconds = has_clock or listed.get("speed") is not None
    if not are_seconds and len({column.unit for column in every} - {None}) > 1:
        raise InputError(
            "the titles of the columns of times name different units; give all in that of the travel times"
        )
    values = {}
    for keyword, columns in asked.items():
        times = [column.in_seconds() if are_seconds else column.times for column in columns]
        values[keyword] = times[0] if len(times) == 1 else list(zip(*times))
    return cast(dict[str, list[Any]], values)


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
    has_clock = any(isinstance(time, str) for times in (*windows, service) for time in times)
    _check_combination(problem, given, has_clock)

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
            raise InputError("these costs are kilometres, and clock times need a speed: give speed, or --speed")


def _travel_times(problem: Problem, given: dict[str, Any]) -> Floats:
    instance = problem.instance
    if "travel_times" in given:
        return cast(Floats, given["travel_times"])
    costs = instance.costs
    if "speed" in given:
        return costs * (_SECONDS_IN_AN_HOUR / given["speed"])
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

"""Time windows, service times and travel times, as users give them."""

import datetime
import math
from typing import Any

import numpy as np

from .. import validation
from ..arrays import Floats
from ..clock import clock_text, seconds_of
from ..display import number, tidy
from ..errors import InputError
from ..instance import Instance
from ..names import Label
from .headers import could_mean, meaning
from .libraries import has_index, is_frame
from .matrices import LabelledMatrix, matrix_for
from .values import is_blank, listed_values

Time = float | str | None  # a number, the text of a clock time, or no limit
Window = tuple[Time, Time]


def as_time(value: Any, name: str) -> Time:
    """A clock time or a duration stays text, so that it can be printed as it came."""
    if is_blank(value):
        return None
    if isinstance(value, datetime.date | np.datetime64):
        raise InputError(f"{name} is a date, {value}; give the time since the first midnight, such as 08:30 or 32:30")
    seconds = seconds_of(value)
    if seconds is None and isinstance(value, str):
        raise InputError(f"{name} must be a number, or a clock time such as 08:30, not {value!r}")
    if seconds is None and isinstance(value, float | np.floating) and value == math.inf:
        return math.inf
    validation.check_number(name, value if seconds is None else seconds, 0, validation.MAX_MAGNITUDE)
    return tidy(float(value)) if seconds is None else clock_text(seconds)


def value_of(time: Time, blank: float) -> float:
    if time is None:
        return blank
    return float(seconds_of(time) or 0) if isinstance(time, str) else float(time)


def as_window(given: Any, node: Label) -> Window:
    if is_blank(given):
        return None, None
    pair = [] if isinstance(given, str | set | dict) or not hasattr(given, "__iter__") else list(given)
    if len(pair) != 2:
        raise InputError(f"the time window of node {node} must be a pair of when it opens and closes, not {given!r}")
    opens = as_time(pair[0], f"the opening time of node {node}")
    closes = as_time(pair[1], f"the closing time of node {node}")
    if opens == math.inf:
        raise InputError(f"the time window of node {node} never opens; leave the node out of its cluster")
    if value_of(closes, math.inf) < value_of(opens, 0):
        first, last = (time if isinstance(time, str) else number(time) for time in (opens, closes))
        advice = "; hours go on past midnight, as in 26:00" if isinstance(closes, str) else ""
        raise InputError(f"the time window of node {node} closes at {last}, before it opens at {first}{advice}")
    return opens, None if closes == math.inf else closes


def as_time_windows(given: Any, instance: Instance) -> list[Window]:
    """One for each node. A node that a dict leaves out is always open."""
    names = instance.node_names
    windows = listed_values(_pairs_of(given), names, "time_windows", "node", "opens")
    return [as_window(window, label) for window, label in zip(windows, names.labels)]


def _pairs_of(given: Any) -> Any:
    """The rows of a frame, by its columns opens and closes and under any index. Anything else is left as it is."""
    if not is_frame(given):
        return given
    columns = []
    for role in ("opens", "closes"):
        titles = [title for title in given.columns if meaning(str(title)) == role or could_mean(str(title), role)]
        if len(titles) != 1:
            raise InputError("a DataFrame of time_windows needs the columns opens and closes")
        columns.append(list(given[titles[0]]))
    pairs = list(zip(*columns))
    return dict(zip(given.index, pairs)) if has_index(given) else pairs


def as_service_times(given: Any, instance: Instance) -> list[Time]:
    """One for each node, with 0 for one that is left out."""
    names = instance.node_names
    listed = listed_values(given, names, "service_times", "node", "service")
    times: list[Time]
    times = [as_time(value, f"the service time of node {label}") or 0 for value, label in zip(listed, names.labels)]
    if math.inf in times:
        raise InputError(f"the service time of node {names.labels[times.index(math.inf)]} must be finite")
    return times


def as_travel_times(given: Any, instance: Instance) -> Floats:
    """Shape (nodes, nodes), with inf where there is no way."""
    if isinstance(given, LabelledMatrix):
        try:
            given = given.for_nodes_of(instance)
        except InputError as error:
            raise InputError(f"{given.path}: {error}") from None
    try:
        times = matrix_for(given, instance, "the travel times")
    except InputError as error:
        raise InputError(f"travel_times: {error}") from None
    if len(times) != instance.n_nodes:
        raise InputError(f"the travel times have shape {times.shape}, not {(instance.n_nodes,) * 2}")
    np.fill_diagonal(times, 0)
    for i, j in np.argwhere(~validation.is_cost(times) | (times < 0))[:1].tolist():
        raise InputError(
            f"the travel time from node {instance.label(i)} to node {instance.label(j)} is {times[i, j]:g}; "
            "give a number of at least 0, or inf if there is no way"
        )
    return times

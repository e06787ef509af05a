"""Time windows, service times and travel times, as users give them."""

import datetime
import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .. import validation
from ..arrays import Floats
from ..clock import clock_text, seconds_of
from ..display import number, tidy
from ..errors import InputError, some
from ..instance import Instance
from ..names import Label
from .headers import could_mean, meaning, seconds_in_unit
from .libraries import has_index
from .matrices import LabelledMatrix, matrix_for
from .values import is_blank, listed_values

Time = float | str | None  # a number, the text of a clock time, or no limit
Window = tuple[Time, Time]


@dataclass(frozen=True)
class TimeColumn:
    """A table's time for each node."""

    times: list[Time]
    title: str = ""

    @property
    def unit(self) -> int | None:
        """The seconds in the one that its title names, if it names any."""
        return seconds_in_unit(self.title)

    @property
    def has_bare_numbers(self) -> bool:
        """Whether some time depends on a unit that is not named."""
        return not self.unit and any(not isinstance(time, str | None) and 0 < time < math.inf for time in self.times)

    def in_seconds(self) -> list[Time]:
        unit = self.unit or 1
        return [time if isinstance(time, str | None) else float(Decimal(repr(time)) * unit) for time in self.times]


def as_time(value: Any, name: str) -> Time:
    """A clock time or a duration stays text, so that it can be printed as it came."""
    if is_blank(value):
        return None
    if isinstance(value, datetime.date | np.datetime64):
        raise InputError(f"{name} is a date, {value}; give the time since the first midnight, such as 08:30 or 32:30")
    if isinstance(value, Decimal | Fraction):
        value = float(value)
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
    if any(isinstance(time, list | tuple) for time in pair):
        raise InputError(f"node {node} can have only one time window; for another, add a node to its cluster")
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
    windows = listed_values(given, names, "time_windows", "node", "opens")
    return [as_window(window, label) for window, label in zip(windows, names.labels)]


def columns_of_frame(frame: Any, instance: Instance) -> dict[str, list[TimeColumn]]:
    """Its windows and any service times, by their keywords. Rows go by a column of ids, by an index, or in order."""

    def title_of(role: str) -> Any:
        titles = [title for title in frame.columns if meaning(str(title)) == role]
        titles = titles or [title for title in frame.columns if could_mean(str(title), role)]
        if len(titles) > 1 or (not titles and role in ("opens", "closes")):
            raise InputError(f"a DataFrame of time_windows needs just one column {role}")
        return titles[0] if titles else None

    keys = frame[title_of("id")] if title_of("id") is not None else frame.index if has_index(frame) else None
    if keys is not None and (twice := [key for key, count in Counter(keys).items() if count > 1]):
        raise InputError(f"time_windows has several rows for these nodes, and each has one window: {some(twice)}")

    def column(role: str) -> TimeColumn:
        title = title_of(role)
        cells = list(frame[title]) if keys is None else dict(zip(keys, frame[title]))
        names = instance.node_names
        cells = listed_values(cells, names, "time_windows", "node", role)
        return TimeColumn(
            [as_time(cell, f"{title} of node {own}") for cell, own in zip(cells, names.labels)], str(title)
        )

    columns = {"time_windows": [column("opens"), column("closes")]}
    return columns if title_of("service") is None else columns | {"service_times": [column("service")]}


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
            return as_travel_times(given.for_nodes_of(instance), instance)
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

"""The times at the stops of some routes, for the summary, tables and JSON."""

from collections.abc import Iterator, Sequence

from ..problem.clock import whole_seconds
from ..problem.constraints.time_windows import Schedule, TimeWindows, Visit
from ..problem.display import tidy
from ..problem.names import Label

_TITLES = ("arrival", "wait", "departure")


def _figures(visit: Visit) -> tuple[float, float, float]:
    return visit.arrival, visit.wait, visit.departure


def _clock_cells(times: TimeWindows, visit: Visit) -> list[str]:
    """The wait is what the rounded times leave, so that a row adds up."""
    wait = whole_seconds(visit.begins) - whole_seconds(visit.arrival)
    return list(map(times.shown, (visit.arrival, wait, visit.departure)))


def time_columns(times: TimeWindows, schedules: Sequence[Schedule]) -> Iterator[Sequence[object]]:
    """Their titles, and then their cells for each stop."""
    yield _TITLES
    for schedule in schedules:
        for visit in schedule.visits:
            yield _clock_cells(times, visit) if times.is_clock else list(map(tidy, _figures(visit)))


def schedule_records(stops: Sequence[Label], schedule: Schedule) -> list[dict[str, object]]:
    """One route, as JSON holds it. Clock times are seconds there."""
    return [
        {"id": stop, **dict(zip(_TITLES, map(tidy, _figures(visit))))} for stop, visit in zip(stops, schedule.visits)
    ]


def schedule_lines(
    times: TimeWindows, vehicles: Sequence[int] | None, routes: Sequence[Sequence[Label]], schedules: Sequence[Schedule]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a summary. A closed route has a row for its return, and a fleet's its vehicle."""
    rows = []
    for number, (stops, schedule) in enumerate(zip(routes, schedules)):
        driver = [] if vehicles is None else [str(vehicles[number] + 1)]
        for stop, visit in zip(stops, schedule.visits):
            cells = _clock_cells(times, visit) if times.is_clock else map(times.shown, _figures(visit))
            rows.append([*driver, str(stop), *cells])
        if times.closed and len(stops) > 1:
            rows.append([*driver, str(stops[0]), times.shown(schedule.finishes), "", ""])
    return [*([] if vehicles is None else ["vehicle"]), "stop", *_TITLES], rows

"""The times in VRPLIB's files, as PyVRP defines them, and in those of roaming deliveries."""

from ....problem.display import tidy
from ....problem.intake.times import as_window
from ...text.keywords import Entry
from ...text.source import Source
from ..draft import Draft
from .numbered import by_number, check_numbers, plain_number
from .routing import depots_in
from .weights import parse_matrix

_WINDOWS = "TIME_WINDOW_SECTION"
_SERVICES = "SERVICE_TIME_SECTION"
_TRAVEL = "EDGE_TRAVEL_TIME_SECTION"
FIELDS = ("SERVICE_TIME", "TIME_HORIZON")
SECTIONS = {_WINDOWS, _SERVICES, _TRAVEL}


def has_times(found: dict[str, Entry]) -> bool:
    return not found.keys().isdisjoint((*FIELDS, *SECTIONS))


def take_times(source: Source, found: dict[str, Entry], draft: Draft, base: int) -> None:
    """They go in the draft's problem. Unless that says where routes begin, they do at the depot."""
    if "TYPE" in found and found["TYPE"].word.endswith(("TW", "RDL")) and _WINDOWS not in found:
        raise found["TYPE"].error(f"TYPE {found['TYPE'].word} needs a {_WINDOWS}")
    if not has_times(found):
        return
    n = len(draft.costs)
    depots = depots_in(found.get("DEPOT_SECTION"), n, base)
    if draft.problem.keys().isdisjoint(("start", "start_cluster")):
        draft.problem["start"] = depots[0]
    if _WINDOWS in found or "TIME_HORIZON" in found:
        draft.problem["time_windows"] = _windows(source, found, depots, n, base)
    if _SERVICES in found or "SERVICE_TIME" in found:
        times = _service_times(found, depots, n, base)
        draft.problem["service_times"] = [0 if node in depots else tidy(time) for node, time in enumerate(times)]
    if section := found.get(_TRAVEL):
        draft.problem["travel_times"] = parse_matrix(section.data, n)


def _windows(source: Source, found: dict[str, Entry], depots: list[int], n: int, base: int) -> list[object]:
    """A horizon is the latest that a depot closes."""
    windows = [[0, float("inf")] for _ in range(n)]
    if section := found.get(_WINDOWS):
        listed = by_number(section, "time window", count=2)
        check_numbers(section, listed, "time window", "node", range(base, n + base))
        for line, (node, window) in zip(section.data.lines(), listed.items()):
            if window[0] > window[1]:
                raise line.error(f"the time window of node {node} closes before it opens")
        windows = [listed[node + base] for node in range(n)]
    for depot in depots if "TIME_HORIZON" in found else ():
        windows[depot][1] = min(windows[depot][1], plain_number(found["TIME_HORIZON"]))
    with source.blame(source.line_at((section or found["TIME_HORIZON"]).offset)):
        return [as_window(window, node + base) for node, window in enumerate(windows)]


def _service_times(found: dict[str, Entry], depots: list[int], n: int, base: int) -> list[float]:
    section = found.get(_SERVICES)
    if section is None:
        return [plain_number(found["SERVICE_TIME"])] * n
    if "SERVICE_TIME" in found:
        raise section.error(f"{_SERVICES} is given, and so is SERVICE_TIME")
    listed = {node + base: [0.0] for node in depots} | by_number(section, "service time")
    check_numbers(section, listed, "service time", "node", range(base, n + base))
    return [listed[node + base][0] for node in range(n)]

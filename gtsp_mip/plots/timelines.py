"""A day as a timeline: each stop's window, and when the vehicle waits, serves and drives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ..problem.clock import HOUR, MINUTE, clock_text
from ..problem.constraints.time_windows import Schedule
from ..problem.errors import InputError
from ..problem.keywords import checks_keywords
from ..problem.validation import check_type
from ..run.result import Result
from .figures import INK, MUTED, SMALL_TEXT, axes, chart_style, literal
from .tours import route_colour, title_of


@dataclass(frozen=True)
class Style:
    window_height: float = 0.7  # of a row
    window_opacity: float = 0.35
    service_width: float = 5  # points
    margin: float = 0.03  # of the day, at either end
    most_names: int = 80  # of stops; more would hide each other
    longest_name: int = 24  # characters
    inches_per_row: float = 0.19
    least_inches: tuple[float, float] = (8, 3.5)
    inches_around: float = 1.5  # for the title, the axis and the legend
    most_ticks: int = 10
    # The seconds between two ticks. Each divides a day, so that the ticks fall on round clock times.
    clock_steps: tuple[int, ...] = (1, 10, MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 6 * HOUR)


style = Style()


def timeline_inches(result: Result) -> tuple[float, float]:
    """A size of figure in which the names of the stops do not collide."""
    rows = sum(map(len, result.routes)) + result.closed * len(result.routes)
    width, height = style.least_inches
    return width, max(height, style.inches_around + style.inches_per_row * min(rows, style.most_names))


@checks_keywords()
def plot_timeline(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw a result with times. Each stop has a row, with its window as a bar and its service as a thick line.

    Examples
    --------
    >>> day = gtsp.read("examples/delivery-day.csv")
    >>> result = gtsp.solve(day, start="Depot", time_windows=True, speed=20, node_costs=True)
    >>> gtsp.plot_timeline(result).figure.savefig("day.png")
    """
    check_type(result, Result, "solve and search give one")
    times = result.times
    if times is None:
        raise InputError("a timeline needs a problem with times: give time_windows, or --time-windows")
    ax = axes(ax, timeline_inches(result))
    nodes: list[int] = []  # of the rows
    for number, (route, schedule) in enumerate(zip(result.routes, result.schedules)):
        returns = result.closed and len(route) > 1
        _draw_route(ax, schedule, len(nodes), returns, route_colour(number))
        nodes += [*route, route[0]] if returns else route

    first = min((schedule.visits[0].begins for schedule in result.schedules if schedule.visits), default=0)
    last = max([first + 1, *(schedule.finishes for schedule in result.schedules)])
    margin = style.margin * (last - first)
    opens = times.opens[nodes]
    spans = times.closes[nodes].clip(max=last + margin) - opens
    for bar in ax.barh(range(len(nodes)), spans, style.window_height, opens, alpha=style.window_opacity, zorder=1):
        bar.set_color(MUTED)  # of its edge too, which shows a window of no width
    ax.set(
        xlim=(first - margin, last + margin),
        ylim=(max(1, len(nodes)), -1),
        title=literal(title_of(result, with_name=True)),
    )
    named = nodes if len(nodes) <= style.most_names else []
    names = [literal(str(result.instance.label(node))[: style.longest_name]) for node in named]
    ax.set_yticks(range(len(names)), names, fontsize=SMALL_TEXT)
    if times.is_clock:
        _show_clock_times(ax, last - first)
    chart_style(ax)
    _add_legend(ax, result.vehicles if result.tour is None else ())
    return ax


def _draw_route(ax: Axes, schedule: Schedule, first_row: int, returns: bool, colour: str) -> None:
    visits = schedule.visits
    rows = range(first_row, first_row + len(visits))
    arrivals = [visit.arrival for visit in visits[1:]] + [schedule.finishes] * returns
    for row, visit, arrival in zip(rows, visits, arrivals):
        ax.plot([visit.departure, arrival], [row, row + 1], color=colour, linewidth=1)
    begins = [visit.begins for visit in visits]
    ax.hlines(rows, [visit.arrival for visit in visits], begins, colour, linestyles=":")
    ax.hlines(rows, begins, [visit.departure for visit in visits], colour, linewidth=style.service_width)
    ax.scatter(begins, rows, style.service_width**2, colour, marker="|")  # which shows a service of no length too


def _show_clock_times(ax: Axes, span: float) -> None:
    longest = style.clock_steps[-1]
    in_long_steps = longest * math.ceil(span / style.most_ticks / longest)
    step = next((step for step in style.clock_steps if span <= style.most_ticks * step), in_long_steps)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock_text(seconds) if seconds >= 0 else ""))


def _add_legend(ax: Axes, vehicles: Sequence[int]) -> None:
    keys = [
        Patch(color=MUTED, alpha=style.window_opacity, label="window"),
        Line2D([], [], color=INK, linewidth=1, label="driving"),
        Line2D([], [], color=INK, linestyle=":", label="waiting"),
        Line2D([], [], color=INK, linewidth=style.service_width, label="service"),
    ]
    if len(set(map(route_colour, range(len(vehicles))))) == len(vehicles):
        keys += [Patch(color=route_colour(k), label=f"vehicle {vehicle + 1}") for k, vehicle in enumerate(vehicles)]
    ax.legend(handles=keys, frameon=False, fontsize=SMALL_TEXT, loc="upper left", bbox_to_anchor=(1, 1))

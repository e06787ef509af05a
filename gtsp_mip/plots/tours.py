"""Tours, paths and a fleet's routes, on their clusters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ..api.problem_files import poses_a_problem
from ..api.starting import Answer, routes_of
from ..problem.arrays import Floats, Routes
from ..problem.constraints.precedence import Pair
from ..problem.display import rounded
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Variant
from ..problem.views import cost_unit
from ..run.result import Result
from .clusters import LINES, MARKS, draw_clusters, name_clusters, node_area
from .figures import ACCENT, INK, axes, legend_below
from .layout import exit_positions, positions
from .precedences import draw_precedences


@dataclass(frozen=True)
class Style:
    """Sizes are in points."""

    colours: tuple[str, ...] = (
        *(INK, ACCENT, "#00798c", "#b8860b", "#6a4c93", "#2e7d32"),
        *("#1f5fd0", "#e07b00", "#c2399b", "#7a4a21", "#7f9a00", "#708090"),
    )
    width_per_area: float = 1 / 14  # of a node's marker
    least_width: float = 0.6
    most_width: float = 1.8
    start_margin: float = 4  # by which the square at the start is larger than a stop
    most_named_clusters: int = 15  # a tour is read by its line, which more names would hide
    most_arrows: int = 30  # on a route; a longer one gets them only on every so many legs
    arrow_size: float = 17
    arrow_per_width: float = 28  # the most, so that an arrow hides little of a very fine tour
    arrow_span: tuple[float, float] = (0.5, 0.55)  # the part of a leg whose direction an arrowhead shows


style = Style()


@poses_a_problem
def plot_tour(
    subject: Result | Instance,
    tour: Answer | None = None,
    *,
    ax: Axes | None = None,
    **variant: Unpack[Variant],
) -> Axes:
    """Draw a result, or an instance's clusters with any given tour, path or fleet's routes.

    A square marks where each route starts, and arrows show its direction. Dashed arrows are precedences, and skipped
    clusters are pale.

    Examples
    --------
    >>> gtsp.plot_tour(gtsp.solve(gtsp.read("examples/six-nodes.json"))).figure.savefig("tour.png")
    """
    routes: Routes = ()
    names: list[str] = []
    skipped: Sequence[int] = ()
    if isinstance(subject, Result):
        instance = subject.instance
        routes = subject.routes
        names = [f"vehicle {vehicle + 1}" for vehicle in subject.vehicles]
        closed = subject.closed
        skipped = subject.skipped
        precedence: Sequence[Pair] = subject.precedence
        title = title_of(subject)
    else:
        instance = subject
        problem = make_problem(instance, variant)
        closed = problem.ends.closed
        precedence = problem.precedences
        title = f"{instance.n_nodes} nodes, {instance.n_clusters} clusters"
        if tour is not None:
            given = routes_of(problem, tour)
            solution = problem.solution(given)
            title = f"cost {rounded(solution.cost)}{cost_unit(instance)}"
            title += "" if problem.prizes is None else f", prize {rounded(problem.value(solution))}"
            skipped = solution.skipped
            routes = tuple(filter(None, solution.routes if precedence else given))
            names = [f"route {number + 1}" for number in range(len(routes))]

    ax = axes(ax)
    points = positions(instance, [node for route in routes for node in route])
    draw_clusters(ax, instance, points, title, {node: None for route in routes for node in route}, skipped)
    driven = [[*route, route[0]] if closed else list(route) for route in routes]
    if instance.n_clusters <= style.most_named_clusters:
        name_clusters(ax, instance, points, [leg for route in driven for leg in pairwise(route)])
    lines = []
    for number, route in enumerate(driven):
        stops = _pen_path(instance, points, route, closed)
        lines.append(draw_route(ax, stops, route_colour(number), node_area(instance)))
        lines[-1].set_label(names[number])
    keys = lines if 1 < len(routes) <= len(style.colours) else []
    keys += draw_precedences(ax, instance, points, precedence)
    if keys:
        legend_below(ax, keys)
    return ax


def title_of(result: Result, with_name: bool = False) -> str:
    title = f"{result.instance.name}: {result.status}" if with_name and result.instance.name else f"{result.status}"
    if result.cost is not None:
        title += f", cost {rounded(result.cost)}{cost_unit(result.instance)}"
    return f"{title}, prize {rounded(result.objective)}" if result.has_prizes else title


def route_colour(number: int) -> str:
    return style.colours[number % len(style.colours)]


def _pen_path(instance: Instance, points: Floats, route: list[int], closed: bool) -> Floats:
    """Shape (corners, 2). A stroke has a corner at each end, except where a closed route comes back to it."""
    if (exits := exit_positions(instance)) is None:
        return points[route]
    corners = np.stack((points[route], exits[route]), axis=1).reshape(-1, 2)
    return corners[:-1] if closed else corners


def draw_route(ax: Axes, stops: Floats, colour: str, area: float) -> Line2D:
    """A line through points of shape (stops, 2), with its start and direction. `area` is that of a node's marker."""
    width = float(np.clip(style.width_per_area * area, style.least_width, style.most_width))
    diameter = math.sqrt(area)
    width = min(width, diameter)
    (line,) = ax.plot(*stops.T, color=colour, lw=width, marker="o", markersize=diameter, zorder=LINES)
    if diameter < style.least_width:  # so many stops would run together if they had rims
        line.set_markeredgewidth(0)
    start_area = (diameter + style.start_margin) ** 2
    x, y = stops[0]
    ax.scatter(x, y, start_area, marker="s", facecolors="white", edgecolors=INK, zorder=MARKS)

    legs = np.diff(stops, axis=0)
    arrow_size = min(style.arrow_size, style.arrow_per_width * width)
    stride = math.ceil(len(stops) / style.most_arrows)
    for tail, leg in zip(stops[::stride], legs[::stride]):
        if leg.any():
            ends = (tail + share * leg for share in style.arrow_span)
            arrow = FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=arrow_size, shrinkA=0, shrinkB=0)
            arrow.set(color=colour, linewidth=0, zorder=LINES)
            ax.add_artist(arrow)
    return line

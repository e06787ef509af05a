"""Clusters, with tours or a fractional solution on them."""

from typing import Unpack

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from scipy.spatial import ConvexHull

from ..api.models import problem_of
from ..api.relaxing import Relaxation
from ..api.starting import Answer
from ..problem.arrays import Floats, Routes
from ..problem.display import rounded
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.transformation import successors
from ..problem.validation import check_type
from ..problem.variants.pose import pose
from ..problem.variants.problem import Variant, as_routes
from ..run.result import Result
from .figures import ACCENT, INK, axes, literal
from .layout import positions

_MOST_LABELS = 30
_ROUTE_COLOURS = (INK, ACCENT, "#00798c", "#b8860b", "#6a4c93", "#2e7d32")


def plot_tour(
    subject: Result | Instance,
    tour: Answer | None = None,
    *,
    ax: Axes | None = None,
    **variant: Unpack[Variant],
) -> Axes:
    """Draw a result, or an instance's clusters with any given tour, path or fleet's routes."""
    routes: Routes = ()
    if isinstance(subject, Result):
        instance, routes, closed = subject.instance, subject.routes, subject.closed
        title = f"{subject.status}" + ("" if subject.cost is None else f", cost {rounded(subject.cost)}")
    else:
        instance, problem = subject, pose(subject, variant)
        closed, title = problem.closed, f"{subject.n_nodes} nodes, {subject.n_clusters} clusters"
        if tour is not None:
            routes = as_routes(tour)
            title = f"cost {rounded(problem.cost(routes))}"
    ax, points = axes(ax), positions(instance, [node for route in routes for node in route])
    size = _draw_clusters(ax, instance, points, title)
    width = float(np.clip(size / 14, 0.6, 1.8))
    for k, route in enumerate(routes):
        colour, stops = _ROUTE_COLOURS[k % len(_ROUTE_COLOURS)], points[list(route + route[:1] * closed)]
        ax.plot(*stops.T, color=colour, lw=width, marker="o", markersize=size**0.5, label=f"route {k + 1}")
        if not (closed and instance.symmetric) and 1 < len(route) <= 60:
            for tail, step in zip(stops, np.diff(stops, axis=0)):
                arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 13}
                ax.annotate("", tuple(tail + 0.6 * step), tuple(tail + 0.4 * step), arrowprops=arrow)
        if not closed or len(routes) > 1:
            ax.plot(*stops[0], "s", markersize=size**0.5 + 4, markerfacecolor="white", color=INK, zorder=5)
    if 1 < len(routes) <= len(_ROUTE_COLOURS):
        ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(routes))
    return ax


def plot_relaxation(relaxation: Relaxation, *, ax: Axes | None = None) -> Axes:
    """Draw an LP solution. A line's width is the x between two nodes, in both directions together."""
    check_type(relaxation, Relaxation, "gtsp_mip.relax makes one")
    model, flows = relaxation.model, dict[tuple[int, int], float]()
    if relaxation.columns is None:
        raise InputError(f"there is no LP solution to draw: the status is {relaxation.status}")
    if "x" not in model.variables or model.variables["x"].index.shape[1] < 2:
        raise InputError(f"the model {model.name} has no arc variables x[i, j] to draw")
    instance = problem_of(model).instance
    true_tail = successors(model.instance) if model.name == "noon-bean-atsp" else np.arange(model.instance.n_nodes)
    for (*_, i, j), value in relaxation.values["x"].items():
        ends = (min(true_tail[i], j), max(true_tail[i], j))
        if ends[0] != ends[1] and ends[1] < instance.n_nodes:
            flows[ends] = flows.get(ends, 0) + value
    ax, points = axes(ax), positions(instance)
    unit = float(
        np.clip(
            _draw_clusters(ax, instance, points, f"{model.name}, LP bound {rounded(relaxation.bound)}") / 8, 1.8, 3.5
        )
    )

    def colour(value: float) -> str:
        return INK if abs(value - 1) < 1e-6 else ACCENT

    lines = LineCollection([points[list(ends)] for ends in flows], capstyle="round", zorder=3)
    lines.set(linewidth=[max(0.3, unit * x) for x in flows.values()], color=[colour(x) for x in flows.values()])
    ax.add_collection(lines)
    samples = [0.25, 0.5, 1] + [2] * (max(flows.values(), default=0) > 1.5)
    keys = [Line2D([], [], color=colour(x), lw=unit * x, label=f"x = {x}") for x in samples]
    ax.legend(handles=keys, frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(keys))
    return ax


def _draw_clusters(ax: Axes, instance: Instance, points: Floats, title: str) -> float:
    """Returns the area of a node's marker."""
    n, size = instance.n_nodes, float(np.clip(1500 / instance.n_nodes, 2, 30))
    colours = colormaps["tab10"](np.arange(instance.n_clusters) % 10)
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = (
        np.column_stack((np.cos(turns), np.sin(turns))) * (np.ptp(points, axis=0).max() or 1) * 0.15 / max(n, 16) ** 0.5
    )
    shapes = [(points[list(cluster), None] + ring).reshape(-1, 2) for cluster in instance.clusters]
    hulls = [ConvexHull(shape, qhull_options="QJ") for shape in shapes]
    overlap = sum(hull.volume for hull in hulls) / np.ptp(np.vstack(shapes), axis=0).prod()
    if overlap < 2.5:  # outlines of clusters that lie on top of each other would only blur the picture
        outlines = [hull.points[hull.vertices] for hull in hulls]
        ax.add_collection(PolyCollection(outlines, facecolors=colours, alpha=0.16, linewidths=0))
    ax.scatter(points[:, 0], points[:, 1], s=size, c=colours[instance.cluster_of], linewidths=0, zorder=2)
    for node in range(n if n <= _MOST_LABELS else 0):
        name = literal(str(instance.label(node))[:24])
        ax.annotate(name, tuple(points[node]), xytext=(5, 5), textcoords="offset points", fontsize=8, zorder=6)
    ax.set_title(literal(f"{instance.name[:60]}: {title}" if instance.name else title))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return size

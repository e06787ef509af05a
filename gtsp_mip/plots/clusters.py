"""The background of every map: the nodes, the outlines of their clusters, and the names of both."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from scipy.spatial import ConvexHull, KDTree

from ..problem.arrays import Floats
from ..problem.instance import Instance
from ..problem.solution import NOWHERE
from ..problem.views import cluster_label
from .figures import MUTED, SMALL_TEXT, literal
from .layout import exit_positions

# What is drawn over what.
NODES, LINES, MARKS, TEXT = range(2, 6)


@dataclass(frozen=True)
class Style:
    """Areas are in square points."""

    total_node_area: float = 1500  # shared among the nodes, so that many do not blot out the picture
    least_node_area: float = 2
    most_ink: float = 12_000  # the area of all nodes together, where even the least would blot it out
    most_outlines: int = 2000  # more are too small to see
    most_as_shapes: int = 20_000  # nodes; more are drawn as pixels even in a vector file, or it would be huge
    most_node_area: float = 30
    stroke_width: float = 1.5
    margin: float = 0.15  # of an outline around its nodes, as a share of their spacing
    fewest_for_spacing: int = 16  # nodes; fewer would get outlines far too fat
    corners: int = 16  # of the ring around each node, which then looks round
    opacity: float = 0.16
    most_overlap: float = 2.5  # times the picture's area; outlines that cover more would only blur it
    most_options: int = 8  # nodes in a cluster, up to which lines can join them in place of an outline
    fewest_scattered: int = 5  # clusters; the outlines of fewer can still be told apart
    least_at_home: float = 0.6  # of the nodes are nearest to their own cluster's centre, unless those are scattered
    spoke_width: float = 0.8
    spoke_opacity: float = 0.55
    most_node_names: int = 30  # more would hide each other
    most_cluster_names: int = 30
    longest_name: int = 24  # characters
    longest_title: int = 60
    name_offset: tuple[int, int] = (5, 5)  # points from a node
    name_margin: float = 0.3  # as `margin`, for a cluster's name
    points_on_a_line: int = 50  # that stand for it, when a free place is sought
    free_enough: float = 0.95  # of the room at the freest place
    paleness: float = 0.7  # of the way to white, for a skipped cluster
    shade: float = 0.75  # of a cluster's colour for its name, since the light ones are hard to read


style = Style()


def node_area(instance: Instance) -> float:
    """That of a node's marker. Lines are sized to go with it."""
    least = min(style.least_node_area, style.most_ink / instance.n_nodes)
    return float(np.clip(style.total_node_area / instance.n_nodes, least, style.most_node_area))


def draw_clusters(
    ax: Axes, instance: Instance, points: Floats, title: str, used: Collection[int] = (), skipped: Sequence[int] = ()
) -> None:
    """`points` has shape (nodes, 2). Where the nodes are too many to name, those that are `used` may still be.

    The `skipped` clusters are pale.
    """
    colours = _colours(instance)
    colours[list(skipped), :3] += style.paleness * (1 - colours[list(skipped), :3])
    if is_scattered := are_scattered(instance, points):
        _draw_spokes(ax, instance, points, colours, used)
    elif outlines := _outlines(instance, points, style.margin):
        ax.add_collection(PolyCollection(outlines, facecolors=colours, alpha=style.opacity, linewidths=0))
    x, y = points.T
    as_pixels = instance.n_nodes > style.most_as_shapes
    by_node = np.where((instance.cluster_of == NOWHERE)[:, None], to_rgba(MUTED), colours[instance.cluster_of])
    ax.scatter(x, y, s=node_area(instance), c=by_node, linewidths=0, zorder=NODES, rasterized=as_pixels)
    if (exits := exit_positions(instance)) is not None:
        width = min(style.stroke_width, node_area(instance))
        strokes = LineCollection(list(np.stack((points, exits), axis=1)), colors=by_node, linewidths=width)
        strokes.set(zorder=NODES, rasterized=as_pixels)
        ax.add_collection(strokes)

    choices = (used if used and is_scattered else range(instance.n_nodes), used, ())
    for node in next(nodes for nodes in choices if len(nodes) <= style.most_node_names):
        name = literal(str(instance.label(node))[: style.longest_name])
        place = tuple(points[node])
        ax.annotate(name, place, style.name_offset, textcoords="offset points", fontsize=SMALL_TEXT, zorder=TEXT)
    ax.set_title(literal(f"{instance.name[: style.longest_title]}: {title}" if instance.name else title))
    ax.set_aspect("equal")
    ax.set_axis_off()


def are_scattered(instance: Instance, points: Floats) -> bool:
    """Whether clusters are a few options far apart, as a customer's home and work are. Outlines would only smear."""
    if not instance.is_partition or not style.fewest_scattered <= instance.n_clusters <= style.most_outlines:
        return False
    sizes = np.bincount(instance.cluster_of)
    has_a_choice = sizes[instance.cluster_of] > 1
    if instance.points is None or not has_a_choice.any() or sizes.max() > style.most_options:
        return False
    centres = np.array([points[list(cluster)].mean(axis=0) for cluster in instance.clusters])
    _, nearest = KDTree(centres).query(points[has_a_choice])
    return bool(np.mean(nearest == instance.cluster_of[has_a_choice]) < style.least_at_home)


def _draw_spokes(ax: Axes, instance: Instance, points: Floats, colours: Floats, used: Collection[int]) -> None:
    """A thin line to each node from its cluster's stop, or else from its first node."""
    hubs = np.array([next((node for node in cluster if node in used), cluster[0]) for cluster in instance.clusters])
    spokes = np.stack((points[hubs[instance.cluster_of]], points), axis=1)
    lines = LineCollection(list(spokes), colors=colours[instance.cluster_of], linestyles=":")
    lines.set(linewidth=style.spoke_width, alpha=style.spoke_opacity)
    ax.add_collection(lines)


def name_clusters(ax: Axes, instance: Instance, points: Floats, lines: Sequence[tuple[int, int]]) -> None:
    """Write each cluster's name beside it, as far as can be from all nodes and from the `lines` between some."""
    if instance.n_clusters > style.most_cluster_names or are_scattered(instance, points):
        return
    along_lines = [np.linspace(points[tail], points[head], style.points_on_a_line) for tail, head in lines]
    taken = np.vstack([points, *along_lines])
    rings = _outlines(instance, points, style.name_margin)
    for cluster, (ring, colour) in enumerate(zip(rings, _colours(instance))):
        room, _ = KDTree(taken).query(ring)
        free = ring[room >= style.free_enough * room.max()]
        x, y = free[free[:, 1].argmin()]  # the lowest, since the nodes' names stand above them
        taken = np.vstack([taken, (x, y)])
        label = cluster_label(instance, cluster)
        text = ax.text(x, y, "", color=style.shade * colour[:3], weight="bold", ha="center", va="center", zorder=TEXT)
        if isinstance(label, int):
            text.set(text=f"$\\mathbf{{V_{{{label}}}}}$")  # as the lessons write it
        else:
            text.set(text=literal(label[: style.longest_name]), size=SMALL_TEXT)
        ax.update_datalim([(x, y)])
    ax.autoscale_view()


def _colours(instance: Instance) -> Floats:
    """Shape (clusters, 4): red, green, blue and opacity."""
    palette = colormaps["tab10"]
    return palette(np.arange(instance.n_clusters) % palette.N)


def _corners(points: Floats) -> Floats:
    """Points with the same hull. Only for many is it worth finding those."""
    return points if len(points) <= style.corners else points[ConvexHull(points, qhull_options="QJ").vertices]


def _outlines(instance: Instance, points: Floats, margin: float) -> list[Floats]:
    """The corners of a rounded shape around each cluster. There are none if they would lie on top of each other."""
    if instance.n_clusters > style.most_outlines:
        return []
    spacing = (np.ptp(points, axis=0).max() or 1) / max(instance.n_nodes, style.fewest_for_spacing) ** 0.5
    turns = np.linspace(0, 2 * np.pi, style.corners, endpoint=False)
    ring = margin * spacing * np.column_stack((np.cos(turns), np.sin(turns)))
    clouds = [(_corners(points[list(cluster)])[:, None] + ring).reshape(-1, 2) for cluster in instance.clusters]
    hulls = [ConvexHull(cloud, qhull_options="QJ") for cloud in clouds]
    picture_area = np.ptp(np.vstack(clouds), axis=0).prod()
    if sum(hull.volume for hull in hulls) >= style.most_overlap * picture_area:  # in a plane, volume is area
        return []
    return [cloud[hull.vertices] for cloud, hull in zip(clouds, hulls)]

"""A fractional solution, on its clusters."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from ..api.models import reduction_of
from ..problem.arrays import Floats
from ..problem.display import rounded
from ..problem.errors import InputError
from ..problem.validation import check_type
from ..relaxations.relaxation import Relaxation
from ..relaxations.rounds import Round
from .clusters import LINES, TEXT, draw_clusters, name_clusters, node_area
from .figures import ACCENT, INK, SMALL_TEXT, axes, legend_below
from .labels import lay_out, remove_covered, spread_labels
from .layout import positions
from .precedences import draw_precedences

_EQUAL = 1e-6  # values that differ by less are the same, but for a solver's tolerances


@dataclass(frozen=True)
class Style:
    """Sizes are in points."""

    width_per_area: float = 1 / 10  # of a node's marker, for a line with x = 1
    least_full_width: float = 1.6
    thinnest: float = 0.4  # so that no value is out of sight
    # An arc bends to its right, which parts it from the opposite one.
    least_bend: float = 0.2  # as a share of its length
    most_bend: float = 1.0
    gap: float = 0.06  # of the picture's width, between the middles of two opposite arcs: room for their values
    arrow_size: float = 10
    most_values: int = 60  # that are written; more would hide the lines
    largest_denominator: int = 12  # of a value that is written as a fraction
    label_places: tuple[float, ...] = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)  # along a line, in the order of preference
    shades: tuple[str, ...] = ("#f2b705", "#2a9d8f", "#7b61ff", "#e76f51", "#4895ef")  # one for each violated set
    shade_opacity: float = 0.3
    band_width: float = 18


style = Style()


def plot_relaxation(relaxation: Relaxation | Round, *, round: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw an LP solution: each arc as a curved arrow and each edge as a line, with its x where that is not 1.

    `round` picks one of its `rounds`, which may also be given in its place. The sets of the rows that such a solution
    violates most are shaded.
    """
    shown = _chosen(relaxation, round)
    model = shown.model
    values = _values_between_nodes(shown)
    instance = reduction_of(model).problem.instance
    ax = axes(ax)
    earlier_texts = len(ax.texts)
    points = positions(instance)
    used = {node for ends in values for node in ends}
    draw_clusters(ax, instance, points, f"{model.name}, LP bound {rounded(shown.bound)}", used)
    node_names = ax.texts[earlier_texts:]
    name_clusters(ax, instance, points, list(values))
    choices = {text: np.array([text.get_position()]) for text in ax.texts[earlier_texts + len(node_names) :]}
    shades = _shade_sets(ax, points, shown) if isinstance(shown, Round) else []

    full_width = max(style.least_full_width, style.width_per_area * node_area(instance))
    with_numbers = sum(not _is_one(value) for value in values.values()) <= style.most_values
    extent = np.ptp(points, axis=0).max()
    for (tail, head), value in values.items():
        bend = 0.0 if model.on_edges else _bend(float(np.linalg.norm(points[head] - points[tail])), extent)
        line = FancyArrowPatch(points[tail], points[head], connectionstyle=f"arc3,rad={bend}", zorder=LINES)
        line.set(arrowstyle="-" if model.on_edges else "-|>", mutation_scale=style.arrow_size)
        line.set(color=_colour(value), linewidth=max(style.thinnest, full_width * value))
        ax.add_patch(line)
        if with_numbers and not _is_one(value):
            places = _along(points[tail], points[head], bend)
            choices[_write_value(ax, places[0], value)] = places

    keys = {"x = 1": 1.0, "0 < x < 1": 0.5}
    lines = [Line2D([], [], color=_colour(x), lw=full_width * x, label=text) for text, x in keys.items()]
    precedences = draw_precedences(ax, instance, points, reduction_of(model).problem.precedences)
    legend_below(ax, [*lines, *shades, *precedences])
    lay_out(ax)
    remove_covered(node_names)
    spread_labels(ax, choices, points)
    return ax


def _chosen(relaxation: Relaxation | Round, number: int | None) -> Relaxation | Round:
    if isinstance(relaxation, Round) and number is None:
        return relaxation
    check_type(relaxation, Relaxation, "gtsp_mip.relax makes one")
    assert isinstance(relaxation, Relaxation)
    if number is None:
        return relaxation
    count = len(relaxation.rounds)
    if isinstance(number, bool) or not isinstance(number, int | np.integer) or not -count <= number < count:
        raise InputError(f"this relaxation has {count} rounds, which count from 0, and no round {number!r}")
    return relaxation.rounds[number]


def _shade_sets(ax: Axes, points: Floats, shown: Round) -> list[Patch]:
    """A broad band along a shortest tree through each set. Unlike a hull, it covers few nodes that are no members.

    Returns an entry for the legend, if there is any set.
    """
    rows = sorted(chain(*shown.rows.values()), key=lambda row: (-np.round(row.violation, 6), len(row.nodes)))
    sets = list(dict.fromkeys(row.nodes for row in rows if row.nodes))
    apart: list[tuple[int, ...]] = []  # shades on top of each other could not be told apart
    for nodes in sets:
        if len(apart) < len(style.shades) and set(chain(*apart)).isdisjoint(nodes):
            apart.append(nodes)
    for number, nodes in enumerate(apart):
        members = points[list(nodes)]
        tree = minimum_spanning_tree(cdist(members, members) + 1)  # it would take a length of 0 for no edge
        pieces = [members[list(ends)] for ends in zip(*tree.nonzero())] or [members[[0, 0]]]
        band = PathPatch(Path.make_compound_path(*map(Path, pieces)), fill=False, capstyle="round", joinstyle="round")
        band.set(color=style.shades[number], alpha=style.shade_opacity, linewidth=style.band_width, gid="violated set")
        ax.add_patch(band)
    if not sets:
        return []
    label = "violated sets" if apart == sets else f"{len(apart)} of {len(sets)} violated sets"
    return [Patch(color=style.shades[0], alpha=style.shade_opacity, label=label)]


def _values_between_nodes(relaxation: Relaxation | Round) -> dict[tuple[int, int], float]:
    """The x from node to node of the user's instance, summed over any vehicles. A path's dummy is left out."""
    model = relaxation.model
    if relaxation.columns is None:
        raise InputError(f"there is no LP solution to draw: the status is {getattr(relaxation, 'status', 'unknown')}")
    x = model.variables.get("x")
    if x is None or x.index.shape[1] < 2:
        raise InputError(f"the model {model.name} has no arc variables x[i, j] to draw")
    if model.arc_places is None:
        if (axis := model.tail_axis()) is None:
            raise InputError(f"it is not clear which two indices of x in the model {model.name} are the ends of an arc")
        tails, heads = x.index[:, axis : axis + 2].T
    else:  # which are the true arcs, even where x is indexed by transformed ones
        rows, heads = model.arc_places
        tails = rows % model.instance.n_nodes
    reduction = reduction_of(model)
    real_nodes = reduction.problem.instance.n_nodes
    dummies = np.full(model.instance.n_nodes - len(reduction.cover.origin), real_nodes)
    users_node = np.r_[reduction.cover.origin, dummies]
    tails = users_node[tails]
    heads = users_node[heads]
    own = relaxation.columns[x.columns[: len(tails)]]
    drawn = (own > _EQUAL) & (tails != heads) & (np.maximum(tails, heads) < real_nodes)
    values: dict[tuple[int, int], float] = {}
    for tail, head, value in zip(tails[drawn].tolist(), heads[drawn].tolist(), own[drawn].tolist()):
        values[tail, head] = values.get((tail, head), 0.0) + value
    return values


def _is_one(value: float) -> bool:
    return abs(value - 1) < _EQUAL


def _colour(value: float) -> str:
    return ACCENT if value < 1 - _EQUAL else INK


def _bend(length: float, extent: float) -> float:
    """How far the curve's control point is from the straight line, as a share of its length. Short arcs bend more."""
    wanted = style.gap * extent / length if length else 0.0
    return float(np.clip(wanted, style.least_bend, style.most_bend))


def _along(tail: Floats, head: Floats, bend: float) -> Floats:
    """Shape (places, 2): points on Matplotlib's curve, a quadratic one, beginning with its middle."""
    dx, dy = head - tail
    control = (tail + head) / 2 + bend * np.array([dy, -dx])
    share = np.array(style.label_places)[:, None]
    return (1 - share) ** 2 * tail + 2 * share * (1 - share) * control + share**2 * head


def _write_value(ax: Axes, place: Floats, value: float) -> Text:
    fraction = Fraction(value).limit_denominator(style.largest_denominator)
    text = str(fraction) if abs(fraction - value) < _EQUAL else f"{value:#.2g}"
    backing = {"facecolor": "white", "linewidth": 0, "boxstyle": "round,pad=0.1"}
    x, y = place
    return ax.text(
        x, y, text, color=_colour(value), size=SMALL_TEXT, ha="center", va="center", bbox=backing, zorder=TEXT
    )

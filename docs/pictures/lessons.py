"""The pictures of the lessons on cutting planes, branch-and-bound and strength. They come from the pages themselves."""

import re
from typing import Any

from matplotlib.axes import Axes

import gtsp_mip as gtsp
from gtsp_mip.plots.figures import ACCENT, INK

from .panels import ROOT, forty_nodes, panels

_MAP_INCHES = 5.6
_FILLS = {"branched": "white", "pruned": "#e4e7eb", "tour": "#b7e4c7"}
_PLACES = {
    "gsec": (3, 4),
    "cutset": (4.6, 3),
    "multi-flow": (3, 3),
    "time-staged": (4.6, 2.2),
    "noon-bean": (1.6, 2),
    "sherali-driscoll": (0, 2),
    "single-flow": (3.4, 1.3),
    "kara-f1": (0.4, 1),
    "kara-2005": (0, 0),
    "kara-f2": (1.7, 0),
    "local-global-directed": (3.4, 0),
}
_TWIN = "noon-bean-atsp"  # it shares the box of noon-bean


def _page(name: str) -> str:
    return (ROOT / "formulations" / f"{name}.md").read_text(encoding="utf-8")


def _box(ax: Axes, place: tuple[float, float], text: str, fill: str = "white") -> Any:
    frame = {"boxstyle": "round,pad=0.35", "facecolor": fill, "edgecolor": INK}
    return ax.text(*place, text, ha="center", va="center", color=INK, bbox=frame, zorder=3).get_bbox_patch()


def _draw_strength(ax: Axes) -> None:
    titles = {name: name for name in _PLACES} | {"noon-bean": f"noon-bean\n= {_TWIN}"}
    boxes = {name: _box(ax, place, titles[name]) for name, place in _PLACES.items()}
    for stronger, weaker in re.findall(r"\*\*([\w-]+) → ([\w-]+)\.\*\*", _page("strength")):
        if _TWIN not in (stronger, weaker):
            arrow = {"arrowstyle": "-|>", "color": ACCENT, "patchA": boxes[stronger], "patchB": boxes[weaker]}
            ax.annotate("", _PLACES[weaker], _PLACES[stronger], arrowprops=arrow, zorder=4)
    ax.set(xlim=(-0.7, 5.2), ylim=(-0.3, 4.3))
    ax.set_axis_off()


def _draw_tree(ax: Axes) -> None:
    """The leaves stand side by side, and each other part above the middle of its two."""
    names: dict[str, Any] = {}
    exec(re.findall(r"```python\n(.*?)```", _page("branch-and-bound"), re.DOTALL)[0], names)
    tree = names["tree"]
    leaves = sorted(path for path, (_, end) in tree.items() if end != "branched")
    across = {path: float(place) for place, path in enumerate(leaves)}
    for path in sorted(tree.keys() - across.keys(), key=len, reverse=True):
        across[path] = sum(across[child] for child in tree if child and child[:-1] == path) / 2
    for path, (bound, end) in tree.items():
        _box(ax, (across[path], -len(path)), "infeasible" if bound is None else f"{bound:.6g}", _FILLS[end])
        if path:
            ends = across[path[:-1]], across[path]
            ax.plot(ends, (1 - len(path), -len(path)), color=INK, linewidth=1)
            backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
            ax.text(sum(ends) / 2, 0.5 - len(path), path[-1], ha="center", color=ACCENT, size=9, bbox=backing)
    ax.set(xlim=(-0.5, len(leaves) - 0.5), ylim=(-max(map(len, tree)) - 0.3, 0.3))
    ax.set_axis_off()


def draw_all() -> None:
    lp = gtsp.relax(gtsp.build(forty_nodes(), "noon-bean"))
    with panels("cutting-planes", 2, _MAP_INCHES, _MAP_INCHES) as axes:
        for number, ax in enumerate(axes):
            gtsp.plot_relaxation(lp, round=number, ax=ax)
    with panels("branch-and-bound", 1, height=4.4, width=11) as (ax,):
        _draw_tree(ax)
    with panels("strength", 1, height=4.6, width=8) as (ax,):
        _draw_strength(ax)
    draw_timeline()


def draw_timeline() -> None:
    day = gtsp.read(ROOT / "examples" / "delivery-day.csv")
    result = gtsp.solve(day, start="Depot", time_windows=True, node_costs=True, speed=20)
    with panels("timeline", 1, height=3.5, width=8) as (ax,):
        gtsp.plot_timeline(result, ax=ax)

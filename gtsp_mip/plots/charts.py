"""Charts of bounds and of time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..problem.display import percent
from ..problem.errors import expecting
from ..problem.validation import check_type
from ..run.result import Result
from .figures import ACCENT, INK, axes, chart_style, literal

_COLUMNS = ("formulation", "instance", "lp_gap", "best_is_optimal")


def plot_bounds(comparison: Iterable[Mapping[str, Any]], *, ax: Axes | None = None) -> Axes:
    """Draw how far each formulation's LP bound is from the best tour, from the rows of `compare`."""
    with expecting("expected the rows that compare gives"):
        rows = [{key: row[key] for key in _COLUMNS} for row in comparison if row["lp_gap"] is not None]
    ax = axes(ax)
    formulations, instances = (list(dict.fromkeys(row[key] for row in rows)) for key in ("formulation", "instance"))
    for k, instance in enumerate(instances):
        own, height = [row for row in rows if row["instance"] == instance], 0.8 / len(instances)
        places = [formulations.index(row["formulation"]) - 0.4 + (k + 0.5) * height for row in own]
        bars = ax.barh(places, [100 * row["lp_gap"] for row in own], height, label=literal(instance))
        if len(instances) <= 3:
            ax.bar_label(bars, [percent(row["lp_gap"]) for row in own], padding=3, fontsize=8)
    ax.set_yticks(range(len(formulations)), [literal(name) for name in formulations])
    ax.yaxis.set_inverted(True)
    ax.margins(x=0.12)
    proven = all(row["best_is_optimal"] for row in rows)
    ax.set_xlabel(f"LP bound, % below the {'optimum' if proven else 'best tour found'} (shorter is stronger)")
    if len(instances) > 1:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif instances:
        ax.set_title(literal(instances[0]))
    chart_style(ax)
    return ax


def plot_progress(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best cost and the bound against time."""
    check_type(result, Result, "gtsp_mip.solve and search make one")
    ax, settled = axes(ax), []
    for field, colour, label in (("cost", INK, "best cost"), ("bound", ACCENT, "bound")):
        steps = [(now.seconds, getattr(now, field)) for now in result.history if getattr(now, field) is not None]
        if steps:
            ax.step(*zip(*steps, (result.seconds, steps[-1][1])), where="post", color=colour, label=label)
            settled.append(steps[-1][1])
    if settled:  # the first values are so far out that they would flatten the rest
        margin = max(np.ptp(settled), 0.08 * abs(settled[0])) or 1
        ax.set_ylim(max(ax.get_ylim()[0], min(settled) - margin), min(ax.get_ylim()[1], max(settled) + margin))
        ax.legend(frameon=False)
    ax.set(xlabel="seconds", ylabel="cost", title=literal(result.instance.name))
    chart_style(ax)
    return ax


def plot_profile(times: Mapping[str, Sequence[float]], ax: Axes) -> Axes:
    """Dolan and Moré's performance profile. Each list has one time for each case, inf where it was not solved."""
    table = np.maximum(np.array(list(times.values())), 1e-3)
    best = table.min(axis=0)
    ratios = table / np.where(np.isfinite(best), best, 1)
    right = 2 * ratios[np.isfinite(ratios)].max(initial=1)
    for k, (name, own) in enumerate(zip(times, ratios)):
        solved = np.sort(own[np.isfinite(own)])
        shares = 100 * np.r_[0 : len(solved) + 1, len(solved)] / len(own)
        style = ("-", "--", ":", "-.")[k // 10 % 4]
        ax.step(np.r_[1, solved, right], shares, style, where="post", color=f"C{k % 10}", label=literal(name))
    ax.set(xscale="log", xlim=(1, right), ylim=(0, 102))
    ax.set(xlabel="time, as a multiple of the fastest", ylabel="% of cases solved")
    ax.legend(frameon=False, fontsize=7 if len(times) > 12 else 9, loc="upper left", bbox_to_anchor=(1, 1))
    chart_style(ax)
    return ax

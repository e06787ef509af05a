"""Charts of bounds and of time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..problem.display import number, percent
from ..problem.errors import expecting
from ..problem.validation import check_type
from ..run.comparison import is_faulty, is_partial
from ..run.result import Result
from .figures import ACCENT, INK, SMALL_TEXT, axes, chart_style, literal

_COLUMNS = ("formulation", "instance", "lp_gap", "best_is_optimal")
_PERCENT = 100


@dataclass(frozen=True)
class Style:
    bars_height: float = 0.8  # of one formulation's bars together, in rows
    most_with_numbers: int = 3  # instances; the numbers on more bars would overlap
    room_for_numbers: float = 0.12  # of the width
    room_for_caveats: float = 0.8  # the same, where a bar has a few words beside its number
    caveat_hatch: str = "///"
    least_margin: float = 0.08  # of the final cost, above and below what a chart of progress ends with
    least_seconds: float = 1e-3  # a time counts as at least this, since others are divided by it
    headroom: float = 1.02  # so that a line at 100% is not cut in half
    colours: int = 10  # in Matplotlib's cycle; further lines get other dashes
    dashes: tuple[str, ...] = ("-", "--", ":", "-.")


style = Style()


def plot_bounds(comparison: Iterable[Mapping[str, Any]], *, ax: Axes | None = None) -> Axes:
    """Draw how far each formulation's LP bound is from the best tour, from the rows of `compare`."""
    with expecting("expected the rows that compare gives"):
        rows = [dict(row) | {key: row[key] for key in _COLUMNS} for row in comparison]
    rows = [row for row in rows if row["lp_gap"] is not None or _caveat(row)]
    ax = axes(ax)
    formulations, instances = (list(dict.fromkeys(row[key] for row in rows)) for key in ("formulation", "instance"))
    for k, instance in enumerate(instances):
        own = [row for row in rows if row["instance"] == instance]
        height = style.bars_height / len(instances)
        offset = (k + 0.5) * height - style.bars_height / 2
        places = [formulations.index(row["formulation"]) + offset for row in own]
        bars = ax.barh(places, [_PERCENT * (row["lp_gap"] or 0) for row in own], height, label=literal(instance))
        for bar, row in zip(bars, own):
            bar.set_hatch(style.caveat_hatch if _caveat(row) else "")
        with_numbers = len(instances) <= style.most_with_numbers
        ax.bar_label(bars, [_bar_text(row, with_numbers) for row in own], padding=3, fontsize=SMALL_TEXT)
    ax.set_yticks(range(len(formulations)), [literal(name) for name in formulations])
    ax.yaxis.set_inverted(True)
    ax.margins(x=style.room_for_caveats if any(map(_caveat, rows)) else style.room_for_numbers)
    proven = all(row["best_is_optimal"] for row in rows if row["lp_gap"] is not None)
    ax.set_xlabel(f"LP bound, % from the {'optimum' if proven else 'best tour found'} (shorter is stronger)")
    if len(instances) > 1:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif instances:
        ax.set_title(literal(instances[0]))
    chart_style(ax)
    return ax


def _caveat(row: Mapping[str, Any]) -> str:
    """Why a row's gap does not show the strength of its formulation, or "" if it does."""
    caveats = []
    if is_faulty(row):
        own = "none" if row["best_cost"] is None else number(row["best_cost"])
        costs = f"own best {own}, instance's {number(row['instance_cost'])}"
        caveats.append(costs if "cuts off" in row["note"] else "faulty: see its note")
    if is_partial(row):
        caveats.append("LP timed out")
    return "; ".join(caveats)


def _bar_text(row: Mapping[str, Any], with_number: bool) -> str:
    gap = percent(row["lp_gap"]) if with_number and row["lp_gap"] is not None else ""
    caveat = _caveat(row)
    return f"{gap} ({caveat})" if gap and caveat else gap or caveat


def plot_progress(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best objective, which is usually the cost, and the bound against time."""
    check_type(result, Result, "gtsp_mip.solve and search make one")
    ax = axes(ax)
    settled = []
    name = "objective" if result.has_own_objective else "cost"
    for field, colour, label in (("objective", INK, f"best {name}"), ("bound", ACCENT, "bound")):
        steps = [(now.seconds, getattr(now, field)) for now in result.history if getattr(now, field) is not None]
        if steps:
            ax.step(*zip(*steps, (result.seconds, steps[-1][1])), where="post", color=colour, label=label)
            settled.append(steps[-1][1])
    if settled:  # the first tours are so far out that they would flatten the rest, but every bound must show
        kept = settled + [now.bound for now in result.history if now.bound is not None]
        margin = max(np.ptp(settled), style.least_margin * abs(settled[0])) or 1
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, min(kept) - margin), min(top, max(kept) + margin))
        ax.legend(frameon=False)
    ax.set(xlabel="seconds", ylabel=name, title=literal(result.instance.name))
    chart_style(ax)
    return ax


def plot_profile(times: Mapping[str, Sequence[float]], ax: Axes) -> Axes:
    """Dolan and Moré's performance profile. Each list has one time for each case, inf where it was not solved."""
    table = np.maximum(np.array(list(times.values())), style.least_seconds)
    best = table.min(axis=0)
    ratios = table / np.where(np.isfinite(best), best, 1)
    right = 2 * ratios[np.isfinite(ratios)].max(initial=1)
    for k, (name, own) in enumerate(zip(times, ratios)):
        solved = np.sort(own[np.isfinite(own)])
        shares = _PERCENT * np.r_[0 : len(solved) + 1, len(solved)] / len(own)
        cycle, colour = divmod(k, style.colours)
        dashes = style.dashes[cycle % len(style.dashes)]
        ax.step(np.r_[1, solved, right], shares, dashes, where="post", color=f"C{colour}", label=literal(name))
    ax.set(xscale="log", xlim=(1, right), ylim=(0, style.headroom * _PERCENT))
    ax.set(xlabel="time, as a multiple of the fastest", ylabel="% of cases solved")
    ax.legend(frameon=False, fontsize=SMALL_TEXT, loc="upper left", bbox_to_anchor=(1, 1))
    chart_style(ax)
    return ax

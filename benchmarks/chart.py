"""Draws docs/images/benchmarks.png from what `proofs` (small, hard and long) and `searches lns` have left."""

import json
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

import gtsp_mip as gtsp
from gtsp_mip.plots.figures import ACCENT, INK, chart_style
from gtsp_mip.study.summary import solved

from .common import arguments, excess, results_file

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "benchmarks.png"


def draw_proofs(ax: Axes, folder: Path) -> None:
    files = [results_file(folder, "proofs", name) for name in ("small", "hard", "long")]
    records = [record for file in files for record in gtsp.read_study(file)]
    proven = [(record["n_nodes"], record["seconds"]) for record in records if solved(record)]
    still_open = [(record["n_nodes"], record["seconds"]) for record in records if not solved(record)]
    ax.plot(*zip(*proven), "o", markersize=4, color=INK, label="proven optimal")
    ax.plot(*zip(*still_open), "^", markersize=5, color=ACCENT, label="stopped by the limit")
    ax.set(title="solve", xscale="log", yscale="log", ylabel="seconds", xticks=[20, 50, 100, 200, 500, 1000])
    ax.yaxis.set_major_formatter("{x:g}")


def draw_searches(ax: Axes, folder: Path) -> None:
    records = gtsp.read_study(results_file(folder, "searches", "lns"))
    rival = json.loads((folder / "pyvrp.json").read_text())
    sizes = [record["n_nodes"] for record in records]
    ax.plot(sizes, [rival[record["instance"]] for record in records], "x", color=ACCENT, label="PyVRP")
    ours = [excess(record["instance"], record["cost"]) for record in records]
    ax.plot(sizes, ours, "o", markersize=4, color=INK, label="lns")
    ax.set(title="search, in n / 25 seconds", xscale="log", ylabel="% above the best known", xticks=[200, 500, 1000])


def main() -> None:
    folder = arguments(__doc__, "gtsplib").results
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for ax, draw in zip(figure.subplots(1, 2), (draw_proofs, draw_searches)):
        draw(ax, folder)
        ax.set_xlabel("nodes")
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.legend(loc="upper left")
        chart_style(ax)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()

"""Redraws docs/images. Run from the top folder: python docs/make_pictures.py"""

from functools import partial
from pathlib import Path

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.heuristics import METHODS
from gtsp_mip.plots.figures import save_figure

IMAGES = Path(__file__).with_name("images")
SIZE = (4.6, 4.2)


def main() -> None:
    demo, lesson = gtsp.read(IMAGES.parents[1] / "examples" / "demo.gtsp"), gtsp.generate(40, 9, seed=3)
    demo.name = lesson.name = ""
    tours = {"demo": gtsp.solve(demo), "optimum": gtsp.solve(lesson)}
    tours["fleet"] = gtsp.solve(lesson, start=0, vehicles=2, max_stops=5)
    tours |= {method: gtsp.search(demo, method) for method in METHODS}
    for name, result in tours.items():
        save_figure(IMAGES / f"{name}.png", partial(lambda own, ax: gtsp.plot_tour(own, ax=ax), result), SIZE)
    for name in FORMULATIONS.keys() - {"fleet"}:
        lp = gtsp.relax(gtsp.build(lesson, name))
        save_figure(IMAGES / f"{name}.png", partial(lambda own, ax: gtsp.plot_relaxation(own, ax=ax), lp), SIZE)
    table = gtsp.compare(lesson)
    save_figure(IMAGES / "bounds.png", lambda ax: gtsp.plot_bounds(table, ax=ax), (6, 3.2))
    print(table)


if __name__ == "__main__":
    main()

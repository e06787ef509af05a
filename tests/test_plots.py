import io

import pytest
from matplotlib.figure import Figure

import gtsp_mip as gtsp

from .oracles import random_instance


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.savefig(io.BytesIO())


def test_a_tour_closes_and_a_path_does_not(ax):
    instance = gtsp.generate(12, 4)
    tour, path = gtsp.solve(instance), gtsp.solve(instance, open=True)
    assert gtsp.plot_tour(tour, ax=ax) is gtsp.plot_tour(instance, path.tour, ax=ax, open=True) is ax
    assert (ax.lines[0].get_xydata() == instance.points[[*tour.tour, tour.tour[0]]]).all()
    assert (ax.lines[1].get_xydata() == instance.points[list(path.tour)]).all()


@pytest.mark.parametrize("seed", range(8))
def test_instances_without_coordinates_get_a_layout(ax, seed):
    instance = random_instance(seed, (1, 1 + seed))
    gtsp.plot_tour(gtsp.solve(instance), ax=ax)
    assert len({tuple(point) for point in ax.collections[-1].get_offsets().tolist()}) == instance.n_nodes


def test_line_width_follows_x(ax):
    lp = gtsp.relax(gtsp.build(gtsp.generate(30, 8), "local-global"))
    widths = gtsp.plot_relaxation(lp, ax=ax).collections[-1].get_linewidths()
    values = list(lp.values["x"].values())
    assert list(widths) == pytest.approx([max(0.3, x * max(widths) / max(values)) for x in values])


def test_bounds_by_formulation(ax, masehian):
    table = gtsp.compare(masehian, ["kara-f2", "gsec"], time_limit=None)
    assert [bar.get_width() for bar in gtsp.plot_bounds(table, ax=ax).patches] == [100 * row["lp_gap"] for row in table]


def test_cost_and_bound_meet_over_time(ax, masehian):
    assert [line.get_ydata()[-1] for line in gtsp.plot_progress(gtsp.solve(masehian), ax=ax).lines] == [61, 61]

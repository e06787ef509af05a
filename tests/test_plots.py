import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import ArrowStyle

import gtsp_mip as gtsp

from .conftest import ROOT
from .oracles import random_instance


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.savefig(io.BytesIO())


@pytest.fixture(scope="module")
def six_nodes():
    return gtsp.read(ROOT / "examples" / "six-nodes.json")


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
    nodes = next(drawn for drawn in ax.collections if isinstance(drawn, PathCollection))
    assert len({tuple(point) for point in nodes.get_offsets().tolist()}) == instance.n_nodes


def test_a_tour_shows_its_start_and_direction(ax, six_nodes):
    gtsp.plot_tour(six_nodes, [3, 5, 0, 2], ax=ax)
    assert ax.collections[-1].get_offsets().tolist() == [six_nodes.points[3].tolist()]
    legs = np.diff(six_nodes.points[[3, 5, 0, 2, 3]], axis=0)
    assert len(ax.patches) == len(legs)
    for arrow, leg in zip(ax.patches, legs):
        tail, head = np.array(arrow._posA_posB)
        assert (head - tail) / np.linalg.norm(head - tail) == pytest.approx(leg / np.linalg.norm(leg))


def drawn_lines(ax, instance):
    """Each line of a relaxation as the names of its two nodes, and whether it has an arrowhead."""
    name_at = {tuple(point): name for point, name in zip(instance.points.tolist(), instance.ids)}
    return {
        "".join(name_at[tuple(end)] for end in line._posA_posB): isinstance(
            line.get_arrowstyle(), ArrowStyle.CurveFilledB
        )
        for line in ax.patches
    }


@pytest.mark.parametrize("formulation", ["kara-f1", "noon-bean-atsp"])
def test_opposite_arcs_keep_their_own_values(ax, six_nodes, formulation):
    gtsp.plot_relaxation(gtsp.relax(gtsp.build(six_nodes, formulation)), ax=ax)
    assert drawn_lines(ax, six_nodes) == dict.fromkeys(["ac", "ca", "af", "fa", "bd", "db", "de", "ed"], True)
    halves = {text.get_position() for text in ax.texts if text.get_text() == "1/2"}
    assert len(halves) == 8
    assert sum("V_" in text.get_text() for text in ax.texts) == six_nodes.n_clusters


def test_edges_have_no_arrows(ax, six_nodes):
    gtsp.plot_relaxation(gtsp.relax(gtsp.build(six_nodes, "gsec")), ax=ax)
    assert drawn_lines(ax, six_nodes) == dict.fromkeys(["ac", "cd", "df", "af"], False)


@pytest.mark.parametrize("variant", [{"open": True}, {"start": [0, 3], "max_stops": 1}])
def test_the_relaxation_of_a_path_or_a_fleet_is_drawn_on_real_nodes(ax, six_nodes, variant):
    model = gtsp.build(six_nodes, **variant)
    lp = gtsp.relax(model)
    gtsp.plot_relaxation(lp, ax=ax)
    arcs = {"abcdef"[i] + "abcdef"[j] for *_, i, j in lp.values["x"] if max(i, j) < six_nodes.n_nodes}
    assert set(drawn_lines(ax, six_nodes)) == arcs != set()


def test_bounds_by_formulation(ax, masehian):
    table = gtsp.compare(masehian, ["kara-f2", "gsec"], time_limit=None)
    assert [bar.get_width() for bar in gtsp.plot_bounds(table, ax=ax).patches] == [100 * row["lp_gap"] for row in table]


def test_cost_and_bound_meet_over_time(ax, masehian):
    assert [line.get_ydata()[-1] for line in gtsp.plot_progress(gtsp.solve(masehian), ax=ax).lines] == [61, 61]


def test_a_round_shades_its_violated_sets(ax, six_nodes):
    lp = gtsp.relax(gtsp.build(six_nodes, "noon-bean"))
    gtsp.plot_relaxation(lp, round=0, ax=ax)
    shaded = [patch.get_path().vertices.tolist() for patch in ax.patches if patch.get_gid() == "violated set"]
    sets = [six_nodes.points[list(row.nodes)].tolist() for row in lp.rounds[0].rows["subtour"]]
    assert {frozenset(map(tuple, each)) for each in shaded} == {frozenset(map(tuple, each)) for each in sets}
    assert shaded and ax.get_title().endswith("LP bound 12")
    with pytest.raises(gtsp.InputError, match="has 2 rounds"):
        gtsp.plot_relaxation(lp, round=2)


@pytest.mark.parametrize("name", ["kara-f2", "single-flow"])
def test_labels_do_not_collide_at_48_nodes(name):
    lp = gtsp.relax(gtsp.build(gtsp.generate(48, 10, seed=1), name))
    ax = gtsp.plot_relaxation(lp, ax=Figure(layout="constrained").add_subplot())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert len(boxes) >= 10 + sum(value < 0.999 for value in lp.values["x"].values())


def test_progress_shows_the_root_bound(ax):
    result = gtsp.solve(gtsp.generate(18, 6, seed=1), "kara-f1+subtours")
    bounds = [now.bound for now in result.history if now.bound is not None]
    bottom, top = gtsp.plot_progress(result, ax=ax).get_ylim()
    assert bottom <= min(bounds) < 0.9 * result.cost and result.cost <= top

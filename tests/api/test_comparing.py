"""What `compare` says about a formulation whose bound is high for the wrong reason."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gtsp_mip as gtsp

from ..routes import costs_elsewhere


@pytest.fixture
def instance():
    """The tour 0, 1, 3 costs 3, and the next best 101."""
    costs = np.full((5, 5), 50)
    costs[np.ix_([0, 1, 3], [0, 1, 3])] = 1
    return gtsp.Instance(costs, [[0], [1, 2], [3, 4]])


def without(*nodes):
    def formulation(instance):
        model = gtsp.build(instance, "kara-f1")
        model.name = "mine"
        model.add(model.visits(list(nodes)) <= 0)
        return model

    return formulation


def bar_texts(table):
    ax = gtsp.plot_bounds(table)
    texts = [text.get_text() for text in ax.texts]
    hatched = [bool(bar.get_hatch()) for bar in ax.patches]
    plt.close(ax.figure)
    return texts, hatched


def test_a_formulation_that_cuts_off_the_optimum_is_exposed(instance):
    table = gtsp.compare(instance, ["kara-f1", without(1)])
    sound, wrong = table
    assert (sound["note"], sound["best_cost"], sound["instance_cost"]) == (None, 3, 3)
    assert (wrong["best_cost"], wrong["instance_cost"]) == (101, 3)
    assert "mine cuts off the instance's optimum, 3" in wrong["note"]
    assert "own optimum is 101" in wrong["note"] and "LP bound" in wrong["note"]
    header, _, line, note = [text for text in repr(table).splitlines() if text.strip("- ")]
    assert header.endswith("instance's") and line.split()[-2:] == ["101", "3"] and "%!" in line
    assert note == f"! {wrong['note']}"
    texts, hatched = bar_texts(table)
    assert "own best 101, instance's 3" in texts[1] and hatched == [False, True]


def test_a_formulation_without_any_tour_is_exposed(instance):
    table = gtsp.compare(instance, [without(1, 2)])
    assert table[0]["note"].endswith("it has no tour")
    assert bar_texts(table) == (["own best none, instance's 3"], [True])


def test_rows_that_leave_the_optimum_get_no_note(instance):
    table = gtsp.compare(instance, [without(2)])
    assert table[0]["note"] is None
    assert "instance's" not in repr(table)


@pytest.mark.parametrize("gap", [0.0, None])
def test_an_lp_that_timed_out_is_marked(instance, gap):
    (row,) = gtsp.compare(instance, ["kara-f1"])
    texts, hatched = bar_texts([row | {"lp_status": "unknown", "lp_gap": gap}])
    assert "LP timed out" in texts[0] and hatched == [True]


@pytest.mark.parametrize(("fault", "words"), [("rows", "lacks some rows"), ("costs", "objective of")])
def test_a_faulty_formulation_gets_a_note_and_the_others_their_rows(fault, words):
    two_pairs = gtsp.Instance.from_points([[0, 0], [1, 0], [50, 0], [51, 0.5]], range(4))
    model = gtsp.build(two_pairs, "kara-f1")
    if fault == "rows":
        del model.rows["eq10"], model.rows["eq11"], model.rows["eq12"]
    else:
        model = costs_elsewhere(gtsp.Instance(2 * two_pairs.costs, two_pairs.clusters))
        model.instance = two_pairs
    faulty, sound = table = gtsp.compare(two_pairs, [model, "kara-f1"], solve=True)
    assert words in faulty["note"] and sound["cold_status"] == "optimal"
    assert bar_texts(table)[1] == [True, False]


def test_what_compare_does_not_use_is_named(instance):
    with pytest.warns(gtsp.InputWarning, match="keeps the problem it was built for, whatever open says"):
        gtsp.compare(instance, [gtsp.build(instance, "kara-f1")], open=True)
    with pytest.warns(gtsp.InputWarning, match="the warm start is not used"):
        gtsp.compare(instance, ["kara-f1"], warm_start="moment")


def test_a_function_must_build_its_model_on_the_given_clusters(instance):
    with pytest.raises(gtsp.InputError, match="not on the nodes and clusters"):
        gtsp.compare(instance, [lambda given: gtsp.build(given, "kara-f1", open=True)])


def test_a_given_name_replaces_a_whole_word_of_a_note(instance):
    def doubled(given):
        model = gtsp.build(gtsp.Instance(2 * given.costs, given.clusters), "kara-f1")
        model.name = "t"
        return model

    (row,) = gtsp.compare(instance, {"mine": doubled})
    assert row["note"] == "the objective of mine is 6 for a tour that costs 3"


def test_columns_with_one_name_are_told_apart(instance):
    models = [gtsp.build(instance, "kara-f1") for _ in range(2)]
    assert "kara-f1 & kara-f1 (2)" in gtsp.compare(instance, models).to_latex()

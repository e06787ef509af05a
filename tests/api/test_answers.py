"""What a model's result answers beyond the tour: values, and a conflict."""

import json
import pickle
from itertools import count

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact import conflicts
from gtsp_mip.run.run import Stop

from ..oracles import random_instance
from ..routes import costs_elsewhere
from ..side_constraints import a_family, all_answers, one_row
from ..soak import in_soak

INSTANCE = random_instance(5, (4, 4), (2, 2), "integer", symmetric=False)
ROUTES = {
    "engine": lambda model: gtsp.solve(model),
    "solver": lambda model: gtsp.solve(model.as_it_stands(), warm_start=None),
    "cbc": lambda model: gtsp.solve(model, solver="cbc"),
    "search": lambda model: gtsp.search(model, rounds=1),
    "best tours": lambda model: gtsp.best_tours(model, 3)[-1],
}


@pytest.mark.parametrize("has_rows", [False, True])
@pytest.mark.parametrize("route", ROUTES)
def test_values_on_every_route(route, has_rows):
    model = gtsp.build(INSTANCE)
    model.add_variables("twice", shape=(2, 4), upper=9)
    if has_rows:
        model.add(model["twice"] == 2 * model.visits().reshape(2, 4))
    result = ROUTES[route](model)
    visited = np.isin(np.arange(8), result.tour)
    assert np.array_equal(result.value(model["twice"]), 2 * has_rows * visited.reshape(2, 4))
    assert result.value(model.travels(*result.tour[:2])) == 1 and type(result.value(model.cost + 1)) is float
    assert pickle.loads(pickle.dumps(result)).value(model.cost) == result.objective == result.cost
    assert result.conflict is None


def test_values_that_are_refused():
    model = gtsp.build(INSTANCE, "kara-f1")
    result = gtsp.solve(model)
    model.add_variables("later", 1)
    assert result.value(model.cost) == result.cost
    for given, words in (
        (model["later"], "added after"),
        (gtsp.build(INSTANCE).visits(), "another model"),
        ("u", "takes an expression"),
    ):
        with pytest.raises(gtsp.InputError, match=words):
            result.value(given)
    with pytest.raises(gtsp.InputError, match="result of a model"):
        gtsp.solve(INSTANCE).value(model.cost)
    with pytest.raises(gtsp.InputError, match="its status is unknown"):
        gtsp.solve(model, time_limit=0, warm_start=None).value(model.cost)


def test_json_holds_added_variables_on_request(tmp_path):
    model = gtsp.build(INSTANCE)
    model.add_variables("grid", shape=(2, 2), lower=[[1, 2], [3, 4.5]], cost=1)
    model.add_variables("some", [0, 2], lower=7, upper=7)
    result = gtsp.solve(model)
    assert "variables" not in result.to_dict()
    gtsp.write(result, tmp_path / "best.json", variables=True)
    written = json.loads((tmp_path / "best.json").read_text())
    assert written["variables"] == {"grid": [[1, 2], [3, 4.5]], "some": [7, None, 7]}
    assert (written["version"], written["objective"]) == (2, result.cost + 10.5)
    assert gtsp.read_tour(tmp_path / "best.json", INSTANCE) == result.tour
    with pytest.raises(gtsp.InputError, match=r"\.json"):
        gtsp.write(result, tmp_path / "best.csv", variables=True)


@pytest.mark.parametrize("formulation", [in_soak("gsec"), "kara-f1"])
def test_a_conflict_has_no_solution_and_none_of_it_can_go(formulation):
    answers = all_answers(INSTANCE)
    sizes = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        model = gtsp.build(INSTANCE, formulation)
        rules = {}

        def is_feasible(names, rules=rules):
            return any(all(rules[name](answer) for name in names) for answer in answers)

        while is_feasible(rules):
            before = {*model.rows, *model.families}
            rule = (a_family if rng.random() < 0.2 else one_row)(model, answers, rng)
            (name,) = {*model.rows, *model.families} - before
            rules[name] = rule
        result = gtsp.solve(model)
        conflict = result.conflict
        assert "result.conflict" in result.message and conflict.minimal and not is_feasible(conflict)
        assert all(is_feasible(conflict - {name}) for name in conflict)
        sizes.append((len(conflict), len(rules)))
    assert any(1 < size < total for size, total in sizes)


def with_a_conflict(build=gtsp.build, innocent=3):
    model = build(INSTANCE)
    a, b = INSTANCE.clusters[1]
    model.add(model.visits(b) == 0, "not_b")
    for node in range(innocent):
        model.add(model.visits(node % 8) <= 1)
    model.add_family("not_a", lambda _: model.visits(a) <= 0)
    model.maximize(model.cost)
    return model


def test_a_conflict_is_found_once_when_asked_for_and_in_few_solves(monkeypatch):
    solves, any_solution = count(), conflicts.any_solution
    monkeypatch.setattr(conflicts, "any_solution", lambda *given: [next(solves), any_solution(*given)][1])
    model = with_a_conflict(innocent=200)
    result = gtsp.solve(model)
    del model.rows["not_b"]
    assert next(solves) == 0
    assert result.conflict == {"not_a", "not_b"} and repr(result.conflict) == "<Conflict: not_b, not_a>"
    assert next(solves) < 30


def test_a_conflict_survives_pickling_and_comes_from_a_search_or_an_own_model():
    copied = pickle.loads(pickle.dumps(gtsp.solve(with_a_conflict()))).conflict
    assert list(copied) == ["not_b", "not_a"] and copied.minimal
    assert {"not_a", "not_b"} < gtsp.solve(with_a_conflict(costs_elsewhere)).conflict
    model = gtsp.build(INSTANCE)
    model.add(model.visits(0) >= 2, "twice")
    assert gtsp.search(model).conflict == {"twice"}


def test_a_conflict_says_if_it_is_not_minimal(monkeypatch):
    def out_of_time(run, *_):
        run.time_limit = 0
        raise Stop("time_limit")

    monkeypatch.setattr(conflicts, "any_solution", out_of_time)
    conflict = gtsp.solve(with_a_conflict()).conflict
    assert len(conflict) == 5 and not conflict.minimal and "not shown to be minimal" in repr(conflict)


def test_a_conflict_is_empty_where_no_constraint_is_to_blame():
    cut_off = gtsp.Instance([[0, 1, np.inf], [1, 0, np.inf], [1, 1, 0]], range(3))
    model = gtsp.build(cut_off)
    model.add(model.visits(0) == 1)
    assert gtsp.solve(model).conflict == gtsp.solve(cut_off).conflict == set()

"""Cut families after a + in a formulation's name."""

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations import CUT_FAMILIES, FORMULATIONS, catalogue

from ..oracles import all_tours, assert_solved, optimum, random_instance
from ..routes import installed_solvers
from ..side_constraints import all_answers
from ..soak import sweep

NEW = [name for name, entry in FORMULATIONS.items() if not entry.is_compared]
NAMES = [name for name in FORMULATIONS if name != "fleet"]


def prism(size=1):
    """Two triangles of clusters, joined by three free edges. The subtour LP gives 3, and the best tour costs 4."""
    costs = np.full((6, 6), 10)
    costs[:3, :3] = costs[3:, 3:] = 1
    costs[[0, 1, 2, 3, 4, 5], [3, 4, 5, 0, 1, 2]] = 0
    return gtsp.Instance(costs.repeat(size, 0).repeat(size, 1), np.arange(6 * size).reshape(6, size))


def generated_rows(lp):
    return [row for each in lp.rounds for rows in each.rows.values() for row in rows]


@pytest.mark.parametrize("solver", installed_solvers())
def test_new_formulations_and_families_against_the_dynamic_program(solver):
    first = installed_solvers().index(solver)
    for seed, name in enumerate([*NEW, *(f"kara-f1+{family}" for family in CUT_FAMILIES)], 10 * first):
        instance = random_instance(seed, (4, 5), (1, 2))
        result = gtsp.solve(instance, name, solver=solver, warm_start=None if seed % 2 else "nearest-neighbor")
        assert_solved(result, optimum(instance))
        assert result.formulation == name or result.status == "infeasible"


@pytest.mark.parametrize("name", NAMES)
def test_all_families_on_every_formulation(name):
    for seed in range(4):
        instance = random_instance(seed + 50, (2 + seed, 2 + seed), (1, 3))
        assert_solved(gtsp.solve(instance, "+".join([name, *CUT_FAMILIES])), optimum(instance))


@pytest.mark.parametrize("family", CUT_FAMILIES)
@pytest.mark.parametrize("base", ["kara-f2", "local-global"])
@sweep(range(6), first=2)
def test_every_tour_satisfies_every_row(family, base, seeds):
    instances = [prism(), *(random_instance(seed, (5, 5), (1, 2), "geometric") for seed in seeds)]
    rows = 0
    for instance in instances:
        model = gtsp.build(instance, f"{base}+{family}")
        lp = gtsp.relax(model)
        rows += len(generated_rows(lp))
        whole = lp.model if family == "combs" else catalogue.written_out(model)
        data = whole.as_arrays()
        activities = np.array([whole.encode(tour) for tour in all_tours(instance)]) @ data.matrix.T
        assert (data.row_lower <= activities).all() and (activities <= data.row_upper).all()
        assert gtsp.relax(whole).bound == pytest.approx(lp.bound)
    assert rows or (base, family) == ("local-global", "fans")


def test_each_family_gives_the_bound_of_the_formulation_that_it_comes_from():
    for seed in range(3):
        instance = gtsp.generate(18, 7, seed=seed, asymmetric=seed == 2)
        names = "kara-f1", "kara-f1+subtours", "noon-bean", "kara-f1+fans", "kara-f1+gsec", "gsec"
        plain, subtours, noon_bean, fans, with_gsec, gsec = (gtsp.relax(gtsp.build(instance, n)).bound for n in names)
        assert (subtours, with_gsec) == pytest.approx((noon_bean, gsec))
        for base in ("local-global", "local-global-directed"):
            assert gtsp.relax(gtsp.build(instance, f"{base}+gsec")).bound == pytest.approx(gsec)
        assert plain + 1 < fans <= gsec + 1e-6


@pytest.mark.parametrize("base", ["gsec", "noon-bean"])
def test_combs_close_the_gap_of_the_prism(base):
    assert gtsp.relax(gtsp.build(prism(2), base)).bound == pytest.approx(3)
    assert gtsp.relax(gtsp.build(prism(2), f"{base}+combs")).bound == pytest.approx(4) == optimum(prism(2))


@pytest.mark.parametrize("shape", ["path", "fleet", "depots"])
def test_families_on_paths_and_fleets(shape):
    for seed in range(3):
        instance = random_instance(seed, (5, 5), (2, 2), "integer")
        first, second = (cluster[0] for cluster in instance.clusters[:2])
        fleet = {"vehicles": 2, "max_stops": 3}
        variant = {"path": {"start": first, "end": second}, "fleet": {"start": first, **fleet}}
        variant = variant.get(shape, {"start": [first, second], **fleet})
        name = "single-flow+fans+gsec+combs" if shape == "path" else "fleet+fans+subtours+gsec"
        assert_solved(
            gtsp.solve(instance, name, **variant), min(each.cost for each in all_answers(instance, **variant))
        )


def test_a_family_takes_the_users_rows_and_objective(masehian):
    def with_fees(name):
        model = gtsp.build(masehian, name)
        model.add(model.visits(2) == 0)
        model.minimize(model.cost + np.arange(12) @ model.visits())
        return gtsp.solve(model).objective

    assert with_fees("kara-f1+fans") == min(
        masehian.cost(tour) + sum(tour) for tour in all_tours(masehian) if 2 not in tour
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("kara-f1+fan", "fans"),
        ("kara-f1+", "cut family"),
        ("kara-f1+fans+fans", "twice"),
        ("dynamic-program+fans", "no cut family"),
        ("+fans", "formulation"),
    ],
)
def test_a_bad_name_is_refused(masehian, name, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(masehian, name)


def test_what_a_family_cannot_do_is_refused_by_name(masehian, tmp_path):
    with pytest.raises(gtsp.InputError, match="combs does not support a fleet"):
        gtsp.build(masehian, "fleet+combs", start=0, vehicles=2)
    with pytest.raises(gtsp.InputError, match="too many combs rows"):
        gtsp.write(gtsp.build(masehian, "kara-f1+combs"), tmp_path / "model.lp")

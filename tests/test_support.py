"""The manual's table of which algorithm takes which constraint is up to date, and true."""

import numpy as np
import pytest

import gtsp_mip as gtsp
from docs import support
from gtsp_mip.problem.features import Feature

INSTANCE = gtsp.Instance.from_points(np.random.default_rng(0).integers(0, 99, (8, 2)), [0, 1, 2, 3, 4, 1, 2, 3])
FLEET = {"start": 0, "vehicles": 2, "max_stops": 3}
VARIANTS = {
    Feature.PRECEDENCE: {"start": 0, "precedence": [(3, 1), (1, 2)]},
    Feature.FLEET: FLEET,
    Feature.CAPACITY: FLEET | {"demands": [0, 2, 2, 3, 3], "capacity": 5},
    Feature.MIXED_FLEET: FLEET | {"start": [0, 4]},
    Feature.FLEET_PRECEDENCE: FLEET | {"precedence": [(3, 1)]},
    Feature.OPTIONAL: {"penalties": [None, 9, 90, 9, 90]},
    Feature.FLEET_OPTIONAL: FLEET | {"prizes": [0, 1, 2, 3, 4], "budget": 150},
    Feature.TIME_WINDOWS: {"start": 0, "time_windows": {3: (0, 90), 4: (150, 400)}},
}


def test_the_table_is_up_to_date():
    assert support.PAGE.read_text(encoding="utf-8") == support.page_with_table()


def run(kind, name, feature):
    """The result, and its cost by `check`."""
    if feature is Feature.USER_ROWS:
        model = gtsp.build(INSTANCE, "gsec" if kind == "method" else name, **(FLEET if name == "fleet" else {}))
        model.add(model.visits(1) + model.visits(2) == 1)
        result = gtsp.search(model, name) if kind == "method" else gtsp.solve(model)
        return result, gtsp.check(model, result.routes)
    variant = VARIANTS[feature]
    if name == "fleet" and feature is Feature.TIME_WINDOWS:
        variant = variant | FLEET
    if kind == "formulation":
        result = gtsp.solve(gtsp.build(INSTANCE, name, **variant).as_it_stands())
    else:
        result = (gtsp.search if kind == "method" else gtsp.solve)(INSTANCE, name, **variant)
    return result, gtsp.check(INSTANCE, result.routes, **variant)


@pytest.mark.parametrize("feature", Feature)
@pytest.mark.parametrize(("kind", "name"), support.algorithms())
def test_each_cell_of_the_table(kind, name, feature):
    if feature in support.algorithms()[kind, name]:
        result, cost = run(kind, name, feature)
        assert (result.status, result.cost) == ("feasible" if kind == "method" else "optimal", cost)
    elif (name, feature) == ("fleet", Feature.PRECEDENCE):  # that name makes a fleet of the one vehicle
        assert run(kind, name, feature)[0].tour is None
    else:
        with pytest.raises(gtsp.InputError, match=name):
            run(kind, name, feature)

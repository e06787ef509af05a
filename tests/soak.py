"""Which cases of a long sweep wait for `make soak`. `make test` runs the others."""

import pytest


def in_soak(*values):
    """One case for `parametrize`."""
    return pytest.param(*values, marks=pytest.mark.soak)


def sweep(seeds, first):
    """Gives a test the argument `seeds`: the `first` few in `make test`, and all of them in `make soak`."""
    return pytest.mark.parametrize("seeds", [seeds[:first], in_soak(seeds)], ids=["first", "all"])

"""The Noon-Bean transformation as a TSPLIB file, for LKH and other ATSP solvers."""

from collections.abc import Iterator

import numpy as np

from ..problem.arrays import Tour
from ..problem.errors import InputError, warn
from ..problem.instance import Instance
from ..problem.transformation import transform
from . import lkh
from .text.numbers import exact, exact_row

_LARGEST_INTEGER = 2**31 - 1


def write_atsp(instance: Instance, known_tour: Tour | None) -> Iterator[str]:
    """The lines of the file. A known tour allows a smaller penalty."""
    atsp = transform(instance, known_tour, lkh.LARGEST_COST)
    largest = int(np.abs(atsp.costs).max())
    if largest > _LARGEST_INTEGER:
        raise InputError(f"the transformed costs reach {largest:,}, beyond TSPLIB's 32-bit integers")
    precision = lkh.precision_needed(largest)
    if precision:
        warn(f"the transformed costs reach {largest:,}, so LKH's parameter file needs the line {precision}")
    yield f"NAME : {lkh.name_of(instance.name)}"
    yield "TYPE : ATSP"
    yield (
        f"COMMENT : Noon-Bean transformation, offset = {atsp.offset}, M = {atsp.penalty}, "
        f"unit = {exact(atsp.unit)}; GTSP cost = (tour length - offset) * unit"
    )
    if precision:
        yield f"COMMENT : with costs this large, LKH's parameter file needs {precision}"
    yield f"DIMENSION : {instance.n_nodes}"
    yield "EDGE_WEIGHT_TYPE : EXPLICIT"
    yield "EDGE_WEIGHT_FORMAT : FULL_MATRIX"
    yield "EDGE_WEIGHT_SECTION"
    yield from (exact_row(row.tolist()) for row in atsp.costs)
    yield "EOF"

"""The Noon-Bean transformation as a TSPLIB file, for LKH and other ATSP solvers."""

from collections.abc import Iterator

from ..problem.display import printable
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.transformation import transform
from .numbers import exact, exact_row


def write_atsp(instance: Instance, known_cost: float | None) -> Iterator[str]:
    atsp = transform(instance, known_cost)
    if atsp.forbidden >= 2**31:
        raise InputError(f"the transformed costs reach {atsp.forbidden:,}, beyond TSPLIB's 32-bit integers")
    yield f"NAME : {printable(instance.name)}"
    yield "TYPE : ATSP"
    yield (
        f"COMMENT : Noon-Bean transformation, offset = {atsp.offset}, M = {atsp.penalty}, "
        f"unit = {exact(atsp.unit)}; GTSP cost = (tour length - offset) * unit"
    )
    yield f"DIMENSION : {instance.n_nodes}"
    yield "EDGE_WEIGHT_TYPE : EXPLICIT"
    yield "EDGE_WEIGHT_FORMAT : FULL_MATRIX"
    yield "EDGE_WEIGHT_SECTION"
    yield from (exact_row(row.tolist()) for row in atsp.costs)
    yield "EOF"

"""Rows at a scale that solvers can see. Their tolerances are absolute, and they drop or refuse extreme coefficients."""

import numpy as np

from ..mip.blocks import Array, Arrays, largest_in_rows, smallest_in_rows, with_entries

DROPPED_ENTRY = 1e-9  # HiGHS's small_matrix_value
_LEAST_ENTRY = 2.0**-26  # safely above that
_GREATEST_ENTRY = 2.0**33  # about 1e10, safely below the 1e15 that HiGHS refuses
_NEGLIGIBLE = 1e-9  # of a row's largest coefficient: a term that never adds more is lost in any solver's tolerance


def row_factors(data: Arrays) -> Array | None:
    """Shape (rows,): the power of two by which to multiply each, which is exact. For most it is 1.

    None if a row spans so many orders of magnitude that a solver would drop a term that matters.
    """
    matrix = data.matrix
    sizes = np.abs(matrix.data)
    if sizes.min(initial=1) >= 0.5 and sizes.max(initial=1) <= _GREATEST_ENTRY:
        return np.ones(matrix.shape[0])
    lengths = np.diff(matrix.indptr)
    largest = np.where(lengths > 0, largest_in_rows(matrix), 1)
    reach = np.maximum(np.abs(data.lower), np.abs(data.upper))  # of each variable
    matters = sizes * reach[matrix.indices] > _NEGLIGIBLE * np.repeat(largest, lengths)
    smallest = smallest_in_rows(with_entries(matrix, sizes * matters))

    enough = np.maximum(0.5 / largest, _LEAST_ENTRY / smallest).clip(min=1)
    exponents = np.minimum(np.ceil(np.log2(enough)), np.floor(np.log2(_GREATEST_ENTRY / largest)))
    factors = np.exp2(exponents)
    return None if (factors * smallest <= DROPPED_ENTRY).any() else factors


def scaled_rows(data: Arrays, factors: Array) -> Arrays:
    if (factors == 1).all():
        return data
    scaled = with_entries(data.matrix, data.matrix.data * np.repeat(factors, np.diff(data.matrix.indptr)))
    return data._replace(matrix=scaled, row_lower=factors * data.row_lower, row_upper=factors * data.row_upper)

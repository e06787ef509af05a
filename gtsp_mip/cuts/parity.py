"""Sums of equations modulo 2 that have a small weight, by Gaussian elimination.

Adding two lines modulo 2 is their exclusive or. Each line is held as one Python integer, whose bit k is its entry k,
since that makes three operations take a single step however long the line is:

- ``a ^ b`` adds two lines,
- ``a.bit_length()`` finds the last entry that is 1, and
- ``a.bit_count()`` counts the entries that are 1.
"""

import math

import numpy as np

from ..problem.arrays import Bools, Floats

_BITS_IN_A_BYTE = 8
_TIE_DECIMALS = 6  # weights are rounded to these before sorting, so that a solver's noise breaks no tie


def light_odd_sums(odd: Bools, odd_rhs: Bools, weights: Floats, limit: float) -> tuple[Bools, Floats]:
    """Sums of lines that have an odd rhs, and whose odd columns weigh less than `limit` together.

    Parameters
    ----------
    odd, odd_rhs
        Shapes (lines, columns) and (lines,): which coefficients, and which right-hand sides, are odd.
    weights
        Shape (columns,).

    Returns
    -------
    The lines in each sum, of shape (sums, lines), and each sum's weight.
    """
    count = len(odd)
    lightest_first = np.argsort(weights.round(_TIE_DECIMALS), kind="stable")
    # A line's entries: which of the given lines it adds up; its rhs; and its columns, the heaviest last.
    table = np.hstack((np.eye(count, dtype=bool), odd_rhs[:, None], odd[:, lightest_first]))
    sums = _as_table(_eliminate(_as_integers(table), rhs_entry=count), table.shape[1])
    sum_weights = sums[:, count + 1 :] @ weights[lightest_first]
    light = sum_weights < limit
    return sums[light, :count], sum_weights[light]


def _eliminate(lines: list[int], rhs_entry: int) -> list[int]:
    """Cancel each line's heaviest column against earlier lines. Returns every sum on the way that has an odd rhs."""
    rhs_bit = 1 << rhs_entry
    pivots: dict[int, int] = {}  # under each last column, the shortest line so far that ends there
    found = []
    for line in sorted(lines, key=int.bit_count):
        last = line.bit_length() - 1
        while last > rhs_entry and last in pivots:
            pivot = pivots[last]
            pivots[last] = min(line, pivot, key=int.bit_count)
            line ^= pivot
            if line & rhs_bit:
                found.append(line)
            last = line.bit_length() - 1
        pivots[last] = line
    return list(dict.fromkeys(found))


def _as_integers(table: Bools) -> list[int]:
    return [int.from_bytes(line, "little") for line in np.packbits(table, axis=1, bitorder="little")]


def _as_table(lines: list[int], entries: int) -> Bools:
    size = math.ceil(entries / _BITS_IN_A_BYTE)
    packed = np.frombuffer(b"".join(line.to_bytes(size, "little") for line in lines), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=entries, bitorder="little").view(bool)

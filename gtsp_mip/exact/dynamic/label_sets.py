"""What the programs on labels share: sets of any number of clusters, equal keys, dominance, and the way back."""

from collections.abc import Sequence

import numpy as np

from ...problem.arrays import Bools, Floats, Ints

_WORD = 64
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which scatters the bits of a product
_HALF_A_WORD = np.uint64(_WORD // 2)


class TooManyLabels(Exception):
    """Ends a program without a proof."""


def as_sets(members: Bools) -> Ints:
    """From shape (..., clusters) to shape (..., words), with a bit for each cluster."""
    padding = [(0, 0)] * (members.ndim - 1) + [(0, -members.shape[-1] % _WORD)]
    packed = np.packbits(np.pad(members, padding), axis=-1, bitorder="little")
    return np.ascontiguousarray(packed).view(np.uint64)


def members_of(sets: Ints, count: int) -> Bools:
    """From shape (sets, words) to shape (sets, count). Sets of one word may have shape (sets,)."""
    words = np.ascontiguousarray(sets[:, None] if sets.ndim == 1 else sets)
    return np.unpackbits(words.view(np.uint8), axis=1, count=count, bitorder="little").view(bool)


def are_empty(sets: Ints) -> Bools:
    """From shape (sets, words) to shape (sets,)."""
    first, *further = sets.T
    for word in further:
        first = first | word
    return first == 0


def equal_runs(keys: Sequence[Ints]) -> tuple[Ints, Bools]:
    """An order in which items with equal `keys`, each of shape (items,), are together; and where each run begins.

    Within a run they keep their order. Sorting by one hash is much faster than by several keys, and if two hashes
    collide, a run is only split.
    """
    hashes = np.zeros(len(keys[0]), dtype=np.uint64)
    for key in keys:
        hashes ^= key.astype(np.uint64, copy=False)
        hashes *= _MIXER
        hashes ^= hashes >> _HALF_A_WORD
    # The low bits hold each item's place. Sorting plain numbers is several times faster than sorting by them.
    place_bits = np.uint64(len(hashes).bit_length())
    hashes <<= place_bits
    hashes |= np.arange(len(hashes), dtype=np.uint64)
    hashes.sort()
    order = (hashes & (np.uint64(1) << place_bits) - np.uint64(1)).astype(np.intp)
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in keys:
        in_order = key[order]
        is_first[1:] |= in_order[1:] != in_order[:-1]
    return order, is_first


def undominated(keys: Sequence[Ints], lengths: Floats, times: Floats) -> Ints:
    """The labels for which none with the same `keys` is both as short and as early. Of equal ones it keeps one."""
    shortest_first = lengths.argsort()
    within, is_first = equal_runs([key[shortest_first] for key in keys])
    order = shortest_first[within]
    # Complex numbers compare by their real parts first. So this running minimum begins anew with each run.
    marked = -is_first.cumsum() + 1j * times[order]
    earliest = np.minimum.accumulate(marked).imag
    is_earlier = is_first.copy()
    is_earlier[1:] |= earliest[1:] < earliest[:-1]
    order = order[is_earlier]
    is_beaten = np.zeros(len(order), dtype=bool)  # by the next, which is earlier and just as short
    is_beaten[:-1] = ~is_first[is_earlier][1:] & (lengths[order[1:]] == lengths[order[:-1]])
    return order[~is_beaten]


def spread(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Some runs of consecutive numbers, end to end. Returns the run that each number is from, and the numbers."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


def traced_back(trail: Sequence[tuple[Ints, Ints]], label: int) -> list[int]:
    """The path of a label of the last layer. The `trail` has the last nodes and the parents of each layer's labels."""
    backwards = []
    for nodes, parents in reversed(trail):
        backwards.append(int(nodes[label]))
        label = parents[label]
    return backwards[::-1]

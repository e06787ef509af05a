"""One number for each entry of a model's blocks, under the entries' own indices."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..mip.blocks import Block, Blocks
from ..mip.program import Program
from ..problem.arrays import Floats

NOISE = 1e-9  # a smaller value of a variable counts as 0


class ByIndex(dict[Any, float]):
    """The numbers of one block. As an array they are in the block's order, and those of a single row are a float."""

    def __init__(self, block: Block, numbers: Floats) -> None:
        super().__init__(zip(block.keys(), numbers.tolist()))
        self._numbers = numbers

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return np.array(self._numbers, dtype=dtype)

    def __float__(self) -> float:
        return float(self._numbers.item())


def by_block(blocks: Iterable[Block], numbers: Floats) -> dict[str, ByIndex]:
    """`numbers` has an entry for each of the blocks' entries, end to end."""
    named = Blocks()
    first = 0
    for block in blocks:
        named[block.name] = ByIndex(block, numbers[first : first + len(block)] + 0.0)
        first += len(block)
    return named


def nonzero_values(model: Program, columns: Floats | None) -> dict[str, dict[Any, float]]:
    """By block and index."""
    if columns is None:
        return {}
    values = {}
    for name, own in model.by_block(columns).items():
        block = model.variables[name]
        used = np.flatnonzero(np.abs(own) > NOISE)
        keys = block.index[used, 0].tolist() if block.index.shape[1] == 1 else map(tuple, block.index[used].tolist())
        values[name] = dict(zip(keys, own[used].tolist()))
    return values

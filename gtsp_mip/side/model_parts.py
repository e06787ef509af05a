"""Which parts of a model are the user's, as opposed to those of the formulation that it was built from."""

from dataclasses import dataclass
from typing import Self

from ..mip.blocks import Rows, Variables
from ..mip.families import Family
from ..mip.model import Model


@dataclass(frozen=True)
class ModelParts:
    """The blocks that a valid tour may still violate: a formulation's own rows hold for its encoding of any.

    `is_own_model` says that these are all blocks, since the model does not extend a formulation of the package.
    """

    model: Model
    variables: list[Variables]
    rows: list[Rows]
    families: list[Family]
    is_own_model: bool

    @classmethod
    def of(cls, model: Model) -> Self:
        built = model.as_built
        if built is None or model.known[: len(built.known)] != built.known or model.encoder is not built.encoder:
            return cls(model, list(model.known), list(model.rows.values()), list(model.families.values()), True)
        rows = [own for name, own in model.rows.items() if own is not built.rows.get(name)]
        families = [own for name, own in model.families.items() if own is not built.families.get(name)]
        return cls(model, list(model.known[len(built.known) :]), rows, families, False)

    @property
    def constraint_names(self) -> list[str]:
        """A family may have a block of the rows that it has given, under its own name."""
        return list(dict.fromkeys([*(rows.name for rows in self.rows), *(family.name for family in self.families)]))

    def __bool__(self) -> bool:
        return bool(self.variables or self.rows or self.families)

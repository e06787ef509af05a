"""What a reader found in a file, before any clusters from elsewhere are added."""

from dataclasses import dataclass, field
from typing import Any, Self

from ...problem.arrays import Floats
from ...problem.instance import Instance, Owned
from ...problem.validation import Label
from ...problem.variants.pose import pose


@dataclass
class Draft:
    """The parts of an instance. `clusters` is None if the file has none. `directed` is set if it says that it is."""

    costs: Floats
    clusters: list[list[int]] | None = None
    name: str = ""
    points: Floats | None = None
    metric: str | None = None
    ids: list[Label] | None = None
    cluster_ids: list[Label] | None = None
    directed: bool = False
    problem: dict[str, Any] = field(default_factory=dict)
    demand_fault: str = ""

    def grouped(self, groups: dict[Label, list[int]]) -> Self:
        self.clusters = list(groups.values())
        self.cluster_ids = list(groups)
        return self

    def finish(self) -> Instance:
        """The checked instance. It keeps the matrix, without a copy."""
        instance = Instance(
            Owned(self.costs),
            self.clusters or [],
            name=self.name,
            points=self.points,
            ids=self.ids,
            cluster_ids=self.cluster_ids,
        )
        instance.metric = self.metric
        instance.problem = self.problem
        instance.demand_fault = self.demand_fault
        if self.problem:
            pose(instance, {})  # to refuse it with the file's name
        return instance

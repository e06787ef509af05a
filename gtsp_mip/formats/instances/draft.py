"""What a reader found in a file, before any clusters from elsewhere are added."""

from dataclasses import dataclass, field
from typing import Any, Self

from ...problem.arrays import Floats
from ...problem.instance import Instance, Owned
from ...problem.intake.clusters import as_clusters
from ...problem.intake.frames import RowLabels
from ...problem.intake.libraries import is_series
from ...problem.making import make_problem
from ...problem.names import Label, Names
from ...problem.space.geometry import Geometry
from ...problem.space.on_demand import CostsOnDemand, CostSource
from ...problem.validation import as_labels
from ..text.table import Table


@dataclass
class Draft:
    """The parts of an instance. Those that are not explained here are as in `Instance`.

    Attributes
    ----------
    clusters
        None if the file has none.
    points
        For display, beside a matrix.
    directed
        Whether the file says that its costs are.
    lists_arcs
        Whether it names only the nodes that have arcs.
    has_row_numbers
        Whether the ids are only the numbers of a table's rows.
    table
        The table of points that it came from, for messages.
    """

    costs: CostSource
    clusters: list[list[int]] | None = None
    name: str = ""
    points: Floats | None = None
    ids: list[Label] | None = None
    cluster_ids: list[Label] | None = None
    directed: bool = False
    lists_arcs: bool = False
    has_row_numbers: bool = False
    table: Table | None = None
    problem: dict[str, Any] = field(default_factory=dict)
    demand_fault: str = ""
    columns: dict[str, Any] = field(default_factory=dict)
    has_degrees: bool = False
    numbered_from_1: bool = False
    also_by_row: bool = False

    @property
    def geometry(self) -> Geometry | None:
        return self.costs if isinstance(self.costs, Geometry) else None

    def matrix(self) -> Floats:
        """The costs themselves, or all those of the geometry or the graph."""
        return self.costs.matrix() if isinstance(self.costs, CostsOnDemand) else self.costs

    def grouped(self, groups: dict[Label, list[int]]) -> Self:
        self.clusters = list(groups.values())
        self.cluster_ids = list(groups)
        return self

    def take_clusters(self, given: Any, frame: Any = None) -> None:
        """They may be in any form that `Instance` takes. `frame` is what was read, if that is one of pandas."""
        count = len(self.costs)
        rows = RowLabels()
        if frame is not None and len(frame) == count and not self.lists_arcs:
            is_its_column = is_series(given) and given.name in frame.columns
            rows = RowLabels(frame.index, prevails=self.has_row_numbers or is_its_column)
        members, ids = as_clusters(given, Names("node", as_labels(self.ids, count, "node ids"), count), rows)
        self.clusters = list(map(list, members))
        self.cluster_ids = self.cluster_ids or ids

    def finish(self) -> Instance:
        """The checked instance. It keeps the matrix, without a copy."""
        instance = Instance(
            self.costs if isinstance(self.costs, CostsOnDemand) else Owned(self.costs),
            self.clusters or [],
            name=self.name,
            points=self.points,
            ids=self.ids,
            cluster_ids=self.cluster_ids,
        )
        instance.problem = self.problem
        instance.demand_fault = self.demand_fault
        instance.has_degrees = self.has_degrees
        instance.numbered_from_1 = self.numbered_from_1
        instance.node_names.also_by_row = self.also_by_row
        if self.problem:
            make_problem(instance, {})  # to refuse it with the file's name
        instance.columns = self.columns  # only now, since no call has asked for them yet
        return instance

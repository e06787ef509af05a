"""A fleet's resources as integer arrays on the clusters of the plain instance, as algorithms use them."""

from collections.abc import Collection, Mapping

import numpy as np

from ..arrays import Bools, Ints
from ..constraints.resource import LOAD, Resource


class Loads:
    """`users_cluster` has shape (clusters,): where each cluster stands among the amounts of a resource.

    Attributes
    ----------
    amounts, most
        Shapes (resources, clusters) and (resources,): what each cluster uses, and what the largest vehicle has. A
        resource that no route could exceed is left out.
    most_of
        Shape (resources, vehicles): what each has.
    units, full
        As `amounts` and `most`, for the load alone. Its units are all 0 if any vehicle can carry everything.
    full_of
        Shape (vehicles,): the capacity of each.
    """

    def __init__(self, resources: Mapping[str, Resource], users_cluster: Ints, vehicles: int) -> None:
        amounts = np.zeros((len(resources), len(users_cluster)), dtype=np.int64)
        most_of = np.ones((len(resources), vehicles), dtype=np.int64)
        self.units = np.zeros(len(users_cluster), dtype=np.int64)
        self.full_of = np.ones(vehicles, dtype=np.int64)
        for row, (name, resource) in enumerate(resources.items()):
            units, most_of[row] = resource.in_units
            amounts[row] = np.r_[units, 0][users_cluster]  # a depot's further cluster, at -1, uses nothing
            if name == LOAD:
                self.units = amounts[row]
                self.full_of = most_of[row]
        self.full = int(self.full_of.max())
        can_bind = amounts.sum(axis=1) > most_of.min(axis=1)
        self.amounts: Ints = amounts[can_bind]
        self.most_of: Ints = most_of[can_bind]
        self.most: Ints = self.most_of.max(axis=1)

    def routes_needed(self, sets: Bools) -> Ints:
        """The fewest routes that could serve each set of customers, by its totals. `sets` has shape (..., clusters)."""
        return self.routes_for(sets @ self.amounts.T)

    def routes_for(self, totals: Ints) -> Ints:
        """The same for sums of `amounts`, of shape (..., resources)."""
        rounded_up = -(-totals // self.most)
        return rounded_up.max(axis=-1, initial=1)

    def fits(self, clusters: Collection[int]) -> bool:
        """Whether the largest vehicle can serve some customers."""
        return bool((self.amounts[:, list(clusters)].sum(axis=1) <= self.most).all())

    def fewest_vehicles(self) -> int:
        """No fewer can carry all demands, each of which fits one.

        Take any size up to half the capacity. A demand that leaves less room than that is alone among those of at least
        that size, and demands above half are apart. This is the bound L2 of Martello and Toth, "Lower bounds and
        reduction procedures for the bin packing problem".
        """
        units = np.sort(self.units)
        is_small = 2 * units <= self.full
        sizes = np.unique(units[is_small])
        # For each size, the demands from `first` on count, and those from `first_alone` on take a whole vehicle.
        first = np.searchsorted(units, sizes)
        first_alone = np.searchsorted(units, self.full - sizes, side="right")
        total_before = np.concatenate(([0], np.cumsum(units)))
        shared = total_before[first_alone] - total_before[first]
        needed = len(units) - first_alone - (-shared // self.full)
        return int(needed.max(initial=np.count_nonzero(~is_small)))

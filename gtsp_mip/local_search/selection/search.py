"""The rounds of `lns` for optional clusters, a budget or time windows, for one route or a fleet."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...problem.arrays import Floats, Ints, Tour, rotated_to
from ...problem.solution import Solution
from ...run.run import Run
from ..annealing import Chains, anneal, cooling
from ..operators.layered import cheapest_cycle
from .data import SelectionData, Standing
from .insertion import insert
from .routes import Routes
from .short_tours import offer_short_tours
from .trials import trial, without_poor_stops


@dataclass(frozen=True)
class Tuning:
    """Chosen by trials on set orienteering instances. A temperature of 1 is a usual edge, or a usual prize."""

    chains: int = 16  # that explore; good selections lie far apart, so a round tries many
    intensifying_chains: int = 4
    batch: int = 96  # trials in one step: enough to hide NumPy's overhead
    steps_per_cluster: int = 3  # at an effort of 1
    fewest_clusters: int = 16  # a smaller instance gets the steps of one this size
    exploring_temperature: float = 0.8
    intensifying_temperature: float = 0.25
    last_temperature: float = 0.02
    exploring_rounds: int = 2  # before each round of intensification
    steps_between_node_choices: int = 24  # re-choosing all nodes of the chains costs about as much as several steps
    steps_between_culls: int = 32
    culling_from: float = 0.3  # of a round; while they are hot, values say little about the chains
    culled_share: float = 1 / 6  # of the chains are replaced by the best
    shortening_effort: float = 0.15  # of a round's, for the length of the best route where only its prize counts
    shortening_temperature: float = 0.15
    first_time_weight: float = 8  # in usual edges, for a leg of lateness; it is never more when a cooling begins
    penalty_steps: int = 2  # of the adaptive penalties, in each of the search's


tuning = Tuning()
_MISSING = 1e30  # the change in value for each required cluster that loses its place


class _Selections(Chains):
    """`routes` change in place. Each makes `trials` trials in a step, and takes the best."""

    def __init__(self, data: SelectionData, routes: Routes, rng: np.random.Generator) -> None:
        self.data = data
        self.routes = self.proposed = routes = data.with_spare_vehicles(routes)
        self.standing = self.of_proposed = data.standing(routes)
        self.trials = max(1, tuning.batch // len(routes))
        self.rng = rng
        self.usual_edge = 1.0

    def propose(self) -> Floats:
        data = self.data
        data.check()
        old = self.standing
        if not data.for_prizes:
            self.usual_edge = usual_leg(data, self.routes)
        self.proposed = trial(data, self.routes[np.arange(len(self.routes)).repeat(self.trials)], self.rng)
        self.of_proposed = new = data.standing(self.proposed)
        changes = data.values(new).reshape(-1, self.trials) - data.values(old)[:, None]
        return changes + _MISSING * (new.missing.reshape(changes.shape) - old.missing[:, None])

    def accept(self, scores: Floats) -> None:
        winners = scores.argmin(axis=1) + np.arange(0, scores.size, self.trials)
        passes = np.flatnonzero(scores.take(winners) < 0)
        if len(passes):
            self.replace(passes, self.proposed[winners[passes]])

    def replace(self, chains: Ints, routes: Routes) -> None:
        self.routes[chains] = routes
        self.routes = self.data.with_spare_vehicles(self.routes.with_room(0))
        self.standing = self.data.standing(self.routes)

    def cull(self) -> None:
        """Replace the worst chains by copies of the best."""
        ranked = np.lexsort((self.data.values(self.standing), self.standing.missing))
        if count := int(tuning.culled_share * len(ranked)):
            self.replace(ranked[-count:], self.routes[ranked[:count]])


def usual_leg(data: SelectionData, routes: Routes) -> float:
    """The median size of the weights on some routes, or a typical arc's if they have none."""
    legs = np.abs(data.legs(routes.nodes, routes.following))
    return float(np.median(legs[legs > 0])) if legs.any() else 1.0


def with_best_nodes(data: SelectionData, routes: Routes) -> Routes:
    """Each route with the best nodes for its order of the clusters, unless those make it later."""
    better = routes.with_room(0)
    for solution, vehicle in np.argwhere(routes.counts > 1).tolist():
        route = better.nodes[solution, vehicle]
        count = routes.counts[solution, vehicle]
        layers = [data.clusters[cluster] for cluster in data.cluster_of[route[:count]]]
        if data.depots:
            layers[0] = route[:1]
        first_row = data.first_rows[0 if data.are_alike else vehicle, 0]
        route[:count] = cheapest_cycle(data.weights[first_row : first_row + data.n], layers, data.check)
        route[count:] = route[0]
    if data.times:
        is_later = data.times.lateness(better.nodes) > data.times.lateness(routes.nodes)
        better.nodes[is_later] = routes.with_room(0).nodes[is_later]
    return better


class SelectionSearch:
    """The `Search` for a reduction with a selection or time windows."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.rng = run.rng
        self.data = SelectionData(run)
        self._rounds = 0
        self._best: Standing | None = None  # of the run's incumbent
        self._seen: Solution | None = None  # and its solution, when that was noted
        self._refused: set[Tour] = set()

    @property
    def length(self) -> float:
        return self.run.value

    def begin(self) -> None:
        """Greedy insertion, and a short descent."""
        if self.run.reduction.selection:
            offer_short_tours(self.run)
        routes = self._fresh_starts(tuning.intensifying_chains)
        self._keep(routes, self.data.standing(routes))
        self._anneal(self.data, routes, tuning.last_temperature, steps=self.data.m / 3)

    def round(self, effort: float) -> None:
        steps = tuning.steps_per_cluster * max(self.data.m, tuning.fewest_clusters) * effort
        explores = self._rounds % (tuning.exploring_rounds + 1) < tuning.exploring_rounds
        if self._has_every_prize:
            self.shorten(effort / tuning.shortening_effort)
        elif explores or not self.run.tour:
            self._anneal(self.data, self._fresh_starts(tuning.chains), tuning.exploring_temperature, steps)
        else:
            self._anneal(self.data, self._copies_of_the_best(), tuning.intensifying_temperature, steps)
        self._rounds += 1
        self.shorten(effort)

    def build_on(self, tours: list[Ints]) -> None:
        """They may lack required clusters, and violate any constraint but the precedences."""
        for tour in tours:
            routes = self.routes_of(tuple(tour.tolist()))[np.zeros(tuning.intensifying_chains, dtype=int)]
            self._anneal(self.data, routes, tuning.intensifying_temperature, steps=self.data.m)

    def mend(self, stale: list[Tour] | tuple[Tour, ...]) -> None:
        """Offer something near some routes of the user's nodes, which may violate anything."""
        data = self.data
        routes = self._anchors(1)
        cover = self.run.reduction.cover
        order = [inner for route in stale for node in route for inner in cover.copies(node)]
        for node in order:  # each goes where it adds least, which keeps a good order and mends a bad one
            cluster = data.cluster_of[[[node]]]
            if data.is_candidate[cluster] and not data.visited(routes)[0, cluster]:
                routes = insert(data, routes, cluster, np.ones((1, 1), dtype=bool), np.zeros((1, 1)), self.rng)
        self._keep(self._filled(self.completed(routes)))

    def shorten(self, effort: float) -> None:
        """Where prizes are the objective, look for shorter routes through the incumbent's clusters."""
        if not self.data.for_prizes or not self.run.tour:
            return
        routes = self._copies_of_the_best()
        data = self.data.for_shortening(self.data.visited(routes)[0])
        steps = tuning.shortening_effort * effort * tuning.steps_per_cluster * max(data.m, tuning.fewest_clusters)
        self._anneal(data, routes, tuning.shortening_temperature, steps)

    @property
    def _has_every_prize(self) -> bool:
        best = self._incumbent_standing()
        return self.data.for_prizes and best is not None and bool(best.lost[0] == 0)

    def _anneal(self, data: SelectionData, routes: Routes, temperature: float, steps: float) -> None:
        chains = _Selections(data, routes, self.rng)
        every_chain = np.arange(len(routes))
        if data.load_penalty.weight == data.load_penalty.most:
            data.load_penalty.relax(usual_leg(data, routes))
        data.time_penalty.weight = min(data.time_penalty.weight, tuning.first_time_weight * usual_leg(data, routes))
        for step in anneal(chains, cooling(temperature, tuning.last_temperature, steps), self.rng):
            self._keep(chains.proposed, chains.of_proposed if data is self.data else None)
            is_urgent = self.run.tour is None
            data.budget_penalty.adapt(chains.standing.over_budget, tuning.penalty_steps, is_urgent)
            data.load_penalty.adapt(chains.standing.overload, tuning.penalty_steps, is_urgent)
            data.time_penalty.adapt(chains.standing.lateness, tuning.penalty_steps, is_urgent)
            if step % tuning.steps_between_node_choices == 0 and data.width > 1:
                chains.replace(every_chain, with_best_nodes(data, chains.routes))
            if step % tuning.steps_between_culls == 0 and step > tuning.culling_from * steps:
                chains.cull()
        feasible = without_poor_stops(data, with_best_nodes(data, chains.routes), data.m, at_any_price=True)
        self._keep(self._filled(feasible))

    def _filled(self, routes: Routes) -> Routes:
        """With every further prize that fits, however small. The annealing would rather keep the room."""
        if not self.data.for_prizes:
            return routes
        data = self.data.for_filling()
        is_out = (data.worth > 0) & ~data.visited(routes)
        clusters = np.argsort(-self.data.worth * is_out, axis=1)[:, : is_out.sum(axis=1).max()]
        clusters = np.where(np.take_along_axis(is_out, clusters, axis=1), clusters, -1)
        return insert(data, routes, clusters, np.zeros(clusters.shape, bool), np.zeros((len(routes), 1)), self.rng)

    def _fresh_starts(self, count: int) -> Routes:
        """Each solution takes the required clusters, and then the others while they fit."""
        return self.completed(self._anchors(count), in_a_random_order=True)

    def _anchors(self, count: int) -> Routes:
        """A batch without any other stops."""
        data = self.data
        origin = data.selection.origin
        if data.depots:
            return Routes.of([(depot,) for depot in data.depots])[np.zeros(count, dtype=int)]
        if origin is None:
            nodes = self.rng.integers(data.n, size=count)
        else:
            members = data.clusters[origin]
            has_arcs = np.isfinite(np.delete(data.instance.costs[members], members, axis=1)).any(axis=1)
            nodes = self.rng.choice(members[has_arcs] if has_arcs.any() else members, count)
        return Routes(nodes[:, None, None].repeat(2, axis=2), np.ones((count, 1), dtype=int))

    def completed(self, routes: Routes, in_a_random_order: bool = False) -> Routes:
        """With the required clusters that they lack, any others that pay, and no optional stop that does not fit."""
        data = self.data
        is_out = data.is_candidate & ~data.visited(routes)
        ranks = self.rng.random(is_out.shape) if in_a_random_order else 1 / (1 + data.worth) + np.zeros(is_out.shape)
        clusters = (ranks - data.is_required).argsort(axis=1)
        is_forced = data.is_required[clusters]
        clusters = np.where(np.take_along_axis(is_out, clusters, axis=1), clusters, -1)
        routes = insert(data, routes, clusters, is_forced, np.zeros((len(routes), 1)), self.rng)
        return without_poor_stops(data, with_best_nodes(data, routes), data.m, at_any_price=True)

    def routes_of(self, tour: Tour) -> Routes:
        """A flat tour that is not empty, as a batch of one."""
        data = self.data
        if data.depots:
            routes = self.run.reduction.inner_routes(tour)
            return Routes.of([route or (depot,) for route, depot in zip(routes, data.depots)])
        origin = data.selection.origin
        return Routes.of([tour if origin is None else rotated_to(tour, data.clusters[origin].tolist())])

    def _copies_of_the_best(self) -> Routes:
        assert self.run.tour
        return self.routes_of(self.run.tour)[np.zeros(tuning.intensifying_chains, dtype=int)]

    def _incumbent_standing(self) -> Standing | None:
        """It may have come from elsewhere."""
        solution = self.run.incumbent.solution
        if solution is not self._seen and self.run.tour:
            self._seen = solution
            self._best = self.data.standing(self.routes_of(self.run.tour))
        return self._best

    def _ranks(self, standing: Standing) -> tuple[Floats, Floats]:
        """The true objective, and what breaks its ties."""
        return standing.lost + (0 if self.data.for_prizes else standing.travel), standing.travel

    def _keep(self, routes: Routes, standing: Standing | None = None) -> None:
        """Offer the run the best of a batch, if it seems to beat the incumbent."""
        standing = standing or self.data.standing(routes)
        objective, travel = self._ranks(standing)
        known = self._incumbent_standing()
        to_beat = (math.inf, math.inf) if known is None else tuple(float(each[0]) for each in self._ranks(known))
        is_feasible = standing.is_feasible
        for best in np.lexsort((travel, objective, ~is_feasible)).tolist():
            if not is_feasible[best] or (objective[best], travel[best]) >= to_beat:
                return
            tour = tuple(chain(*routes.listed(best)))
            if tour in self._refused:
                continue
            if self.run.offer(tour):
                return
            self._refused.add(tour)
            if self.run.reduction.value(tour) == math.inf:
                self.data.refuse(routes[np.array([best])])

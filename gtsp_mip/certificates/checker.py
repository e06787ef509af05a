"""Check a certificate of gtsp-mip. This file stands alone, and needs only NumPy 2: ``python checker.py proof.json.gz``.

A tour satisfies the degree equations, and each cut a x + d y <= rhs. So for any multipliers, with those of cuts not
negative, it costs at least the reduced costs of its nodes and edges, less the sum of multiplier * rhs. It has one node
of each cluster, and no edge twice. So the least reduced cost in each cluster, with all negative ones of edges, gives a
bound. A *step* computes that in integers, and drops each node and edge whose use would lift it to the claim. The tree
splits the tours into subproblems, and in each leaf a step must reach the claim.
"""

import gzip
import json
import math
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

FORMAT = "gtsp-mip-certificate"
VERSION = 1
TOLERANCE = Fraction(1, 10**9)  # of a tour's absolute costs: the most by which "optimal" may miss
EXACT_BELOW = 10**11  # while those add up to less, it may not miss at all on integer costs
# Limits on the bytes, unpacked; the nodes; the sets of all cuts; the edges of waiting subproblems; all coefficients.
MOST = {"bytes": 1 << 27, "nodes": 2000, "sets": 200_000, "waiting edges": 10**8, "coefficients": 10**12}
# With these, no entry of an array reaches `HUGE`, so int64 is exact. Sums over arrays are Python's integers.
LARGEST_MULTIPLIER = 1 << 56  # of a degree equation; and of all cuts together, each times its largest coefficient
LARGEST_COST = 1 << 60  # after scaling. A larger one is lowered to this, which keeps every bound valid
HUGE = 1 << 62
LARGEST_EXPONENT = 1100  # makes any float an integer


class Invalid(Exception):
    """The certificate is false or damaged."""


class Refused(Exception):
    """It is beyond a limit, or of a later version. That says nothing on its claim."""


def require(condition: Any, fault: str, error: type[Exception] = Invalid) -> None:
    if not condition:
        raise error(fault)


def limit(what: str, count: int) -> None:
    require(count <= MOST[what], f"it has more than the limit of {MOST[what]:,} {what}", Refused)


@contextmanager
def part(name: str) -> Iterator[None]:
    """Put the name of the part that is being checked before any fault. One of the wrong shape is damaged."""
    try:
        yield
    except Invalid as fault:
        raise Invalid(f"{name}: {fault}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise Invalid(f"{name} is damaged ({type(error).__name__}: {str(error)[:80]})") from None


def integers(values: Any, least: int, most: int) -> Any:
    require(type(values) is list and set(map(type, values)) <= {int}, "expected a list of integers")
    require(not values or least <= min(values) <= max(values) <= most, f"a number is outside {least} to {most}")
    return np.array(values, dtype=np.int64)


def mask(values: Any, count: int) -> Any:
    return np.bincount(integers(values, 0, count - 1), minlength=count) > 0


def exact(value: Any) -> Fraction:
    require(type(value) in (int, float), "expected a number")
    return Fraction(value)


def widest_tolerance(costs: Any, legs: list[Fraction]) -> Fraction:
    """For a tour with these legs, among these finite costs."""
    size = sum(map(abs, legs))
    return Fraction(0) if size < EXACT_BELOW and not np.fmod(costs, 1).any() else TOLERANCE * size


class Graph:
    """Each route of the instance is a closed tour here, of the same cost. A path is closed by dummy nodes."""

    def __init__(self, instance: dict[str, Any]) -> None:
        self.real = real = len(instance["costs"])
        limit("nodes", real)
        self.symmetric, self.closed = instance["symmetric"], instance["closed"]
        require(type(self.symmetric) is type(self.closed) is bool, "symmetric and closed must be true or false")
        self.first, self.last = (mask(instance[key], real) for key in ("first", "last"))
        clusters = [integers(cluster, 0, real - 1) for cluster in instance["clusters"][: real + 1]]
        is_partition = all(map(len, clusters)) and np.array_equal(np.sort(np.concatenate(clusters)), range(real))
        require(is_partition, "each node must be in one cluster, and no cluster may be empty")
        self.dummies = 0 if self.closed else 2 if self.symmetric and self.first.any() != self.last.any() else 1
        self.n = real + self.dummies
        self.m = len(clusters) + self.dummies
        require(self.m >= 3 or not self.symmetric, "a tour of two clusters has an edge twice, and so needs arcs")
        self.cluster_of = np.arange(self.n) - real + len(clusters)
        self.cluster_of[np.concatenate(clusters)] = np.repeat(range(len(clusters)), list(map(len, clusters)))

        self.matrix = np.full((self.n, self.n), np.inf)
        for node, row in enumerate(instance["costs"]):
            require(len(row) == (node if self.symmetric else real), f"row {node} of the costs has the wrong length")
            self.matrix[node, : len(row)] = costs = [math.inf if cost is None else cost for cost in row]
            is_exact = self.matrix[node, : len(row)].tolist() == costs and -math.inf not in costs
            require(is_exact, f"row {node} has a cost that is not a float")
        self._add_the_ends()
        self.matrix[self.cluster_of[:, None] == self.cluster_of] = np.inf
        self.matrix = np.minimum(self.matrix, self.matrix.T) if self.symmetric else self.matrix
        is_edge = np.isfinite(self.matrix) & np.outer(self.usable, self.usable)
        self.tail, self.head = np.nonzero(np.tril(is_edge) if self.symmetric else is_edge)
        self.cost = self.matrix[self.tail, self.head]

    def _add_the_ends(self) -> None:
        """A route begins at one of the `first` nodes and finishes at one of the `last`, if there are any."""
        require(not (self.closed and self.last.any()), "a closed tour has no last node")
        self.usable = np.ones(self.n, dtype=bool)
        for nodes in filter(np.any, (self.first, self.last)):
            self.usable &= ~self.others(np.pad(nodes, (0, self.dummies)))
        beginnings, endings = (np.flatnonzero(nodes | (not nodes.any())) for nodes in (self.first, self.last))
        if self.dummies == 1:
            self.matrix[self.real, beginnings] = self.matrix[endings, self.real] = 0
        elif self.dummies == 2:  # one neighbours the free end, and the other the fixed one
            self.matrix[self.real, :] = self.matrix[self.real + 1, np.flatnonzero(self.first | self.last)] = 0

    def others(self, nodes: Any) -> Any:
        """The rest of the cluster that holds some nodes."""
        clusters = np.unique(self.cluster_of[nodes])
        require(len(clusters) == 1, "the nodes of an end or a split must be in one cluster")
        return (self.cluster_of == clusters[0]) & ~nodes

    def pair(self, given: Any) -> frozenset[int]:
        require(len(given) == len(set(given)) == 2, "neighbours are two different clusters")
        return frozenset(integers(given, 0, self.m - 1).tolist())

    def legs(self, listed: Any) -> list[Fraction]:
        """The costs along a route, which must be valid."""
        route = integers(listed, 0, self.real - 1)
        require(np.array_equal(np.sort(self.cluster_of[route]), range(self.m - self.dummies)), "it is not a tour")
        for nodes, stop in ((self.first, route[0]), (self.last, route[-1])):
            require(nodes[stop] or not nodes.any(), "the tour has the wrong first or last node")
        stops = np.r_[route, route[0]] if self.closed and len(route) > 1 else route
        require(np.isfinite(self.matrix[stops[:-1], stops[1:]]).all(), "the tour has a forbidden arc")
        return list(map(Fraction, self.matrix[stops[:-1], stops[1:]].tolist()))


class Cut:
    """An inequality a x + d y <= rhs. The file names only its sets, and the coefficients follow from those."""

    def __init__(self, given: dict[str, Any], graph: Graph) -> None:
        cluster_of = graph.cluster_of
        self.on_nodes: Any = 0
        self.handle = self.needs = None  # the last: two clusters that must be neighbours for it to hold
        if "nodes" in given:  # x(inside S) <= y(S) - y(S in A) + y(S in B), for any two clusters A and B
            a, b = integers([given["a"], given["b"]], 0, graph.m - 1)
            self.sets = [mask(given["nodes"], graph.n)]
            self.on_nodes = (self.sets[0] * (-1 + (cluster_of == a) - (cluster_of == b))).astype(np.int8)
            self.rhs = 0
        elif "teeth" in given:  # half the sum of the teeth's subtour cuts and the handle's degrees, rounded down
            handle, *teeth = (mask(clusters, graph.m) for clusters in (given["handle"], *given["teeth"]))
            require(all(0 < tooth.sum() < graph.m for tooth in teeth), "a tooth must hold some clusters, but not all")
            self.sets = [tooth[cluster_of] for tooth in teeth]
            self.handle = handle[cluster_of].astype(np.int32)
            self.rhs = int(sum(tooth.sum() - 1 for tooth in teeth) + 2 * handle.sum()) // 2
        else:  # -x(between two clusters) <= -1
            self.needs = graph.pair(given["neighbours"])
            self.sets = [np.isin(cluster_of, list(self.needs))]
            self.rhs = -1
        self.largest = 2 + len(self.sets)  # none of its coefficients is larger

    def on_edges(self, tail: Any, head: Any) -> Any:
        inside = ((nodes[tail] & nodes[head]).view(np.int8) for nodes in self.sets)
        if self.handle is None:
            return -next(inside) if self.needs else next(inside)
        return sum(inside, self.handle[tail] + self.handle[head]) // 2


class Subproblem(NamedTuple):
    """The tours on some nodes (a mask) and edges (their numbers), in which some pairs of clusters are neighbours."""

    nodes: Any
    edges: Any
    neighbours: frozenset[frozenset[int]]

    def split(self, question: dict[str, Any], graph: Graph) -> list["Subproblem"]:
        """Those for which the answer is no, and those for which it is yes. Each tour is in one of the two."""
        tail, head = graph.tail[self.edges], graph.head[self.edges]
        if "nodes" in question:  # is one of these nodes chosen?
            some = mask(question["nodes"], graph.n)
            left = (self.nodes & ~some, self.nodes & ~graph.others(some))
            return [self._replace(nodes=nodes, edges=self.edges[nodes[tail] & nodes[head]]) for nodes in left]
        pair = graph.pair(question["neighbours"])  # does an edge join these clusters?
        in_pair = np.isin(graph.cluster_of, list(pair))
        apart = self._replace(edges=self.edges[~(in_pair[tail] & in_pair[head])])
        return [apart, self._replace(neighbours=self.neighbours | {pair})]


class Proof:
    """That no tour costs less than `least`, or with None that there is no tour."""

    def __init__(self, certificate: dict[str, Any], graph: Graph, least: Fraction | None) -> None:
        self.graph, self.least, self.work = graph, least, 0
        self.unit = unit = Fraction(float(exact(certificate["unit"])))
        require(unit == 0 or (unit > 0 and not np.fmod(graph.cost, float(unit)).any()), "a cost has another unit")
        limit("sets", sum(1 + len(given.get("teeth", ())) for given in certificate["cuts"]))
        self.cuts = []
        for number, given in enumerate(certificate["cuts"]):
            with part(f"cut {number}"):
                self.cuts.append(Cut(given, graph))

    def check(self, tree: list[Any]) -> None:
        """The nodes of the tree are listed depth first, each before its children, and no before yes."""
        graph = self.graph
        waiting: list[Subproblem | None] = [Subproblem(graph.usable, np.arange(len(graph.cost)), frozenset())]
        for number, entry in enumerate(tree):
            require(waiting, f"tree node {number} is no node's child")
            rest = waiting.pop()  # None once it is closed
            for count, step in enumerate(entry["steps"]):
                with part(f"tree node {number}, step {count}"):
                    rest = rest and self.after(step, rest)
            with part(f"tree node {number}"):
                require(rest is None or entry["split"], "its bound does not reach the claim, and it is not split")
                if entry["split"]:
                    waiting += rest.split(entry["split"], graph)[::-1] if rest else [None, None]
            limit("waiting edges", held := sum(MOST["nodes"] + len(each.edges if each else ()) for each in waiting))
            self.work += held
            limit("coefficients", self.work)
        require(not waiting, "a branch is missing, so the tree does not cover all tours")

    def after(self, step: dict[str, Any], subproblem: Subproblem) -> Subproblem | None:
        """What a step leaves of a subproblem, or None if it closes it."""
        graph = self.graph
        nodes, edges, neighbours = subproblem
        tail, head = graph.tail[edges], graph.head[edges]
        keys = ("leaving", "leaving" if graph.symmetric else "entering")
        leaving, entering = (integers(step[key], -LARGEST_MULTIPLIER, LARGEST_MULTIPLIER) for key in keys)
        require(len(leaving) == len(entering) == graph.n, "each node needs a multiplier")
        cuts = [self.cuts[number] for number in integers(step["cuts"], 0, len(self.cuts) - 1)]
        weighted = list(zip(integers(step["multipliers"], 0, LARGEST_MULTIPLIER).tolist(), cuts, strict=True))
        require(sum(each * cut.largest for each, cut in weighted) <= LARGEST_MULTIPLIER, "they could overflow")
        self.work += (MOST["nodes"] + len(edges)) * (1 + sum(cut.largest for cut in cuts))
        limit("coefficients", self.work)

        costs, target = self.scaled(graph.cost[edges], step["exponent"])
        on_edges = costs - leaving[tail] - entering[head]
        on_nodes = leaving + entering
        for multiplier, cut in weighted:
            require(cut.needs is None or cut.needs in neighbours, "it takes clusters for neighbours without a split")
            on_edges += np.int64(multiplier) * cut.on_edges(tail, head)
            on_nodes += np.int64(multiplier) * cut.on_nodes
        least = np.full(graph.m, HUGE)
        np.minimum.at(least, graph.cluster_of[nodes], on_nodes[nodes])
        bound = sum(least.tolist()) + sum(on_edges[on_edges < 0].tolist()) - sum(k * cut.rhs for k, cut in weighted)
        if HUGE in least or bound >= target:  # the first: a cluster has no node left
            return None
        slack = min(target - bound, HUGE)
        extra = on_nodes - least[graph.cluster_of]  # what the use of each node adds to the bound
        is_kept = np.maximum(on_edges, 0) + extra[tail] + extra[head] < slack
        return Subproblem(nodes & (extra < slack), edges[is_kept], neighbours)

    def scaled(self, costs: Any, exponent: Any) -> tuple[Any, Any]:
        """The costs times 2 ** exponent, rounded down, and the target for a bound on those."""
        if exponent is None:  # all costs count as 0, so a positive bound shows that there is no tour
            return np.zeros(len(costs), dtype=np.int64), 1
        scale = Fraction(2) ** int(integers([exponent], -LARGEST_EXPONENT, LARGEST_EXPONENT)[0])
        with np.errstate(over="ignore", under="ignore"):  # a power of two changes no digit, unless it leaves the range
            rounded = np.minimum(np.floor(np.ldexp(costs, exponent)), np.where(costs < 0, -1, LARGEST_COST))
        require((rounded >= -LARGEST_COST).all(), "the exponent is too large for the negative costs")
        target = math.inf if self.least is None else math.ceil(self.least * scale)
        if self.least is not None and self.unit:  # it is enough to exceed the next lower multiple of the unit
            target = math.floor((math.ceil(self.least / self.unit) - 1) * self.unit * scale) + 1
        return rounded.astype(np.int64), target


def check(certificate: Any) -> None:
    """One from `load`. Raises `Invalid` at the first fault, or `Refused`."""
    require(not np.__version__.startswith("1."), "NumPy 1 would let small integer types overflow", Refused)
    with part("the instance"):
        graph = Graph(certificate["instance"])
    with part("the claim"):
        tour, cost, bound, tolerance = (certificate["claim"][key] for key in ("tour", "cost", "bound", "tolerance"))
        least = None if bound is None else exact(bound)
        legs = None if tour is None else graph.legs(tour)
        require(cost == (None if legs is None else float(sum(legs))), "the tour has another cost")
        status = "infeasible" if least is None else "unknown" if legs is None else "feasible"
        if tolerance is not None and legs is not None:
            status = "optimal"
            require(0 <= exact(tolerance) <= widest_tolerance(graph.cost, legs), "the tolerance is too wide")
            require(sum(legs) - exact(tolerance) <= exact(bound), "the bound is too far below the tour's cost")
        require(certificate["claim"]["status"] == status, f"its figures have the status {status}")
        require(graph.m > 1 or (least is not None and least <= 0), "a tour of one cluster costs 0")
    if graph.m > 1:
        with part("the proof"):
            Proof(certificate, graph, least).check(certificate["tree"])


def load(path: Any) -> Any:
    """JSON, which may be compressed with gzip."""
    with Path(path).open("rb") as file, part("the file"):
        try:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MOST["bytes"] + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(error) from None
        limit("bytes", len(data))
        certificate = json.loads(data)
        require(certificate["format"] == FORMAT and certificate["version"] >= 1, "it is not a certificate")
        require(certificate["version"] == VERSION, f"this checker reads only version {VERSION}", Refused)
        return certificate


if __name__ == "__main__":
    try:
        require(len(sys.argv) == 2, "give the path of one certificate", Refused)
        check(loaded := load(sys.argv[1]))
    except (Invalid, Refused, OSError) as failure:
        print("invalid:" if isinstance(failure, Invalid) else "not checked:", ascii(str(failure))[1:-1])
        sys.exit(3 if isinstance(failure, Invalid) else 2)
    print("valid:", ascii({key: loaded["claim"][key] for key in ("status", "cost", "bound", "tolerance")}))
    subject = loaded["instance"]
    ends = {key: subject[key] for key in ("closed", "first", "last")}
    print(f"about: {len(subject['costs'])} nodes in {len(subject['clusters'])} clusters,", ends)

"""From the record of a proof to a certificate, whose multipliers are integers."""

import json
import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..exact.branch_cut.cuts.rows import Row
from ..exact.branch_cut.record import Step
from ..exact.branch_cut.subproblem import Adjacency, NodeChoice, Path, Question
from ..exact.certified import CertifiedCosts, binary_unit
from ..problem.arrays import Bools, Ints
from ..problem.costs.tolerance import float_below
from ..problem.display import tidy
from . import checker
from .checker import FORMAT, LARGEST_EXPONENT, LARGEST_MULTIPLIER, VERSION
from .statement import Statement

_CLAIMED_MARGIN = 0.75  # of the margin comes off the bound: more than the half that rounding may take
_ROUNDINGS_PER_EDGE = 4  # its cost, the multipliers at its ends, and that of a split on its two clusters
_ROUNDINGS_PER_CLUSTER = 8  # the multipliers at its node, with room for those of an eliminated edge
_AMPLE = 1e300  # stands for the infinite bound of a subproblem in which a cluster has no node


def certificate_of(statement: Statement, costs: CertifiedCosts) -> "Certificate":
    """What one pass of a proof has shown. It claims less where its multipliers need more digits than they may have."""
    certificate = Certificate(statement, costs)
    if certificate.safe_margin and not _passes(certificate):  # the safe margin is for the worst case, which is rare
        return Certificate(statement, costs, certificate.safe_margin)
    return certificate


def _passes(certificate: "Certificate") -> bool:
    try:
        checker.check(json.loads("".join(certificate.lines)))
    except (checker.Invalid, checker.Refused):
        return False
    return True


class Certificate:
    """Its bound leaves the proof's own margin for rounding, or `least_margin` if that is more.

    Attributes
    ----------
    claim
        The object of that name in the file.
    lines
        The JSON, with each row of costs, each cut and each node of the tree on a line of its own.
    safe_margin
        0 if no rounding can exceed the margin, and otherwise one that none can exceed.
    """

    def __init__(self, statement: Statement, costs: CertifiedCosts, least_margin: float = 0) -> None:
        self._statement = statement
        self._record = costs.record
        self._cluster_of = statement.reduction.plain.cluster_of
        self._m = statement.reduction.plain.n_clusters
        self._unit = binary_unit(costs.table.costs)
        self._most_negative = -min(0.0, float(costs.table.costs.min()))
        self._bound, margin = costs.certified_bound()
        self._margin = max(margin, least_margin)
        self._cuts: dict[Hashable, tuple[int, dict[str, Any]]] = {}  # the number and the sets of each
        self.safe_margin = 0.0
        self.claim = self._claim(costs)
        self.lines = list(self._lines())

    def _claim(self, proof: CertifiedCosts) -> dict[str, Any]:
        """It is optimal within a tolerance only if the run is optimal too."""
        least = self._least_cost()
        claim: dict[str, Any] = dict.fromkeys(("status", "tour", "cost", "bound", "tolerance"))
        claim |= {"status": "infeasible" if least is None else "unknown", "bound": tidy(least)}
        solution = proof.run.incumbent.solution
        if solution is None:
            return claim
        assert least is not None
        tour = [self._statement.reduction.cover.copies(node)[0] for node in solution.routes[0]]
        claim |= {"status": "feasible", "tour": tour, "cost": tidy(solution.cost)}
        costs = self._statement.costs
        legs = list(map(Fraction, solution.cost_terms))
        widest = checker.widest_tolerance(costs[np.isfinite(costs)], legs) if proof.run.proven else 0
        tolerance = -float_below(Fraction(least) - sum(legs))
        if tolerance <= widest:
            claim |= {"status": "optimal", "tolerance": tidy(tolerance)}
        return claim

    def _least_cost(self) -> float | None:
        """The bound that will hold after rounding. None if there is no tour."""
        if self._m == 1:
            return 0.0
        if self._bound == math.inf:
            return None
        least = Fraction(self._bound) - Fraction(_CLAIMED_MARGIN * self._margin)
        if self._unit:
            least = (math.floor(least / Fraction(self._unit)) + 1) * Fraction(self._unit)
        return float_below(least)

    def _lines(self) -> Iterator[str]:
        instance = self._statement.as_json()
        costs = instance.pop("costs")
        tree = list(self._tree())  # which numbers the cuts
        head = {"format": FORMAT, "version": VERSION, "claim": self.claim, "unit": tidy(self._unit)}
        yield f'{_text(head)[:-1]},\n"instance":{_text(instance)[:-1]},"costs":'
        yield _list(costs) + '},"cuts":'
        yield _list([cut for _, cut in self._cuts.values()]) + ',"tree":'
        yield _list(tree) + "}"

    def _tree(self) -> Iterator[dict[str, Any]]:
        """Depth first. It ends wherever a bound is enough, which after a limit may be above a split."""
        waiting: list[Path] = [()]
        while waiting:
            path = waiting.pop()
            entry = self._record.entries[path]
            best = entry.best
            if best is not None and best.proves >= self._bound:
                earlier = entry.steps[: entry.steps.index(best)]
                yield {"steps": [*self._eliminations(earlier), self._step(best, closes=True)], "split": None}
            else:
                yield {"steps": self._eliminations(entry.steps), "split": _split(entry.question)}
                waiting += [(*path, True), (*path, False)]

    def _eliminations(self, steps: list[Step]) -> list[dict[str, Any]]:
        """Those of some steps that remove nodes or edges. Where there is no tour, none is too expensive."""
        if self._bound == math.inf:
            return []
        return [self._step(step, closes=False) for step in steps if step.eliminates]

    def _step(self, step: Step, closes: bool) -> dict[str, Any]:
        """The multipliers of cuts are rounded up, so that no reduced cost of an edge falls by them."""
        exponent = self._exponent(step, closes)
        degrees = {"leaving": step.leaving} | ({} if self._statement.symmetric else {"entering": step.entering})
        return {
            "exponent": None if step.is_ray else exponent,
            **{key: np.rint(np.ldexp(values, exponent)).astype(np.int64).tolist() for key, values in degrees.items()},
            "cuts": list(map(self._number_of, step.rows)),
            "multipliers": np.ceil(np.ldexp(step.multipliers, exponent)).astype(np.int64).tolist(),
        }

    def _exponent(self, step: Step, closes: bool) -> int:
        """The fewest binary places with which rounding stays within the margin, or else the most that fit."""
        beyond = step.bound - self._bound if closes and step.bound > self._bound else 0  # both may be infinite
        room = step.bound / 2 if step.is_ray else self._margin / 2 + beyond
        roundings = _ROUNDINGS_PER_EDGE * step.edges + self._m * (_ROUNDINGS_PER_CLUSTER + 2 * len(step.rows))
        roundings += sum(abs(row.rhs) for row in step.rows)
        needed = math.ceil(math.log2(roundings) - math.log2(min(room, _AMPLE))) if room > 0 else LARGEST_EXPONENT

        of_cuts = step.multipliers @ [2 + len(row.sets) for row in step.rows]
        of_costs = 0 if step.is_ray else self._most_negative + (0 if closes else abs(step.bound - self._bound))
        largest = max(np.abs(step.leaving).max(), np.abs(step.entering).max(), of_cuts, of_costs)
        fitting = math.floor(math.log2(LARGEST_MULTIPLIER) - math.log2(largest)) - 1 if largest else LARGEST_EXPONENT
        if fitting < needed and not step.is_ray:
            self.safe_margin = max(self.safe_margin, 2 * math.ldexp(roundings, -fitting))
        return min(needed, fitting, LARGEST_EXPONENT)

    def _number_of(self, row: Row) -> int:
        if row.key not in self._cuts:
            self._cuts[row.key] = len(self._cuts), self._sets_of(row)
        return self._cuts[row.key][0]

    def _sets_of(self, row: Row) -> dict[str, Any]:
        """A fan is a subtour cut whose B is any cluster outside the set. So is the cut of a TSP, with A inside."""
        if row.handle is not None:
            return {"handle": self._clusters_in(row.handle), "teeth": list(map(self._clusters_in, row.sets))}
        (inside,) = row.sets
        if not row.is_cut:
            return {"neighbours": self._clusters_in(inside)}
        in_a = inside & (row.y == 0)
        in_b = row.y == -2
        is_outside = np.bincount(self._cluster_of, inside) == 0
        a = self._cluster_of[in_a.argmax()]
        b = self._cluster_of[in_b.argmax()] if in_b.any() else is_outside.argmax()
        return {"nodes": np.flatnonzero(inside).tolist(), "a": int(a), "b": int(b)}

    def _clusters_in(self, nodes: Bools) -> list[int]:
        clusters: Ints = np.unique(self._cluster_of[nodes])
        return list(clusters.tolist())


def _split(question: Question | None) -> dict[str, list[int]]:
    if isinstance(question, NodeChoice):
        return {"nodes": question.nodes.tolist()}
    assert isinstance(question, Adjacency)
    return {"neighbours": [question.p, question.q]}


def _text(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _list(items: list[Any]) -> str:
    return "[" + ",\n".join(map(_text, items)) + "]"

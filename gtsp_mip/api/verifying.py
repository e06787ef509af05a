"""`verify`: the checker, and the check that a certificate is about the given problem."""

from dataclasses import dataclass
from typing import Any, Unpack

from ..certificates import checker
from ..certificates.statement import Statement
from ..formats.text.paths import PathLike, check_path
from ..problem.arrays import Tour
from ..problem.errors import FileError, InvalidCertificate
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Variant
from ..problem.reductions import reduce
from ..run.result import Status
from .problem_files import poses_a_problem


@dataclass(frozen=True)
class Claim:
    """What a certificate has been found to prove.

    Attributes
    ----------
    tour, cost
        A valid tour, as positions, and its cost. None unless the status is optimal or feasible.
    bound
        No tour costs less. None if there is no tour at all.
    tolerance
        The most by which an optimal tour's cost is above the bound. None for any other status.
    """

    status: Status
    tour: Tour | None
    cost: float | None
    bound: float | None
    tolerance: float | None


@poses_a_problem
def verify(instance: Instance, certificate: PathLike, **variant: Unpack[Variant]) -> Claim:
    """Check a certificate from `solve`, with no solver and in exact arithmetic, and return what it proves.

    Give the same keywords as to `solve`, such as the ends of a path. Raises `FileError`, with the first step that
    fails, if it is false or damaged, or about another problem.

    Examples
    --------
    >>> instance = gtsp.read("examples/six-nodes.json")
    >>> result = gtsp.solve(instance, certificate="proof.json.gz")
    >>> claim = gtsp.verify(instance, "proof.json.gz")
    >>> print(claim.status, claim.cost, claim.bound, claim.tolerance)
    optimal 23.0 23.0 0.0
    """
    check_path(certificate)
    statement = Statement(reduce(make_problem(instance, variant)))
    try:
        loaded = checker.load(certificate)
        with checker.part("the instance"):
            _check_subject(loaded["instance"], statement, instance)
        checker.check(loaded)
    except checker.Invalid as fault:
        raise InvalidCertificate(certificate, str(fault)) from None
    except checker.Refused as refusal:
        raise FileError(certificate, f"this certificate is not checked, since {refusal}") from None
    except OSError as error:
        raise FileError(certificate, f"cannot be read: {error.strerror}") from None
    claim = loaded["claim"]
    tour = claim["tour"] and tuple(statement.reduction.cover.origin[claim["tour"]].tolist())
    figures = (None if claim[key] is None else float(claim[key]) for key in ("cost", "bound", "tolerance"))
    return Claim(Status(claim["status"]), tour, *figures)


def _check_subject(given: dict[str, Any], statement: Statement, instance: Instance) -> None:
    own = statement.as_json()
    other_ends = "it is for a route with other ends; give the same start, end and open as to solve"
    checker.require(given["closed"] is own["closed"], other_ends)
    checker.require(given["nodes"] == own["nodes"], "it is about other nodes")
    checker.require(given["clusters"] == own["clusters"], "it is about other clusters, or has them in another order")
    checker.require((given["first"], given["last"]) == (own["first"], own["last"]), other_ends)
    checker.require(given["symmetric"] is own["symmetric"], "only one of the two has symmetric costs")
    for node, row, own_row in zip(own["nodes"], given["costs"], own["costs"], strict=True):
        checker.require(row == own_row, f"it has other costs at node {instance.label(node)}")

"""The proof behind ``solve(certificate=...)``, and its file."""

from collections.abc import Mapping
from typing import Any

from ..certificates.checker import MOST
from ..certificates.statement import Statement
from ..certificates.writing import certificate_of
from ..exact.certified import CertifiedCosts
from ..formats.text.paths import PathLike
from ..formats.text.saving import check_writable, save
from ..problem.arrays import never_stop
from ..problem.errors import FileError, warn
from ..run.proving import try_to_prove
from ..run.result import Status
from ..run.run import Run


class Certifier:
    """It refuses what it cannot certify or write, and is ready from then on to certify whatever has been reached."""

    def __init__(self, run: Run, path: PathLike, options: Mapping[str, Any]) -> None:
        check_writable(path)
        self._run = run
        self._path = path
        self._options = options
        self._costs: CertifiedCosts | None = None  # of the last pass
        with run.without_limits():
            self._statement = Statement(run.reduction)
            self._table = run.reduction.cost_table(never_stop)

    def _new_costs(self) -> CertifiedCosts:
        return CertifiedCosts(self._run, self._table, directed=not self._statement.symmetric)

    def prove(self) -> None:
        """Conclude the run, unless its costs need more digits than this proof has. It may be concluded already."""

        def search(costs: CertifiedCosts) -> None:
            self._costs = costs
            costs.search(self._options)

        run = self._run
        obstacle = run.message
        try_to_prove(self._new_costs(), search)
        run.message = obstacle or (run.message if run.proven else "")

    def write(self) -> str:
        """Returns a remark for the result, if the file does not hold all that the run has shown."""
        status = self._run.status
        certificate = certificate_of(self._statement, self._costs or self._new_costs())
        lines = certificate.lines
        try:
            save(self._path, lines)
        except FileError as error:  # the tour must not be lost with it
            warn(str(error))
            return f"the certificate was not written: {error.cause}"
        claim = certificate.claim
        if sum(map(len, lines)) + len(lines) > MOST["bytes"]:
            return f"the certificate is beyond the checker's limit of {MOST['bytes']:,} bytes"
        if status in (Status.OPTIMAL, Status.INFEASIBLE) and claim["status"] != status:
            return f"the certificate shows only the bound {claim['bound']}"
        return ""

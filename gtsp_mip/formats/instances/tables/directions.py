"""The column of a table of strokes that says which may be drawn backwards."""

import numpy as np

from ....problem.arrays import Bools
from ....problem.display import shortened
from ...text.table import Table

# With the words that a spreadsheet saves for its truth values in some other languages.
_YES = ("", "yes", "y", "true", "t", "1", "1.0", "1,0", "wahr", "waar", "vrai", "verdadero", "verdadeiro", "vero", "ja")
_NO = ("no", "n", "false", "f", "0", "0.0", "0,0", "falsch", "onwaar", "faux", "falso", "nein")


def reversible_column(table: Table) -> Bools | None:
    """Shape (rows,), or None if the table has none. A stroke with an empty cell is reversible."""
    if not table.has("reversible"):
        return None
    table.check_reached(table.place("reversible"))
    flags = []
    for line, (cell,) in table.records("reversible", may_be_empty=True):
        if cell.casefold() not in (*_YES, *_NO):
            raise table.source.error(f"reversible must be yes or no, not {shortened(cell)!r}", line)
        flags.append(cell.casefold() in _YES)
    return np.array(flags)

"""Tables of text as Markdown and as LaTeX."""

import re
import textwrap
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence

from ..problem.display import printable

Cell = tuple[int, int]  # a row and a column of a table's body

_NOTE_WIDTH = 70  # characters on a line under a table, which a longer one would widen
_IN_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    # At the start of a row, these would belong to the line break before it.
    "[": "{[}",
    "*": "{*}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
# LaTeX's command for each combining accent.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc"))


def markdown_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], bold: Collection[Cell] = ()
) -> Iterator[str]:
    def line(cells: Iterable[object], row: int) -> str:
        texts = (in_markdown(cell) for cell in cells)
        return "| " + " | ".join(f"**{text}**" if (row, k) in bold else text for k, text in enumerate(texts)) + " |"

    yield line(header, -1)
    yield line(["---"] + ["---:"] * (len(header) - 1), -1)
    yield from (line(cells, row) for row, cells in enumerate(rows))


def in_markdown(text: object) -> str:
    return re.sub(r"([\\|`*_\[\]<>&$])", r"\\\1", printable(text))


def latex_table(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    bold: Collection[Cell] = (),
    left: int = 1,
    environment: str = "tabular",
    notes: Iterable[str] = (),
) -> Iterator[str]:
    """It needs the package booktabs. The first `left` columns are set to the left, and the others to the right."""

    def line(cells: Iterable[object], row: int) -> str:
        texts = (_cell_in_latex(cell) for cell in cells)
        return " & ".join(f"\\textbf{{{text}}}" if (row, k) in bold else text for k, text in enumerate(texts)) + r" \\"

    yield f"\\begin{{{environment}}}{{{'l' * left}{'r' * (len(header) - left)}}}"
    yield from (r"\toprule", line(header, -1), r"\midrule")
    has_groups = any(cells[0] == "" for cells in rows)  # a row without a title belongs to the one above
    for row, cells in enumerate(rows):
        if has_groups and row and cells[0] != "":
            yield r"\addlinespace"
        yield line(cells, row)
    yield r"\bottomrule"
    for line_of_note in (part for note in notes for part in textwrap.wrap(note, _NOTE_WIDTH)):
        yield f"\\multicolumn{{{len(header)}}}{{l}}{{\\footnotesize {in_latex(line_of_note)}}} \\\\"
    yield f"\\end{{{environment}}}"


def _cell_in_latex(cell: object) -> str:
    return re.sub(r"^-(?=[\d.]+$)", "$-$", in_latex(cell))


def in_latex(text: object) -> str:
    """Text that any LaTeX sets as it stands. A character that the standard fonts lack is given by its number."""
    return "".join(map(_character_in_latex, unicodedata.normalize("NFC", printable(text))))


def _character_in_latex(character: str) -> str:
    if character.isascii() or character in _IN_LATEX:
        return _IN_LATEX.get(character, character)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def least_of(row: int, first_column: int, values: Sequence[float | None], shown: Sequence[str]) -> set[Cell]:
    """The cells of a row with its least value, and those that read the same. A value of None does not compete."""
    ranked = sorted((value, text) for value, text in zip(values, shown) if value is not None)
    if not ranked:
        return set()
    _, best = ranked[0]
    return {(row, first_column + k) for k, text in enumerate(shown) if text == best and values[k] is not None}

"""A study's report as HTML, Markdown, LaTeX, CSV, a workbook or terminal text."""

import base64
import html
import io
from collections.abc import Iterator, Mapping, Sequence

from ..formats.sheets.workbooks import save_workbook
from ..formats.text.delimited import csv_lines
from ..formats.text.paths import PathLike, suffix_of
from ..formats.text.saving import save
from ..problem.display import html_table, rounded, text_table
from ..problem.errors import FileError, expecting
from ..run.tables import in_latex, latex_table, markdown_table
from .results import Record
from .summary import LEAST_SECONDS, Section, Summary

_STYLE = (
    "body{font:15px/1.5 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;color:#1f2933}"
    "table{border-collapse:collapse}th,td{padding:.25rem .8rem;text-align:right;border-bottom:1px solid #d9e2ec}"
    "th:first-child,td:first-child{text-align:left}img{max-width:100%}p{color:#52606d}"
)
_MULTIPLES = (1, 2, 4, 10, 100)  # of the fastest time, at which the profile is tabulated
_CHART_INCHES = (9, 5)
_PAGE_MM = 210  # the least width of a page in LaTeX
_MARGIN_MM = 20
_MM_PER_CHARACTER = 2


def check_report_path(path: PathLike) -> None:
    if suffix_of(path) not in (".html", ".htm", ".md", ".csv", ".tex", ".xlsx"):
        raise FileError(path, "the extension names the report's format; valid ones: .html, .md, .csv, .tex, .xlsx")


def write_report(records: Sequence[Record], path: PathLike, *, best_known: Mapping[str, float] | None = None) -> None:
    """Write a study's report as one self-contained file: ``.html``, ``.md``, ``.csv``, ``.tex`` or ``.xlsx``.

    `best_known` maps instance names to costs, to which the gaps then refer.
    """
    check_report_path(path)
    with expecting("expected the records of run_study or read_study, and best_known as a dict of costs by name"):
        summary = Summary(records, best_known)
        sections = [*summary.sections(), _profile(summary), *([summary.by_instance()] if summary.exact else [])]
    if suffix_of(path) == ".xlsx":
        sheets = {section.title: [section.header, *section.rows] for section in sections}
        save_workbook(path, sheets | {"Setting": [[_setting(summary)]]})
        return
    writer = {".md": _markdown, ".csv": _csv, ".tex": _latex}.get(suffix_of(path), _html)
    save(path, writer(summary, sections))


def summary_text(records: Sequence[Record], best_known: Mapping[str, float] | None = None) -> str:
    sections = Summary(records, best_known).sections()
    return "\n\n".join(f"{section.title}\n{text_table(section.header, _cells(section))}" for section in sections)


def _cells(section: Section) -> list[list[str]]:
    def text(column: str, value: object) -> str:
        if isinstance(value, float):
            return rounded(value) if column == "best cost" else f"{value:.2f}"
        return "-" if value is None else str(value)

    cells = [list(map(text, section.header, row)) for row in section.rows]
    if section.titles > 1:  # an instance is named only in the first of its rows
        return [["" if row[1] != cells[0][1] else row[0], *row[1:]] for row in cells]
    return cells


def _setting(summary: Summary) -> str:
    records = summary.records
    versions = sorted({f"{name} {version}" for run in records for name, version in run.get("versions", {}).items()})
    limits = ", ".join(sorted({str(run["settings"]["time_limit"]) for run in records}))
    instances = len({run["checksum"] for run in records})
    processors = ", ".join(sorted({run.get("processor", "an unrecorded processor") for run in records}))
    runs = f"{len(records)} runs on {instances} instances, with a limit of {limits} s each"
    return f"{runs}, on {processors}. {', '.join(versions)}."


def _profile(summary: Summary) -> Section:
    times = summary.times()
    fastest = [max(LEAST_SECONDS, min(case)) for case in zip(*times.values())]
    rows = [
        [name, *(sum(t <= k * best < float("inf") for t, best in zip(own, fastest)) for k in _MULTIPLES)]
        for name, own in times.items()
    ]
    note = f"Of {len(fastest)} cases, how many each setting solved within a multiple of the fastest time."
    return Section("Performance profile", note, ["setting", *(f"within {k}x" for k in _MULTIPLES)], rows)


def _markdown(summary: Summary, sections: list[Section]) -> Iterator[str]:
    yield f"# Study\n\n{_setting(summary)}"
    for section in sections:
        yield f"\n## {section.title}\n\n{section.note}\n"
        yield from markdown_table(section.header, _cells(section), section.best)


def _latex(summary: Summary, sections: list[Section]) -> Iterator[str]:
    """A whole document, on a page that is wide enough for all columns."""
    width = max(sum(max(map(len, column)) + 2 for column in zip(each.header, *_cells(each))) for each in sections)
    yield from (r"\documentclass{article}", r"\usepackage{booktabs,longtable}")
    paper = max(_PAGE_MM, _MM_PER_CHARACTER * width + 2 * _MARGIN_MM)
    yield f"\\usepackage[paperwidth={paper}mm,margin={_MARGIN_MM}mm]{{geometry}}"
    yield from (r"\begin{document}", r"\section*{Study}", in_latex(_setting(summary)))
    for section in sections:
        yield from ("", f"\\subsection*{{{section.title}}}", in_latex(section.note), "")
        yield from latex_table(section.header, _cells(section), section.best, section.titles, "longtable")
    yield r"\end{document}"


def _csv(summary: Summary, sections: list[Section]) -> Iterator[str]:
    """One table, with a column for each figure of any section."""
    sections = sorted(sections, key=lambda section: section.title == "Instances")  # last, so the figures lead
    columns = list(dict.fromkeys(column for section in sections for column in section.header))
    rows = ([s.title, *map(dict(zip(s.header, row)).get, columns)] for s in sections for row in s.rows)
    return csv_lines([["section", *columns], *rows])


def _html(summary: Summary, sections: list[Section]) -> Iterator[str]:
    """One page, with the picture of the performance profile inside it."""
    from ..plots.charts import plot_profile
    from ..plots.figures import DPI, new_figure

    yield f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Study</title><style>{_STYLE}</style>'
    yield f"<h1>Study</h1><p>{html.escape(_setting(summary))}</p>"
    for section in sections:
        yield f"<h2>{section.title}</h2><p>{section.note}</p>{html_table(section.header, _cells(section))}"
    if times := summary.times():
        image = io.BytesIO()
        new_figure(lambda ax: plot_profile(times, ax), _CHART_INCHES).savefig(image, format="png", dpi=DPI)
        encoded = base64.b64encode(image.getvalue()).decode()
        yield f'<img alt="Performance profile" src="data:image/png;base64,{encoded}">'
    yield "</html>"

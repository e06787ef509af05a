"""A study's report as HTML, Markdown, CSV or terminal text."""

import base64
import html
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..formats.text.delimited import csv_lines
from ..formats.text.paths import PathLike, suffix_of
from ..formats.text.saving import save
from ..problem.display import html_table, printable, rounded, text_table
from ..problem.errors import FileError, expecting
from .results import Record
from .summary import LEAST_SECONDS, Section, Summary

_STYLE = (
    "body{font:15px/1.5 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;color:#1f2933}"
    "table{border-collapse:collapse}th,td{padding:.25rem .8rem;text-align:right;border-bottom:1px solid #d9e2ec}"
    "th:first-child,td:first-child{text-align:left}img{max-width:100%}p{color:#52606d}"
)
_MULTIPLES = (1, 2, 4, 10, 100)  # of the fastest time, at which the profile is tabulated
_CHART_INCHES = (9, 5)


def check_report_path(path: PathLike) -> None:
    if suffix_of(path) not in (".html", ".htm", ".md", ".csv"):
        raise FileError(path, "the extension names the report's format; valid ones: .html, .md, .csv")


def write_report(records: Sequence[Record], path: PathLike, *, best_known: Mapping[str, float] | None = None) -> None:
    """Write a study's report as one self-contained file: ``.html``, ``.md`` or ``.csv``.

    `best_known` maps instance names to costs, to which the gaps then refer.
    """
    check_report_path(path)
    with expecting("expected the records of run_study or read_study, and best_known as a dict of costs by name"):
        summary = Summary(records, best_known)
        sections = [*summary.sections(), _profile(summary)]
    writer = {".md": _markdown, ".csv": _csv}.get(suffix_of(path), _html)
    save(path, writer(summary, sections))


def summary_text(records: Sequence[Record], best_known: Mapping[str, float] | None = None) -> str:
    sections = Summary(records, best_known).sections()
    return "\n\n".join(f"{section.title}\n{text_table(section.header, _cells(section))}" for section in sections)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(re.sub(r"([\\|`*_\[\]<>&$])", r"\\\1", printable(cell)) for cell in cells) + " |"

    yield line(header)
    yield line(["---"] + ["---:"] * (len(header) - 1))
    yield from map(line, rows)


def _cells(section: Section) -> list[list[str]]:
    def text(column: str, value: object) -> str:
        if isinstance(value, float):
            return rounded(value) if column == "best cost" else f"{value:.2f}"
        return "-" if value is None else str(value)

    return [list(map(text, section.header, row)) for row in section.rows]


def _setting(summary: Summary) -> str:
    records = summary.records
    versions = sorted({f"{name} {version}" for run in records for name, version in run.get("versions", {}).items()})
    limits = ", ".join(sorted({str(run["settings"]["time_limit"]) for run in records}))
    instances = len({run["checksum"] for run in records})
    return f"{len(records)} runs on {instances} instances, with a limit of {limits} s each. {', '.join(versions)}."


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
        yield from markdown_table(section.header, _cells(section))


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

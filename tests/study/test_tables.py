"""Comparisons and reports as LaTeX, Markdown, workbooks and frames."""

import re
import shutil
import subprocess

import openpyxl
import pytest

import gtsp_mip as gtsp

from ..conftest import AMPLE, ROOT

AWKWARD = "[50%] a_b & c #1 {$x^2} ~\\ é 北"
ESCAPED = r"{[}50\%] a\_b \& c \#1 \{\$x\textasciicircum{}2\} \textasciitilde{}\textbackslash{} \'{e} (U+5317)"


@pytest.fixture(scope="module")
def instances():
    six = gtsp.read(ROOT / "examples" / "six-nodes.json")
    return [six, gtsp.Instance(six.costs * 2, six.clusters, name=AWKWARD)]


@pytest.fixture(scope="module")
def table(instances):
    return gtsp.compare(instances, {"F_1": "kara-f1", "F_2": "kara-f2", "fans": "kara-f1+fans"}, solve=True)


@pytest.fixture(scope="module")
def records(instances, tmp_path_factory):
    results = tmp_path_factory.mktemp("study") / "r.jsonl"
    return gtsp.run_study(instances[1:], results, formulations=["kara-f1", "gsec"], time_limit=AMPLE, jobs=2)


def test_several_instances_give_one_frame(table):
    frame = table.to_frame()
    assert list(frame["formulation"]) == ["F_1", "F_2", "fans"] * 2
    assert list(frame["best_cost"]) == [23] * 3 + [46] * 3


def test_latex_marks_the_best_and_escapes_text(table, tmp_path):
    lines = table.to_latex().splitlines()
    assert lines[:4] == [r"\begin{tabular}{llrrr}", r"\toprule", r"instance &  & F\_1 & F\_2 & fans \\", r"\midrule"]
    assert lines[4] == r"six-nodes & LP bound & 15 & 13.71429 & \textbf{23} \\"
    assert any(line.startswith(ESCAPED + " & ") for line in lines)
    assert all(r"\textbf" in line for line in lines[4:] if line.endswith(r"\\"))
    gtsp.write(table, tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text() == table.to_latex()


def test_a_formulation_that_cuts_off_the_optimum_is_not_the_best(instances, tmp_path):
    def wrong(instance):
        model = gtsp.build(instance, "gsec")
        model.add(model.visits("c") == 0)
        return model

    latex = gtsp.compare(instances[0], {"F1": "kara-f1", "wrong": wrong}).to_latex()
    assert r"LP bound & \textbf{15} & 24 \\" in latex and r"\footnotesize ! wrong cuts off" in latex
    records = gtsp.run_study(instances[:1], tmp_path / "r.jsonl", formulations=["gsec", wrong], jobs=2)
    gtsp.write_report(records, tmp_path / "r.md")
    text = (tmp_path / "r.md").read_text()
    assert "| final gap (%) | **0.00** | - |" in text and "| wrong | its bound is above" in text


def test_instances_of_one_name_are_told_apart():
    table = gtsp.compare([gtsp.generate(6, 3, seed=seed) for seed in range(2)], ["gsec"])
    assert re.findall(r"\((\d)\) & LP bound", table.to_latex()) == ["1", "2"]


def test_a_comparison_as_markdown_and_as_a_workbook(table, tmp_path):
    gtsp.write(table, tmp_path / "table.md")
    assert "| six-nodes | LP bound | 15 | 13.71429 | **23** |" in (tmp_path / "table.md").read_text(encoding="utf-8")
    gtsp.write(table, tmp_path / "table.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "table.xlsx").active.values
    assert [dict(zip(header, row))["lp_bound"] for row in rows] == pytest.approx([row["lp_bound"] for row in table])


def test_a_report_by_instance_names_the_machine(records, tmp_path):
    gtsp.write_report(records, tmp_path / "r.md")
    text = (tmp_path / "r.md").read_text(encoding="utf-8")
    assert "| root gap (%) | 34.78 | **0.00** |" in text and "| final gap (%) | **0.00** | **0.00** |" in text
    assert "| nodes |" in text and records[0]["processor"] in text and re.search(r"HiGHS \d", text)
    gtsp.write_report(records, tmp_path / "r.xlsx")
    _, first, *_ = openpyxl.load_workbook(tmp_path / "r.xlsx")["By instance"].values
    assert first == (AWKWARD, "root gap (%)", 34.78, 0)
    gtsp.write_report(records, tmp_path / "r.tex")
    assert ESCAPED + r" & root gap (\%) & 34.78 & \textbf{0.00} \\" in (tmp_path / "r.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(table, records, tmp_path):
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}" + table.to_latex() + r"\end{document}"
    (tmp_path / "table.tex").write_text(document)
    gtsp.write_report(records, tmp_path / "report.tex")
    for name in ("table", "report"):
        subprocess.run(["pdflatex", "-halt-on-error", name], cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
        assert (tmp_path / f"{name}.pdf").stat().st_size

"""The examples, the notebook, and the code and links in every page."""

import doctest
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from itertools import combinations, pairwise, permutations, product

import matplotlib.pyplot as plt
import pytest

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS
from gtsp_mip.heuristics import METHODS

from .conftest import ROOT
from .oracles import all_paths, all_tours, assert_solved, length

PAGES = [
    ROOT / "README.md",
    *(page for f in ("docs", "formulations", "heuristics") for page in sorted(ROOT.glob(f"{f}/*.md"))),
]
MAIN_NAMES = [
    "Instance",
    "Model",
    "best_nodes",
    "build",
    "check",
    "compare",
    "generate",
    "plot_timeline",
    "plot_tour",
    "read",
    "relax",
    "run_study",
    "search",
    "solve",
]
MAIN_NAMES += ["Result", "best_tours", "repair", "to_highs", "to_pulp", "to_pyomo", "verify", "write"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gtsp-mip ")]


def name(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch, ticking_clock):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=name)
def test_examples_run(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_the_time_windows_example_finds_the_best_round_that_is_on_time():
    names = runpy.run_path(str(ROOT / "examples" / "time_windows.py"))
    stops, depot, minutes = names["stops"], names["depot"], names["minutes"].tolist()

    def is_on_time(tour):
        now = 0
        for here, there in pairwise(tour):
            now = max(now + minutes[here][there], names["opens"][there])
            if now > names["closes"][there]:
                return False
        return True

    tours = ((depot, *path) for path in all_paths(stops.clusters[1:]))
    assert_solved(names["result"], min(length(stops.costs, tour) for tour in tours if is_on_time(tour)))
    assert not names["result"].message
    tour, times = names["result"].tour, names["times"]
    assert all(times[there] >= times[here] + minutes[here][there] - 1e-6 for here, there in pairwise(tour))


def test_the_cookbook_against_brute_force():
    names = {}
    for block in blocks(ROOT / "docs" / "cookbook.md", "python"):
        exec(block, names)
    instance, fees, small = names["instance"], names["fees"], names["small"]
    tours = [(instance.cost(tour), fees[list(tour)].sum(), tour) for tour in all_tours(instance)]

    def longest_leg(tour):
        return max(instance.costs[arc] for arc in pairwise((*tour, tour[0])))

    assert names["soft"].objective == min(cost + 20 * max(0, fee - 12) for cost, fee, _ in tours)
    found = names["bottleneck"]
    assert (longest_leg(found.tour), found.cost) == min((longest_leg(tour), cost) for cost, _, tour in tours)
    assert names["balanced"].status == "optimal" and names["balanced"].objective == max(names["balanced"].route_costs)
    front = []
    for cost, fee, _ in sorted(tours):
        if not front or fee < front[-1][1]:
            front.append((cost, fee))
    assert names["front"] == front and len(front) > 2
    assert [result.cost for result in names["ten"]] == sorted(cost for cost, _, tour in tours if tour[1] < tour[-1])[
        :10
    ]
    assert names["model"].rows.keys() > gtsp.solve(names["model"]).conflict == {"same_cost", "closed"}

    pairs = product(*(combinations(cluster, 2) for cluster in small.clusters))
    stops = ([node for pair in chosen for node in pair] for chosen in pairs)
    assert length(small.costs, list(names["two_of_each"])) == min(
        length(small.costs, (first, *order)) for first, *rest in stops for order in permutations(rest)
    )
    stretches = product(*(permutations(cluster) for cluster in small.clusters))  # three have only one cyclic order
    assert names["clustered"].cost == min(length(small.costs, sum(parts, ())) for parts in stretches)


def test_the_notebook_runs_and_its_fans_help():
    cells, names = json.loads((ROOT / "examples" / "class.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), names)
    assert names["lp"].bound < names["gtsp"].relax(names["stronger"]).bound <= names["best"].cost + 1e-6


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_python_in_pages_runs(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "gtsp" in names


def test_the_typed_recipe_passes_mypy(tmp_path):
    script = "import gtsp_mip as gtsp\n" + blocks(ROOT / "docs" / "recipes.md", "python")[-1]
    unchecked = script.replace("if result.tour is None", "if result.message").replace("describe", "careless")
    (tmp_path / "script.py").write_text(script + unchecked.partition("\n")[2])
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "--no-site-packages", "script.py"]
    report = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"MYPYPATH": str(ROOT)}).stdout
    assert re.findall(r"script.py:(\d+): error: .*\[(.*)\]", report) == [("11", "union-attr")], report


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=name)
def test_commands_in_pages_run(page, cli):
    assert all(cli(*command) for command in commands(page))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert [link for link in re.findall(r"\]\(([^)#]+)", prose) if not (page.parent / link).exists()] == []


def test_the_readme_shows_what_its_command_prints(cli):
    (block,) = blocks(ROOT / "README.md", "console")
    command, *shown = block.rpartition("$ gtsp-mip ")[2].splitlines()
    assert cli(*command.split()).splitlines()[:-1] == shown[:-1]  # the last line is the time


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", (ROOT / "docs" / "reference.rst").read_text(), re.MULTILINE)
    assert sorted(listed) == gtsp.__all__


@pytest.mark.parametrize("public", MAIN_NAMES)
def test_the_examples_in_docstrings(public):
    tests = doctest.DocTestFinder().find(getattr(gtsp, public), globs={"gtsp": gtsp})
    outcomes = [doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test) for test in tests]
    assert sum(outcome.attempted for outcome in outcomes) and not any(outcome.failed for outcome in outcomes)


def test_everything_has_a_lesson():
    topics = [
        "dynamic-program",
        "precedence",
        "optional-clusters",
        "time-windows",
        "cut-families",
        "strength",
        "cutting-planes",
        "branch-and-bound",
        "duals",
    ]
    for folder, table in (("formulations", [*FORMULATIONS, *topics]), ("heuristics", METHODS)):
        assert {page.stem for page in ROOT.glob(f"{folder}/*.md")} == {"README", *table}

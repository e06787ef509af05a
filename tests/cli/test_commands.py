import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

import gtsp_mip as gtsp

from ..conftest import AMPLE, COMMAND, ROOT

MASEHIAN = ROOT / "examples" / "masehian.gtsp"


def test_no_summary_in_the_help_is_cut_off(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = cli("--help").partition("Commands:")[2].strip().splitlines()
    assert len(summaries) == 10
    assert all(line.endswith(".") and not line.endswith("...") for line in summaries)


def test_compare_shows_each_step_as_it_goes(cli, monkeypatch):
    shown = []
    monkeypatch.setattr("gtsp_mip.cli.output.status_line", lambda: contextlib.nullcontext(shown.append))
    cli("compare", ROOT / "examples" / "six-nodes.json", "--formulation", "kara-f1", "--solve", "--time-limit", AMPLE)
    steps = ["finding the optimum", *(f"kara-f1 (1 of 1), {step}" for step in ("LP", "cold", "warm"))]
    assert [line for line in shown if "best cost" not in line] == [f"six-nodes: {step}" for step in steps]
    assert any(", cold" in line and "best cost 23" in line for line in shown)


def test_help_and_version_load_no_heavy_library(cli):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gtsp_mip", "--help"], capture_output=True, text=True
    )
    assert "solve" in log.stdout
    assert not [name for name in ("highspy", "pulp", "pyomo", "matplotlib", "scipy", "numpy") if name in log.stderr]
    assert cli("--version") == f"gtsp-mip {gtsp.__version__}\n"


def test_solve_write_check_and_start_again(cli, tmp_path):
    answer = cli("solve", MASEHIAN, "--json", "--output", "best.tour", "--plot", "best.svg")
    assert set(answer) >= {
        "status",
        "stopped_by",
        "cost",
        "bound",
        "gap",
        "tour",
        "routes",
        "seconds",
        "formulation",
        "solver",
    }
    assert (answer["status"], answer["cost"], answer["routes"]) == ("optimal", 61, [answer["tour"]])
    assert (tmp_path / "best.svg").stat().st_size
    assert cli("check", MASEHIAN, "best.tour") == "valid, cost 61\n"
    again = cli("solve", MASEHIAN, "--json", "--warm-start", "best.tour", "--formulation", "kara-f2", "--solver", "cbc")
    assert again["warm_start"] == {"source": "tour", "cost": 61, "accepted": True}


def test_masehians_commands(cli):
    assert "1, 9, 7, 5, 3, 11" in cli(
        "search", "-", "--method", "moment", "--start", 1, "--option", "fnp=0.5", stdin=MASEHIAN.read_bytes()
    )
    fleet = cli("search", MASEHIAN, "--method", "moment", "--depot", 2, "--vehicles", 2, "--json")
    assert (fleet["tour"], fleet["routes"], fleet["cost"]) == (None, [[2, 1, 5, 7, 9, 12]], 77)


def test_stops_go_by_the_users_ids_and_stay_text(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,cluster,x,y\n[red]a,1,0,0\n\x1b[2Jb,2,3,4\n$\\c$,3,3,9\n")
    text = cli("solve", "a.csv", "--start", "[red]a", "--open", "--plot", "a.png")
    assert "[red]a, \\x1b[2Jb, $\\c$" in text


def test_a_cost_matrix_for_each_vehicle(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,cluster,x,y\np,1,0,0\nq,2,3,4\nr,3,3,9\n")
    (tmp_path / "dear.csv").write_text("0,9,9\n9,0,9\n9,9,0\n")
    (tmp_path / "cheap.csv").write_text(",r,q,p\nr,0,1,5\nq,1,0,5\np,5,5,0\n")
    answer = cli(
        "solve",
        "a.csv",
        "--depot",
        "p",
        "--depot",
        "q",
        "--vehicle-costs",
        "dear.csv",
        "--vehicle-costs",
        "cheap.csv",
        "--json",
    )
    assert (answer["routes"], answer["vehicles"], answer["cost"]) == ([["q", "r"]], [1], 2)


def test_exit_codes(cli, tmp_path):
    (tmp_path / "bad.tour").write_text("1 2 3")
    assert cli("check", MASEHIAN, "bad.tour", "--json", code=3)["valid"] is False
    assert cli("solve", MASEHIAN, "--depot", 1, "--max-stops", 2, "--json", code=3)["status"] == "infeasible"
    assert cli("solve", MASEHIAN, "--time-limit", 0, "--warm-start", "none", "--json", code=4)["cost"] is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "absent.gtsp"], "absent.gtsp: cannot be read"),
        (["solve", MASEHIAN, "--formulation", "f9"], "kara-f1, kara-f2"),
        (["solve", MASEHIAN, "--warm-start", "tabu"], "lns, moment"),
        (["solve", MASEHIAN, "--start", 13], "no node '13'"),
        (["solve", "absent.gtsp", "--output", "no/such/folder.tour"], "folder does not exist"),
        (["solve", MASEHIAN, "--output", MASEHIAN], "already in use"),
        (["search", MASEHIAN, "--option", "seed=1"], "valid names: rounds"),
        (["export", MASEHIAN, "a.txt"], ".lp or .mps"),
        (["solve"], "Missing argument"),
    ],
)
def test_bad_input_is_exit_code_2(cli, arguments, words):
    assert words in cli(*arguments, code=2)


def test_generate_convert_export_plot_and_compare(cli, tmp_path):
    cli("generate", "a.gtsp", "--nodes", 12, "--seed", 2)
    cli("convert", "a.gtsp", "a.json")
    cli("export", "a.json", "a.mps")
    cli("export", "a.json", "a.atsp")
    cli("plot", "a.json", "a.pdf", "--formulation", "noon-bean-atsp")
    instance = gtsp.generate(12, seed=2)
    (tmp_path / "lkh.tour").write_text("TOUR_SECTION\n" + " ".join(str(v + 1) for c in instance.clusters for v in c))
    back = cli("check", "a.json", "lkh.tour", "--from-atsp", "--json")
    assert back["cost"] == instance.cost([cluster[0] for cluster in instance.clusters])
    rows = cli(
        "compare",
        "a.gtsp",
        MASEHIAN,
        "--formulation",
        "kara-f1",
        "--solve",
        "--time-limit",
        AMPLE,
        "--csv",
        "a.csv",
        "--plot",
        "a.png",
        "--json",
    )
    assert [(row["cold_status"], row["warm_cost"]) for row in rows] == [
        ("optimal", gtsp.solve(instance).cost),
        ("optimal", 61),
    ]
    assert (
        (tmp_path / "a.csv")
        .read_text()
        .startswith("instance,formulation,variables,constraints,nonzeros,lp_bound,lp_gap,seconds")
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("options", [[], ["--formulation", "kara-f1"]])
def test_live_progress_and_ctrl_c(tmp_path, options):
    gtsp.write(gtsp.generate(120 if options else 300, 60, layout="random"), tmp_path / "a.gtsp")
    screen, terminal = os.openpty()
    command = [*COMMAND, "solve", tmp_path / "a.gtsp", "--json", *options]
    environment = os.environ | {"TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:  # a gap
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    os.close(screen)
    assert b"best cost" in shown
    assert (process.returncode, answer["stopped_by"], len(answer["tour"])) == (130, "interrupt", 60)


def test_a_flag_that_is_given_two_values(cli):
    search = "search", MASEHIAN, "--option", "rounds=1"
    assert "warning: --seed takes one value, and is given 1, 2. Only 2 is used" in cli(*search, "--seed", 1, "--seed=2")
    assert "warning: --option rounds takes one value" in cli(*search, "--option", "rounds=2")
    assert "warning" not in cli(*search, "--seed", 1, "--seed", "01", "--target", 0, "--target=0.0", "--open", "--open")
    assert "warning" not in cli(*search, "--depot", 1, "--start", 12)


def test_a_terminal_gets_a_long_tour_shortened(cli, monkeypatch):
    cli("generate", "many.json", "--nodes", 260, "--clusters", 260)
    command = ("search", "many.json", "--method", "nearest-neighbor", "--start", 0)
    stops = cli(*command, "--json")["tour"]
    assert ", ".join(map(str, stops)) in cli(*command)
    monkeypatch.setattr("gtsp_mip.cli.streams.Forgiving.isatty", lambda stream: stream is sys.stdout, raising=False)
    text = cli(*command)
    assert f"{stops[9]}, ... 245 more ..., {stops[-5]}," in text
    assert "260; to get all of them, use --output FILE, --json or a pipe" in text
    assert cli(*command, "--json")["tour"] == stops

"""A user's options for a solver, and the logs."""

import io
import re

import pytest

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut import lp
from gtsp_mip.solvers import loop

from ..conftest import ROOT
from ..oracles import optimum, random_instance
from ..routes import installed_solvers

INSTANCE = random_instance(3, (6, 6), (2, 2), "integer", symmetric=False)
BEST = optimum(INSTANCE)
# For each family of solvers: a harmless option, a word of its log, its gap, and an option that may spoil its proofs.
FAMILIES = {
    "highs": ({"presolve": "off"}, "Coefficient ranges", "mip_rel_gap", {"objective_bound": 1}),
    "cbc": ({"cuts": "off"}, "CBC MILP Solver", "ratioGap", {"increment": 1e9}),
    "glpk": ({"nopresol": True}, "GLPSOL", "mipgap", {"memlim": 100}),
    "scip": ({"separating/maxrounds": 0}, "SCIP Status", "limits/gap", {"limits/absgap": 1e9}),
    "gurobi": ({"Presolve": 0}, "Gurobi", "MIPGap", {"MIPGapAbs": 1e9}),
}


def family_of(solver):
    return next(entry for name, entry in FAMILIES.items() if name in solver.lower())


@pytest.mark.parametrize("solver", installed_solvers())
def test_options_and_logs_on_every_solver(solver, masehian):
    harmless, word, gap, harmful = family_of(solver)
    log = io.StringIO()
    result = gtsp.solve(masehian, "kara-f1", solver=solver, options=harmless, log=log)
    assert (result.status, result.cost) == ("optimal", 61)
    assert word in log.getvalue() and log.getvalue().endswith(f"{result}\n")

    poor = {"solver": solver, "warm_start": [cluster[0] for cluster in INSTANCE.clusters]}
    loose = gtsp.solve(INSTANCE, "kara-f1", options={gap: 0.9}, **poor)
    assert loose.bound <= BEST and loose.gap <= 0.9 and (loose.stopped_by == "gap" or loose.cost == BEST)
    spoilt = gtsp.solve(INSTANCE, "kara-f1", options=harmful, **poor)
    assert spoilt.status == "feasible" and spoilt.bound < BEST and next(iter(harmful)) in spoilt.message

    with pytest.raises(gtsp.InputError, match="no_such_option"):
        gtsp.solve(masehian, solver=solver, options={"no_such_option": 1})


def test_a_weakened_solvers_infeasible_is_not_believed():
    result = gtsp.solve(INSTANCE, "kara-f1", options={"objective_bound": 1}, warm_start=None)
    assert result.status != "infeasible" and "objective_bound" in result.message


def test_a_limit_of_the_solvers_keeps_its_bound():
    hard = gtsp.generate(24, 8, seed=2)
    result = gtsp.solve(hard, "kara-f1", options={"mip_abs_gap": 300})
    assert (result.status, result.stopped_by) == ("feasible", "finished") and "ended it early" in result.message
    assert gtsp.relax(gtsp.build(hard, "kara-2005")).bound - 1 < result.bound < result.cost
    assert gtsp.solve(hard, "kara-2005", options={"time_limit": 0}).stopped_by == "time_limit"


def test_a_tighter_tolerance_is_harmless_and_a_looser_one_is_not(masehian):
    model = gtsp.build(masehian, "kara-f1")
    for value, status in ((1e-9, "optimal"), (1e-2, "feasible")):
        assert gtsp.solve(model, options={"mip_feasibility_tolerance": value}).status == status
    assert gtsp.relax(model, options={"mip_feasibility_tolerance": 1e-2}).status == "optimal"
    with pytest.warns(gtsp.InputWarning, match="dual_feasibility_tolerance"):
        [row] = table = gtsp.compare(masehian, ["gsec"], options={"dual_feasibility_tolerance": 10})
    assert (row["lp_status"], row["lp_bound"], row["note"]) == ("unknown", None, None) and "an option" in str(table)
    with pytest.raises(gtsp.InputError, match="a text stream"):
        gtsp.relax(model, log=io.BytesIO())


def test_the_engine_takes_the_options_of_its_simplex_and_leaves_the_others_to_the_solver(masehian, monkeypatch):
    strategies, solve = set(), lp.NodeLP.solve

    def watched(own, *given):
        state = solve(own, *given)
        strategies.add(own._highs.getOptionValue("simplex_dual_edge_weight_strategy")[1])
        return state

    monkeypatch.setattr(lp.NodeLP, "solve", watched)
    for subject in (masehian, gtsp.build(masehian)):
        result = gtsp.solve(subject, options={"presolve": "off", "simplex_dual_edge_weight_strategy": 0})
        assert (result.status, result.formulation, result.message, strategies) == ("optimal", "gsec", "", {0})
        result = gtsp.solve(subject, options={"mip_heuristic_effort": 0})
        assert result.status == "optimal" and "would ignore mip_heuristic_effort" in result.message


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"options": {"presolv": "off"}}, "did you mean presolve"),
        ({"options": {"presolve": "maybe"}}, "does not take 'maybe'"),
        ({"options": {"mip_rel_gap": -1}}, "mip_rel_gap must be a number"),
        ({"options": {"log_file": "a"}}, "use log="),
        ({"options": ["presolve"]}, "must be a dict"),
        ({"options": {"cuts": "off ratio 0.5"}, "solver": "cbc"}, "one word"),
        ({"options": {"cuts": "sometimes"}, "solver": "cbc"}, "does not take the option cuts"),
        ({"options": {"presolve": "off"}, "formulation": "dynamic-program"}, "uses no solver"),
        ({"log": 5}, "log must be"),
        ({"log": ROOT / "no" / "such" / "folder.log"}, "folder.log: the log cannot be written"),
    ],
)
def test_what_is_refused(masehian, keywords, words):
    with pytest.raises(gtsp.InputError, match=words):
        gtsp.solve(masehian, **keywords)


def test_the_log_of_the_engine(tmp_path):
    result = gtsp.solve(gtsp.generate(60, 12, layout="grid", seed=2), "gsec", warm_start=None, log=tmp_path / "a.log")
    text = (tmp_path / "a.log").read_text()
    rounds = re.findall(r"root round (\d+): bound ([\d.]+);", text)
    assert [int(number) for number, _ in rounds] == list(range(1, len(rounds) + 1)) and len(rounds) > 2
    bounds = [float(bound) for _, bound in rounds]
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1] <= result.cost
    incumbents = list(dict.fromkeys(step.cost for step in result.history if step.cost))
    assert list(map(float, re.findall(r"s  incumbent (\d+)", text))) == incumbents
    assert re.search(rf"ends: {result.nodes} nodes; \d+ pivots; cuts: .*fan \d+", text) and "subtour" in text


def test_true_is_standard_error_and_a_failing_stream_loses_nothing(masehian, capsys):
    gtsp.solve(masehian, log=True)
    printed = capsys.readouterr()
    assert "dynamic program" in printed.err and not printed.out

    class Full(io.StringIO):
        def write(self, text):
            raise OSError(28, "No space left on device")

    with pytest.warns(gtsp.InputWarning, match="No space"):
        assert gtsp.solve(masehian, log=Full()).cost == 61


def test_relax_and_compare(masehian, monkeypatch, tmp_path):
    seen, execute = [], loop.execute
    monkeypatch.setattr(loop, "execute", lambda job, *rest: seen.append(job.options) or execute(job, *rest))
    gtsp.compare(masehian, ["kara-f1"], solve=True, options={"presolve": "off"}, log=tmp_path / "a.log")
    assert seen.count({"presolve": "off"}) == 3
    text = (tmp_path / "a.log").read_text()
    assert text.count("Coefficient ranges") == 3 and "=== kara-f1 (1 of 1), warm" in text


def test_a_study_tells_options_apart_and_resumes(masehian, tmp_path):
    def study(**keywords):
        return gtsp.run_study([masehian], tmp_path / "runs.jsonl", formulations=["kara-f1"], **keywords)

    (plain,) = study()
    (spoilt,) = study(options={"objective_bound": 1}, log=tmp_path / "a.log")
    assert (plain["status"], spoilt["status"]) == ("optimal", "feasible") and "log" not in spoilt
    assert study(options={}, log=tmp_path / "a.log") == [plain]
    assert "Coefficient ranges" in (tmp_path / "a.log").read_text()
    gtsp.write_report([plain, spoilt], tmp_path / "report.csv")
    with pytest.raises(gtsp.InputError, match="presolv"):
        study(options={"presolv": 1})
    with pytest.raises(gtsp.InputError, match="a file each"):
        study(log=tmp_path / "runs.jsonl")


def test_the_command_line(cli, tmp_path, masehian):
    gtsp.write(masehian, tmp_path / "a.gtsp")
    result = cli("solve", "a.gtsp", "--options", "objective_bound=1", "--log", "a.log", "--json")
    assert result["status"] == "feasible" and "Coefficient ranges" in (tmp_path / "a.log").read_text()
    assert "Coefficient ranges" in cli(
        "compare", "a.gtsp", "--formulation", "gsec", "--option", "presolve=off", "--log", "-"
    )
    assert "no option 'x'" in cli("study", "a.gtsp", "--results", "a.jsonl", "--option", "x=1", code=2)
    assert "would lose it" in cli("solve", "a.gtsp", "--log", "a.gtsp", code=2)

"""A program written against release 1.0.0, which uses each of its names, flags, JSON keys and exit codes.

It is frozen: a change that it needs is a broken promise. It writes into the current folder.
"""

import contextlib
import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pulp
from matplotlib.figure import Figure

import gtsp_mip as gtsp

AMPLE = 36_000  # seconds
COSTS = [[0, 2, 9, 4, 7], [2, 0, 1, 8, 3], [9, 1, 0, 3, 6], [4, 8, 3, 0, 1], [7, 3, 6, 1, 0]]
POINTS = [[0, 0], [3, 4], [8, 1], [0, 4], [9, 9]]
IDS = ["home", "a1", "a2", "b1", "b2"]
FORMULATIONS = ["gsec", "kara-2005", "kara-f1", "kara-f2", "noon-bean", "noon-bean-atsp", "local-global"]
FORMULATIONS += ["local-global-directed"]
METHODS = {
    "lns": {"rounds": 1},
    "moment": {"fnp": 0.5, "depth": 2, "representative": True},
    "ga": {"mode": "published", "selection": "comma", "population": 4, "offspring": 8, "generations": 2, "patience": 2}
    | {"node_mutation": 0.1, "order_mutation": 0.1, "local_steps": 1},
    "vns": {"patience": 1, "neighbors": 3, "kicks": 1},
    "nearest-neighbor": {},
    "insertion": {},
}
RESULT_KEYS = {"status", "stopped_by", "cost", "bound", "gap", "tour", "routes", "vehicles", "seconds", "message"}
SOLVE_KEYS = RESULT_KEYS | {"formulation", "solver", "warm_start", "nodes"}
COMPARE_KEYS = {"instance", "formulation", "variables", "constraints", "nonzeros", "lp_bound", "lp_gap", "seconds"}
COMPARE_KEYS |= {"lp_status", "best_cost", "best_is_optimal", "note"}
COMPARE_KEYS |= {f"{start}_{key}" for start in ("cold", "warm") for key in ("status", "cost", "seconds", "nodes")}
STUDY_KEYS = {"format", "version", "instance", "checksum", "n_nodes", "n_clusters", "settings", "problem", "key"}
STUDY_KEYS |= {"outcome", "message", "status", "stopped_by", "cost", "bound", "gap", "routes", "seconds", "nodes"}
STUDY_KEYS |= {"solved_by", "warm_start_cost", "peak_megabytes", "lp_bound", "versions"}


def raised(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind as error:
        return error
    raise AssertionError(f"{function} did not raise {kind}")


def instances():
    it = gtsp.Instance(
        costs=COSTS, clusters=[[0], [1, 2], [3, 4]], name="five", points=POINTS, ids=IDS, cluster_ids="hab"
    )
    assert (it.n_nodes, it.n_clusters, it.symmetric, it.metric, it.name) == (5, 3, True, None, "five")
    assert (it.clusters, it.ids, it.cluster_ids) == (((0,), (1, 2), (3, 4)), tuple(IDS), tuple("hab"))
    assert (it.costs.tolist(), it.points.tolist(), it.cluster_of.tolist()) == (COSTS, POINTS, [0, 1, 1, 2, 2])
    assert (it.label(node=1), it.cost(tour=[0, 1, 4])) == ("a1", 12)
    flat = gtsp.Instance.from_points(points=POINTS, labels="habab", metric="EUC_2D", name="flat", ids=IDS)
    assert (flat.metric, gtsp.Instance.from_points(POINTS, "habab").metric) == ("EUC_2D", "euclidean")
    assert gtsp.generate(nodes=9, clusters=3, layout="grid", asymmetric=True, float_costs=True, seed=1).n_nodes == 9
    gtsp.write(item=it, path="five.json")
    gtsp.write(it, "five.atsp")
    Path("bare.csv").write_text("x;y\n0;0\n1,5;2\n")
    assert gtsp.read(path="bare.csv", clusters=2, encoding="utf-8", decimal=",").cost([0, 1]) == 5
    assert gtsp.from_atsp(instance=it, tour=[0, 1, 2, 4, 3]) == (0, 1, 4)
    return it


def solving(it):
    seen = []
    settings = {"solver": "highs", "warm_start": "auto", "time_limit": AMPLE, "gap": 0, "seed": 1, "threads": 1}
    best = gtsp.solve(instance=it, formulation=None, callback=seen.append, **settings)
    assert isinstance(best, gtsp.Result)
    assert (best.status, best.stopped_by, best.cost, best.bound, best.gap) == ("optimal", "finished", 12, 12, 0)
    assert (best.tour, best.stops, best.routes) == ((0, 1, 4), ("home", "a1", "b2"), ((0, 1, 4),))
    assert (best.vehicles, best.closed, best.message, best.instance) == ((0,), True, "", it)
    assert (best.formulation, best.solver, best.method) == ("gsec", "highs", None)
    assert (best.warm_start.source, best.warm_start.cost) == ("lns", 12)
    assert best.seconds > 0 <= best.nodes
    assert set(best.to_dict()) >= SOLVE_KEYS
    last = best.history[-1]
    assert isinstance(seen[-1], gtsp.Progress)
    assert (last.cost, last.bound, last.gap, last.seconds > 0) == (12, 12, 0, True)
    statuses = [gtsp.Status.OPTIMAL, gtsp.Status.FEASIBLE, gtsp.Status.INFEASIBLE, gtsp.Status.UNKNOWN]
    assert statuses == ["optimal", "feasible", "infeasible", "unknown"]

    assert {gtsp.solve(it, name, warm_start=None).cost for name in FORMULATIONS} == {12}
    for solver in ("cbc", "pyomo:highs", "pyomo:cbc", "pulp:HiGHS"):
        assert gtsp.solve(it, "kara-f1", solver=solver, warm_start=[0, 2, 3]).cost == 12
    assert gtsp.solve(it, start=0, end=4).cost == gtsp.solve(it, start=0, open=True).cost == 5
    assert gtsp.solve(it, at_least_one=True).cost == 10
    fleet = gtsp.solve(it, "fleet", start=0, vehicles=2, max_stops=1, vehicle_costs=[COSTS, COSTS])
    assert (fleet.tour, fleet.stops, sorted(fleet.routes), fleet.cost) == (None, None, [(0, 1), (0, 3)], 12)

    for method, options in METHODS.items():
        found = gtsp.search(it, method=method, time_limit=AMPLE, target=None, seed=0, callback=seen.append, **options)
        assert (found.method, found.status, found.cost >= 12) == (method, "feasible", True)
    assert gtsp.search(instance=it, initial=[0, 1, 4], target=12).cost == 12
    assert gtsp.check(instance=it, tour=[0, 1, 4], open=True) == 5
    assert gtsp.best_nodes(instance=it, order=[0, 1, 2]) == (0, 1, 4)
    assert gtsp.closeness_ranking(instance=it).shape == (3, 3)
    gtsp.write(best, "best.tour")
    assert gtsp.read_tour(path="best.tour", instance=it) == best.tour
    return best


def models(it):
    model = gtsp.build(instance=it, formulation="kara-f1").copy()
    x = model.variables["x"]
    assert (model.name, model.instance, model.families) == ("kara-f1", it, {})
    assert (model.n_variables, model.n_constraints, model.n_nonzeros) == (24, 23, 100)
    assert (x.name, x.index[x[0, 1]].tolist(), x.cost[0], x.lower[0], x.upper[0], x.columns[0]) == (
        "x",
        [0, 1],
        2,
        0,
        1,
        0,
    )
    row = model.rows["eq2"]
    assert (row.name, len(row.index), row.lower[0], row.upper[0]) == ("eq2", 3, 1, 1)
    assert model.decode(values=model.encode(tour=[0, 1, 4])) == (0, 1, 4)
    assert model.violation(values=model.encode([0, 1, 4])) is None
    assert "eq2" in str(model)
    assert "eq2[0]" in model.listing()
    gtsp.write(model, "model.lp")

    highs, pyomo, problem = gtsp.to_highs(model=model), gtsp.to_pyomo(model=model), gtsp.to_pulp(model=model)
    highs.addConstr(highs.x[0, 1] == 1)
    highs.run()
    assert gtsp.tour_from(model=model, native=highs) == (0, 1, 4)
    assert (pyomo.x[0, 1].ub, pyomo.u[1].lb, len(pyomo.eq2), problem.x[0, 1].name) == (1, 0, 3, "x_0_1")
    assert isinstance(problem, pulp.LpProblem)

    def separate(values):
        columns = [x[0, 1], x[1, 0]]
        return gtsp.Batch(size=1, terms=[(0, columns, 1)], lower=0, upper=0) if values[columns].sum() > 1e-6 else none

    none = gtsp.Batch(0, [])
    spare = model.add_variables(name="spare", index=1, cost=0, lower=0, upper=1, integer=True)
    model.add_rows(name="tie", index=1, terms=[(0, spare[0], 1)], lower=0, upper=1, equal=None)
    model.add_family(name="avoid", separate=separate, enumerate=None, nonzeros=2)
    assert gtsp.solve(model).cost == gtsp.solve(it, model).cost == 16
    empty = gtsp.Model(instance=it, name="own")
    assert (empty.encoder, empty.decoder, empty.n_variables) == (None, None, 0)
    assert gtsp.solve(gtsp.local_model(instance=it, order=[0, 1, 2])).cost == 12

    lp = gtsp.relax(model=gtsp.build(it, "gsec"), solver="highs", time_limit=AMPLE)
    assert isinstance(lp, gtsp.Relaxation)
    assert (lp.status, lp.stopped_by, round(lp.bound), round(lp.values["x"][0, 1])) == ("optimal", "finished", 12, 1)
    assert (len(lp.columns), lp.seconds > 0) == (lp.model.n_variables, True)
    table = gtsp.compare(
        instance=it, formulations=["kara-f1"], solve=True, solver="highs", time_limit=AMPLE, seed=0, callback=len
    )
    assert isinstance(table, gtsp.Comparison)
    assert (set(table[0]) >= COMPARE_KEYS, table.interrupted) == (True, False)
    gtsp.write(table, "table.csv")
    return lp, table


def studies_and_pictures(it, best, lp, table):
    grid = {"formulations": ["kara-f1"], "methods": [], "solvers": ["highs"], "warm_starts": [None], "seeds": [0]}
    records = gtsp.run_study(
        instances=[it], results="runs.jsonl", time_limit=AMPLE, jobs=1, scheduler=None, callback=max, **grid
    )
    assert records == gtsp.read_study(path="runs.jsonl")
    assert (set(records[0]) >= STUDY_KEYS, records[0]["outcome"], records[0]["cost"]) == (True, "done", 12)
    gtsp.write_report(records=records, path="report.md", best_known={"five": 12})
    ax = Figure().add_subplot()
    assert gtsp.plot_tour(best, ax=ax) is gtsp.plot_tour(it, tour=[0, 1, 4], ax=ax, open=True) is ax
    assert gtsp.plot_relaxation(relaxation=lp, ax=ax) is gtsp.plot_bounds(comparison=table, ax=ax) is ax
    assert gtsp.plot_progress(result=best, ax=ax) is ax


def errors(it):
    missing = raised(gtsp.FileError, gtsp.read, "absent.gtsp")
    assert (missing.path, missing.line, "cannot be read" in missing.cause) == ("absent.gtsp", None, True)
    assert isinstance(missing, gtsp.InputError)
    assert isinstance(raised(gtsp.TourError, gtsp.check, it, [0]), gtsp.InputError)
    assert isinstance(raised(gtsp.InputError, gtsp.solve, it, "none"), ValueError)
    assert isinstance(raised(gtsp.SolverError, gtsp.solve, it, "kara-f1", solver="pulp:none"), gtsp.GtspError)
    model = gtsp.build(it, "kara-f1")
    raised(KeyError, lambda: model.variables["x"][0, 0])
    raised(KeyError, lambda: model.variables["none"])
    raised(ValueError, model.add_variables, "x", 1)
    raised(ValueError, model.add_rows, "row", 1, [(0, 0, np.nan)])


def command(line, code=0):
    sys.argv = ["gtsp-mip", *line.split()]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        end = raised(SystemExit, runpy.run_module, "gtsp_mip", run_name="__main__")
    assert (end.code or 0) == code, line
    return json.loads(out.getvalue()) if "--json" in line else out.getvalue()


def commands():
    limits = f"--time-limit {AMPLE} --seed 0"
    assert command("--version").startswith("gtsp-mip ")
    assert "solve" in command("--help")
    best = command(
        f"solve five.json --formulation kara-f1 --solver highs --warm-start best.tour --gap 0 --threads 1 {limits} "
        "--output out.csv --plot out.svg --json"
    )
    assert (set(best) >= SOLVE_KEYS, best["tour"]) == (True, ["home", "a1", "b2"])
    assert best["warm_start"].items() >= {"source": "tour", "cost": 12}.items()
    found = command(
        f"search five.json --method lns --option rounds=1 --initial out.csv --target 0 {limits} "
        "--output out.json --plot out.svg --json"
    )
    assert (set(found) >= RESULT_KEYS, found["method"]) == (True, "lns")
    assert command("solve five.json --start home --end b2 --at-least-one --warm-start none --json")["cost"] == 5
    assert command("solve five.json --open --json")["cost"] == 5
    fleet = "--depot home --vehicles 2 --max-stops 1 --vehicle-costs five.json --vehicle-costs five.json"
    assert command(f"solve five.json {fleet} --json")["cost"] == 12
    checked = {"valid": True, "cost": 12, "reason": None, "routes": [["home", "a1", "b2"]]}
    assert command("check five.json out.json --json").items() >= checked.items()
    Path("lkh.tour").write_text("TOUR_SECTION\n1 2 3 5 4 -1\n")
    assert command("check five.json lkh.tour --from-atsp --json")["cost"] == 12
    rows = command(
        f"compare five.json --formulation gsec --solve --solver highs {limits} --csv c.csv --plot c.svg --json"
    )
    assert set(rows[0]) >= COMPARE_KEYS
    command("export five.json five.mps --formulation kara-f2")
    command("convert bare.csv bare.gtsp --clusters 2 --encoding utf-8 --decimal ,")
    command("generate made.json --nodes 6 --clusters 2 --layout random --asymmetric --float-costs --seed 1")
    command("plot five.json tour.svg --tour best.tour")
    command(f"plot five.json lp.svg --formulation gsec --solver highs --time-limit {AMPLE}")
    Path("known.csv").write_text("name,best_known\nfive,12\n")
    study = f"study five.json --results runs.jsonl --formulation kara-f1 --solver highs --warm-start none {limits}"
    assert command(f"{study} --method moment --jobs 1 --best-known known.csv --report r.csv --json")[1]["cost"] == 12
    command(f"{study} --scheduler tcp://127.0.0.1:8786")  # every run is done, so nothing connects
    written = "out.svg c.csv c.svg five.mps bare.gtsp made.json tour.svg lp.svg r.csv"
    assert all(Path(name).stat().st_size for name in written.split())

    command("solve absent.gtsp", code=2)
    command("check five.json best.tour --start a2", code=3)
    command("solve five.json --depot home --max-stops 1", code=3)
    command("solve five.json --time-limit 0 --warm-start none", code=4)


five = instances()
studies_and_pictures(five, solving(five), *models(five))
errors(five)
commands()
print("kept")

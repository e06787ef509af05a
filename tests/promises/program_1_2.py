"""A program written against release 1.2.0, which uses each name, flag and JSON key that it adds.

It is frozen: a change that it needs is a broken promise. It writes into the current folder.
"""

import contextlib
import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np

import gtsp_mip as gtsp

IDS = ["home", "a1", "a2", "b1", "b2"]
COSTS = [[0, 2, 9, 4, 7], [2, 0, 1, 8, 3], [9, 1, 0, 3, 6], [4, 8, 3, 0, 1], [7, 3, 6, 1, 0]]
GROUPS = {"h": ["home"], "a": ["a1", "a2"], "b": ["b1", "b2"]}
# The tours, by their two stops: a1 and b2 cost 12, a1 and b1 14, a2 and b1 16, a2 and b2 22.
STOPS = """id,cluster,x,y,prize,penalty,node_cost,opens,closes,service,demand
home,h,0,0,,,0,0,100,0,0
a1,a,3,4,5,1,2,0,6,1,2
b1,b,0,4,3,20,0,20,30,1,3
"""
OWN = """import gtsp_mip as gtsp
def model(instance): return gtsp.build(instance, "kara-f1")
def method(instance, *, seed, time_limit): return [0, 1, 2]
"""
AMPLE = 36_000  # seconds


def objectives(it):
    model = gtsp.build(it, "gsec")
    model.add_variables("over", shape=(1, 1), upper=500)
    model.add(model.visits("b2") <= model["over"][0, 0], "fee")
    model.minimize(expression=model.cost + 20 * model["over"].sum())
    seen, log = [], io.StringIO()
    best = gtsp.solve(model, options={"presolve": "off"}, log=log, callback=lambda now: seen.append(now.objective))
    assert (best.objective, best.cost, best.value(expression=model["over"].sum()), seen[-1]) == (14, 14, 0, 14)
    assert log.getvalue() and "over" in best.to_dict(variables=True)["variables"]
    gtsp.write(best, "best.json", variables=True)
    assert gtsp.check(model, gtsp.search(model, rounds=1).tour) == gtsp.check(model, gtsp.repair(model, best)) == 14
    model.maximize(expression=model.cost)
    assert [(each.objective, each.to_dict()["sense"]) for each in gtsp.best_tours(model, 1)] == [(22, "maximize")]
    model.add(model.visits("home") == 0, "closed")
    conflict = gtsp.solve(model).conflict
    assert (conflict, conflict.minimal) == ({"closed"}, True)
    few = gtsp.best_tours(instance=it, count=3, solver="highs", time_limit=AMPLE, seed=1)
    assert [each.cost for each in few] == [12, 14, 16]
    fleet = gtsp.build(it, "fleet", by_vehicle=True, start="home", vehicles=2)
    fleet.add(fleet.visits("a2", vehicle=1) + fleet.travels(0, 3, vehicle=1) + fleet.joins(2, 3, vehicle=1) == 3)
    assert gtsp.solve(fleet).vehicles == (1,)


def in_file_order(instance, *, seed, time_limit):
    yield gtsp.best_nodes(instance, range(instance.n_clusters))


def studies(it):
    larger = gtsp.generate(20, 6, seed=1)
    weak = gtsp.relax(gtsp.build(larger, "kara-f1"), options={"presolve": "off"}, log="lp.log")
    lp = gtsp.relax(gtsp.build(larger, "kara-f1+fans+gsec+subtours+combs"))
    row = lp.rounds[0].rows["fans"][0]
    assert lp.rounds[0].bound < lp.bound and lp.rounds[0].values["x"] and len(lp.rounds[0].columns)
    assert (
        row.violation > 0
        and len(row.nodes)
        and np.isfinite([lp.duals["eq2"][0], *np.array(lp.reduced_costs["x"])]).all()
    )
    cut = lp.model.cuts_off(relaxation=weak)
    assert cut.violation > 0 and cut.blocks and np.isfinite(cut.upper) and len(cut.coefficients)
    gtsp.plot_relaxation(lp, round=0)
    own = {"mine": lambda instance: gtsp.build(instance, "kara-f2")}
    table = gtsp.compare(
        [it, it], own, solve=True, warm_start=in_file_order, options={"presolve": "off"}, log="all.log"
    )
    assert (table.to_frame().best_objective.tolist(), table[0]["instance_cost"]) == ([12, 12], 12)
    assert "tabular" in table.to_latex()
    assert gtsp.search(it, in_file_order).cost == gtsp.search(it, ("ga", {"generations": 2})).cost == 12
    methods = {"by-file": in_file_order}
    records = gtsp.run_study([it], "runs.jsonl", methods=methods, formulations=own, options={}, log="runs.log", jobs=2)
    assert all(record["cost"] == 12 and {"warm_start_accepted", "processor"} <= record.keys() for record in records)
    for suffix in ("tex", "md", "xlsx"):
        gtsp.write(table, f"table.{suffix}")
        gtsp.write_report(records, f"report.{suffix}")


def repeated_solves(it):
    fewer = it.with_clusters(clusters=[["home"], ["a1", "a2"]], name="fewer", cluster_ids=["h", "a"])
    start = gtsp.repair(instance=it, tour=gtsp.solve(fewer), seed=1)
    result = gtsp.solve(it, "kara-f1", warm_start=gtsp.search(it, initial=start, rounds=1))
    assert (result.cost, result.warm_start.accepted) == (12, True)
    assert gtsp.best_nodes(it, ["h", "b", "a"], start="home", open=True) == (0, 3, 2)


def problems(it):
    assert gtsp.solve(it, node_costs={"b2": 5}).cost == 14
    assert gtsp.solve(it, start="home", end_cluster="a").cost == 7
    skipping = gtsp.solve(it, penalties={"b": 1})
    assert (skipping.cost, skipping.skipped) == (5, (2,))
    assert gtsp.solve(it, start="home", prizes=[None, 1, 5], budget=8).objective == 5
    times = {"time_windows": {"b2": (0, 1)}, "service_times": {"a1": 1}, "travel_times": np.array(COSTS)}
    day = gtsp.solve(it, start="home", precedence=[("a", "b")], **times)
    assert (day.cost, day.route_times) == (14, ((0, 2, 11),))
    assert {"arrival", "wait", "departure"} <= set(day.to_frame())
    gtsp.plot_timeline(day)
    earth = gtsp.Instance.from_points([[0, 0], [0, 1]], "ab", metric="great-circle")
    assert round(gtsp.solve(earth, start=0, speed=111.2).route_times[0][1], -1) == 3600
    assert gtsp.solve(it, start="home", vehicles=2, demands=[0, 2, 3], capacity=[2, 3]).route_loads == (2, 3)
    lines = gtsp.Instance.from_strokes([[0, 0], [1, 0]], [[0, 4], [1, 4]], metric="manhattan", reversible=False)
    assert gtsp.solve(lines).cost == 10
    assert gtsp.Instance.from_points([[0, 0], [1, 1]], "ab", metric="euclidean-tenths").costs[0, 1] == 1.4


def certificates(it):
    gtsp.solve(it, threads=2, scheduler=None, certificate="proof.json.gz", open=True)
    claim = gtsp.verify(instance=it, certificate="proof.json.gz", open=True)
    assert (claim.status, claim.cost, claim.bound, claim.tolerance, set(claim.tour)) == ("optimal", 5, 5, 0, {0, 1, 4})


def command(line, code=0):
    sys.argv = ["gtsp-mip", *line.split()]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            runpy.run_module("gtsp_mip", run_name="__main__")
        except SystemExit as end:
            assert (end.code or 0) == code, errors.getvalue()
    return json.loads(out.getvalue()) if "--json" in line else out.getvalue()


def commands():
    Path("stops.csv").write_text(STOPS)
    Path("own.py").write_text(OWN)
    Path("times.csv").write_text(",home,a1,b1\nhome,0,1,1\na1,1,0,1\nb1,1,1,0\n")
    Path("earth.csv").write_text("id,cluster,lat,lon\nhome,h,0,0\nfar,f,0,1\n")
    Path("streets.csv").write_text("source,target,cost,reverse_cost\na,b,1,5\n")
    Path("lines.csv").write_text("x1,y1,x2,y2,reversible\n0,0,0,4,no\n3,0,3,4,no\n")
    stops = "stops.csv --start home --json"
    flight = command(f"solve {stops} --prizes --budget 10 --output flight.tour")
    assert (flight["objective"], flight["sense"], flight["skipped"]) == (5, "maximize", ["b"])
    assert command("check stops.csv flight.tour --start home --budget 10 --json")["objective"] == 5
    assert command(f"solve {stops} --penalties --node-costs")["cost"] == 9
    day = command(f"solve {stops} --time-windows --travel-times times.csv --timeline day.png")
    assert (day["route_times"], day["route_finishes"]) == ([[0, 1, 20]], [22])
    assert day["schedule"][0][2] == {"id": "b1", "arrival": 3, "wait": 17, "departure": 21}
    assert command(f"solve {stops} --service-times --end-cluster a")["route_times"] == [[0, 4, 8]]
    assert command("solve earth.csv --start home --speed 100 --json")["route_times"][0][1] > 3600
    assert command(f"solve {stops} --vehicles 2 --capacity 2 --capacity 3")["route_loads"] == [2, 3]
    assert command("solve streets.csv --clusters each --column reverse_cost=reverse_cost --json")["cost"] == 6
    assert command("solve lines.csv --json")["cost"] == 10

    own = "--formulation own:model --warm-start own:method --options presolve=off --log own.log"
    assert command(f"solve stops.csv {own} --json")["warm_start"]["accepted"]
    assert command(f"compare stops.csv earth.csv {own} --output table.tex --json")[0]["best_objective"] == 12
    assert command("search stops.csv --method ga:generations=2 --json")["cost"] == 12
    command("export stops.csv vans.lp --start home --vehicles 2 --by-vehicle")
    command("plot stops.csv round.png --formulation kara-f1+fans --round 0")

    command("solve stops.csv --threads 2 --certificate p.json")
    said = command("verify stops.csv p.json --json")
    assert sorted(said.pop("tour")) == ["a1", "b1", "home"]
    assert said == {"valid": True, "reason": None, "status": "optimal", "cost": 12, "bound": 12, "tolerance": 0}
    assert not command("verify earth.csv p.json --json", code=3)["valid"]
    assert "--scheduler" in command("solve --help")
    assert all(Path(name).stat().st_size for name in ("day.png", "own.log", "table.tex", "vans.lp", "round.png"))


five = gtsp.Instance(COSTS, GROUPS, ids=IDS)
for part in (objectives, studies, repeated_solves, problems, certificates):
    part(five)
commands()
print("kept")

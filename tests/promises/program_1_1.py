"""A program written against release 1.1.0, which uses each name, flag and JSON key that it adds.

It is frozen: a change that it needs is a broken promise. It writes into the current folder.
"""

import contextlib
import io
import json
import runpy
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import gtsp_mip as gtsp

IDS = ["home", "a1", "a2", "b1", "b2"]
COSTS = pd.DataFrame([[0, 2, 9, 4, 7], [2, 0, 1, 8, 3], [9, 1, 0, 3, 6], [4, 8, 3, 0, 1], [7, 3, 6, 1, 0]], IDS, IDS)
GROUPS = {"h": ["home"], "a": ["a1", "a2"], "b": ["b1", "b2"]}
STOPS = "bin,sku,x,y,demand\nhome,h,0,0,0\na1,a,3,4,2\nb1,b,0,4,2\n"


def instances():
    it = gtsp.Instance(costs=COSTS, clusters=GROUPS)
    assert (it.ids, it.cluster_ids, it.node(id="a2"), it.problem) == (tuple(IDS), ("h", "a", "b"), 2, {})
    assert gtsp.Instance([[0, 1], [None, 0]], ["x", "y"]).costs[1, 0] == np.inf
    for metric, cost in (("manhattan", 14), ("chebyshev", 8), (lambda here, there: 1, 2)):
        assert gtsp.Instance.from_points([[0, 0, 0, 0], [0, 3, 4, 0]], "ab", metric=metric).cost([0, 1, 0]) == cost
    lines = gtsp.Instance.from_strokes(
        starts=[[0, 0], [1, 0]], ends=[[0, 5], [1, 5]], metric="euclidean", name="lines", ids="ab"
    )
    assert lines.cost(["a", "b reversed"]) == 2
    with warnings.catch_warnings(record=True, action="always") as caught:
        road = gtsp.Instance.from_graph(graph=nx.path_graph(3), clusters=[[0], [2]], weight=None, name="road")
    assert ([each.category for each in caught], road.cluster_of.tolist()) == ([gtsp.InputWarning], [0, -1, 1])
    assert gtsp.solve(road, at_least_one=True).tour == (0, 1, 2, 1)
    assert gtsp.solve(gtsp.Instance(COSTS, [["home"], ["a1", "a2"], ["a1", "b1", "b2"]])).stops == ("home", "a1")
    options = {"columns": {"id": "bin", "cluster": "sku"}, "metric": "manhattan", "missing": -1, "undirected": False}
    assert gtsp.read(io.StringIO(STOPS), **options).problem == {"demands": [0, 2, 2]}
    assert gtsp.read(COSTS, clusters="each").n_clusters == 5
    return it


def solving(it):
    best = gtsp.solve(it, "dynamic-program", start_cluster="h", precedence=[("b", "a")])
    assert (best.stops, best.formulation, best.solver) == (("home", "b2", "a1"), "dynamic-program", None)
    table = best.to_frame()
    assert (list(table), table.leg_cost.tolist()) == (["route", "stop", "id", "cluster", "leg_cost"], [7, 3, 2])
    fleet = gtsp.solve(it, "gsec", start="home", vehicles=2, demands={"h": 0, "a": 2, "b": 3}, capacity=4)
    assert sorted(zip(fleet.route_stops, fleet.route_costs, fleet.route_loads)) == [
        (("home", "a1"), 4, 2),
        (("home", "b1"), 8, 3),
    ]
    assert gtsp.search(it, threads=2, rounds=1).cost == 12
    gtsp.write(it, "ordered.json", start="home", precedence=[(2, 1)])
    assert gtsp.read("ordered.json").problem == {"start": 0, "precedence": [(2, 1)]}


def models(it):
    model = gtsp.build(it, "gsec", directed=True)
    x = model["x"]
    assert (x.shape, x.ndim, x.size, x.T.shape, x.reshape(25).shape) == ((5, 5), 2, 25, (5, 5), (25,))
    assert x.sum(axis=1).value(values=model.encode([0, 1, 4])).tolist() == [1, 1, 0, 0, 1]
    model.add(constraint=model.visits(node="a1") + model.joins(i=0, j=4) == 0, name="avoid")
    model.add(np.ones(5) @ model.travels(i=3) >= model.travels(3, 0))
    assert gtsp.solve(model).cost == 16


def command(line):
    sys.argv = ["gtsp-mip", *line.split()]
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("gtsp_mip", run_name="__main__")
    return json.loads(out.getvalue())


def commands():
    Path("stops.csv").write_text(STOPS)
    Path("order.csv").write_text("before,after\nb,a\n")
    Path("arcs.csv").write_text("from,to,cost\na,b,1\nb,c,2\na,c,3\na,d,-1\nd,c,1\nd,b,1\n")
    stops = "stops.csv --column id=bin --column cluster=sku --start home --json"
    fleet = command(f"solve {stops} --vehicles 2 --capacity 3 --output vans.xlsx")
    assert (sorted(fleet["route_costs"]), fleet["route_loads"]) == ([8, 10], [2, 2])
    assert command(f"search {stops} --precedence order.csv --threads 1")["tour"] == ["home", "b1", "a1"]
    assert command(f"solve {stops} --metric great-circle --output map.geojson")["status"] == "optimal"
    assert command("solve arcs.csv --clusters each --undirected --missing -1 --json")["cost"] == 6
    assert all(Path(name).stat().st_size for name in ("vans.xlsx", "map.geojson"))


five = instances()
solving(five)
models(five)
commands()
print("kept")

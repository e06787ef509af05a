"""Fleets with `search`'s and `solve`'s defaults: the generalized VRP, and GTSPLIB with a limit on stops."""

import argparse
from statistics import fmean

import gtsp_mip as gtsp
from gtsp_mip.study.summary import read_best_known

from .common import DATA, arguments, isolated, load, run, show, task
from .jobs import excess, instances, proofs
from .peers import pyvrp_cost

FOLDER = DATA / "fleets"
STOPS = {"11eil51": 5, "20kroA100": 8, "39rat195": 14}  # at most, for each of three vehicles from the first node
SHORT_ROUTES = {"20kroA100": (3, 7), "39rat195": (3, 4)}  # limits on stops, for which the engines are compared
_NODES_PER_SECOND = 25  # of a search
_LEAST_SECONDS = 2


def limit_for(instance: gtsp.Instance) -> float:
    return max(_LEAST_SECONDS, instance.n_nodes / _NODES_PER_SECOND)


def with_stops(name: str, stops: int, vehicles: int) -> gtsp.Instance:
    instance = load(name)
    instance.problem = {"start": 0, "vehicles": vehicles, "max_stops": stops}
    return instance


def searches(options: argparse.Namespace) -> None:
    """Each side stops when it reaches the best known cost."""
    best = read_best_known(FOLDER / "best-known.csv")
    fleets = instances(FOLDER)
    records = run((task(each, limit_for(each), method="lns", target=best[each.name]) for each in fleets), options)
    peers = [isolated(pyvrp_cost, each, limit_for(each), best[each.name]) for each in fleets]
    gaps = [
        (record["instance"], record["seconds"], excess(record, best), excess(record | {"cost": peer}, best))
        for record, peer in zip(records, peers)
    ]
    show(["instance", "seconds", "lns (%)", "PyVRP (%)"], gaps)
    _, _, own, theirs = zip(*(row for row in gaps if not row[0].startswith("L-")))
    print(f"Without the L instances, the mean is {fmean(own):.3f}% for lns and {fmean(theirs):.3f}% for PyVRP")
    print(
        f"lns ties or beats it on {sum(record['cost'] <= peer for record, peer in zip(records, peers))} of {len(peers)}"
    )


def stop_limits(options: argparse.Namespace) -> None:
    """Both use all their time."""
    fleets = [with_stops(name, stops, vehicles=3) for name, stops in STOPS.items()]
    records = run((task(each, each.n_nodes / _NODES_PER_SECOND, method="lns") for each in fleets), options)
    peers = [isolated(pyvrp_cost, each, each.n_nodes / _NODES_PER_SECOND, 0) for each in fleets]
    show(["instance", "lns", "PyVRP"], zip(STOPS, (record["cost"] for record in records), peers))


def engines(options: argparse.Namespace) -> None:
    """Each engine by name and the default, with 20 s and as few vehicles as will do."""
    names = (None, "dynamic-program", "gsec")
    rows = []
    for name, limits in SHORT_ROUTES.items():
        for stops in limits:
            customers = load(name).n_clusters - 1
            fleet = with_stops(name, stops, vehicles=-(-customers // stops))
            records = run((task(fleet, 20, formulation=engine) for engine in names), options)
            rows.append([name, stops, *(r["seconds"] if r["status"] == "optimal" else "open" for r in records)])
    show(["instance", "stops", "default", *names[1:]], rows)


def main() -> None:
    options = arguments(__doc__, "fleet-search", "stops", "fleet-proofs", "engines")
    if options.set == "fleet-proofs":
        proofs(FOLDER, 60, options)
    else:
        {"fleet-search": searches, "stops": stop_limits, "engines": engines}[options.set](options)


if __name__ == "__main__":
    main()

"""Proofs of optimality with `solve`'s defaults. The best known cost is used only to check the answers."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gtsp_mip as gtsp
from gtsp_mip.study.results import Record
from gtsp_mip.study.summary import charged, shifted_geometric_mean, solved

from .common import HU_RAIDL, arguments, best_known, check_bound, gap_percent, gtsplib, load, run, show, task


def generated() -> Iterator[gtsp.Instance]:
    """Clusterings unlike GTSPLIB's."""
    shapes = [
        ("random", 100, 20),
        ("random", 150, 30),
        ("grid", 200, 36),
        ("grid", 320, 64),
        ("overlapping", 150, 30),
    ]
    shapes += [("overlapping", 250, 50), ("strokes", 100, 50), ("strokes", 200, 100), ("grid", 1000, 10)]
    for layout, nodes, clusters in [*shapes, ("overlapping", 1000, 10)]:
        yield gtsp.generate(nodes, clusters, layout=layout, seed=1)
    for suffix, keywords in (("-float", {"float_costs": True}), ("-asymmetric", {"asymmetric": True})):
        instance = gtsp.generate(250, 50, layout="geographic", seed=1, **keywords)
        instance.name += suffix
        yield instance


def _settings(name: str, instance: gtsp.Instance, folder: Path) -> dict[str, Any]:
    """The set `long` has two processes, and leaves certificates."""
    return {"threads": 2, "certificate": str(folder / f"{instance.name}.json.gz")} if name == "long" else {}


def _checked(record: Record, instance: gtsp.Instance) -> list[object]:
    """A row on the certificate of a run, which must show all that the run does."""
    path = Path(record["settings"]["certificate"])
    started = time.perf_counter()
    claim = gtsp.verify(instance, path)
    seconds = time.perf_counter() - started
    if claim.bound is None or claim.bound < record["bound"] or claim.cost != record["cost"]:
        raise SystemExit(f"the certificate for {instance.name} shows less than its run")
    return [instance.name, claim.status, claim.bound, seconds, path.stat().st_size / 1e6]


def main() -> None:
    options = arguments(__doc__, "small", "hard", "long", "generated")
    sizes = {"small": (0, 149), "hard": (150, 443), "long": (444, 1084)}.get(options.set)
    instances = list(map(load, gtsplib(*sizes)) if sizes else generated())
    limit = 120 if options.set == "generated" else 600
    records = run((task(each, limit, **_settings(options.set, each, options.results)) for each in instances), options)
    for record in records if sizes else ():
        best = best_known()[record["instance"]]
        check_bound(record, best)
        if solved(record) and record["cost"] != best:
            raise SystemExit(f"{record['instance']} contradicts the best known cost, {best}")
    keys = ("instance", "solved_by", "cost", "bound", "seconds", "nodes", "peak_megabytes")
    header = ["instance", "solved by", "cost", "bound", "seconds", "nodes", "peak (MB)", "gap (%)"]
    show(header, ([*map(record.get, keys), gap_percent(record)] for record in records))
    if options.set == "long":
        show(["instance", "certified", "bound", "check (s)", "size (MB)"], map(_checked, records, instances))
    groups = {
        "all": records,
        "in Hu and Raidl's table": [record for record in records if record["instance"] in HU_RAIDL],
        "asymmetric": [record for record, instance in zip(records, instances) if not instance.symmetric],
    }
    rows = [
        [
            name,
            len(own),
            sum(map(solved, own)),
            shifted_geometric_mean(map(charged, own)),
            float(max(map(charged, own))),
        ]
        for name, own in groups.items()
        if own
    ]
    show(["instances", "count", "proven", "shifted geometric mean (s)", "longest (s)"], rows)


if __name__ == "__main__":
    main()

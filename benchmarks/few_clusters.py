"""Few large clusters: `solve` by default, and with each engine named. All get the same warm start, and 10 s."""

import gtsp_mip as gtsp

from .common import show

SHAPES = [(6, 5), (6, 40), (10, 10), (10, 100), (13, 10), (13, 30), (16, 10), (16, 30)]
ENGINES = {"default": None, "program": "dynamic-program", "branch-and-cut": "gsec"}
_LIMIT = 10


def main() -> None:
    for engine in ENGINES.values():
        gtsp.solve(gtsp.generate(100, 20), engine)  # so that no case pays for an import
    rows = []
    for clusters, size in SHAPES:
        for layout in ("grid", "overlapping"):
            instance = gtsp.generate(clusters * size, clusters, layout=layout, seed=1)
            results = [gtsp.solve(instance, engine, time_limit=_LIMIT) for engine in ENGINES.values()]
            if len({result.cost for result in results if result.status == "optimal"}) > 1:
                raise SystemExit(f"the engines contradict each other on {instance.name}")
            times = [result.seconds if result.status == "optimal" else "open" for result in results]
            rows.append([f"{clusters} x {size}", layout, *times])
    show(["clusters x nodes", "layout", *(f"{name} (s)" for name in ENGINES)], rows)


if __name__ == "__main__":
    main()

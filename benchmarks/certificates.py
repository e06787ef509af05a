"""What a certificate costs on GTSPLIB: the proof with and without one, its check, and its size."""

import statistics
import time
from pathlib import Path
from typing import NamedTuple

import gtsp_mip as gtsp

from .common import arguments, best_known, gtsplib, load, show

_SEEDS = range(3)
_QUICK_CHECK_SECONDS = 1  # a check may take this long, even if the proof did not


class Figures(NamedTuple):
    """Seconds, and the size of the compressed file."""

    plain: float
    certified: float
    check: float
    kilobytes: float


def measure(instance: gtsp.Instance, seed: int, path: Path) -> Figures:
    """The second time includes writing the file."""
    plain = gtsp.solve(instance, "gsec", seed=seed)
    certified = gtsp.solve(instance, "gsec", seed=seed, certificate=path)
    started = time.perf_counter()
    claim = gtsp.verify(instance, path)
    seconds = time.perf_counter() - started
    if (claim.status, claim.cost, claim.tolerance) != ("optimal", best_known()[instance.name], 0):
        raise SystemExit(f"{instance.name}: {claim}")
    return Figures(plain.seconds, certified.seconds, seconds, path.stat().st_size / 1000)


def main() -> None:
    path = arguments(__doc__, "gtsplib").results / "certificate.json.gz"
    names = gtsplib(most=443)
    measure(load(names[0]), 0, path)  # for the imports
    runs = {name: [measure(load(name), seed, path) for seed in _SEEDS] for name in names}
    medians = ([name, *map(statistics.median, zip(*own))] for name, own in runs.items())
    show(["instance", "gsec (s)", "with a certificate (s)", "check (s)", "size (kB)"], medians)
    every = [figures for own in runs.values() for figures in own]
    ratio = statistics.geometric_mean(each.certified / each.plain for each in every)
    slow_checks = sum(each.check > max(each.certified, _QUICK_CHECK_SECONDS) for each in every)
    longest, largest = max(each.check for each in every), max(each.kilobytes for each in every)
    header = ["verified", "times as long", "longest check (s)", "checks slower than their proof", "largest (kB)"]
    show(header, [[len(runs), ratio, longest, slow_checks, largest]])


if __name__ == "__main__":
    main()

"""What the sweeps against brute force share: their options, their processes and their tally."""

import argparse
import multiprocessing
import os
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

WRONG = "wrong"
_SEEDS_IN_A_BATCH = 20


def wrong(case: str, error: Exception) -> Counter[str]:
    """Print a fault at once, and give it as an outcome."""
    print(f"{case}: {error!r}"[:300], flush=True)
    return Counter([WRONG])


def sweep(description: str | None, outcome: Callable[[int], Counter[str]], cases: int, first: int = 10_000) -> None:
    """Add up the outcomes of consecutive seeds, on all cores. The exit code is 1 if any was wrong."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cases", type=int, default=cases)
    parser.add_argument("--first", type=int, default=first, help="seed")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.cases)
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        tally = sum(pool.map(outcome, seeds, chunksize=_SEEDS_IN_A_BATCH), Counter[str]())
    print(dict(sorted(tally.items())))
    raise SystemExit(WRONG in tally)

"""The set `hard` on one core, by this package and by another revision of it in turns."""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from .common import DATA, gtsplib, show

ROOT = Path(__file__).parents[1]
_SEEDS = range(3)
# It runs in the folder that holds a revision, and so imports that one. The first solve is for the imports, but
# for that of SciPy's assignment solver, which only asymmetric costs need.
_TIMER = """
import sys, scipy.optimize, gtsp_mip as gtsp
gtsp.solve(gtsp.generate(150, 35), "gsec")
result = gtsp.solve(gtsp.read(sys.argv[1]), seed=int(sys.argv[2]))
assert result.status == "optimal"
print(result.seconds)
"""


def seconds(folder: Path, name: str, seed: int) -> float:
    command = [sys.executable, "-c", _TIMER, str((DATA / "gtsplib" / f"{name}.gtsp").resolve()), str(seed)]
    return float(subprocess.check_output(command, cwd=folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", help="as git names it")
    revision = parser.parse_args().revision
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "package.tar")
        subprocess.run(["git", "archive", "--output", archive, revision, "gtsp_mip"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
        rows = []
        for name in gtsplib(150, 443):
            turns = [(seconds(Path(folder), name, seed), seconds(ROOT, name, seed)) for seed in _SEEDS]
            theirs, ours = map(statistics.geometric_mean, zip(*turns))
            rows.append((name, theirs, ours))
    show(["instance", f"{revision} (s)", "this revision (s)"], rows)
    ratio = statistics.geometric_mean(theirs / ours for _, theirs, ours in rows)
    in_all = sum(theirs for _, theirs, _ in rows) / sum(ours for _, _, ours in rows)
    show(["times faster (geometric mean)", "in total time"], [[ratio, in_all]])


if __name__ == "__main__":
    main()

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import gtsp_mip as gtsp

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "gtsp_mip"]

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public data (GTSPLIB and users' files) is not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def gtsplib(data):
    return lambda name: gtsp.read(data / "gtsplib" / f"{name}.gtsp")


@pytest.fixture(scope="session")
def masehian():
    return gtsp.read(ROOT / "examples" / "masehian.gtsp")


@pytest.fixture
def cli(tmp_path):
    """Runs the command in a scratch folder. Returns the parsed JSON with --json, and otherwise all the text."""

    def run(*arguments, code=0, stdin=None):
        done = subprocess.run([*COMMAND, *map(str, arguments)], cwd=tmp_path, input=stdin, capture_output=True)
        out, err = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == code, out + err
        assert "Traceback" not in err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in arguments and code != 2 else out + err

    return run

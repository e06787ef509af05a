import contextlib
import gc
import io
import itertools
import json
import os
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

import gtsp_mip as gtsp
from gtsp_mip.cli import main

from .routes import engines_only

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "gtsp_mip"]
AMPLE = 36_000  # seconds: a limit that no test reaches, however slow the machine

os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_collection_finish():
    """Or each full collection of garbage would go through all the tests and libraries again."""
    gc.freeze()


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
def ticking_clock(monkeypatch):
    """Each look at a run's clock takes a millisecond, so that a limit falls at the same step on any machine."""
    ticks = itertools.count()
    monkeypatch.setattr("gtsp_mip.run.run.time", SimpleNamespace(perf_counter=lambda: next(ticks) / 1000))


@pytest.fixture
def dask_client(monkeypatch):
    """Of a cluster of two processes on this machine, which is patient however slow that is."""
    monkeypatch.setattr("gtsp_mip.dask_clusters._CONNECT_SECONDS", AMPLE)
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    patience = {f"distributed.comm.timeouts.{kind}": AMPLE for kind in ("connect", "tcp")}
    with (
        pytest.importorskip("dask").config.set(patience | {"distributed.scheduler.worker-ttl": None}),
        distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["direct", "engines"])
def both_ways(request):
    """Runs a test of small instances twice: as users get them, and on the engines that large ones need."""
    with engines_only() if request.param == "engines" else contextlib.nullcontext():
        yield


@pytest.fixture
def cli(tmp_path):
    """Runs the command in a scratch folder. Returns the parsed JSON with --json, and otherwise all the text."""

    def run(*arguments, code=0, stdin=b""):
        out, err = io.StringIO(), io.StringIO()
        streams = {"stdin": io.TextIOWrapper(io.BytesIO(stdin)), "stdout": out, "stderr": err}
        with (
            patch.multiple(sys, argv=["gtsp-mip", *map(str, arguments)], **streams),
            contextlib.chdir(tmp_path),
            warnings.catch_warnings(),
            pytest.raises(SystemExit) as end,
        ):
            main()
        text = out.getvalue() + err.getvalue()
        assert (end.value.code or 0) == code, text
        return json.loads(out.getvalue(), parse_constant=pytest.fail) if "--json" in arguments and code != 2 else text

    return run

import json
import os
import signal

import pytest

import gtsp_mip as gtsp
from gtsp_mip.study.runner import run_tasks
from gtsp_mip.study.summary import Summary, shifted_geometric_mean
from gtsp_mip.study.tasks import Task, checksum

from ..cli.test_commands import MASEHIAN
from ..conftest import AMPLE


def crash(_):
    os.kill(os.getpid(), signal.SIGKILL)


def exhaust(_):
    raise MemoryError


def hang(_):
    signal.pause()


class Faulty(Task):
    """A moment search whose FNP schedule misbehaves."""

    def identity(self):
        return Task(self.instance, self.checksum, self.settings | {"fnp": self.settings["fnp"].__name__}).identity()

    @property
    def patience(self):
        return 2 if self.settings["fnp"] is hang else AMPLE


def test_the_command_resumes_after_a_cut_line_and_reports(cli, tmp_path):
    (tmp_path / "best.csv").write_text("name,best_known\nmasehian,61\n")
    command = ["study", MASEHIAN, "--results", "r.jsonl", "--formulation", "kara-f1", "--method", "moment", "--jobs", 2]
    command += ["--warm-start", "none", "--warm-start", "lns", "--best-known", "best.csv", "--time-limit", AMPLE]
    assert "Warm against cold" in cli(*command, "--report", "r.md")
    lines = (tmp_path / "r.jsonl").read_bytes().splitlines(keepends=True)
    (tmp_path / "r.jsonl").write_bytes(b"".join(lines[:2]) + lines[2][:70])
    records = cli(*command, "--report", "r.html", "--json")
    assert [record["cost"] for record in records] == [64, 61, 61]
    assert (tmp_path / "r.jsonl").read_bytes().startswith(b"".join(lines[:2]))
    assert len(gtsp.read_study(tmp_path / "r.jsonl")) == 3
    assert records[0]["versions"]["gtsp-mip"] == gtsp.__version__
    assert "| moment | 1 | 0 | 4.92 |" in (tmp_path / "r.md").read_text()
    assert "| masehian | 12 | 6 | 3 | 61 | yes |" in (tmp_path / "r.md").read_text()
    page = (tmp_path / "r.html").read_text()
    assert all(words in page for words in ("LP gaps", "Performance profile", "data:image/png"))
    assert "http" not in page.split("base64")[0]
    gtsp.write_report(records, tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().startswith("section,setting,runs,solved")


def test_failing_runs_are_recorded_and_the_rest_go_on(masehian, tmp_path):
    settings = {"method": "moment", "seed": 0, "time_limit": AMPLE}
    tasks = [Faulty(masehian, checksum(masehian), settings | {"fnp": fault}) for fault in (crash, hang, exhaust)]
    tasks += [Task(masehian, checksum(masehian), settings | {"method": method}) for method in ("insertion", "moment")]
    records = run_tasks(tasks, tmp_path / "r.jsonl", jobs=2)
    assert [record["outcome"] for record in records] == ["crashed", "hung", "out_of_memory", "error", "done"]
    assert len(Summary(records).sections()[-1].rows) == 4


def test_a_changed_instance_is_run_again(tmp_path):
    for seed in (1, 2, 2):
        gtsp.run_study([gtsp.generate(10, seed=seed)], tmp_path / "r.jsonl", methods=["moment"])
    assert len(gtsp.read_study(tmp_path / "r.jsonl")) == 2


@pytest.mark.parametrize("content", ["my notes", '{"format": "gtsp-mip-study", "version": 2}', "[1]\n"])
def test_another_file_is_left_alone(masehian, tmp_path, content):
    (tmp_path / "r.jsonl").write_text(content)
    with pytest.raises(gtsp.FileError, match="line 1"):
        gtsp.run_study([masehian], tmp_path / "r.jsonl")
    assert (tmp_path / "r.jsonl").read_text() == content


def test_a_version_1_record_opens(tmp_path):
    settings = {"formulation": "kara-f1", "solver": "cbc", "warm_start": None, "seed": 0, "time_limit": 9}
    record = {"format": "gtsp-mip-study", "version": 1, "key": "k", "instance": "<i>", "checksum": "c", "problem": {}}
    record |= {"settings": settings, "outcome": "done", "status": "feasible", "cost": 10, "seconds": 8, "lp_bound": 7}
    (tmp_path / "r.jsonl").write_text(json.dumps(record))
    instances, solved, gaps = Summary(gtsp.read_study(tmp_path / "r.jsonl")).sections()
    assert instances.rows == [["<i>", None, None, 1, 10, "no"]]
    assert (solved.rows, gaps.rows) == ([["kara-f1 on cbc, cold", 1, 0, 9, 0]], [["kara-f1", 1, 30, 30]])


def test_a_report_does_not_list_the_demands(masehian, tmp_path):
    fleet = {"start": 0, "vehicles": 3, "capacity": 3, "demands": [1] * masehian.n_clusters}
    records = gtsp.run_study([masehian], tmp_path / "r.jsonl", methods=["lns"], time_limit=0, **fleet)
    title = Summary(records).sections()[0].rows[0][0]
    assert title.endswith("(capacity=3, demands, start=0, vehicles=3)")


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 3]) == pytest.approx(1)


def test_a_dask_cluster_that_loses_a_worker(masehian, tmp_path, dask_client):
    victims = list(dask_client.run(os.getpid).values())

    def kill_one(done, _):
        if done == 1:
            os.kill(victims.pop(), signal.SIGKILL)

    address = dask_client.scheduler.address
    grid = {"methods": ["moment"], "seeds": range(5), "time_limit": AMPLE}
    records = gtsp.run_study([masehian], tmp_path / "r.jsonl", scheduler=address, callback=kill_one, **grid)
    assert len(victims) == 1
    assert [record["cost"] for record in records] == [64] * 5
    assert len(gtsp.read_study(tmp_path / "r.jsonl")) == 5

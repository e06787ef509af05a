"""Work grows in step with each count. It is measured in lines of our code or in memory, and never in time."""

import io
import sys
import tracemalloc

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.problem.constraints.resource import LOAD, Resource
from gtsp_mip.problem.reductions.loads import Loads


def lines_run(work):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace if "gtsp_mip" in frame.f_code.co_filename else None

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(earlier)
    return count


def one_id(clusters):
    return gtsp.read(io.StringIO("id,cluster,x,y\n" + "".join(f"a,cluster {k},0,0\n" for k in range(clusters))))


def named_axes(count):
    axes = [f"q{k}" for k in range(count)]
    gtsp.read(io.StringIO(f"cluster,{','.join(axes)}\na{',1' * count}\n"), columns={"axes": axes})


@pytest.mark.parametrize("work", [one_id, named_axes])
def test_a_table_is_read_in_step_with_its_size(work):
    work(3)  # for the imports
    assert lines_run(lambda: work(3000)) < 12 * lines_run(lambda: work(300))


@pytest.mark.parametrize("metric", ["manhattan", "chebyshev"])
def test_distances_take_no_memory_for_each_axis(metric):
    instance = gtsp.Instance.from_points(np.zeros((200, 300)), range(200), metric=metric)
    tracemalloc.start()
    size = instance.costs.nbytes
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20 * size


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_stop_that_serves_more_clusters_than_a_cell_holds(tmp_path, suffix):
    instance = gtsp.Instance([[0]], {f"{k} {'c' * 200}": [0] for k in range(700)})
    gtsp.write(gtsp.search(instance, rounds=1), tmp_path / f"a{suffix}")
    assert gtsp.read_tour(tmp_path / f"a{suffix}", instance) == (0,)


def test_the_bound_on_vehicles_has_no_step_for_each_demand():
    def bound(count):
        return Loads(
            {LOAD: Resource.of_load(np.arange(count) + 1.0, [2.0 * count])}, np.arange(count), 1
        ).fewest_vehicles

    assert lines_run(bound(3000)) == lines_run(bound(30))

"""`--jobs` and `--scheduler`. Every scheduler here is the test's own, on loopback."""

import os
import pickle
import socket
import sys
import time
from contextlib import contextmanager

import pytest

from nextfail.cli import cluster, pool, workers
from nextfail.errors import NextfailError

PRECOMPUTE = ("db", "precompute", "--db", "own.db", "--family", "normal", "--n", "2-4")


@pytest.fixture
def pool_sizes(monkeypatch):
    sizes = []

    @contextmanager
    def record(jobs):
        yield sizes.append(jobs)

    monkeypatch.setattr(pool, "processes", record)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    return sizes


def test_jobs_keep_to_the_cores_that_the_process_may_use(pool_sizes, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {3, 4, 5}, raising=False)
    for jobs in (0, 2, 9):
        with workers.open_executor(jobs, None):
            pass
    assert pool_sizes == [3, 2, 3]


def test_jobs_keep_to_the_limit_of_windows(pool_sizes, monkeypatch):
    with monkeypatch.context() as windows:
        windows.delattr(os, "sched_getaffinity", raising=False)
        windows.setattr(sys, "platform", "win32")
        with workers.open_executor(0, None):
            pass
    assert pool_sizes == [61]


def test_an_error_stops_a_busy_worker_without_a_signal(monkeypatch):
    """On Windows a signal would kill the worker, and could leave the pool hanging."""
    monkeypatch.setattr(os, "kill", None)
    with pytest.raises(NextfailError), workers.open_executor(2, None) as pool:
        task = pool.submit(exec, "for _ in range(10**10): pass")
        while not task.running():
            time.sleep(0.01)
        raise NextfailError("The store is full.")
    assert isinstance(task.exception(), KeyboardInterrupt)


@pytest.fixture
def dask(monkeypatch):
    """A cluster of one worker in this process, and a client that is quick to give up."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.02)
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler serves HTTP even without a dashboard, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as made:
        yield made


def test_precompute_on_a_cluster(invoke, dask):
    assert "Computed 3" in invoke(*PRECOMPUTE, "--scheduler", dask.scheduler_address).stdout
    assert dask.scheduler.n_tasks == 3
    assert "3 tables: 0 damaged" in invoke("db", "verify", "--db", "own.db").stdout


def test_a_scheme_is_precomputed_on_a_cluster(invoke, dask):
    scheme = "db", "precompute", "--db", "own.db", "--family", "normal", "--removals", "2,0,3"
    assert "Computed 3" in invoke(*scheme, "--r", "3", "--scheduler", dask.scheduler_address).stdout
    assert "3 tables: 0 damaged" in invoke("db", "verify", "--db", "own.db").stdout


def test_only_a_worker_loads_a_task_and_one_that_cannot_says_so(dask):
    class Absent:
        def __reduce__(self):
            return pickle.loads, (b"cabsent_plugin\nFamily\n.",)

    with cluster.open_cluster(dask.scheduler_address) as executor:
        with pytest.raises(NextfailError, match=r"absent_plugin.*on every worker"):
            executor.submit(str, Absent()).result()
        with pytest.raises(ZeroDivisionError):
            executor.submit(divmod, 1, 0).result()


def test_a_scheduler_with_no_workers(invoke, dask, monkeypatch):
    dask.scale(0)
    dask.sync(dask._correct_state)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    said = invoke(*PRECOMPUTE, "--scheduler", dask.scheduler_address, status=2).stderr
    assert "has had no workers" in said


def test_a_scheduler_that_stops(dask, monkeypatch):
    dask.scale(0)
    dask.sync(dask._correct_state)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with cluster.open_cluster(dask.scheduler_address) as executor:
        task = executor.submit(abs, -1)
        dask.close()
        with pytest.raises(NextfailError, match="scheduler stopped"):
            task.result()


def test_a_scheduler_that_is_not_there(invoke, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        line = *PRECOMPUTE, "--scheduler", f"127.0.0.1:{held.getsockname()[1]}"
        assert "No Dask scheduler" in invoke(*line, status=2).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "nextfail[dask]" in invoke(*line, status=2).stderr

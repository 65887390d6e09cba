import os
import socket
import time

import psutil
import pytest

from models.errors import InputError, SolveError
from models.markets.jepx import parse_area
from tasks.runtime.solver_process import SolverTimeoutError
from tasks.runtime.workers.base import WorkersLostError
from tasks.runtime.workers.choose import uses_dask
from tasks.runtime.workers.dask import dask_workers
from tasks.runtime.workers.local import local_workers


def test_local_workers_are_separate_single_threaded_processes(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    with local_workers(2) as workers:
        pids = {workers.submit(os.getpid).result() for _ in range(2)}
        assert workers.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        workers.submit(time.sleep, 600)
    assert len(pids - {os.getpid()}) == 2
    assert not any(map(psutil.pid_exists, pids))
    assert "OPENBLAS_NUM_THREADS" not in os.environ


def test_a_local_worker_that_dies_or_hangs_fails_one_call_only():
    with local_workers(1) as workers:
        with pytest.raises(SolveError, match="died during the first day"):
            workers.submit(os._exit, 1, what="the first day").result()
        with pytest.raises(SolverTimeoutError):
            workers.submit(time.sleep, 600, limit_s=0.2).result()
        assert workers.submit(parse_area, "東京").result() == "tokyo"


def test_an_offline_run_uses_only_a_cluster_on_this_host():
    assert uses_dask("tcp://127.0.0.1:8786", offline=True)
    assert uses_dask("tcp://cluster.invalid:8786", offline=False)
    assert not uses_dask("tcp://cluster.invalid:8786", offline=True)
    assert not uses_dask("", offline=False)


def test_errors_come_back_from_dask_as_they_were_raised(prefect_server, dask_address):
    with dask_workers(dask_address) as workers:
        assert workers.size == 2
        with pytest.raises(InputError, match="'okinawa' is no JEPX area"):
            workers.submit(parse_area, "okinawa").result()
        with pytest.raises(SolverTimeoutError, match="did not finish a nap"):
            workers.submit(time.sleep, 1, what="a nap", limit_s=0.1).result()
        assert workers.submit(os.getpid).result() != os.getpid()


def test_a_scheduler_that_does_not_answer_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        refusal = pytest.raises(WorkersLostError, match=f"No Dask scheduler answers at {address}")
        with refusal, dask_workers(address, wait_s=0.3):
            pass


def test_workers_with_other_code_are_refused(dask_address, monkeypatch):
    def by_process():
        return str(os.getpid())

    monkeypatch.setattr("tasks.runtime.workers.dask.source_sha256", by_process)
    with (
        pytest.raises(WorkersLostError, match="Install this host's koma"),
        dask_workers(dask_address),
    ):
        pass

"""A real Dask scheduler and two worker processes, on loopback."""

import pytest


@pytest.fixture(scope="session")
def dask_address():
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        memory_limit=None,
    ) as cluster:
        yield cluster.scheduler_address

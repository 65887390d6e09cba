"""One Prefect server for each pytest process, and the means to drive koma as a user does."""

import os
import tempfile
import time
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import httpx
import pytest

from flows.runtime import QUIET_ENVIRONMENT, using_server
from tasks.market import http
from tasks.runtime.loopback import is_loopback
from tasks.runtime.prefect_server import ServerProcess

# Prefect reads these on import, which happens while the tests are being collected.
# No test may touch the developer's own Prefect server or home.
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
_HOME = tempfile.TemporaryDirectory(prefix="koma-prefect-", ignore_cleanup_errors=True)
os.environ.update(QUIET_ENVIRONMENT, PREFECT_HOME=_HOME.name, PREFECT_API_REQUEST_TIMEOUT="120")


@pytest.fixture(scope="session")
def prefect_server():
    """The API address of a real server, which flows in this process and its children use.

    KOMA_TEST_PREFECT_URL names one that is already running, to save the start.
    """
    if url := os.environ.get("KOMA_TEST_PREFECT_URL"):
        with using_server(url):
            yield url
        return
    with ServerProcess(Path(_HOME.name)) as server:
        server.wait_until_ready()
        with using_server(server.api_url):
            yield server.api_url


@pytest.fixture(autouse=True)
def _downloads_stay_on_this_host(monkeypatch):
    """A test that forgets `--offline` and `MarketServer` fails, and no request is sent."""
    outside, attempt = [], http._attempt

    def guarded(what, *args):
        if away := [route.url for route in what.routes if not is_loopback(route.url)]:
            outside.extend(away)
            raise OSError("tests do not leave this host")
        return attempt(what, *args)

    monkeypatch.setattr(http, "_attempt", guarded)
    yield
    assert not outside


class _Patient(httpx.HTTPTransport):
    def handle_request(self, request):
        # Prefect answers 503 while its SQLite database is busy.
        for _ in range(100):
            if (response := super().handle_request(request)).status_code != 503:
                break
            response.close()
            time.sleep(0.2)
        return response


def prefect_api(url, password=None):
    auth = password and tuple(password.split(":", 1))
    return httpx.Client(base_url=url, timeout=120, transport=_Patient(), auth=auth)


@dataclass(frozen=True)
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def koma(capsys):
    """`koma("run", "-w", folder)` runs the command line in this process."""
    from flows.cli import main

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return Ended(stop.value.code or 0, *capsys.readouterr())

    return run


def clock_reading(moment):
    """A stand-in for the clock's `datetime` that reads `moment` now, and runs on from there."""
    offset = datetime.fromisoformat(f"{moment}+09:00") - datetime.now().astimezone()

    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + offset

    return Shifted


@pytest.fixture
def set_clock(monkeypatch):
    """`set_clock("2026-08-19 08:30")` sets koma's clock, in Japan time."""
    return lambda moment: monkeypatch.setattr("tasks.runtime.clock.datetime", clock_reading(moment))

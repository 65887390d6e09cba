"""Faults to put into a real run, and runs in processes of their own to put them in."""

import contextlib
import ctypes
import hashlib
import json
import multiprocessing
import os
import pkgutil
import socket
import sys
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from models.spot import planning
from tests.prefect_fixtures import clock_reading

# Generous, because it is only ever spent when a test is about to fail.
PATIENCE_S = 300
SPOT_SET = {"jepx_bids.json", "bids.csv", "plan.csv", "summary.json", "report.html"}


def hang(*_):
    """A solver stuck in native code, holding the interpreter lock."""
    if marker := os.environ.get("KOMA_TEST_HANG_MARKER"):
        Path(marker).touch()
    if sys.platform == "linux":
        ctypes.PyDLL(None).sleep(3600)
    time.sleep(3600)


def die_on(day, case):
    if case.delivery_date == day:
        psutil.Process().kill()
    return planning.commit(case)


def crash(*_, **__):
    raise ZeroDivisionError("a bug")


def overstating_dispatch(case, so_far):
    plan = planning.dispatch(case, so_far)
    return replace(plan, expected_profit_jpy=plan.expected_profit_jpy + 1e6)


def planning_with(**stages):
    """`planning` with other stages for the optimised plan. The safe plan keeps its own."""
    return SimpleNamespace(**vars(planning) | stages)


def wait_for(condition, what):
    ends = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < ends, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def are_gone(processes):
    def is_gone(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(is_gone, processes))


def published_summary(folder):
    """The summary of the one whole audited set in a folder, or None if there is no folder."""
    if not folder.exists():
        return None
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    stated = json.loads(found.pop("manifest.json"))["outputs"]
    assert {name: hashlib.sha256(data).hexdigest() for name, data in found.items()} == stated
    assert set(found) >= SPOT_SET
    summary = json.loads(found["summary.json"])
    assert summary["audit"]["passed"]
    return summary


def assert_guarded(address):
    """Of a server of koma's, at http://127.0.0.1:port, that has a password."""
    port = urlsplit(address).port

    def status(path, **headers):
        return httpx.get(address + path, headers=headers, trust_env=False, timeout=60).status_code

    def opens_websocket(host, origin):
        # The name goes only into the Host header; the socket is the server's own.
        with socket.create_connection(("127.0.0.1", port)) as own:
            url = f"ws://{host}:{port}/api/events/out"
            try:
                with connect(url, sock=own, origin=origin, subprotocols=["prefect"]):
                    return True
            except InvalidStatus:
                return False

    assert status("/api/health", origin=address) == 200
    assert status("/api/health", origin="http://other.example") == 403
    assert status("/api/health", host="other.example") == 403
    assert status("/api/admin/version") == 401
    assert opens_websocket("127.0.0.1", address)
    assert not opens_websocket("127.0.0.1", "http://other.example")
    assert not opens_websocket("other.example", None)


class Webhook(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _WebhookHandler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook/s3cret"
        self.alerts, self.status = [], 200

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _WebhookHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


class Relay:
    """Passes connections on to a server until it is cut, which is as if the server had died."""

    def __init__(self, api_url):
        self._port = urlsplit(api_url).port
        self._sockets = [socket.create_server(("127.0.0.1", 0))]
        self.url = f"http://127.0.0.1:{self._sockets[0].getsockname()[1]}/api"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()

    def cut(self):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._sockets[0].accept()
                far = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    @staticmethod
    def _copy(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


class Run:
    """`koma *args` in another process. `pause_at=("module.function", n)` holds it in call n.

    Where it can, the process is forked from one that has done the slow imports.
    """

    def __init__(self, folder, *args, clock=None, env=None, pause_at=None, prepare=None):
        forks = "forkserver" in multiprocessing.get_all_start_methods()
        context = multiprocessing.get_context("forkserver" if forks else "spawn")
        if forks:
            context.set_forkserver_preload(["tests.warm_imports"])
        self._folder = folder / f"run-{time.monotonic_ns()}"
        self._folder.mkdir()
        environment = {k: v for k, v in (os.environ | (env or {})).items() if v is not None}
        details = (self._folder, list(map(str, args)), clock, environment, pause_at, prepare)
        self._process = context.Process(target=_run, args=details)
        self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.join()

    @property
    def output(self):
        path = self._folder / "output"
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def wait_until(self, condition, what):
        def met():
            alive = self._process.is_alive()
            value = condition()
            assert value or alive, f"ended before {what}:\n{self.output}"
            return value

        return wait_for(met, what)

    def paused(self):
        self.wait_until((self._folder / "paused").exists, "the pause")
        return self

    def resume(self):
        (self._folder / "resume").touch()

    def children(self):
        return psutil.Process(self.pid).children(recursive=True)

    def kill(self):
        """SIGKILL to this one process. Its children must follow by themselves."""
        children = self.children()
        self._process.kill()
        self._process.join()
        wait_for(lambda: are_gone(children), "the children of a killed run")
        return children

    def status(self):
        self._process.join(PATIENCE_S)
        assert "Traceback" not in self.output, self.output
        return self._process.exitcode


def _run(folder, args, clock, environment, pause_at, prepare):
    from flows.cli import main

    sys.stdout = sys.stderr = (folder / "output").open("w", buffering=1, encoding="utf-8")
    os.environ.clear()
    os.environ.update(environment)
    if hasattr(time, "tzset"):
        time.tzset()
    patch = pytest.MonkeyPatch()
    if clock:
        patch.setattr("tasks.runtime.clock.datetime", clock_reading(clock))
    if pause_at:
        _pause_in(patch, folder, *pause_at)
    if prepare:
        prepare(patch)
    main(args)


def _pause_in(patch, folder, name, call):
    target, calls = pkgutil.resolve_name(name), []
    # A Prefect task is held inside its own run.
    original = getattr(target, "fn", target)

    def held(*args, **kwargs):
        calls.append(args)
        if len(calls) == call:
            (folder / "paused").touch()
            wait_for((folder / "resume").exists, "the word to resume")
        return original(*args, **kwargs)

    held.__wrapped__ = original
    if original is target:
        patch.setattr(name, held)
    else:
        patch.setattr(target, "fn", held)

"""A Prefect server on loopback, as a child process."""

import logging
import os
import socket
import sys
import time
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from filelock import FileLock

from models.errors import KomaError
from tasks.runtime import children
from tasks.runtime.loopback import HOST
from tasks.secrecy import guard_secrets

# The first start builds Prefect's database, which takes long on a busy host.
START_LIMIT_S = 300.0
_STOP_GRACE_S = 10.0

_EVERY_SERVER = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
}
# A server that lives for one command only has to record what happens.
_RECORDER_ONLY = {
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
}


@dataclass(frozen=True)
class Access:
    """Who gets in. Other web sites never do."""

    # Empty for none.
    password: str = field(default="", repr=False)
    # Host names besides those of loopback.
    names: tuple[str, ...] = ()
    # The workspace whose reports are served too.
    reports_of: Path | None = None


class ServerProcess:
    """Starts without waiting. `full` adds the scheduler, the other services and the UI."""

    def __init__(
        self, home: Path, port: int = 0, full: bool = False, access: Access | None = None
    ) -> None:
        self._home, self._full, self._access = home, full, access or Access()
        self.port = port

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.stop()

    @property
    def ui_url(self) -> str:
        return f"http://{HOST}:{self.port}"

    @property
    def api_url(self) -> str:
        return f"{self.ui_url}/api"

    @property
    def log_file(self) -> Path:
        return self._home / "server.log"

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def start(self) -> None:
        self._home.mkdir(parents=True, exist_ok=True)
        # Bound here, so that the address is known at once and nobody else can take it.
        with socket.create_server((HOST, self.port)) as listener:
            self.port = listener.getsockname()[1]
            self._process = children.spawn(
                "koma-prefect",
                _serve,
                listener,
                self._home,
                self.log_file,
                self._full,
                self._access,
            )

    def wait_until_ready(self, limit_s: float = START_LIMIT_S) -> None:
        ends = time.monotonic() + limit_s
        while self.is_alive and time.monotonic() < ends:
            if is_healthy(self.api_url, ends - time.monotonic()):
                return
            time.sleep(0.1)
        raise KomaError(f"The Prefect server did not start. See {self.log_file}.")

    def stop(self) -> None:
        children.stop(self._process, _STOP_GRACE_S if self._process.is_alive() else 0)


def is_healthy(api_url: str, timeout_s: float = 10.0) -> bool:
    """Whether a server answers. Prefect's client knows the keys and certificates to use."""
    from prefect.client.orchestration import get_client
    from prefect.settings import temporary_settings

    changes: Any = {
        "api.url": api_url,
        "api.request_timeout": max(timeout_s, 0.1),
        "client.max_retries": 0,
    }
    with temporary_settings(changes), get_client(sync_client=True) as client:
        return client.api_healthcheck() is None


def _serve(listener: socket.socket, home: Path, log_file: Path, full: bool, access: Access) -> None:
    try:
        sys.stdout = sys.stderr = log_file.open("a", buffering=1, encoding="utf-8")
    except OSError:
        # Its database would fare no better, and the parent reports that it did not start.
        sys.exit(1)
    logging.raiseExceptions = False
    os.environ.update(_EVERY_SERVER if full else _EVERY_SERVER | _RECORDER_ONLY)
    os.environ["PREFECT_HOME"] = str(home)
    os.environ["PREFECT_API_URL"] = f"http://{HOST}:{listener.getsockname()[1]}/api"
    # By default the UI is unpacked inside the installed package, which may be read-only.
    os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(home / "ui"))
    os.environ.setdefault("PREFECT_SERVER_UI_API_URL", "/api")
    if access.password:
        os.environ["PREFECT_SERVER_API_AUTH_STRING"] = access.password
    guard_secrets({"password": access.password})

    import uvicorn
    from prefect.server.api.server import create_app

    from tasks.runtime.guard import OwnPagesOnly
    from tasks.runtime.report_pages import report_route

    app = create_app(ephemeral=not full, final=True)
    _start_in_turn(app, home)
    if access.reports_of:
        app.router.routes.insert(0, report_route(access.reports_of, access.password))
    guarded = OwnPagesOnly(app, access.names)
    config = uvicorn.Config(
        guarded, log_level="warning", lifespan="on", timeout_graceful_shutdown=3
    )
    uvicorn.Server(config).run([listener])


def _start_in_turn(app: Any, home: Path) -> None:
    """Two servers that migrate one database at once would both fail."""
    lifespan = app.router.lifespan_context

    @asynccontextmanager
    async def locked(app: Any) -> AsyncIterator[None]:
        with ExitStack() as starting:
            starting.enter_context(FileLock(home / "start.lock"))
            async with lifespan(app):
                starting.close()
                yield

    app.router.lifespan_context = locked

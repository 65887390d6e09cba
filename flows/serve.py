"""`koma serve`: a Prefect server, the deployments, and the runner that starts their runs."""

import asyncio
import hashlib
import inspect
import os
import pkgutil
import re
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deployments.schedules import TIMEZONE, deployments
from flows.runtime import SERVE_LOCK, address_file, prefect_environment, using_server
from flows.watch import Watch
from models.errors import InputError, KomaError
from tasks.runtime.locks import hold
from tasks.runtime.loopback import is_loopback
from tasks.runtime.outcome import explain
from tasks.runtime.password import read_password
from tasks.runtime.prefect_server import Access, ServerProcess, is_healthy
from tasks.settings.operations import OperationSettings
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

_NO_PASSWORD = (
    "Warning: the UI has no password, so any user of this host can start runs and commands as you. "
    "Run `koma password`, then restart `koma serve`."
)
_POLL_S = 5.0


@dataclass(frozen=True)
class _Service:
    workspace: Workspace
    settings: Settings
    offline: bool
    # None when the server is somebody else's.
    server: ServerProcess | None
    say: Callable[[str], None]


def serve(
    workspace: Workspace,
    settings: Settings,
    port: int,
    offline: bool,
    say: Callable[[str], None],
) -> None:
    """Serve until SIGINT or SIGTERM. Call it from the main thread."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        stack.enter_context(hold(workspace, SERVE_LOCK, 2, "already serving"))
        stack.callback(say, "Stopped.")
        home = stack.enter_context(
            prefect_environment(workspace, **_variables(settings.operations))
        )
        watch = Watch(workspace, settings, offline, say)
        stack.callback(watch.stop)
        while not os.environ.get("PREFECT_API_URL") and watch.disk_is_full(home):
            watch.look_after_the_bids()
            time.sleep(_POLL_S)
        access = Access(read_password(workspace), settings.operations.server_names, workspace.root)
        server = stack.enter_context(_connected(workspace, home, port, offline, access))
        say(f"Prefect UI: {server.ui_url}" if server else "Using the server at PREFECT_API_URL.")
        if server:
            say("`koma password` prints its password." if access.password else _NO_PASSWORD)
        asyncio.run(_run(_Service(workspace, settings, offline, server, say), watch, home))


def _variables(operations: OperationSettings) -> dict[str, str]:
    # A scheduled run cannot begin without the server, so it should sit out a busy database.
    variables = {"PREFECT_CLIENT_MAX_RETRIES": "5"}
    if days := operations.keep_run_history_days:
        variables["PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED"] = "events,flow_runs"
        variables["PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD"] = f"P{days}D"
    return variables


@contextmanager
def _connected(
    workspace: Workspace, home: Path, port: int, offline: bool, access: Access
) -> Iterator[ServerProcess | None]:
    address_file(workspace).unlink(missing_ok=True)
    with ExitStack() as stack:
        url, server = os.environ.get("PREFECT_API_URL"), None
        if url and offline and not is_loopback(url):
            raise InputError("PREFECT_API_URL names another host. Unset it, or drop --offline.")
        if url and not is_healthy(url, 60):
            raise KomaError(
                "No Prefect server answers at PREFECT_API_URL. "
                "Start it, or unset the variable to let koma run its own."
            )
        if not url:
            try:
                server = stack.enter_context(ServerProcess(home, port, full=True, access=access))
            except OSError as error:
                raise KomaError(
                    f"Cannot serve on port {port}. {explain(error)} Choose another with --port."
                ) from None
            server.wait_until_ready()
            url = server.api_url
            address_file(workspace).write_text(url, encoding="utf-8")
            stack.callback(address_file(workspace).unlink, missing_ok=True)
        stack.enter_context(
            using_server(url, access.password, workspace) if server else using_server(url)
        )
        yield server


async def _run(service: _Service, watch: Watch, home: Path) -> None:
    runner = await _deploy(service)
    for deployment in deployments(service.settings.schedule):
        service.say(f"  {deployment.name:<9}{deployment.when}")
    service.say("Serving. Stop with Ctrl+C.")
    watching = asyncio.create_task(_watch(service, watch, home))
    try:
        while True:
            try:
                runner = runner or await _deploy(service)
                signal.signal(signal.SIGINT, runner.handle_sigterm)
                await runner.start()
                return
            except Exception as error:
                if runner and runner.stopping:
                    return
                service.say(f"Lost the Prefect server ({type(error).__name__}); trying again.")
                runner = None
                await asyncio.sleep(6 * _POLL_S)
    finally:
        watching.cancel()


async def _deploy(service: _Service) -> Any:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.settings import get_current_settings
    from prefect.types.entrypoint import EntrypointType

    if get_current_settings().runner.server.enable:
        raise InputError(
            "PREFECT_RUNNER_SERVER_ENABLE would open a second server, which has neither the "
            "password nor the guard against other web sites. Unset it."
        )
    # No limit on runs at once: backtests must never make the spot run queue.
    runner = Runner(name="koma", query_seconds=_POLL_S, limit=None)
    given = {"workspace": str(service.workspace.root), "offline": service.offline}
    for deployment in deployments(service.settings.schedule):
        flow = pkgutil.resolve_name(deployment.entrypoint)
        await runner.aadd_flow(
            flow,
            name=f"{deployment.name}-{_workspace_name(service)}",
            schedule=Cron(deployment.cron, timezone=TIMEZONE) if deployment.cron else None,
            parameters={k: v for k, v in given.items() if k in inspect.signature(flow).parameters},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    return runner


def _workspace_name(service: _Service) -> str:
    """The workspace's folder. On a shared server, two desks' folders may have the same name."""
    root = service.workspace.root
    name = re.sub(r"[^\w-]+", "-", root.name).strip("-") or "koma"
    place = os.fsencode(f"{socket.gethostname()}:{root}")
    return name if service.server else f"{name}-{hashlib.sha256(place).hexdigest()[:6]}"


async def _watch(service: _Service, watch: Watch, home: Path) -> None:
    server = service.server
    while True:
        try:
            is_full = server is not None and await asyncio.to_thread(watch.disk_is_full, home)
            if server and is_full:
                await asyncio.to_thread(server.stop)
            elif server and not server.is_alive:
                service.say(f"The Prefect server ended; restarting. See {server.log_file}.")
                server.start()
        except OSError as error:
            service.say(f"The Prefect server did not start. {explain(error)}")
        await asyncio.to_thread(watch.look_after_the_bids)
        await asyncio.sleep(_POLL_S)

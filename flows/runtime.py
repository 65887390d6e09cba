"""Sets Prefect up for a command, and keeps a flow going when the Prefect server is gone.

Importing this module does not import Prefect, which reads its settings when it is imported.
"""

import copy
import functools
import importlib
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

from models.errors import KomaError
from tasks.runtime.disk import too_full_for_prefect
from tasks.runtime.locks import is_held
from tasks.runtime.loopback import HOST, is_loopback
from tasks.runtime.outcome import explain
from tasks.runtime.password import new_password, read_password
from tasks.runtime.prefect_server import START_LIMIT_S, Access, ServerProcess, is_healthy
from tasks.runtime.report_pages import ROOT_VARIABLE
from tasks.workspace import Workspace

SERVE_LOCK = "serve"
_FLUSH_S = 5.0

# Each yields to a value that the user has set.
QUIET_ENVIRONMENT = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Logs still reach the UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    # A run's log then opens on what happened, and not on how the run was started.
    "PREFECT_LOGGING_LOGGERS_PREFECT_FLOW_RUNS_LEVEL": "WARNING",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    # Prefect's defaults wait over six minutes for a server that has hung.
    "PREFECT_API_REQUEST_TIMEOUT": "30",
    "PREFECT_CLIENT_MAX_RETRIES": "1",
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
    # Keeps the current folder, which may hold a user's own models/, off a child's sys.path.
    "PYTHONSAFEPATH": "1",
}

_server_problem: ContextVar[str | None] = ContextVar("server_problem", default=None)


@contextmanager
def prefect_session(
    workspace: Workspace,
    preload: Sequence[str] = (),
    offline: bool = False,
    wait_s: float = START_LIMIT_S,
) -> Iterator[None]:
    """Inside this, import flows and run them with `call_flow`.

    The server is the one at PREFECT_API_URL, else that of a running `koma serve`, else a
    temporary one, which starts while the modules in `preload` are imported.
    """
    with prefect_environment(workspace) as home, ExitStack() as stack:
        url = os.environ.get("PREFECT_API_URL", "")
        served = served_url(workspace)
        if not url or (offline and not is_loopback(url)):
            url = served
        is_own, password, server = url == served, "", None
        problem = too_full_for_prefect(home) if is_own else None
        try:
            if is_own and not problem:
                # Nobody else has any business with a temporary server.
                password = read_password(workspace) if url else new_password()
                if not url:
                    server = stack.enter_context(ServerProcess(home, access=Access(password)))
        except (OSError, KomaError) as error:
            problem = f"The Prefect server did not start. {explain(error)}"
        for module in ("prefect.flow_engine", *preload):
            importlib.import_module(module)
        if server:
            url = server.api_url
            try:
                server.wait_until_ready(wait_s)
            except KomaError as error:
                problem = str(error)
        elif not problem and not is_healthy(url, min(wait_s, 20.0)):
            problem = "The Prefect server does not answer."
        if problem:
            stack.enter_context(_without_server(problem))
        else:
            stack.enter_context(using_server(url, password, workspace if is_own else None))
        yield


def call_flow(flow: Any, *args: Any, **kwargs: Any) -> Any:
    """Run a flow exactly once and return its result, whether or not the server survives."""
    from prefect.states import State

    ended: dict[str, Any] = {}

    @functools.wraps(flow.fn)
    def body(*args: Any, **kwargs: Any) -> Any:
        try:
            result = flow.fn(*args, **kwargs)
        except BaseException as error:
            ended["error"] = error
            raise
        ended["result"] = result.data if isinstance(result, State) else result
        return result

    problem = _server_problem.get()
    if not problem:
        watched = copy.copy(flow)
        watched.fn = body
        try:
            watched(*args, **kwargs)
        except Exception as error:
            problem = f"The Prefect server failed ({type(error).__name__})."
    if not ended:
        with _without_server(problem or "The Prefect server did not start the run."):
            body(*args, **kwargs)
    if "error" in ended:
        raise ended["error"]
    return ended["result"]


def server_problem() -> str | None:
    """Why this run is not being recorded by Prefect, if it is not."""
    problem = _server_problem.get()
    return problem and f"{problem} This run is missing from the Prefect UI."


@contextmanager
def prefect_environment(workspace: Workspace, **more: str) -> Iterator[Path]:
    """Set the variables that Prefect reads on import. Yields its home."""
    own_home = {"PREFECT_HOME": str(workspace.scratch.resolve() / "prefect")}
    defaults = QUIET_ENVIRONMENT | own_home | more
    changes = {name: value for name, value in defaults.items() if name not in os.environ}
    # A company's proxy cannot reach this host's loopback.
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if unproxied != "*":
        changes["no_proxy"] = ",".join(filter(None, (unproxied, HOST, "localhost")))
    with _environment(changes):
        home = Path(os.environ["PREFECT_HOME"]).expanduser()
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
        yield home


@contextmanager
def using_server(api_url: str, password: str = "", own: Workspace | None = None) -> Iterator[None]:
    """Send this process and its children to a server, and flush what is queued on leaving.

    `own` is the workspace whose server it is, if koma started it.
    """
    from prefect.settings import temporary_settings

    changes: Any = {"api.url": api_url}
    variables = {"PREFECT_API_URL": api_url} | ({ROOT_VARIABLE: str(own.root)} if own else {})
    if password:
        changes["api.auth_string"] = variables["PREFECT_API_AUTH_STRING"] = password
    with _environment(variables), temporary_settings(changes):
        try:
            yield
        finally:
            _flush_records()


def address_file(workspace: Workspace) -> Path:
    return workspace.scratch / "serve-address.txt"


def served_url(workspace: Workspace) -> str:
    """The API of the `koma serve` that runs in this workspace, or an empty string."""
    with suppress(OSError):
        url = address_file(workspace).read_text(encoding="utf-8")
        # The file outlives a killed server; the lock does not.
        if is_held(workspace, SERVE_LOCK):
            return url
    return ""


class _Refusal(BaseHTTPRequestHandler):
    """Knows no method, so it answers every request with 501."""

    timeout = 5

    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def _without_server(problem: str) -> Iterator[None]:
    """Tasks run without a flow around them. Their few calls to the API are refused at once."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker
    from prefect.settings import temporary_settings

    # It has to answer: Prefect spends over a second on each connection that is refused.
    with HTTPServer((HOST, 0), _Refusal) as stand_in, ExitStack() as stack:
        threading.Thread(target=stand_in.serve_forever, args=(0.05,), daemon=True).start()
        stack.callback(stand_in.shutdown)
        changes: Any = {
            "api.url": f"http://{HOST}:{stand_in.server_port}/api",
            "logging.to_api.enabled": False,
        }
        stack.enter_context(temporary_settings(changes))
        EventsWorker.set_client_override(NullEventsClient)
        stack.callback(EventsWorker.set_client_override, None)
        token = _server_problem.set(problem)
        stack.callback(_server_problem.reset, token)
        yield


def _flush_records() -> None:
    """Send the events and logs still queued, and give up on those that the server does not take."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    # Prefect has no public way to drop them, and would try each for seconds before it exits.
    senders = []
    with suppress(AttributeError):
        services = EventsWorker._instances  # type: ignore[misc]
        senders = [service._task for service in services.values()]
    EventsWorker.drain_all(timeout=_FLUSH_S)
    APILogWorker.drain_all(timeout=_FLUSH_S)
    for sender in filter(None, senders):
        sender.get_loop().call_soon_threadsafe(sender.cancel)


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

"""reports/runs.jsonl: a line for each run, which needs neither Prefect nor the database."""

import json
from contextlib import suppress
from datetime import date
from pathlib import Path

from tasks.runtime import clock
from tasks.secrecy import redact
from tasks.workspace import Workspace

_KEYS = ("ended_at", "flow", "delivery_date", "status", "reason")
_RECENT_LINES = 5000


def record_run(
    workspace: Workspace,
    flow: str,
    delivery_date: date,
    status: str,
    reason: str = "",
    retry: bool = False,
) -> None:
    """`retry` asks `koma serve` to run it again while there is time."""
    ended_at = clock.now().isoformat(timespec="seconds")
    values = (ended_at, flow, delivery_date.isoformat(), status, redact(reason))
    run = dict(zip(_KEYS, values, strict=True)) | ({"retry": "yes"} if retry else {})
    line = json.dumps(run, ensure_ascii=False)
    # On a full disk the run's own error is the one to report.
    with suppress(OSError):
        workspace.reports.mkdir(exist_ok=True)
        with _path(workspace).open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            # A line that a full disk cut short must not swallow this one.
            lead = "" if file.read(1) in (b"", b"\n") else "\n"
            file.write(f"{lead}{line}\n".encode(errors="replace"))


def last_runs(workspace: Workspace, count: int) -> list[dict[str, str]]:
    """Oldest first. A line that a crash cut short is left out."""
    if not _path(workspace).is_file():
        return []
    runs = []
    for line in _path(workspace).read_bytes().splitlines()[-count:]:
        with suppress(ValueError, KeyError, TypeError):
            run = json.loads(line)
            runs.append({key: str(run[key]) for key in (*_KEYS, *run)})
    return runs


def runs_for(workspace: Workspace, flow: str, delivery_date: date) -> list[dict[str, str]]:
    """One flow's recent runs for one day, oldest first."""
    wanted = (flow, delivery_date.isoformat())
    recent = last_runs(workspace, _RECENT_LINES)
    return [run for run in recent if (run["flow"], run["delivery_date"]) == wanted]


def _path(workspace: Workspace) -> Path:
    return workspace.reports / "runs.jsonl"

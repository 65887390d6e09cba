"""A second line behind Prefect's schedule, which needs no server.

It covers a host that was down at the scheduled time, a run that failed or was killed, and
a Prefect server that has stopped scheduling.
"""

import subprocess
import sys
from datetime import date, datetime, timedelta

from models.markets.jepx import PLAN_GATE, SPOT_GATE, day_before_at
from tasks.runtime import clock
from tasks.runtime.journal import last_runs
from tasks.runtime.locks import day_lock, is_held
from tasks.settings.operations import ScheduleSettings
from tasks.workspace import Workspace

_COMMANDS = {"spot": "run", "reserve": "reserve"}
_JOURNAL_LINES = 5000


class Rescuer:
    def __init__(self, workspace: Workspace, schedule: ScheduleSettings, offline: bool) -> None:
        self._workspace, self._schedule, self._offline = workspace, schedule, offline
        self._interval = timedelta(minutes=schedule.rescue_every_min)
        self._started: dict[str, tuple[datetime, subprocess.Popen[bytes]]] = {}

    def overdue(self) -> list[tuple[str, date]]:
        """Markets whose gate is still open, and whose run should have published by now."""
        now = clock.now()
        day = now.date() + timedelta(days=1)
        found = []
        for market, at, gate in (
            ("spot", self._schedule.spot_at, SPOT_GATE),
            ("reserve", self._schedule.reserve_at, PLAN_GATE),
        ):
            due = day_before_at(day, at)
            in_window = self._interval and due + self._interval <= now < day_before_at(day, gate)
            if in_window and not self._under_way(market, day) and not self._done(market, day, due):
                found.append((market, day))
        return found

    def start(self, market: str, day: date) -> None:
        command = [sys.executable, "-P", "-m", "flows.cli", _COMMANDS[market]]
        command += ["--workspace", str(self._workspace.root), "--date", day.isoformat()]
        command += ["--offline"] if self._offline else []
        self._started[market] = (clock.now(), subprocess.Popen(command))

    def stop(self) -> None:
        for _, process in self._started.values():
            process.kill()
            process.wait()

    def _under_way(self, market: str, day: date) -> bool:
        if market in self._started:
            began, process = self._started[market]
            if process.poll() is None or clock.now() < began + self._interval:
                return True
        return is_held(self._workspace, day_lock(market, day))

    def _done(self, market: str, day: date, since: datetime) -> bool:
        # A set from an earlier day's run was planned without the latest prices.
        return any(
            (run["flow"], run["delivery_date"]) == (market, day.isoformat())
            and run["status"] != "failed"
            and run["ended_at"] >= since.isoformat()
            for run in last_runs(self._workspace, _JOURNAL_LINES)
        )

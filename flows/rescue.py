"""A second line behind Prefect's schedule, which needs no server.

It covers a host that was down at the scheduled time, a run that failed or was killed, a download
that failed, and a Prefect server that has stopped scheduling.
"""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

from models.markets.jepx import PLAN_GATE, SPOT_GATE, day_before_at
from tasks.bids.read import is_live
from tasks.bids.standing import is_sent
from tasks.runtime import clock
from tasks.runtime.journal import runs_for
from tasks.runtime.locks import day_lock, is_held
from tasks.settings.operations import ScheduleSettings
from tasks.workspace import Workspace

_COMMANDS = {"spot": "run", "reserve": "reserve"}


class Rescuer:
    def __init__(self, workspace: Workspace, schedule: ScheduleSettings, offline: bool) -> None:
        self._workspace, self._schedule, self._offline = workspace, schedule, offline
        self._interval = timedelta(minutes=schedule.rescue_every_min)
        self._started: dict[str, tuple[datetime, subprocess.Popen[bytes]]] = {}

    def overdue(self) -> list[tuple[str, date]]:
        """Markets whose gate is still open, and whose run should have published by now."""
        return [
            (market, day)
            for market, day, due in self._idle(SPOT_GATE, PLAN_GATE)
            if not self._published(market, day, due)
        ]

    def worth_retrying(self) -> list[tuple[str, date]]:
        """Markets whose set is a fallback for want of a download, while there is time."""
        schedule, since = self._schedule, (clock.now() - self._interval).isoformat()
        return [
            (market, day)
            for market, day, due in self._idle(
                schedule.spot_publish_by, schedule.reserve_publish_by
            )
            for last in self._published(market, day, due)[-1:]
            if last.get("retry") and last["ended_at"] <= since and not self._offline
        ]

    def missed(self) -> date | None:
        """Tomorrow, if JEPX has closed without its bids and no run has said so."""
        now = clock.now()
        day = now.date() + timedelta(days=1)
        gate = day_before_at(day, SPOT_GATE)
        if not self._interval or now < gate or self._under_way("spot", day):
            return None
        said = any(
            run["ended_at"] >= gate.isoformat() and f"no bids for {day}" in run["reason"]
            for run in runs_for(self._workspace, "spot", day)
        )
        has_bids = is_sent(self._workspace, day) or is_live(self._workspace.bids(day, "spot"))
        return None if said or has_bids else day

    def is_running(self, market: str, day: date) -> bool:
        own = market in self._started and self._started[market][1].poll() is None
        return own or is_held(self._workspace, day_lock(market, day))

    def start(self, market: str, day: date, options: Sequence[str] = ()) -> None:
        command = [sys.executable, "-P", "-m", "flows.cli", _COMMANDS[market], *options]
        command += ["--workspace", str(self._workspace.root), "--date", day.isoformat()]
        command += ["--offline"] if self._offline else []
        self._started[market] = (clock.now(), subprocess.Popen(command))

    def stop(self) -> None:
        for _, process in self._started.values():
            process.kill()
            process.wait()

    def _under_way(self, market: str, day: date) -> bool:
        recent = market in self._started and clock.now() < self._started[market][0] + self._interval
        return recent or self.is_running(market, day)

    def _idle(self, spot_until: time, reserve_until: time) -> Iterator[tuple[str, date, datetime]]:
        """Markets with no run under way, from an interval after one was due until these times.

        Bids that were sent are left alone.
        """
        now = clock.now()
        day = now.date() + timedelta(days=1)
        for market, at, until in (
            ("spot", self._schedule.spot_at, spot_until),
            ("reserve", self._schedule.reserve_at, reserve_until),
        ):
            due = day_before_at(day, at)
            in_window = self._interval and due + self._interval <= now < day_before_at(day, until)
            is_out = market == "spot" and is_sent(self._workspace, day)
            if in_window and not is_out and not self._under_way(market, day):
                yield market, day, due

    def _published(self, market: str, day: date, since: datetime) -> list[dict[str, str]]:
        # A set from an earlier day's run was planned without the latest prices.
        return [
            run
            for run in runs_for(self._workspace, market, day)
            if run["status"] != "failed" and run["ended_at"] >= since.isoformat()
        ]

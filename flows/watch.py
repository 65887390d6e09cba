"""What `koma serve` looks after between runs. None of it needs the Prefect server."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from flows.day_run import DayRun
from flows.rescue import Rescuer
from flows.stale import StaleSets, options_behind
from models.markets.jepx import next_open_day
from tasks.retention import prune
from tasks.runtime import clock
from tasks.runtime.alerts import AlarmStatus, send_alert
from tasks.runtime.disk import too_full_for_prefect
from tasks.runtime.outcome import explain
from tasks.settings.schema import Settings
from tasks.workspace import Workspace


class Watch:
    def __init__(
        self, workspace: Workspace, settings: Settings, offline: bool, say: Callable[[str], None]
    ) -> None:
        self._workspace, self._operations = workspace, settings.operations
        self._offline, self._say = offline, say
        self._rescuer = Rescuer(workspace, settings.schedule, offline)
        self._stale = StaleSets(workspace, may_plan=bool(settings.schedule.rescue_every_min))
        self._was_full = False
        self._pruned_on: date | None = None
        self._missed: date | None = None

    def disk_is_full(self, home: Path) -> bool:
        """Raises the alarm each time that it becomes so."""
        problem = too_full_for_prefect(home)
        if problem and not self._was_full:
            self._alarm(
                "serve", next_open_day(clock.now()), "failed", f"{problem} Free some space."
            )
        self._was_full = bool(problem)
        return self._was_full

    def look_after_the_bids(self) -> None:
        """One round. A duty that fails must end neither the others nor the next round."""
        duties = (self._start_runs, self._follow_edits, self._report_missed_gate, self._prune_daily)
        for duty in duties:
            try:
                duty()
            except Exception as error:
                self._say(f"Cannot look after the workspace. {explain(error)}")

    def stop(self) -> None:
        self._rescuer.stop()

    def _start_runs(self) -> None:
        for market, day in self._rescuer.overdue():
            self._rescuer.start(market, day)
            # A run that was killed raises no alarm of its own.
            reason = f"No {market} run has finished for {day}; starting one."
            self._alarm(market, day, "overdue", reason)
        for market, day in self._rescuer.worth_retrying():
            self._say(f"The {market} set for {day} lacks market data; trying again.")
            self._rescuer.start(market, day, options_behind(self._workspace.bids(day, market)))

    def _follow_edits(self) -> None:
        for stale in self._stale.found(self._rescuer.is_running):
            if stale.options is not None:
                self._rescuer.start(stale.market, stale.delivery_date, stale.options)
            self._alarm(stale.market, stale.delivery_date, "changed", stale.reason)

    def _report_missed_gate(self) -> None:
        # The journal remembers across restarts, but a full disk takes no line.
        if (day := self._rescuer.missed()) and day != self._missed:
            self._missed, reason = day, f"JEPX has closed, and there are no bids for {day}."
            run = DayRun(self._workspace, "spot", day, self._operations, self._offline)
            self._say(" ".join(filter(None, [reason, run.report("missed", reason)])))

    def _prune_daily(self) -> None:
        if (today := clock.now().date()) != self._pruned_on:
            self._pruned_on = today
            if deleted := prune(self._workspace, self._operations):
                self._say(f"Deleted {len(deleted)} old file(s) or set(s) from raw/ and earlier/.")

    def _alarm(self, flow: str, day: date, status: AlarmStatus, reason: str) -> None:
        self._say(reason)
        url = self._operations.webhook_url
        if undelivered := send_alert(url, flow, day, status, reason, self._offline):
            self._say(undelivered)

"""One run for one day: its lock, its line in the journal, and its alarm."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from tasks.runtime.alerts import send_alert
from tasks.runtime.journal import record_run, runs_for
from tasks.runtime.locks import day_lock, hold
from tasks.runtime.outcome import Outcome, explain, figures, remarks, verdict
from tasks.runtime.run_log import drop_routine_lines, tell
from tasks.secrecy import redact
from tasks.settings.loader import alarm_settings, load_settings
from tasks.settings.operations import OperationSettings
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

_RECOVERED = "A new set, which is no fallback, stands in place of the one reported earlier."


def settings_for_run(workspace: Workspace, market: str, day: date, offline: bool) -> Settings:
    """A mistake in koma.toml fails the run like any other, and so raises the alarm."""
    with DayRun(workspace, market, day, alarm_settings(workspace), offline).reporting_failure():
        return load_settings(workspace)


@contextmanager
def reading_early(
    workspace: Workspace, market: str, day: date, offline: bool
) -> Iterator[Settings]:
    """The flow reads its inputs too, but a typing error should not wait for a server to start."""
    settings = settings_for_run(workspace, market, day, offline)
    with DayRun(workspace, market, day, settings.operations, offline).reporting_failure():
        yield settings


@dataclass(frozen=True)
class DayRun:
    """`market` is "spot", "reserve", "revised", or a weekly plan."""

    workspace: Workspace
    market: str
    delivery_date: date
    operations: OperationSettings
    offline: bool = False

    @property
    def folder(self) -> Path:
        return self.workspace.bids(self.delivery_date, self.market)

    def alone(self) -> AbstractContextManager[None]:
        """Keep other runs of the same market and day out. Other days are not held up."""
        return hold(
            self.workspace,
            day_lock(self.market, self.delivery_date),
            self.operations.wait_for_run_seconds,
            f"planning {self.market} for {self.delivery_date}",
        )

    @contextmanager
    def reporting_failure(self, once: bool = False) -> Iterator[None]:
        """With `once`, the same failure as last time raises no second alarm."""
        drop_routine_lines()
        try:
            yield
        except Exception as error:
            # Prefect stores the error's own text as the state of the run.
            error.args = tuple(redact(arg) if isinstance(arg, str) else arg for arg in error.args)
            reason = explain(error)
            tell(f"The {self.market} run for {self.delivery_date} failed. {reason}", logging.ERROR)
            if undelivered := self.report("failed", reason, once):
                tell(undelivered, logging.ERROR)
                error.add_note(undelivered)
            raise

    def finish(self, outcome: Outcome) -> Any:
        """Record the run and raise its alarm. The flow returns this, to name its state."""
        from prefect.states import Completed

        reason, retry = " ".join(outcome.fallbacks), outcome.worth_retrying
        if reason:
            undelivered = self.report("fallback", reason, once=retry, retry=retry)
        elif self._last_run().get("retry") and outcome.summary.get("live"):
            # The desk was told of the fallback, and may be about to send it.
            undelivered = self.report("recovered", _RECOVERED)
        else:
            undelivered = self.report("done", "")
        if undelivered:
            outcome = replace(outcome, notes=(*outcome.notes, undelivered))
        _log(outcome)
        return Completed(name="Fallback", message=reason, data=outcome) if reason else outcome

    def report(
        self, status: Any, reason: str, once: bool = False, retry: bool = False
    ) -> str | None:
        """Write the journal, and raise the alarm if there is a reason. Says if that failed."""
        is_repeat = once and self._last_run().get("reason") == reason
        url = self.operations.webhook_url if reason and not is_repeat else ""
        undelivered = send_alert(url, self.market, self.delivery_date, status, reason, self.offline)
        # First, so that `koma status` does not cut it off.
        noted = f"{undelivered} {reason}" if undelivered else reason
        record_run(self.workspace, self.market, self.delivery_date, status, noted, retry)
        return undelivered

    def _last_run(self) -> dict[str, str]:
        with suppress(OSError, IndexError):
            return runs_for(self.workspace, self.market, self.delivery_date)[-1]
        return {}


def _log(outcome: Outcome) -> None:
    lines = [f"{verdict(outcome)}.", *(f"{label}: {value}" for label, value in figures(outcome))]
    tell("\n".join(lines), logging.WARNING if outcome.fallbacks else logging.INFO)
    for label, text in remarks(outcome):
        tell(f"{label}: {text}", logging.WARNING)

"""One run for one day: its lock, its line in the journal, and its alarm."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from tasks.runtime.alerts import send_alert
from tasks.runtime.journal import record_run
from tasks.runtime.locks import day_lock, hold
from tasks.runtime.outcome import Outcome, explain
from tasks.settings.operations import OperationSettings
from tasks.workspace import Workspace


@dataclass(frozen=True)
class DayRun:
    """`market` is "spot" or "reserve"."""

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
    def reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._report("failed", explain(error))
            raise

    def finish(self, outcome: Outcome) -> Any:
        """Record the run and raise its alarm. The flow returns this, to name its state."""
        from prefect.states import Completed

        if not outcome.fallbacks:
            self._report("done", "")
            return outcome
        reason = " ".join(outcome.fallbacks)
        if undelivered := self._report("fallback", reason):
            outcome = replace(outcome, notes=(*outcome.notes, undelivered))
        return Completed(name="Fallback", message=reason, data=outcome)

    def _report(self, status: Any, reason: str) -> str | None:
        record_run(self.workspace, self.market, self.delivery_date, status, reason)
        url = self.operations.webhook_url if reason else ""
        return send_alert(url, self.market, self.delivery_date, status, reason, self.offline)

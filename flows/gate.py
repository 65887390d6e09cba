"""The order in which the spot and reserve flows publish, so that no gate passes without files."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect.states import Completed

from models.errors import UnsupportedError
from tasks.alerts import send_alert
from tasks.deadline import Deadline
from tasks.journal import record_run
from tasks.locks import hold
from tasks.outcome import Outcome, explain
from tasks.release import Edition, published_summary, release
from tasks.settings.operations import OperationSettings
from tasks.workspace import Workspace

P = TypeVar("P")
Files = Mapping[str, bytes]

_UNFINISHED = "This is the safe set. The optimised plan had not finished when it was published."


@dataclass(frozen=True)
class DayRun:
    """One run for one day of the "spot" or "reserve" market."""

    workspace: Workspace
    market: str
    delivery_date: date
    operations: OperationSettings
    offline: bool = False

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


def day_lock(market: str, delivery_date: date) -> str:
    return f"run-{market}-{delivery_date}"


def publish_in_time(
    run: DayRun,
    deadline: Deadline,
    safe: Callable[[], P],
    optimised: Callable[[], P],
    files: Callable[[P, Edition], Files],
    fallbacks: Sequence[str] = (),
    inputs_digest: str | None = None,
) -> Outcome:
    """Publish the safe plan, then the optimised one in its place.

    `files` audits a plan and returns its whole set, with `Edition.fields` in summary.json.
    `fallbacks` are those already taken. Where the optimised set of an earlier run has the
    same `inputs_digest`, the safe plan would be a step back, and that set stays instead.
    After the gate there is no hurry, and the safe plan is made only if it is needed.
    """

    def publish(plan: P, is_safe: bool, *reasons: str, interim: bool = False) -> Outcome:
        edition = Edition((*fallbacks, *reasons), deadline.is_open, is_safe, interim, inputs_digest)
        built = files(plan, edition)
        if edition.live and not deadline.is_open:
            edition = replace(edition, live=False)
            built = files(plan, edition)
        return _release(run, edition, built)

    began_live = deadline.is_open
    standing = _earlier_optimised(run, inputs_digest) if began_live else None
    safe_plan = None
    if began_live and not standing:
        # Should this fail, the optimised plan may still succeed; if not, it is tried again.
        with suppress(Exception):
            safe_plan = safe()
            standing = publish(safe_plan, True, _UNFINISHED, interim=True)
    late = f"The gate closed at {deadline.gate:%H:%M} before the optimised plan was published."
    try:
        plan = optimised()
        outcome = publish(plan, False, *([late] if began_live and not deadline.is_open else []))
    except Exception as error:
        if isinstance(error, UnsupportedError) and not began_live:
            raise
        failure = error
    else:
        if began_live and not outcome.summary["live"] and late not in outcome.fallbacks:
            return replace(outcome, fallbacks=(*outcome.fallbacks, late))
        return outcome

    reason = f"The optimised plan was not published. {explain(failure)}"
    if standing and safe_plan is None:
        kept = f"{reason} An earlier run's optimised set, from the same inputs, stays."
        return replace(standing, fallbacks=(*fallbacks, kept))
    reason += " The safe set stands in its place."
    if standing and not deadline.is_open:
        return replace(standing, fallbacks=(*fallbacks, reason))
    try:
        return publish(safe() if safe_plan is None else safe_plan, True, reason)
    except Exception as error:
        if standing:
            return replace(standing, fallbacks=(*fallbacks, reason))
        raise failure from error


def _release(run: DayRun, edition: Edition, files: Files) -> Outcome:
    folder = release(run.workspace, run.delivery_date, run.market, files, edition)
    usual = _usual_folder(run)
    notes = () if folder == usual else (f"{usual} keeps the set published before the gate.",)
    summary = json.loads(files["summary.json"])
    return Outcome(run.market, run.delivery_date, folder, summary, edition.fallbacks, notes)


def _earlier_optimised(run: DayRun, inputs_digest: str | None) -> Outcome | None:
    summary = published_summary(_usual_folder(run))
    if inputs_digest and summary.get("inputs_digest") == inputs_digest and not summary["safe_set"]:
        return Outcome(run.market, run.delivery_date, _usual_folder(run), summary)
    return None


def _usual_folder(run: DayRun) -> Path:
    return run.workspace.bids(run.delivery_date, run.market)

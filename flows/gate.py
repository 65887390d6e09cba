"""The order in which the spot and reserve flows publish, so that no gate passes without files."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import Generic, TypeVar

from flows.day_run import DayRun
from flows.market import refresh_market
from models.errors import InputError
from models.markets.jepx import day_before_at
from tasks.bids.read import SUMMARY_FILE, is_live, read_whole_summary
from tasks.bids.steps import SetStatus, publish_set
from tasks.market.rebuild import rebuild_if_corrupt
from tasks.market.refresh import Refresh
from tasks.runtime import clock
from tasks.runtime.deadline import Deadline
from tasks.runtime.outcome import Outcome, explain
from tasks.secrecy import redact

P = TypeVar("P")
Files = Mapping[str, bytes]

# Downloads end early enough to leave most of the time to planning.
_FETCH_SHARE = 0.2
_FETCH_HORIZON_S = 1800.0
_UNFINISHED = "This is the safe set. The optimised plan had not finished when it was published."
_LATE = "The gate closed before the optimised set was published."


def refresh_in_time(
    run: DayRun, gate: time, publish_by: time, after_auction: bool = False
) -> Refresh:
    """Bring the store up to date. Whatever goes wrong, stored history may still do."""
    deadline = Deadline.starting_now(run.delivery_date, gate, publish_by, _FETCH_HORIZON_S)
    rebuilt: tuple[str, ...] = ()
    try:
        rebuilt = rebuild_if_corrupt(run.workspace, until=deadline.share_ends(_FETCH_SHARE))
        root, ends = run.workspace.root, deadline.share_ends(_FETCH_SHARE)
        found = refresh_market(
            root, run.delivery_date, run.offline, ends, after_auction=after_auction
        )
    except Exception as error:
        found = Refresh(failures=(f"Market data could not be refreshed. {explain(error)}",))
    # These go on to the summary and the page, and quote what servers and libraries said.
    warnings, failures = map(redact, (*rebuilt, *found.warnings)), map(redact, found.failures)
    return replace(found, warnings=tuple(warnings), failures=tuple(failures))


def missed_gate(run: DayRun, gate: time, began: datetime) -> tuple[str, ...]:
    """A fallback's reason, if the gate closed since the run began, or was due to."""
    if not began < day_before_at(run.delivery_date, gate) <= clock.now():
        return ()
    if is_live(run.folder):
        return ("The gate closed before this run could replace the set that stands.",)
    day = run.delivery_date
    return (f"The gate closed before any set was published. There are no bids for {day}.",)


def publish_in_time(
    run: DayRun,
    deadline: Deadline,
    safe: Callable[[], P],
    optimised: Callable[[], P],
    files: Callable[[P, SetStatus], Files],
    fallbacks: Sequence[str] = (),
    inputs_digest: str | None = None,
) -> Outcome:
    """Publish the safe plan, then the optimised one in its place.

    `files` audits a plan and returns its whole set, with `SetStatus.fields` in summary.json.
    `fallbacks` are those already taken. Where the optimised set of an earlier run has the
    same `inputs_digest`, the safe plan would be a step back, and that set stays instead.
    """
    publisher = _Publisher(run, deadline, files, tuple(fallbacks), inputs_digest)
    if not deadline.is_open:
        return publisher.after_the_gate(safe, optimised)
    standing, safe_plan = optimised_before(run, inputs_digest), None
    if standing is None:
        # Should this fail, the optimised plan may still succeed; if not, it is tried again.
        with suppress(Exception):
            safe_plan = safe()
            standing = publisher.publish(safe_plan, _UNFINISHED, is_safe=True)
    try:
        outcome = publisher.publish(optimised(), if_late=_LATE)
    except Exception as error:
        if standing is None:
            return publisher.fall_back(safe, error)
        if safe_plan is not None and deadline.is_open:
            # The same bids again, now with the reason in their summary.
            with suppress(Exception):
                return publisher.fall_back(lambda: safe_plan, error)
        return publisher.keep(standing, _not_published(error))
    if standing and outcome.folder != standing.folder:
        kept = publisher.keep(standing, _LATE)
        return replace(kept, notes=(f"The late set is in {outcome.folder}.",))
    return outcome


def publish_alone(
    run: DayRun,
    deadline: Deadline,
    plan: P,
    files: Callable[[P, SetStatus], Files],
    fallbacks: Sequence[str] = (),
) -> Outcome:
    """For a flow that needs no safe set, because an earlier flow's plan stands if it fails."""
    return _Publisher(run, deadline, files, tuple(fallbacks), None).publish(plan)


def optimised_before(run: DayRun, inputs_digest: str | None) -> Outcome | None:
    """The day's published set, if it was optimised from these very inputs."""
    with suppress(InputError):
        summary = read_whole_summary(run.folder) or {}
        same = inputs_digest and summary.get("inputs_digest") == inputs_digest
        if same and not summary.get("safe_set"):
            return Outcome(run.market, run.delivery_date, run.folder, summary)
    return None


@dataclass(frozen=True)
class _Publisher(Generic[P]):
    run: DayRun
    deadline: Deadline
    files: Callable[[P, SetStatus], Files]
    fallbacks: tuple[str, ...]
    inputs_digest: str | None

    def after_the_gate(self, safe: Callable[[], P], optimised: Callable[[], P]) -> Outcome:
        """There is no hurry now, so the safe plan is made only if it is needed."""
        try:
            return self.publish(optimised())
        except Exception as error:
            return self.fall_back(safe, error)

    def fall_back(self, safe: Callable[[], P], error: Exception) -> Outcome:
        reason = f"{_not_published(error)} The safe set stands in its place."
        try:
            return self.publish(safe(), reason, is_safe=True)
        except Exception as second:
            raise error from second

    def keep(self, standing: Outcome, reason: str) -> Outcome:
        which = "The safe set" if standing.summary["safe_set"] else "An earlier run's optimised set"
        return replace(standing, fallbacks=(*self.fallbacks, f"{reason} {which} stays."))

    def publish(self, plan: P, *reasons: str, is_safe: bool = False, if_late: str = "") -> Outcome:
        run, reasons = self.run, (*self.fallbacks, *reasons)
        status = SetStatus(reasons, True, is_safe, self.inputs_digest)
        built = self.files(plan, status) if self.deadline.is_open else None
        # Asked again, because the gate may close while the files are being made.
        if built is None or not self.deadline.is_open:
            status = replace(status, live=False, fallbacks=(*reasons, *filter(None, [if_late])))
            built = self.files(plan, status)
        folder = publish_set(run.workspace, run.delivery_date, run.market, built, status)
        kept = f"{run.folder} keeps the set that was published before the gate."
        notes = () if folder == run.folder else (kept,)
        summary = json.loads(built[SUMMARY_FILE])
        return Outcome(run.market, run.delivery_date, folder, summary, status.fallbacks, notes)


def _not_published(error: Exception) -> str:
    return f"The optimised plan was not published. {explain(error)}"

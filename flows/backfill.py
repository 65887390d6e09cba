"""The spot flow for each day of a range, in date order, each from the state the last one left."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.states import Completed

from flows.day_run import DayRun
from flows.gate import optimised_before
from flows.market import refresh_market
from flows.reserve import replan_and_publish
from flows.runtime import call_flow, server_problem
from flows.spot import MethodChoice, in_stages, plan_and_publish, with_method
from models.day.desk import Desk
from models.markets.jepx import spot_gate
from tasks.bids.read import is_live, read_summary
from tasks.bids.snapshot import Snapshot
from tasks.bids.standing import is_sent
from tasks.desk.load import load_desk
from tasks.market.publication import newest_public_day
from tasks.market.refresh import Refresh
from tasks.publishing.artifacts import attach_table
from tasks.publishing.folders import recover
from tasks.reserve import steps as reserve
from tasks.reserve.inputs import saved_results
from tasks.runtime import clock
from tasks.runtime.alerts import send_alert
from tasks.runtime.outcome import Outcome, explain
from tasks.runtime.solver_process import SolverProcess
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.spot.artifacts import attach_spot
from tasks.spot.backfill import Backfill, BackfillError, FilledDay, announce, days_to_fill
from tasks.spot.inputs import SpotInputs
from tasks.spot.remote import RemotePlanner, remote_planner
from tasks.spot.steps import Optimiser, gather_inputs, solver_for
from tasks.workspace import Workspace

_DAYS_PER_FETCH = 365


@flow(name="backfill", flow_run_name="backfill {first_day} to {last_day}", persist_result=False)
def backfill_flow(
    workspace: Path,
    first_day: date,
    last_day: date,
    method: MethodChoice = None,
    offline: bool = False,
    redo: bool = False,
    with_reserve: bool = False,
) -> Any:
    """Publish spot bids for each day, knowing only what was public before its gate.

    Args:
        workspace: The workspace folder.
        first_day: The first delivery day.
        last_day: The last delivery day.
        method: Empty for the method in koma.toml.
        offline: Open no outside connection.
        redo: Plan again the days whose inputs have not changed.
        with_reserve: Run each day's reserve flow after its spot flow.
    """
    place, days = Workspace(workspace), days_to_fill(first_day, last_day)
    read = Snapshot.take(place, first_day, "spot", method)
    settings, desk = with_method(load_settings(place), method), load_desk(place)
    recover(place)
    warnings = [] if offline else _fetch(workspace, days, with_reserve)
    with ExitStack() as stack:
        solver = stack.enter_context(solver_for(settings.plan.method))
        remote = stack.enter_context(
            remote_planner(settings.operations, desk, offline, warnings.append)
        )
        filled: list[FilledDay] = []
        filler = _Filler(place, settings, desk, offline, redo, solver, remote, with_reserve, read)
        for day in filler.fill(days):
            filled.append(day)
            announce(day, len(filled), len(days))
    warnings += filter(None, [server_problem()])
    return _finish(Backfill(tuple(filled), tuple(dict.fromkeys(warnings))), settings, offline)


def _fetch(workspace: Path, days: list[date], after_auction: bool) -> list[str]:
    """A day that still lacks prices afterwards says so itself."""
    warnings: list[str] = []
    for day in dict.fromkeys([*days[::-_DAYS_PER_FETCH], days[0]]):
        cleared = after_auction and _has_cleared(day)
        refresh = refresh_market(workspace, day, offline=False, after_auction=cleared)
        warnings += [*refresh.failures, *refresh.warnings]
    return warnings


def _has_cleared(day: date) -> bool:
    return day <= newest_public_day("spot", clock.now())


def _filled(outcome: Outcome, label: str) -> FilledDay:
    if outcome.fallbacks:
        return FilledDay(outcome.delivery_date, "fallback", " ".join(outcome.fallbacks))
    profit_jpy = outcome.summary["expected_profit_jpy"]
    return FilledDay(outcome.delivery_date, "published", f"{label} {profit_jpy:,.0f} yen")


def _finish(result: Backfill, settings: Settings, offline: bool) -> Any:
    rows = [
        {"day": str(d.delivery_date), "status": d.status, "detail": d.detail} for d in result.days
    ]
    attach_table("backfill-days", rows, result.describe())
    troubled = result.having("failed") or result.having("fallback")
    if not troubled:
        return result
    first, url = troubled[0], settings.operations.webhook_url
    status: Any = first.status
    reason = f"{result.describe()} {first.delivery_date}: {first.detail}"
    if undelivered := send_alert(url, "backfill", first.delivery_date, status, reason, offline):
        result = Backfill(result.days, (*result.warnings, undelivered))
    if status == "failed":
        raise BackfillError(result)
    return Completed(name="Fallback", message=result.describe(), data=result)


@dataclass
class _Filler:
    workspace: Workspace
    settings: Settings
    desk: Desk
    offline: bool
    redo: bool
    solver: SolverProcess
    remote: RemotePlanner | None
    with_reserve: bool
    snapshot: Snapshot
    _sent: dict[date, tuple[SpotInputs, Optimiser]] = field(default_factory=dict)

    def fill(self, days: list[date]) -> Iterator[FilledDay]:
        size = self.remote.days_ahead if self.remote else 1
        for start in range(0, len(days), size):
            batch = days[start : start + size]
            for day in batch:
                # What goes wrong here goes wrong again in `_fill`, which reports it.
                with suppress(Exception):
                    self._send_ahead(day)
            for day in batch:
                try:
                    spot = self._fill(day)
                    yield spot.then(self._fill_reserve(day)) if self.with_reserve else spot
                except Exception as error:
                    yield FilledDay(day, "failed", explain(error))

    def _send_ahead(self, day: date) -> None:
        if self.remote and not self._kept_live(day):
            inputs = self._inputs(day)
            if not self._unchanged(self._run(day), inputs):
                self._sent[day] = (inputs, self.remote.submit(inputs.case, in_stages(self.solver)))

    def _fill(self, day: date) -> FilledDay:
        run = self._run(day)
        with run.reporting_failure(), run.alone():
            if self._kept_live(day):
                return FilledDay(day, "kept live")
            sent = self._sent.pop(day, None)
            inputs, optimise = sent or (self._inputs(day), in_stages(self.solver))
            if self._unchanged(run, inputs):
                return FilledDay(day, "unchanged")

            @flow(name="backfill day", flow_run_name=f"spot {day}", persist_result=False)
            def publish_day() -> Any:
                outcome = plan_and_publish(run, inputs, optimise)
                attach_spot(outcome, Refresh())
                return run.finish(outcome)

            outcome = call_flow(publish_day)
        return _filled(outcome, "expected profit")

    def _fill_reserve(self, day: date) -> FilledDay:
        if not _has_cleared(day):
            return FilledDay(day, "unchanged", "no reserve set before the auction")
        run, known = self._run(day, "reserve"), (self.workspace, self.settings, self.desk, day)
        with run.reporting_failure(), run.alone():
            if is_live(run.folder):
                return FilledDay(day, "kept live")
            results = saved_results(self.workspace, day)
            read = self.snapshot.with_results(results)
            cleared = reserve.read_cleared(*known, results, Refresh())
            inputs = reserve.gather_inputs(*known, cleared, read)
            if self._unchanged(run, inputs):
                return FilledDay(day, "unchanged")

            @flow(name="backfill day", flow_run_name=f"reserve {day}", persist_result=False)
            def publish_day() -> Any:
                outcome = replan_and_publish(run, inputs, self.solver)
                reserve.attach_reserve(outcome)
                return run.finish(outcome)

            outcome = call_flow(publish_day)
        return _filled(outcome, "after the auction")

    def _run(self, day: date, market: str = "spot") -> DayRun:
        # One alarm at the end speaks for all of the days.
        quiet = self.settings.operations.model_copy(update={"webhook_url": ""})
        return DayRun(self.workspace, market, day, quiet, self.offline)

    def _inputs(self, day: date) -> SpotInputs:
        refresh = refresh_market(self.workspace.root, day, offline=True)
        return gather_inputs(
            self.workspace, self.settings, self.desk, day, refresh, None, self.snapshot
        )

    def _kept_live(self, day: date) -> bool:
        """It may have been sent already. Only a safe set is improved on, while there is time."""
        folder = self.workspace.bids(day, "spot")
        if is_sent(self.workspace, day):
            return True
        if not is_live(folder):
            return False
        return clock.now() >= spot_gate(day) or not (read_summary(folder) or {}).get("safe_set")

    def _unchanged(self, run: DayRun, inputs: SpotInputs | reserve.ReserveInputs) -> bool:
        return not (self.redo or inputs.fallbacks) and bool(optimised_before(run, inputs.digest))

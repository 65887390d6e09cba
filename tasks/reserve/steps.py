"""The Prefect tasks of the reserve flow."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from data_checks.audit.reserve import audit_reserve
from models.day.afternoon import afternoon, afternoon_case
from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.markets.history import MarketHistory
from models.markets.jepx import PLAN_GATE, day_before_at
from models.reserve import replan
from models.reserve.plan import ReserveCase, ReservePlan
from tasks.bids.digest import inputs_digest
from tasks.bids.finish import Audited, finished_set
from tasks.bids.json_files import json_bytes
from tasks.bids.lineage import Lineage
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.opening import opening_state
from tasks.bids.read import hand_edits
from tasks.bids.snapshot import Snapshot
from tasks.bids.standing import cleared_folder
from tasks.bids.steps import SetStatus
from tasks.desk.given import remarking
from tasks.desk.load import input_files
from tasks.desk.unread import split
from tasks.market.refresh import Refresh
from tasks.publishing.artifacts import attach_table
from tasks.publishing.headline import attach_outcome
from tasks.reserve.auction import Auction
from tasks.reserve.files import reserve_files
from tasks.reserve.inputs import public_history, read_auction
from tasks.reserve.page import reserve_page
from tasks.reserve.registration import Registration, desk_registrations
from tasks.reserve.summary import reserve_summary
from tasks.runtime import clock
from tasks.runtime.outcome import Outcome
from tasks.runtime.solver_process import SolverProcess
from tasks.settings.schema import Settings
from tasks.store.connection import StoreError
from tasks.tables.reader import read_grids
from tasks.workspace import Workspace

# By artifact.
_TABLES = {"reserve-offers": "reserve_offers.csv", "intraday": "intraday.csv"}


@dataclass(frozen=True)
class AfterAuction:
    history: MarketHistory
    auction: Auction
    results: Path | None
    warnings: tuple[str, ...]
    fallbacks: tuple[str, ...]


@dataclass(frozen=True)
class ReserveInputs:
    case: ReserveCase
    settings: Settings
    registered: Mapping[str, Registration]
    files: tuple[Path, ...]
    # For summary.json: where the inputs came from.
    origin: Mapping[str, Any]
    # Equal digests give equal offers.
    digest: str
    warnings: tuple[str, ...]
    fallbacks: tuple[str, ...]
    lineage: Lineage | None = None


@task(name="read what cleared", task_run_name="read what cleared", cache_policy=NO_CACHE)
def read_cleared(
    workspace: Workspace,
    settings: Settings,
    desk: Desk,
    delivery_date: date,
    results: Path | None,
    refresh: Refresh,
) -> AfterAuction:
    """With JEPX's own results at hand, the run survives without the store."""
    fallbacks = refresh.failures
    try:
        history = public_history(workspace, settings, delivery_date)
    except StoreError as error:
        if results is None:
            raise
        history, fallbacks = MarketHistory(), (f"{error} The plan uses no market history.",)
    try:
        with remarking(settings.tables, {results: "results"}) as remarks:
            auction = read_auction(workspace, settings, desk, delivery_date, history, results)
    except InputError as error:
        if refresh.failures and results is None:
            raise KomaError(" ".join([*refresh.failures, str(error)])) from error
        raise
    unread, not_ready = split(remarks)
    auction = replace(
        auction, warnings=(*unread, *auction.warnings), not_ready=(*not_ready, *auction.not_ready)
    )
    folders = {workspace.bids(delivery_date, "spot"), cleared_folder(workspace, delivery_date)}
    edits = (warning for folder in sorted(folders) for warning in hand_edits(folder))
    return AfterAuction(history, auction, results, (*edits, *refresh.warnings), fallbacks)


@task(name="price reserve", task_run_name="price reserve", cache_policy=NO_CACHE)
def gather_inputs(
    workspace: Workspace,
    settings: Settings,
    desk: Desk,
    delivery_date: date,
    cleared: AfterAuction,
    snapshot: Snapshot | None = None,
    market: str = "reserve",
) -> ReserveInputs:
    results = [cleared.results]
    snapshot = snapshot or Snapshot.take(workspace, delivery_date, market, results=results)
    registered = desk_registrations(settings, desk)
    auction = cleared.auction
    setup = settings.setup(replace(desk, not_ready=(*desk.not_ready, *auction.not_ready)))
    markets = afternoon(setup, cleared.history, delivery_date, auction.price_jpy_per_kwh)
    opening = opening_state(workspace, desk, delivery_date)
    case = afternoon_case(
        setup, delivery_date, markets, auction.cleared, settings.plan_options, opening.state
    )
    files = (*input_files(workspace), *filter(None, results))
    origin = {
        "cleared_from": cleared.results.name
        if cleared.results
        else "our bids at the stored prices",
        "initial_state": opening.source,
        "spot_bids_sha256": spot_bids_sha256(cleared_folder(workspace, delivery_date)),
    }
    more = [json_bytes(origin)]
    return ReserveInputs(
        case,
        settings,
        registered,
        files,
        origin,
        inputs_digest(
            workspace, settings, files, case.day, opening.state, more, case.odds, snapshot
        ),
        (*cleared.warnings, *opening.warnings, *auction.warnings),
        (*cleared.fallbacks, *opening.fallbacks),
        Lineage.of(workspace, delivery_date, market, snapshot, opening.state),
    )


@task(name="safe plan", task_run_name="safe plan", cache_policy=NO_CACHE)
def safe_plan(case: ReserveCase) -> ReservePlan:
    """Made in the flow's own process, so that it does not share the solver's fate."""
    return replan.unit_by_unit_plan(case)


@task(name="re-plan", task_run_name="re-plan", cache_policy=NO_CACHE)
def pooled_plan(solver: SolverProcess, case: ReserveCase, limit_s: float) -> ReservePlan:
    return solver.call(replan.pooled_plan, case, limit_s=limit_s, what="the pooled re-plan")


@task(name="audit", task_run_name="audit {plan.method}", cache_policy=NO_CACHE)
def audit(inputs: ReserveInputs, plan: ReservePlan) -> Audited[ReservePlan]:
    files = reserve_files(inputs.case, plan, inputs.registered, inputs.settings.participant)
    return Audited(plan, files, audit_reserve(inputs.case, plan, files))


@task(name="report", task_run_name="report {status.label}", cache_policy=NO_CACHE)
def report(
    inputs: ReserveInputs, audited: Audited[ReservePlan], status: SetStatus
) -> dict[str, bytes]:
    """The audited files, with their summary, page and manifest."""
    case, settings, warnings = inputs.case, inputs.settings, [*inputs.warnings]
    if status.live and clock.now() >= day_before_at(case.day.delivery_date, PLAN_GATE):
        warnings.append(
            f"OCCTO's {PLAN_GATE:%H:%M} deadline has passed. If this generation plan differs from "
            "the one sent, send it as a same-day plan from 17:00."
        )
    summary = reserve_summary(
        case, audited.plan, inputs.registered, settings.participant, audited.report, warnings
    )
    language = settings.report.language
    return finished(
        inputs,
        audited,
        summary,
        status,
        lambda whole: reserve_page(case, audited.plan, whole, language),
    )


def finished(
    inputs: ReserveInputs,
    audited: Audited[Any],
    summary: Mapping[str, Any],
    status: SetStatus,
    draw: Callable[[Mapping[str, Any]], str],
) -> dict[str, bytes]:
    """The set, once its summary also says how and from what it was made."""
    whole = {**summary, **status.fields, **inputs.origin}
    if lineage := inputs.lineage:
        whole |= lineage.fields(whole, audited.files, inputs.settings)
    return finished_set(
        audited.files,
        whole,
        lambda: draw(whole),
        inputs.settings,
        inputs.files,
        inputs.case.day.scenarios,
        audited.report,
        lineage.snapshot if lineage else None,
    )


def attach_reserve(outcome: Outcome, tables: Mapping[str, str] = _TABLES) -> None:
    """The figures and checks, then the tables as published."""
    if not attach_outcome(outcome):
        return
    for key, name in tables.items():
        with suppress(KomaError):
            header, *rows = read_grids(outcome.folder / name)[0].cells.tolist()
            attach_table(key, [dict(zip(header[1:], row[1:], strict=True)) for row in rows], name)

"""From the workspace to the case that a method plans."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE

from models.case import DayCase
from models.desk import Desk
from models.errors import InputError, KomaError
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.history import MarketHistory
from models.scenarios import Scenarios
from tasks import clock
from tasks.bids.digest import inputs_digest
from tasks.desk.load import input_files
from tasks.desk.scenario_file import read_scenarios
from tasks.market.publication import newest_due_day
from tasks.market.refresh import Refresh
from tasks.settings.schema import Settings
from tasks.state import opening_state
from tasks.store.history import load_history
from tasks.workspace import Workspace


@dataclass(frozen=True)
class SpotInputs:
    case: DayCase
    settings: Settings
    files: tuple[Path, ...]
    state_source: str
    # Equal digests give equal bids.
    digest: str
    warnings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()


@task(name="scenarios", task_run_name="scenarios", cache_policy=NO_CACHE)
def gather_inputs(
    workspace: Workspace,
    settings: Settings,
    desk: Desk,
    delivery_date: date,
    refresh: Refresh,
    scenario_file: Path | None = None,
) -> SpotInputs:
    stale: tuple[str, ...] = ()
    if scenario_file:
        scenarios = read_scenarios(
            scenario_file, desk.areas, settings.products, settings.horizon_slots, settings.scenarios
        )
    else:
        scenarios, stale = _from_history(workspace, settings, desk, delivery_date, refresh)
    opening = opening_state(workspace, desk, delivery_date)
    case = desk.day_case(
        delivery_date, scenarios, settings.plan_options, settings.products, opening.state
    )
    files = (*input_files(workspace), *filter(None, [scenario_file]))
    return SpotInputs(
        case,
        settings,
        files,
        opening.source,
        inputs_digest(workspace, settings, files, case, opening.state),
        (*refresh.warnings, *opening.warnings),
        (*refresh.failures, *stale, *opening.fallbacks),
    )


def _from_history(
    workspace: Workspace, settings: Settings, desk: Desk, delivery_date: date, refresh: Refresh
) -> tuple[Scenarios, tuple[str, ...]]:
    history = load_history(
        workspace.database,
        delivery_date - timedelta(days=HISTORY_DAYS),
        delivery_date + timedelta(hours=settings.plan.lookahead_hours + 23),
        wait_s=settings.sources.database_wait_s,
    )
    try:
        stale = _staleness(history, delivery_date, settings.operations.max_history_age_days)
        scenarios = make_scenarios(
            history,
            delivery_date,
            desk.areas,
            settings.products,
            settings.plan.scenarios,
            settings.horizon_slots,
            settings.scenarios.options,
        )
    except InputError as error:
        if refresh.failures:
            raise KomaError(" ".join([*refresh.failures, str(error)])) from error
        raise
    return scenarios, stale


def _staleness(history: MarketHistory, delivery_date: date, max_age_days: int) -> tuple[str, ...]:
    """A fallback's reason, if prices that are public by now are not stored."""
    days = history.spot["delivery_date"]
    days = days[days < pd.Timestamp(delivery_date)]
    if days.empty:
        return ()
    newest = days.max().date()
    due = min(delivery_date - timedelta(days=1), newest_due_day("spot", clock.now()))
    age_days = (due - newest).days
    behind = f"Stored spot prices end on {newest}, {age_days} day(s) short of {due}"
    if age_days > max_age_days:
        raise InputError(
            f"{behind}, and max_history_age_days allows {max_age_days}. Load newer prices with "
            "`koma fetch` or `koma ingest`, or give a scenario file with --scenarios."
        )
    return (f"{behind}; the scenarios come from that older history.",) if age_days > 0 else ()

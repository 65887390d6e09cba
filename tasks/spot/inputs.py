"""From the workspace to the case that a method plans."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.fleet.case import DayCase
from models.forecast.awards import OLDEST_DAYS
from models.forecast.reserve import with_reserve
from models.markets.jepx import spot_gate
from models.markets.scenarios import Scenarios
from tasks.bids.lineage import Lineage
from tasks.market.publication import newest_due_day
from tasks.market.refresh import Refresh
from tasks.runtime import clock
from tasks.settings.schema import Settings
from tasks.store.connection import StoreError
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
    lineage: Lineage | None = None


def scenarios_from_history(
    workspace: Workspace, settings: Settings, desk: Desk, delivery_date: date, refresh: Refresh
) -> tuple[Scenarios, tuple[str, ...]]:
    """Also a fallback's reason, if prices that are public by now are not stored."""
    setup, wait_s = settings.setup(desk), settings.sources.database_wait_s
    days = setup.days_read(delivery_date, delivery_date)
    history = load_history(workspace.database, *days, wait_s=wait_s)
    history = setup.relevant(history, delivery_date, delivery_date)
    due = min(delivery_date - timedelta(days=1), newest_due_day("spot", clock.now()))
    try:
        stale = setup.staleness(history, delivery_date, due)
        scenarios = setup.scenarios(history, delivery_date)
    except InputError as error:
        if refresh.failures:
            raise KomaError(" ".join([*refresh.failures, str(error)])) from error
        raise
    return scenarios, stale


def with_stored_odds(
    workspace: Workspace, settings: Settings, delivery_date: date, scenarios: Scenarios
) -> Scenarios:
    """Where a scenario file puts no price on reserve, any stored results of EPRX do."""
    if not settings.products or any(p.any() for p in scenarios.reserve_jpy_per_kw_slot.values()):
        return scenarios
    days = (delivery_date - timedelta(days=OLDEST_DAYS), delivery_date)
    try:
        history = load_history(workspace.database, *days, wait_s=settings.sources.database_wait_s)
    except StoreError as error:
        # A scenario file is also the way round a store that cannot be read.
        return replace(scenarios, warnings=(*scenarios.warnings, str(error)))
    awards = history.known_at(spot_gate(delivery_date)).awards
    found = with_reserve(
        scenarios, awards, settings.products, delivery_date, settings.scenarios.options
    )
    return replace(found, synthetic=scenarios.synthetic or (history.synthetic and bool(found.odds)))

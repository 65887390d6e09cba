"""From the workspace to the case that a method plans."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.fleet.case import DayCase
from models.markets.scenarios import Scenarios
from tasks.market.publication import newest_due_day
from tasks.market.refresh import Refresh
from tasks.runtime import clock
from tasks.settings.schema import Settings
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


def scenarios_from_history(
    workspace: Workspace, settings: Settings, desk: Desk, delivery_date: date, refresh: Refresh
) -> tuple[Scenarios, tuple[str, ...]]:
    """Also a fallback's reason, if prices that are public by now are not stored."""
    setup, wait_s = settings.setup(desk), settings.sources.database_wait_s
    days = setup.days_read(delivery_date, delivery_date)
    history = load_history(workspace.database, *days, wait_s=wait_s)
    due = min(delivery_date - timedelta(days=1), newest_due_day("spot", clock.now()))
    try:
        stale = setup.staleness(history, delivery_date, due)
        scenarios = setup.scenarios(history, delivery_date)
    except InputError as error:
        if refresh.failures:
            raise KomaError(" ".join([*refresh.failures, str(error)])) from error
        raise
    return scenarios, stale

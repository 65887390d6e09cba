"""The first steps of every flow that needs market data."""

from datetime import date, datetime, timedelta
from pathlib import Path

from tasks.market import steps
from tasks.market.pipeline import Pipeline
from tasks.market.refresh import Refresh, Refresher
from tasks.runtime import clock
from tasks.settings.loader import load_settings
from tasks.store.connection import StoreError
from tasks.workspace import Workspace


def refresh_market(
    root: Path,
    delivery_date: date,
    offline: bool,
    deadline: datetime | None = None,
    *,
    after_auction: bool = False,
) -> Refresh:
    """Fetch, ingest, validate and store what is missing, as tasks of the calling flow.

    Spot prices are wanted up to the day before delivery, or `after_auction` for that day too.
    No download runs past the deadline. Trouble with a source or the store is returned, not raised.
    """
    workspace = Workspace(root)
    settings = load_settings(workspace).sources
    wait_s = settings.database_wait_s
    if deadline is not None:
        wait_s = min(wait_s, max((deadline - clock.now()).total_seconds(), 0.0))
    pipeline = Pipeline(workspace, wait_s, steps.ingest, steps.validate, steps.store)
    last_spot_day = delivery_date if after_auction else delivery_date - timedelta(days=1)
    try:
        return Refresher(pipeline, settings, deadline, steps.fetch).refresh(
            delivery_date, last_spot_day, offline=offline
        )
    except StoreError as error:
        # Offline, nothing was to be stored, so no data is staler for it.
        return Refresh(warnings=(str(error),)) if offline else Refresh(failures=(str(error),))

"""From the workspace to a `ReserveCase`."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from models.day.desk import Desk
from models.errors import InputError
from models.forecast.generate import HISTORY_DAYS
from models.forecast.panel import by_day_and_slot
from models.markets.history import MarketHistory
from models.markets.jepx import RESERVE_GATE, day_before_at
from models.spot.contracts import CONTRACTS_NAME
from tasks.bids.read import read_offers
from tasks.bids.snapshot import saved_files
from tasks.bids.standing import cleared_folder
from tasks.publishing.folders import current_set
from tasks.reserve.auction import Auction, clear_own_bids, from_results
from tasks.reserve.forwards import forwards_once
from tasks.reserve.results import read_results
from tasks.reserve.sales import from_net_sales, is_table
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace


def saved_results(workspace: Workspace, delivery_date: date) -> Path | None:
    """The day's results, if the desk has put them where a scheduled run looks."""
    found = saved_files(workspace, delivery_date, "results")
    if found[1:]:
        raise InputError(
            f"Both {found[0].name} and {found[1].name} are in {found[0].parent}, and koma cannot "
            "tell which is current. Remove one."
        )
    return found[0] if found else None


def _results_file(workspace: Workspace, delivery_date: date) -> Path:
    return workspace.root / "results" / f"{delivery_date}.json"


def public_history(workspace: Workspace, settings: Settings, delivery_date: date) -> MarketHistory:
    since = delivery_date - timedelta(days=HISTORY_DAYS)
    # The lookahead is forecast anew, with the next day's weather if that is out.
    until = delivery_date + timedelta(days=1)
    history = load_history(
        workspace.database, since, until, wait_s=settings.sources.database_wait_s
    )
    return history.known_at(day_before_at(delivery_date, RESERVE_GATE))


def read_auction(
    workspace: Workspace,
    settings: Settings,
    desk: Desk,
    delivery_date: date,
    history: MarketHistory,
    results: Path | None,
) -> Auction:
    folder, areas = cleared_folder(workspace, delivery_date), desk.areas
    table = by_day_and_slot(history.spot, "spot_jpy_per_kwh", areas, delivery_date, 1)
    stored = dict(zip(areas, table[:, 0], strict=True))
    offers = read_offers(folder) if current_set(folder) else None
    if gone := sorted({offer.area for offer in offers or ()} - set(areas)):
        raise InputError(
            f"The bids in {folder} are also for {', '.join(gone)}, where the workspace no longer "
            "has a resource or contract. Put it back, with an outage if it cannot run."
        )
    if results and is_table(results):
        return from_net_sales(results, delivery_date, offers, stored, desk.sales)
    if results:
        names = _resource_names(desk)
        for offer in offers or ():
            names[offer.area].add(offer.name)
        codes = {settings.participant.code_in(area) for area in areas}
        fills = read_results(results, delivery_date)
        shown = from_results(results.name, fills, offers, names, codes, stored)
        return forwards_once(results.name, shown, desk.sales, offers, delivery_date)
    if offers is None:
        raise InputError(
            f"No spot bids are published for {delivery_date}. Run `koma run --date "
            f"{delivery_date}` first, or give JEPX's DAH1030 reply with --results."
        )
    if lacking := [area for area in areas if np.isnan(stored[area]).any()]:
        raise InputError(
            f"What cleared for {delivery_date} is unknown: its prices for {', '.join(lacking)} are "
            "not stored. Give JEPX's DAH1030 reply with --results or save it as "
            f"{_results_file(workspace, delivery_date)}, or load the prices with `koma ingest`."
        )
    return clear_own_bids(offers, stored, areas)


def _resource_names(desk: Desk) -> dict[str, set[str]]:
    names = {area: {CONTRACTS_NAME} for area in desk.areas}
    for area, name in (
        *((unit.area, unit.name) for unit in desk.units),
        *((plant.area, plant.name) for plant in desk.renewables),
        *((pond.area, plant.name) for pond in desk.ponds for plant in pond.plants),
    ):
        names[area].add(name)
    return names

"""From the workspace to a `ReserveCase`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.panel import by_day_and_slot
from models.forecast.reserve import ratio_prices
from models.markets.history import MarketHistory
from models.markets.jepx import RESERVE_GATE, SLOTS_PER_DAY, day_before_at
from models.markets.products import EPRX_PRODUCTS
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats
from models.reserve.odds import award_odds, fee_jpy_per_kw_slot, past_awards
from models.reserve.plan import AwardOdds, ReserveCase
from models.spot.contracts import CONTRACTS_NAME
from tasks.bids.read import read_offers
from tasks.publishing.folders import current_set
from tasks.reserve.auction import Auction, clear_own_bids, from_results
from tasks.reserve.registration import Registration
from tasks.reserve.results import read_results
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace

_STALE_AWARDS_DAYS = 14


def saved_results(workspace: Workspace, delivery_date: date) -> Path | None:
    """The day's `DAH1030` reply, if the desk has put it where a scheduled run looks."""
    path = _results_file(workspace, delivery_date)
    return path if path.exists() else None


def _results_file(workspace: Workspace, delivery_date: date) -> Path:
    return workspace.root / "results" / f"{delivery_date}.json"


def public_history(workspace: Workspace, settings: Settings, delivery_date: date) -> MarketHistory:
    since = delivery_date - timedelta(days=HISTORY_DAYS)
    history = load_history(
        workspace.database, since, delivery_date, wait_s=settings.sources.database_wait_s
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
    folder, areas = workspace.bids(delivery_date, "spot"), desk.areas
    table = by_day_and_slot(history.spot, "spot_jpy_per_kwh", areas, delivery_date, 1)
    stored = dict(zip(areas, table[:, 0], strict=True))
    offers = read_offers(folder) if current_set(folder) else None
    if gone := sorted({offer.area for offer in offers or ()} - set(areas)):
        raise InputError(
            f"The bids in {folder} are also for {', '.join(gone)}, where the workspace no longer "
            "has a resource or contract. Put it back, with an outage if it cannot run."
        )
    if results:
        names = _resource_names(desk)
        for offer in offers or ():
            names[offer.area].add(offer.name)
        codes = {settings.participant.code_in(area) for area in areas}
        fills = read_results(results, delivery_date)
        return from_results(results.name, fills, offers, names, codes, stored)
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


@dataclass(frozen=True)
class Odds:
    by_area_and_product: Mapping[tuple[str, str], AwardOdds]
    warnings: tuple[str, ...]


def reserve_odds(
    settings: Settings,
    desk: Desk,
    registered: Mapping[str, Registration],
    delivery_date: date,
    history: MarketHistory,
    auction: Auction,
) -> Odds:
    """For each product that some unit of an area qualifies for."""
    odds, last_days = {}, []
    assumed: dict[str, list[str]] = {}
    wanted = ((unit.area, name) for unit in desk.units for name in registered[unit.name].products)
    for area, name in dict.fromkeys(wanted):
        product = EPRX_PRODUCTS[name]
        past = past_awards(
            history.awards, area, product, delivery_date, settings.reserve.history_days
        )
        ratio = ratio_prices(auction.price_jpy_per_kwh[area], name, settings.scenarios.options)
        odds[area, name] = award_odds(past, ratio, product.cap_jpy_per_kw_slot(delivery_date))
        if past is None:
            assumed.setdefault(area, []).append(name)
        elif past.last_day:
            last_days.append(past.last_day)
    warnings = [
        f"No EPRX results are stored for {', '.join(names)} in {area}, so those offers are priced "
        "at the assumed ratios to spot, and their expected income assumes that all are awarded."
        for area, names in assumed.items()
    ]
    if last_days and (delivery_date - min(last_days)).days > _STALE_AWARDS_DAYS:
        warnings.append(f"Reserve prices rest on EPRX results that end on {min(last_days)}.")
    return Odds(odds, tuple(warnings))


def reserve_case(
    settings: Settings,
    desk: Desk,
    registered: Mapping[str, Registration],
    delivery_date: date,
    history: MarketHistory,
    auction: Auction,
    odds: Odds,
    state: FleetState | None,
) -> ReserveCase:
    ahead, notes = _lookahead(settings, desk, delivery_date, history, auction)
    prices = {
        a: np.hstack([price, ahead[a]])[None] for a, price in auction.price_jpy_per_kwh.items()
    }
    scenarios = Scenarios(
        np.ones(1),
        prices,
        source="cleared",
        synthetic=history.synthetic,
        warnings=(*auction.warnings, *notes, *odds.warnings),
    )
    mean_weather = tuple(
        replace(p, forecasts_mw={d: mw.mean(axis=0)[None] for d, mw in p.forecasts_mw.items()})
        for p in desk.renewables
    )
    desk, reserve = replace(desk, renewables=mean_weather), settings.reserve
    fee, markup = reserve.fee_jpy_per_kw_slot, reserve.max_markup_jpy_per_kw_slot
    return ReserveCase(
        settings.setup(desk).case(delivery_date, scenarios, settings.plan_options, state),
        auction.cleared,
        odds.by_area_and_product,
        {name: registration.products for name, registration in registered.items()},
        (fee_jpy_per_kw_slot(delivery_date) if fee is None else fee) + reserve.wear_jpy_per_kw_slot,
        reserve.delivery_margin_jpy_per_kwh,
        np.inf if markup is None else markup,
    )


def _lookahead(
    settings: Settings, desk: Desk, delivery_date: date, history: MarketHistory, auction: Auction
) -> tuple[Mapping[str, Floats], tuple[str, ...]]:
    """By area, the prices expected after midnight, and any warning."""
    slots = settings.horizon_slots - SLOTS_PER_DAY
    repeated = {area: np.resize(price, slots) for area, price in auction.price_jpy_per_kwh.items()}
    if not slots:
        return repeated, ()
    next_day, options = delivery_date + timedelta(days=1), settings.scenarios.options
    try:
        scenarios = make_scenarios(history, next_day, desk.areas, (), 1, slots, options)
    except InputError:
        return repeated, ("Too few spot prices are stored, so the lookahead repeats the day's.",)
    return {area: price[0] for area, price in scenarios.central().spot_jpy_per_kwh.items()}, ()

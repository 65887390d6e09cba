from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from models.day.afternoon import afternoon, afternoon_case
from models.day.desk import Desk
from models.fleet.case import FleetState
from models.markets.awards import AwardOdds
from models.markets.history import MarketHistory
from models.reserve.plan import ReserveCase
from tasks.reserve.auction import Auction
from tasks.reserve.registration import Registration
from tasks.settings.schema import Settings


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
    known = afternoon(settings.setup(desk), history, delivery_date, auction.price_jpy_per_kwh)
    odds = dict(known.odds)
    for area in desk.areas:
        for name in ("primary", "secondary1", "secondary2"):
            odds[area, name] = odds[area, "composite"]
    return Odds(odds, known.prices.warnings)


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
    setup = settings.setup(desk)
    known = afternoon(setup, history, delivery_date, auction.price_jpy_per_kwh)
    warnings = tuple(dict.fromkeys((*auction.warnings, *known.prices.warnings, *odds.warnings)))
    known = replace(
        known, prices=replace(known.prices, warnings=warnings), odds=odds.by_area_and_product
    )
    case = afternoon_case(
        setup, delivery_date, known, auction.cleared, settings.plan_options, state
    )
    return replace(case, qualified={name: each.products for name, each in registered.items()})

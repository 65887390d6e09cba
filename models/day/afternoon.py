"""The day once spot has cleared, as the reserve flow, `koma status` and the backtest all see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from models.day.setup import Setup
from models.errors import InputError
from models.fleet.case import FleetState, PlanOptions
from models.forecast.awards import staleness
from models.forecast.generate import make_scenarios
from models.forecast.reserve import expected_odds
from models.markets.awards import Odds
from models.markets.bids import Offer
from models.markets.history import MarketHistory
from models.markets.jepx import RESERVE_GATE, SLOTS_PER_DAY, day_before_at
from models.markets.products import ReserveTerms
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats
from models.reserve.plan import Cleared, ReserveCase
from models.spot.overrides.binding import after_the_auction


@dataclass(frozen=True)
class Afternoon:
    """What the markets look like between the spot auction and EPRX's gate."""

    # One scenario: the day's cleared prices, then a forecast for the lookahead.
    prices: Scenarios
    odds: Odds


def afternoon(
    setup: Setup,
    history: MarketHistory,
    delivery_date: date,
    price_jpy_per_kwh: Mapping[str, Floats],
) -> Afternoon:
    """`history` may run past EPRX's gate: only what was public before it is used."""
    public = history.known_at(day_before_at(delivery_date, RESERVE_GATE))
    options = setup.scenario_options
    odds = expected_odds(
        public.awards, price_jpy_per_kwh, delivery_date, options, setup.offer_history_days
    )
    ahead, notes = _lookahead(setup, public, delivery_date, price_jpy_per_kwh)
    prices = Scenarios(
        np.ones(1),
        {area: np.hstack([price, ahead[area]])[None] for area, price in price_jpy_per_kwh.items()},
        source="cleared",
        synthetic=history.synthetic,
        warnings=(*notes, *_odds_warnings(setup, odds), *staleness(odds, delivery_date)),
    )
    return Afternoon(prices, odds)


def cleared_by(
    offers: Sequence[Offer], price_jpy_per_kwh: Mapping[str, Floats], areas: Sequence[str]
) -> Cleared:
    """As the exchange would, except that it may fill a tied step in part and reject any block."""
    sold_mw, bought_mw = ({area: np.zeros(SLOTS_PER_DAY) for area in areas} for _ in range(2))
    own_mw = {}
    for offer in offers:
        own_mw[offer.name] = offer.position_mw(price_jpy_per_kwh[offer.area][None])[0]
        net_mw = own_mw[offer.name] - offer.contracted_mw
        # No resource both sells and buys at one price.
        sold_mw[offer.area] += net_mw.clip(min=0)
        bought_mw[offer.area] -= net_mw.clip(max=0)
    return Cleared(sold_mw, bought_mw, own_mw)


def afternoon_case(
    setup: Setup,
    delivery_date: date,
    markets: Afternoon,
    cleared: Cleared,
    options: PlanOptions,
    state: FleetState | None,
) -> ReserveCase:
    """Solar and wind produce the mean of their forecast."""
    mean_weather = tuple(
        replace(p, forecasts_mw={d: mw.mean(axis=0)[None] for d, mw in p.forecasts_mw.items()})
        for p in setup.desk.renewables
    )
    setup = replace(setup, desk=replace(setup.desk, renewables=mean_weather))
    terms = setup.terms or ReserveTerms({})
    return ReserveCase(
        after_the_auction(setup.case(delivery_date, markets.prices, options, state)),
        cleared,
        markets.odds,
        {name: terms.products_of(name) for name in setup.desk.reserve_areas},
        terms.holding_jpy_per_kw_slot(delivery_date),
        max_markup_jpy_per_kw_slot=terms.max_markup_jpy_per_kw_slot,
    )


def foresight_case(
    setup: Setup, delivery_date: date, real: Afternoon, state: FleetState | None
) -> ReserveCase:
    """A desk that knows all prices and EPRX's results, and sells whatever it produces at spot."""
    nothing = cleared_by((), {}, setup.desk.areas)
    units = tuple(replace(unit, move_cost_jpy_per_mw=0.0) for unit in setup.desk.units)
    unworn = replace(setup, desk=replace(setup.desk, units=units))
    return afternoon_case(
        unworn, delivery_date, real, nothing, PlanOptions(spread_jpy_per_kwh=0.0), state
    )


def _lookahead(
    setup: Setup,
    history: MarketHistory,
    delivery_date: date,
    price_jpy_per_kwh: Mapping[str, Floats],
) -> tuple[Mapping[str, Floats], tuple[str, ...]]:
    """By area, the prices expected after midnight, and any warning."""
    slots = setup.slots - SLOTS_PER_DAY
    repeated = {area: np.resize(price, slots) for area, price in price_jpy_per_kwh.items()}
    if not slots:
        return repeated, ()
    next_day, options = delivery_date + timedelta(days=1), setup.scenario_options
    try:
        scenarios = make_scenarios(history, next_day, setup.desk.areas, (), 1, slots, options)
    except InputError:
        return repeated, ("Too few spot prices are stored, so the lookahead repeats the day's.",)
    return {area: price[0] for area, price in scenarios.central().spot_jpy_per_kwh.items()}, ()


def _odds_warnings(setup: Setup, odds: Odds) -> list[str]:
    terms = setup.terms or ReserveTerms({})
    offering = {area for name, area in setup.desk.reserve_areas.items() if terms.products_of(name)}
    unknown: dict[tuple[str, bool], list[str]] = {}
    for (area, name), each in odds.items():
        if area in offering and each.past is None:
            unknown.setdefault((area, bool(each.chance.any())), []).append(name)
    return [
        f"No EPRX results are stored for {', '.join(names)} in {area}, so those offers are priced "
        "at the assumed ratios to spot, and their expected income assumes that all are awarded."
        if sells
        else f"No EPRX results are stored for {', '.join(names)} in {area}, so those offers are "
        "priced at the assumed ratios to spot, and no income is expected."
        for (area, sells), names in unknown.items()
    ]

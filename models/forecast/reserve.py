"""What a kW of reserve can be expected to earn: from EPRX's results, or as a share of spot."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.errors import InputError
from models.forecast.awards import past_awards, real_awards, staleness, to_bid_by
from models.forecast.options import ScenarioOptions
from models.forecast.panel import by_day_and_slot
from models.markets.awards import SERIES, AwardOdds, PastAwards, award_odds
from models.markets.calendar import is_working_day
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY, days_spanned
from models.markets.products import COMPOSITE, ReserveProduct
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats

_FEWEST_DAYS = 3
_HALF_LIFE_DAYS = 7
# The weight of rest days for a working day, and the other way round.
_OTHER_DAY_WEIGHT = 0.3


@dataclass(frozen=True)
class ReservePrices:
    jpy_per_kw_slot: Floats
    # True where the stated ratio to spot stands in for EPRX's results.
    assumed: bool


def ratio_prices(spot_jpy_per_kwh: Floats, product_name: str, options: ScenarioOptions) -> Floats:
    """Yen per kW and slot. The ratios are per hour, as in section 4.5.1."""
    if product_name not in options.reserve_ratios:
        raise InputError(
            f"No price is known for {product_name}. Add it to reserve_ratios under [scenarios]."
        )
    return spot_jpy_per_kwh * options.reserve_ratios[product_name] * SLOT_H


def awarded_prices(
    awards: pd.DataFrame, area: str, product_name: str, first_day: date, days: int
) -> Floats:
    """(day, slot) mean awarded price: 0 where nothing was awarded, NaN where nothing is stored."""
    rows = awards[(awards["product"] == product_name) & (awards["area"] == area)]
    rows = rows.sort_values("published_at", kind="stable")
    rows = rows.drop_duplicates(["delivery_date", "slot"], keep="last")
    rows = rows.assign(price=rows["mean_jpy_per_kw_slot"].fillna(0.0))
    return np.asarray(by_day_and_slot(rows, "price", [area], first_day, days)[0])


def capped(price_jpy_per_kw_slot: Floats, product: ReserveProduct, first_day: date) -> Floats:
    """Prices by slot from that day's midnight, held to the cap of each day."""
    slots = price_jpy_per_kw_slot.shape[-1]
    days = (first_day + timedelta(days=slot // SLOTS_PER_DAY) for slot in range(slots))
    caps = [product.cap_jpy_per_kw_slot(day) or np.inf for day in days]
    return np.asarray(np.minimum(price_jpy_per_kw_slot, caps).round(4))


def expected_prices(
    awards: pd.DataFrame,
    area: str,
    product: ReserveProduct,
    delivery_date: date,
    spot_jpy_per_kwh: Floats,
    options: ScenarioOptions,
) -> ReservePrices:
    """(scenario, slot) prices beside these spot scenarios. `awards` must be public already."""
    days = options.reserve_history_days
    first_day = delivery_date - timedelta(days=days)
    past = awarded_prices(awards, area, product.name, first_day, days)
    whole = np.flatnonzero(np.isfinite(past).all(axis=1))
    if len(whole) < _FEWEST_DAYS:
        price = ratio_prices(spot_jpy_per_kwh, product.name, options)
        return ReservePrices(capped(price, product, delivery_date), assumed=True)

    working = np.array([is_working_day(first_day + timedelta(days=int(n))) for n in whole])
    recency = 0.5 ** ((whole[-1] - whole) / _HALF_LIFE_DAYS)
    slots = spot_jpy_per_kwh.shape[1]
    curves = []
    for offset in range(days_spanned(slots)):
        day = delivery_date + timedelta(days=offset)
        weight = recency * np.where(working == is_working_day(day), 1.0, _OTHER_DAY_WEIGHT)
        # Cap first: a day above today's cap would have paid the cap, whatever the other days paid.
        curves.append(np.average(capped(past[whole], product, day), axis=0, weights=weight))
    curve = np.concatenate(curves)[:slots].round(4)
    return ReservePrices(np.tile(curve, (len(spot_jpy_per_kwh), 1)), assumed=False)


def expected_odds(
    awards: pd.DataFrame,
    spot_jpy_per_kwh: Mapping[str, Floats],
    delivery_date: date,
    options: ScenarioOptions,
    days: int,
) -> dict[tuple[str, str], AwardOdds]:
    """By area and series, from the latest so many days. `awards` must be public already."""
    return _odds(
        lambda area, product: to_bid_by(
            past_awards(awards, area, product, delivery_date, days), product
        ),
        *(spot_jpy_per_kwh, delivery_date, options),
    )


def real_odds(
    awards: pd.DataFrame,
    spot_jpy_per_kwh: Mapping[str, Floats],
    delivery_date: date,
    options: ScenarioOptions,
) -> dict[tuple[str, str], AwardOdds]:
    """The day's own results in the same form, to settle offers with."""
    return _odds(
        lambda area, product: real_awards(awards, area, product, delivery_date),
        *(spot_jpy_per_kwh, delivery_date, options),
    )


def _odds(
    results: Callable[[str, ReserveProduct], PastAwards | None],
    spot_jpy_per_kwh: Mapping[str, Floats],
    delivery_date: date,
    options: ScenarioOptions,
) -> dict[tuple[str, str], AwardOdds]:
    """A series without results asks the ratio to spot, and counts on it only where told to."""
    odds = {}
    for area, spot in spot_jpy_per_kwh.items():
        pasts = [results(area, product) for product in SERIES]
        trusted = options.trusts_ratios and not any(pasts)
        for product, past in zip(SERIES, pasts, strict=True):
            # A composite piece is offered to tertiary 1 too.
            ratio_of = "tertiary1" if product is COMPOSITE else product.name
            assumed = ratio_prices(spot[:SLOTS_PER_DAY], ratio_of, options)
            found = award_odds(past, assumed, product.cap_jpy_per_kw_slot(delivery_date))
            blind = replace(found, chance=0 * found.chance)
            odds[area, product.name] = found if past or trusted else blind
    return odds


def with_reserve(
    scenarios: Scenarios,
    awards: pd.DataFrame,
    products: Sequence[ReserveProduct],
    delivery_date: date,
    options: ScenarioOptions,
) -> Scenarios:
    """Adds the odds at EPRX for each area that has results. `awards` must be public already."""
    if not products:
        return scenarios
    spot = scenarios.spot_jpy_per_kwh
    central = {area: price[0] for area, price in scenarios.central().spot_jpy_per_kwh.items()}
    odds = expected_odds(awards, central, delivery_date, options, options.reserve_history_days)
    known = {area for (area, _), each in odds.items() if each.past}
    odds = {key: each for key, each in odds.items() if key[0] in known}
    prices = {}
    for area, product in itertools.product(spot, products):
        found = expected_prices(awards, area, product, delivery_date, spot[area], options)
        trusted = options.trusts_ratios or not found.assumed
        prices[area, product.name] = found.jpy_per_kw_slot * trusted
    warnings = [*scenarios.warnings, *staleness(odds, delivery_date)]
    if blind := ", ".join(area for area in spot if area not in known):
        warnings.append(
            f"Reserve prices are assumed ratios to spot in {blind}: no recent EPRX results are "
            "stored."
            if options.trusts_ratios
            else f"Reserve is not planned for in {blind}: no recent EPRX results are stored."
        )
    return replace(scenarios, reserve_jpy_per_kw_slot=prices, odds=odds, warnings=tuple(warnings))

"""What a kW of reserve can be expected to earn: from EPRX's results, or as a share of spot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.errors import InputError
from models.forecast.options import ScenarioOptions
from models.forecast.panel import by_day_and_slot
from models.markets.calendar import is_working_day
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY, days_spanned
from models.markets.products import ReserveProduct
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


def with_reserve(
    scenarios: Scenarios,
    awards: pd.DataFrame,
    products: Sequence[ReserveProduct],
    delivery_date: date,
    options: ScenarioOptions,
) -> Scenarios:
    reserve = {
        (area, product.name): expected_prices(awards, area, product, delivery_date, spot, options)
        for area, spot in scenarios.spot_jpy_per_kwh.items()
        for product in products
    }
    assumed = [f"{name} in {area}" for (area, name), each in reserve.items() if each.assumed]
    warning = (
        f"Reserve prices are assumed ratios to spot for {', '.join(assumed)}: "
        "no recent EPRX results are stored."
    )
    return replace(
        scenarios,
        reserve_jpy_per_kw_slot={key: each.jpy_per_kw_slot for key, each in reserve.items()},
        warnings=(*scenarios.warnings, *[warning] * bool(assumed)),
    )

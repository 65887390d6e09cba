"""The prices that a past day really had."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.errors import InputError
from models.forecast.options import ScenarioOptions
from models.forecast.panel import by_day_and_slot
from models.forecast.reserve import awarded_prices, capped, ratio_prices
from models.markets.history import MarketHistory
from models.markets.jepx import SLOTS_PER_DAY, days_spanned
from models.markets.products import ReserveProduct
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats


@dataclass(frozen=True)
class Actual:
    # One scenario. After the delivery day it is NaN wherever no spot price is stored.
    prices: Scenarios
    # Whether ratios to spot stand in for any of the delivery day's EPRX results.
    reserve_assumed: bool

    def continued(self, expected: Scenarios, real_slots: int = SLOTS_PER_DAY) -> Scenarios:
        """Real prices for so many slots, as far as they are stored, and then one expected path."""

        def joined(real: Floats, guess: Floats) -> Floats:
            known = np.isfinite(real) & (np.arange(real.shape[1]) < real_slots)
            return np.where(known, real, guess)

        spot, reserve = self.prices.spot_jpy_per_kwh, self.prices.reserve_jpy_per_kw_slot
        return replace(
            self.prices,
            spot_jpy_per_kwh={k: joined(v, expected.spot_jpy_per_kwh[k]) for k, v in spot.items()},
            reserve_jpy_per_kw_slot={
                k: joined(v, expected.reserve_jpy_per_kw_slot[k]) for k, v in reserve.items()
            },
        )


def spot_prices(history: MarketHistory, area: str, first_day: date, days: int = 1) -> Floats:
    """By slot from that day's midnight, NaN where none is stored."""
    return by_day_and_slot(history.spot, "spot_jpy_per_kwh", [area], first_day, days).ravel()


def actual_prices(
    history: MarketHistory,
    delivery_date: date,
    areas: Sequence[str],
    products: Sequence[ReserveProduct],
    options: ScenarioOptions,
    slots: int = SLOTS_PER_DAY,
) -> Actual:
    """Reserve earns the mean awarded price, and nothing in a slot without awards."""
    days = days_spanned(slots)
    spot, reserve, assumed = {}, {}, False
    for area in areas:
        spot[area] = price = spot_prices(history, area, delivery_date, days)[None, :slots]
        if np.isnan(price[:, :SLOTS_PER_DAY]).any():
            raise InputError(
                f"No spot prices are stored for {area} on {delivery_date}, so the day cannot be "
                "settled. Load them with `koma fetch` or `koma ingest`."
            )
        for product in products:
            paid = awarded_prices(history.awards, area, product.name, delivery_date, days)
            paid = paid.reshape(1, -1)[:, :slots]
            assumed |= bool(np.isnan(paid[:, :SLOTS_PER_DAY]).any())
            paid = np.where(np.isnan(paid), ratio_prices(price, product.name, options), paid)
            reserve[area, product.name] = capped(paid, product, delivery_date)
    prices = Scenarios(np.ones(1), spot, reserve, source="actual", synthetic=history.synthetic)
    return Actual(prices, assumed)

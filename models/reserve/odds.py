"""The chance that an offer is awarded, by its price, from EPRX's published results.

EPRX pays as bid, cheapest first, and publishes only the lowest, mean and highest award. An offer's
chance on a past day is taken as the share of awarded kW that was paid at least as much, with
prices spread evenly on each side of the mean.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.forecast.panel import by_day_and_slot
from models.markets.products import COMPOSITE, ReserveProduct
from models.markets.rounding import down_to_tick
from models.numerics.arrays import Floats
from models.reserve.plan import AwardOdds

# Results older than this say nothing about tomorrow.
_OLDEST_DAYS = 180
_EVEN_CANDIDATES = 100
_COLUMNS = ("low_jpy_per_kw_slot", "mean_jpy_per_kw_slot", "high_jpy_per_kw_slot", "awarded_mw")
# (first delivery day, yen per awarded kW and slot).
_FEES = ((date.min, 0.03), (date(2026, 4, 1), 0.06))


@dataclass(frozen=True)
class PastAwards:
    """Arrays are (day, slot). The prices are NaN where nothing was awarded."""

    low_jpy_per_kw_slot: Floats
    mean_jpy_per_kw_slot: Floats
    high_jpy_per_kw_slot: Floats
    awarded_mw: Floats
    last_day: date | None = None


def fee_jpy_per_kw_slot(delivery_date: date) -> float:
    return [fee for since, fee in _FEES if since <= delivery_date][-1]


def past_awards(
    awards: pd.DataFrame, area: str, product: ReserveProduct, delivery_date: date, days: int
) -> PastAwards | None:
    """The latest stored days before delivery. The composite's stand in for those of its parts."""
    first_day = delivery_date - timedelta(days=_OLDEST_DAYS)
    in_area = awards[awards["area"] == area]
    stand_ins = [COMPOSITE] if product.response_min <= COMPOSITE.response_min else []
    for source in (product, *stand_ins):
        rows = in_area[in_area["product"] == source.name].assign(stored=1.0)
        stored, *tables = (
            by_day_and_slot(rows, column, [area], first_day, _OLDEST_DAYS)[0]
            for column in ("stored", *_COLUMNS)
        )
        whole = np.flatnonzero((stored == 1).all(axis=1))[-days:]
        if len(whole):
            low, mean, high, awarded_mw = (table[whole] for table in tables)
            last_day = first_day + timedelta(days=int(whole[-1]))
            return PastAwards(low, mean, high, np.nan_to_num(awarded_mw), last_day)
    return None


def award_odds(
    past: PastAwards | None, assumed_jpy_per_kw_slot: Floats, cap: float | None
) -> AwardOdds:
    """Without history, any offer up to the assumed price counts as awarded."""
    limit, slots = cap or np.inf, len(assumed_jpy_per_kw_slot)
    default = down_to_tick(np.minimum(assumed_jpy_per_kw_slot, limit))
    if past is None:
        return AwardOdds(default[:, None], np.ones((slots, 1)), np.full(slots, np.inf), default)
    mean = past.mean_jpy_per_kw_slot
    low, high = np.fmin(past.low_jpy_per_kw_slot, mean), np.fmax(past.high_jpy_per_kw_slot, mean)
    # No award counts as a price of 0. An award above today's cap would be paid the cap.
    knots = (np.nan_to_num([low, mean, high]) * ~np.isnan(mean)).clip(max=limit)[..., :slots]
    even = np.outer(np.linspace(0, 1, _EVEN_CANDIDATES), knots.max(axis=(0, 1)))
    price = down_to_tick(np.sort(np.vstack([*knots, even]), axis=0)).T
    chance = _share_at_or_above(price, *knots[..., None]).mean(axis=0)
    return AwardOdds(price, chance, past.awarded_mw[:, :slots].mean(axis=0), default)


def _share_at_or_above(price: Floats, low: Floats, mean: Floats, high: Floats) -> Floats:
    def within(bottom: Floats, top: Floats) -> Floats:
        share = np.clip((top - price) / np.maximum(top - bottom, 1e-9), 0, 1)
        return np.asarray(np.where(price <= bottom + 1e-9, 1.0, share))

    # The weight above the mean that makes it the mean.
    upper = (mean - low) / np.maximum(high - low, 1e-9)
    return np.asarray((upper * within(mean, high) + (1 - upper) * within(low, mean)) * (high > 0))

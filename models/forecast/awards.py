"""EPRX's published results as odds for a delivery day, or as what that day really paid."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.markets.awards import AwardOdds, PastAwards, market_of
from models.markets.calendar import is_working_day
from models.markets.jepx import SLOTS_PER_DAY
from models.markets.products import COMPOSITE, ReserveProduct
from models.numerics.arrays import Floats

# Results older than this say nothing about tomorrow.
OLDEST_DAYS = 180
_STALE_DAYS = 14
# Chosen on April to September 2024. Composite prices persist for days. Those of tertiary 2 come
# in spikes, and a price fitted to the last few of them promises more than it wins.
_HALF_LIFE_DAYS = {"DCM": 3.0, "DAM": 14.0}
_OTHER_DAY_WEIGHT = 0.3
# The price that did best on a few past days does worse on the next, and the next may be worse than
# any of them. So a poor day joins them, at this share of the likeliest day's prices. It counts as
# half a day, and so weighs most where the history is short. Chosen over nine areas in those months.
_POOR_SHARE = 0.5
_POOR_DAYS = 0.5
# Tertiary 2 promises too much even then.
_SHADE = {"DCM": 1.0, "DAM": 0.9}
_COLUMNS = ("low_jpy_per_kw_slot", "mean_jpy_per_kw_slot", "high_jpy_per_kw_slot", "awarded_mw")
# A composite piece is offered to each of these too, so their results can stand in for its own.
_PARTS = ("tertiary1", "secondary2", "secondary1")


def past_awards(
    awards: pd.DataFrame, area: str, product: ReserveProduct, delivery_date: date, days: int
) -> PastAwards | None:
    """The latest stored days before delivery, weighted by how recent and how like it they are."""
    first_day = delivery_date - timedelta(days=OLDEST_DAYS)
    tables = _results(awards, area, product, first_day, OLDEST_DAYS)
    whole = np.flatnonzero(np.isfinite(tables[-1]).all(axis=1))[-days:]
    if not len(whole):
        return None
    dates = [first_day + timedelta(days=int(n)) for n in whole]
    alike = [is_working_day(day) == is_working_day(delivery_date) for day in dates]
    recency = 0.5 ** ((whole[-1] - whole) / _HALF_LIFE_DAYS[market_of(product.name)])
    weight = recency * np.where(alike, 1, _OTHER_DAY_WEIGHT)
    low, mean, high, awarded_mw = tables[:, whole]
    return PastAwards(low, mean, high, awarded_mw, dates[-1], weight)


def to_bid_by(past: PastAwards | None, product: ReserveProduct) -> PastAwards | None:
    """A poor day and then the same days, so that they promise no more than the next will pay."""
    if past is None:
        return None
    weight = past.share
    days = [int(weight.argmax()), *range(len(weight))]
    shade = _SHADE[market_of(product.name)] * np.r_[_POOR_SHARE, np.ones(len(weight))]
    prices = {name: shade[:, None] * getattr(past, name)[days] for name in _COLUMNS[:3]}
    # Unequal weights are worth fewer days: one over the sum of their squares.
    weight = np.r_[_POOR_DAYS * weight @ weight, weight]
    return replace(past, **prices, awarded_mw=past.awarded_mw[days], weight=weight)


def real_awards(
    awards: pd.DataFrame, area: str, product: ReserveProduct, delivery_date: date
) -> PastAwards | None:
    """The day's own results, if they are stored."""
    low, mean, high, awarded_mw = _results(awards, area, product, delivery_date, 1)
    whole = np.isfinite(awarded_mw).all()
    return PastAwards(low, mean, high, awarded_mw, delivery_date) if whole else None


def staleness(odds: Mapping[tuple[str, str], AwardOdds], delivery_date: date) -> tuple[str, ...]:
    ends = [each.past.last_day for each in odds.values() if each.past and each.past.last_day]
    stale = ends and (delivery_date - min(ends)).days > _STALE_DAYS
    return (f"Reserve prices rest on EPRX results that end on {min(ends)}.",) if stale else ()


def _results(
    awards: pd.DataFrame, area: str, product: ReserveProduct, first_day: date, days: int
) -> Floats:
    """(column, day, slot), all NaN on a day that is not stored whole. Final results count."""
    sources = [product.name]
    if market_of(product.name) == "DCM":
        sources += [COMPOSITE.name, *_PARTS]
    found = np.full((len(_COLUMNS), days, SLOTS_PER_DAY), np.nan)
    # Mean prices alone say nothing of the market's depth.
    if not set(_COLUMNS) <= set(awards):
        return found
    span = pd.Timestamp(first_day), pd.Timestamp(first_day + timedelta(days=days - 1))
    rows = awards[awards["delivery_date"].between(*span) & awards["area"].isin([area])]
    if "published_at" in rows:
        rows = rows.sort_values("published_at", kind="stable")
    values = rows[list(_COLUMNS)].fillna({"awarded_mw": 0.0}).to_numpy(dtype=float).T
    day = (rows["delivery_date"] - span[0]).dt.days.to_numpy(dtype=int)
    cell = day * SLOTS_PER_DAY + rows["slot"].to_numpy(dtype=int) - 1
    for name in dict.fromkeys(sources):
        if np.isfinite(found[-1]).all():
            break
        newest_first = np.flatnonzero(rows["product"].isin([name]))[::-1]
        cells, first = np.unique(cell[newest_first], return_index=True)
        tables = np.full(found.shape, np.nan)
        tables.reshape(len(_COLUMNS), -1)[:, cells] = values[:, newest_first[first]]
        fresh = np.isfinite(tables[-1]).all(axis=1) & np.isnan(found[-1]).all(axis=1)
        found[:, fresh] = tables[:, fresh]
    return found

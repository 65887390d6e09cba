"""What offers to EPRX are expected to earn, restated from the published results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.markets.awards import AwardOdds, Odds
from models.numerics.arrays import Floats, Ints

_MARKETS = (("composite", "tertiary1"), ("tertiary2",))
_STAND_INS = {"composite": ("secondary1", "secondary2", "primary")}


class Offered(NamedTuple):
    """One kind of piece of one resource. Arrays are (scenario or 1, slot)."""

    products: Sequence[str]
    kw: Floats
    price_jpy_per_kw_slot: Floats
    # The declared part of the price that is taken back unless the unit starts.
    start_jpy_per_kw_slot: Floats | float = 0.0
    least_kw: Floats | float = np.inf

    @property
    def series(self) -> str:
        first = self.products[0]
        return first if first in ("tertiary1", "tertiary2") else "composite"


def reserve_income_jpy(
    offers: Sequence[Offered], odds: Odds, area: str, holding: float, scenarios: int | None
) -> Floats:
    """By scenario, on the past day drawn for each. Without scenarios, the mean of the days."""
    income_jpy = np.zeros(scenarios or 1)
    for market in _MARKETS:
        known = {name: each for name in market if (each := _odds_of(odds, area, name))}
        own = [offer for name in known for offer in offers if offer.series == name]
        if not own:
            continue
        weight = max((each.weight for each in known.values()), key=len)
        days = np.arange(len(weight))
        if scenarios:
            days = (np.cumsum(weight) < (np.arange(scenarios)[:, None] + 0.5) / scenarios).sum(
                axis=1
            )
        depth_kw = np.array(
            [_depth_kw(known[o.series], o.price_jpy_per_kw_slot, days) for o in own]
        )
        kw, price = (np.broadcast_to([o[part] for o in own], depth_kw.shape) for part in (1, 2))
        order = np.argsort(price.round(2), axis=0, kind="stable")
        won_kw, taken_kw = np.zeros(depth_kw.shape), np.zeros((1, *depth_kw.shape[1:]))
        for rank in order[:, None]:
            piece_kw, most_kw = (np.take_along_axis(t, rank, 0) for t in (kw, depth_kw))
            gained_kw = np.clip(most_kw - taken_kw, 0, piece_kw)
            np.put_along_axis(won_kw, rank, gained_kw, 0)
            taken_kw += gained_kw
        jpy = (won_kw * (price - holding)).sum(axis=0)
        for index, offer in enumerate(own):
            if np.any(offer.start_jpy_per_kw_slot):
                # Pieces of one series at one price share what they win.
                alike = np.array([other.series == offer.series for other in own])[:, None, None]
                tied = alike & (np.abs(price - price[index]) < 1e-3)
                share = (won_kw * tied).sum(axis=0) / (kw * tied).sum(axis=0).clip(min=1)
                jpy -= share * kw[index] * offer.start_jpy_per_kw_slot
        income_jpy += jpy.sum(axis=1) if scenarios else weight @ jpy.sum(axis=1)
    return income_jpy


def _odds_of(odds: Odds, area: str, series: str) -> AwardOdds | None:
    names = (series, *_STAND_INS.get(series, ()))
    return next((odds[area, name] for name in names if (area, name) in odds), None)


def _depth_kw(odds: AwardOdds, price: Floats, days: Ints) -> Floats:
    """(day, slot) kW of that day's awards that were paid the price or more."""
    slots, past = price.shape[1], odds.past
    if past is None:
        reached = price[..., None] <= odds.price_jpy_per_kw_slot[:slots] + 1e-9
        chance = np.where(reached, odds.chance[:slots], 0).max(axis=-1)
        kw = 1000 * np.where(chance > 0, odds.depth_mw[:slots], 0) * chance
        return np.broadcast_to(kw, (len(days), slots))
    rows = days % len(past.awarded_mw)
    low, mean, high = past.knots[:, rows, :slots]
    with np.errstate(divide="ignore", invalid="ignore"):
        above_mean = np.where(high > low, (mean - low) / (high - low), 0.0)
        upper = above_mean * (high - price) / (high - mean)
        lower = above_mean + (1 - above_mean) * (mean - price) / (mean - low)
    edges = [price <= low + 1e-9, price <= mean + 1e-9, price < high]
    share = np.select(edges, [1.0, lower, upper], 0.0) * (high > 0)
    return np.asarray(1000 * past.awarded_mw[rows, :slots] * share)

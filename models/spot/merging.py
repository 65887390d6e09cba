"""`curves = "area"`: move the steps of an area's resources onto a few prices that they share.

Each resource keeps its own steps, so it is still known whose volume clears. Moving a step loses
only on days whose price falls between its old price and its new one. The prices kept are those
with the least expected loss, found by a shortest path.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.fleet.case import DayCase
from models.markets.bids import Curve, Offer
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, TICK_JPY_PER_KWH
from models.numerics.arrays import Bools, Floats, Ints

# Real prices stray from a hundred scenarios: each is blurred, and some weight lies far from all.
_BLUR_JPY_PER_KWH = 0.5
_FAR_SHARE = 0.1
# Under marginal-cost conduct a sale is made dearer only where nothing else will do.
_DEARER_WEIGHT = 1e9


def on_shared_prices(case: DayCase, offers: Sequence[Offer]) -> list[Offer]:
    """Takes and gives the offers after contracts are netted. Blocks stay as they are."""
    merged = list(offers)
    for area in dict.fromkeys(offer.area for offer in offers):
        members = [i for i, offer in enumerate(offers) if offer.area == area]
        for i, offer in zip(members, _merged(case, [offers[i] for i in members]), strict=True):
            merged[i] = offer
    return merged


def _merged(case: DayCase, offers: list[Offer]) -> list[Offer]:
    sells = _shared(case, offers, [offer.sell for offer in offers], selling=True)
    buys = [_below(offer.buy, sell) for offer, sell in zip(offers, sells, strict=True)]
    # A purchase may move up only as far as its resource's cheapest sale allows.
    offers = [replace(offer, sell=sell) for offer, sell in zip(offers, sells, strict=True)]
    buys = _shared(case, offers, buys, selling=False)
    return [replace(offer, buy=buy) for offer, buy in zip(offers, buys, strict=True)]


def _dearest_purchase(sell: Curve) -> Floats:
    """(slot, 1) price up to which a resource can buy without meeting its own sale."""
    cheapest = sell.price_jpy_per_kwh.min(axis=1, where=sell.volume_mw > 0, initial=np.inf)
    return np.asarray((cheapest - TICK_JPY_PER_KWH).round(2)[:, None])


def _below(buy: Curve, sell: Curve) -> Curve:
    return buy.at_prices(np.minimum(buy.price_jpy_per_kwh, _dearest_purchase(sell)))


def _shared(case: DayCase, offers: list[Offer], curves: list[Curve], selling: bool) -> list[Curve]:
    price = np.hstack([curve.price_jpy_per_kwh for curve in curves]).round(2)
    volume_mw = np.hstack([curve.volume_mw for curve in curves])
    ranges = [_range(case, *pair, selling) for pair in zip(offers, curves, strict=True)]
    low, high = (np.hstack(ends) for ends in zip(*ranges, strict=True))
    spot, options = case.scenarios.spot_jpy_per_kwh[offers[0].area], case.options
    dearer_weight = _DEARER_WEIGHT if selling and options.conduct == "marginal-cost" else 1.0
    for slot, used in enumerate(volume_mw > 0):
        levels, level_of = np.unique(price[slot, used], return_inverse=True)
        if len(levels) <= options.max_steps:
            continue
        # Slots that share a curve go by the same chances, so that they still do afterwards.
        first = slot - slot % options.curve_slots
        below = _chance_below(case, spot[:, first : first + options.curve_slots], levels)
        rise = levels - levels[:, None]
        loss = (
            np.bincount(level_of, volume_mw[slot, used])[:, None] * rise * (below - below[:, None])
        )
        loss[rise > 0] *= dearer_weight
        loss[_barred(levels, level_of, low[slot, used], high[slot, used])] = np.inf
        price[slot, used] = levels[_targets(loss, options.max_steps)][level_of]
    ends = np.cumsum([curve.volume_mw.shape[1] for curve in curves])[:-1]
    return list(map(Curve.at_prices, curves, np.split(price, ends, axis=1)))


def _range(case: DayCase, offer: Offer, curve: Curve, selling: bool) -> tuple[Floats, Floats]:
    """(slot, step) lowest and highest price to which each step may move."""
    price, orders = curve.price_jpy_per_kwh.round(2), case.orders(offer.name, curve.slots)
    low, high = np.zeros(price.shape), np.full(price.shape, CAP_JPY_PER_KWH)
    # What goes at any price stays so, and nothing else joins it.
    if selling:
        fixed = price <= FLOOR_JPY_PER_KWH
        low += orders.min_sell_jpy_per_kwh.clip(min=FLOOR_JPY_PER_KWH + TICK_JPY_PER_KWH)[:, None]
    else:
        fixed = price >= CAP_JPY_PER_KWH
        high = np.minimum(high - TICK_JPY_PER_KWH, orders.max_buy_jpy_per_kwh[:, None])
        high = np.minimum(high, _dearest_purchase(offer.sell))
    if any(plant.name == offer.name for pond in case.ponds for plant in pond.plants):
        # What clears at the forecast fits the pond, and must go on doing so.
        forecast = case.scenarios.central().spot_jpy_per_kwh[offer.area][0, : curve.slots, None]
        edge = forecast + (0.5 if selling else -0.5) * TICK_JPY_PER_KWH
        low = np.where(price > edge, np.maximum(low, edge), low)
        high = np.where(price < edge, np.minimum(high, edge), high)
    return np.where(fixed, price, low), np.where(fixed, price, high)


def _barred(levels: Floats, level_of: Ints, low: Floats, high: Floats) -> Bools:
    """(level, level) moves that any step at the first may not make."""
    barred = np.zeros((len(levels), len(levels)), bool)
    outside = (levels < low[:, None] - 1e-6) | (levels > high[:, None] + 1e-6)
    np.logical_or.at(barred, level_of, outside)
    np.fill_diagonal(barred, False)
    return barred


def _chance_below(case: DayCase, spot_jpy_per_kwh: Floats, levels: Floats) -> Floats:
    distance = (levels - spot_jpy_per_kwh[..., None]) / _BLUR_JPY_PER_KWH
    near = case.scenarios.probability @ (1 + np.tanh(distance / 2)).mean(axis=1) / 2
    far = levels / (levels + spot_jpy_per_kwh.mean())
    return np.asarray((1 - _FAR_SHARE) * near + _FAR_SHARE * far)


def _targets(loss: Floats, count: int) -> Ints:
    """By level, which of the `count` kept levels it moves to, given each move's loss."""
    size = len(loss)
    # The loss of all levels between two that are kept, each going to the better of the two.
    between = np.full((size, size), np.inf)
    for lower in range(size - 1):
        above = loss[lower + 1 :]
        cheaper = np.minimum(above[:, lower, None], above[:, lower + 1 :])
        between[lower, lower + 1 :] = np.triu(cheaper).sum(axis=0)
    best, came = np.triu(loss).sum(axis=0), []
    for _ in range(count - 1):
        through = best[:, None] + between
        best = through.min(axis=0)
        came.append(through.argmin(axis=0))
    kept = [int((best + np.tril(loss).sum(axis=0)).argmin())]
    for before in reversed(came):
        kept.append(int(before[kept[-1]]))
    chosen, own = np.unique(kept), np.arange(size)
    upper = chosen[np.searchsorted(chosen, own).clip(max=len(chosen) - 1)]
    lower_kept = chosen[(np.searchsorted(chosen, own, side="right") - 1).clip(min=0)]
    return np.where(loss[own, lower_kept] <= loss[own, upper], lower_kept, upper)

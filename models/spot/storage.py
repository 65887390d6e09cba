"""A day's bids for storage, and the operation once they have cleared.

The exchange clears each slot by itself, so curves can buy or sell more than the pond holds. The
pond is therefore planned again after clearing: levels always hold, and the gap costs the spread.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import DayCase
from models.markets.bids import Curve, Offer
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, SLOT_KWH_PER_MW
from models.markets.rounding import down_to_lot, down_to_tick
from models.numerics.arrays import Floats
from models.paths.earnings import traded_jpy
from models.spot.curves import PriceLadder, fixed_volume_curve
from models.spot.plan import AssetPlan
from models.storage.model import PondSchedule, PondSolver, level_warnings, run_pond

# Reflecting prices about this turns a falling curve of purchases into a rising one.
_MIRROR_JPY_PER_KWH = CAP_JPY_PER_KWH + FLOOR_JPY_PER_KWH


@dataclass(frozen=True)
class PondPlans:
    assets: tuple[AssetPlan, ...]
    # By scenario, the most that all ponds could earn in the delivery day.
    bound_jpy: Floats
    # At midnight, if the expected prices clear.
    final_levels_mwh: Mapping[str, float]
    warnings: tuple[str, ...]


def plan_ponds(case: DayCase) -> PondPlans:
    slots, spread = case.bid_slots, case.options.spread_jpy_per_kwh
    assets, levels_mwh, bound_jpy = [], {}, np.zeros(case.scenarios.count)
    for pond in case.ponds:
        solver, price = PondSolver(pond, case.slots), case.scenarios.spot_jpy_per_kwh[pond.area]
        forecast = case.scenarios.central().spot_jpy_per_kwh[pond.area]
        offers, output_mw, profit_jpy = _best_offers(case, pond, solver)
        expected = settle_pond(pond, offers, forecast[0], spread)
        assets += [
            AssetPlan("storage", offer, mw[:, :slots], expected_mw[0, :slots], jpy)
            for offer, mw, expected_mw, jpy in zip(
                offers, output_mw, expected.output_mw, profit_jpy[..., :slots].sum(2), strict=True
            )
        ]
        levels_mwh[pond.name] = expected.level_after_mwh(pond, slots)
        # The day earns most if the lookahead refills the pond for nothing.
        day_price = price * (np.arange(case.slots) < slots)
        bound_jpy += SLOT_KWH_PER_MW * (solver.best(day_price).output_mw * day_price).sum((0, 2))
    warnings = tuple(text for pond in case.ponds for text in level_warnings(pond, case.slots))
    return PondPlans(tuple(assets), bound_jpy, levels_mwh, warnings)


def settle_pond(
    pond: Pond,
    offers: Sequence[Offer],
    price_jpy_per_kwh: Floats,
    spread_jpy_per_kwh: float,
) -> PondSchedule:
    """The best operation at one row of prices, given an offer for each plant."""
    owed_mw = _position_mw(offers, price_jpy_per_kwh[None])[:, 0]
    return run_pond(pond, price_jpy_per_kwh, owed_mw, spread_jpy_per_kwh)


def _position_mw(offers: Sequence[Offer], price: Floats) -> Floats:
    return np.array([offer.position_mw(price) for offer in offers])


def _best_offers(
    case: DayCase, pond: Pond, solver: PondSolver
) -> tuple[list[Offer], Floats, Floats]:
    """The offers with the best expected settled profit; its (plant, scenario, slot) tables."""
    price, spread = case.scenarios.spot_jpy_per_kwh[pond.area], case.options.spread_jpy_per_kwh
    spreads = spread * (np.arange(case.slots) < case.bid_slots)
    settled = []
    for offers in _candidates(case, pond, solver):
        position_mw = _position_mw(offers, price)
        output_mw = solver.best(price, position_mw, spread).output_mw
        padded_mw = np.pad(position_mw, ((0, 0), (0, 0), (0, case.slots - case.bid_slots)))
        settled.append(
            (offers, output_mw, traded_jpy.py_func(output_mw, price, padded_mw, spreads))
        )
    return max(settled, key=lambda each: case.scenarios.probability @ each[2].sum(axis=(0, 2)))


def _candidates(case: DayCase, pond: Pond, solver: PondSolver) -> Iterator[list[Offer]]:
    """Fixed volumes, which can always be delivered, then two ways to make the optima rise."""
    slots, weight = case.bid_slots, case.scenarios.probability
    at_forecast = solver.best(case.scenarios.central().spot_jpy_per_kwh[pond.area])
    pairs = zip(pond.plants, _one_way(at_forecast.output_mw)[:, 0, :slots], strict=True)
    yield [_fixed_offer(pond, *pair) for pair in pairs]
    if case.options.method == "deterministic" or case.options.max_steps < 4:
        return
    price = case.scenarios.spot_jpy_per_kwh[pond.area]
    best_mw = solver.best(price).output_mw[..., :slots]
    ladder = PriceLadder.of(price[:, :slots])
    for rising_mw in (
        [ladder.isotonic_mw(mw, weight[:, None], weight[:, None]) for mw in best_mw],
        [ladder.rank_matched_mw(mw, weight) for mw in best_mw],
    ):
        pairs = zip(pond.plants, _one_way(np.array(rising_mw)), strict=True)
        yield _uncrossed([_curve_offer(case, pond, *pair) for pair in pairs])


def _one_way(output_mw: Floats) -> Floats:
    """No plant buys where another of its pond sells."""
    return np.where((output_mw > 1e-6).any(axis=0), output_mw.clip(min=0), output_mw)


def _fixed_offer(pond: Pond, plant: StoragePlant, output_mw: Floats) -> Offer:
    sell_mw = np.clip(output_mw, 0, down_to_lot(np.array(plant.generate_mw)))
    buy_mw = np.clip(-output_mw, 0, down_to_lot(np.array(plant.pump_mw)))
    offer = Offer.selling(plant.name, pond.area, fixed_volume_curve(sell_mw))
    return replace(offer, buy=fixed_volume_curve(buy_mw, CAP_JPY_PER_KWH))


def _curve_offer(case: DayCase, pond: Pond, plant: StoragePlant, rising_mw: Floats) -> Offer:
    """Each side takes half of the prices that a slot may have."""
    price = case.scenarios.spot_jpy_per_kwh[pond.area][:, : case.bid_slots]

    def curve(price: Floats, volume_mw: Floats, rating_mw: float) -> Curve:
        steps, limit_mw = case.options.max_steps // 2, np.full(case.bid_slots, rating_mw)
        return PriceLadder.of(price).curve(
            volume_mw, case.scenarios.probability, steps, limit_mw=limit_mw
        )

    mirrored = curve(_MIRROR_JPY_PER_KWH - price, -rising_mw, plant.pump_mw)
    offer = Offer.selling(plant.name, pond.area, curve(price, rising_mw, plant.generate_mw))
    buy_price = down_to_tick(_MIRROR_JPY_PER_KWH - mirrored.price_jpy_per_kwh)
    return replace(offer, buy=Curve(buy_price, mirrored.volume_mw))


def _uncrossed(offers: Sequence[Offer]) -> list[Offer]:
    """Merging steps can move a sale down to a purchase's price; such purchases are left out."""
    sales = [np.where(o.sell.volume_mw > 0, o.sell.price_jpy_per_kwh, np.inf) for o in offers]
    cheapest = np.hstack(sales).min(axis=1, keepdims=True)
    kept_mw = [o.buy.volume_mw * (o.buy.price_jpy_per_kwh < cheapest) for o in offers]
    return [
        replace(offer, buy=replace(offer.buy, volume_mw=mw))
        for offer, mw in zip(offers, kept_mw, strict=True)
    ]

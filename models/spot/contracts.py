"""Volume sold ahead: take it out of the offers, and bid to buy it where that is cheaper.

The obligation goes to an area's cheapest steps. Such a step is no longer offered; instead koma
bids to buy it one tick below its price. At every price each resource then owes exactly what it
would have sold, so the methods can plan as if there were no contracts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.case import DayCase
from models.markets.bids import Curve, Offer
from models.markets.jepx import (
    CAP_JPY_PER_KWH,
    FLOOR_JPY_PER_KWH,
    SLOT_KWH_PER_MW,
    TICK_JPY_PER_KWH,
)
from models.markets.rounding import down_to_tick, on_lot
from models.numerics.arrays import Bools, Floats
from models.spot.curves import fixed_volume_curve
from models.spot.plan import AssetPlan

CONTRACTS_NAME = "contracts"


def contract_plans(case: DayCase) -> tuple[AssetPlan, ...]:
    """One for each area with contracts. Until they are netted, all their volume is bought."""
    slots, plans = case.bid_slots, []
    for area in dict.fromkeys(contract.area for contract in case.contracts):
        held = [contract for contract in case.contracts if contract.area == area]
        volume_mw = on_lot(np.sum([contract.volume_mw[:slots] for contract in held], axis=0))
        agreed = sum(c.volume_mw[:slots] @ c.price_jpy_per_kwh[:slots] for c in held)
        at_spot = case.scenarios.spot_jpy_per_kwh[area][:, :slots] @ volume_mw
        plans.append(
            AssetPlan(
                "contracts",
                _uncovered(area, volume_mw),
                np.zeros((case.scenarios.count, slots)),
                np.zeros(slots),
                (agreed - at_spot) * SLOT_KWH_PER_MW,
            )
        )
    return tuple(plans)


def lookahead_margin_jpy(case: DayCase) -> Floats:
    """By scenario, what the contracts earn over spot after midnight."""
    total_jpy = np.zeros(case.scenarios.count)
    for contract in case.contracts:
        later = slice(case.bid_slots, min(case.slots, len(contract.volume_mw)))
        spot = case.scenarios.spot_jpy_per_kwh[contract.area][:, later]
        total_jpy += (contract.price_jpy_per_kwh[later] - spot) @ contract.volume_mw[later]
    return total_jpy * SLOT_KWH_PER_MW


def net_contracts(
    offers: Sequence[Offer], contracts: Sequence[Offer], last: Mapping[str, Bools] | None = None
) -> list[Offer]:
    """The offers and then the contracts' own, after the cheapest steps have taken the volume.

    `last` gives, by name, the slots in which a resource takes only what no other can.
    """
    netted, rest = list(offers), []
    turns = [offer.sell.price_jpy_per_kwh for offer in offers]
    for i, offer in enumerate(offers):
        if last and offer.name in last:
            turns[i] = np.where(last[offer.name][:, None], np.inf, turns[i])
    for contract in contracts:
        members = [i for i, offer in enumerate(offers) if offer.area == contract.area]
        curves = [Curve.empty(contract.sell.slots), *(offers[i].sell for i in members)]
        turn = np.hstack([curves[0].price_jpy_per_kwh, *(turns[i] for i in members)])
        order = np.argsort(turn, axis=1, kind="stable")
        stack_mw = np.take_along_axis(np.hstack([c.volume_mw for c in curves]), order, axis=1)
        wanted_mw = contract.contracted_mw[:, None] - (stack_mw.cumsum(axis=1) - stack_mw)
        taken_mw = np.empty(stack_mw.shape)
        np.put_along_axis(taken_mw, order, on_lot(np.clip(wanted_mw, 0, stack_mw)), axis=1)
        ends = np.cumsum([curve.volume_mw.shape[1] for curve in curves])
        for i, share_mw in zip(members, np.split(taken_mw, ends, axis=1)[1:-1], strict=True):
            netted[i] = _covering(offers[i], share_mw)
        rest.append(_uncovered(contract.area, contract.contracted_mw - taken_mw.sum(axis=1)))
    return netted + rest


def _covering(offer: Offer, taken_mw: Floats) -> Offer:
    price = offer.sell.price_jpy_per_kwh
    # Nothing is cheaper than a step at the floor.
    bought_mw = taken_mw * (price > FLOOR_JPY_PER_KWH + TICK_JPY_PER_KWH / 2)
    return replace(
        offer,
        sell=Curve(price, on_lot(offer.sell.volume_mw - taken_mw)),
        buy=Curve.joined([offer.buy, Curve(down_to_tick(price - TICK_JPY_PER_KWH), bought_mw)]),
        contracted_mw=on_lot(offer.contracted_mw + taken_mw.sum(axis=1)),
    )


def _uncovered(area: str, volume_mw: Floats) -> Offer:
    buy = fixed_volume_curve(volume_mw, CAP_JPY_PER_KWH)
    return Offer(CONTRACTS_NAME, area, Curve.empty(len(volume_mw)), buy, buy.total_mw)


def before_netting(offer: Offer) -> Offer:
    """The same position at every price as sales alone, for a resource that takes nothing in."""
    bought = Curve(offer.buy.price_jpy_per_kwh + TICK_JPY_PER_KWH, offer.buy.volume_mw)
    firm = fixed_volume_curve(offer.contracted_mw - offer.buy.total_mw)
    sell = Curve.joined([firm, bought, offer.sell])
    return Offer.selling(offer.name, offer.area, sell, offer.blocks)

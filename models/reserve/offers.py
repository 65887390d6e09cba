"""A schedule's headroom, cut into pieces such that any combination of awards can be delivered.

Pieces never share a kW. If all are awarded and called at once, those due within each response time
add up to no more than the unit can add in that time, and all of them to no more than its headroom.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW, SLOT_MIN
from models.numerics.arrays import Floats
from models.paths.envelope import envelope
from models.reserve.layers import Layer, market_depth_mw, priced_layers
from models.reserve.plan import Piece, ReserveCase

LEAST_KW = 1000


def plan_kwh(mw: Floats) -> Floats:
    """Whole kWh per slot, as the generation plan states them."""
    return np.round(mw * SLOT_KWH_PER_MW) + 0.0


def area_pieces(
    case: ReserveCase, area: str, units: Sequence[UnitCase], schedules: Sequence[Schedule]
) -> list[Piece]:
    """The best-paying layers fill the usual depth of each market; the rest goes fastest first."""
    layers = [priced_layers(case, u, s.output_mw[0]) for u, s in zip(units, schedules, strict=True)]
    reach_kw = [_reach_kw(*each) for each in zip(units, schedules, layers, strict=True)]
    depth_mw, pieces = market_depth_mw(case, area), []
    for slot in range(case.day.bid_slots):
        stacks = [
            _Stack(unit.unit.name, slot, own, kw[:, slot].tolist())
            for unit, own, kw in zip(units, layers, reach_kw, strict=True)
            if own and kw[-1, slot] >= LEAST_KW
        ]
        depth_kw = {market: mw[slot] * KW_PER_MW for market, mw in depth_mw.items()}
        choices = [(stack, index) for stack in stacks for index in range(len(stack.layers))]
        for stack, index in sorted(choices, key=lambda c: -c[0].gain_jpy_per_kw(c[1])):
            if stack.gain_jpy_per_kw(index) > 0:
                market = stack.layers[index].market
                depth_kw[market] -= stack.take(index, depth_kw[market], likely=True)
        for stack, index in choices:
            stack.take(index, math.inf, likely=False)
        pieces += [piece for stack in stacks for piece in stack.pieces()]
    return pieces


def _reach_kw(unit: UnitCase, schedule: Schedule, layers: Sequence[Layer]) -> Floats:
    """(layer, step) whole kW that the unit can add within each layer's response time."""
    output_mw = schedule.output_mw
    limits = envelope(unit, schedule.phase, schedule.band, output_mw)
    response_min = np.array([*(layer.response_min for layer in layers), SLOT_MIN], dtype=float)
    *limit_mw, in_slot_mw = limits.reserve_limit_mw(output_mw, response_min)[:, 0]
    # More than a slot's notice helps only if the unit is free to move in the slot before.
    stays = (schedule.phase[0] == Phase.RUN) & np.isnan(limits.given_before_mw)
    stays &= schedule.band[0] == np.roll(schedule.band[0], 1)
    reach_mw = np.minimum(
        np.reshape(limit_mw, (-1, unit.steps)), in_slot_mw + np.roll(in_slot_mw, 1) * stays
    )
    # EPRX measures headroom in the generation plan, which is rounded.
    stated_kw = (plan_kwh(limits.high_mw[0]) - plan_kwh(output_mw[0])) / SLOT_H
    return np.asarray(np.minimum(np.floor(reach_mw * KW_PER_MW + 1e-4), stated_kw))


@dataclass
class _Stack:
    """One unit's offer in one slot, in the making."""

    unit: str
    slot: int
    layers: Sequence[Layer]
    # By layer, the kW still free within its response time.
    free_kw: list[float]

    def __post_init__(self) -> None:
        self.taken_kw = [0] * len(self.layers)
        self.likely_kw = [0] * len(self.layers)

    def gain_jpy_per_kw(self, index: int) -> float:
        layer, slot = self.layers[index], self.slot
        margin = layer.price_jpy_per_kw_slot[slot] - layer.cost_jpy_per_kw_slot[slot]
        return float(margin * layer.chance[slot]) if layer.chance[slot] else 0.0

    def take(self, index: int, most_kw: float, likely: bool) -> int:
        """A layer's kW also count against every slower response time."""
        kw = int(min(most_kw, *self.free_kw[index:]))
        priced = not math.isnan(self.layers[index].price_jpy_per_kw_slot[self.slot])
        if not priced or self.taken_kw[index] + kw < LEAST_KW:
            return 0
        self.free_kw[index:] = [free - kw for free in self.free_kw[index:]]
        self.taken_kw[index] += kw
        self.likely_kw[index] += kw * likely
        return kw

    def pieces(self) -> list[Piece]:
        return [
            Piece(
                self.unit,
                self.slot,
                layer.products,
                kw,
                float(layer.price_jpy_per_kw_slot[self.slot]),
                float(layer.cost_jpy_per_kw_slot[self.slot]),
                float(likely_kw * layer.chance[self.slot]),
            )
            for layer, kw, likely_kw in zip(self.layers, self.taken_kw, self.likely_kw, strict=True)
            if kw
        ]

"""What a slot in each band is worth to a unit, once block bids are paid slot by slot.

A bid must be the same in every slot of its block (3.29). Here each slot chooses its own, and the
block's pay is split among its slots. Any split that keeps the sum gives an upper bound; a good one
makes every slot want the same bid.
"""

from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.markets.jepx import SLOT_H, SLOT_MIN
from models.markets.products import ReserveProduct
from models.numerics.arrays import Floats
from models.week.reserve.blocks import open_slots
from models.week.reserve.case import STEPS_PER_SLOT
from models.week.reserve.slot_value import best_slots

_FIRST_ROUNDS = 40
_LATER_ROUNDS = 6


@dataclass(frozen=True)
class Demand:
    """By slot: what a MW earns, and the premium lost on each MW short of `need_mw`."""

    jpy_per_mw_slot: Floats
    need_mw: Floats
    premium_jpy_per_mw_slot: Floats


class SlotPrices:
    """Keeps its split from one call to the next."""

    def __init__(
        self, case: UnitCase, products: tuple[ReserveProduct, ...], reserve_jpy_per_mw_slot: Floats
    ) -> None:
        self._unit = unit = case.unit
        self._hours = SLOT_H * case.cost_scale[::STEPS_PER_SLOT]
        edges = np.array(unit.band_edges_mw, dtype=float)
        self._low_mw = edges[:-1]
        self._high_mw = np.minimum(edges[1:, None], case.available_mw[::STEPS_PER_SLOT])
        responses = np.array([product.response_min for product in products], dtype=float)
        self._reach_mw = np.outer(unit.band_ramps_mw_per_min, responses)
        self._upward = np.array([product.upward for product in products], dtype=bool)
        self._min_bid_mw = np.array([product.min_bid_mw for product in products], dtype=float)
        self._block_slots = [product.block_min // SLOT_MIN for product in products]
        self._open = open_slots(case, products)
        self._split = np.tile(reserve_jpy_per_mw_slot * self._open, (unit.band_count, 1, 1))
        self._rounds = _FIRST_ROUNDS

    def staying(self, demand: Demand, eligible: frozenset[int]) -> tuple[Floats, Floats]:
        """(band, slot) value and output of staying in a band, eligible for those products."""
        offered = np.array([j in eligible for j in range(len(self._upward))], dtype=bool)
        return self._best(demand, self._split * offered[:, None])[:2]

    def fixed(self, demand: Demand, output_mw: Floats, on: np.ndarray) -> Floats:
        """The value of given outputs, whose last axis is the slot."""
        short_mw = np.maximum(demand.need_mw - output_mw, 0.0)
        earned = demand.jpy_per_mw_slot * output_mw - demand.premium_jpy_per_mw_slot * short_mw
        return np.asarray(earned - on * self._unit.cost_jpy_per_h(output_mw) * self._hours)

    def improve_split(self, demand: Demand) -> None:
        """Subgradient steps, each band and each stretch of whole blocks by itself."""
        length = int(np.lcm.reduce([1, *self._block_slots]))
        if length == 1:
            return
        firsts = np.arange(0, len(self._hours), length)
        stretch = np.arange(len(self._hours)) // length

        def total(by_slot: Floats) -> Floats:
            return np.add.reduceat(by_slot, firsts, axis=-1)[..., stretch]

        trial, least = self._split, np.full(self._high_mw.shape, np.inf)
        size = total(np.abs(trial).max(axis=(0, 1))) / length
        for step in np.geomspace(self._rounds / _FIRST_ROUNDS, 0.01, self._rounds):
            value, _, reserve_mw = self._best(demand, trial)
            self._split = np.where((total(value) < least)[:, None], trial, self._split)
            least = np.minimum(least, total(value))
            uneven_mw = self._less_block_means(reserve_mw)
            norm_mw = np.sqrt(total((uneven_mw**2).sum(axis=1)))
            trial = trial - (step * size / np.maximum(norm_mw, 1e-3))[:, None] * uneven_mw
        self._rounds = _LATER_ROUNDS

    def _best(self, demand: Demand, prices: Floats) -> tuple[Floats, Floats, Floats]:
        unit = self._unit
        value, output_mw, reserve_mw = best_slots(
            self._low_mw,
            self._high_mw,
            demand.jpy_per_mw_slot - unit.linear_jpy_per_mwh * self._hours,
            unit.quadratic_jpy_per_mw2h * self._hours,
            demand.need_mw,
            demand.premium_jpy_per_mw_slot,
            prices,
            self._reach_mw,
            self._upward,
            self._min_bid_mw,
        )
        return value - unit.no_load_jpy_per_h * self._hours, output_mw, reserve_mw

    def _less_block_means(self, reserve_mw: Floats) -> Floats:
        bands, _, slots = reserve_mw.shape
        uneven_mw = np.zeros(reserve_mw.shape)
        for j, length in enumerate(self._block_slots):
            whole = slots // length * length
            blocks = reserve_mw[:, j, :whole].reshape(bands, slots // length, length)
            uneven_mw[:, j, :whole] = (blocks - blocks.mean(axis=2)[..., None]).reshape(
                bands, whole
            )
        return uneven_mw * self._open

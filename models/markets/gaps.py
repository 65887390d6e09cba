"""What energy earns when output differs from what was sold. Every plan and backtest uses this."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats


class GapRule(NamedTuple):
    """Intraday trade: a shortfall is bought above spot, and a surplus sold below it.

    The market is thin, so each MW of a slot's gap beyond `depth_mw` costs the margin as well.
    A surplus never sells below zero.
    """

    spread_jpy_per_kwh: float
    depth_mw: float = math.inf
    margin_jpy_per_kwh: float = 0.0

    @staticmethod
    def of(rule: "GapRule | float") -> "GapRule":
        """A bare spread stands for a market without a limit to its depth."""
        return rule if isinstance(rule, GapRule) else GapRule(float(rule))

    @property
    def deep_spread_jpy_per_kwh(self) -> float:
        return self.spread_jpy_per_kwh + self.margin_jpy_per_kwh

    def income_jpy(self, output_mw: Floats, spot_jpy_per_kwh: Floats, owed_mw: Floats) -> Floats:
        """By slot. `owed_mw` covers the bid slots; later ones sell all their output at spot."""
        slots, bid_slots = np.shape(output_mw)[-1], np.shape(owed_mw)[-1]
        padded_mw = np.zeros((*np.shape(owed_mw)[:-1], slots))
        padded_mw[..., :bid_slots] = owed_mw
        bid = np.arange(slots) < bid_slots
        terms = (self.spread_jpy_per_kwh * bid, self.depth_mw, self.margin_jpy_per_kwh * bid)
        return np.asarray(energy_jpy.py_func(output_mw, spot_jpy_per_kwh, padded_mw, *terms))

    def open_jpy(self, gap_mw: Floats, spot_jpy_per_kwh: Floats) -> float:
        """What closing these surpluses brings in, less what closing the shortfalls costs."""
        return float(self.income_jpy(gap_mw, spot_jpy_per_kwh[: len(gap_mw)], 0 * gap_mw).sum())


@njit(cache=True, inline="always")
def energy_jpy(
    output_mw: float, price: float, owed_mw: float, spread: float, depth_mw: float, margin: float
) -> float:
    """`GapRule` for one slot, in the form that compiled loops can call."""
    short_mw = np.maximum(owed_mw - output_mw, 0.0)
    long_mw = np.maximum(output_mw - owed_mw, 0.0)
    discount = np.minimum(spread, price)
    lost = spread * short_mw + margin * np.maximum(short_mw - depth_mw, 0.0)
    lost += discount * long_mw
    lost += np.minimum(margin, price - discount) * np.maximum(long_mw - depth_mw, 0.0)
    return SLOT_KWH_PER_MW * (price * output_mw - lost)

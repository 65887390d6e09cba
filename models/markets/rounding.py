"""Volumes on the exchange's lot, and prices on its tick."""

import numpy as np

from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, LOT_MW, TICK_JPY_PER_KWH
from models.numerics.arrays import Floats

LOTS_PER_MW = round(1 / LOT_MW)
TICKS_PER_JPY = round(1 / TICK_JPY_PER_KWH)
FLOOR_TICKS = round(FLOOR_JPY_PER_KWH * TICKS_PER_JPY)
CAP_TICKS = round(CAP_JPY_PER_KWH * TICKS_PER_JPY)


def on_lot(volume_mw: Floats) -> Floats:
    return np.asarray(np.round(volume_mw * LOTS_PER_MW) / LOTS_PER_MW)


def down_to_lot(volume_mw: Floats) -> Floats:
    return np.asarray(np.floor(volume_mw * LOTS_PER_MW + 1e-6) / LOTS_PER_MW)


def down_to_tick(price_jpy_per_kwh: Floats) -> Floats:
    """Also keeps the price between the floor and the cap."""
    ticks = np.floor(price_jpy_per_kwh * TICKS_PER_JPY + 1e-6)
    return np.asarray(np.clip(ticks, FLOOR_TICKS, CAP_TICKS) / TICKS_PER_JPY)


def nearest_tick(price_jpy_per_kwh: Floats) -> Floats:
    """Also keeps the price between the floor and the cap."""
    return np.asarray(np.clip(price_jpy_per_kwh, FLOOR_JPY_PER_KWH, CAP_JPY_PER_KWH).round(2))

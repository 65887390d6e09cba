"""What a pond may do in each slot of a horizon."""

from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats


def holding(pond: Pond, reserve_mw: Floats) -> Pond:
    """The pond with power and energy kept free for (plant, slot) reserve, and for no other."""
    pairs = zip(pond.plants, reserve_mw.tolist(), strict=True)
    return replace(pond, plants=tuple(replace(plant, held_mw=tuple(mw)) for plant, mw in pairs))


def held_mw(pond: Pond, slots: int) -> Floats:
    """(plant, slot)."""
    mw = np.zeros((len(pond.plants), slots))
    for row, plant in zip(mw, pond.plants, strict=True):
        row[: len(plant.held_mw)] = plant.held_mw[:slots]
    return mw


def available_ratings_mw(pond: Pond, slots: int) -> Floats:
    """(generate or pump, plant, slot), after outages and derates."""
    most_mw = np.empty((2, len(pond.plants), slots))
    for h, plant in enumerate(pond.plants):
        available_mw = np.full(slots, np.inf)
        available_mw[: len(plant.available_mw)] = plant.available_mw[:slots]
        most_mw[:, h] = np.minimum([[plant.generate_mw], [plant.pump_mw]], available_mw)
    return most_mw


def ratings_mw(pond: Pond, slots: int) -> Floats:
    """(generate or pump, plant, slot) left for energy, once the held reserve is set aside."""
    most_mw = available_ratings_mw(pond, slots)
    most_mw[0] = (most_mw[0] - held_mw(pond, slots)).clip(min=0)
    return most_mw


def ordered_mw(pond: Pond, slots: int) -> tuple[Floats, Floats]:
    """The (generate or pump, plant, slot) flows that the trader fixes, and those left to choose."""
    ends_mw = np.tile([-np.inf, np.inf], (len(pond.plants), slots, 1))
    for row, plant in zip(ends_mw, pond.plants, strict=True):
        row[: len(plant.range_mw)] = np.reshape(plant.range_mw[:slots], (-1, 2))
    low_mw, high_mw = ends_mw[..., 0], ends_mw[..., 1]
    fixed_mw = np.array([low_mw, -high_mw]).clip(min=0)
    allowed_mw = np.where(low_mw == high_mw, 0.0, [high_mw, -low_mw])
    return fixed_mw, np.minimum(ratings_mw(pond, slots), allowed_mw)


def efficiencies(pond: Pond) -> Floats:
    return np.array([plant.efficiency for plant in pond.plants], dtype=float)


def level_limits_mwh(pond: Pond, slots: int) -> tuple[Floats, Floats]:
    """The least and most level after each slot. One out of reach is approached at full power."""
    generate_mw, pump_mw = ratings_mw(pond, slots)
    fullest_mwh = pond.initial_mwh + SLOT_H * (efficiencies(pond) @ pump_mw).cumsum()
    emptiest_mwh = pond.initial_mwh - SLOT_H * generate_mw.sum(axis=0).cumsum()
    # A call may come at either end of its slot.
    backing_mwh = np.array([plant.backing_h for plant in pond.plants]) @ held_mw(pond, slots + 1)
    wanted_mwh = pond.min_mwh + np.maximum(backing_mwh[:-1], backing_mwh[1:])
    wanted_mwh[-1] = max(wanted_mwh[-1], pond.final_mwh)
    wanted_mwh = wanted_mwh.clip(max=pond.max_mwh)
    return np.minimum(wanted_mwh, fullest_mwh), np.maximum(pond.max_mwh, emptiest_mwh)

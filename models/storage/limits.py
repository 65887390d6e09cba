"""What a pond may do in each slot of a horizon."""

import numpy as np

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats


def ratings_mw(pond: Pond, slots: int) -> Floats:
    """(generate or pump, plant, slot), after outages and derates."""
    most_mw = np.empty((2, len(pond.plants), slots))
    for h, plant in enumerate(pond.plants):
        available_mw = np.full(slots, np.inf)
        available_mw[: len(plant.available_mw)] = plant.available_mw[:slots]
        most_mw[:, h] = np.minimum([[plant.generate_mw], [plant.pump_mw]], available_mw)
    return most_mw


def efficiencies(pond: Pond) -> Floats:
    return np.array([plant.efficiency for plant in pond.plants], dtype=float)


def level_limits_mwh(pond: Pond, slots: int) -> tuple[Floats, Floats]:
    """The least and most level after each slot. One out of reach is approached at full power."""
    generate_mw, pump_mw = ratings_mw(pond, slots)
    fullest_mwh = pond.initial_mwh + SLOT_H * (efficiencies(pond) @ pump_mw).cumsum()
    emptiest_mwh = pond.initial_mwh - SLOT_H * generate_mw.sum(axis=0).cumsum()
    wanted_mwh = np.append(np.full(slots - 1, pond.min_mwh), pond.final_mwh)
    return np.minimum(wanted_mwh, fullest_mwh), np.maximum(pond.max_mwh, emptiest_mwh)

"""The volumes that a pond bids: its best operation at one row of prices, in whole lots."""

from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond, StoragePlant
from models.markets.jepx import LOT_MW, SLOT_H
from models.markets.rounding import down_to_lot, on_lot
from models.numerics.arrays import Bools, Floats
from models.storage.limits import (
    available_ratings_mw,
    efficiencies,
    level_limits_mwh,
    ordered_mw,
    ratings_mw,
)
from models.storage.model import PondSolver, keeps_limits

# A volume below both of these is not worth a row.
_CRUMB_MW = 1.0
_CRUMB_SHARE = 0.05
_NOISE_MW = 1e-6


def bid_volumes_mw(pond: Pond, price_jpy_per_kwh: Floats, bid_slots: int) -> Floats:
    """(plant, slot) net output. Over the bid slots it fits the pond to within a lot."""
    slots = len(price_jpy_per_kwh)
    pond = replace(pond, plants=tuple(map(_rated_in_lots, pond.plants)))
    limits_mwh = level_limits_mwh(pond, slots)
    crumb_mw = np.minimum(_CRUMB_SHARE * ratings_mw(pond, slots).max(axis=0), _CRUMB_MW)
    fixed = ordered_mw(pond, bid_slots)[0].any(axis=0)
    while True:
        output_mw = PondSolver(pond, slots).best(price_jpy_per_kwh[None]).output_mw[:, 0]
        size_mw = np.abs(output_mw[:, :bid_slots])
        worth_a_row = fixed | (size_mw > np.maximum(crumb_mw[:, :bid_slots], LOT_MW) - _NOISE_MW)
        if (worth_a_row | (size_mw < _NOISE_MW)).all():
            break
        narrower = _only_in(pond, worth_a_row, slots)
        # A crumb stays where the pond needs it to reach one of its limits.
        if not np.allclose(level_limits_mwh(narrower, slots), limits_mwh, rtol=0):
            break
        if any(plant.range_mw for plant in pond.plants) and not keeps_limits(narrower, slots):
            break
        pond = narrower
    output_mw[:, :bid_slots] = _in_lots(pond, output_mw[:, :bid_slots])
    return np.where(np.abs(output_mw) < _NOISE_MW, 0.0, output_mw)


def _rated_in_lots(plant: StoragePlant) -> StoragePlant:
    generate_mw, pump_mw, *available_mw = (
        float(down_to_lot(np.array(mw)))
        for mw in (plant.generate_mw, plant.pump_mw, *plant.available_mw)
    )
    # A rating must be above 0.
    generate_mw = max(generate_mw, _NOISE_MW / 1000)
    return replace(
        plant, generate_mw=generate_mw, pump_mw=pump_mw, available_mw=tuple(available_mw)
    )


def _only_in(pond: Pond, allowed: Bools, slots: int) -> Pond:
    available_mw = available_ratings_mw(pond, slots).max(axis=0)
    available_mw[:, : allowed.shape[1]] *= allowed
    pairs = zip(pond.plants, available_mw.tolist(), strict=True)
    return replace(pond, plants=tuple(replace(p, available_mw=tuple(mw)) for p, mw in pairs))


def _in_lots(pond: Pond, output_mw: Floats) -> Floats:
    """Each rounding makes up for those before it, so that their errors do not add up."""
    rounded_mw, (fixed_mw, most_mw) = on_lot(output_mw), ordered_mw(pond, output_mw.shape[1])
    efficiency, excess_mw = efficiencies(pond), 0.0
    left_mw = pond.max_mwh_per_day / SLOT_H - fixed_mw[0].sum()
    for t, h in np.argwhere(((np.abs(output_mw) > _NOISE_MW) & ~fixed_mw.any(axis=0)).T):
        mw = output_mw[h, t]
        drawn = 1.0 if mw > 0 else efficiency[h]
        if abs(excess_mw + drawn * (mw - rounded_mw[h, t])) > LOT_MW / 2:
            rounded_mw[h, t] = mw + excess_mw / drawn
        low_mw, high_mw = (0, min(most_mw[0, h, t], left_mw)) if mw > 0 else (-most_mw[1, h, t], 0)
        rounded_mw[h, t] = on_lot(np.clip(rounded_mw[h, t], low_mw, max(high_mw, 0)))
        excess_mw += drawn * (mw - rounded_mw[h, t])
        left_mw -= max(rounded_mw[h, t], 0)
    return rounded_mw

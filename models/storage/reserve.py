"""Reserve from a pond: power that the plan leaves unused, backed by energy that it leaves stored.

A plant that is charging offers no more than its rating, which is the limit that EPRX knows.
"""

from collections.abc import Sequence

import numpy as np

from models.fleet.assets import Pond, StoragePlant
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum
from models.storage.limits import available_ratings_mw, level_limits_mwh
from models.storage.model import add_flows, add_levels, netted


def spare_mw(pond: Pond, output_mw: Floats, most_mw: Sequence[float]) -> Floats:
    """(plant, scenario, slot), beside those net outputs. The first plant is backed first."""
    level_mwh = netted(pond, output_mw, -output_mw).level_mwh
    before_mwh = np.insert(level_mwh[:, :-1], 0, pond.initial_mwh, axis=1)
    left_mwh = (np.minimum(before_mwh, level_mwh) - pond.min_mwh).clip(min=0)
    rating_mw = available_ratings_mw(pond, output_mw.shape[2])[0]
    reserve_mw = (rating_mw[:, None] - output_mw.clip(min=0)).clip(min=0)
    for plant, mw, limit_mw in zip(pond.plants, reserve_mw, most_mw, strict=True):
        np.minimum(mw, np.minimum(left_mwh / plant.backing_h, limit_mw), out=mw)
        mw[:, _barred_slots(plant, mw.shape[1])] = 0
        left_mwh = (left_mwh - mw * plant.backing_h).clip(min=0)
    return reserve_mw


def _barred_slots(plant: StoragePlant, slots: int) -> Ints:
    return np.flatnonzero(plant.no_reserve[:slots])


def limit_reserve(
    program: LinearProgram, pond: Pond, flows: Ints, levels: Ints, reserves: Sequence[Ints]
) -> None:
    """By plant, `reserves` has (part, slot) columns that add up to its reserve."""
    slots = reserves[0].shape[1]
    rating_mw = available_ratings_mw(pond, slots)[0]
    # A pond that begins too low backs nothing until it is within its range.
    floor_mwh = np.minimum(level_limits_mwh(pond, len(levels))[0][:slots], pond.min_mwh)
    first_mwh = min(pond.min_mwh - pond.initial_mwh, 0)
    after = program.rows(floor_mwh, np.inf, (1, levels[:slots]))
    before = program.rows(np.append(first_mwh, floor_mwh[:-1]), np.inf)
    program.enter(before[1:], levels[: slots - 1], 1.0)
    for h, (plant, parts) in enumerate(zip(pond.plants, reserves, strict=True)):
        program.rows(-np.inf, rating_mw[h], (1, flows[0, h, :slots]), (1, parts))
        if len(barred := _barred_slots(plant, slots)):
            program.rows(-np.inf, np.zeros(len(barred)), (1, parts[:, barred]))
        for rows in (before, after):
            program.enter(rows, parts, -plant.backing_h)


def best_reserve_mw(
    pond: Pond, price_jpy_per_kwh: Floats, worth: Sequence[tuple[Floats, Floats]]
) -> Floats:
    """(plant, slot) reserve that earns most together with trading at one row of prices.

    By plant, `worth` has the MW of each part, and its (part, slot) yen per kW and slot.
    """
    program, income = LinearProgram(maximise=True), SLOT_H * price_jpy_per_kwh
    flows = add_flows(program, pond, np.array([income, -income]))
    reserves = [program.columns(jpy, 0, mw[:, None] * (jpy > 0)) for mw, jpy in worth]
    limit_reserve(program, pond, flows, add_levels(program, pond, flows), reserves)
    value = np.array(run_to_optimum(program.load(), f"the reserve of {pond.name}").col_value)
    return np.array([value[parts].sum(axis=0) for parts in reserves])

"""Ponds and batteries: power, levels, cycles and wear, from the plants' net outputs alone."""

from collections.abc import Mapping, Sequence

import numpy as np

from data_checks.audit.awards import Offered
from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.headroom import governor_violations
from models.fleet.assets import Pond, StoragePlant
from models.numerics.arrays import Floats

_SLACK_MWH = 1e-2


def pond_levels_mwh(pond: Pond, output_mw: Mapping[str, Floats], step_min: int = 30) -> Floats:
    """(scenario, step) level after each step. Outputs go by plant; pumping is negative."""
    flows_mw = [
        -output_mw[plant.name] * np.where(output_mw[plant.name] < 0, plant.efficiency, 1.0)
        for plant in pond.plants
    ]
    return np.asarray(pond.initial_mwh + np.sum(flows_mw, axis=0).cumsum(axis=-1) * step_min / 60)


def plant_wear_jpy(plant: StoragePlant, output_mw: Floats, step_min: int = 30) -> Floats:
    """By step, in the shape of the plant's net output."""
    return np.asarray(plant.wear_jpy_per_mwh * output_mw.clip(min=0) * step_min / 60)


def plant_limits_mw(plant: StoragePlant, steps: int, step_min: int = 30) -> tuple[Floats, Floats]:
    """By step, the most that it can give and take."""
    slots = np.minimum(np.arange(steps) * step_min // 30, len(plant.available_mw))
    available_mw = np.array([*plant.available_mw, np.inf])[slots]
    return available_mw.clip(max=plant.generate_mw), available_mw.clip(max=plant.pump_mw)


def pond_violations(
    pond: Pond,
    output_mw: Mapping[str, Floats],
    step_min: int = 30,
    steps_left: int = 0,
    slack_mwh: float = _SLACK_MWH,
) -> list[Violation]:
    """Where the plan goes on for `steps_left` more, the last level need only be within reach."""
    level_mwh = pond_levels_mwh(pond, output_mw, step_min)
    found, steps, step_h = [], level_mwh.shape[-1], step_min / 60
    fill_mwh, drain_mwh = np.zeros(steps + steps_left), np.zeros(steps)
    for plant in pond.plants:
        mw = output_mw[plant.name]
        give_mw, take_mw = plant_limits_mw(plant, steps + steps_left, step_min)
        rated = (-plant.pump_mw - SLACK_MW <= mw) & (mw <= plant.generate_mw + SLACK_MW)
        out = rated & ((mw < -take_mw[:steps] - SLACK_MW) | (mw > give_mw[:steps] + SLACK_MW))
        found += flag("storage_power", plant.name, ~rated, "exceeds its rating")
        found += flag("storage_outage", plant.name, out, "runs beyond its outage or derate")
        fill_mwh += take_mw * plant.efficiency * step_h
        drain_mwh += give_mw[:steps] * step_h

    # A pond that cannot reach a limit at all owes what full power would give.
    fullest_mwh = pond.initial_mwh + fill_mwh[:steps].cumsum()
    least_mwh = fullest_mwh.clip(max=pond.min_mwh)
    most_mwh = (pond.initial_mwh - drain_mwh.cumsum()).clip(min=pond.max_mwh)
    within = (least_mwh - slack_mwh <= level_mwh) & (level_mwh <= most_mwh + slack_mwh)
    found += flag("storage_level", pond.name, ~within, "is beyond its level limits")

    given_mwh = step_h * np.sum([output_mw[p.name].clip(min=0) for p in pond.plants], axis=0)
    allowed_mwh = pond.max_cycles_per_day * (pond.max_mwh - pond.min_mwh)
    for first in range(0, steps, per_day := 1440 // step_min):
        over = given_mwh[..., first : first + per_day].cumsum(axis=-1) > allowed_mwh + slack_mwh
        found += flag("storage_cycles", pond.name, over, "passes its daily cycle limit", first)

    owed_mwh = min(pond.final_mwh - fill_mwh[steps:].sum(), fullest_mwh[-1])
    low = level_mwh[..., -1:] < owed_mwh - slack_mwh
    problem = f"is too low to end the plan at {pond.final_mwh:g} MWh"
    return found + flag("storage_final_level", pond.name, low, problem, steps - 1)


def pond_reserve_violations(
    pond: Pond, output_mw: Mapping[str, Floats], pieces: Mapping[str, Sequence[Offered]]
) -> list[Violation]:
    """If every piece of every plant is called in full, at either end of its slot."""
    level_mwh = pond_levels_mwh(pond, output_mw)
    found, needed_mwh = [], np.zeros(level_mwh.shape)
    for plant in pond.plants:
        own = pieces.get(plant.name, ())
        mw = sum((piece.kw for piece in own), np.zeros(level_mwh.shape)) / 1000
        give_mw, _ = plant_limits_mw(plant, mw.shape[1])
        over = (mw > 0) & (mw + output_mw[plant.name].clip(min=0) > give_mw + SLACK_MW)
        found += flag("reserve_headroom", plant.name, over, "offers beyond its headroom")
        starts = [np.any(piece.start_jpy_per_kw_slot) for piece in own]
        if any(starts):
            found.append(Violation("start_price", plant.name, "charges for a start"))
        found += governor_violations(plant.name, plant.governor_mw, own)
        needed_mwh += mw * plant.backing_min / 60
    before_mwh = np.hstack([np.full((len(level_mwh), 1), pond.initial_mwh), level_mwh[:, :-1]])
    stored_mwh = (np.minimum(before_mwh, level_mwh) - pond.min_mwh).clip(min=0)
    short = needed_mwh > stored_mwh + _SLACK_MWH
    return found + flag("reserve_backing", pond.name, short, "offers more than it has stored")

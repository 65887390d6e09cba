"""Ponds and batteries: power limits and levels, from the plants' net outputs alone."""

from collections.abc import Mapping

import numpy as np

from data_checks.audit.findings import SLACK_MW, Violation, flag
from models.fleet.assets import Pond
from models.numerics.arrays import Floats

_SLACK_MWH = 1e-2


def pond_levels_mwh(pond: Pond, output_mw: Mapping[str, Floats], step_min: int = 30) -> Floats:
    """(scenario, step) level after each step. Outputs go by plant; pumping is negative."""
    flows_mw = [
        -output_mw[plant.name] * np.where(output_mw[plant.name] < 0, plant.efficiency, 1.0)
        for plant in pond.plants
    ]
    return np.asarray(pond.initial_mwh + np.sum(flows_mw, axis=0).cumsum(axis=-1) * step_min / 60)


def pond_violations(
    pond: Pond, output_mw: Mapping[str, Floats], step_min: int = 30, steps_left: int = 0
) -> list[Violation]:
    """Where the plan goes on for `steps_left` more, the last level need only be within reach."""
    found = []
    for plant in pond.plants:
        mw = output_mw[plant.name]
        within = (-plant.pump_mw - SLACK_MW <= mw) & (mw <= plant.generate_mw + SLACK_MW)
        found += flag("storage_power", plant.name, ~within, "exceeds its rating")
    level_mwh = pond_levels_mwh(pond, output_mw, step_min)
    within = (pond.min_mwh - _SLACK_MWH <= level_mwh) & (level_mwh <= pond.max_mwh + _SLACK_MWH)
    found += flag("storage_level", pond.name, ~within, "is beyond its level limits")

    steps = level_mwh.shape[-1]
    step_mwh = sum(plant.pump_mw * plant.efficiency for plant in pond.plants) * step_min / 60
    # A pond that cannot reach its last level at all owes what full pumping would give.
    owed_mwh = min(pond.final_mwh - steps_left * step_mwh, pond.initial_mwh + steps * step_mwh)
    low = level_mwh[..., -1:] < owed_mwh - _SLACK_MWH
    problem = f"is too low to end the plan at {pond.final_mwh:g} MWh"
    return found + flag("storage_final_level", pond.name, low, problem, steps - 1)

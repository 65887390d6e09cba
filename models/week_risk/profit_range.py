"""Bounds on each scenario's profit, from which the direct model takes the M of (2.2)."""

import numpy as np

from models.arrays import Floats
from models.market import SLOT_H
from models.storage.model import PondSolver, last_level_mwh
from models.week_risk.case import SLOT_KWH_PER_MW, RiskCase


def profit_range_jpy(case: RiskCase) -> tuple[Floats, Floats]:
    """By scenario: profit that any commitment reaches when dispatched well, and none exceeds.

    Both sell all output at spot. The first covers all that is owed; the second buys it at spot.
    """
    spot, cover = case.spot_jpy_per_kwh, case.cover_jpy_per_kwh

    def contracts_jpy(price: Floats) -> Floats:
        paid = (
            c.revenue_jpy - SLOT_KWH_PER_MW * (price * (case.demand_mw + c.volume_mw)).sum(axis=1)
            for c in case.choices
        )
        return case.bilateral_revenue_jpy + np.array(list(paid))

    least_jpy, most_jpy = contracts_jpy(cover).min(axis=0), contracts_jpy(spot).max(axis=0)
    for unit_case in case.units:
        unit, hours, rules = (
            unit_case.unit,
            SLOT_H * unit_case.cost_scale,
            unit_case.unit.in_steps(),
        )
        margin = SLOT_KWH_PER_MW * spot - hours * unit.linear_jpy_per_mwh
        full_jpy = margin * unit.max_mw - hours * unit.no_load_jpy_per_h
        most_jpy += np.maximum(full_jpy, 0).sum(axis=1)
        square_jpy = hours * unit.quadratic_jpy_per_mw2h * unit.max_mw**2
        least_jpy += np.minimum(full_jpy - square_jpy, -hours * unit.no_load_jpy_per_h).sum(axis=1)
        starts = (
            case.slots // (rules.min_up_steps + rules.min_down_steps) + 1 + len(unit_case.forced)
        )
        least_jpy -= starts * max(rules.start_costs_jpy) * unit_case.cost_scale.max()
    for pond in case.ponds:
        traded_mw = PondSolver(pond, case.slots).best(spot).output_mw.sum(axis=0)
        most_jpy += SLOT_KWH_PER_MW * (spot * traded_mw).sum(axis=1)
        refill_mwh = max(last_level_mwh(pond, case.slots) - pond.initial_mwh, 0)
        pumped_mw = refill_mwh / SLOT_H / min(plant.efficiency for plant in pond.plants)
        least_jpy -= SLOT_KWH_PER_MW * pumped_mw * cover.max(axis=1)
    return least_jpy, most_jpy

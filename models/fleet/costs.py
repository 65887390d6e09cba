"""A unit's costs as bid prices, by step of its horizon. They include any premium on fuel."""

from models.fleet.case import UnitCase
from models.markets.jepx import KW_PER_MW, SLOT_H
from models.numerics.arrays import Floats


def marginal_line_jpy_per_kwh(case: UnitCase) -> tuple[Floats, Floats]:
    """Marginal cost at zero output, and its rise per MW."""
    scale, unit = case.cost_scale / KW_PER_MW, case.unit
    base = scale * unit.linear_jpy_per_mwh + case.step_premium_jpy_per_mwh / KW_PER_MW
    return base, scale * 2 * unit.quadratic_jpy_per_mw2h


def marginal_jpy_per_kwh(case: UnitCase, output_mw: Floats) -> Floats:
    """For (step, any) outputs."""
    base, slope = marginal_line_jpy_per_kwh(case)
    return base[:, None] + slope[:, None] * output_mw


def start_inclusive_jpy_per_kwh(case: UnitCase) -> Floats:
    """The price at which the shortest run at full output pays for a cold start."""
    unit = case.unit
    start_jpy_per_h = unit.start_modes[-1].cost_jpy / max(unit.min_up_h, SLOT_H)
    average = (unit.cost_jpy_per_h(unit.max_mw) + start_jpy_per_h) / unit.max_mw
    fuel = case.cost_scale * max(average, unit.marginal_jpy_per_mwh(unit.max_mw))
    return (fuel + case.step_premium_jpy_per_mwh) / KW_PER_MW

"""Income from energy, and the risk measures, restated."""

from fractions import Fraction

import numpy as np

from models.fleet.case import PlanOptions
from models.numerics.arrays import Floats


def energy_income_jpy(
    output_mw: Floats,
    position_mw: Floats,
    spot_jpy_per_kwh: Floats,
    spread_jpy_per_kwh: float,
    depth_mw: float = np.inf,
    margin_jpy_per_kwh: float = 0.0,
) -> Floats:
    """The position earns spot; a shortfall is bought above it, and a surplus sold below it."""
    gap_mw = output_mw - position_mw
    near_mw = np.clip(gap_mw, -depth_mw, depth_mw)
    income = position_mw * spot_jpy_per_kwh
    for mw, spread in (
        (near_mw, spread_jpy_per_kwh),
        (gap_mw - near_mw, spread_jpy_per_kwh + margin_jpy_per_kwh),
    ):
        price = np.where(
            mw < 0, spot_jpy_per_kwh + spread, np.maximum(spot_jpy_per_kwh - spread, 0)
        )
        income = income + mw * price
    return np.asarray(500 * income)


def gap_terms(options: PlanOptions) -> tuple[float, float, float]:
    return options.spread_jpy_per_kwh, options.gap_depth_mw, options.gap_margin_jpy_per_kwh


def var_and_cvar_jpy(
    profit_jpy: Floats, probability: Floats, confidence: float
) -> tuple[float, float]:
    """VaR by its definition, and CVaR from it by the Rockafellar-Uryasev formula."""
    tail = float(1 - Fraction(str(confidence)))
    below, var_jpy = 0.0, float(profit_jpy.min())
    for profit, weight in sorted(zip(profit_jpy.tolist(), probability.tolist(), strict=True)):
        if below > tail + 1e-9:
            break
        var_jpy, below = profit, below + weight
    shortfall_jpy = float(probability @ np.maximum(var_jpy - profit_jpy, 0))
    return var_jpy, var_jpy - (shortfall_jpy / tail if tail else 0.0)

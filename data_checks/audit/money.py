"""Income from energy, and the risk measures, restated."""

from fractions import Fraction

import numpy as np

from models.numerics.arrays import Floats


def energy_income_jpy(
    output_mw: Floats, position_mw: Floats, spot_jpy_per_kwh: Floats, spread_jpy_per_kwh: float
) -> Floats:
    """The position earns spot; a shortfall is bought above it, and a surplus sold below it."""
    gap_mw = output_mw - position_mw
    gap_jpy_per_kwh = np.where(
        gap_mw < 0,
        spot_jpy_per_kwh + spread_jpy_per_kwh,
        np.maximum(spot_jpy_per_kwh - spread_jpy_per_kwh, 0),
    )
    return np.asarray(500 * (position_mw * spot_jpy_per_kwh + gap_mw * gap_jpy_per_kwh))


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

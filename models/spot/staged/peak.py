"""The output that earns most at a price, which every stage starts from."""

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.costs import marginal_line_jpy_per_kwh
from models.numerics.arrays import Floats

_FLATTEST_JPY_PER_KWH_PER_MW = 1e-18


def peak_mw(case: UnitCase, price_jpy_per_kwh: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
    """(4.24), (4.25): by (scenario, slot), where marginal cost meets the price, within limits."""
    base, slope = marginal_line_jpy_per_kwh(case)
    free_mw = (price_jpy_per_kwh - base) / np.maximum(slope, _FLATTEST_JPY_PER_KWH_PER_MW)
    return np.asarray(np.clip(free_mw, low_mw, high_mw))


def running_range_mw(case: UnitCase) -> tuple[Floats, Floats]:
    """By slot, the least and most output of a running unit, whatever its band."""
    low_mw = np.maximum(case.step_least_mw, case.unit.min_mw)
    return low_mw, np.maximum(case.available_mw, low_mw)

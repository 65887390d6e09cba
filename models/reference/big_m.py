"""The M of (2.2), for each scenario: how far its profit can lie below the VaR."""

import numpy as np

from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase


def big_m_jpy(case: RiskCase, excluded: int) -> Floats:
    """A scenario can always copy another's dispatch, so their profits differ only by the trading.

    Of any `excluded + 1` scenarios one reaches the VaR, and so the nearest of them set the limit.
    """
    pump_mw = sum(plant.pump_mw for pond in case.ponds for plant in pond.plants)
    least_mw = -pump_mw - np.max([choice.volume_mw for choice in case.choices], axis=0)

    def traded_jpy(output_mw: Floats, rows: int | slice) -> Floats:
        net_mw = output_mw - case.demand_mw[rows]
        price = np.where(net_mw > 0, case.spot_jpy_per_kwh[rows], case.cover_jpy_per_kwh[rows])
        return SLOT_KWH_PER_MW * price * net_mw

    def limit_jpy(s: int) -> float:
        # The difference is straight between these outputs, so it is greatest at one of them.
        corners_mw = (least_mw, case.capacity_mw, case.demand_mw, case.demand_mw[s])
        by_slot = [traded_jpy(mw, slice(None)) - traded_jpy(mw, s) for mw in corners_mw]
        lead_jpy = np.max(by_slot, axis=0).sum(axis=1)
        lead_jpy += case.bilateral_revenue_jpy - case.bilateral_revenue_jpy[s]
        return max(float(np.sort(lead_jpy)[excluded]), 0.0)

    return np.array([limit_jpy(s) for s in range(case.count)])
